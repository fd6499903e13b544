"""Observations, wherever they lie, as blocks that are summarised apart and then combined."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._checks import Array, column, doubles
from .._support import Support, closed
from .._threads import in_order

T = TypeVar("T")

BLOCK = 2**20
KEPT = 2000  # up to this many observations are kept, and cross-validated exactly


class OutsideSupport(Exception):
    """A kernel met a bad value. `Sample.check` then finds out which."""


@dataclass(frozen=True)
class Tally:
    """How many observations there are, and the sum and Euclidean norm of their weights."""

    count: int = 0
    weight: float = 0.0
    norm: float = 0.0

    @classmethod
    def of(cls, count: int, weights: Array | None) -> "Tally":
        if weights is None or not count:
            return cls(count, float(count), math.sqrt(count))
        largest = float(weights.max())
        scaled = weights / largest  # squares of the raw weights could overflow or vanish
        return cls(count, largest * float(scaled.sum()), largest * math.sqrt((scaled**2).sum()))

    def __add__(self, other: "Tally") -> "Tally":
        weight = self.weight + other.weight
        if math.isinf(weight):
            raise ValueError("the sum of sample_weight overflows: divide it by a common factor")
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
    values: Array
    weights: Array | None  # None stands for all ones
    before: Tally

    @property
    def all_weights(self) -> Array:
        return np.ones(self.values.size) if self.weights is None else self.weights


class Sample(ABC):
    """Observations with positive weights, in order."""

    tally: Tally
    given: int  # observations before any were dropped
    weightless: int  # those dropped for a weight of zero

    @abstractmethod
    def reduce(
        self, summarise: Callable[[Block], T], combine: Callable[[T, T], T], before: Tally = NOTHING
    ) -> T:
        """Summarise each block and combine neighbours, the earlier one first."""

    def require_some(self) -> None:
        if not self.tally.count:
            raise ValueError("x is empty once its missing values are omitted")

    def take(self, indices: NDArray[np.int64]) -> Block:
        """The observations at some rising indices."""

        def pick(block: Block) -> list[Array]:
            start = block.before.count
            low, high = np.searchsorted(indices, [start, start + block.values.size])
            here = indices[low:high] - start
            weights = np.ones(here.size) if block.weights is None else block.weights[here]
            return [np.stack([block.values[here], weights])]

        values, weights = np.concatenate(self.reduce(pick, list.__add__), axis=1)
        return Block(values, weights, NOTHING)

    def spread_out(self, most: int) -> Block:
        """All observations, or `most` of them at golden-ratio steps, which no period matches."""
        n = self.tally.count
        if n <= most:
            return self.take(np.arange(n))
        return self.take(np.unique((np.arange(most) * 0.6180339887498949 % 1 * n).astype(int)))

    def extent(self) -> tuple[float, float]:
        """The smallest and largest value; NaN if any is missing."""
        low, high = self.reduce(
            lambda block: (block.values.min(), block.values.max()),
            lambda a, b: (np.minimum(a[0], b[0]), np.maximum(a[1], b[1])),
        )
        return float(low), float(high)

    def check(self, support: Support) -> None:
        """Raise an error that counts the missing values, or else those outside the support."""
        low, high = closed(support)

        def faults(block: Block) -> tuple[int, int, list[float]]:
            x = block.values
            outside = x[(x < low) | (x > high)]
            return int(np.isnan(x).sum()), outside.size, outside[:1].tolist()

        missing, outside, first = self.reduce(
            faults, lambda a, b: (a[0] + b[0], a[1] + b[1], a[2] or b[2])
        )
        share = f"of {self.tally.count} values"
        if missing:
            raise ValueError(
                f'{missing} {share} missing (NaN, NA or masked); nan_policy="omit" leaves them out'
            )
        if outside:
            raise ValueError(
                f"{outside} {share} infinite or outside the support {support}; "
                f"the first is {first[0]!r}"
            )


class Observations(Sample):
    """A sample in memory. Values become float64 a block at a time."""

    def __init__(self, values: NDArray[Any], weights: Array | None = None) -> None:
        self.values, self.weights = values, weights
        self.given, self.weightless = values.size, 0
        self._blocks: list[tuple[slice, Tally]] = []
        self.tally = NOTHING
        for start in range(0, values.size, BLOCK):
            part = slice(start, start + BLOCK)
            self._blocks.append((part, self.tally))
            self.tally += Tally.of(values[part].size, None if weights is None else weights[part])

    @classmethod
    def of(cls, x: Any, sample_weight: Any, omit: bool) -> "Observations":
        """Check the types and the weights, and drop what has no weight or is to be omitted."""
        values, weights = column(x, "x"), None
        if sample_weight is not None:
            weights = doubles(column(sample_weight, "sample_weight"))
            if weights.size != values.size:
                raise ValueError(f"sample_weight has length {weights.size}, but x {values.size}")
        given, weightless = values.size, 0
        if omit and values.size and np.isnan(values.min()):
            present = ~np.isnan(values)
            values, weights = values[present], None if weights is None else weights[present]
        if weights is not None and weights.size:
            least = weights.min()
            if not (least >= 0 and weights.max() < math.inf):
                problem = "negative" if least < 0 else "missing or infinite"
                raise ValueError(f"sample_weight holds {problem} weights")
            if least == 0:
                weightless = int((weights == 0).sum())
                values, weights = values[weights > 0], weights[weights > 0]
        sample = cls(values, weights)
        sample.given, sample.weightless = given, weightless
        return sample

    def reduce(
        self, summarise: Callable[[Block], T], combine: Callable[[T, T], T], before: Tally = NOTHING
    ) -> T:
        def work(block: tuple[slice, Tally]) -> T:
            part, offset = block
            values = doubles(self.values[part])
            weights = None if self.weights is None else self.weights[part]
            return summarise(Block(values, weights, before + offset))

        return functools.reduce(combine, in_order(work, self._blocks))


def summarise(
    sample: Sample,
    support: Support,
    of: Callable[[Block, Support], T],
    before: Tally = NOTHING,
    combine: Callable[[Any, Any], T] = lambda earlier, later: earlier.then(later),
) -> T:
    """One pass over good data; a second one only to describe bad data."""
    try:
        return sample.reduce(lambda block: of(block, support), combine, before)
    except OutsideSupport:
        pass
    sample.check(support)
    raise ValueError("the data changed while it was being read")
