"""Totals that have no label to tell them by."""

import math

import numpy as np

from .._checks import Array

_FEWEST_SUMMED = 5  # with fewer values, one may be the sum of the others by chance


class Sum:
    """Finds a row at either end that is the sum of all the others, whatever its label."""

    def __init__(self) -> None:
        self.ends: dict[int, float] = {}
        self.largest = np.zeros(2)
        self.total, self.nonzero, self.rows, self.signs, self.whole = 0.0, 0, 0, {1}, True

    def add(self, x: Array) -> None:
        present = np.flatnonzero(np.isfinite(x))
        self.ends = dict(list(self.ends.items())[:2] + list(self.ends.items())[-2:])
        self.ends.update({self.rows + int(k): float(x[k]) for k in (*present[:2], *present[-2:])})
        self.rows, x = self.rows + x.size, x[present]
        with np.errstate(over="ignore", invalid="ignore"):
            self.total, self.nonzero = (
                self.total + float(x.sum()),
                self.nonzero + int(np.count_nonzero(x)),
            )
        self.largest = np.partition(np.r_[self.largest, abs(x)], -2)[-2:].copy()
        self.signs |= {-1} if (x < 0).any() else set()
        self.whole = self.whole and not (x[:1000] % 1).any()

    def found(self) -> int | None:
        mixed = len(self.signs) > 1  # values of both signs sum to one of themselves more easily
        if self.nonzero <= _FEWEST_SUMMED or (mixed and self.whole):
            return None
        if not mixed and self.largest[0] > 0.9 * self.largest[1]:  # two like outliers
            return None
        ends, slack = list(self.ends.items()), 1e-9 if mixed else 1e-3
        near = (
            row
            for row, x in ends[:2] + ends[-2:]
            if x and math.isclose(x, self.total - x, rel_tol=slack)
        )
        return next(near, None)
