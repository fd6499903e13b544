"""The recorded values as files of format 3 answer for them: each value's share, drawn towards the
curve. Their other probabilities are the curve's, until they get new data."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._caching import cached_property
from ..._checks import Array
from ..._distribution.masses import Masses, Rounding
from ..._distribution.plain import Distribution
from ..._distribution.rounded import Recorded
from ..._models.fitting import Tuned
from ..._models.reading import Data
from ..._observations import NONE, Observations

_MOST_ERRORS = 2  # standard errors by which the curve may draw a value from its share
_UNSEEN_PER_SINGLE = 2  # Good and Turing expect 1
_ALL_CENSORED = 0.8  # a larger part, as the curve has it, may well be the whole
_SEARCHED = 1000  # quantiles, for values that the curve expects and the data lacks


class Shares(NamedTuple):
    """Of the `values` that are known by name, and of the likelihood's other `terms`."""

    values: Observations
    terms: Observations
    size: float
    forgot: bool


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


def _with_absent(sample: Shares, rounding: Rounding, quantiles: Array) -> Shares:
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


def _on_lattice(sample: Shares, curve: Array, atoms: Array, covered: Array, share: float) -> Masses:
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


def _off_lattice(sample: Shares, atoms: Array, exhaustive: bool) -> Masses:
    """Each count gives up Ney's discount to the unseen values, which have no names."""
    rows = sample.values
    singles, pairs = (rows.counts[rows.counts < k].clip(0, 1).sum() for k in (1.5, 2.5))
    discount = 0 if exhaustive or not singles else singles / (2 * pairs - singles)
    masses = np.maximum(rows.weights * (1 - discount / rows.counts), atoms)
    return Masses(rows.lows, masses, (1 - masses.sum()) * sample.forgot, sample.size)


@dataclass(eq=False)
class _Shrunk(Recorded):
    terms: Callable[[], Observations] = lambda: NONE
    departure = None

    @property
    def unrounded(self) -> Distribution:
        return self.inner

    @cached_property
    def masses(self) -> Masses:
        listed, rounding = self.sample(True), self.rounding
        shares = listed.values.scaled(listed.scale, listed.size)
        sample = Shares(shares, self.terms(), listed.size, listed.forgot)
        if rounding is None:
            return _off_lattice(sample, self.atom_at(sample.values.lows), self.is_exhaustive)
        if sample.values.size and self.share and not sample.forgot:
            quantiles = self.law.quantile(np.arange(0.5, _SEARCHED) / _SEARCHED, False)
            sample = _with_absent(sample, rounding, quantiles)
        x, terms = sample.values.lows, sample.terms
        masses = self.continuous(terms.lows, True) - self.continuous(terms.highs, True)
        # An interval shares its weight among the values in it as the curve does.
        starts, stops = (x.searchsorted(ends, "right") for ends in (terms.lows, terms.highs))
        heights = terms.weights / np.maximum(masses.clip(1e-300), 1e-3 * abs(terms.weights))
        covered = np.bincount(starts, heights, x.size + 1) - np.bincount(stops, heights, x.size + 1)
        curve = self.share * rounding.at(x, rounding.lattice.holds(x))
        covered = covered.cumsum()[:-1] / (self.share or 1)
        return _on_lattice(sample, curve, self.atom_at(x), covered, self.share)


def shrunk(curve: Distribution, data: Data, tuned: Tuned) -> Distribution:
    def terms() -> Observations:
        return NONE if data.rows.is_complete else data.reading.rows.terms.scaled(1, data.size)

    sample = partial(data.tabulated, tuned.lattice)
    found = _Shrunk(curve, tuned.lattice, data.recipe.periodic, sample, terms=terms)
    return found.as_discrete(tuned.discrete)
