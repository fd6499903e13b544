"""A curve on [0, 1] as a distribution on the user's scale."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._checks import Array, doubles, number, real_array
from .._input.unit_map import UnitMap
from .._mixtures import gauss
from .._support import Support, closed
from .._threads import in_order
from .curves import Curve
from .integral import Integral

_CACHED = 2**15  # points whose temporaries fit in the second-level cache
_TASK_NANOSECONDS = 2e6  # long enough to be worth handing to a thread


def _elementwise(
    function: Callable[[Array], Any],
    x: Any,
    domain: tuple[float, float],
    outside: tuple[float, float],
    cost: float = 10,
    shape: tuple[int, ...] = (),
) -> Any:
    """Apply a function inside its closed domain, keeping the shape of x and passing NaN on.

    The function's results have leading dimensions `shape`, and take `cost` nanoseconds a point.
    """
    points = real_array(x, "x")
    flat, (low, high) = points.reshape(-1), domain
    out = np.empty((*shape, flat.size))
    task = max(int(_TASK_NANOSECONDS / cost), 1)

    def fill(first: int) -> None:
        end = min(first + task, flat.size)
        for start in range(first, end, _CACHED):
            part = slice(start, min(start + _CACHED, end))
            block = doubles(flat[part])
            if low <= block.min() and block.max() <= high:
                out[..., part] = function(block)
                continue
            inside = (block >= low) & (block <= high)
            out[..., part] = np.select([block < low, block > high], outside, np.nan)
            out[..., part][..., inside] = function(block[inside])

    for _ in in_order(fill, range(0, flat.size, task)):
        pass
    return out.reshape((*shape, *points.shape))[()]


class Distribution:
    """A curve cut at zero and scaled to unit mass, unless `raw_option` names why it is not."""

    def __init__(self, curve: Curve, support: Support, raw_option: str | None) -> None:
        self.curve, self.support, self.raw_option = curve, support, raw_option
        self.map = UnitMap(support)

    def _cut(self, u: Array) -> Array:
        values = self.curve(u)
        return values if self.raw_option else np.maximum(values, 0, out=values)

    @cached_property
    def _below(self) -> Integral:
        return Integral.of(self._cut, self.curve.breaks)

    @cached_property
    def _above(self) -> Integral:
        return self._below.mirrored()

    @property
    def _divisor(self) -> float:
        """Read before a query's threads start, lest each of them integrate the curve."""
        return 1.0 if self.raw_option else self._below.total

    def _density(self, divisor: float, x: Array) -> Array:
        values = self._cut(self.map.to_unit(x))
        values *= self.map.slope(x) / divisor
        return values

    def pdf(self, x: Any) -> Any:
        density = partial(self._density, self._divisor)
        return _elementwise(density, x, closed(self.support), (0, 0), self.curve.cost)

    def probability(self, x: Any, upper_tail: bool) -> Any:
        integral = self._above if upper_tail else self._below
        mass = integral.total if self.raw_option else 1.0
        ends = (mass, 0.0) if upper_tail else (0.0, mass)

        def tail(x: Array) -> Array:
            u = self.map.to_unit(x)
            p = integral(-u if upper_tail else u)
            if not self.raw_option:
                np.clip(p / integral.total, 0, 1, out=p)
            return p

        lower, upper = self.support
        interior = math.nextafter(lower, upper), math.nextafter(upper, lower)
        return _elementwise(tail, x, interior, ends)

    def ppf(self, q: Any) -> Any:
        if self.raw_option:
            raise ValueError(
                f"with {self.raw_option}=False the curve is not a true density, so it has no "
                f"quantiles or random values; use {self.raw_option}=True"
            )
        below, support = self._below, self.support

        def quantile(q: Array) -> Array:
            x = self.map.from_unit(np.minimum(below.inverse(q * below.total), 1 - 2**-53))
            x[q == 0], x[q == 1] = support
            return x

        return _elementwise(quantile, q, (0, 1), (math.nan, math.nan), cost=20)

    def interval(self, x: Any, level: float) -> tuple[Any, Any]:
        z = float(ndtri((1 + number(level, "level", 0, 1)) / 2))
        support, divisor = self.support, self._divisor

        def limits(x: Array) -> Array:
            low, high = np.array(self.curve.interval(self.map.to_unit(x), z)) * self.map.slope(x)
            estimate = self._density(divisor, x)
            return np.stack([np.minimum(np.maximum(low, 0), estimate), np.maximum(high, estimate)])

        low, high = _elementwise(limits, x, closed(support), (0, 0), 20 * self.curve.cost, (2,))
        return low, high

    def _diverges(self, power: int) -> tuple[bool, bool]:
        """Whether each tail is too heavy for a moment, from how fast the curve vanishes there."""

        def heavy(bound: float, u: Array) -> bool:
            far, near = abs(self._cut(u))
            return bool(math.isinf(bound) and far > near * 2 ** (0.5 - power))

        gaps = np.array([2.0**-46, 2.0**-45])
        return heavy(self.support.lower, gaps), heavy(self.support.upper, 1 - gaps)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        halvings = 2.0 ** -np.arange(1, 45)  # an unbounded map is steep near its ends
        breaks = np.unique(np.r_[self._below.breaks, halvings, 1 - halvings])
        nodes, rule = gauss(12)
        widths = np.diff(breaks)[:, None]
        u = np.minimum(breaks[:-1, None] + widths * nodes, 1 - 2**-53).ravel()
        mass = self._cut(u) * (widths * rule).ravel()
        t = self.map.standard_from_unit(u)
        centre = float(np.average(t, weights=mass))
        spread = float(np.average((t - centre) ** 2, weights=mass))
        left, right = self._diverges(1)
        centre += (-math.inf if left else 0) + (math.inf if right else 0)
        spread += math.inf if any(self._diverges(2)) else 0
        unit = self.map.unit
        return self.map.origin + unit * centre, unit * unit * spread
