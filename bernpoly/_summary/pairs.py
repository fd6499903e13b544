"""Pairs of numbers, such as the ends of intervals, kept as a `Sketch` keeps single ones.

Their tables have keys of shape (2, pairs).
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._observations import Observations
from .keys import Keys, exact_keys, exact_values
from .sketch import EXACT, Ints, Table, scrambled

CAPACITY = 2**13
NO_PAIRS = Table(np.empty((2, 0), np.int64), np.empty(0), np.empty(0))

_KEYS = Keys(-math.inf, math.inf)
_LARGEST = sys.float_info.max


def hashed(keys: Ints) -> Ints:
    """One number for each pair. Two in a sketch collide about once in 10^11 sketches."""
    return scrambled(keys[0]) + keys[1]


def distinct_pairs(keys: Ints) -> int:
    ordered = np.sort(hashed(keys))
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))


def pooled(*tables: Table) -> Table:
    """Distinct pairs, in an order that depends only on the pairs, with their totals."""
    keys = np.hstack([table.keys for table in tables])
    hashes = hashed(keys)
    order = np.argsort(hashes)
    hashes = hashes[order]
    starts = np.flatnonzero(np.r_[True, hashes[1:] != hashes[:-1]])
    columns = np.hstack([(table.masses, table.counts) for table in tables])
    weights, counts = (np.add.reduceat(column[order], starts) for column in columns)
    return Table(keys[:, order[starts]], weights, counts)


def table_of(rows: Observations, second: Array) -> Table:
    """Each row's low end, paired with a `second` number."""
    return Table(exact_keys((rows.lows, second)), rows.weights, rows.counts)


class IntervalSketch(NamedTuple):
    table: Table = NO_PAIRS
    shift: int = EXACT

    def at(self, shift: int) -> Table:
        keys = self.table.keys
        if self.shift == EXACT != shift:
            keys = _KEYS.of(exact_values(keys).clip(-_LARGEST, _LARGEST).ravel()).reshape(2, -1)
        return self.table._replace(keys=keys >> (max(shift, 0) - max(self.shift, 0)))

    def within_capacity(self) -> "IntervalSketch":
        if not self.table.counts.size:
            return self
        shift = self.shift
        if distinct_pairs(self.table.keys) > CAPACITY:
            base = max(shift, 0)
            keys, too_fine, shift = self.at(base).keys, shift, 63
            while shift - too_fine > 1:
                middle = (too_fine + shift) // 2
                fits = distinct_pairs(keys >> (middle - base)) <= CAPACITY
                too_fine, shift = (too_fine, middle) if fits else (middle, shift)
        return IntervalSketch(pooled(self.at(shift)), shift)

    def then(self, later: "IntervalSketch") -> "IntervalSketch":
        if not later.table.counts.size:
            return self
        shift = max(self.shift, later.shift)
        return IntervalSketch(pooled(self.at(shift), later.at(shift)), shift).within_capacity()

    def scaled(self, factor: float) -> "IntervalSketch":
        return self._replace(table=self.table.scaled(factor))

    def above(self, weight: float) -> "IntervalSketch":
        return self._replace(table=self.table.above(weight))

    def cells(self) -> Observations:
        """Their ends are the middles of their cells, or those of a cell that both share."""
        keys, weights, counts = self.table
        if self.shift == EXACT:
            lows, highs = exact_values(keys)
            return Observations(lows, highs, weights, counts)
        starts, stops = _KEYS.cells(keys.ravel(), self.shift).reshape(2, 2, -1)
        ends = np.where(stops >= _LARGEST, np.inf, starts / 2 + stops / 2)
        ends[starts <= -_LARGEST], ends[(starts == 0) | (stops == 0)] = -np.inf, 0
        lows, highs = np.where(keys[0] == keys[1], (starts[0], stops[1]), ends)
        return Observations(lows, highs, weights, counts)
