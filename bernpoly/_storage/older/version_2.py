"""Fits as files of format 2 hold them. The `pmf` is the curve's alone, and a pair is two margins,
atoms and all, joined by one copula.

Such a fit answers by these formulas, and so gives the same numbers, until it gets new data.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, xlogy

from ..._caching import cached_property
from ..._checks import Array
from ..._distribution.atoms import with_atoms
from ..._distribution.laws import LogCubic
from ..._distribution.plain import Distribution
from ..._distribution.rounded import Rounded
from ..._joint.conditionals import Conditionals
from ..._joint.copula import Copula, trapezoids
from ..._joint.queries import CHUNK
from ..._joint.recording import Recording
from ..._models.fitting import Tuned
from ..._models.reading import Data

SIDE = 700  # of its table of cells

_STEPS = 4  # nodes of a conditional to an interval of the copula


def by_curve(curve: Distribution, data: Data, tuned: Tuned) -> Distribution:
    return Rounded(curve, tuned.lattice, data.recipe.periodic)


def _row(copula: Copula, low: float, high: float) -> Array:
    """The density of v at the nodes, where u is between two levels that may be equal."""
    if high - low > 1e-9:
        u = np.unique(copula.nodes.clip(low, high))
        return trapezoids(u) @ copula.pdf(u[:, None], copula.nodes) / (high - low)
    return copula.pdf(np.array([low]), copula.nodes)


@dataclass
class OneByOne(Conditionals):
    """The conditionals at many values, one at a time."""

    conditional: Callable[[float], Distribution]
    values: Array

    def _each(self, question: Callable[[Distribution, Any], Any], *rows: int) -> Array:
        found = np.empty((self.values.size, *rows))
        for value in np.unique(self.values).tolist():
            own = self.values == value
            found[own] = question(self.conditional(value), own)
        return found.T

    def logpdf(self, y: Array) -> Array:
        return self._each(lambda one, own: one.logpdf(y[own]))

    def pmf(self, y: Array) -> Array:
        return self._each(lambda one, own: one.pmf(y[own]))

    def probability(self, y: Array, upper_tail: bool) -> Array:
        return self._each(lambda one, own: one.probability(y[own], upper_tail))

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        return self._each(lambda one, own: one.quantile(q[own], upper_tail))

    def moments(self) -> Array:
        return self._each(lambda one, _: one.moments, 2)


@dataclass(frozen=True, eq=False)
class CopulaPair:
    """`edf` is the copula's effective number of parameters, fitted to `size` observations."""

    margins: list[Distribution]
    copula: Copula
    edf: float
    size: float

    chunk = CHUNK

    def _dependence(self, x: Array, y: Array) -> Array:
        return self.copula.pdf(self.margins[0].probability(x), self.margins[1].probability(y))

    def pdf(self, x: Array, y: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.margins[0].pdf(x) * self._dependence(x, y) * self.margins[1].pdf(y)

    def logpdf(self, x: Array, y: Array) -> Array:
        dependence = np.log(np.maximum(self._dependence(x, y), 1e-300))
        return self.margins[0].logpdf(x) + self.margins[1].logpdf(y) + dependence

    def scores(self, x: Array, y: Array) -> Array:
        """The log density, in which an atom counts with its probability."""
        first, second = self.margins
        u, v = (m.probability(a) - m.atom_at(a) / 2 for m, a in ((first, x), (second, y)))
        return (
            first.scores(x) + second.scores(y) + np.log(np.maximum(self.copula.pdf(u, v), 1e-300))
        )

    def cdf(self, x: Array, y: Array) -> Array:
        return self.copula.cdf(self.margins[0].probability(x), self.margins[1].probability(y))

    def copula_pdf(self, u: Array, v: Array) -> Array:
        outside = (abs(u - 0.5) > 0.5) | (abs(v - 0.5) > 0.5)
        return np.where(outside, 0, self.copula.pdf(u.clip(0, 1), v.clip(0, 1)))

    def sample(self, uniforms: Array) -> Array:
        levels = self.copula.sample(uniforms)
        return np.stack(
            [
                m.quantile(u.clip(1e-17, 1 - 1e-16))
                for m, u in zip(self.margins, levels, strict=True)
            ],
            axis=-1,
        )

    @cached_property
    def mutual_information(self) -> float:
        u, weights = self.copula.quadrature()
        heights = self.copula.pdf(u[:, None], u)
        return max(float(weights @ xlogy(heights, heights) @ weights), 0.0)

    def levels(self, masses: Array, log: Sequence[bool] = (False, False)) -> Array:
        """Of the continuous part; on a log axis, of the density per tenfold step."""
        u, weights = self.copula.quadrature(4)
        heights, shares = [], []
        for margin, per_decade in zip(self.margins, log, strict=True):
            x = margin.quantile(u)
            heights.append(margin.pdf(x) * (np.maximum(x, 0) * math.log(10) if per_decade else 1))
            shares.append(weights * (margin.atom_at(x) == 0))
        dependence = self.copula.pdf(u[:, None], u)
        density = (dependence * np.outer(*heights)).ravel()
        order = np.argsort(-density)
        mass = (dependence * np.outer(*shares)).ravel()[order].cumsum()
        return np.interp(masses * mass[-1], mass, density[order])

    def margin(self, axis: int) -> Distribution:
        return self.margins[axis]

    def recording(self, axis: int) -> Recording:
        return Recording(self.margins[axis], self.margins[axis])

    def given(self, of: int, *columns: Array) -> OneByOne:
        return OneByOne(lambda value: self.conditional(of, np.full(2, value)), columns[1 - of])

    def conditional(self, of: int, row: Array) -> Distribution:
        """One variable, given the other's value."""
        axis, value = 1 - of, row[1 - of]
        given, other = self.margins[axis], self.margins[of]
        copula, law = self.copula.transposed() if axis else self.copula, other.law
        assert isinstance(law, LogCubic)
        high = float(given.probability(value))
        low = high - float(given.atom_at(np.array(value)))
        heights = _row(copula, max(low, 0), high)
        x = np.union1d(law.nodes, other.quantile(copula.quadrature(_STEPS)[0]))
        x = np.union1d(x, np.nextafter([*other.atoms], -np.inf)).clip(law.nodes[0], law.nodes[-1])
        x = np.unique(x)
        v = other.probability(x)
        dependence = np.maximum(np.interp(v, copula.nodes, heights), 1e-300)
        # Roughly: the copula's parameters share the data, of which there is less where it is thin.
        z = (
            ndtri(np.clip(v, 1e-9, 1 - 1e-9)) ** 2
            + ndtri(np.clip((low + high) / 2, 1e-9, 1 - 1e-9)) ** 2
        )
        thinness = np.exp(z / 2) / np.maximum(dependence, 1e-9) * math.exp(self.mutual_information)
        errors = np.sqrt(
            np.interp(x, law.nodes, law.errors) ** 2 + self.edf / self.size * np.sqrt(thinness) / 2
        )
        atoms = {}
        for atom, mass in other.atoms.items():
            top = float(other.probability(atom))
            atoms[atom] = mass * float(
                np.interp(top - mass * np.arange(0.5, 256) / 256, copula.nodes, heights).mean()
            )
        fitted = LogCubic(x, law.logpdf(x) + np.log(dependence), errors, other.bounds)
        curve = Distribution(fitted, other.edf + math.sqrt(self.edf), other.frame, other.size)
        return Rounded(with_atoms(curve, atoms), other.lattice, False)
