"""The terms of a pair's distribution. Each is a true distribution, with formulas for its integrals.

`atomic` says which variables are fixed at an atom; for those, a density is a probability.
`margin(x)` is the log density of x. `given(x)` cuts a term along some values of x, with those
`logs`. `breaks` are close enough that a logarithm is as good as cubic between them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array, log
from .._distribution.plain import Distribution
from .copula import INSIDE, Copula
from .truncated import Normals


class Atom(NamedTuple):
    """A point mass, with those methods of a `Distribution` that a product needs."""

    value: float

    def logpdf(self, x: Array) -> Array:
        return log(1.0 * (x == self.value))

    def probability(self, x: Array, upper_tail: bool = False) -> Array:
        return 1.0 * ((x >= self.value) != upper_tail)

    def quantile(self, q: Array) -> Array:
        return np.full(q.shape, self.value)

    @property
    def moments(self) -> tuple[float, float]:
        return self.value, 0.0


def _breaks(law: Distribution | Atom) -> Array:
    return np.empty(0) if isinstance(law, Atom) else law.law.breaks


class ProductCut(NamedTuple):
    logs: Array
    law: Distribution | Atom

    def probability(self, y: Array, upper_tail: bool) -> Array:
        return self.law.probability(y, upper_tail)

    def moments(self) -> Any:
        return self.law.moments

    def breaks(self) -> Array:
        return _breaks(self.law)


class Product(NamedTuple):
    """Independent variables. With one atom it is a line, and with two a point."""

    first: Distribution | Atom
    second: Distribution | Atom

    @property
    def atomic(self) -> tuple[bool, bool]:
        return isinstance(self.first, Atom), isinstance(self.second, Atom)

    def transposed(self) -> "Product":
        return Product(self.second, self.first)

    def logpdf(self, x: Array, y: Array) -> Array:
        return self.first.logpdf(x) + self.second.logpdf(y)

    def cdf(self, x: Array, y: Array) -> Array:
        return self.first.probability(x) * self.second.probability(y)

    def sample(self, uniforms: Array) -> Array:
        u, _, v = uniforms.clip(*INSIDE)
        return np.array([self.first.quantile(u), self.second.quantile(v)])

    def breaks(self) -> Array:
        return _breaks(self.first)

    def margin(self, x: Array) -> Array:
        return self.first.logpdf(x)

    def given(self, x: Array) -> ProductCut:
        return ProductCut(self.first.logpdf(x), self.second)


class CoupledCut(NamedTuple):
    logs: Array
    term: "Coupled"
    u: Array

    def probability(self, y: Array, upper_tail: bool) -> Array:
        copula = self.term.copula.flipped if upper_tail else self.term.copula
        return copula.conditional_cdf(self.u, self.term.second.probability(y, upper_tail))

    def moments(self) -> Any:
        centre, unit, totals = self.term.conditional_moments
        with np.errstate(over="ignore", invalid="ignore"):
            mean, square = (np.interp(self.u, self.term.copula.nodes, total) for total in totals)
            return centre + unit * mean, unit * unit * np.maximum(square - mean**2, 0)

    def breaks(self) -> Array:
        other = self.term.second
        return np.r_[_breaks(other), other.quantile(self.term.copula.quadrature(4)[0])]


@dataclass(frozen=True, eq=False)
class Coupled:
    """Two curves, joined by a copula."""

    first: Distribution
    second: Distribution
    copula: Copula

    atomic = False, False

    @cached_property
    def conditional_moments(self) -> tuple[float, float, Array]:
        """A centre and a unit, and the first two moments of y in those at each node of the copula.
        The quadrature is the curve's own, which knows its gaps and its tails."""
        curve, copula = self.second, self.copula
        centre, unit = curve.quantile(0.5), np.ptp(curve.quantile([0.25, 0.75])) or 1.0
        y, masses = curve.law.quadrature()
        y, masses = y[masses > 0], masses[masses > 0]
        v, z = curve.probability(y), (y - centre) / unit
        with np.errstate(over="ignore", invalid="ignore"):
            powers = np.array([masses, masses * z, masses * z * z])
            totals = np.array(
                [(powers * np.interp(v, copula.nodes, row)).sum(axis=1) for row in copula.table]
            )
            return centre, unit, totals.T[1:] / totals[:, 0]

    def transposed(self) -> "Coupled":
        return Coupled(self.second, self.first, self.copula.transposed())

    def logpdf(self, x: Array, y: Array) -> Array:
        dependence = self.copula.pdf(self.first.probability(x), self.second.probability(y))
        return self.first.logpdf(x) + self.second.logpdf(y) + np.log(np.maximum(dependence, 1e-300))

    def cdf(self, x: Array, y: Array) -> Array:
        return self.copula.cdf(self.first.probability(x), self.second.probability(y))

    def sample(self, uniforms: Array) -> Array:
        u, v = (level.clip(1e-17, INSIDE[1]) for level in self.copula.sample(uniforms))
        return np.array([self.first.quantile(u), self.second.quantile(v)])

    def breaks(self) -> Array:
        return _breaks(self.first)

    def margin(self, x: Array) -> Array:
        return self.first.logpdf(x)

    def given(self, x: Array) -> CoupledCut:
        return CoupledCut(self.first.logpdf(x), self, self.first.probability(x))


Term = Product | Coupled | Normals
