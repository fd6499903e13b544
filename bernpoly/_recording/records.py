"""Observations as stretches of the line."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Array
from .cumulative import Cumulative

NOISE = 1e-15  # relative: values so close differ by a few rounding errors
NARROWEST = 1e-295  # a stretch no wider is a point, since its density would overflow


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
    def cumulative(self) -> Cumulative:
        """A censored value counts at its finite end."""
        if not self.blurred:
            return Cumulative.of_stretches(self.lows, self.highs, self.amounts)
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
        return Cumulative(nodes.repeat(2), below * (self.amounts.sum() / below[-1]))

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
