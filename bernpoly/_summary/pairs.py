"""Pairs of numbers, such as the ends of intervals, kept as a `Sketch` keeps single ones."""

import math
import sys
from dataclasses import dataclass, field

import numpy as np

from .._checks import Array
from .keys import Keys, exact_keys, exact_values
from .sketch import EXACT, Ints, Table, scrambled

CAPACITY = 2**13

_KEYS = Keys(-math.inf, math.inf)
_LARGEST = sys.float_info.max


def hashed(keys: Ints) -> Ints:
    """One number for each pair. Two in a sketch collide about once in 10^11 sketches."""
    return scrambled(keys[0]) + keys[1]


def distinct_pairs(keys: Ints) -> int:
    ordered = np.sort(hashed(keys))
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))


def pooled(keys: Ints, weights: Array, counts: Array) -> tuple[Ints, Array, Array]:
    """Distinct pairs, in an order that depends only on the pairs, with their totals."""
    hashes = hashed(keys)
    order = np.argsort(hashes)
    hashes = hashes[order]
    starts = np.flatnonzero(np.r_[True, hashes[1:] != hashes[:-1]])
    weights, counts = (np.add.reduceat(a[order], starts) for a in (weights, counts))
    return keys[:, order[starts]], weights, counts


@dataclass(frozen=True, eq=False)
class Pairs:
    """`keys` has shape (2, pairs)."""

    keys: Ints = field(default_factory=lambda: np.empty((2, 0), np.int64))
    weights: Array = field(default_factory=lambda: np.empty(0))
    counts: Array = field(default_factory=lambda: np.empty(0))
    shift: int = EXACT

    @classmethod
    def of(cls, pairs: Array, weights: Array, counts: Array) -> "Pairs":
        return cls(exact_keys(pairs), weights, counts).within_capacity()

    def keys_at(self, shift: int) -> Ints:
        if shift == self.shift:
            return self.keys
        if self.shift != EXACT:
            return self.keys >> (shift - self.shift)
        values = exact_values(self.keys).clip(-_LARGEST, _LARGEST)
        return _KEYS.of(values.ravel()).reshape(values.shape) >> shift

    def within_capacity(self) -> "Pairs":
        if not self.counts.size:
            return self
        shift = self.shift
        if distinct_pairs(self.keys) > CAPACITY:
            base = max(shift, 0)
            keys, too_fine, shift = self.keys_at(base), shift, 63
            while shift - too_fine > 1:
                middle = (too_fine + shift) // 2
                fits = distinct_pairs(keys >> (middle - base)) <= CAPACITY
                too_fine, shift = (too_fine, middle) if fits else (middle, shift)
        return Pairs(*pooled(self.keys_at(shift), self.weights, self.counts), shift)

    def then(self, later: "Pairs") -> "Pairs":
        if not later.counts.size:
            return self
        shift = max(self.shift, later.shift)
        keys = np.hstack([self.keys_at(shift), later.keys_at(shift)])
        weights, counts = np.r_[self.weights, later.weights], np.r_[self.counts, later.counts]
        return Pairs(keys, weights, counts, shift).within_capacity()

    def with_table(self, table: Table) -> "Pairs":
        return Pairs(table.keys, table.masses, table.counts, self.shift)

    @property
    def table(self) -> Table:
        return Table(self.keys, self.weights, self.counts)

    def rows(self) -> Array:
        """The lower ends, the upper ends and the weights."""
        return np.array([*self.intervals(), self.weights]) if self.counts.size else np.empty((3, 0))

    def intervals(self) -> tuple[Array, Array]:
        """The pairs as lower and upper ends: the middles of their cells, or the cell they share."""
        if self.shift == EXACT:
            ends = exact_values(self.keys)
            return ends[0], ends[1]
        starts, stops = _KEYS.cells(self.keys.ravel(), self.shift).reshape(2, 2, -1)
        ends = np.where(stops >= _LARGEST, np.inf, starts / 2 + stops / 2)
        ends[starts <= -_LARGEST], ends[(starts == 0) | (stops == 0)] = -np.inf, 0
        shared = self.keys[0] == self.keys[1]
        return np.where(shared, starts[0], ends[0]), np.where(shared, stops[1], ends[1])
