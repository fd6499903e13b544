"""Knots and bins that are fine where the data is dense, near cliffs and near the ends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from .._checks import Array
from . import design
from .empirical import Empirical

FEWEST = 8  # a smaller sample says nothing about its own local scale
BINS = 4  # to a knot interval

_FAN = np.geomspace(1e-12, 0.5, 64)
_PROBES = np.concatenate([np.linspace(0, 1, 129), _FAN, 1 - _FAN])
_BOTH_WAYS = np.concatenate([-_FAN[28:], _FAN[28:]])
_OFFSETS = np.arange(BINS) / BINS


def spacing(data: Empirical, parts: float, u: Array, grade: float) -> Array:
    """The gap between quantiles near u, growing by `grade` times the distance from them."""
    out = np.empty(u.size)
    design.spacing(data.quantiles(int(parts) + 1), grade, u, out)
    return out


def _cliffs(data: Empirical) -> tuple[Array, float]:
    """Up to eight places where a histogram breaks its trend beyond doubt, and its bin width."""
    bins = int(min(data.size / 50 + 3, 2048))
    roots = np.sqrt(data.counts(np.arange(bins + 1) / bins))
    bends = abs(roots[2:] - 2 * roots[1:-1] + roots[:-2])  # by chance, about 1.2
    (sharp,) = (bends > 6).nonzero()
    return (sharp[np.argsort(-bends[sharp], kind="stable")[:8]] + 1.5) / bins, 1 / bins


def _knots(data: Empirical) -> Array:
    n = data.size
    intervals = 4 * round(min(max(14 * n**0.2, 24), 96) / 4)
    if n < FEWEST:
        return np.linspace(0, 1, intervals + 1)
    # The second observation from each end, since one may sit on the bound by accident.
    low, high = data.ranked(np.array([1, n - 2]))
    cliffs, blur = _cliffs(data)
    around = np.append(cliffs, [low, high])[:, None] + _BOTH_WAYS
    u = np.sort(np.concatenate([_PROBES, data.quantiles(128), around.ravel()]).clip(0, 1))
    middle, even = (u[1:] + u[:-1]) / 2, u[1:] - u[:-1]
    dense = even / spacing(data, min(max(1.5 * n**0.4, 6), 48), middle, 0.5)
    ends = even / (middle + low + 1e-11) + even / (2 - middle - high + 1e-11)
    share = 0.4 * even + 0.45 / dense.sum() * dense + min(0.15 / ends.sum(), 0.7 / intervals) * ends
    if cliffs.size:
        steep = even * (1 / (abs(middle - cliffs[:, None]) + blur)).max(axis=0)
        share += min(0.4 / steep.sum(), 1.5 / intervals) * steep
    total = np.concatenate([[0], np.cumsum(share)])
    return np.interp(np.arange(intervals + 1) / intervals, total / total[-1], u)


def _clamped(knots: Array) -> Array:
    return np.concatenate([[knots[0]] * 3, knots, [knots[-1]] * 3])


@dataclass(frozen=True)
class Mesh:
    """A spline's knots, and the `centres`, `widths` and `counts` of the bins between them."""

    knots: Array
    centres: Array
    widths: Array
    counts: Array
    size: float

    @classmethod
    def of(cls, data: Empirical) -> "Mesh":
        knots = _knots(data)
        edges = np.append(knots[:-1, None] + np.diff(knots)[:, None] * _OFFSETS, 1)
        centres = (edges[1:] + edges[:-1]) / 2
        return cls(_clamped(knots), centres, np.diff(edges), data.counts(edges), data.size)

    def in_logits(self) -> "Mesh":
        u = self.centres
        knots, widths = logit(self.knots.clip(u[0] / 2, (1 + u[-1]) / 2)), self.widths / (u - u * u)
        return Mesh(knots, logit(u), widths, self.counts, self.size)

    @cached_property
    def exposure(self) -> Array:
        """The counts that a density of 1 would give."""
        return self.size * self.widths

    @cached_property
    def median(self) -> float:
        return float(self.centres[self.counts.cumsum().searchsorted(self.size / 2)])

    @cached_property
    def deviation(self) -> float:
        offsets = self.centres - (self.counts * self.centres).sum() / self.size
        return float((self.counts * (offsets**2 + self.widths**2 / 12)).sum() / self.size) ** 0.5

    @cached_property
    def basis(self) -> Array:
        """The four cubic B-splines on each knot interval, at its bins."""
        out = np.empty((self.centres.size // BINS, 4, BINS))
        design.cubic_basis(self.knots, self.centres, out)
        return out
