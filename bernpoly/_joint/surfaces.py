"""Penalised fits of a log density on the unit square, with Laplace's evidence."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from . import tensor

ORDER = 3  # of the derivatives that are penalised; the second did no better

_STIFFEST = 3e-4
_NODES = 3  # of the quadrature, to a knot interval
_RUNG = 8.0  # between the stiffnesses that are tried
_PATIENCE = 1.0  # a rung that gains less log evidence than this after the peak ends the search
_HOPE = 1.5  # times the last gain: what later rungs might still add
_CONVERGED = 0.03  # the squared step, in standard errors, for each coefficient
_NUDGE = 0.001  # of the log stiffness, for a finite difference
_RIDGE = 5.0  # the waves across the square below which the prior stops loosening


class Grid(NamedTuple):
    """The quadrature `nodes` of one axis, the splines there, and their neighbours' products."""

    nodes: Array
    basis: Array
    products: Array


@functools.cache
def grid(size: int) -> Grid:
    count = _NODES * (size - 3)
    nodes = np.arange(0.5, count) / count
    basis = tensor.basis(nodes, size)
    padded = np.pad(basis, ((0, 0), (0, 3)))
    return Grid(nodes, basis, np.hstack([basis * padded[:, k : k + size] for k in range(4)]))


def counted(s: Array, t: Array, frequencies: Array, size: int) -> Array:
    """Points of the unit square, or those nearest to them, in the cells of a grid."""
    count = grid(size).nodes.size
    row, column = ((a * count).clip(0, count - 1).astype(np.intp) for a in (s, t))
    return np.bincount(row * count + column, frequencies, count**2).astype(float).reshape(count, -1)


@functools.cache
def _penalty(size: int) -> tuple[Array, float]:
    """The integral of the squared derivatives of that order, as a band; and its log determinant."""
    from scipy.linalg import lapack

    def roughness(k: int) -> Array:
        differences = np.diff(np.eye(size), k, axis=0) * (size - 3) ** (k - 0.5)
        square = np.pad(differences.T @ differences, ((0, 0), (0, 3)))
        return np.array([square.diagonal(offset) for offset in range(4)])

    parts = [(math.comb(ORDER, k), k, ORDER - k) for k in range(ORDER + 1)] + [
        (_RIDGE ** (2 * ORDER), 0, 0)
    ]
    products = sum(factor * np.multiply.outer(roughness(a), roughness(b)) for factor, a, b in parts)
    band = tensor.banded(np.asarray(products), np.zeros((size**2, 3 * size + 4)), 0)
    return band, 2 * float(np.log(lapack.dpbtrf(band.T, lower=1)[0][0]).sum())


class Surface(NamedTuple):
    coefficients: Array
    evidence: float
    stiffness: float
    roughness: float  # the squared size of the coefficients, in the prior's standard deviations
    means: Array  # the expected counts at the last Hessian
    log_determinant: float  # of that Hessian


class Problem:
    """Poisson `counts` in the cells of a grid, whose means are an exposure times the
    exponential of a spline with `size` coefficients a side.

    The data and the integral meet the spline at the same nodes. So no fit can be likelier than the
    counts' own histogram, and the evidence has that bound too.
    """

    def __init__(self, counts: Array, log_exposure: Array, size: int) -> None:
        self.log_exposure, self.size, self.grid = log_exposure, size, grid(size)
        self.sums = tensor.sandwich(self.grid.basis, counts)
        self.penalty, self.log_determinant = _penalty(self.size)

    def _state(self, theta: Array, stiffness: float) -> tuple[float, Array, Array]:
        """The log posterior, the expected counts, and the prior's pull."""
        from scipy.linalg import blas

        basis, band = self.grid.basis, self.penalty
        # Only a step that will be refused reaches this cap, where a mean exceeds any count.
        means = np.exp(np.minimum(self.log_exposure + tensor.sandwich(basis.T, theta), 200))
        pull = blas.dsbmv(band.shape[1] - 1, stiffness, band.T, theta.ravel(), lower=1).reshape(
            theta.shape
        )
        return float(((self.sums - pull / 2) * theta).sum() - means.sum()), means, pull

    def _factor(self, means: Array, stiffness: float) -> Array | None:
        """Cholesky's, of the Hessian, as a band."""
        from scipy.linalg import lapack

        paired = tensor.sandwich(self.grid.products, means).reshape(4, self.size, 4, self.size)
        hessian = tensor.banded(paired, self.penalty, stiffness).T
        factor, failed = lapack.dpbtrf(hessian, lower=1, overwrite_ab=1)
        return None if failed else factor

    def edf(self, surface: Surface) -> float:
        """The effective degrees of freedom: all, less the slope of the Hessian's log determinant
        in the log stiffness."""
        nudged = self._factor(surface.means, surface.stiffness * math.exp(_NUDGE))
        if nudged is None:
            return self.size**2
        return (
            self.size**2 - (2 * float(np.log(nudged[0]).sum()) - surface.log_determinant) / _NUDGE
        )

    def fit(self, theta: Array, stiffness: float) -> Surface | None:
        """Newton's method from some coefficients."""
        from scipy.linalg import lapack

        basis = self.grid.basis
        value, means, pull = self._state(theta, stiffness)
        for _ in range(60):
            if (factor := self._factor(means, stiffness)) is None:
                return None
            curved = means, 2 * float(np.log(factor[0]).sum())
            gradient = self.sums - tensor.sandwich(basis, means) - pull
            step = lapack.dpbtrs(factor, gradient.ravel(), lower=1)[0].reshape(theta.shape)
            decrement = float((step * gradient).sum())
            while (trial := self._state(theta + step, stiffness))[0] < value - 1e-6 - 1e-12 * abs(
                value
            ):
                step = step / 2
            theta, (value, means, pull) = theta + step, trial
            if decrement < _CONVERGED * theta.size:
                break
        log_ratio = curved[1] - self.log_determinant - theta.size * math.log(stiffness)
        return Surface(
            theta, value - log_ratio / 2, stiffness, float((pull * theta).sum()), *curved
        )

    def scan(self, rival: float) -> Iterator[Surface]:
        """Ever looser fits, until the evidence has passed its peak or cannot reach a rival's."""
        best, stiffness = -math.inf, _STIFFEST
        theta: Array = np.zeros((self.size, self.size))
        for _ in range(14):
            found = self.fit(theta, stiffness)
            if found is None:
                return
            yield found
            gain = found.evidence - best
            if gain < _PATIENCE or found.evidence + _HOPE * gain < rival:
                return
            best, theta = found.evidence, found.coefficients
            # At the peak, the roughness equals the degrees of freedom, which are at most this many.
            stiffness /= max(_RUNG, found.roughness / (theta.size / 4))
