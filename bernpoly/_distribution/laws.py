"""Continuous distributions on the user's scale. Their arguments are valid, contiguous doubles."""

import functools
import math
from typing import Protocol

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._input.unit_map import UnitMap
from .._mixtures import gauss
from .._support import Support
from .curves import Curve, gamma_limits
from .integral import Integral
from .pieces import normalised
from .polynomials import Piecewise, exponentiate

_BEYOND = 4  # the power by which a log density goes on falling past its last node
# The log masses of pieces whose digits no answer needs: in the bulk, and in the furthest tail. The
# bulk has ten digits of any probability over _FAR.
_IN_BULK, _IN_TAILS, _FAR = -40.0, -230.0, 1e-6
_KEPT = 64  # integrals, of all curves together: each takes several times its curve's memory


class Law(Protocol):
    lower: float
    upper: float
    raw_option: str | None  # the option that was turned off, if this is not a true density

    @property
    def cost(self) -> float:
        """Roughly the nanoseconds that one density takes."""

    @property
    def mass(self) -> float: ...

    @property
    def breaks(self) -> Array:
        """Finite points, close enough that no feature of the density hides between two."""

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""

    def true(self) -> "Law":
        """As a true density."""

    def pdf(self, x: Array) -> Array: ...
    def logpdf(self, x: Array) -> Array: ...
    def probability(self, x: Array, upper_tail: bool) -> Array: ...
    def quantile(self, q: Array, upper_tail: bool) -> Array: ...

    def limits(self, x: Array, z: float) -> Array:
        """Two rows: limits for the true density, z standard errors wide."""

    def quadrature(self) -> tuple[Array, Array]:
        """Points, and masses that sum to 1."""


def gauss_rule(breaks: Array, size: int) -> tuple[Array, Array]:
    nodes, rule = gauss(size)
    widths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + widths * nodes).ravel(), (widths * rule).ravel()


def moments_of(law: Law) -> tuple[float, float]:
    x, mass = law.quadrature()
    median = float(law.quantile(np.array([0.5]), False)[0])
    mean = median + float(mass @ (x - median))
    scaled = np.sqrt(mass) * (x - mean)
    with np.errstate(over="ignore"):
        return mean, float((scaled**2).sum())


class LogCubic:
    """A density whose logarithm is cubic between `nodes`, where it is `logs` up to a constant.

    `errors` are the relative standard errors at the nodes, and `levels` the cdf. Past the outer
    nodes there is no mass to speak of, though the logarithm stays finite.
    """

    raw_option: str | None = None
    cost, mass = 10.0, 1.0

    def __init__(
        self, nodes: Array, logs: Array, errors: Array, bounds: tuple[float, float]
    ) -> None:
        self.nodes, self.logs, self.errors = nodes, logs, errors
        self.lower, self.upper = bounds
        self._powers, self.levels, self.log_mass, self._busy = normalised(nodes, logs, _IN_BULK)

    @cached_property
    def _log(self) -> Piecewise:
        return Piecewise(self.nodes, self._powers, self._busy)

    @functools.lru_cache(_KEPT)  # noqa: B019
    def _integral(self, upper_tail: bool, far: bool) -> Integral:
        """Each is built when it is first needed. Most panels of one that goes `far` hold next to
        nothing."""
        if upper_tail:
            return self._integral(False, far).mirrored()
        return Integral.of_exponential(self.nodes, self._powers, _IN_TAILS if far else _IN_BULK)

    @property
    def breaks(self) -> Array:
        return self.nodes

    def true(self) -> "LogCubic":
        return self

    def logpdf(self, x: Array) -> Array:
        logs, first, last = self._log(x), self.nodes[0], self.nodes[-1]
        short = self.lower < first or last < self.upper
        if short and x.size and not first <= x.min() <= x.max() <= last:
            logs -= _BEYOND * np.log1p(abs(x / 2 - x.clip(first, last) / 2))
        return logs

    def pdf(self, x: Array) -> Array:
        values = self.logpdf(x)
        exponentiate(values)
        return values

    def probability(self, x: Array, upper_tail: bool) -> Array:
        x = -x if upper_tail else x
        found = self._integral(upper_tail, False).share(x)
        if found.size and found.min() < _FAR:
            far = (found < _FAR).nonzero()
            found[far] = self._integral(upper_tail, True).share(x[far])
        return found

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        x = self._integral(upper_tail, False).at_share(q)
        if q.size and not _FAR < q.min() <= q.max() < 1 - _FAR:
            far = (abs(q - 0.5) >= 0.5 - _FAR).nonzero()
            x[far] = self._integral(upper_tail, True).at_share(q[far])
        return (-x if upper_tail else x).clip(self.lower, self.upper)

    def limits(self, x: Array, z: float) -> Array:
        return gamma_limits(self.pdf(x), np.interp(x, self.nodes, self.errors), z)

    def quadrature(self) -> tuple[Array, Array]:
        x, widths = gauss_rule(self._integral(False, True).breaks, 6)
        mass = self.pdf(x) * widths
        return x, mass / mass.sum()

    @cached_property
    def moments(self) -> tuple[float, float]:
        return moments_of(self)


class Mapped:
    """A curve on [0, 1], cut at zero and scaled to unit mass unless `raw_option` names why not."""

    def __init__(self, curve: Curve, support: Support, raw_option: str | None) -> None:
        self.curve, self.map, self.raw_option = curve, UnitMap(support), raw_option
        self.lower, self.upper = self.support = support

    def true(self) -> "Mapped":
        return Mapped(self.curve, self.support, None) if self.raw_option else self

    def _cut(self, u: Array) -> Array:
        values = self.curve(u)
        return values if self.raw_option else np.maximum(values, 0, out=values)

    @cached_property
    def _below(self) -> Integral:
        return Integral.of(self._cut, self.curve.breaks)

    @cached_property
    def _above(self) -> Integral:
        return self._below.mirrored()

    @property
    def _divisor(self) -> float:
        return 1.0 if self.raw_option else self._below.total

    @property
    def cost(self) -> float:
        _ = self._divisor  # before a query's threads start, lest each of them integrate the curve
        return self.curve.cost

    @property
    def mass(self) -> float:
        return self._below.total / self._divisor

    @property
    def breaks(self) -> Array:
        x = self.map.from_unit(self.curve.breaks)
        return np.unique(x[np.isfinite(x)])

    def pdf(self, x: Array) -> Array:
        values = self._cut(self.map.to_unit(x))
        values *= self.map.slope(x) / self._divisor
        return values

    def logpdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(self.pdf(x), 0))

    def probability(self, x: Array, upper_tail: bool) -> Array:
        integral = self._above if upper_tail else self._below
        u = -self.map.to_unit(x) if upper_tail else self.map.to_unit(x)
        return integral(u) if self.raw_option else integral.share(u)

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        integral = self._above if upper_tail else self._below
        u = abs(integral.at_share(q))
        return self.map.from_unit(np.minimum(u, 1 - 2**-53))

    def limits(self, x: Array, z: float) -> Array:
        return np.array(self.curve.interval(self.map.to_unit(x), z)) * self.map.slope(x)

    def _diverges(self, power: int) -> tuple[bool, bool]:
        """Whether each tail is too heavy for a moment, from how fast the curve vanishes there."""

        def heavy(bound: float, u: Array) -> bool:
            far, near = abs(self._cut(u))
            return bool(math.isinf(bound) and far > near * 2 ** (0.5 - power))

        gaps = np.array([2.0**-46, 2.0**-45])
        return heavy(self.lower, gaps), heavy(self.upper, 1 - gaps)

    def _standard_quadrature(self) -> tuple[Array, Array]:
        halvings = 2.0 ** -np.arange(1, 45)  # an unbounded map is steep near its ends
        u, widths = gauss_rule(np.unique(np.r_[self._below.breaks, halvings, 1 - halvings]), 12)
        u = np.minimum(u, 1 - 2**-53)
        return self.map.standard_from_unit(u), self._cut(u) * widths

    def quadrature(self) -> tuple[Array, Array]:
        t, mass = self._standard_quadrature()
        return self.map.origin + self.map.unit * t, mass / mass.sum()

    @cached_property
    def moments(self) -> tuple[float, float]:
        t, mass = self._standard_quadrature()
        centre = float(np.average(t, weights=mass))
        spread = float(np.average((t - centre) ** 2, weights=mass))
        left, right = self._diverges(1)
        centre += (-math.inf if left else 0) + (math.inf if right else 0)
        spread += math.inf if any(self._diverges(2)) else 0
        unit = self.map.unit
        return self.map.origin + unit * centre, unit * unit * spread
