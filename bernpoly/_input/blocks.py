"""A stretch of observations, and how many there are."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array

MAX_COUNT = 2**53  # doubles count exactly up to here


class OutsideSupport(Exception):
    """A kernel met a bad value. `Sample.check` then finds out which."""


@dataclass(frozen=True)
class Tally:
    """How many observations there are, and the sum and Euclidean norm of their weights."""

    count: int = 0
    weight: float = 0.0
    norm: float = 0.0

    @classmethod
    def of(cls, rows: int, weights: Array | None, counts: Array | None = None) -> "Tally":
        count = rows if counts is None else int(counts.sum())
        if weights is None or not count:
            return cls(count, float(count), math.sqrt(count))
        largest = float(weights.max())
        unit = 1.0 if 1e-100 < largest < 1e100 else largest  # lest squares overflow or vanish
        scaled = weights if unit == 1 else weights / unit
        total = scaled if counts is None else scaled * counts
        squares = np.einsum("i,i", total, scaled)
        return cls(count, unit * float(total.sum()), unit * math.sqrt(squares))

    def scaled(self, factor: float) -> "Tally":
        return Tally(self.count, self.weight * factor, self.norm * factor)

    def __add__(self, other: "Tally") -> "Tally":
        weight = self.weight + other.weight
        if math.isinf(weight):
            raise ValueError("the sum of sample_weight overflows: divide it by a common factor")
        if self.count + other.count > MAX_COUNT:
            raise ValueError("the counts add up to more than the limit of 2^53")
        return Tally(self.count + other.count, weight, math.hypot(self.norm, other.norm))

    @property
    def unweighted(self) -> bool:
        return self.weight == self.count and (not self.count or self.effective == self.count)

    @property
    def effective(self) -> float:
        """Kish's effective sample size, rounded so that equal weights give the count."""
        return float(f"{(self.weight / self.norm) ** 2:.12g}")


NOTHING = Tally()


class Block(NamedTuple):
    """Rows that follow `before`. Each stands for `counts` observations of the same weight.

    None stands for all ones. With `uppers`, each row is an interval that starts at its value,
    and may have late `entries`. With `partners`, it is a pair.
    """

    values: Array
    weights: Array | None = None
    before: Tally = NOTHING
    counts: Array | None = None
    uppers: Array | None = None
    partners: Array | None = None
    entries: Array | None = None

    @property
    def all_weights(self) -> Array:
        return np.ones(self.values.size) if self.weights is None else self.weights

    @property
    def masses(self) -> Array | None:
        """The total weight of each row."""
        if self.counts is None or self.weights is None:
            return self.counts if self.weights is None else self.weights
        return self.counts * self.weights

    @property
    def tally(self) -> Tally:
        return Tally.of(self.values.size, self.weights, self.counts)

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.values.size if self.counts is None else int(self.counts.sum())

    def rows(self, which: slice | NDArray[np.bool_] | NDArray[np.int64]) -> "Block":
        def part(column: Array | None) -> Array | None:
            return None if column is None else column[which]

        others = part(self.weights), self.before, part(self.counts), part(self.uppers)
        return Block(self.values[which], *others, part(self.partners), part(self.entries))

    def observations(self, indices: NDArray[np.int64]) -> "Block":
        """A row for each of some observations, numbered as if the counts were written out."""
        if self.counts is not None:
            indices = self.counts.cumsum().searchsorted(indices, "right")
        return self._replace(counts=None).rows(indices)


def thinned(weights: Array, most: int) -> NDArray[np.intp]:
    """The numbers of all rows, or of `most` of them that each stand for an equal weight."""
    if weights.size <= most:
        return np.arange(weights.size)
    return (weights.cumsum() / weights.sum()).searchsorted(np.arange(0.5, most) / most)
