"""Ever larger mixtures for the same points: each component is cut in two, and all are refitted.

The constants were chosen on the tuning tables and laws of the benchmarks.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._checks import Array
from .densities import shortfalls
from .em import improve, sides
from .model import VARIANCES, Mixture, Points

_FREEDOM = 0.5, 6, 40  # of Student's law: for each observation in a component; least; most
_LEAN = 0.6  # observations, for each value in a row, that the typical covariance is worth
_THINNEST = 1e-10  # of a variance: the least that the other values may leave unexplained
_SCARCE = 0.05  # values to an observation, under which the ridge fades faster
_NEAR = 7.0  # nats under the likeliest component, past which one does not meet a point
_SLIGHT = 1e-3  # a share of a point, under which a component stops meeting it
_SHARP = 4.0  # of a cut, in log odds for each standard deviation
_THIN, _SOME = 0.03, 0.1  # of a deviation, and of the weight
_MIDDLE = 0.67  # standard deviations, within which a normal law has half its mass
_GLANCE, _STEPS, _POLISH, _FIRST = 4, 11, 3, 15  # steps of EM
_TOLERANCE = 0.3  # of the log likelihood, for each component
# Nats that a cut must gain on its own points, or else it is undone. That chooses nothing, and only
# spends the next components where there is something to find.
_WORTHWHILE = 8.0
# Cuts are tried on a quarter of the points, but on at most so many, and at least on so many for
# each column of each component.
_MOST_TRIED, _LEAST_TRIED = 6000, 40


class Classes(NamedTuple):
    """The `usual` chance of each class. Those of a column run from one of the `stops` to the next,
    and the first chance, of a class that is missing, is 1."""

    usual: Array = np.ones(1)
    stops: np.ndarray = np.ones(1, np.int32)


class Prior(NamedTuple):
    """The components are fitted as Student's laws with some degrees of `freedom`, which are few
    where they have few points. Each covariance leans on the typical one by the weight of `lean`
    observations. To that, each value adds some `noise`, in parts of the variance that the others
    leave unexplained. All variances grow by a part `ridge`, since few rows can lie in a plane by
    chance."""

    usual: Array
    stops: np.ndarray
    freedom: float
    lean: float
    noise: float
    ridge: float

    @classmethod
    def of(cls, points: Points, classes: Classes, noise: float, count: int) -> "Prior":
        """For a mixture of `count` components."""
        width, size = points.values.shape[1], float(points.frequencies.sum())
        freedom = min(max(_FREEDOM[0] * size / count, _FREEDOM[1]), _FREEDOM[2])
        scarcity = min((width + 1) / size, 4)
        ridge = max(scarcity**4 / (scarcity + _SCARCE), _THINNEST)
        return cls(*classes, freedom, _LEAN * width + 1, noise, ridge)


class Entries(NamedTuple):
    """The `rows` that each component meets, from its place in `starts` to the next one's."""

    starts: np.ndarray
    rows: np.ndarray

    @classmethod
    def near(cls, points: Points, mixture: Mixture, prior: Prior) -> "Entries":
        def are_near(part: Points) -> np.ndarray:
            return shortfalls(part, mixture, prior.freedom) < _NEAR

        count = len(points)
        if len(mixture) == 1:
            return cls(np.array([0, count], np.intp), np.arange(count, dtype=np.int32))
        masks = np.hstack([*mixture.in_parts(are_near, points, False)])
        starts = np.append(0, np.count_nonzero(masks, axis=1).cumsum())
        return cls(starts, np.broadcast_to(np.arange(count, dtype=np.int32), masks.shape)[masks])

    def where(self, kept: np.ndarray) -> "Entries":
        places = np.flatnonzero(kept)
        return Entries(places.searchsorted(self.starts), self.rows[places])

    def twice(self) -> "Entries":
        starts = np.append(self.starts, self.starts[1:] + self.rows.size)
        return Entries(starts, np.tile(self.rows, 2))


class Fit(NamedTuple):
    """With each entry's share of its point, and the log density at each point."""

    mixture: Mixture
    entries: Entries
    shares: Array
    logs: Array

    def living(self) -> "Fit":
        is_alive, (starts, _) = self.mixture.log_weights > -np.inf, self.entries
        if is_alive.all():
            return self
        starts, rows = self.entries.where(kept := is_alive.repeat(np.diff(starts)))
        entries = Entries(starts[np.append(True, is_alive)], rows)
        return Fit(self.mixture[is_alive], entries, self.shares[kept], self.logs)


def improved(
    points: Points,
    mixture: Mixture,
    prior: Prior,
    steps: int,
    entries: Entries | None = None,
    tilts: Array | None = None,
) -> Fit:
    """By steps of EM. `tilts` multiply the entries' shares in the first."""
    entries = entries or Entries.near(points, mixture, prior)
    tilts = np.ones(entries.rows.size) if tilts is None else tilts
    mixture = Mixture(*(field.copy() for field in mixture.fields))
    shares, logs = improve(points, mixture, entries, tilts, prior, steps, _TOLERANCE * len(mixture))
    return Fit(mixture, entries.where(kept := shares > _SLIGHT), shares[kept], logs)


def _as_normal(mixture: Mixture, prior: Prior) -> Mixture:
    """Student's law with v degrees of freedom finds v / (v + 2) of a normal law's variance."""
    roots = mixture.roots * (prior.freedom / (prior.freedom + 2)) ** 0.5
    return replace(mixture, roots=roots, tails=np.zeros((len(mixture), VARIANCES.size)))


def refitted(points: Points, classes: Classes, noise: float, mixture: Mixture) -> Mixture:
    prior = Prior.of(points, classes, noise, len(mixture))
    return _as_normal(improved(points, mixture, prior, _POLISH).living().mixture, prior)


@dataclass
class Growth:
    """A mixture for some `points`, which are in a random order, that grows a step at a time. `logs`
    are its log densities, at each variance, of the points that are `held_out`."""

    points: Points
    held_out: Points
    classes: Classes
    noise: float
    random: np.random.Generator

    def __post_init__(self) -> None:
        self._ordered = self.points.by_holes()
        self._fit: Fit | None = None
        self._grows = True
        self.mixture = Mixture.standard(self.points.values.shape[1], np.log(self.classes.usual))

    def _halves(self, points: Points, prior: Prior, parents: Fit, sides: Array) -> Mixture | None:
        tilts, (mixture, entries, shares, logs) = expit(_SHARP * sides), parents
        both = Mixture.joined([mixture, mixture])
        fit = improved(points, both, prior, _GLANCE, entries.twice(), np.append(tilts, 1 - tilts))
        fit = improved(points, fit.mixture, prior, _STEPS, fit.entries)
        rises = shares * (points.frequencies * (fit.logs - logs).clip(-100, 100))[entries.rows]
        gains = (
            np.diff(np.append(0, rises.cumsum())[entries.starts]) * len(points) / len(self.points)
        )
        weights = fit.mixture.log_weights.reshape(2, -1)
        if not (pays := (gains > _WORTHWHILE) & (weights > -np.inf).all(axis=0)).any():
            return None
        whole = replace(mixture, log_weights=np.logaddexp(*weights))
        whole = whole[~pays & (whole.log_weights > -np.inf)]
        return Mixture.joined([fit.mixture[np.tile(pays, 2)], whole])

    def _cuts(self, points: Points, parents: Fit) -> Iterator[Array]:
        """Each entry's side. A component is cut across the direction to a random point of its own.
        Failing that, it is cut across its longest axis, which parts clusters in a row; or its
        middle is cut from both its ends, which parts a cross, or a core from a halo."""
        mixture, (starts, rows), shares, _ = parents
        passed = np.append(0, (shares * points.frequencies[rows]).cumsum())
        drawn = self.random.uniform(passed[starts[:-1]], passed[starts[1:]])
        along = sides(points, mixture, parents.entries, rows[passed[1:-1].searchsorted(drawn)])
        yield along
        if mixture.means.size:
            owners, (axes, lengths, _) = (
                np.arange(len(mixture)).repeat(np.diff(starts)),
                np.linalg.svd(mixture.factors),
            )
            offsets = np.nan_to_num(points.values[rows] - mixture.means[owners])
            yield np.einsum("ej,ej->e", offsets, (axes[..., 0] / lengths[:, :1])[owners])
        yield abs(along) - _MIDDLE

    def _cut(self, points: Points, prior: Prior, entries: Entries | None) -> Mixture | None:
        parents = improved(points, self.mixture, prior, 2, entries).living()
        tries = (self._halves(points, prior, parents, cut) for cut in self._cuts(points, parents))
        return next(filter(None, tries), None)

    def _grown(self, entries: Entries) -> Mixture | None:
        points, count, size = self._ordered, 2 * len(self.mixture), len(self.points)
        prior = Prior.of(points, self.classes, self.noise, count)
        columns = points.values.shape[1] + self.classes.stops.size
        enough = max(_LEAST_TRIED * count * columns, min(size // 4, _MOST_TRIED))
        if 1.5 * enough > size:
            return self._cut(points, prior, entries)
        some = self.points[:enough].by_holes()
        return self._cut(replace(some, frequencies=some.frequencies * (size / enough)), prior, None)

    def step(self) -> bool:
        """Whether there is a new mixture."""
        start = self._grown(self._fit.entries) if self._fit and self._grows else self.mixture
        self._grows &= start is not None
        if start is None or not self._grows:
            return False
        prior = Prior.of(self._ordered, self.classes, self.noise, len(start))
        self._fit = improved(self._ordered, start, prior, _POLISH if self._fit else _FIRST).living()
        self.mixture = self._fit.mixture
        self.logs = _as_normal(self.mixture, prior).log_densities(self.held_out, False)
        # An exact relation always asks for less variance, which would leave every margin too
        # narrow.
        if np.exp(self.mixture.log_weights)[self.mixture.thinness < _THIN].sum() > _SOME:
            self.logs[VARIANCES < 1] = -1e100
        return True
