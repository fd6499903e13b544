"""The scales on which a column may be a mixture. Each maps its support onto the whole line, so no
mass lies outside that, and every margin is exact.

Past its `knees` a scale goes on straight, or bends away from a bound. A wide component then reaches
no further than it would on the column's own scale.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._caching import cached_property
from .._checks import Array
from .._distribution.plain import Distribution

_KNEE = 0.05  # interquartile ranges from a bound, within which a scale bends away from it
_WIDEST = 1e30  # which keeps products of squares finite
_DEEPEST, _LAST = 40, 100  # e-folds towards a bound: of the data, and of any value
_HALVINGS = 0.5 ** np.arange(0.5, 80, 0.5)
_FURTHEST = 7.0  # normal score
_WIDTHS = np.array([0.003, 0.03, 0.1, 0.3, 1, 3, 30])  # of an asinh, in standard deviations
_LEVELS = np.arange(0.5, 400) / 400  # at whose quantiles its shape is judged


class _Side(NamedTuple):
    """Past a `knee`, where a scale has the value `z` and some `slope`. With `room` to a `bound`,
    the scale is a logarithm for as many e-folds of that as the data's `depth`, and then a
    reciprocal."""

    sign: int
    knee: float
    bound: float
    room: float
    depth: float
    z: float
    slope: float

    def lengths(self, x: Array) -> tuple[Array, Array]:
        """How far past the knee some values are once the room is stretched, and the log slope."""
        if self.room == math.inf:
            return abs(x - self.knee), np.where(np.isinf(x), -np.inf, 0)
        left = self.sign * (self.bound - x)
        folds = np.minimum(math.log(self.room) - np.log(np.maximum(left, 5e-324)), _LAST)
        more = np.maximum(folds - self.depth, 0)
        return self.room * (folds - more + np.expm1(more)), np.where(
            left < 0, -np.inf, folds + more
        )

    def at(self, lengths: Array) -> Array:
        if self.room == math.inf:
            return self.knee + self.sign * lengths
        folds = np.minimum(lengths / self.room, self.depth)
        folds += np.log1p(lengths / self.room - folds)
        return self.bound - self.sign * self.room * np.exp(-folds)


@dataclass(frozen=True, eq=False)
class Linear:
    """The column as it is, from a `centre` and in some `unit`. Its `curve` has the bounds, and its
    data has some `extent`."""

    curve: Distribution
    extent: tuple[float, float]
    knees: tuple[float, float]
    centre: float = 0.0
    unit: float = 1.0

    name: ClassVar = "linear"
    noise: ClassVar = 0.0  # of its components; it is for this scale to keep exact sums exact

    @classmethod
    def of(cls, curve: Distribution, extent: tuple[float, float]) -> "Linear":
        (lower, upper), (low, centre, high) = curve.bounds, curve.quantile([0.25, 0.5, 0.75])
        unit = max(high - low, math.ulp(centre), 1e-300)
        first = min(max(extent[0], lower + _KNEE * unit), centre)
        last = max(min(extent[1], upper - _KNEE * unit), centre)
        if cls is Linear:  # which has no reason to bend sooner
            first = min(first, lower + _KNEE * unit) if math.isfinite(lower) else first
            last = max(last, upper - _KNEE * unit) if math.isfinite(upper) else last
        return cls(curve, extent, (float(first), float(last)), float(centre), float(unit))

    @property
    def ends(self) -> tuple[float, float]:
        return self.curve.bounds

    @property
    def edf(self) -> float:
        """What the scale itself takes from the data, held-out rows included."""
        return 0.0

    def _forward(self, x: Array) -> Array:
        return (x - self.centre) / self.unit

    def _inverse(self, z: Array) -> Array:
        return self.centre + self.unit * z

    def _log_slope(self, x: Array, z: Array) -> Array:
        return np.full(x.shape, -math.log(self.unit))

    @cached_property
    def _sides(self) -> list[_Side]:
        knees, bounds = np.array(self.knees), np.array(self.ends)
        z, rooms = self._forward(knees), np.maximum(abs(bounds - knees), 1e-300)
        with np.errstate(invalid="ignore", divide="ignore"):
            depths = np.nan_to_num(np.log(rooms / abs(bounds - self.extent))).clip(0, _DEEPEST)
        slopes = np.exp(self._log_slope(knees, z).clip(-700))
        return [*map(_Side, (-1, 1), knees, bounds, rooms, depths, z, slopes)]

    @property
    def breaks(self) -> Array:
        """Where its slope changes fast."""
        near = [s.bound - s.sign * s.room * _HALVINGS for s in self._sides if s.room < math.inf]
        return np.concatenate([self.knees, *near])

    def mapped(self, x: Array) -> tuple[Array, Array]:
        """The values on this scale, and the logarithm of its slope there."""
        inner = x.clip(*self.knees)
        logs = self._log_slope(inner, z := self._forward(inner))
        for side in self._sides:
            if (past := np.flatnonzero(side.sign * x > side.sign * side.knee)).size:
                with np.errstate(over="ignore"):
                    length, bend = side.lengths(x[past])
                    z[past] += side.sign * side.slope * length
                logs[past] += bend
        return z.clip(-_WIDEST, _WIDEST), logs

    def forward(self, x: Array) -> Array:
        z, (lower, upper) = self.mapped(x)[0], self.ends
        return np.where(x <= lower, -np.inf, np.where(x >= upper, np.inf, z))

    def inverse(self, z: Array) -> Array:
        x = self._inverse(z.clip(self._sides[0].z, self._sides[1].z))
        for side in self._sides:
            past = side.sign * z > side.sign * side.z
            x[past] = side.at(abs(z[past] - side.z) / side.slope)
        return x.clip(*self.ends)


@dataclass(frozen=True, eq=False)
class Asinh(Linear):
    """The inverse hyperbolic sine about some `place`, which takes out skew or long tails. With a
    small `width` and its place on a bound, it is the logarithm."""

    place: float = 0.0
    width: float = 1.0

    name: ClassVar = "asinh"
    noise: ClassVar = 0.25

    @classmethod
    def of(cls, curve: Distribution, extent: tuple[float, float]) -> "Asinh":
        """That which makes the curve most nearly normal."""
        start, x = super().of(curve, extent), curve.quantile(_LEVELS)
        u = (x - start.centre).clip(-_WIDEST * start.unit, _WIDEST * start.unit) / start.unit
        sides = zip(curve.bounds, x[[0, -1]], strict=True)
        places = [(b if math.isfinite(b) else last) - start.centre for b, last in sides]
        spreads = np.r_[1e-6, _WIDTHS] * min(u.std(), 10)
        place, width = np.reshape(np.meshgrid(np.r_[places, 0] / start.unit, spreads), (2, -1, 1))
        scores = np.arcsinh((u - place) / width)
        losses = np.log(scores.std(axis=1)) + np.log(np.hypot(u - place, width)).mean(axis=1)
        losses[:3][~np.isfinite([*curve.bounds, np.inf])] = np.inf  # a logarithm needs a bound
        k = losses.argmin()
        low, centre, high = np.quantile(scores[k], [0.25, 0.5, 0.75]).tolist()
        bend = start.centre + start.unit * place.item(k), start.unit * width.item(k)
        return cls(curve, extent, start.knees, centre, high - low, *bend)

    def _forward(self, x: Array) -> Array:
        return super()._forward(np.arcsinh((x - self.place) / self.width))

    def _inverse(self, z: Array) -> Array:
        return self.place + self.width * np.sinh(super()._inverse(z))

    def _log_slope(self, x: Array, z: Array) -> Array:
        return -math.log(self.unit) - np.log(np.hypot(x - self.place, self.width))


@dataclass(frozen=True, eq=False)
class Scores(Linear):
    """Normal scores under the curve, which take out its skew, edges and peaks."""

    name: ClassVar = "scores"
    noise: ClassVar = 0.75

    @classmethod
    def of(cls, curve: Distribution, extent: tuple[float, float]) -> "Scores":
        whole = cls(curve, extent, curve.bounds)
        low, middle, high = whole._inverse(np.array([-_FURTHEST, 0, _FURTHEST])).tolist()
        return replace(
            whole, knees=(max(min(extent[0], middle), low), min(max(extent[1], middle), high))
        )

    @property
    def edf(self) -> float:
        return self.curve.edf

    def _forward(self, x: Array) -> Array:
        z = ndtri(self.curve.probability(x))
        far = z > 3  # where the upper tail has more digits
        z[far] = -ndtri(self.curve.probability(x[far], True))
        return z

    def _inverse(self, z: Array) -> Array:
        return self.curve.quantile(ndtr(z))

    def _log_slope(self, x: Array, z: Array) -> Array:
        return self.curve.logpdf(x) + (z * z + math.log(2 * math.pi)) / 2


Scale = Linear
KINDS = Linear, Asinh, Scores


def mapped(scales: Sequence[Scale], values: Array) -> tuple[Array, Array]:
    """Some rows of values on their scales, and the log Jacobian of those that are not missing."""
    found, slopes = np.full(values.shape, np.nan), np.zeros(values.shape[1])
    for scale, x, z in zip(scales, values, found, strict=True):
        present = x == x
        z[present], logs = scale.mapped(x[present])
        slopes[present] += logs
    return found, slopes
