"""Penalised fits of a log density on the unit square, with Laplace's evidence."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from . import tensor

_NODES = 3  # of the quadrature, to a knot interval
_RUNG = 8.0  # between the stiffnesses that are tried
_PATIENCE = 1.0  # a rung that gains less log evidence than this after the peak ends the search
_CONVERGED = 2.0  # a squared step, in standard errors, over hundreds of coefficients
_RIDGE = 3.0  # the waves across the square below which the prior stops loosening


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


@functools.cache
def _penalty(size: int, order: int) -> tuple[Array, float]:
    """The integral of the squared derivatives of an order, as a band; and its log determinant."""
    from scipy.linalg import lapack

    def roughness(k: int) -> Array:
        differences = np.diff(np.eye(size), k, axis=0) * (size - 3) ** (k - 0.5)
        square = np.pad(differences.T @ differences, ((0, 0), (0, 3)))
        return np.array([square.diagonal(offset) for offset in range(4)])

    parts = [(math.comb(order, k), k, order - k) for k in range(order + 1)] + [
        (_RIDGE ** (2 * order), 0, 0)
    ]
    products = sum(factor * np.multiply.outer(roughness(a), roughness(b)) for factor, a, b in parts)
    band = tensor.banded(np.asarray(products), np.zeros((size**2, 3 * size + 4)), 0)
    return band, 2 * float(np.log(lapack.dpbtrf(band.T, lower=1)[0][0]).sum())


class Surface(NamedTuple):
    coefficients: Array
    evidence: float
    stiffness: float
    log_ratio: float  # of the determinants of the Hessian and of the prior's precision
    likelihood: float


class Problem:
    """The expected count at a quadrature node is its `exposure` times the exponential of a spline,
    whose products sum to `sums` over the data."""

    def __init__(self, sums: Array, exposure: Array, order: int) -> None:
        self.sums, self.exposure, self.size = sums, exposure, len(sums)
        self.grid = grid(self.size)
        self.penalty, self.log_determinant = _penalty(self.size, order)

    def _state(self, theta: Array, stiffness: float) -> tuple[float, Array, Array]:
        """The log posterior, the expected counts, and the prior's pull."""
        from scipy.linalg import blas

        basis, band = self.grid.basis, self.penalty
        means = self.exposure * np.exp((basis @ theta @ basis.T).clip(-200, 40))
        pull = blas.dsbmv(band.shape[1] - 1, stiffness, band.T, theta.ravel(), lower=1).reshape(
            theta.shape
        )
        return float(((self.sums - pull / 2) * theta).sum() - means.sum()), means, pull

    def fit(self, theta: Array, stiffness: float) -> Surface | None:
        """Newton's method from some coefficients."""
        from scipy.linalg import lapack

        _, basis, products = self.grid
        value, means, pull = self._state(theta, stiffness)
        for _ in range(60):
            paired = (products.T @ means @ products).reshape(4, self.size, 4, self.size)
            factor, failed = lapack.dpbtrf(
                tensor.banded(paired, self.penalty, stiffness).T, lower=1, overwrite_ab=1
            )
            if failed:
                return None
            gradient = self.sums - basis.T @ means @ basis - pull
            step = lapack.dpbtrs(factor, gradient.ravel(), lower=1)[0].reshape(theta.shape)
            decrement = float((step * gradient).sum())
            while (trial := self._state(theta + step, stiffness))[0] < value - 1e-6 - 1e-12 * abs(
                value
            ):
                step = step / 2
            theta, (value, means, pull) = theta + step, trial
            if decrement < _CONVERGED:
                break
        log_ratio = (
            2 * float(np.log(factor[0]).sum())
            - self.log_determinant
            - theta.size * math.log(stiffness)
        )
        return Surface(
            theta,
            value - log_ratio / 2,
            stiffness,
            log_ratio,
            value + float((pull * theta).sum()) / 2,
        )

    def climb(self, theta: Array, stiffness: float) -> Iterator[Surface]:
        """Ever looser fits, until the evidence has passed its peak."""
        best = -math.inf
        for _ in range(14):
            found = self.fit(theta, stiffness)
            if found is None:
                return
            yield found
            if found.evidence < best + _PATIENCE:
                return
            best, theta, stiffness = found.evidence, found.coefficients, stiffness / _RUNG
