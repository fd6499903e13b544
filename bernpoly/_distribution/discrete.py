"""A distribution whose variable is the recorded value itself, as with counts and codes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import xlogy

from .._caching import cached_property
from .._checks import Array
from .._recording.lattice import Lattice
from .elementwise import FINITE, elementwise
from .masses import SLACK, Masses, steps_up_to
from .plain import Distribution, Wrapper

_FAINT = 1e-9  # of the curve, past which its lattice's points are no longer listed one by one
_MOST_LISTED = 2**16  # points on each side of the median
_LIKELY = 0.3  # the expected count of a value that is worth showing, though it was not seen
_FURTHEST = 2.0**53  # steps, past which doubles cannot tell them apart


class _Between(NamedTuple):
    """Before each seen value, and after the last: the lattice's points `after` one step and `until`
    another, and their `masses`."""

    after: Array
    until: Array
    masses: Array


class Discrete(Wrapper):
    """Around one that knows its `masses`. Its density is still the curve's. All else agrees with
    `pmf`."""

    discrete = True

    def as_discrete(self, discrete: bool) -> Distribution:
        return self if discrete else self.inner.as_discrete(False)

    @cached_property
    def _between(self) -> _Between:
        values, rounding = self.masses.values, self.rounding
        if rounding is None:
            return _Between(*np.zeros((3, values.size + 1)))
        lattice = rounding.lattice
        held = lattice.holds(values)
        steps = np.where(held, lattice.steps(values), steps_up_to(values, lattice))
        after, until = np.append(-np.inf, steps), np.append(steps - held, np.inf)
        return _Between(after, until, self._unseen(after, until))

    def _unseen(self, after: Array, until: Array) -> Array:
        return self.masses.unseen * self.unrounded.share * self.rounding.between(after, until)

    @cached_property
    def _passed(self) -> tuple[Array, Array]:
        """The mass below each gap and each value in turn, and that from each of them on."""
        masses = np.empty(2 * self.masses.values.size + 1)
        masses[::2], masses[1::2] = self._between.masses, self.masses.masses
        below, above = np.append(0, masses.cumsum()), np.append(masses[::-1].cumsum()[::-1], 0)
        return below / below[-1], above / above[0]

    def _within(self, gap: Any, steps: Array, upper_tail: bool) -> Array:
        """The probability up to some steps in their gaps, or past them."""
        after, until = self._between.after[gap], self._between.until[gap]
        steps, (below, above) = steps.clip(after, np.maximum(after, until)), self._passed
        if upper_tail:
            return np.minimum(above[2 * gap + 1] + self._unseen(steps, until), above[2 * gap])
        return np.minimum(below[2 * gap] + self._unseen(after, steps), below[2 * gap + 1])

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        def of(x: Array) -> Array:
            nearest, same = self.masses.find(x, self.lattice)
            gap = nearest + (same | (x > self.masses.values[nearest]))
            if self.rounding is None:
                return self._passed[upper_tail][2 * gap]
            assert self.lattice
            return self._within(gap, steps_up_to(x, self.lattice), upper_tail)

        return elementwise(of, x, FINITE, (1, 0) if upper_tail else (0, 1), 100)

    def _unseen_quantile(self, q: Array, gap: Any, upper_tail: bool) -> Array:
        """By bisection, for levels that are reached within some gaps."""
        first, last = self.rounding.ends
        low, high = (
            self._between.after[gap].clip(first - 1),
            self._between.until[gap].clip(None, last),
        )
        ends = np.where(q == upper_tail, low + 1, high)
        low, high = low.clip(-_FURTHEST), high.clip(None, _FURTHEST)
        while (high - low > 1).any():
            middle = np.floor(low / 2 + high / 2)
            found = self._within(gap, middle, upper_tail)
            enough = found <= q * (1 + SLACK) if upper_tail else found >= q * (1 - SLACK)
            enough &= middle > low
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return self.rounding.lattice.points(np.where((q == 0) | (q == 1), ends, high))

    def quantile(self, q: Any, upper_tail: bool = False) -> Any:
        """The least value whose cdf reaches a level, as a number."""
        values, (below, above) = self.masses.values, self._passed
        held = np.flatnonzero((np.diff(below) > 0) | (np.diff(above) < 0))

        def of(q: Array) -> Array:
            if upper_tail:
                place = (-above[1:]).searchsorted(-q * (1 + SLACK))
            else:
                place = below[1:].searchsorted(q * (1 - SLACK))
            place = np.where(q == 1 - upper_tail, held[-1], place.clip(held[0], held[-1]))
            x, in_gap = values[(place // 2).clip(0, values.size - 1)], place % 2 == 0
            if in_gap.any():
                x[in_gap] = self._unseen_quantile(q[in_gap], place[in_gap] // 2, upper_tail)
            return x

        return elementwise(of, q, (0, 1), (math.nan, math.nan), cost=20)

    def scores(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(self.pmf(x))

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """Rising values and their masses. Far from the median, one value stands for many."""
        values, masses = self.masses[:2]
        if self.rounding is None or not self._between.masses.any():
            return values, masses
        lattice, law = self.rounding.lattice, self.unrounded.law
        low, median, high = lattice.steps(law.quantile(np.array([_FAINT, 0.5, 1 - _FAINT]), False))
        low, high = max(low, median - _MOST_LISTED), min(high, median + _MOST_LISTED)
        steps = np.arange(low, high + 1)
        steps = np.setdiff1d(steps, lattice.steps(values[lattice.holds(values)]))
        near = self._unseen(steps - 1, steps)
        x, far = law.quadrature()
        outside = (lattice.steps(x) < low) | (lattice.steps(x) > high)
        left = max(self._between.masses.sum() - near.sum(), 0)
        x, far = lattice.points(lattice.steps(x[outside])), far[outside]
        far = far * (left / (far.sum() or 1))
        values, index = np.unique(np.r_[values, lattice.points(steps), x], return_inverse=True)
        masses = np.bincount(index, np.r_[masses, near, far]).astype(float)
        return values[masses > 0], masses[masses > 0]

    def quadrature(self) -> tuple[Array, Array]:
        return self.table

    @cached_property
    def likely(self) -> tuple[Array, Array]:
        """The part of the `table` that was seen, or might well have been."""
        x, masses = self.table
        masses = np.minimum(masses, self.pmf(x))
        kept = (masses * self.masses.size > _LIKELY) | np.isin(x, self.sample(True).values.lows)
        return x[kept], masses[kept]

    @cached_property
    def moments(self) -> tuple[float, float]:
        x, masses = self.table
        mean = float(masses @ x)
        with np.errstate(over="ignore"):
            return mean, float(((np.sqrt(masses) * (x - mean)) ** 2).sum())

    def entropy(self) -> float:
        x, masses = self.table
        return -float(xlogy(masses, np.maximum(self.pmf(x), 1e-300)).sum())


@dataclass(eq=False)
class _Listed(Wrapper):
    masses: Masses
    lattice: Lattice | None
    sample: Any

    rounding = None

    def as_discrete(self, discrete: bool) -> Distribution:
        return Discrete(self) if discrete else self.inner

    def pmf(self, x: Any) -> Any:
        def of(x: Array) -> Array:
            nearest, same = self.masses.find(x, self.lattice)
            return self.masses.masses[nearest] * same

        return elementwise(of, x, FINITE, (0, 0))


def listed(
    curve: Distribution, like: Distribution, values: Array, masses: Array, size: float
) -> Distribution:
    """Some `masses` at the values of a discrete fit, as if from `size` observations."""
    found = Masses(values, masses / masses.sum(), 0.0, size)
    return Discrete(_Listed(curve, found, like.lattice, like.sample))
