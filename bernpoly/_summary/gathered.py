"""All that the default estimator keeps of its data."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from .._observations import NONE, Observations
from .._observations.tally import Tally
from .._support import OutsideSupport, closed
from .pairs import IntervalSketch, table_of
from .sketch import Bounds, Sketch
from .trace import Trace

_NO_INTERVALS = IntervalSketch()
EMPTY_SKETCH = Sketch((-math.inf, math.inf))
_GLANCE = 2000  # values at the start of a block that are searched for a sampler's repeats
_FEWEST_MOVES, _MOST_MOVES = 20, 0.8  # in all, and as a share of the steps
_UNEVEN = 0.3  # the standard deviation of the runs' lengths; copies have runs of one length
_UNSORTED = 0.3  # how far from a half the share of rises may be
_FRESH = 0.9  # of the runs have a value of their own


def _repeats_like_metropolis(x: Array) -> bool:
    """Runs of uneven length, in no order, whose values never come back."""
    moved = x[1:] != x[:-1]
    moves = np.count_nonzero(moved)
    if not _FEWEST_MOVES <= moves < _MOST_MOVES * x.size:
        return False
    runs = x[1:][moved]
    rises = np.count_nonzero(runs[1:] > runs[:-1]) / moves
    uneven = np.diff(np.flatnonzero(moved)).std() > _UNEVEN
    return bool(uneven and abs(rises - 0.5) < _UNSORTED and np.unique(runs).size > _FRESH * moves)


def _wrapped(block: Observations, bounds: Bounds) -> Observations:
    (lower, upper), x = bounds, block.lows
    if block.has("highs") and (block.highs - (upper - lower) > x).any():
        raise ValueError(
            "with periodic=True no interval can be censored, or longer than the period"
        )
    if block.has("entry"):
        raise ValueError("with periodic=True there can be no late entry")
    if not np.isfinite(x).all():
        raise OutsideSupport
    wrapped = lower + (x - lower) % (upper - lower)
    wrapped = np.where((x >= lower) & (x < upper), x, np.where(wrapped < upper, wrapped, lower))
    if not block.has("highs"):
        return block.replace(lows=wrapped)
    return block.replace(lows=wrapped, highs=wrapped + (block.highs - x))


@dataclass(frozen=True, eq=False)
class Gathered:
    """A sketch of the exact values, the intervals, the trace of a chain, and any late `entries`.

    `stuck` counts the observations in blocks that look like a Metropolis sampler's.
    """

    tally: Tally
    sketch: Sketch
    intervals: IntervalSketch = _NO_INTERVALS
    trace: Trace | None = None
    stuck: int = 0
    entries: Sketch = EMPTY_SKETCH

    @classmethod
    def of(
        cls,
        block: Observations,
        bounds: Bounds,
        periodic: bool,
        correlated: bool,
        tally: Tally | None = None,
    ) -> "Gathered":
        """The block's `tally` may be known already."""
        block = _wrapped(block, bounds) if periodic else block
        tally = tally or block.tally
        if not block.has("highs"):
            sketch, trace = Sketch.of(block, bounds), Trace.of(block) if correlated else None
            has_ties = sketch.table.keys.size < block.size
            stuck = has_ties and not correlated and _repeats_like_metropolis(block.lows[:_GLANCE])
            return cls(tally, sketch, trace=trace, stuck=stuck * tally.count)
        if correlated:
            raise ValueError("correlated=True needs exact values, not intervals")
        (lower, upper), lows, highs = closed(bounds), block.lows, block.highs
        if not ((lows <= upper) & (highs >= lower)).all():
            raise OutsideSupport
        # An interval that only touches the support is a value on its bound.
        exact = (lows == highs) | (not periodic and (highs == bounds[0]) | (lows == bounds[1]))
        values, rest = block.take(exact), block.take(~exact)
        sketch = Sketch.of(values.clipped(*bounds), bounds)
        intervals = IntervalSketch(table_of(rest, rest.highs)).within_capacity()
        if not block.has("entry"):
            return cls(tally, sketch, intervals)
        late = block.replace(lows=block.entry).take(block.entry > -math.inf)
        return cls(tally, sketch, intervals, entries=Sketch.of(late, EMPTY_SKETCH.bounds))

    def then(self, later: "Gathered") -> "Gathered":
        return Gathered(
            self.tally + later.tally,
            self.sketch.then(later.sketch),
            self.intervals.then(later.intervals),
            self.trace and later.trace and self.trace.then(later.trace),
            self.stuck + later.stuck,
            self.entries.then(later.entries) if later.entries.table.keys.size else self.entries,
        )

    def scaled(self, factor: float) -> "Gathered":
        return Gathered(
            self.tally.scaled(factor),
            self.sketch.scaled(factor),
            self.intervals.scaled(factor),
            self.trace and self.trace.scaled(factor),
            self.stuck,
            self.entries.scaled(factor),
        )

    def above(self, weight: float) -> "Gathered":
        """Without the observations that weigh no more than that."""
        sketch, intervals = self.sketch.above(weight), self.intervals.above(weight)
        left = float(sketch.table.masses.sum() + intervals.table.masses.sum())
        return replace(
            self,
            tally=self.tally.scaled(left / self.tally.weight),
            sketch=sketch,
            intervals=intervals,
            entries=self.entries.above(weight),
        )

    def on(self, bounds: Bounds) -> "Gathered":
        return replace(self, sketch=self.sketch.on(bounds))

    def rows(self) -> Observations:
        intervals = self.intervals.cells() if self.intervals.table.counts.size else NONE
        entries = self.entries.cells() if self.entries.table.counts.size else NONE
        if entries.size:
            entries = entries.replace(lows=entries.middles, highs=np.full(entries.size, np.inf))
        return Observations.of_kinds(self.sketch.cells(), intervals, entries)

    def extent(self) -> tuple[float, float]:
        """The least and the greatest finite value or end."""
        if not self.intervals.table.counts.size:
            return self.sketch.low, self.sketch.high
        rows = self.intervals.cells()
        ends = np.r_[rows.lows, rows.highs, self.sketch.low, self.sketch.high]
        ends = ends[np.isfinite(ends)]
        return float(ends.min()), float(ends.max())

    @property
    def all_censored(self) -> bool:
        if self.sketch.table.keys.size:
            return False
        rows = self.intervals.cells()
        return bool((np.isinf(rows.lows) | np.isinf(rows.highs)).all())
