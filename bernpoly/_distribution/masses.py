"""The probability of recording a value: its share of the data, drawn towards the curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._observations import Observations
from .._recording.lattice import Lattice

_MOST_ERRORS = 2  # standard errors by which the curve may draw a value from its share
_UNSEEN_PER_SINGLE = 2  # Good and Turing expect 1
_ALL_CENSORED = 0.8  # a larger part, as the curve has it, may well be the whole
_DOUBLE, _SINGLE = 1e-12, 2e-7  # the relative error of arithmetic in each precision
_NEAREST, _FURTHEST = 1e-9, 0.01  # of a step: the least and the most that passes for such an error


@dataclass(frozen=True, eq=False)
class Rounding:
    """A curve whose values are rounded to the nearest point of a lattice within its bounds.

    `probability(x, upper_tail)` is the curve's cdf or its complement. Points go by their steps.
    """

    probability: Callable[[Array, bool], Array]
    lattice: Lattice
    bounds: tuple[float, float]
    periodic: bool

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The first step and the last. On a circle the upper bound is the lower one."""
        lower, upper = ((bound - self.lattice.phase) / self.lattice.unit for bound in self.bounds)
        last = np.floor(upper - _FURTHEST if self.periodic else upper + _FURTHEST)
        return float(np.ceil(lower - _FURTHEST)), float(last)

    def up_to(self, steps: Array, upper_tail: bool = False) -> Array:
        """The mass of the points up to some steps, or of those past them."""
        (first, last), edges = self.ends, self.lattice.points(steps + 0.5)
        found = self.probability(edges, upper_tail)
        if self.periodic:  # the first point's interval starts on one side of the seam or the other
            start, period = self.lattice.points(np.array(first - 0.5)), np.ptp(self.bounds)
            before = self.probability(start, False) - self.probability(start + period, True)
            found = found + (before if upper_tail else -before)
        return np.where(
            steps < first, 1.0 * upper_tail, np.where(steps < last, found, 1 - upper_tail)
        )

    def between(self, after: Array, until: Array) -> Array:
        """The mass of the points after some steps, up to others, from the nearer tail."""
        steps = np.array([after, until])
        below, above = self.up_to(steps), self.up_to(steps, True)
        return np.maximum(np.where(below[1] < 0.5, below[1] - below[0], above[0] - above[1]), 0)

    def at(self, x: Array, held: Any) -> Array:
        """The mass of the point nearest to each value that the lattice is `held` to have."""
        steps = self.lattice.steps(np.where(held, x, 0))
        return np.where(held, self.between(steps - 1, steps), 0)


class Tabulation(NamedTuple):
    """The `values` that are known by name; the likelihood's other `terms`, which are intervals; the
    data's effective `size`; and whether a summary `forgot` ties. The weights are shares."""

    values: Observations
    terms: Observations
    size: float
    forgot: bool = False


class Masses(NamedTuple):
    """The `masses` of some rising `values`. Any other point of a lattice has `unseen` times the
    curve's mass there. They were estimated from `size` observations."""

    values: Array
    masses: Array
    unseen: float
    size: float

    def find(self, x: Array, lattice: Lattice | None) -> tuple[Any, Any]:
        """The number of the value nearest to each x, and whether it is that value."""
        index = (self.values[:-1] / 2 + self.values[1:] / 2).searchsorted(x)
        distances = abs(x - self.values[index])
        if lattice:
            return index, distances <= tolerance(x, lattice)
        quarter = self.values.size // 4
        spread = self.values[-1 - quarter] / 2 - self.values[quarter] / 2
        # Near a pole, distinct values may be closer together than float noise.
        gaps = np.diff(self.values, prepend=-np.inf, append=np.inf)
        room = _FURTHEST * np.minimum(gaps[index], gaps[index + 1])
        return index, distances <= np.minimum(_DOUBLE * np.maximum(abs(x), spread), room)


def tolerance(x: Array, lattice: Lattice) -> Array:
    """How near to a point of the lattice a number must be to name it."""
    return np.clip(_SINGLE * abs(x), _NEAREST * lattice.unit, _FURTHEST * lattice.unit)


def steps_up_to(x: Array, lattice: Lattice) -> Array:
    """The step of the last point of the lattice that is at most x, or that x names."""
    return np.floor((x + tolerance(x, lattice) - lattice.phase) / lattice.unit)


def _leaning(shares: Array, left_out: Array, expected: Array, size: float) -> float:
    """The weight of the curve that best predicts each observation from the others. One more, at a
    new value, keeps it from being zero."""

    def slope(weight: float) -> float:
        gains = expected - left_out
        predicted = np.maximum(left_out + weight * gains, 1e-300)
        return float(shares @ (gains / predicted)) + 1 / (size * weight)

    from scipy.optimize import brentq  # which would add half to the time of importing us

    most = 1 - 1e-9
    return most if slope(most) >= 0 else brentq(slope, 1e-3 / size**2, most)


def with_absent(sample: Tabulation, rounding: Rounding, quantiles: Array) -> Tabulation:
    """With a count of 0 at each point that the curve expects more than twice, among those beside
    the values and at some of its `quantiles`."""
    lattice, values = rounding.lattice, sample.values.lows
    seen = lattice.steps(values[lattice.holds(values)])
    steps = np.setdiff1d(np.r_[seen - 1, seen + 1, lattice.steps(quantiles)], seen)
    absent = lattice.points(steps[rounding.between(steps - 1, steps) * sample.size > _MOST_ERRORS])
    places = values.searchsorted(absent)
    shares, counts = (
        np.insert(a, places, 0) for a in (sample.values.weights, sample.values.counts)
    )
    return sample._replace(
        values=Observations(np.insert(values, places, absent), None, shares, counts)
    )


def on_lattice(
    sample: Tabulation, curve: Array, atoms: Array, covered: Array, share: float
) -> Masses:
    """From the `curve`'s and the `atoms`' masses at the sample's values. The intervals have
    `covered` each with that times what the curve has there, and it has `share` in all."""
    values, size = sample.values.lows, sample.size
    shares, counts = sample.values.weights, sample.values.counts
    if not values.size:
        return Masses(values, shares, 1.0, size)
    expected, rest = curve + atoms, max(share - curve.sum(), 0.0)
    hidden = max(1 - shares.sum() - curve @ covered, 0.0)
    hidden *= bool(sample.terms.size or sample.forgot)

    # The count that was to be expected uncensored. Where none was seen, a small part may be none.
    exposed = curve * size * (1 - covered).clip(0) * ((counts > 0) | (covered < _ALL_CENSORED))

    def completed(seen: Array) -> Array:
        """With the intervals' part, which follows what was seen there if there is enough of it."""
        part = covered * curve * ((seen - atoms).clip(0) * size + 1) / (exposed + 1)
        return (seen + part).clip(0)

    own, weight, single = completed(shares), 0.0, shares / np.maximum(counts, 1)
    if not sample.forgot:
        left_out = completed((shares - single) / max(1 - 1 / counts.sum(), 0.5))
        weight = _leaning(shares, left_out, expected, size)
    # Only values that were seldom seen suggest that there are others.
    most = hidden + _UNSEEN_PER_SINGLE * float((single / np.maximum(counts, 1) ** 2).sum())
    unseen = min((1 - weight) * hidden + weight * rest, most) if rest else 0.0
    error = _MOST_ERRORS * np.sqrt(own * (1 - own).clip(0) / size)
    # The more often a value should have been seen, the less likely its absence is chance.
    error = np.maximum(
        error, min(most, _MOST_ERRORS / size) / (1 + size * expected / _MOST_ERRORS**2)
    )
    masses = (own + np.clip(weight * (expected - own), -error, error) - atoms).clip(0)
    masses *= max(1 - unseen - atoms.sum(), 0) / (masses.sum() or 1)
    return Masses(values, atoms + masses, unseen / (rest or math.inf), size)


def off_lattice(sample: Tabulation, atoms: Array, exhaustive: bool) -> Masses:
    """Each count gives up Ney's discount to the unseen values, which have no names."""
    rows = sample.values
    singles, pairs = (rows.counts[rows.counts < k].clip(0, 1).sum() for k in (1.5, 2.5))
    discount = 0 if exhaustive or not singles else singles / (2 * pairs - singles)
    masses = np.maximum(rows.weights * (1 - discount / rows.counts), atoms)
    return Masses(rows.lows, masses, (1 - masses.sum()) * sample.forgot, sample.size)
