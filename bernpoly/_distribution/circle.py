"""A distribution on a circle, whose bounds are one period."""

import math
from typing import Any

import numpy as np

from .._caching import cached_property
from .plain import Wrapper


class Periodic(Wrapper):
    periodic = True

    def _wrapped(self, x: Any) -> Any:
        """The upper bound stays, so that the cdf reaches 1."""
        x, (lower, upper) = np.asarray(x), self.bounds
        with np.errstate(invalid="ignore"):
            wrapped = lower + (x - lower) % (upper - lower)
        return np.where((x >= lower) & (x <= upper) | np.isinf(x), x, wrapped)

    def _named(self, x: Any) -> Any:
        """As a value, the upper bound is the lower one."""
        x = self._wrapped(x)
        return np.where(x == self.bounds[1], self.bounds[0], x)

    def numbers(self, x: Any) -> Any:
        return self._wrapped(self.inner.numbers(x))

    def pdf(self, x: Any) -> Any:
        return self.inner.pdf(self._wrapped(x))

    def logpdf(self, x: Any) -> Any:
        return self.inner.logpdf(self._wrapped(x))

    def probability(self, x: Any, upper_tail: bool = False) -> Any:
        return self.inner.probability(self._wrapped(x), upper_tail)

    def limits(self, x: Any, z: float, simultaneous: bool = False) -> Any:
        return self.inner.limits(self._wrapped(x), z, simultaneous)

    def atom_at(self, x: Any) -> Any:
        return self.inner.atom_at(self._named(x))

    def pmf(self, x: Any) -> Any:
        return self.inner.pmf(self._named(x))

    def scores(self, x: Any) -> Any:
        return self.inner.scores(self._named(x))

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The circular mean, and the variance about it."""
        (x, masses), (lower, upper) = self.quadrature(), self.bounds
        period = upper - lower
        turn = np.angle(masses @ np.exp(2j * math.pi * (x - lower) / period)) / (2 * math.pi) % 1
        offsets = ((x - lower) / period - turn + 0.5) % 1 - 0.5
        return float(lower + period * turn), float(masses @ offsets**2) * period**2
