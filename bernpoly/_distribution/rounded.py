"""A distribution whose values were recorded on a lattice, or are known one by one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._recording.lattice import Lattice
from .agreement import is_borne_out, is_lumpy
from .counted import Counted, Tabulation
from .discrete import Discrete
from .elementwise import FINITE, elementwise
from .followed import Departure, departure
from .masses import Masses, Rounding, tolerance
from .plain import Distribution, Wrapper

_UNTHREADED = 1e-3  # a cost so low that one thread does all, and so builds its tables only once


@dataclass(eq=False)
class Rounded(Wrapper):
    """Its `pmf` has only the atoms and the curve to go by. The lattice may be `on_a_circle`."""

    lattice: Lattice | None
    on_a_circle: bool

    def around(self, inner: Distribution) -> Distribution:
        return replace(self, inner=inner)

    @property
    def unrounded(self) -> Distribution:
        """The law whose values are rounded."""
        return self.inner

    def _continuous(self, x: Array, upper_tail: bool) -> Array:
        return self.unrounded.continuous(x, upper_tail)

    @cached_property
    def rounding(self) -> Rounding | None:
        lattice = self.lattice
        return lattice and Rounding(self._continuous, lattice, self.bounds, self.on_a_circle)

    def _pmf(self, x: Array) -> Array:
        curve = self.rounding.at(x, self.rounding.lattice.holds(x)) if self.rounding else 0
        return self.unrounded.atom_at(x) + self.unrounded.share * curve

    def pmf(self, x: Any) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            return elementwise(self._pmf, x, FINITE, (0, 0), _UNTHREADED)


@dataclass(eq=False)
class Recorded(Rounded):
    """Its `pmf` follows the `sample`, which lists every value if it is asked to."""

    sample: Callable[[bool], Tabulation]
    is_exhaustive: bool = False  # no value can occur but those that have names

    def as_discrete(self, discrete: bool) -> Distribution:
        own = self if discrete == self.is_exhaustive else replace(self, is_exhaustive=discrete)
        return Discrete(own) if discrete else own

    def around(self, inner: Distribution) -> Distribution:
        return replace(self, inner=inner, is_exhaustive=False)

    @cached_property
    def listed(self) -> Tabulation:
        return self.sample(self.is_exhaustive)

    @cached_property
    def departure(self) -> Any:
        lumpy = is_lumpy(self.law, self.listed)
        if not (lumpy or self.atoms) and is_borne_out(self.law, self.listed):
            return Departure(self.inner)
        count = partial(Counted, self.listed, self.inner, self.lattice, self.on_a_circle)
        return departure(count, self.is_exhaustive, lumpy)

    @property
    def unrounded(self) -> Distribution:
        return self.departure.law

    @cached_property
    def masses(self) -> Masses:
        sample = self.listed
        if self.is_exhaustive and not self.lattice:
            shares = sample.values.weights / sample.values.weights.sum()
            return Masses(sample.values.lows, shares, 0.0, sample.size)
        values = np.union1d(sample.values.lows, [*self.atoms])
        unseen = 1.0 if self.lattice else self.unrounded.share * sample.forgot
        return Masses(values, super()._pmf(values), unseen, sample.size)

    @cached_property
    def _misfit(self) -> float:
        """How far from the lattice's points the values were recorded."""
        assert self.lattice
        others = self.listed.rest.values
        values = np.append(self.masses.values, others.lows[others.lows == others.highs])
        values = values[self.lattice.holds(values) & (self.atom_at(values) == 0)]
        return float(self.lattice.misfits(values).max(initial=0)) * self.lattice.unit

    def _pmf(self, x: Array) -> Array:
        lattice, rounding, known = self.lattice, self.rounding, self.masses
        if rounding and lattice:
            near = tolerance(x, lattice) + self._misfit
            is_point = abs(x - lattice.points(lattice.steps(x))) <= near
            curve = self.unrounded.share * rounding.at(x, is_point)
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
