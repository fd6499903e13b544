"""The summary of two variables: a sketch of each, their distinct pairs, and a table of cells.

Past MOST_PAIRS, the pairs with the least hashes are kept. They are as good as a random sample, and
show what is finer than a cell, while the table counts everything. Each of its axes has the finest
cells of which at most SIDE are occupied. None of this depends on the order or cuts of the data.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._observations import Observations
from .._observations.tally import Tally
from .gathered import Gathered
from .keys import Keys, exact_keys, exact_values
from .pairs import hashed, pooled, table_of
from .sketch import EMPTY, Bounds, Ints, Sketch, Table
from .tables import least_shift

# With the sketches and the fit, these take under 8 MB even as text.
MOST_PAIRS = 90_000
SIDE = 400

_LOOKUP = 2**21  # keys; a wider range is searched instead
_CACHED = 2**14  # rows whose temporaries fit in the second-level cache
_SPARE = 1.03  # times as many rows as are needed, so that chance seldom leaves too few


@dataclass(frozen=True, eq=False)
class Axis:
    bounds: Bounds
    keys: Ints
    shift: int

    @classmethod
    def of(cls, sketch: Sketch, side: int = SIDE) -> "Axis":
        fine = sketch.in_cells()
        more = least_shift(fine.table.keys, side)
        return cls(sketch.bounds, fine.table.plus(EMPTY, (more, 0)).keys, fine.shift + more)

    @cached_property
    def _lookup(self) -> Ints:
        table = np.zeros(self.keys[-1] - self.keys[0] + 1, np.int64)
        table[self.keys - self.keys[0]] = np.arange(self.keys.size)
        return table

    def index(self, values: Array) -> Ints:
        keys = Keys(*self.bounds).of(np.ascontiguousarray(values))
        keys >>= self.shift
        if int(self.keys[-1]) - int(self.keys[0]) > _LOOKUP:
            return self.keys.searchsorted(keys)
        return self._lookup.take(keys - self.keys[0])


def _pieces(count: int) -> Iterator[slice]:
    return (slice(start, start + _CACHED) for start in range(0, count, _CACHED))


def _cells(x: Array, y: Array, axes: list[Axis]) -> Ints:
    found = np.empty(x.size, np.int64)
    for part in _pieces(x.size):
        found[part] = axes[0].index(x[part]) * axes[1].keys.size + axes[1].index(y[part])
    return found


def _tabulated(cells: Ints, weights: Array | None, axes: list[Axis]) -> Array:
    rows, columns = (axis.keys.size for axis in axes)
    table = np.bincount(cells, weights, rows * columns)
    return table.reshape(rows, columns).astype(float, copy=False)


def _leading(block: Observations) -> Table:
    """The distinct pairs with the least hashes: more than are kept, if there are so many."""
    part = _SPARE * MOST_PAIRS / block.size
    if part < 1:
        pieces = map(block.take, _pieces(block.size))
        hashes = (hashed(exact_keys((piece.lows, piece.partners))) for piece in pieces)
        early = np.concatenate([each < int((part - 0.5) * 2**64) for each in hashes])
        rows = block.take(np.flatnonzero(early))
        if (found := pooled(table_of(rows, rows.partners))).counts.size > MOST_PAIRS:
            return found
    return pooled(table_of(block, block.partners))


@dataclass(frozen=True, eq=False)
class Crosstab:
    """There is no `table` while the `pairs` are all that were seen. Files of format 2 have tables
    with a longer `side`."""

    tally: Tally
    margins: tuple[Gathered, Gathered]
    pairs: Table
    table: Array | None = None
    side: int = SIDE

    @classmethod
    def of(cls, block: Observations, bounds: list[Bounds], correlated: bool) -> "Crosstab":
        columns = block.lows, block.partners
        first, second = (
            Gathered.of(block.replace(lows=c), b, False, correlated)
            for c, b in zip(columns, bounds, strict=True)
        )
        pairs = _leading(block)
        if pairs.counts.size <= MOST_PAIRS:
            return cls(first.tally, (first, second), pairs)
        axes = [Axis.of(first.sketch), Axis.of(second.sketch)]
        table = _tabulated(_cells(*columns, axes), block.masses, axes)
        return cls(first.tally, (first, second), pairs.take(slice(MOST_PAIRS)), table)

    @property
    def axes(self) -> list[Axis]:
        return [Axis.of(margin.sketch, self.side) for margin in self.margins]

    @property
    def values(self) -> Array:
        """Of the pairs, with shape (2, pairs)."""
        return exact_values(self.pairs.keys)

    @property
    def sampled(self) -> float:
        """About what share of the distinct pairs is kept."""
        if self.table is None or self.pairs.counts.size < MOST_PAIRS:
            return 1.0
        return float(hashed(self.pairs.keys[:, -1:])[0]) / 2**64 + 0.5

    def table_on(self, axes: list[Axis]) -> Array:
        if self.table is None:
            x, y = self.values
            return _tabulated(_cells(x, y, axes), self.pairs.masses, axes)
        rows, columns = (
            new.keys.searchsorted(old.keys >> (new.shift - old.shift))
            for old, new in zip(self.axes, axes, strict=True)
        )
        cells = rows[:, None] * axes[1].keys.size + columns
        return _tabulated(cells.ravel(), self.table.ravel(), axes)

    def then(self, later: "Crosstab") -> "Crosstab":
        first, second = (a.then(b) for a, b in zip(self.margins, later.margins, strict=True))
        pairs = pooled(self.pairs, later.pairs)
        if self.table is None and later.table is None and pairs.counts.size <= MOST_PAIRS:
            return Crosstab(first.tally, (first, second), pairs)
        axes = [Axis.of(first.sketch), Axis.of(second.sketch)]
        table = self.table_on(axes) + later.table_on(axes)
        return Crosstab(first.tally, (first, second), pairs.take(slice(MOST_PAIRS)), table)
