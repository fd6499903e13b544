"""How many observations there are."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from .._checks import Array

MAX_COUNT = 2**53  # doubles count exactly up to here


@dataclass(frozen=True)
class Tally:
    """How many observations there are, and the sum and Euclidean norm of their weights."""

    count: int = 0
    weight: float = 0.0
    norm: float = 0.0

    @classmethod
    def of(cls, rows: int, weights: Array | None, counts: Array | None = None) -> "Tally":
        """`weights` are the rows' totals."""
        count = rows if counts is None else int(counts.sum())
        if weights is None or not count:
            return cls(count, float(count), math.sqrt(count))
        largest = min(float(weights.max()), sys.float_info.max)
        unit = 1.0 if 1e-100 < largest < 1e100 else largest  # lest squares overflow or vanish
        scaled = weights if unit == 1 else weights / unit
        squares = np.einsum("i,i", scaled, scaled if counts is None else scaled / counts)
        return cls(count, unit * float(scaled.sum()), unit * math.sqrt(squares))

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
        if self.weight == self.count < 1e12 and self.norm == math.sqrt(self.count):
            return self.weight
        return float(f"{(self.weight / self.norm) ** 2:.12g}")


NOTHING = Tally()
