"""Points, and a mixture's density at them.

Each component is a normal law whose covariance is multiplied by one of a few `VARIANCES`, at
random. That gives it tails like Student's, and leaves every margin and conditional a mixture of
normal laws.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._threads import in_order
from .densities import distances, leading, summed

T = TypeVar("T")

VARIANCES = np.array([0.5, 0.7, 1, 1.4, 2, 3.2, 6, 16, 100])

_MEETINGS = 2**17  # of a point and a component at a time, which stay in the cache
_DEPTH = 14.0  # nats under the greatest, at which a term is negligible
_FEWEST_ROWS = 128  # at a time, which repay the setting up of each component


@dataclass(frozen=True, eq=False)
class Points:
    """`values` (points, width) may be NaN. `classes` (points, columns) are places among a mixture's
    chances, with 0 for one that is missing. Each point is worth its `frequency` of observations."""

    values: Array
    classes: np.ndarray
    frequencies: Array
    holes: np.ndarray

    @classmethod
    def of(cls, values: Array, classes: Any = None, frequencies: Array | None = None) -> "Points":
        """From arrays with a row for each variable."""
        width, count = values.shape
        classes = np.empty((0, count)) if classes is None else classes
        bits = np.isnan(values) << np.arange(width, dtype=np.int64)[:, None]
        return cls(
            np.ascontiguousarray(values.T, float),
            np.ascontiguousarray(classes.T, np.int32),
            np.ones(count) if frequencies is None else frequencies,
            bits.sum(axis=0).astype(np.uint64),
        )

    def __len__(self) -> int:
        return self.holes.size

    def __getitem__(self, rows: Any) -> "Points":
        return Points(
            self.values[rows], self.classes[rows], self.frequencies[rows], self.holes[rows]
        )

    def by_holes(self) -> "Points":
        """The kernels keep their work for the last pattern of missing values."""
        return self[self.holes.argsort(kind="stable")] if self.has_holes else self

    @cached_property
    def has_holes(self) -> bool:
        return bool(self.holes.any())

    @cached_property
    def present(self) -> Array:
        """The number of values in each."""
        if not self.has_holes:
            return np.full(len(self), float(self.values.shape[1]))
        return (self.values == self.values).sum(axis=1, dtype=float)

    @cached_property
    def slots(self) -> int:
        """How many chances a mixture needs for these."""
        return int(self.classes.view(np.uint32).max(initial=0)) + 1


class Terms(NamedTuple):
    """Each is one of the `components` at one of the `variances`, with its log density at one of the
    `rows`; and, if it was asked for, the law of the last value given the others."""

    rows: np.ndarray
    logs: Array
    components: np.ndarray
    variances: np.ndarray
    means: Array
    deviations: Array

    def where(self, which: Any) -> "Terms":
        return Terms(*(column[which] for column in self))


@dataclass(frozen=True, eq=False)
class Mixture:
    """The components, along the first axis. `component.pxd` says what their `roots` are. Their
    `chances` of each class and their `tails`, the chances of each variance, are logarithms."""

    log_weights: Array
    means: Array
    roots: Array
    chances: Array
    tails: Array

    @classmethod
    def normal(cls, log_weights: Array, means: Array, roots: Array) -> "Mixture":
        """With no classes, and no tails."""
        tails = np.tile(np.where(VARIANCES == 1, 0, -np.inf), (log_weights.size, 1))
        return cls(log_weights, means, roots, np.zeros((log_weights.size, 1)), tails)

    @classmethod
    def standard(cls, width: int, chances: Array) -> "Mixture":
        found = cls.normal(np.zeros(1), np.zeros((1, width)), np.eye(width)[None])
        return replace(found, chances=chances[None])

    @classmethod
    def joined(cls, mixtures: Sequence["Mixture"]) -> "Mixture":
        return cls(*map(np.concatenate, zip(*(m.fields for m in mixtures), strict=True)))

    @property
    def fields(self) -> tuple[Array, ...]:
        return self.log_weights, self.means, self.roots, self.chances, self.tails

    def __len__(self) -> int:
        return self.log_weights.size

    def __getitem__(self, which: np.ndarray) -> "Mixture":
        return Mixture(*(field[which] for field in self.fields))

    @cached_property
    def weights(self) -> Array:
        return np.exp(self.log_weights[:, None] + self.tails).sum(axis=1)

    @cached_property
    def factors(self) -> Array:
        """Cholesky's, of the covariances."""
        return np.linalg.inv(self.roots)

    @property
    def thinness(self) -> Array:
        """For each component, the least part of a value's deviation that earlier ones leave."""
        left = 1 / self.roots.diagonal(0, 1, 2) / np.sqrt((self.factors**2).sum(axis=2))
        return left.min(axis=1, initial=1)

    def margin(self, values: Sequence[int]) -> "Mixture":
        """Of some values, in that order. A QR decomposition keeps the digits of a thin ridge."""
        factors = self.factors[:, list(values)]
        upper: Any = np.linalg.qr(factors.swapaxes(1, 2), "r") if len(values) else factors[..., :0]
        upper = upper * np.sign(upper.diagonal(0, 1, 2))[..., None]
        roots = np.ascontiguousarray(np.tril(np.linalg.inv(upper).swapaxes(1, 2)))
        return replace(self, means=self.means.take(list(values), axis=1), roots=roots)

    @property
    def _step(self) -> int:
        return max(_MEETINGS // len(self), _FEWEST_ROWS)

    def in_parts(self, work: Callable[[Points], T], points: Points, threads: bool) -> Iterator[T]:
        step = self._step
        parts = [points[start : start + step] for start in range(0, max(len(points), 1), step)]
        return in_order(work, parts) if threads else map(work, parts)

    def log_densities(self, points: Points, threads: bool = True) -> Array:
        """The part that each variance gives: (variances, points)."""
        tails = np.ascontiguousarray(self.tails.T)
        parts = self.in_parts(
            lambda p: summed(distances(p, self), tails, VARIANCES), points, threads
        )
        return np.hstack([*parts]) + log_volumes(points)

    def log_density(self, points: Points) -> Array:
        order = points.holes.argsort(kind="stable")
        found = np.empty(order.size)
        found[order] = np.logaddexp.reduce(self.log_densities(points[order]))
        return found

    def terms(self, points: Points, last: bool) -> Terms:
        """Those that are not negligible beside the greatest at their point."""

        def some(part: Points) -> Terms:
            found = distances(part, self, last)
            rows, k, v, logs = leading(found, self.tails, VARIANCES, log_volumes(part), _DEPTH)
            means, deviations = found[2:, k, rows] if last else (logs, logs)
            return Terms(rows, logs, k, v, means, deviations * np.sqrt(VARIANCES[v]))

        order = points.holes.argsort(kind="stable")
        parts = [*self.in_parts(some, points[order], True)]
        starts = np.arange(len(parts)) * self._step
        parts = [p._replace(rows=order[p.rows + at]) for p, at in zip(parts, starts, strict=True)]
        return Terms(*map(np.concatenate, zip(*parts, strict=True)))


def log_volumes(points: Points) -> Array:
    """The constant of the normal law at each variance: (variances, points)."""
    return -np.log(2 * math.pi * VARIANCES)[:, None] / 2 * points.present
