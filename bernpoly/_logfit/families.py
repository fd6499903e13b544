"""The candidate fits: each a basis for the log density, with a Gaussian prior."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from . import design as bases
from . import newton
from .empirical import Empirical
from .mesh import FEWEST, Mesh, spacing

_DEGREE = 8
_EDGE_DEVIATION = 5.0  # of the powers a and b in u^a (1 - u)^b
_SCALES = 0.1 * 3.5 ** np.arange(11)

# A handicap is minus the logarithm of a fit's prior weight. The mean log MISE on the
# development shapes of benchmarks/shapes.py is near its very flat minimum at these constants.
_UNEVENNESS_PRICE = 0.24  # on the total variation of a spline's log prior variances
_FAINT_POWER = 0.3


class _Polynomial(NamedTuple):
    """How a polynomial is penalised."""

    decay: int  # the k-th Legendre coefficient has precision k^decay / scale^2
    edges: tuple[int, ...]  # the ends, 0 and 1, that get a power law
    handicap: float


_PLAIN = _Polynomial(10, (), 0)
_EDGED = _Polynomial(6, (0,), 0.2), _Polynomial(6, (1,), 0.2), _Polynomial(6, (0, 1), -0.3)


class _Roughness(NamedTuple):
    """How a spline is penalised."""

    order: int  # of the derivative that is white noise
    window: float  # knots over which its level is re-estimated
    rounds: int  # of that re-estimation
    handicap: float


_JUMPS = _Roughness(1, 0.3, 4, 1.5)
_CORNERS = _Roughness(2, 2, 3, 1.5)
_MODES = _Roughness(3, 3, 2, 0.3)
_SKEWED = _Roughness(3, 3, 2, 1.5)


class Fits(NamedTuple):
    """One row a fit."""

    density: Array
    log_variance: Array
    evidence: Array
    freedom: Array
    handicap: Array


class _Prior(NamedTuple):
    """Each row, applied to the coefficients from `first` on, is normal with a `precision`.

    The leading rows, one for each entry of `stiffest`, get every scale in turn.
    """

    rows: Array
    first: NDArray[np.intc]
    precision: Array
    stiffest: Array
    scales: Array = _SCALES
    window: Array = np.ones(1)
    rounds: int = 0


def _fits(
    mesh: Mesh, design: Array, prior: _Prior, handicap: float = 0, log_jacobian: float = 0
) -> Fits:
    """`log_jacobian` is that of the map from the coefficients to the prior's rows."""
    blocks, width, span = design.shape
    most = prior.rounds or prior.scales.size
    by_bin, by_fit = np.empty((2, most, blocks * span)), np.empty((3, most))
    scratch = np.zeros((2 * width + 8) * (blocks + width) + 4 * blocks * span)
    done = newton.posterior(design, mesh.counts, mesh.exposure, *prior, scratch, by_bin, by_fit)
    evidence, freedom, unevenness = by_fit[:, :done]
    handicaps = handicap + _UNEVENNESS_PRICE * unevenness
    return Fits(by_bin[0, :done], by_bin[1, :done], evidence + log_jacobian, freedom, handicaps)


@functools.cache
def _polynomial_prior(decay: int, edges: int, scales: int) -> _Prior:
    precision = np.append(np.arange(1.0, _DEGREE + 1) ** decay, [_EDGE_DEVIATION**-2] * edges)
    rows, first = np.ones((precision.size, 1)), np.arange(1, precision.size + 1, dtype=np.intc)
    return _Prior(rows, first, precision, np.full(_DEGREE, np.inf), _SCALES[:scales])


def _polynomials(mesh: Mesh) -> Iterator[Fits]:
    """One polynomial, without and with a power law at each end."""
    u, scales = mesh.centres, min(int(_SCALES.searchsorted(mesh.size**2)), 8)
    columns = np.empty((_DEGREE + 3, u.size))
    bases.legendre(u, columns[:-2])
    columns[-2:] = np.log([u, 1 - u]) + 1
    for decay, edges, handicap in (_PLAIN, *_EDGED) if mesh.size >= FEWEST else (_PLAIN,):
        design = columns.take([*range(_DEGREE + 1), *(end - 2 for end in edges)], axis=0)[None]
        fits = _fits(mesh, design, _polynomial_prior(decay, len(edges), scales), handicap)
        yield _doubting_faint_powers(mesh, fits, edges)


def _doubting_faint_powers(mesh: Mesh, fits: Fits, edges: tuple[int, ...]) -> Fits:
    """A power near 0 is mostly noise, yet moves the value at its end far: handicap it."""
    for end in edges:
        outer, inner = (-1, -2) if end else (0, 1)
        run = math.log((mesh.centres[inner] - end) / (mesh.centres[outer] - end))
        power = np.log(fits.density[:, inner] / fits.density[:, outer]) / (run * _FAINT_POWER)
        fits.handicap[:] += np.log1p(1 / (power * power + 0.01))
    return fits


@functools.cache
def _window(width: float) -> Array:
    return np.exp(-((np.arange(5 * width + 1) / width) ** 2) / 2)


def _spline(mesh: Mesh, roughness: _Roughness, data: Empirical | None = None) -> Fits:
    """A cubic spline. With `data`, its prior starts out looser where that is dense."""
    order, size = roughness.order, mesh.knots.size - 4
    rows, first = np.empty((size - 1, order + 1)), np.empty(size - 1, np.intc)
    spans = np.empty((3, size))
    log_jacobian = bases.derivative_rows(
        mesh.knots, mesh.median, np.zeros((size, 4)), rows, first, spans
    )
    lengths, places, squares = spans[:, : size - order]
    scale = mesh.deviation * (1 if data is None else _relative_spacing(mesh, data, places) ** 0.5)
    # The lower derivatives' rows make the prior proper, and so the evidences comparable.
    anchors = [mesh.deviation ** (2 * lower) for lower in range(order - 1, 0, -1)]
    precision = np.concatenate([lengths * scale ** (2 * order - 1), anchors])
    # A stiffer row would cancel away the data's part of the Hessian.
    stiffest = 1e9 * mesh.size**0.5 / squares
    window, rounds = _window(roughness.window), roughness.rounds
    prior = _Prior(rows, first, precision, stiffest, _SCALES, window, rounds)
    return _fits(mesh, mesh.basis, prior, roughness.handicap, log_jacobian)


def _relative_spacing(mesh: Mesh, data: Empirical, places: Array) -> Array:
    """The gap between quantiles at each place, over that at a typical observation."""
    local = np.log(spacing(data, min(max(mesh.size ** (1 / 3), 4), 40), places, 1))
    return np.exp(local - (np.interp(mesh.centres, places, local) * mesh.counts).sum() / mesh.size)


def _on_the_logit_scale(mesh: Mesh) -> Fits:
    """A smooth spline there has the tails of skewed laws such as the log-normal."""
    warped = mesh.in_logits()
    fits, slope = _spline(warped, _SKEWED), warped.widths / mesh.widths
    evidence = fits.evidence + (mesh.counts * np.log(slope)).sum()
    fits = fits._replace(density=fits.density * slope, evidence=evidence)
    return _doubting_faint_powers(mesh, fits, (0, 1))


def candidates(mesh: Mesh, data: Empirical) -> Fits:
    families = list(_polynomials(mesh))
    if mesh.size >= FEWEST:
        families += _spline(mesh, _JUMPS), _spline(mesh, _CORNERS), _spline(mesh, _MODES, data)
        families.append(_on_the_logit_scale(mesh))
    return Fits(*map(np.concatenate, zip(*families, strict=True)))
