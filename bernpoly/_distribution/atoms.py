"""A distribution with point masses."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .elementwise import elementwise
from .masses import SLACK
from .plain import Distribution, Wrapper


@dataclass(eq=False)
class WithAtoms(Wrapper):
    """`atoms` maps rising values to probabilities, and the inner distribution has the rest."""

    atoms: dict[float, float]

    def __post_init__(self) -> None:
        rest = 1 - math.fsum(self.atoms.values())
        self.share = rest if rest > 1e-14 else 0.0
        self._places, self._masses = np.array([[*self.atoms], [*self.atoms.values()]])

    def pdf(self, x: Any) -> Any:
        return self.inner.pdf(x) * self.share

    def logpdf(self, x: Any) -> Any:
        return self.inner.logpdf(x) + (math.log(self.share) if self.share else -math.inf)

    def limits(self, x: Any, z: float, simultaneous: bool = False) -> Any:
        return self.inner.limits(x, z, simultaneous) * self.share

    def atom_at(self, x: Any) -> Any:
        index = self._places.searchsorted(x).clip(0, self._places.size - 1)
        return self._masses[index] * (self._places[index] == x)

    def pmf(self, x: Any) -> Any:
        return self.atom_at(x) + self.inner.pmf(x)

    def scores(self, x: Any) -> Any:
        masses = self.atom_at(x)
        return np.where(masses > 0, np.log(np.where(masses > 0, masses, 1)), self.logpdf(x))

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        step = -1 if upper_tail else 1
        passed = np.append(0, self._masses[::step].cumsum())[::step]
        found = self.share * self.inner.probability(x, upper_tail)
        return np.minimum(found + passed[self._places.searchsorted(x, "right")], 1)

    def quantile(self, q: Any, upper_tail: bool = False) -> Any:
        if self.share == 1:
            return self.inner.quantile(q, upper_tail)
        kept, step = self._masses > 0, -1 if upper_tail else 1
        places, masses = self._places[kept][::step], self._masses[kept][::step]
        passed = np.append(0, masses.cumsum())
        starts = self.share * self.inner.probability(places, upper_tail) + passed[:-1]

        def of(q: Array) -> Array:
            index = (starts + masses).searchsorted(q * (1 - SLACK))
            at, levels = index.clip(0, places.size - 1), (q - passed[index]) / (self.share or 1)
            held = ((index < places.size) & (q >= starts[at])) | (not self.share)
            return np.where(held, places[at], self.inner.quantile(levels.clip(0, 1), upper_tail))

        return elementwise(of, q, (0, 1), (math.nan, math.nan), cost=20)

    def quadrature(self) -> tuple[Array, Array]:
        x, masses = self.inner.quadrature()
        return np.append(x, self._places), np.append(self.share * masses, self._masses)

    @cached_property
    def moments(self) -> tuple[float, float]:
        mean, variance = self.inner.moments
        centre = float(self.share * mean + self._masses @ self._places)
        own = self.share * (variance + (mean - centre) * (mean - centre))
        with np.errstate(over="ignore"):
            return centre, float(own + self._masses @ (self._places - centre) ** 2)

    def entropy(self) -> float:
        masses = np.append(self._masses, self.share)
        return self.share * self.inner.entropy() - float(masses @ np.log(masses + (masses == 0)))


def with_atoms(inner: Distribution, atoms: dict[float, float]) -> Distribution:
    return WithAtoms(inner, atoms) if atoms else inner
