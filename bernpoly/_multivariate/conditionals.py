"""The distribution of one column of a table, given some cells of each of many rows."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._checks import Array, log
from .._distribution.plain import Distribution
from .._joint.conditionals import Conditionals, Smooth
from .._joint.tabulated import traced
from .._mixture.model import Mixture, Points, Terms
from .._mixture.scales import Scale
from .layers import Layers
from .variables import Variable

_NEGLIGIBLE = 1e-6  # a term's share of a conditional, over the greatest
_STEPS = np.r_[np.arange(-6, 6.1, 0.5), -20, -14, -10, -8, 8, 10, 14, 20]  # of a curve's nodes
_NODES, _RULE = np.polynomial.hermite_e.hermegauss(10)  # for the moments


class Part(NamedTuple):
    """The normal laws on one scale. Each belongs to one of the `rows`."""

    scale: Scale
    rows: np.ndarray
    weights: Array
    means: Array
    deviations: Array

    def total(self, terms: Array, count: int) -> Array:
        return np.bincount(self.rows, self.weights * terms, count).astype(float)

    def standard(self, z: Array) -> Array:
        return (z[self.rows] - self.means) / self.deviations

    def nodes(self) -> Array:
        """On grids of powers of two, laws that overlap share their nodes."""
        steps = np.exp2(np.floor(np.log2(self.deviations / 2)))[:, None]
        z = np.round((self.means[:, None] + self.deviations[:, None] * _STEPS) / steps) * steps
        return np.append(self.scale.inverse(np.unique(z)), self.scale.breaks)

    def log_density(self, x: Array) -> Array:
        """Of all its laws together."""
        (z, slopes), roots = self.scale.mapped(x), 1 / self.deviations[:, None, None]
        mixture = Mixture.normal(np.log(self.weights), self.means[:, None], roots)
        return mixture.log_density(Points.of(z[None])) + slopes


def posterior(table: Layers, rows: Array, axis: int | None) -> tuple[list[Terms], list]:
    """For each layer: its terms that are not negligible, with their shares of each row. The last
    layer is the floor under the others, and keeps all its terms."""
    met = [*table.met(rows, axis)]
    terms = [layer.mixture.terms(points, axis in table.free) for layer, points, _ in met]
    logs = [t.logs + rest[t.rows] for t, (*_, rest) in zip(terms, met, strict=True)]
    top = np.full(rows.shape[1], -np.inf)
    for own, each in zip(logs, terms, strict=True):
        np.maximum.at(top, each.rows, own)
    for own, each in zip(logs, terms, strict=True):
        own -= top[each.rows]
    kept = [own > math.log(_NEGLIGIBLE) for own in logs[:-1]] + [slice(None)]
    terms = [
        t._replace(logs=np.maximum(own, -500)).where(k)
        for t, own, k in zip(terms, logs, kept, strict=True)
    ]
    total = np.log(sum(np.bincount(t.rows, np.exp(t.logs), top.size) for t in terms))
    return [t._replace(logs=t.logs - total[t.rows]) for t in terms], [layer for layer, *_ in met]


def _split(table: Layers, rows: Array, axis: int) -> tuple[Array, list[Part]]:
    """The masses (rows, values) of the listed values, and the laws of the free ones."""
    from scipy.sparse import coo_array  # which is slow to import

    variable, count = table.variables[axis], rows.shape[1]
    chances, parts = np.zeros((count, variable.count)), []
    for terms, (scales, mixture) in zip(*posterior(table, rows, axis), strict=True):
        own, weights = np.exp(mixture.chances[:, table.slots(axis)]), np.exp(terms.logs)
        if variable.count:
            chances += coo_array((weights, (terms.rows, terms.components)), (count, len(own))) @ own
            weights = weights * own[terms.components, -1]
        if variable.curve and weights.size:
            parts.append(Part(scales[-1], terms.rows, weights, terms.means, terms.deviations))
    return variable.masses(chances), parts


class Listed(Conditionals):
    """Of a column whose values are all listed. Its `pdf` is a probability."""

    discrete = True

    def __init__(self, table: Layers, rows: Array, axis: int) -> None:
        self.variable: Variable = table.variables[axis]
        self.masses, self.parts = _split(table, rows, axis)
        self.count = rows.shape[1]

    def pmf(self, y: Array) -> Array:
        if not self.masses.size:
            return np.where(np.isnan(y), np.nan, 0)
        index, is_listed = self.variable.find(y)
        return np.where(np.isnan(y), np.nan, self.masses[np.arange(self.count), index] * is_listed)

    def logpdf(self, y: Array) -> Array:
        return log(self.pmf(y))

    def probability(self, y: Array, upper_tail: bool) -> Array:
        is_below = self.variable.values - self.variable.slack <= y[:, None]
        return np.where(np.isnan(y), np.nan, (self.masses * (is_below != upper_tail)).sum(axis=1))

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        levels = (1 - q if upper_tail else q) - 1e-12
        index = (self.masses.cumsum(axis=1)[:, :-1] < levels[:, None]).sum(axis=1)
        return np.where((q >= 0) & (q <= 1), self.variable.values[index], np.nan)

    def moments(self) -> Array:
        mean = np.einsum("iv,v", self.masses, self.variable.values)
        return np.array(
            [mean, (self.masses * (self.variable.values - mean[:, None]) ** 2).sum(axis=1)]
        )


class Free(Smooth):
    """Of a column with free values, and perhaps atoms."""

    def __init__(self, atoms: Listed, margin: Distribution) -> None:
        self.atoms, self.parts, self.count, self.margin = atoms, atoms.parts, atoms.count, margin

    def logpdf(self, y: Array) -> Array:
        total = np.where(y == y, 0, np.nan)
        for part in self.parts:
            z, slopes = part.scale.mapped(y)
            heights = np.exp(slopes[part.rows] - part.standard(z) ** 2 / 2) / part.deviations
            total = total + part.total(heights, self.count)
        return log(total / math.sqrt(2 * math.pi))

    def atom_at(self, y: Array) -> Array:
        return self.atoms.pmf(y)

    def free(self, y: Array, upper_tail: bool) -> Array:
        sign = -1 if upper_tail else 1
        each = (
            p.total(ndtr(sign * p.standard(p.scale.forward(y))), self.count) for p in self.parts
        )
        return sum(each, np.zeros(self.count))

    def probability(self, y: Array, upper_tail: bool) -> Array:
        return np.minimum(self.atoms.probability(y, upper_tail) + self.free(y, upper_tail), 1)

    def moments(self) -> Array:
        values, masses, rule = self.atoms.variable.values, self.atoms.masses, _RULE / _RULE.sum()
        ys = [p.scale.inverse(p.means + p.deviations * _NODES[:, None]) for p in self.parts]
        mean = np.einsum("iv,v", masses, values)
        for part, y in zip(self.parts, ys, strict=True):
            mean += part.total(np.einsum("n,ne", rule, y), self.count)
        variance = (masses * (values - mean[:, None]) ** 2).sum(axis=1)
        for part, y in zip(self.parts, ys, strict=True):
            variance += part.total(np.einsum("n,ne", rule, (y - mean[part.rows]) ** 2), self.count)
        return np.array([mean, variance])


def curve_of(parts: list[Part], like: Distribution) -> tuple[Array, Array]:
    """Nodes, and the log density there, from the parts of one row."""
    x = np.concatenate([like.law.breaks, *(part.nodes() for part in parts)])
    x = x[(x > like.bounds[0]) & (x < like.bounds[1])]
    return traced(lambda x: np.logaddexp.reduce([part.log_density(x) for part in parts]), x)
