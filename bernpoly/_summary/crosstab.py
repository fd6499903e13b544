"""The summary of two variables: a sketch of each, and their distinct pairs or a table of cells.

Each axis of the table has the finest cells of which at most SIDE are occupied. That depends on its
variable alone, and so not on the order or cuts of the data.
"""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._input.blocks import Block, Tally
from .keys import Keys, exact_keys, exact_values
from .pairs import Pairs, distinct_pairs, pooled
from .sketch import EMPTY, EXACT, Bounds, Ints, Sketch
from .tables import least_shift

MOST_PAIRS = 2**15
SIDE = 700  # the table then takes 4 MB at most

_LOOKUP = 2**21  # keys; a wider range is searched instead


@dataclass(frozen=True, eq=False)
class Axis:
    bounds: Bounds
    keys: Ints
    shift: int

    @classmethod
    def of(cls, sketch: Sketch) -> "Axis":
        fine = sketch.in_cells()
        more = least_shift(fine.table.keys, SIDE)
        return cls(sketch.bounds, fine.table.plus(EMPTY, (more, 0)).keys, fine.shift + more)

    def index(self, values: Array) -> Ints:
        keys = Keys(*self.bounds).of(np.ascontiguousarray(values))
        keys >>= self.shift
        first, last = int(self.keys[0]), int(self.keys[-1])
        if last - first > min(_LOOKUP, 4 * values.size):
            return self.keys.searchsorted(keys)
        table = np.zeros(last - first + 1, np.int64)
        table[self.keys - first] = np.arange(self.keys.size)
        return table.take(keys - first)

    def cells(self, low: float, high: float) -> Array:
        return Keys(*self.bounds).cells(self.keys, self.shift, low, high)


def _tabulated(indices: list[Ints], weights: Array | None, axes: list[Axis]) -> Array:
    rows, columns = (axis.keys.size for axis in axes)
    table = np.bincount(indices[0] * columns + indices[1], weights, rows * columns)
    return table.reshape(rows, columns).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Crosstab:
    """`cells` is the distinct pairs while there are few, and then the weights in the table."""

    tally: Tally
    sketches: tuple[Sketch, Sketch]
    cells: Pairs | Array

    @classmethod
    def of(cls, block: Block, bounds: tuple[Bounds, Bounds]) -> "Crosstab":
        assert block.partners is not None
        columns = block.values, block.partners
        first, second = (
            Sketch.of(block._replace(values=c), b) for c, b in zip(columns, bounds, strict=True)
        )
        if first.shift == second.shift == EXACT:
            keys = exact_keys(np.array(columns))
            if keys.shape[1] <= MOST_PAIRS or distinct_pairs(keys) <= MOST_PAIRS:
                ones = np.ones(block.values.size)
                amounts = (ones if a is None else a for a in (block.masses, block.counts))
                return cls(block.tally, (first, second), Pairs(*pooled(keys, *amounts)))
        axes = [Axis.of(first), Axis.of(second)]
        indices = [axis.index(column) for axis, column in zip(axes, columns, strict=True)]
        return cls(block.tally, (first, second), _tabulated(indices, block.masses, axes))

    @property
    def axes(self) -> list[Axis]:
        return [Axis.of(sketch) for sketch in self.sketches]

    def table_on(self, axes: list[Axis]) -> Array:
        if isinstance(self.cells, Pairs):
            values = exact_values(self.cells.keys)
            indices = [axis.index(column) for axis, column in zip(axes, values, strict=True)]
            return _tabulated(indices, self.cells.weights, axes)
        rows, columns = (
            new.keys.searchsorted(old.keys >> (new.shift - old.shift))
            for old, new in zip(self.axes, axes, strict=True)
        )
        return _tabulated(
            [rows.repeat(columns.size), np.tile(columns, rows.size)], self.cells.ravel(), axes
        )

    def then(self, later: "Crosstab") -> "Crosstab":
        first, second = (a.then(b) for a, b in zip(self.sketches, later.sketches, strict=True))
        tally, ours, theirs = self.tally + later.tally, self.cells, later.cells
        if isinstance(ours, Pairs) and isinstance(theirs, Pairs):
            amounts = np.r_[ours.weights, theirs.weights], np.r_[ours.counts, theirs.counts]
            pairs = Pairs(*pooled(np.hstack([ours.keys, theirs.keys]), *amounts))
            if pairs.counts.size <= MOST_PAIRS:
                return Crosstab(tally, (first, second), pairs)
        axes = [Axis.of(first), Axis.of(second)]
        return Crosstab(tally, (first, second), self.table_on(axes) + later.table_on(axes))

    def rectangles(self) -> tuple[list[Array], list[Ints], Array]:
        """For each variable, the ends (2, stretches) of its stretches and each rectangle's stretch;
        and the rectangles' weights."""
        if isinstance(self.cells, Pairs):
            found = [
                np.unique(column, return_inverse=True) for column in exact_values(self.cells.keys)
            ]
            return (
                [np.array([v, v]) for v, _ in found],
                [index for _, index in found],
                self.cells.weights,
            )
        ends = [a.cells(s.low, s.high) for a, s in zip(self.axes, self.sketches, strict=True)]
        held = self.cells.nonzero()
        return ends, list(held), self.cells[held]
