"""A curve whose pieces have been given other masses."""

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._observations.risk import from_on
from .laws import Law, gauss_rule, moments_of

_DIGITS = 1e-12  # of the mass beyond it: a piece with less has no shape that its cdf could show


class Rescaled:
    """The `curve`'s own shape between each two `edges`, with some `masses`. A piece in which the
    curve has nothing is flat."""

    raw_option: str | None = None
    cost, mass = 60.0, 1.0

    def __init__(self, curve: Law, edges: Array, masses: Array) -> None:
        self.curve, self.lower, self.upper = curve, curve.lower, curve.upper
        # The outer pieces end where the curve does, or else just past the data.
        inner = edges[1:-1].clip(self.lower, self.upper)
        ends = np.append(curve.breaks[[0, -1]], np.nextafter(inner[[0, -1]], [-np.inf, np.inf]))
        self.edges = np.r_[max(ends.min(), self.lower), inner, min(ends.max(), self.upper)]
        self.masses = masses / masses.sum()
        self._passed = np.append(0, self.masses.cumsum()), np.append(from_on(self.masses), 0)
        below, above = (curve.probability(self.edges, upper) for upper in (False, True))
        self._is_upper = below[:-1] > 0.5
        self._levels = np.where(self._is_upper, [above[:-1], above[1:]], [below[:-1], below[1:]])
        self._own = abs(self._levels[1] - self._levels[0])
        self._is_flat = self._own <= _DIGITS * self._levels.max(axis=0) + 1e-290

    def true(self) -> "Rescaled":
        return self

    @property
    def breaks(self) -> Array:
        return np.union1d(self.curve.breaks, self.edges)

    def _piece(self, x: Array) -> np.ndarray:
        return self.edges[1:-1].searchsorted(x)

    def pdf(self, x: Array) -> Array:
        k = self._piece(x)
        low, high, is_flat = self.edges[k], self.edges[k + 1], self._is_flat[k]
        shape = np.where(is_flat, (low <= x) & (x <= high), self.curve.pdf(x))
        whole = np.where(is_flat, high - low, self._own[k])
        return shape * (self.masses[k] / np.maximum(whole, 1e-290))

    def logpdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def limits(self, x: Array, z: float) -> Array:
        return self.curve.limits(x, z) * (self.pdf(x) / np.maximum(self.curve.pdf(x), 1e-300))

    def _by_tail(self, question: str, argument: Array, k: np.ndarray) -> Array:
        """The curve's answer, from the tail that is nearer to each piece."""
        found, is_upper = np.empty(argument.size), self._is_upper[k]
        for upper in (False, True):
            which = np.flatnonzero(is_upper == upper)
            found[which] = getattr(self.curve, question)(argument[which], upper)
        return found

    def probability(self, x: Array, upper_tail: bool) -> Array:
        k = self._piece(x)
        low, high, is_flat = self.edges[k], self.edges[k + 1], self._is_flat[k]
        covered = abs(self._by_tail("probability", x, k) - self._levels[int(upper_tail), k])
        flat = (high / 2 - x / 2 if upper_tail else x / 2 - low / 2).clip(0)
        whole = np.where(is_flat, high / 2 - low / 2, self._own[k])
        part = np.minimum(np.where(is_flat, flat, covered), whole) / (whole + (whole == 0))
        return np.minimum(self._passed[upper_tail][k + upper_tail] + part * self.masses[k], 1)

    def quantile(self, q: Array, upper_tail: bool) -> Array:
        held, passed = np.flatnonzero(self.masses), self._passed[upper_tail]
        found = (-passed[1:]).searchsorted(-q) if upper_tail else passed[1:].searchsorted(q)
        k = held[np.minimum(held.searchsorted(found), held.size - 1)]
        part = (q - passed[k + upper_tail]).clip(0, self.masses[k]) / self.masses[k]
        near, far = self._levels[:: -1 if upper_tail else 1, k]
        x = self._by_tail("quantile", near + part * (far - near), k)
        low, high = self.edges[k], self.edges[k + 1]
        flat = high * (1 - part) + low * part if upper_tail else low * (1 - part) + high * part
        return np.where(self._is_flat[k], flat, x).clip(low, high)

    def quadrature(self) -> tuple[Array, Array]:
        x, widths = gauss_rule(breaks := self.breaks, 4)
        k = self._piece(breaks[1:]).repeat(4)
        shape = np.where(self._is_flat[k], 1, self.curve.pdf(x)) * widths
        masses = self.masses[k] * (shape / np.maximum(np.bincount(k, shape), 1e-320)[k])
        return x, masses / masses.sum()

    @cached_property
    def moments(self) -> tuple[float, float]:
        return moments_of(self)
