"""The distinct rows of a table, or past MOST_ROWS a weighted sample of them.

It is a priority sample (Duffield, Lund and Thorup, 2007): the rows with the greatest weight over a
uniform number are kept, and each then stands for at least the priority of the first that was not.
The numbers are hashes of the rows, so the sample does not depend on their order or cuts.

A row that came again would meet the same fate each time, and a common one could be lost for good.
So once rows are seen to repeat, every thinning draws anew.
"""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._input.columns import Form
from .sketch import Ints, scrambled

MOST_ROWS = 2**16


def hashed(column: Callable[[int], Array], forms: Sequence[Form]) -> Ints:
    """Of each row. A label goes by its text, since its code depends on the others."""
    keys: Ints = np.zeros(1, np.int64)
    for k, form in enumerate(forms):
        values = column(k) + 0.0
        if form.labels:
            codes = [zlib.crc32(ascii(label).encode()) for label in form.labels]
            values = np.array([*codes, np.nan])[np.nan_to_num(values, nan=-1).astype(int)]
        values[values != values] = np.nan  # of which there are many kinds
        keys = scrambled(keys + values.view(np.int64))
    return keys


@dataclass(frozen=True, eq=False)
class RowSample:
    """The `values` (columns, rows), with each row's weight and count, and the place in the stream
    at which it `first` came. A row that is lighter than the `floor` stands for that weight."""

    values: Array
    keys: Ints
    weights: Array
    counts: Array
    firsts: Array
    floor: float = 0.0
    has_repeats: bool = False

    @classmethod
    def of(
        cls, column: Callable[[int], Array], forms: Sequence[Form], weights: Array, counts: Array
    ) -> "RowSample":
        """Only the values of the rows that are kept are copied."""
        places = np.arange(weights.size, dtype=float)
        found = cls(places[None], hashed(column, forms), weights, counts, counts.cumsum() - counts)
        found = found.bounded()
        rows = found.values[0].astype(int)
        return replace(found, values=np.array([column(k)[rows] for k in range(len(forms))]))

    @cached_property
    def masses(self) -> Array:
        """The weight that each stands for."""
        return np.maximum(self.weights, self.floor)

    def take(self, rows: np.ndarray) -> "RowSample":
        columns: Any = self.values, self.keys, self.weights, self.counts, self.firsts
        values, keys, weights, counts, firsts = (a.take(rows, axis=-1) for a in columns)
        return RowSample(values, keys, weights, counts, firsts, self.floor, self.has_repeats)

    def in_order(self) -> "RowSample":
        """Of their values. That of their hashes would depend on the units of the columns."""
        return self.take(np.lexsort(self.values))

    def settled(self) -> "RowSample":
        """With the weights and counts that the rows stand for as their own."""
        counts = self.counts * (self.masses / self.weights)
        return replace(self, weights=self.masses, counts=counts, floor=0.0)

    def observations(self, size: float) -> tuple[np.ndarray, Array]:
        """The numbers of the rows, each as often as it was seen, as far as its share of some `size`
        allows; and the weight of each of those."""
        rows, masses = self.settled(), self.masses
        copies = np.ceil(np.minimum(masses / masses.sum() * size * (1 - 1e-9), rows.counts))
        owners = np.arange(masses.size).repeat(copies.astype(int))
        return owners, (masses / copies)[owners]

    def bounded(self) -> "RowSample":
        order = self.keys.argsort()
        keys, found = self.keys[order], self
        starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
        if starts.size < keys.size:
            totals = (np.add.reduceat(a[order], starts) for a in (self.weights, self.counts))
            found = self.take(np.minimum.reduceat(order, starts))
            found = replace(found, weights=next(totals), counts=next(totals), has_repeats=True)
        if starts.size <= MOST_ROWS:
            return found
        salt = (
            np.int64(found.counts.sum() % 2**62 * found.has_repeats)
            + keys[0] * found.has_repeats // 2
        )
        uniforms = ((scrambled(found.keys + salt) >> 12) + 2.0**51 + 0.5) / 2**52
        priorities = found.weights / (unit := found.weights.max()) / uniforms
        order = priorities.argpartition(-MOST_ROWS - 1)
        floor = max(float(priorities[order[-MOST_ROWS - 1]] * unit), self.floor)
        return replace(found.take(order[-MOST_ROWS:]), floor=floor)

    def then(self, later: "RowSample", count: float) -> "RowSample":
        """The later rows come after `count` observations."""
        repeats = (
            self.has_repeats or later.has_repeats or bool(np.isin(later.keys, self.keys).any())
        )
        a, b = (self.settled(), later.settled()) if repeats else (self, later)
        columns: Any = zip(
            (a.values, a.keys, a.weights, a.counts, a.firsts),
            (b.values, b.keys, b.weights, b.counts, b.firsts + count),
            strict=True,
        )
        values, keys, weights, counts, firsts = map(np.hstack, columns)
        floor = max(a.floor, b.floor)
        return RowSample(values, keys, weights, counts, firsts, floor, repeats).bounded()
