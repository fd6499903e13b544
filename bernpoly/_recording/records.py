"""Observations as stretches of the line, and their distribution function."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Array

NARROWEST = 1e-295  # a stretch no wider is a point, since its density would overflow
_LIGHTEST = 0.02  # of an observation: what lies further out is not an extreme, but a speck


@dataclass(frozen=True, eq=False)
class Records:
    """`amounts` of effective observations, each somewhere from its low end to its high end.

    Unless `blurred`, the stretches rise without overlap and are too short to matter. `grain` has
    two rows: places, and the finest spacing of knots that the recording can support there.
    """

    lows: Array
    highs: Array
    amounts: Array
    blurred: bool = False
    grain: Array | None = None

    @cached_property
    def cumulative(self) -> tuple[Array, Array]:
        """Rising nodes and the amount below each. A censored value counts at its finite end."""
        if not self.blurred:
            nodes = np.empty(2 * self.amounts.size)
            nodes[::2], nodes[1::2] = self.lows, self.highs
            below = np.zeros(nodes.size + 1)
            below[1::2] = below[2::2] = self.amounts.cumsum()
            return nodes, below[:-1]
        lows = np.where(np.isinf(self.lows), self.highs, self.lows)
        highs = np.where(np.isinf(self.highs), lows, self.highs)
        nodes, index = np.unique(np.concatenate([lows, highs]), return_inverse=True)
        starts, stops = index.reshape(2, -1)
        point = highs <= lows + NARROWEST
        heights = np.where(point, 0, self.amounts / np.where(point, 1, highs - lows))
        changes = np.bincount(starts, heights, nodes.size) - np.bincount(stops, heights, nodes.size)
        covered = (
            np.bincount(starts, None, nodes.size) - np.bincount(stops, None, nodes.size)
        ).cumsum() > 0
        steps = np.zeros(2 * nodes.size)
        steps[1::2] = np.bincount(starts, self.amounts * point, nodes.size)
        steps[2::2] = (np.maximum(changes.cumsum(), 0) * covered)[:-1] * np.diff(nodes)
        below = steps.cumsum()
        return nodes.repeat(2), below * (self.amounts.sum() / below[-1])

    @cached_property
    def size(self) -> float:
        """Rounded, so that the order of a sum cannot tip a decision."""
        return float(f"{self.cumulative[1][-1]:.11g}")

    def below(self, x: Array) -> Array:
        return np.interp(x, *self.cumulative)

    def at(self, amounts: Array) -> Array:
        """Where the amount below reaches some levels."""
        nodes, below = self.cumulative
        return np.interp(amounts, below, nodes)

    def ranked(self, ranks: Array) -> Array:
        """The observations at some ranks, from 0. Aiming at the middle of one avoids the flat
        stretches between them, where rounding error would decide the answer."""
        middles = np.minimum(np.floor(ranks + 0.4999) + 0.5, max(self.size - 0.5, self.size / 2))
        return self.at(middles)

    def quantiles(self, parts: int) -> Array:
        """The ends of equal parts, from the first observation to the last."""
        return self.ranked(np.arange(parts + 1) * (max(self.size - 1, 0) / parts))

    @cached_property
    def landmarks(self) -> list[float]:
        """The least value, the three quartiles and the greatest value."""
        speck = _LIGHTEST * min(self.size / 10, 1)
        levels = speck, *(self.size * (k / 4 - 1e-7) for k in (1, 2, 3)), self.size - speck
        return self.at(np.array(levels)).tolist()

    def censored(self, side: int) -> float:
        """The amount with no lower end if `side` is -1, or no upper one if it is 1."""
        outer = self.highs if side > 0 else self.lows
        return float(self.amounts[side * outer == np.inf].sum()) if self.blurred else 0.0

    def where(self, chosen: np.ndarray) -> "Records":
        lows, highs, amounts = self.lows[chosen], self.highs[chosen], self.amounts[chosen]
        return replace(self, lows=lows, highs=highs, amounts=amounts)

    def within(self, bounds: tuple[float, float]) -> "Records":
        if not self.blurred:
            return self
        return replace(self, lows=self.lows.clip(*bounds), highs=self.highs.clip(*bounds))

    def wrapped(self, bounds: tuple[float, float]) -> "Records":
        """On a circle, what crosses the seam may lie anywhere for all that a cdf can tell."""
        if not self.blurred:
            return self
        across = (self.lows < bounds[0]) | (self.highs > bounds[1])
        lows, highs = (
            np.where(across, bounds[0], self.lows),
            np.where(across, bounds[1], self.highs),
        )
        return replace(self, lows=lows, highs=highs)

    def standardised(self, origin: float, unit: float) -> "Records":
        if origin == 0 and unit == 1:
            return self
        grain = None if self.grain is None else (self.grain - [[origin], [0]]) / unit
        lows, highs = (self.lows - origin) / unit, (self.highs - origin) / unit
        return Records(lows, highs, self.amounts, self.blurred, grain)
