"""A distribution whose variable is the recorded value itself, as with counts and codes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from .._caching import cached_property
from .._checks import Array, real_array
from .queries import Distribution, elementwise
from .recorded import steps_up_to

_FAINT = 1e-9  # of the curve, past which its lattice's points are no longer listed one by one
_MOST_LISTED = 2**16  # points on each side of the median
_LIKELY = 0.3  # the expected count of a value that is worth showing, though it was not seen
_FURTHEST = 2.0**53  # steps, past which doubles cannot tell them apart
_SLACK = 1e-12  # of a level, so that a quantile inverts the cdf in spite of rounding error


class _Gaps(NamedTuple):
    """Before each seen value, and after the last: the lattice's points `after` one step and `until`
    another, and their `masses`."""

    after: Array
    until: Array
    masses: Array


@dataclass(frozen=True, eq=False)
class Discrete(Distribution):
    """Its density is still the curve's. All else agrees with `pmf`."""

    discrete = True

    @cached_property
    def _gaps(self) -> _Gaps:
        values, rounded = self.recorded.values, self.rounded
        if rounded is None:
            return _Gaps(*np.zeros((3, values.size + 1)))
        lattice = rounded.lattice
        held = lattice.holds(values)
        steps = np.where(held, lattice.steps(values), steps_up_to(values, lattice))
        after, until = np.append(-np.inf, steps), np.append(steps - held, np.inf)
        return _Gaps(after, until, self._unseen(after, until))

    def _unseen(self, after: Array, until: Array) -> Array:
        assert self.rounded
        return self.recorded.unseen * self.share * self.rounded.between(after, until)

    @cached_property
    def _passed(self) -> tuple[Array, Array]:
        """The mass below each gap and each value in turn, and that from each of them on."""
        masses = np.empty(2 * self.recorded.values.size + 1)
        masses[::2], masses[1::2] = self._gaps.masses, self.recorded.masses
        below, above = np.append(0, masses.cumsum()), np.append(masses[::-1].cumsum()[::-1], 0)
        return below / below[-1], above / above[0]

    def _within(self, gap: Any, steps: Array, upper_tail: bool) -> Array:
        """The probability up to some steps in their gaps, or past them."""
        after, until = self._gaps.after[gap], self._gaps.until[gap]
        steps, (below, above) = steps.clip(after, np.maximum(after, until)), self._passed
        if upper_tail:
            return np.minimum(above[2 * gap + 1] + self._unseen(steps, until), above[2 * gap])
        return np.minimum(below[2 * gap] + self._unseen(after, steps), below[2 * gap + 1])

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        def of(x: Array) -> Array:
            nearest, same = self.recorded.find(x, self.lattice)
            gap = nearest + (same | (x > self.recorded.values[nearest]))
            if self.rounded is None:
                return self._passed[upper_tail][2 * gap]
            assert self.lattice
            return self._within(gap, steps_up_to(x, self.lattice), upper_tail)

        finite = -np.finfo(float).max, np.finfo(float).max
        return elementwise(of, self.numbers(x), finite, (1, 0) if upper_tail else (0, 1), 100)

    def _unseen_quantile(self, q: Array, gap: Any, upper_tail: bool) -> Array:
        """By bisection, for levels that are reached within some gaps."""
        assert self.rounded
        first, last = self.rounded.ends
        low, high = self._gaps.after[gap].clip(first - 1), self._gaps.until[gap].clip(None, last)
        ends = np.where(q == upper_tail, low + 1, high)
        low, high = low.clip(-_FURTHEST), high.clip(None, _FURTHEST)
        while (high - low > 1).any():
            middle = np.floor(low / 2 + high / 2)
            found = self._within(gap, middle, upper_tail)
            enough = found <= q * (1 + _SLACK) if upper_tail else found >= q * (1 - _SLACK)
            enough &= middle > low
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return self.rounded.lattice.points(np.where((q == 0) | (q == 1), ends, high))

    def quantile(self, q: Any, upper_tail: bool = False) -> Any:
        """The least value whose cdf reaches a level, as a number."""
        values, (below, above) = self.recorded.values, self._passed
        held = np.flatnonzero((np.diff(below) > 0) | (np.diff(above) < 0))

        def of(q: Array) -> Array:
            if upper_tail:
                place = (-above[1:]).searchsorted(-q * (1 + _SLACK))
            else:
                place = below[1:].searchsorted(q * (1 - _SLACK))
            place = np.where(q == 1 - upper_tail, held[-1], place.clip(held[0], held[-1]))
            x, in_gap = values[(place // 2).clip(0, values.size - 1)], place % 2 == 0
            if in_gap.any():
                x[in_gap] = self._unseen_quantile(q[in_gap], place[in_gap] // 2, upper_tail)
            return x

        never = math.nan, math.nan
        return self.vouched(elementwise(of, real_array(q, "q"), (0, 1), never, cost=20))

    def hazard(self, x: Any) -> Any:
        """The chance of x, given no less."""
        masses = self.pmf(x)
        with np.errstate(invalid="ignore"):
            return np.divide(masses, masses + self.probability(x, True))

    def scores(self, points: NDArray[Any]) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(self.pmf(points))

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """Rising values and their masses. Far from the median, one value stands for many."""
        values, masses = self.recorded[:2]
        if self.rounded is None or not self._gaps.masses.any():
            return values, masses
        lattice, law = self.rounded.lattice, self.law
        low, median, high = lattice.steps(law.quantile(np.array([_FAINT, 0.5, 1 - _FAINT]), False))
        low, high = max(low, median - _MOST_LISTED), min(high, median + _MOST_LISTED)
        steps = np.arange(low, high + 1)
        steps = np.setdiff1d(steps, lattice.steps(values[lattice.holds(values)]))
        near = self._unseen(steps - 1, steps)
        x, far = law.quadrature()
        outside = (lattice.steps(x) < low) | (lattice.steps(x) > high)
        left = max(self._gaps.masses.sum() - near.sum(), 0)
        x, far = lattice.points(lattice.steps(x[outside])), far[outside]
        far = far * (left / (far.sum() or 1))
        values, index = np.unique(np.r_[values, lattice.points(steps), x], return_inverse=True)
        masses = np.bincount(index, np.r_[masses, near, far]).astype(float)
        return values[masses > 0], masses[masses > 0]

    @cached_property
    def likely(self) -> tuple[Array, Array]:
        """The part of the `table` that was seen, or might well have been."""
        x, masses = self.table
        assert self.sample
        masses = np.minimum(masses, self.pmf(x))
        kept = (masses * self.recorded.size > _LIKELY) | np.isin(x, self.sample().values)
        return x[kept], masses[kept]

    @cached_property
    def moments(self) -> tuple[float, float]:
        x, masses = self.table
        if self.periodic:
            return self._circular_moments(x, masses)
        mean = float(masses @ x)
        with np.errstate(over="ignore"):
            variance = float(((np.sqrt(masses) * (x - mean)) ** 2).sum())
        self._vouch_for_moments(variance)
        return mean, variance

    def entropy(self) -> float:
        x, masses = self.table
        return -float(xlogy(masses, np.maximum(self.pmf(x), 1e-300)).sum())
