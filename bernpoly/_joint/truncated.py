"""A mixture of normal laws on two scales, as one of the `terms`. Those of format 3 have scales with
finite ends, and are cut off there."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from .._caching import cached_property
from .._checks import Array, log
from .._mixture.scales import Scale
from .._mixtures import gauss
from .copula import INSIDE
from .plane import FARTHEST, densities

# Of a normal law, in standard deviations: closely, and then on to just past where it is cut off.
_STEP = 0.25
_BREAKS = np.r_[
    np.arange(-8, 8.1, _STEP), np.outer([-1, 1], [0.5, 0.65, 0.8, 0.99, 1.01]).ravel() * FARTHEST
]
_ENTRIES = 2**16  # pairs of a point and a component at a time, which keeps memory flat
_FAR = 7  # standard deviations, past which a normal law has a probability of 1e-12
_NEGLIGIBLE = 1e-13  # a component's share of a conditional
_LEAST_MASS = 0.01  # of a mixture, between the ends of its scales
_NODES = 48  # of the quadrature for a component's moments


def _between(low: Array, high: Array) -> Array:
    """The standard normal probability of an interval, from the nearer tail."""
    sign = np.where(low > 0, -1, 1)
    return abs(ndtr(sign * high) - ndtr(sign * low))


def normal_cdf(h: Array, k: Array, rho: Array, root: Array) -> Array:
    """Of a standard pair, by Owen's T function. `root` is that of 1 - rho^2."""
    h, k, rho, root = np.broadcast_arrays(h, k, rho, root)
    found, near = ndtr(np.minimum(h, k)), np.maximum(abs(h), abs(k)) < _FAR
    h, k = (np.where(a[near] == 0, 1e-100, a[near]) for a in (h, k))
    rho, root = rho[near], root[near]
    wedges = owens_t(h, (k / h - rho) / root) + owens_t(k, (h / k - rho) / root)
    found[near] = (ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - wedges
    return found


def _within(x: Array, lows: Array, highs: Array) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of a value and of an interval, for each value that is in each interval."""
    order = x.argsort()
    starts, stops = x[order].searchsorted([lows, highs])
    counts = stops - starts
    k = np.arange(counts.size).repeat(counts)
    return order[np.arange(k.size) + (stops - counts.cumsum())[k]], k


def _scale_breaks(scale: Scale, means: Array, deviations: Array) -> Array:
    """With points on both sides of each end, where the density may jump."""
    ends = np.array(scale.ends)
    # On grids of powers of two, components that overlap share their breaks.
    steps = np.exp2(np.floor(np.log2(deviations * _STEP)))[:, None]
    z = np.round((means[:, None] + deviations[:, None] * _BREAKS) / steps) * steps
    x = scale.inverse(np.unique(z))
    x = np.r_[x, ends, np.nextafter(ends, [-np.inf, np.inf])].clip(*scale.curve.bounds)
    return np.r_[x[np.isfinite(x)], scale.curve.law.breaks]


class NormalsCut(NamedTuple):
    """Normal laws on a scale, cut off at its ends. Each entry belongs to the value of x in `rows`.
    Its `weight` times its probability between the ends is its share."""

    logs: Array
    scale: Scale
    rows: np.ndarray
    weights: Array
    means: Array
    deviations: Array

    def _standard(self, z: Array) -> Array:
        return (z - self.means) / self.deviations

    def _total(self, terms: Array) -> Array:
        return np.bincount(self.rows, self.weights * terms, self.logs.size).astype(float)

    @property
    def _limits(self) -> list[Array]:
        return [self._standard(z) for z in self.scale.forward(np.array(self.scale.ends))]

    def probability(self, y: Array, upper_tail: bool) -> Array:
        (low, high), t = self._limits, self._standard(self.scale.forward(y)[self.rows])
        return self._total(_between(t, high) if upper_tail else _between(low, t))

    def moments(self) -> Any:
        (low, high), (nodes, rule) = self._limits, gauss(_NODES)
        shares = _between(low, high)
        low, high = np.maximum(low, np.minimum(high, 0) - 6), np.minimum(high, low.clip(0) + 6)
        t = low + (high - low) * nodes[:, None]
        y = self.scale.inverse(self.means + self.deviations * t)
        masses = rule[:, None] * np.exp((t * t).min(axis=0) / 2 - t * t / 2)
        masses *= shares / masses.sum(axis=0)
        mean = self._total((masses * y).sum(axis=0))
        with np.errstate(over="ignore"):
            return mean, self._total((masses * (y - mean[self.rows]) ** 2).sum(axis=0))

    def breaks(self) -> Array:
        return _scale_breaks(self.scale, self.means, self.deviations)


@dataclass(frozen=True, eq=False)
class Normals:
    """A mixture of normal laws on two scales, cut off at their ends and brought to unit mass."""

    first: Scale
    second: Scale
    components: Array

    atomic = False, False

    def transposed(self) -> "Normals":
        weight, x, y, wide, slope, tall = self.components.T
        whole = self._deviations[:, 1]
        turned = np.c_[weight, y, x, whole, slope * (wide / whole) ** 2, wide * tall / whole]
        return Normals(self.second, self.first, turned)

    @cached_property
    def _limits(self) -> Array:
        return np.array([s.forward(np.array(s.ends)) for s in (self.first, self.second)])

    @cached_property
    def _deviations(self) -> Array:
        """Of each component's two margins."""
        wide, slope, tall = self.components[:, 3:].T
        return np.c_[wide, np.hypot(slope * wide, tall)]

    def _corner(self, s: Array, t: Array) -> Array:
        """The components' mass below and to the left of each point, were they not cut off."""
        reach, found = self.components[:, 1:3] - _FAR * self._deviations, np.zeros(s.size)
        some = np.flatnonzero((np.fmax.reduce(s) > reach[:, 0]) & (np.fmax.reduce(t) > reach[:, 1]))
        for own in np.array_split(some, 1 + some.size * s.size // _ENTRIES):
            weight, x, y, wide, slope, tall = self.components[own].T
            whole = self._deviations[own, 1]
            h, k = (s[:, None] - x) / wide, (t[:, None] - y) / whole
            found += (normal_cdf(h, k, slope * wide / whole, tall / whole) * weight).sum(axis=1)
        return found

    @cached_property
    def mass(self) -> float:
        s, t = self._limits
        return float((self._corner(s.repeat(2), np.tile(t, 2)) * [1, -1, -1, 1]).sum())

    @property
    def is_possible(self) -> bool:
        """With less of its mass between the ends, sampling might never finish."""
        return self.mass > _LEAST_MASS * self.components[:, 0].sum()

    def logpdf(self, x: Array, y: Array) -> Array:
        (s, first), (t, second) = self.first.mapped(x), self.second.mapped(y)
        return log(densities(np.array([s, t]), self.components) / self.mass) + (first + second)

    def cdf(self, x: Array, y: Array) -> Array:
        s, t = self.first.forward(x), self.second.forward(y)
        left, bottom = np.broadcast_to(self._limits[:, :1], (2, s.size))
        found = self._corner(s, t) - self._corner(left, t) - self._corner(s, bottom)
        return (found + self._corner(left[:1], bottom[:1])) / self.mass

    def sample(self, uniforms: Array) -> Array:
        """Draws that fall past an end are made again, from a seed that the uniforms give."""
        found, left = np.empty((2, uniforms.shape[1])), np.arange(uniforms.shape[1])
        passed, (low, high) = self.components[:, 0].cumsum(), self._limits.T[:, :, None]
        while left.size:
            s, t = ndtri(uniforms[::2].clip(*INSIDE))
            chosen = passed[:-1].searchsorted(uniforms[1] * passed[-1])
            _, x, y, wide, slope, tall = self.components[chosen].T
            found[:, left] = drawn = np.array([x + wide * s, y + slope * wide * s + tall * t])
            left = left[((drawn < low) | (drawn > high)).any(axis=0)]
            seed = (uniforms[:, 0] * 2**53).astype(np.int64)
            uniforms = np.random.default_rng(seed).random((3, left.size))
        return np.array([self.first.inverse(found[0]), self.second.inverse(found[1])])

    def breaks(self) -> Array:
        return _scale_breaks(self.first, self.components[:, 1], self.components[:, 3])

    def margin(self, x: Array) -> Array:
        if np.isfinite(self._limits[1]).any():
            return self.given(x).logs
        # With all their means on the line y = 0, and there a density of 1.
        flat = self.components * [1, 1, 0, 1, 0, 0] + [0, 0, 0, 0, 0, 1 / math.sqrt(2 * math.pi)]
        z, slopes = self.first.mapped(x)
        return log(densities(np.array([z, 0 * z]), flat) / self.mass) + slopes

    def given(self, x: Array) -> NormalsCut:
        weight, left, bottom, wide, slope, tall = self.components.T
        z, slopes = self.first.mapped(x)
        rows, k = _within(z, left - FARTHEST * wide, left + FARTHEST * wide)
        s = (z[rows] - left[k]) / wide[k]
        heights = (weight / wide / math.sqrt(2 * math.pi))[k] * np.exp(-s * s / 2)
        means, (low, high) = bottom[k] + (slope * wide)[k] * s, self._limits[1]
        masses = heights * _between((low - means) / tall[k], (high - means) / tall[k])
        total = np.bincount(rows, masses, x.size).astype(float)
        kept = masses > np.maximum(_NEGLIGIBLE * total[rows], 1e-250)
        logs = log(total) + slopes - math.log(self.mass)
        laws = heights[kept] / total[rows[kept]], means[kept], tall[k[kept]]
        return NormalsCut(logs, self.second, rows[kept], *laws)
