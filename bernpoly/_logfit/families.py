"""The candidate fits: each a basis for the log density, with a Gaussian prior."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from .. import _core
from .._checks import Array
from .mesh import BINS, FEWEST, Mesh, spacing

_DEGREE = 12
_DECAY = 6  # the k-th Legendre coefficient has precision k^6 / scale^2
_EDGE_DEVIATION = 5.0  # of the powers a and b in u^a (1 - u)^b
_SCALES = 0.1 * 3.5 ** np.arange(11)


class Fits(NamedTuple):
    """One row a fit. `unevenness` is the total variation of its log prior variances."""

    density: Array
    log_variance: Array
    evidence: Array
    freedom: Array
    unevenness: Array


class _Prior(NamedTuple):
    """Each row, applied to the coefficients from `first` on, is normal with a `precision`.

    The leading rows, one for each entry of `stiffest`, get every scale in turn.
    """

    rows: Array
    first: np.ndarray
    precision: Array
    stiffest: Array
    scales: Array = _SCALES
    log_jacobian: float = 0.0  # from the coefficients to the rows
    window: Array = np.ones(1)
    rounds: int = 0


def _fits(mesh: Mesh, design: Array, prior: _Prior) -> Fits:
    blocks, width, span = design.shape
    most = prior.rounds or prior.scales.size
    by_bin, by_fit = np.empty((2, most, blocks * span)), np.empty((3, most))
    done = _core.posterior(
        design, mesh.counts, mesh.widths * mesh.data.size, prior.rows, prior.first.astype(np.intc),
        prior.precision, prior.stiffest, prior.scales, prior.window, prior.rounds,
        np.zeros((2 * width + 8) * (blocks + width) + 4 * blocks * span), by_bin, by_fit,
    )  # fmt: skip
    by_fit[0, :done] += prior.log_jacobian
    return Fits(*by_bin[:, :done], *by_fit[:, :done])


def polynomials(mesh: Mesh) -> Iterator[Fits]:
    """One polynomial, with and without a power law at each end."""
    u, k, n = mesh.centres, np.arange(_DEGREE + 1.0), mesh.data.size
    columns = np.empty((_DEGREE + 3, u.size))
    columns[:-2] = legvander(2 * u - 1, _DEGREE).T * np.sqrt(2 * k + 1)[:, None]
    columns[-2:] = np.log([u, 1 - u]) + 1
    scales = _SCALES[: min(np.searchsorted(_SCALES, n**2), 8)]
    precision = np.append(k[1:] ** _DECAY, [_EDGE_DEVIATION**-2] * 2)
    uncapped = np.full(_DEGREE, np.inf)
    for edges in ([], [-2], [-1], [-2, -1]) if n >= FEWEST else ([],):
        size = _DEGREE + len(edges)
        design = columns[[*range(_DEGREE + 1), *edges]][None]
        rows, first = np.ones((size, 1)), np.arange(1, size + 1)
        yield _fits(mesh, design, _Prior(rows, first, precision[:size], uncapped, scales))


def _cubic_basis(knots: Array, u: Array) -> Array:
    """The four B-splines on each interval, at its bins, by de Boor's recurrence."""
    u = u.reshape(-1, BINS)
    count = len(u)
    left = [u - knots[3 - j : count + 3 - j, None] for j in range(3)]
    right = [knots[4 + j : count + 4 + j, None] - u for j in range(3)]
    values = [np.ones(u.shape)]
    for degree in range(3):
        parts = [v / (right[j] + left[degree - j]) for j, v in enumerate(values)]
        values = [right[j] * part for j, part in enumerate(parts)] + [np.zeros(u.shape)]
        for j, part in enumerate(parts):
            values[j + 1] += left[degree - j] * part
    return np.stack(values, axis=1)


class _Roughness(NamedTuple):
    """How one derivative is penalised."""

    window: float  # knots over which its prior variance is re-estimated
    rounds: int  # of that re-estimation
    locality: float  # 0 for the same prior everywhere, 1 for one scaled to the local spacing


# The first derivative suits jumps, the second corners and spikes, the third smooth modes.
_PENALTIES = (_Roughness(0.3, 4, 0), _Roughness(2, 3, 0), _Roughness(3, 2, 0.5))


def _local_scale(mesh: Mesh, places: Array, locality: float) -> Array | float:
    if not locality:
        return mesh.deviation
    n = mesh.data.size
    local = np.log(spacing(mesh.data, min(max(n ** (1 / 3), 4), 40), places, 1))
    typical = (np.interp(mesh.centres, places, local) * mesh.counts).sum() / n
    return mesh.deviation * np.exp(locality * (local - typical))


def splines(mesh: Mesh) -> Iterator[Fits]:
    """Cubic splines whose first, second or third derivative is white noise of a varying level."""
    n, size = mesh.data.size, mesh.knots.size + 2
    knots = np.concatenate([[0, 0, 0], mesh.knots, [1, 1, 1]])
    design, median = _cubic_basis(knots, mesh.centres), mesh.data.ranked(np.array(n / 2))
    # Each derivative's coefficients are scaled differences of the last one's. Each lower one
    # keeps a last row, at the median, which makes the prior proper and the evidences comparable.
    rows, first, precision = np.zeros((size - 1, 4)), np.arange(size - 1), np.empty(size - 1)
    derivative, log_jacobian = np.eye(1, 4).repeat(size, axis=0), 0.0
    for order, (window, rounds, locality) in enumerate(_PENALTIES, start=1):
        count = size - order
        starts, ends = knots[order:size], knots[4 : 4 + count]
        lengths, places = (ends - starts) / (4 - order), (starts + ends) / 2
        later, derivative = derivative[1:], -derivative[:-1]
        derivative[:, 1:] += later[:, :-1]
        derivative /= lengths[:, None]
        log_jacobian -= np.log(lengths).sum()

        rows[:count] = derivative
        precision[:count] = lengths * _local_scale(mesh, places, locality) ** (2 * order - 1)
        # A stiffer row would cancel away the data's part of the Hessian.
        stiffest = 1e9 * n**0.5 / (derivative**2).sum(axis=1)
        weights = np.exp(-((np.arange(5 * window + 1) / window) ** 2) / 2)
        prior = _Prior(
            rows[:, : order + 1].copy(), first, precision, stiffest, _SCALES, log_jacobian,
            weights, rounds,
        )  # fmt: skip
        yield _fits(mesh, design, prior)

        middle = min(int(places.searchsorted(median)), size - 4)
        rows[count - 1], first[count - 1] = derivative[middle], middle
        precision[count - 1] = mesh.deviation ** (2 * order)
