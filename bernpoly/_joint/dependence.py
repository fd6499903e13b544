"""The copula's estimate: smooth surfaces in a few systems of coordinates, averaged by evidence."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._checks import Array
from .._distribution.plain import Distribution
from . import copula, tensor
from .frames import Frame, original, sheared
from .points import ScoredPoints
from .surfaces import ORDER, Problem, counted, grid

_THINNEST = 0.08  # spread about a line, in normal scores, that the copula's table resolves
_FEWEST = 12  # observations that can say more than a correlation
_TEMPERATURE = 0.4  # on the log evidence, which overstates what a misspecified prior knows
_EDGE = 0.05  # interquartile ranges
_NEGLIGIBLE = 1e-3  # of the best weight


def _side(size: float) -> int:
    """Coefficients along an axis: enough that the penalty, not their number, sets the smoothing."""
    return int(min(max(3.6 * size**0.215, 11), 32))


class Candidate(NamedTuple):
    """With no frame, independence; with no coefficients, the frame's base."""

    evidence: float
    edf: float = 0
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
    frame: Frame, points: ScoredPoints, size: float, adjust: float, rival: float
) -> list[Candidate]:
    """The average of the fits in one frame, if there are any."""
    side, shift = _side(size), size + frame.evidence
    s, t = frame.place(points.scores, points.values)
    base = frame.base(grid(side).nodes)
    log_exposure = base + math.log(size / np.exp(base).sum())
    problem = Problem(counted(s, t, points.frequencies, side), log_exposure, side)
    fits = list(problem.scan(rival - shift))
    best = max(fits, key=lambda fit: fit.evidence, default=None)
    if best is None or _weights([best.evidence + shift, rival])[0] < _NEGLIGIBLE:
        return []
    surfaces = (
        fits
        if adjust == 1
        else [problem.fit(f.coefficients, f.stiffness * adjust ** (2 * ORDER)) or f for f in fits]
    )
    mean = np.average([f.coefficients for f in surfaces], 0, _weights([f.evidence for f in fits]))
    # Balancing the table takes away those degrees of freedom that only shaped the margins.
    edf = (math.sqrt(max(problem.edf(best), 1)) - 1) ** 2 + 1
    return [Candidate(best.evidence + shift, edf, frame, mean)]


def _correlation(points: ScoredPoints, size: float) -> float:
    z = points.scores - (points.total(points.scores) / size)[:, None]
    (first, second), both = points.total(z * z), points.total(z[0] * z[1])
    rho = both / math.sqrt(first * second) if first * second > 0 else 0.0
    most = math.sqrt(1 - _THINNEST**2)
    return float(np.clip(rho * size / (size + 1 - rho**2 + (size < _FEWEST)), -most, most))


def _held(z: Array, margin: Distribution, seen: Array) -> tuple[Array, Array]:
    """Some normal scores and their values, held at the edges of the data. Where that stops short
    with no bound, the ranks race on while the values stand still, and the other variable does not
    follow."""
    room, (lower, upper) = _EDGE * np.ptp(margin.quantile([0.25, 0.75])), margin.bounds
    low, high, x = seen.min() + room, seen.max() - room, margin.quantile(ndtr(z))
    is_free = ((x >= low) | (low - 2 * room < lower)) & ((x <= high) | (high + 2 * room > upper))
    held = np.arange(z.size).clip(*np.flatnonzero(is_free | (z == 0))[[0, -1]])
    return z[held], x[held]


def fit(points: ScoredPoints, margins: list[Distribution], adjust: float) -> tuple[Array, float]:
    """The copula's table and its effective number of parameters."""
    size, orders = float(points.frequencies.sum()), sum(margin.edf for margin in margins)
    rho = _correlation(points, size)
    count = 2 * int(min(max(20 / math.sqrt(1 - rho**2), 3.5 * _side(size)), 150)) + 1
    z = np.linspace(-copula.FARTHEST, copula.FARTHEST, count)
    (s, t), (x, y) = zip(*map(_held, (z, z), margins, points.values), strict=True)
    scores, values = (np.array([a.repeat(count), np.tile(b, count)]) for a, b in ((s, t), (x, y)))

    gaussian = sheared(points, rho, size)
    candidates = [Candidate(0), Candidate(gaussian.evidence, 1, gaussian)]
    for frame in filter(
        None, (gaussian, original(points, margins, orders)) if size >= _FEWEST else ()
    ):
        candidates += _smoothed(frame, points, size, adjust, max(c.evidence for c in candidates))
    weights = _weights([candidate.evidence for candidate in candidates])
    table, area = np.zeros((count, count)), copula.trapezoids(copula.nodes(count))
    for weight, candidate in zip(weights, candidates, strict=True):
        if weight > _NEGLIGIBLE:
            part = np.exp(candidate.log_copula(scores, values).clip(-40, 25)).reshape(count, count)
            table += weight / float(area @ part @ area) * part
    edf = np.average([candidate.edf for candidate in candidates], weights=weights)
    return copula.balanced(table), float(edf)
