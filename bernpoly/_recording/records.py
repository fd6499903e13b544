"""Observations as stretches of the line."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .cumulative import Cumulative
from .risk import Risk

NARROWEST = 1e-295  # a stretch no wider is a point, since its density would overflow

_NO_INTERVALS, NO_ENTRIES = np.empty((3, 0)), np.empty((2, 0))


class Ties(NamedTuple):
    """For each record: the size of the largest tie that it comes from, and the mean width of the
    stretches that those stand for."""

    sizes: Array
    widths: Array

    def rows(self, which: np.ndarray | slice) -> "Ties":
        return Ties(self.sizes[which], self.widths[which])


@dataclass(frozen=True, eq=False)
class Records:
    """`amounts` of effective observations, in stretches that rise without overlap.

    A value seen once is a point. A tied one stands for a stretch. `copies` is how many times an
    observation was repeated, if the `ties` are no more than that. The rows of `intervals` are the
    lows, highs and amounts of censored values, and those of `entries` the rising places and the
    amounts of late entries.
    """

    lows: Array
    highs: Array
    amounts: Array
    ties: Ties | None = None
    copies: float = 1.0
    intervals: Array = field(default_factory=lambda: _NO_INTERVALS)
    entries: Array = field(default_factory=lambda: NO_ENTRIES)

    @property
    def is_complete(self) -> bool:
        return not (self.intervals.size or self.entries.size)

    @property
    def late(self) -> Array:
        """The entries, as intervals with no upper end."""
        places, amounts = self.entries
        return np.array([places, np.full(places.size, np.inf), amounts])

    @property
    def terms(self) -> Array:
        """The intervals whose log probabilities, times their amounts, add to the log likelihood.
        An entry takes one away, and gives its amount back to the whole line."""
        if not self.entries.size:
            return self.intervals
        whole = [[-np.inf], [np.inf], [self.entries[1].sum()]]
        return np.hstack([self.intervals, self.late * [[1], [1], [-1]], whole])

    @property
    def starts_unwatched(self) -> bool:
        """Whether most entered after the first value, which then is no sign of where the law
        starts."""
        places, amounts = self.entries
        data = self.cumulative
        return bool(places.size and amounts[places > data.least].sum() > data.size / 2)

    @property
    def rows(self) -> Array:
        """The lows, highs and amounts of the stretches and then of the intervals."""
        return np.hstack([[self.lows, self.highs, self.amounts], self.intervals])

    @cached_property
    def cumulative(self) -> Cumulative:
        if self.intervals.size:
            return overlapping(*self.rows)
        return Cumulative.of_stretches(self.lows, self.highs, self.amounts)

    @cached_property
    def risk(self) -> Risk:
        return Risk.of(self.rows, self.entries)

    @property
    def ended(self) -> Cumulative:
        """Of all but the censored values, whose limits follow a law of their own."""
        finite = np.isfinite(self.intervals[1] - self.intervals[0])
        if finite.all() or not (finite.any() or self.amounts.size):
            return self.cumulative
        return self.where(np.ones(self.amounts.size, bool), finite).cumulative

    def censored(self, side: int) -> float:
        """The amount with no lower end if `side` is -1, or no upper one if it is 1."""
        if not self.intervals.size:
            return 0.0
        return float(self.intervals[2, side * self.intervals[int(side > 0)] == np.inf].sum())

    def where(self, stretches: np.ndarray, intervals: np.ndarray) -> "Records":
        lows, highs, amounts = self.lows[stretches], self.highs[stretches], self.amounts[stretches]
        ties = self.ties and self.ties.rows(stretches)
        return Records(lows, highs, amounts, ties, self.copies, self.intervals[:, intervals])

    def within(self, bounds: tuple[float, float]) -> "Records":
        if self.ties is None and not self.intervals.size:
            return self
        intervals = np.vstack([self.intervals[:2].clip(*bounds), self.intervals[2]])
        lows, highs = self.lows.clip(*bounds), self.highs.clip(*bounds)
        return replace(self, lows=lows, highs=highs, intervals=intervals)

    def mirrored(self) -> "Records":
        backwards = slice(None, None, -1)
        lows, highs, amounts = self.intervals
        return Records(
            -self.highs[backwards],
            -self.lows[backwards],
            self.amounts[backwards],
            self.ties and self.ties.rows(backwards),
            self.copies,
            np.array([-highs, -lows, amounts]),
        )

    def thinned(self, factor: float) -> "Records":
        """With that many copies of an observation counted as one."""
        ties = self.ties and self.ties._replace(sizes=self.ties.sizes / factor)
        intervals = self.intervals / np.array([[1], [1], [factor]])
        entries = self.entries / np.array([[1], [factor]])
        return Records(self.lows, self.highs, self.amounts / factor, ties, 1.0, intervals, entries)


def overlapping(lows: Array, highs: Array, amounts: Array) -> Cumulative:
    """Of amounts spread evenly over any intervals. A censored one counts at its finite end."""
    lows = np.where(np.isinf(lows), highs, lows)
    highs = np.where(np.isinf(highs), lows, highs)
    nodes, index = np.unique(np.concatenate([lows, highs]), return_inverse=True)
    starts, stops = index.reshape(2, -1)
    point = highs <= lows + NARROWEST
    heights = np.where(point, 0, amounts / np.where(point, 1, highs - lows))
    changes = np.bincount(starts, heights, nodes.size) - np.bincount(stops, heights, nodes.size)
    covered = (
        np.bincount(starts, None, nodes.size) - np.bincount(stops, None, nodes.size)
    ).cumsum() > 0
    steps = np.zeros(2 * nodes.size)
    steps[1::2] = np.bincount(starts, amounts * point, nodes.size)
    steps[2::2] = (np.maximum(changes.cumsum(), 0) * covered)[:-1] * np.diff(nodes)
    below = steps.cumsum()
    return Cumulative(nodes.repeat(2), below * (amounts.sum() / below[-1]))
