"""A distribution whose values were recorded on a lattice, or are known one by one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._recording.lattice import Lattice
from .discrete import Discrete
from .elementwise import FINITE, elementwise
from .masses import Masses, Rounding, Tabulation, off_lattice, on_lattice, tolerance, with_absent
from .plain import Distribution, Wrapper

_UNTHREADED = 1e-3  # a cost so low that one thread does all, and so builds its tables only once
_SEARCHED = 1000  # quantiles, for values that the curve expects and the data lacks


@dataclass(eq=False)
class Rounded(Wrapper):
    """Its `pmf` has only the atoms and the curve to go by. The lattice may be `on_a_circle`."""

    lattice: Lattice | None
    on_a_circle: bool

    @cached_property
    def rounding(self) -> Rounding | None:
        lattice = self.lattice
        return lattice and Rounding(self.continuous, lattice, self.bounds, self.on_a_circle)

    def _pmf(self, x: Array) -> Array:
        curve = self.rounding.at(x, self.rounding.lattice.holds(x)) if self.rounding else 0
        return self.atom_at(x) + self.share * curve

    def pmf(self, x: Any) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            return elementwise(self._pmf, x, FINITE, (0, 0), _UNTHREADED)


@dataclass(eq=False)
class Recorded(Rounded):
    """Its `pmf` follows the values of the `sample`."""

    sample: Callable[[], Tabulation]
    is_exhaustive: bool = False  # no value can occur but those that have names

    def as_discrete(self, discrete: bool) -> Distribution:
        own = Recorded(self.inner, self.lattice, self.on_a_circle, self.sample, discrete)
        return Discrete(own) if discrete else own

    @cached_property
    def masses(self) -> Masses:
        sample, rounding = self.sample(), self.rounding
        if rounding is None:
            return off_lattice(sample, self.atom_at(sample.values.lows), self.is_exhaustive)
        if sample.values.size and self.share and not sample.forgot:
            quantiles = self.law.quantile(np.arange(0.5, _SEARCHED) / _SEARCHED, False)
            sample = with_absent(sample, rounding, quantiles)
        x, terms = sample.values.lows, sample.terms
        masses = self.continuous(terms.lows, True) - self.continuous(terms.highs, True)
        # An interval shares its weight among the values in it as the curve does.
        starts, stops = (x.searchsorted(ends, "right") for ends in (terms.lows, terms.highs))
        heights = terms.weights / np.maximum(masses.clip(1e-300), 1e-3 * abs(terms.weights))
        covered = np.bincount(starts, heights, x.size + 1) - np.bincount(stops, heights, x.size + 1)
        curve = self.share * rounding.at(x, rounding.lattice.holds(x))
        covered = covered.cumsum()[:-1] / (self.share or 1)
        return on_lattice(sample, curve, self.atom_at(x), covered, self.share)

    @cached_property
    def _misfit(self) -> float:
        """How far from the lattice's points the values were recorded."""
        assert self.lattice
        values = self.masses.values[self.lattice.holds(self.masses.values)]
        values = values[self.atom_at(values) == 0]
        return float(self.lattice.misfits(values).max(initial=0)) * self.lattice.unit

    def _pmf(self, x: Array) -> Array:
        lattice, rounding, known = self.lattice, self.rounding, self.masses
        if rounding and lattice:
            near = tolerance(x, lattice) + self._misfit
            curve = self.share * rounding.at(x, abs(x - lattice.points(lattice.steps(x))) <= near)
        else:  # ties that a summary has forgotten are somewhere among the doubles
            inside = x.clip(*self.bounds)
            curve = self.law.pdf(inside) * np.spacing(abs(x)) * (x == inside)
        if not known.values.size:
            return known.unseen * curve
        nearest, same = known.find(x, lattice)
        if lattice:  # a point that was recorded a little off has no mass of its own
            others = known.values[nearest]
            curve *= ~lattice.holds(others) | (lattice.steps(others) != lattice.steps(x))
        return np.where(same, known.masses[nearest], known.unseen * curve)


def rounded(
    inner: Distribution, lattice: Lattice | None, sample: Any, periodic: bool = False
) -> Distribution:
    return (
        Recorded(inner, lattice, periodic, sample) if sample else Rounded(inner, lattice, periodic)
    )
