"""The default's summary: distinct values, or cells as narrow as a fixed budget allows.

The cells depend only on which values were seen. They are the finest that `keys` can name with at
most CAPACITY of them occupied, and coarser cells are unions of finer ones.
"""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._input.samples import BLOCK
from .._observations import Observations
from .._support import OutsideSupport, closed
from .keys import Keys, exact_keys, exact_value, exact_values
from .tables import added, least_shift
from .tallies import tallied

Ints = NDArray[np.int64]
Bounds = tuple[float, float]

CAPACITY = 2**15 + 2**12  # room for 2^15 even cells between two bounds, and the ends
EXACT = -1  # the shift of a table whose keys are the values themselves
# Misra and Gries's counters follow any value with over 2/TRACKED of the data, in any order. So
# one with LEAST_TIE of it is sure to show as at least half of its cell.
TRACKED = 1024
LEAST_TIE = 0.005
WITNESSES = 256

_PROBES = 1024  # values that a large block's window is planned from
_FEWEST_REPEATS = 5  # among those, where CAPACITY distinct values would give 14 or more
_TABLE_BITS = 14, 17  # of the hash tables that are tried in turn, since a small one is quicker
_NOT_FINITE = 0x7FF << 52  # no window reaches these keys, so that NaN is always outside it
_WIDEST_WINDOW = 2**17  # cells a side, to stay in the second-level cache


class Table(NamedTuple):
    """Distinct rising keys, with the weight (None if that is the count) and the count of each."""

    keys: Ints
    weights: Array | None
    counts: Array

    @classmethod
    def of(cls, keys: Ints, weights: Array | None = None, counts: Array | None = None) -> "Table":
        if weights is None and counts is None:
            return cls(*added((np.sort(keys), None, None), 0, EMPTY, 0))
        order = np.argsort(keys)
        weights, counts = (None if a is None else a[order] for a in (weights, counts))
        return cls(*added((keys[order], weights, counts), 0, EMPTY, 0))

    @property
    def masses(self) -> Array:
        return self.counts if self.weights is None else self.weights

    def plus(self, other: "Table", shifts: tuple[int, int] = (0, 0)) -> "Table":
        if not (other.keys.size or shifts[0]):
            return self
        return Table(*added(self, shifts[0], other, shifts[1]))

    def scaled(self, factor: float) -> "Table":
        return Table(self.keys, np.maximum(self.masses * factor, math.ulp(0)), self.counts)

    def above(self, weight: float) -> "Table":
        """The rows whose observations have a greater mean weight."""
        return self.take(self.masses > weight * self.counts)

    def worth(self, unit: float) -> "Table":
        """No row counts for more observations than it weighs, where one weighs a `unit`."""
        return self._replace(counts=np.minimum(self.counts, self.masses / unit))

    def take(self, which: slice | np.ndarray) -> "Table":
        """A copy of some rows."""
        return Table._make(a if a is None else np.array(a[..., which]) for a in self)

    def commonest(self) -> "Table":
        """At most TRACKED keys, with counts that are lower bounds."""
        floor = 0
        if self.keys.size > TRACKED:
            floor = np.partition(self.counts, -TRACKED - 1)[-TRACKED - 1]
        kept = self.counts > floor
        return Table(self.keys[kept], None, self.counts[kept] - floor)


EMPTY = Table(np.empty(0, np.int64), None, np.empty(0))


def scrambled(keys: Ints) -> Ints:
    """A hash of each."""
    mixed = keys * np.int64(0x2545F4914F6CDD1D)
    return (mixed ^ (mixed >> 29)) * np.int64(0x5851F42D4C957F2D)


def _distinct(rising: Ints) -> Ints:
    """On so few, this is far quicker than NumPy's `unique`."""
    return np.concatenate([rising[:1], rising[1:][rising[1:] > rising[:-1]]])


def _drawn(keys: Ints) -> Ints:
    """At most WITNESSES distinct keys, rising, picked as if at random but whatever their order."""
    if keys.size > 2 * WITNESSES:
        keys = keys[scrambled(keys).argpartition(2 * WITNESSES)[: 2 * WITNESSES]]
    keys = _distinct(np.sort(keys))
    return np.sort(keys[scrambled(keys).argsort()[:WITNESSES]])


@dataclass(frozen=True, eq=False)
class Sketch:
    """`low` and `high` are the exact extremes. Once there are cells, `repeats` keeps the values
    that may be common, and `witnesses` the keys of a few of any kind, which show the rounding."""

    bounds: Bounds
    table: Table = EMPTY
    shift: int = EXACT
    low: float = math.inf
    high: float = -math.inf
    repeats: Table = EMPTY
    witnesses: Ints = field(default_factory=EMPTY.keys.copy)

    @classmethod
    def of(cls, block: Observations, bounds: Bounds) -> "Sketch":
        if not block.size:
            return cls(bounds)
        block = _condensed(block)
        large = block.size > 2 * CAPACITY and not block.has("counts")
        sketch = (large and _counted(block, bounds)) or _sorted(block, bounds)
        lower, upper = closed(bounds)
        if not lower <= sketch.low <= sketch.high <= upper:
            raise OutsideSupport
        return sketch.within_capacity()

    def in_cells(self) -> "Sketch":
        if self.shift != EXACT:
            return self
        keys = Keys(*self.bounds).of(exact_values(self.table.keys))
        table = Table.of(keys, self.table.weights, self.table.counts)
        kept = self.table.commonest(), _drawn(self.table.keys)
        return Sketch(self.bounds, table, 0, self.low, self.high, *kept)

    def within_capacity(self) -> "Sketch":
        if self.table.keys.size <= CAPACITY:
            return self
        fine = self.in_cells()
        more = least_shift(fine.table.keys, CAPACITY)
        table = fine.table.plus(EMPTY, (more, 0))
        return replace(fine, table=table, shift=fine.shift + more)

    def then(self, later: "Sketch") -> "Sketch":
        a, b = self, later
        if a.shift != b.shift:
            a, b = a.in_cells(), b.in_cells()
        shift = max(a.shift, b.shift)
        table = a.table.plus(b.table, (shift - a.shift, shift - b.shift))
        kept = a.repeats.plus(b.repeats).commonest(), _drawn(np.append(a.witnesses, b.witnesses))
        both = Sketch(a.bounds, table, shift, min(a.low, b.low), max(a.high, b.high), *kept)
        return both.within_capacity()

    def scaled(self, factor: float) -> "Sketch":
        return replace(self, table=self.table.scaled(factor))

    def above(self, weight: float) -> "Sketch":
        """As `Table.above`, with the extremes and the lists of what is left."""
        left = replace(self, table=self.table.above(weight), repeats=EMPTY)
        if left.table.keys.size == self.table.keys.size:
            return self
        if not left.table.keys.size:
            return Sketch(self.bounds)
        cells = left.cells()
        repeats = self.repeats.take(left.holds(exact_values(self.repeats.keys)))
        witnesses = self.witnesses[left.holds(exact_values(self.witnesses))]
        ends = cells.lows[0], cells.highs[-1]
        return Sketch(self.bounds, left.table, self.shift, *ends, repeats, witnesses)

    def worth(self, unit: float) -> "Sketch":
        table, rows = self.table.worth(unit), self.rows_of(exact_values(self.repeats.keys))
        counts = self.repeats.counts * table.counts[rows] / self.table.counts[rows]
        return replace(self, table=table, repeats=self.repeats._replace(counts=counts))

    def cells(self) -> Observations:
        keys, weights, counts = self.table.keys, self.table.masses, self.table.counts
        if self.shift == EXACT:
            return Observations(exact_values(keys), None, self.table.weights, counts)
        # Keys rise with the values on each side, but for the whole line, where they fall.
        turn = keys.searchsorted(0)
        is_free = all(map(math.isinf, self.bounds))

        def rising(column: Any) -> Any:
            return (
                column[::-1].copy() if is_free else np.concatenate([column[turn:], column[:turn]])
            )

        ordered, own = rising(keys), rising(counts)
        ends = Keys(*self.bounds).cells(ordered, self.shift, self.low, self.high)
        if self.repeats.keys.size:
            values = exact_values(self.repeats.keys)
            held = self.rows_of(values)
            tied = self.repeats.counts > counts[held] / 2
            tied &= counts[held] >= LEAST_TIE * counts.sum()
            rows = keys.size - 1 - held if is_free else (held - turn) % keys.size
            ends[:, rows[tied]] = values[tied]
        return Observations(ends[0], ends[1], None if weights is counts else rising(weights), own)

    def _keys_of(self, values: Array) -> Ints:
        exact = self.shift == EXACT
        return exact_keys(values) if exact else Keys(*self.bounds).of(values) >> self.shift

    def rows_of(self, values: Array) -> NDArray[np.intp]:
        """In the table, for values that it holds."""
        return self.table.keys.searchsorted(self._keys_of(values)).clip(0, self.table.keys.size - 1)

    def holds(self, values: Array) -> NDArray[np.bool_]:
        """Whether each value is one of its own, or lies in one of its cells."""
        return np.isin(self._keys_of(values), self.table.keys)

    def on(self, bounds: Bounds) -> "Sketch":
        """The same data with the keys of other bounds. Each cell moves whole."""
        if self.shift == EXACT or bounds == self.bounds:
            return replace(self, bounds=bounds)
        cells = self.cells()
        table = Table.of(Keys(*bounds).of(cells.middles), cells.weights, cells.counts)
        shift = least_shift(table.keys, table.keys.size // 2)
        table = table.plus(EMPTY, (shift, 0))
        return replace(self, bounds=bounds, table=table, shift=shift)


def _condensed(block: Observations) -> Observations:
    """A row for each distinct value of a large block, if there are few of them."""
    if block.size <= 2 * CAPACITY or block.has("counts"):
        return block
    probes = np.sort(block.lows[:: block.size // _PROBES])
    if np.count_nonzero(probes[1:] == probes[:-1]) < _FEWEST_REPEATS:
        return block
    for bits in _TABLE_BITS:
        if found := tallied(block.lows, block.masses, bits):
            return Observations(found[0], None, *found[1:])
    return block


def _sorted(block: Observations, bounds: Bounds) -> Sketch:
    if block.size > BLOCK:  # sorting needs copies
        parts = (block.take(slice(k, k + BLOCK)) for k in range(0, block.size, BLOCK))
        return functools.reduce(Sketch.then, (Sketch.of(part, bounds) for part in parts))
    table = Table.of(exact_keys(block.lows), *map(block.columns.get, ("weights", "counts")))
    low, high = exact_value(table.keys[0]), exact_value(table.keys[-1])  # NaN sorts to one end
    return Sketch(bounds, table, EXACT, low, high)


def _window(keys: Ints, size: int) -> tuple[int, int, int] | None:
    """From some keys of a block: a shift that leaves a few too many cells occupied, and the first
    magnitude and the span of the cells that hold most values. None if the block is full of ties."""
    keys, repeats = np.unique(keys, return_counts=True)
    gaps = np.diff(keys)[(repeats[1:] == 1) & ((keys[1:] ^ keys[:-1]) >= 0)].astype(float)
    between = size / _PROBES  # values in each gap
    if gaps.size * between < 1.5 * CAPACITY:
        return None
    low, high = 0, 63
    while high - low > 1:
        cells = gaps * 2.0 ** -((low + high) // 2)
        occupied = -(cells * np.expm1(-between / cells)).sum()
        low, high = ((low + high) // 2, high) if occupied > CAPACITY else (low, (low + high) // 2)
    magnitudes = np.sort(keys ^ (keys >> 63)) >> low
    stops = magnitudes.searchsorted(magnitudes + _WIDEST_WINDOW)
    start = int(np.argmax(stops - np.arange(stops.size)))
    first, last = int(magnitudes[start]), int(magnitudes[stops[start] - 1])
    margin = (last - first) // 8
    first, stop = max(first - margin, 0), min(last + margin + 1, _NOT_FINITE >> low)
    return (low, first, stop - first) if first < stop else None


def _counted(block: Observations, bounds: Bounds) -> Sketch | None:
    """The quick way: count into cells that prove to be finer than the capacity allows."""
    x, layout = block.lows, Keys(*bounds)
    window = _window(layout.of(x[:: x.size // _PROBES].copy()), x.size)
    if window is None:
        return None
    shift = window[0]
    dense, spilt, low, high = layout.count(x, block.masses, *window)
    rest = block.take(spilt)
    if np.isnan(rest.lows).any():
        raise OutsideSupport
    more = least_shift(dense[0], CAPACITY) if dense[0].size > CAPACITY else 0
    shift += more
    table = Table(*dense).plus(Table.of(layout.of(rest.lows) >> shift, rest.masses), (more, 0))
    if not more and table.keys.size <= CAPACITY:
        return None
    repeats = EMPTY
    if table.counts.max() > x.size / TRACKED:
        # The low bits of a key pick out the crowded cells' values, and a few harmless others.
        crowded = np.zeros(2**16, bool)
        crowded[table.keys[table.counts > x.size / TRACKED] & (crowded.size - 1)] = True
        keys = layout.of(x)
        keys >>= shift
        keys &= crowded.size - 1
        common = _condensed(Observations(x.compress(crowded.take(keys))))
        repeats = Table.of(exact_keys(common.lows), None, common.columns.get("counts")).commonest()
    # Evenly spaced rows of sorted data would show a lattice that is not there.
    witnesses = _drawn(exact_keys(x[scrambled(np.arange(WITNESSES)) % x.size]))
    return Sketch(bounds, table, shift, low, high, repeats, witnesses)
