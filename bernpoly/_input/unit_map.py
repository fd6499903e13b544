"""The map from a support onto [0, 1], where the paper's estimators work."""

import math
import sys

import numpy as np

from .._checks import Array
from .._support import Support

# With a smaller scale the map gives a normal density two modes and an exponential one a hump.
_STRETCH = 4


class UnitMap:
    """The map that a `Support` describes."""

    def __init__(self, support: Support) -> None:
        self.lower, self.upper = support
        self.loc, self.scale = support.loc, support.scale
        self.bounded = math.isfinite(self.upper - self.lower)

    @property
    def origin(self) -> float:
        return next(x for x in (self.lower, self.upper, self.loc) if math.isfinite(x))

    @property
    def unit(self) -> float:
        return self.upper - self.lower if self.bounded else self.scale

    @property
    def slack(self) -> float:
        """A bound on the map's rounding error, so that it cannot move a value off a cell edge."""
        return min(8 * sys.float_info.epsilon * (1 + abs(self.origin) / self.unit), 1e-7)

    def _standardised(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.clip((x - self.origin) / self.unit, -1e150, 1e150)

    def to_unit(self, x: Array) -> Array:
        if self.bounded:
            u = x - self.lower
            u /= self.unit
            return u
        t = self._standardised(x)
        if math.isfinite(self.lower):
            return t / (1 + t)
        return 1 / (1 - t) if math.isfinite(self.upper) else 0.5 + np.arctan(t) / np.pi

    def slope(self, x: Array) -> Array | float:
        """The derivative of the map."""
        if self.bounded:
            return 1 / self.unit
        t = self._standardised(x)
        if math.isfinite(self.lower) or math.isfinite(self.upper):
            return (1 + abs(t)) ** -2 / self.scale
        return 1 / (np.pi * (1 + t * t)) / self.scale

    def standard_from_unit(self, u: Array) -> Array:
        with np.errstate(divide="ignore"):
            if self.bounded:
                return u
            if math.isfinite(self.lower):
                return u / (1 - u)
            return 1 - 1 / u if math.isfinite(self.upper) else np.tan(np.pi * (u - 0.5))

    def from_unit(self, u: Array) -> Array:
        x = self.origin + self.unit * self.standard_from_unit(u)
        return np.clip(x, self.lower, self.upper, out=x)


def weighted_median(x: Array, weights: Array) -> float:
    ranks = np.argsort(x)
    below = np.cumsum(weights[ranks]) / weights.sum()
    # Both sides of an exact half, so that a reflected sample gets the reflected median.
    low, high = x[ranks[np.searchsorted(below, [0.5 - 1e-9, 0.5 + 1e-9])]]
    return float(low / 2 + high / 2)


def located(support: Support, x: Array, weights: Array) -> Support:
    """Centre an unbounded support's map on the median, and scale it by the median distance."""
    whole_line = math.isinf(support.lower) and math.isinf(support.upper)
    loc = weighted_median(x, weights) if whole_line else 0.0
    origin = loc if whole_line else UnitMap(support).origin
    away = x != origin
    scale = (
        weighted_median(abs(x[away] - origin), weights[away]) if away.any() else abs(origin) or 1.0
    )
    return Support(support.lower, support.upper, loc, min(max(_STRETCH * scale, 1e-280), 1e280))
