"""The copula's estimate: smooth surfaces in a few systems of coordinates, averaged by evidence."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import Array, warn
from .._distribution.queries import Distribution
from .._summary.crosstab import Crosstab
from . import copula, tensor
from .surfaces import ORDER, Problem, grid

_GOLDEN = (math.sqrt(5) - 1) / 2
_SCORE = 4.6  # the furthest normal score, so that an outlier cannot stretch the square
_THINNEST = 0.04  # spread about a line, in normal scores, that the copula's table resolves
_FEWEST = 12  # observations that can say more than a correlation
_SPREAD_BUDGET = 60_000  # points that stand for rounded values and cells
_COMPACT = 14  # ranges over interquartile ranges, past which the original scale is hopeless
_TEMPERATURE = 0.4  # on the log evidence, which overstates what a misspecified prior knows
_MARGIN_PRICE = 3.0  # the log evidence that a parameter of a margin costs
_NEGLIGIBLE = 1e-3  # of the best weight


class Points(NamedTuple):
    """Normal scores (2, points), the same points on their own scales, and their amounts."""

    scores: Array
    values: Array
    amounts: Array


def _points(summary: Crosstab, margins: list[Distribution], size: float) -> Points:
    """A rounded value, an atom or a cell is spread over the levels that it stands for."""
    ends, indices, weights = summary.rectangles()
    amounts, levels = weights / weights.sum() * size, []
    for (lows, highs), margin in zip(ends, margins, strict=True):
        middles = lows / 2 + highs / 2
        half = (
            margin.lattice.unit
            / 2
            * margin.lattice.holds(middles)
            * (highs - lows < margin.lattice.unit)
            if margin.lattice
            else 0
        )
        low, high = np.minimum(lows, middles - half), np.maximum(highs, middles + half)
        below = margin.probability(low) - margin.atom_at(low)
        levels.append(np.array([below, margin.probability(high)]))
    least = float(ndtr(-_SCORE))
    scores = [ndtri(each.clip(least, 1 - least)) for each in levels]
    # One point does for a stretch that is much shorter than a knot interval.
    parts = [
        np.ceil(6 * (z[1] - z[0]))[index].clip(1) for z, index in zip(scores, indices, strict=True)
    ]
    copies = np.minimum(parts[0] * parts[1], np.ceil(2 * amounts))
    if max(part.max() for part in parts) == 1 or copies.size > _SPREAD_BUDGET:
        middles = [each.mean(axis=0).clip(least, 1 - least) for each in levels]
        pairs = [
            (ndtri(u)[i], m.quantile(u)[i])
            for u, m, i in zip(middles, margins, indices, strict=True)
        ]
        return Points(np.array([z for z, _ in pairs]), np.array([x for _, x in pairs]), amounts)
    copies = np.ceil(copies * min(_SPREAD_BUDGET / copies.sum(), 1)).astype(int)
    owner = np.arange(copies.size).repeat(copies)
    turn = np.arange(owner.size) - (copies.cumsum() - copies)[owner]
    # Each rectangle's points form a lattice, shifted so that its neighbours' fall between them.
    rank = np.lexsort(indices).argsort()[owner]
    within = (
        (turn + (0.5 + rank * math.sqrt(2)) % 1) / copies[owner],
        (0.5 + (rank + turn) * _GOLDEN) % 1,
    )
    u = [
        (lo[i][owner] + t * (hi - lo)[i][owner]).clip(least, 1 - least)
        for (lo, hi), i, t in zip(levels, indices, within, strict=True)
    ]
    values = [margin.quantile(each) for margin, each in zip(margins, u, strict=True)]
    return Points(ndtri(u), np.array(values), (amounts / copies)[owner])


class Frame(NamedTuple):
    """A map onto the unit square, on which a spline corrects a base density.

    `place` takes normal scores and values to the square. `base` is the log base density there, and
    `log_copula` the log of the copula that it implies. `evidence` is that of the base.
    """

    place: Callable[[Array, Array], Array]
    base: Callable[[Array], Array]
    log_copula: Callable[[Array, Array], Array]
    evidence: float


def _log_gaussian(rho: float, z: Array) -> Array:
    return (
        -(rho**2 * (z[0] ** 2 + z[1] ** 2) - 2 * rho * z[0] * z[1]) / (2 - 2 * rho**2)
        - math.log(1 - rho**2) / 2
    )


def _sheared(points: Points, rho: float, size: float) -> Frame:
    """Normal scores without their correlation, about the Gaussian copula."""

    def whitened(z: Array) -> Array:
        return np.array([z[0], (z[1] - rho * z[0]) / math.sqrt(1 - rho**2)])

    seen = whitened(points.scores)
    low, high = (
        np.minimum(seen.min(axis=1) - 0.4, -3.4).clip(-9),
        np.maximum(seen.max(axis=1) + 0.4, 3.4).clip(None, 9),
    )
    low, width = low[:, None], (high - low)[:, None]

    def base(nodes: Array) -> Array:
        first, second = np.log(width) - ((low + width * nodes) ** 2 + math.log(2 * math.pi)) / 2
        return first[:, None] + second

    evidence = float(points.amounts @ _log_gaussian(rho, points.scores)) - math.log(
        1 + size
    ) / 2 * bool(rho)
    return Frame(
        lambda z, _: (whitened(z) - low) / width, base, lambda z, _: _log_gaussian(rho, z), evidence
    )


def _original(points: Points, margins: list[Distribution], orders: float) -> Frame | None:
    """The variables as they are, about a flat density. Rings and clusters are simplest there."""
    low, high = points.values.min(axis=1), points.values.max(axis=1)
    quartiles = np.array([np.ptp(margin.quantile([0.25, 0.75])) for margin in margins])
    if any(margin.atoms for margin in margins) or not (high - low < _COMPACT * quartiles).all():
        return None
    walls = np.array([margin.bounds for margin in margins]).T
    low, high = (
        np.maximum(low - 0.08 * (high - low), walls[0]),
        np.minimum(high + 0.08 * (high - low), walls[1]),
    )
    low, width = low[:, None], (high - low)[:, None]

    def log_copula(_: Array, x: Array) -> Array:
        inside = x.clip(low, low + width)
        return (
            -np.log(width).sum()
            - margins[0].law.logpdf(inside[0])
            - margins[1].law.logpdf(inside[1])
        )

    # This frame pays for the margins, which the others take as given.
    evidence = (
        float(points.amounts @ log_copula(points.scores, points.values)) + _MARGIN_PRICE * orders
    )
    return Frame(
        lambda _, x: (x - low) / width,
        lambda nodes: np.zeros((nodes.size,) * 2),
        log_copula,
        evidence,
    )


def _side(size: float) -> int:
    """Coefficients along an axis."""
    return int(min(max(3.6 * size**0.215, 11), 32))


class Candidate(NamedTuple):
    """With no frame, independence; with no coefficients, the frame's base."""

    evidence: float
    freedom: float = 0
    frame: Frame | None = None
    coefficients: Array | None = None

    def log_copula(self, scores: Array, values: Array) -> Array:
        if self.frame is None:
            return np.zeros(scores.shape[1])
        logs = self.frame.log_copula(scores, values)
        if self.coefficients is not None:
            logs += tensor.surface(self.coefficients, *self.frame.place(scores, values))
        return logs


def _weights(evidence: list[float]) -> Array:
    return np.exp(_TEMPERATURE * (np.array(evidence) - max(evidence)))


def _smoothed(
    frame: Frame, points: Points, size: float, adjust: float, rival: float
) -> list[Candidate]:
    """The average of the fits in one frame, if there are any."""
    side, shift = _side(size), size + frame.evidence
    s, t = frame.place(points.scores, points.values)
    exposure = np.exp(frame.base(grid(side).nodes))
    problem = Problem(tensor.sums(s, t, points.amounts, side), exposure * (size / exposure.sum()))
    fits = list(problem.climb(rival - shift))
    if not fits:
        return []
    best = max(fits, key=lambda fit: fit.evidence)
    surfaces = (
        fits
        if adjust == 1
        else [problem.fit(f.coefficients, f.stiffness * adjust ** (2 * ORDER)) or f for f in fits]
    )
    mean = np.average([f.coefficients for f in surfaces], 0, _weights([f.evidence for f in fits]))
    return [Candidate(best.evidence + shift, min(best.strain, side**2) + 1, frame, mean)]


def _correlation(points: Points, size: float) -> float:
    z, amounts = points.scores, points.amounts
    z = z - (z @ amounts / size)[:, None]
    (first, both), (_, second) = (z * amounts) @ z.T
    rho = both / math.sqrt(first * second) if first * second > 0 else 0.0
    most = math.sqrt(1 - _THINNEST**2)
    if abs(rho) > most and size >= _FEWEST:
        warn(
            "one variable is all but a function of the other, so the pair has no density to speak "
            "of: the fit is a thin ridge along that line"
        )
    return float(np.clip(rho * size / (size + 1 - rho**2 + (size < _FEWEST)), -most, most))


def fit(
    summary: Crosstab, margins: list[Distribution], orders: float, adjust: float
) -> tuple[Array, float]:
    """The copula's table and its effective number of parameters. `orders` is the margins'."""
    size = summary.tally.effective
    points = _points(summary, margins, size)
    rho = _correlation(points, size)
    count = 2 * int(min(max(20 / math.sqrt(1 - rho**2), 3.5 * _side(size)), 200)) + 1
    z = np.linspace(-copula.REACH, copula.REACH, count)
    x = [margin.quantile(ndtr(z)) for margin in margins]
    scores, values = (np.array([a.repeat(count), np.tile(b, count)]) for a, b in ((z, z), x))

    gaussian = _sheared(points, rho, size)
    candidates = [Candidate(0), Candidate(gaussian.evidence, 1, gaussian)]
    for frame in filter(
        None, (gaussian, _original(points, margins, orders)) if size >= _FEWEST else ()
    ):
        candidates += _smoothed(frame, points, size, adjust, max(c.evidence for c in candidates))
    weights = _weights([candidate.evidence for candidate in candidates])
    table, area = np.zeros((count, count)), copula.trapezoids(copula.nodes(count))
    for weight, candidate in zip(weights, candidates, strict=True):
        if weight > _NEGLIGIBLE:
            part = np.exp(candidate.log_copula(scores, values).clip(-40, 25)).reshape(count, count)
            table += weight / float(area @ part @ area) * part
    freedom = np.average([candidate.freedom for candidate in candidates], weights=weights)
    return copula.balanced(table), float(freedom)
