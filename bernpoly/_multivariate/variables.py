"""How a column enters the mixture: by a class, by a free value, or by both."""

import math
from dataclasses import dataclass

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._distribution.plain import Distribution

MOST_CLASSES = 100  # of a column
MOST_LISTED = 2000  # values of a discrete column, seen or not

_SAME = 3e-7  # the relative error of arithmetic in single precision
_ON_BOUND = 1e-4  # the level of such a value
_SEEN = 0.5  # the expected count of a value that may have a class to itself


@dataclass(frozen=True, eq=False)
class Variable:
    """Its listed `values` are labels' codes, a discrete column's values, or atoms. Each has a
    class, and a chance `within` that. Any other value is free, if there is a `curve`. It then has
    the last class, and a place on the mixture's scales."""

    values: Array
    classes: np.ndarray
    within: Array
    curve: Distribution | None

    @classmethod
    def of(
        cls, values: Array, masses: Array, size: float, curve: Distribution | None, ordered: bool
    ) -> "Variable":
        """A rare value joins the class of the nearest common one, or that of the rarest label."""
        kept = np.sort(
            np.argsort(-masses, kind="stable")[: min(MOST_LISTED, np.count_nonzero(masses))]
        )
        values, masses = values[kept], masses[kept]
        common = np.argsort(-masses, kind="stable")[:MOST_CLASSES]
        common = common[: max(np.count_nonzero(masses[common] * size > _SEEN), 1)]
        leaders = np.sort(values[common])
        classes = (leaders[1:] / 2 + leaders[:-1] / 2).searchsorted(values)
        if not ordered:
            classes = np.where(np.isin(values, leaders), classes, classes[common[-1]])
        return cls(values, classes, masses / np.bincount(classes, masses)[classes], curve)

    @cached_property
    def count(self) -> int:
        """Of its classes. A column whose values are all free needs none."""
        return int(self.classes.max()) + 1 + bool(self.curve) if self.values.size else 0

    @cached_property
    def slack(self) -> Array:
        """How near to each listed value a number must be to name it. An atom is exact."""
        room = np.diff(self.values).min(initial=abs(self.values).max(initial=0)) / 100
        return np.minimum(_SAME * np.maximum(abs(self.values), room), room) * (not self.curve)

    def find(self, x: Array) -> tuple[np.ndarray, np.ndarray]:
        """The number of the listed value nearest to each x, and whether it is that value."""
        index = (self.values[1:] / 2 + self.values[:-1] / 2).searchsorted(x)
        return index, abs(x - self.values[index]) <= self.slack[index]

    def _inside(self, x: Array) -> Array:
        """A bound is infinitely far on every scale, so a value there is taken as just inside it."""
        if not self.curve:
            return x
        for bound, is_upper in zip(self.curve.bounds, (False, True), strict=True):
            if math.isfinite(bound) and (x == bound).any():
                x = np.where(x == bound, self.curve.quantile(_ON_BOUND, is_upper), x)
        return x

    def split(self, x: Array) -> tuple[Array, np.ndarray, Array]:
        """For some cells: their free values, or NaN; their classes, or -1; and the logarithms of
        their chances within those."""
        if not self.values.size:
            return self._inside(x), np.full(x.size, -1), np.zeros(x.size)
        index, is_listed = self.find(x)
        is_other = ~is_listed & (x == x)
        classes = np.where(is_listed, self.classes[index], np.where(is_other, self.count - 1, -1))
        others = np.where(is_other, 0 if self.curve else -np.inf, 0)
        logs = np.where(is_listed, np.log(self.within)[index], others)
        return np.where(is_other, self._inside(x), np.nan), classes, logs

    def masses(self, chances: Array) -> Array:
        """Of the listed values, from the chances of the classes, along a last axis."""
        return chances[..., self.classes] * self.within
