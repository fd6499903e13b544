"""What each recorded value of one variable stands for, in levels of its curve."""

from typing import NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._distribution.plain import Distribution
from .._observations import Observations
from .._recording.noise import denoised
from .._recording.spreading import nearby
from .._summary.crosstab import Axis

_NARROWEST = 1e-13  # a stretch of levels that the doubles can still place a point in
_CHANCE = 2.0  # standard errors by which a count may exceed the curve's, and still be no heap


class Entries(NamedTuple):
    """One variable's side of some rows. Each is a value, or lies between a low and a high level.
    The part `atomic` of it is instead at the atom that `values` then holds."""

    values: Array
    lows: Array
    highs: Array
    atomic: Array

    def rows(self, which: np.ndarray) -> "Entries":
        return Entries(*(column[which] for column in self))

    @property
    def wide(self) -> np.ndarray:
        return self.highs - self.lows > _NARROWEST

    def at(self, places: Array, curve: Distribution) -> Array:
        """The values, with the wide ones at some places from 0 to 1 between their levels."""
        found, wide = self.values.copy(), np.flatnonzero(self.wide)
        levels = self.lows[wide] + places[wide] * (self.highs - self.lows)[wide]
        found[wide] = curve.law.quantile(levels.clip(_NARROWEST, 1 - _NARROWEST), False)
        return found


def _levels(stretches: Observations, shares: Array, margin: Distribution, size: float) -> Array:
    """A tie stands for its unit of rounding, or the room beside it. Where a heap holds more than
    the curve has there, it and its neighbours move towards their ranks, which leaves no comb. A
    discrete value has just its ranks, since it is by those that it will be recorded again."""
    lows, highs, counts = stretches.lows, stretches.highs, stretches.counts
    total = shares.sum() or 1.0
    ranks = np.append(0, shares.cumsum()) / total
    if margin.discrete:
        return np.array([ranks[:-1], ranks[1:]]).clip(0, 1)
    if margin.lattice:
        half = margin.lattice.unit / 2 * (margin.lattice.holds(lows) | (lows < highs))
    else:
        gaps = np.r_[np.inf, np.diff(lows / 2), np.inf]
        half = np.minimum(gaps[:-1], gaps[1:]) * (counts > 1) if lows.size > 1 else 0 * lows
        half *= lows == highs
    ends = np.array([lows - half, highs + half]).clip(*margin.bounds)
    levels = margin.law.probability(ends.ravel(), False).reshape(2, -1)
    frequencies, size = shares * size, total * size
    excess = frequencies - _CHANCE * np.sqrt(frequencies) - size * (levels[1] - levels[0])
    slack = nearby(frequencies, excess.clip(0) * (counts > 1)) / size
    moves = np.array([ranks[:-1], ranks[1:]]) - levels
    most = np.array([slack[:-1], slack[1:]])
    return np.sort(levels + moves.clip(-most, most), axis=0)


class Column:
    """A variable's distinct values, or the narrow cells of its sketch. `x` is in the pairs."""

    def __init__(
        self, stretches: Observations, x: Array, margin: Distribution, size: float
    ) -> None:
        self.stretches = rows = denoised(stretches)
        lows, highs, weights, counts = rows.lows, rows.highs, rows.weights, rows.counts
        self.x, self.margin, self.size, self.exact = x, margin, size, bool((lows == highs).all())
        self.shares, self.repeated = weights / weights.sum(), lows[(lows == highs) & (counts > 1)]
        self.atomic = np.minimum(margin.atom_at(lows) * (lows == highs) / self.shares, 1)
        self.atomic[self.atomic > 1 - 1e-9] = 1
        if not self.exact:  # the pairs show ties that are too small for the sketch to name
            ordered = np.sort(x)
            self.repeated = np.union1d(self.repeated, ordered[1:][ordered[1:] == ordered[:-1]])
        self.is_tied = bool(self.repeated.size or margin.atoms or (self.exact and margin.lattice))

    @cached_property
    def _entries(self) -> Entries:
        levels = _levels(self.stretches, self.shares * (1 - self.atomic), self.margin, self.size)
        return Entries(self.stretches.lows, levels[0], levels[1], self.atomic)

    def of_values(self) -> Entries:
        """A value that merely shares a cell with others stays a point."""
        x, middles = self.x, self.stretches.middles
        if not self.is_tied:
            return Entries(x, *np.zeros((3, x.size)))
        order, index = x.argsort(), np.empty(x.size, np.int64)
        index[order] = (middles[:-1] / 2 + middles[1:] / 2).searchsorted(x[order])
        found = self._entries.rows(index)
        if self.exact:
            return found
        tied = np.isin(x, self.repeated)
        return Entries(x, found.lows * tied, found.highs * tied, found.atomic * (x == found.values))

    def of_cells(self, axis: Axis) -> tuple[Entries, Array]:
        """For each cell of a table's axis, with its largest atom; and that atom's probability."""
        lows, highs = self.stretches.lows, self.stretches.highs
        cell = axis.index(self.stretches.middles)
        starts = np.flatnonzero(np.r_[True, cell[1:] != cell[:-1]])
        stops = np.append(starts[1:], cell.size) - 1
        if self.is_tied:
            ends = self._entries.lows[starts], self._entries.highs[stops]
        else:
            ends = self.margin.probability(lows[starts]), self.margin.probability(highs[stops])
        found, masses = np.zeros((5, axis.keys.size)), self.atomic * self.shares
        found[:3, cell[starts]] = lows[starts], *ends
        for k in sorted(np.flatnonzero(masses), key=masses.__getitem__):
            found[[0, 4], cell[k]] = lows[k], masses[k]
        return Entries(*found[:4]), found[4]
