"""Mixtures of about 1, 2, 4... components on several scales, each fitted in folds, and all stacked
by their scores on the points that they did not see. So no score needs an allowance for a search."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, log
from .._progress import progress
from .._threads import in_order
from .growth import Classes, Growth, refitted
from .model import VARIANCES, Mixture, Points
from .scales import Scale, mapped
from .stacking import stack

FOLDS = 4

_MOST_HELD, _PILOT = 6000, 4000  # points of a fold
_MOST_LEARNT = 6000  # points of a fold, for each column
_ROUNDS = 12  # of growth
_MOST_COMPONENTS = 130  # that may be cut again
_FEWEST = 4  # observations to a component, for it to be cut again
# A scale grows while it adds this to the log score of all so far: in nats, and for each cell.
_GAIN, _GAIN_EACH = 2.0, 0.002
_RISE = 0.02  # or while its own score rises by this for each cell, since it may lead in the end
_HOPELESS = 100.0  # nats under the rivals: one wild point must not swamp the digits of a score
_PATIENCE = 2  # rounds with neither
_PROMISE, _BESIDE = 2.0, 0.2  # what a scale must add in a pilot: in nats, and of what the best does
_LEAST_WEIGHT, _LEAST_USE = 0.01, 0.5  # to be kept: of a candidate; and points, of one variance
# Pseudo-counts of each scale's single normal law. It is always kept, since past the edge of the
# data it still goes on straight.
_FIRST_PRIOR = 0.2
_SLIGHT = 0.02  # of the weight of a variance that is as wide, which can then serve its points
_KEPT = 2  # mixtures for each column, shared by weight: the mean of several folds' beats any one
_MOST_KEPT = 24
_WORTH_THREADS = 3000  # cells
_LONG = 2.0  # seconds, after which a fit shows its progress


class Frame(NamedTuple):
    """The points on one scale, the log Jacobian at each, and the `noise` of its `Prior`."""

    points: Points
    slopes: Array
    noise: float

    @classmethod
    def of(
        cls, scales: Sequence[Scale], values: Array, frequencies: Array, classes: Any = None
    ) -> "Frame":
        """The scales have seen the points that are held out too, and pay for that."""
        z, slopes = mapped(scales, values)
        slopes -= sum(scale.edf for scale in scales) / frequencies.sum()
        return cls(Points.of(z, classes, frequencies), slopes, scales[0].noise if scales else 0.0)


class Folds(NamedTuple):
    """For each fold, the numbers of the points that it `holds` out, and of those that it `learns`
    from, in a random order."""

    holds: list[np.ndarray]
    learns: list[np.ndarray]

    @classmethod
    def of(cls, units: np.ndarray, columns: int) -> "Folds":
        """The points of one unit go together, lest they vouch for each other."""
        random, firsts = np.random.default_rng(0), np.empty(units.max() + 1, int)
        firsts[units[::-1]] = np.arange(units.size)[::-1]
        units = firsts[units]  # so that only the order of the points matters
        order, present = random.permutation(units.size), np.bincount(units) > 0
        folds = random.permutation(present.sum())[present.cumsum()[units[order]] - 1] % FOLDS
        used = range(min(FOLDS, present.sum()))
        if len(used) == 1:
            return cls([order], [order])
        learns = [random.permutation(order[folds != k])[: _MOST_LEARNT * columns] for k in used]
        return cls([order[folds == k][:_MOST_HELD] for k in used], learns)

    @property
    def scored(self) -> np.ndarray:
        return np.concatenate(self.holds)


class Candidate(NamedTuple):
    """On a `frame`: a mixture for each fold, and at each variance the log density of the points
    that were held out. It brought some `gain` to those before it."""

    frame: int
    mixtures: list[Mixture]
    logs: Array
    gain: float


class Stacked(NamedTuple):
    """The weights of the `rivals`; for each frame that has any, its `mixtures`, whose weights are
    shares of the whole; the held-out `logs` of them all; and their mean number of `parameters`."""

    rivals: Array
    mixtures: dict[int, Mixture]
    logs: Array
    parameters: float


class Problem(NamedTuple):
    """The same points in some `frames`, and the log densities of some finished `rivals` at those
    that the `folds` score. The `leak` is the share of a held-out point that the others give away,
    as the draws of a chain do."""

    frames: list[Frame]
    folds: Folds
    rivals: Array
    classes: Classes = Classes()
    leak: float = 0.0

    @property
    def _frequencies(self) -> Array:
        return self.frames[0].points.frequencies

    @property
    def _columns(self) -> int:
        return self.frames[0].points.values.shape[1] + self.classes.stops.size - 1

    def _parameters(self, mixture: Mixture) -> int:
        width, (usual, stops) = mixture.means.shape[1], self.classes
        return len(mixture) * (1 + width * (width + 3) // 2 + usual.size - stops.size)

    def _growths(self, number: int) -> list[Growth]:
        points, _, noise = self.frames[number]
        return [
            Growth(
                points[own], points[out], self.classes, noise, np.random.default_rng([number, k])
            )
            for k, (out, own) in enumerate(zip(*self.folds, strict=True))
        ]

    def candidates(self, numbers: Sequence[int]) -> Iterator[Candidate]:
        scored, size = self.folds.scored, self._frequencies.sum()
        frequencies, growing = self._frequencies[scored], {k: self._growths(k) for k in numbers}
        cells = frequencies.sum() * self._columns

        def together(logs: Array) -> tuple[Array, float]:
            mixed = stack(logs, frequencies, np.full(len(logs), 0.01))[1]
            return mixed, float(np.einsum("i,i", mixed, frequencies))

        best, total = together(self.rivals)
        scores, failures = dict.fromkeys(growing, -math.inf), dict.fromkeys(growing, 0)
        each = in_order if cells > _WORTH_THREADS else map
        with progress("fitting", None, " mixtures", _LONG) as advance:
            for _ in range(_ROUNDS):
                steps = each(Growth.step, [one for own in growing.values() for one in own])
                for k, own in [*growing.items()]:
                    if not sum(itertools.islice(steps, len(own))):
                        del growing[k]
                        continue
                    advance(len(own))
                    logs = np.hstack([one.logs for one in own]) + self.frames[k].slopes[scored]
                    logs -= self.leak * self._parameters(own[0].mixture) / size
                    logs = np.maximum(logs, self.rivals.max(axis=0) - _HOPELESS)
                    (alone, score), before = together(logs), total
                    best, total = together(np.array([best, alone]))
                    yield Candidate(k, [one.mixture for one in own], logs, total - before)
                    rise, scores[k] = score - scores[k], max(score, scores[k])
                    adds = total - before > max(_GAIN, _GAIN_EACH * cells)
                    failures[k] = 0 if adds or rise > _RISE * cells else failures[k] + 1
                    most = min(size / _FEWEST, _MOST_COMPONENTS)
                    if failures[k] == _PATIENCE or len(own[0].mixture) > most:
                        del growing[k]

    def promising(self) -> list[int]:
        """The frames that add to the rivals in one fold, on some of its points."""
        holds, learns = self.folds.holds[:1], [self.folds.learns[0][:_PILOT]]
        pilot = self._replace(folds=Folds(holds, learns), rivals=self.rivals[:, : holds[0].size])
        gains = dict.fromkeys(range(len(self.frames)), 0.0)
        for candidate in pilot.candidates([*gains]):
            gains[candidate.frame] += candidate.gain
        return [
            k for k, gain in gains.items() if gain > max(_PROMISE, _BESIDE * max(gains.values()))
        ]

    def _finished(self, frame: int, mixture: Mixture, tails: Array, adjust: float) -> Mixture:
        """Refitted to all the points. It is then as if each component held a kernel of Scott's
        width, now made `adjust` times as wide."""
        points, _, noise = self.frames[frame]
        mixture = refitted(points.by_holes(), self.classes, noise, mixture)
        sizes = np.exp(mixture.log_weights) * self._frequencies.sum()
        kernel = sizes ** (-2 / (mixture.means.shape[1] + 4))
        roots = mixture.roots * np.sqrt((1 + kernel) / (1 + adjust**2 * kernel))[:, None, None]
        return replace(mixture, roots=roots, tails=np.tile(log(tails), (len(mixture), 1)))

    def stacked(self, numbers: Sequence[int], priors: Sequence[float], adjust: float) -> Stacked:
        """From the frames with some `numbers`. The rivals have `priors`, as pseudo-counts, and the
        mixtures share one among them."""
        found, frequencies = [*self.candidates(numbers)], self._frequencies[self.folds.scored]
        logs, rivals = np.vstack([self.rivals, *(each.logs for each in found)]), len(self.rivals)
        prior = np.append(priors, np.full(len(logs) - rivals, 1 / len(logs)))
        firsts = rivals + VARIANCES.size * np.arange(len(numbers)) + VARIANCES.searchsorted(1)
        prior[firsts] = _FIRST_PRIOR
        weights = stack(logs, frequencies, prior)[0]
        first_weights = weights[firsts]
        tails = weights[rivals:].reshape(len(found), VARIANCES.size)
        tails[tails.sum(axis=1) < _LEAST_WEIGHT] = 0
        tails[tails * frequencies.sum() < _LEAST_USE] = 0
        wider = np.maximum.accumulate(tails.sum(axis=0)[::-1])[::-1]
        tails[tails < _SLIGHT * wider] = 0
        weights[firsts] = first_weights
        kept = weights > 0
        weights[kept], mixed = stack(logs[kept], frequencies, prior[kept])
        jobs: list[tuple[int, Mixture, Array]] = []
        for (frame, mixtures, _, _), own in zip(found, tails, strict=True):
            # Once they have seen all the points, the folds' single components are the same.
            count = (
                math.ceil(own.sum() * min(_KEPT * self._columns, _MOST_KEPT))
                if len(mixtures[0]) > 1
                else int(own.any())
            )
            mixtures = (mixtures * 2)[len(jobs) % len(mixtures) :][: min(count, len(mixtures))]
            jobs += [(frame, mixture, own / len(mixtures)) for mixture in mixtures]
        done: dict[int, list[Mixture]] = {}
        finished = in_order(lambda job: self._finished(*job, adjust), jobs)
        for (frame, _, _), mixture in zip(jobs, finished, strict=True):
            done.setdefault(frame, []).append(mixture)
        parameters = sum(own.sum() * self._parameters(mixture) for _, mixture, own in jobs)
        joined = {frame: Mixture.joined(done[frame]) for frame in sorted(done)}
        return Stacked(weights[:rivals], joined, mixed, float(parameters))
