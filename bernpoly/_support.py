"""The range of the data, and its map onto [0, 1]."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._checks import Array, number, to_float

_LARGEST = sys.float_info.max
# With a smaller scale the map gives a normal density two modes and an exponential one a hump.
_STRETCH = 4


@dataclass(frozen=True, eq=False, repr=False)
class Support:
    """A range with a fixed map onto [0, 1]. It unpacks as ``lower, upper``.

    A bounded range is mapped linearly. A half-line uses t / (1 + t), where t is the distance
    from the bound over `scale`. The whole line uses the arctangent of (x - loc) / scale.
    To have `loc` and `scale` chosen from the data, give an estimator a plain pair instead.

    >>> Support(0, math.inf, scale=10)
    Support(0, inf, loc=0, scale=10)
    """

    lower: float
    upper: float
    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        lower, upper = to_float(self.lower, "support"), to_float(self.upper, "support")
        if math.isnan(lower) or math.isnan(upper):
            raise ValueError("the support's bounds must be two numbers; use inf for no bound")
        if lower >= upper:
            problem = "reversed" if lower > upper else "empty"
            raise ValueError(f"support ({lower:g}, {upper:g}) is {problem}: need lower < upper")
        if math.isfinite(lower) and math.isfinite(upper) and not 1e-290 < upper - lower < 1e290:
            raise ValueError(f"support ({lower:g}, {upper:g}) needs a width of 1e-290 to 1e290")
        vars(self).update(
            lower=lower,
            upper=upper,
            loc=number(self.loc, "loc"),
            scale=number(self.scale, "scale", 1e-290, 1e290),
        )

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __getitem__(self, index: int) -> float:
        return (self.lower, self.upper)[index]

    def __len__(self) -> int:
        return 2

    def __eq__(self, other: object) -> bool:
        return self._key == (other._key if isinstance(other, Support) else other)

    def __hash__(self) -> int:
        return hash(self._key)

    def __str__(self) -> str:
        return f"({self.lower:.15g}, {self.upper:.15g})"

    def __repr__(self) -> str:
        rest = "" if self._bounded else f", loc={self.loc:.15g}, scale={self.scale:.15g}"
        return f"Support({self.lower:.15g}, {self.upper:.15g}{rest})"

    @property
    def _key(self) -> tuple[float, ...]:
        return (*self,) if self._bounded else (*self, self.loc, self.scale)

    @property
    def _bounded(self) -> bool:
        return math.isfinite(self.upper - self.lower)

    @property
    def _closed(self) -> tuple[float, float]:
        """The smallest and largest valid observation: infinity never is one."""
        return max(self.lower, -_LARGEST), min(self.upper, _LARGEST)

    @property
    def _origin(self) -> float:
        return next(x for x in (*self, self.loc) if math.isfinite(x))

    @property
    def _unit(self) -> float:
        return self.upper - self.lower if self._bounded else self.scale

    @property
    def _slack(self) -> float:
        """A bound on the map's rounding error, so that it cannot move a value off a cell edge."""
        return min(8 * sys.float_info.epsilon * (1 + abs(self._origin) / self._unit), 1e-7)

    def _standardised(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.clip((x - self._origin) / self._unit, -1e150, 1e150)

    def _to_unit(self, x: Array) -> Array:
        if self._bounded:
            u = x - self.lower
            u /= self._unit
            return u
        t = self._standardised(x)
        if math.isfinite(self.lower):
            return t / (1 + t)
        return 1 / (1 - t) if math.isfinite(self.upper) else 0.5 + np.arctan(t) / np.pi

    def _slope(self, x: Array) -> Array | float:
        """The derivative of the map."""
        if self._bounded:
            return 1 / self._unit
        t = self._standardised(x)
        if math.isfinite(self.lower) or math.isfinite(self.upper):
            return (1 + abs(t)) ** -2 / self.scale
        return 1 / (np.pi * (1 + t * t)) / self.scale

    def _standard_from_unit(self, u: Array) -> Array:
        with np.errstate(divide="ignore"):
            if self._bounded:
                return u
            if math.isfinite(self.lower):
                return u / (1 - u)
            return 1 - 1 / u if math.isfinite(self.upper) else np.tan(np.pi * (u - 0.5))

    def _from_unit(self, u: Array) -> Array:
        x = self._origin + self._unit * self._standard_from_unit(u)
        return np.clip(x, self.lower, self.upper, out=x)


def as_support(support: Any) -> Support:
    if isinstance(support, Support):
        return support
    if not hasattr(support, "__len__") or isinstance(support, str) or len(support) != 2:
        raise ValueError(f"support must be a pair (lower, upper), not {support!r:.60}")
    return Support(*support)


def _median(x: Array, weights: Array) -> float:
    ranks = np.argsort(x)
    below = np.cumsum(weights[ranks]) / weights.sum()
    # Both sides of an exact half, so that a reflected sample gets the reflected median.
    low, high = x[ranks[np.searchsorted(below, [0.5 - 1e-9, 0.5 + 1e-9])]]
    return float(low / 2 + high / 2)


def located(support: Support, x: Array, weights: Array) -> Support:
    """Centre an unbounded support's map on the median, and scale it by the median distance."""
    whole_line = math.isinf(support.lower) and math.isinf(support.upper)
    loc = _median(x, weights) if whole_line else 0.0
    origin = loc if whole_line else support._origin
    away = x != origin
    scale = _median(abs(x[away] - origin), weights[away]) if away.any() else abs(origin) or 1.0
    return Support(support.lower, support.upper, loc, min(max(_STRETCH * scale, 1e-280), 1e280))


def widened(low: float, high: float, count: int) -> tuple[float, float]:
    """A sample's range plus one mean gap (5% at most) on each side, never crossing zero."""
    margin = (high - low) / max(count - 1, 20) or abs(low) / 20 or 0.5
    lower, upper = low - margin, high + margin
    if low < high:
        lower, upper = (
            max(lower, 0.0) if low >= 0 else lower,
            min(upper, 0.0) if high <= 0 else upper,
        )
    return lower, upper
