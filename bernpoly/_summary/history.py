"""A summary whose weights fade. See "Forgetting" in docs/method.md.

Cells that were made coarse cannot be made fine again. So the stream is summarised in epochs, and
each is dropped whole once it has faded.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._observations import Observations
from .._observations.tally import Tally
from .gathered import Gathered
from .sketch import Bounds

MOST_EPOCHS = 12  # a steady stream needs five; past this, the two oldest are joined

_EPOCH = 4  # halvings of the weights
_FADED = 2.0**-16  # of the weight: epochs that together have less are dropped
# A row that is so many halvings old by the end of its sample is only checked and counted. With
# weights of its own, it may have been far heavier than the rest.
_HORIZON, _WEIGHTED_HORIZON = 16.5, 48
# In the fit, observations that weigh less than this part of an effective one are left out, if they
# have no more than that share of the weight. In a steady stream they are 14 half-lives old.
_SPECK, _ALL_SPECKS = 1e-4, 1e-3
_TILE = 8192  # NumPy would copy shorter rows into a buffer


def horizon(before: Tally, sample: Tally, half_life: float) -> float:
    """The place in the stream before which a new sample's rows are of no account."""
    halvings = _HORIZON if sample.unweighted else _WEIGHTED_HORIZON
    return before.count + sample.count - halvings * half_life


def _run(counts: Any, rate: float) -> Any:
    """The weight of so many observations, of which the last has 1."""
    return np.expm1(-rate * counts) / math.expm1(-rate)


def _unweighted(count: int, rate: float) -> Tally:
    return Tally(count, float(_run(count, rate)), math.sqrt(_run(count, 2 * rate)))


def _faded(block: Observations, rate: float, age: int) -> Observations:
    """With the weights that it has after `age` more observations."""
    size, counts = block.size, None
    if not block.has(
        "counts"
    ):  # a product of two short tables is far quicker than a power for each
        fine = np.exp(-rate * np.arange(min(size, _TILE))[::-1])
        coarse = np.exp(-rate * (age + np.arange(0, size, _TILE)[::-1]))
        fades = np.outer(coarse, fine).ravel()[-size:]
    else:  # a run of observations is as good as fewer with equal weights
        runs, ages = _run(block.counts, rate), age + block.counts.sum() - block.counts.cumsum()
        counts = np.maximum(runs**2 / _run(block.counts, 2 * rate), 1)
        fades = np.exp(-rate * ages) * runs
    if block.has("weights"):
        fades = np.maximum(fades * block.recounted(None).weights, math.ulp(0))
    return block.replace(weights=fades, counts=counts)


def _length(half_life: float) -> float:
    """Of an epoch, in observations."""
    return float(np.ceil(_EPOCH * half_life))


def _pieces(block: Observations, half_life: float, since: float) -> list[Observations]:
    """The rows `since` a place in the stream, cut where its epochs end. The newest piece comes
    first, and each has its place in its epoch."""
    length, start = _length(half_life), block.before.count
    ends = None if not block.has("counts") else block.counts.cumsum()
    pieces, stop, position = [], block.size, block.count
    while stop and start + position >= since:
        first = max((start + position - 1) // length * length - start, 0)
        row = int(first if ends is None else ends.searchsorted(first, "right"))
        position = row if ends is None else int(ends[row - 1]) if row else 0
        place = Tally(int((start + position) % length))
        pieces.append(block.take(slice(row, stop)).replace(before=place))
        stop = row
    return pieces


def _unfaded(epochs: list[Gathered], tally: Tally, half_life: float) -> tuple[Gathered, ...]:
    """Of a stream with that tally. A part of an epoch is judged as if the rest were there too."""
    length, older = _length(half_life) if half_life < math.inf else 0, 0.0
    while epochs:
        older += epochs[0].tally.weight * max(length / epochs[0].tally.count, 1)
        if older > _FADED * tally.weight:
            break
        epochs = epochs[1:]
    epochs = [epoch for epoch in epochs if epoch.tally.weight]
    while len(epochs) > MOST_EPOCHS:
        epochs[:2] = [epochs[0].then(epochs[1])]
    return tuple(epochs)


@dataclass(frozen=True, eq=False)
class History:
    """The `epochs` run from the oldest to the newest, and the `tally` includes those that were
    dropped. They follow `start` other observations.

    Some halvings of the weights are `pending`: until more data comes they change nothing, and could
    only underflow. Others were `applied` since the newest epoch began.
    """

    epochs: tuple[Gathered, ...]
    tally: Tally
    half_life: float = math.inf
    has_faded: bool = False
    pending: float = 0.0
    applied: float = 0.0
    start: int = 0

    @classmethod
    def whole(cls, summary: Gathered) -> "History":
        return cls((summary,), summary.tally)

    @classmethod
    def fading(
        cls, block: Observations, half_life: float, since: float, gather: Callable[..., Gathered]
    ) -> "History":
        """Of a block's rows `since` a place in the stream. `gather` takes rows and their tally."""
        rate, epochs, age, rest = math.log(2) / half_life, [], 0, block.size
        for piece in _pieces(block, half_life, since):
            faded = _faded(piece, rate, age)
            if not block.has("weights"):
                tally = _unweighted(piece.count, rate).scaled(math.exp(-rate * age))
            else:
                tally = replace(faded.tally, count=piece.count)
            epochs.append(gather(faded, tally))
            age, rest = age + piece.count, rest - piece.size
        if rest:  # what is dropped must be valid too
            x = block.lows[:rest]
            exact = not block.has("highs")
            gather(Observations(np.array([x.min(), x.max()])) if exact else block.take(slice(rest)))
        tally = sum((epoch.tally for epoch in epochs), Tally(block.count - age))
        tally = _unweighted(block.count, rate) if not block.has("weights") else tally
        kept = _unfaded(epochs[::-1], tally, half_life)
        return cls(kept, tally, half_life, has_faded=True, start=block.before.count)

    def scaled(self, halvings: float) -> "History":
        if not halvings:
            return self
        factor = 2.0**-halvings
        epochs = tuple(epoch.scaled(factor) for epoch in self.epochs)
        return replace(self, epochs=epochs, tally=self.tally.scaled(factor), has_faded=True)

    def _continues_into(self, epoch: Gathered) -> bool:
        length = _length(self.half_life)
        return (
            self.applied + self.pending < _EPOCH
            and (self.start + self.tally.count) % length > 0
            and self.epochs[-1].tally.count + epoch.tally.count <= length
        )

    def then(self, later: "History") -> "History":
        halvings = self.pending + later.tally.count / self.half_life
        pending = min(halvings, later.pending)
        a, b = self.scaled(halvings - pending), later.scaled(later.pending - pending)
        tally, epochs, applied = a.tally + b.tally, [*a.epochs, *b.epochs], later.applied
        if a.epochs and b.epochs and self._continues_into(b.epochs[0]):
            seam = len(a.epochs) - 1
            epochs[seam : seam + 2] = [epochs[seam].then(epochs[seam + 1])]
            applied += (self.applied + self.pending) * (len(b.epochs) == 1)
        kept, faded = _unfaded(epochs, tally, self.half_life), a.has_faded or b.has_faded
        return History(kept, tally, self.half_life, faded, pending, applied, self.start)

    def forgetting(self, share: float) -> "History":
        return replace(self, pending=self.pending - math.log1p(-share) / math.log(2))

    def extent(self) -> tuple[float, float]:
        lows, highs = zip(*(epoch.extent() for epoch in self.epochs), strict=True)
        return min(lows), max(highs)

    def on(self, bounds: Bounds) -> "History":
        return replace(self, epochs=tuple(epoch.on(bounds) for epoch in self.epochs))

    def present(self) -> Gathered:
        """All epochs as one. Counts follow the weights, so that old ties fade too."""
        if not self.has_faded:
            return functools.reduce(Gathered.then, self.epochs)
        unit = self.tally.weight / self.tally.effective
        epochs = [epoch.above(_SPECK * unit) for epoch in self.epochs]
        if sum(epoch.tally.weight for epoch in epochs) < (1 - _ALL_SPECKS) * self.tally.weight:
            epochs = [*self.epochs]
        whole = functools.reduce(Gathered.then, (epoch for epoch in epochs if epoch.tally.weight))
        return replace(whole, sketch=whole.sketch.worth(unit))
