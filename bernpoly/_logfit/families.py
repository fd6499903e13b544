"""The candidate fits: each a basis for the log density, with a Gaussian prior."""

import functools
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
_PATIENCE = 8.0  # how far the log evidence may fall before larger scales are given up


class Fits(NamedTuple):
    """One row a fit. `unevenness` is the total variation of its log prior variances."""

    density: Array
    log_variance: Array
    evidence: Array
    freedom: Array
    unevenness: Array


class _Posterior:
    """One basis and one set of prior rows. Each run starts from the last one's best fit."""

    def __init__(self, mesh: Mesh, design: Array, rows: Array, first: np.ndarray) -> None:
        blocks, width, _ = design.shape
        exposure = mesh.widths * mesh.data.size
        self._problem = design, mesh.counts, exposure, rows, first.astype(np.intc)
        self._theta = np.zeros(blocks + width - 1)
        self._scratch = np.empty((2 * width + 3) * self._theta.size + 3 * exposure.size)

    def run(
        self, precisions: Array, log_jacobian: float = 0, unevenness: float = 0
    ) -> tuple[Fits, Array, Array]:
        """The fits, and for each the prior rows' values and degrees of freedom."""
        count, rows = precisions.shape
        by_bin = np.empty((count, 2, self._problem[1].size))
        by_row, evidence = np.empty((count, 2, rows)), np.empty(count)
        done = _core.posterior(
            *self._problem, precisions, _PATIENCE, self._theta, self._scratch, by_bin, by_row,
            evidence,
        )  # fmt: skip
        freedom = 1 - precisions[:done] * by_row[:done, 1]
        fits = Fits(
            by_bin[:done, 0],
            by_bin[:done, 1],
            evidence[:done] + log_jacobian,
            freedom.sum(axis=1),
            np.full(done, unevenness),
        )
        return fits, by_row[:done, 0], freedom


def polynomials(mesh: Mesh) -> Iterator[Fits]:
    """One polynomial, with and without a power law at each end."""
    u, k = mesh.centres, np.arange(_DEGREE + 1.0)
    columns = np.empty((_DEGREE + 3, u.size))
    columns[:-2] = legvander(2 * u - 1, _DEGREE).T * np.sqrt(2 * k + 1)[:, None]
    columns[-2:] = np.log([u, 1 - u]) + 1
    scales = _SCALES[: min(np.searchsorted(_SCALES, mesh.data.size**2), 8)]
    precisions = np.full((scales.size, _DEGREE + 2), _EDGE_DEVIATION**-2)
    precisions[:, :-2] = k[1:] ** _DECAY / scales[:, None] ** 2
    for edges in ([], [-2], [-1], [-2, -1]) if mesh.data.size >= FEWEST else ([],):
        size = _DEGREE + len(edges)
        design = columns[None, [*range(_DEGREE + 1), *edges]]
        posterior = _Posterior(
            mesh, np.ascontiguousarray(design), np.ones((size, 1)), np.arange(1, size + 1)
        )
        yield posterior.run(precisions[:, :size].copy())[0]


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


@functools.lru_cache(maxsize=64)
def _window(size: int, width: float) -> Array:
    index = np.arange(size)
    return np.exp(-np.minimum(((index[:, None] - index) / width) ** 2 / 2, 100))


class _Roughness(NamedTuple):
    """How one derivative is penalised."""

    window: float  # knots over which its prior variance is re-estimated
    rounds: int  # of that re-estimation
    locality: float  # 0 for the same prior everywhere, 1 for one scaled to the local spacing


# The first derivative suits jumps, the second corners and spikes, the third smooth modes.
_PENALTIES = (_Roughness(0.3, 4, 0), _Roughness(2, 3, 0), _Roughness(3, 2, 0.5))


def splines(mesh: Mesh) -> Iterator[Fits]:
    """Cubic splines whose first, second or third derivative is white noise of a varying level."""
    data, deviation = mesh.data, mesh.deviation
    knots = np.concatenate([[0, 0, 0], mesh.knots, [1, 1, 1]])
    design, size = _cubic_basis(knots, mesh.centres), mesh.knots.size + 2
    median = data.ranked(np.array([data.size / 2]))[0]
    # Each derivative's coefficients are scaled differences of the last one's. The lower ones get
    # a prior at the median, which makes the whole prior proper and the evidences comparable.
    rows, log_jacobian = np.eye(1, 4).repeat(size, axis=0), 0.0
    anchors: list[tuple[Array, int, float]] = []
    for order, roughness in enumerate(_PENALTIES, start=1):
        starts, ends = knots[order:size], knots[4 : size + 4 - order]
        lengths, places = (ends - starts) / (4 - order), (starts + ends) / 2
        later, rows = rows[1:], -rows[:-1]
        rows[:, 1:] += later[:, :-1]
        rows /= lengths[:, None]
        log_jacobian -= np.log(lengths).sum()

        scale: Array | float = deviation
        if roughness.locality:
            local = np.log(spacing(data, min(max(data.size ** (1 / 3), 4), 40), places, 1))
            typical = (np.interp(mesh.centres, places, local) * mesh.counts).sum() / data.size
            scale = deviation * np.exp(roughness.locality * (local - typical))
        yield from _adapted(
            mesh, design, rows[:, : order + 1], lengths * scale ** (2 * order - 1),
            [(row[: order + 1], at, precision) for row, at, precision in anchors],
            log_jacobian, roughness,
        )  # fmt: skip
        middle = min(int(np.searchsorted(places, median)), size - 4)
        anchors.append((rows[middle], middle, deviation ** (2 * order)))


def _adapted(
    mesh: Mesh,
    design: Array,
    rows: Array,
    base: Array,
    anchors: list[tuple[Array, int, float]],
    log_jacobian: float,
    roughness: _Roughness,
) -> Iterator[Fits]:
    """Find the best level of the prior, then let that level vary from place to place."""
    count = len(rows)
    posterior = _Posterior(
        mesh,
        design,
        np.vstack([rows, *(anchor[0] for anchor in anchors)]),
        np.append(np.arange(count), [anchor[1] for anchor in anchors]),
    )
    # A stiffer row would cancel away the data's part of the Hessian.
    stiffest = 1e9 * mesh.data.size**0.5 / (rows**2).sum(axis=1)
    precisions = np.empty((_SCALES.size, count + len(anchors)))
    precisions[:, :count] = np.minimum(base / _SCALES[:, None] ** 2, stiffest)
    precisions[:, count:] = [anchor[2] for anchor in anchors]
    fits, values, freedom = posterior.run(precisions, log_jacobian)
    if not fits.evidence.size:
        return
    best = int(np.argmax(fits.evidence))
    precision, even, level = precisions[best : best + 1], precisions[best, :count].copy(), 1.0
    window = _window(count, roughness.window)
    for _ in range(roughness.rounds):
        # Fellner and Schall's update: local squares over local degrees of freedom.
        squares = (window * (values[best, :count] ** 2 * even)).sum(axis=1)
        used = (window * np.maximum(freedom[best, :count], 0)).sum(axis=1)
        inflation = (squares + 0.1 * level) / (used + 0.1)
        logs = np.log(inflation)
        level, best = np.exp(logs.sum() / count), 0
        precision[0, :count] = np.minimum(even / inflation, stiffest)
        unevenness = abs(logs[1:] - logs[:-1]).sum()
        fits, values, freedom = posterior.run(precision, log_jacobian, unevenness)
        if not fits.evidence.size:
            return
        yield fits
