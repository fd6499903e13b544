"""The rows of a summary as weighted points, with ties spread out and atoms set apart."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._distribution.plain import Distribution
from .._input.samples import GOLDEN
from .._observations import Observations, thinned
from .._summary.crosstab import Crosstab
from . import latent
from .columns import Column, Entries

_SCORE = 4.6  # the furthest normal score, so that an outlier cannot stretch the square
_SPREAD_BUDGET = 60_000  # points that stand for rounded values and cells
_RARE, _UNLIKELY = 0.02, 0.1  # a value's share of the data, and a row's expected count
_STRETCHED = 3  # times the weight that a kept pair stands for on average: the most that it may


class Cloud(NamedTuple):
    """Points (2, n), and how many independent observations each is worth."""

    points: Array
    frequencies: Array

    def at_most(self, count: int) -> tuple["Cloud", np.ndarray]:
        """With the numbers of the points that were taken."""
        if self.frequencies.size <= count:
            return self, np.arange(self.frequencies.size)
        rows, times = np.unique(thinned(self.frequencies, count), return_counts=True)
        frequencies = times * min(self.frequencies.sum() / count, 1.0)
        return Cloud(self.points.take(rows, axis=1), frequencies), rows


class ScoredPoints(NamedTuple):
    """Normal scores (2, points), the same points on their own scales, and their frequencies."""

    scores: Array
    values: Array
    frequencies: Array

    @classmethod
    def of(cls, scores: Array, values: Array, frequencies: Array) -> "ScoredPoints":
        return cls(scores.clip(-_SCORE, _SCORE), values, frequencies)

    def total(self, terms: Array) -> Any:
        """Over the observations. Not by BLAS, whose sums vary with the number of threads."""
        return np.einsum("...i,i", terms, self.frequencies)


class Rows(NamedTuple):
    """Points (2, rows) as they were `recorded`, and as `values` spread over what those stand for;
    which of them are atoms; and the share and the count of the data that each has. The points
    of one of the `units` are copies of a row."""

    recorded: Array
    values: Array
    atomic: np.ndarray
    shares: Array
    counts: Array
    units: np.ndarray

    def take(self, which: np.ndarray) -> "Rows":
        return Rows(*(a.take(which, axis=-1) for a in self))

    def where(self, which: np.ndarray) -> "Rows":
        return self if which.all() else self.take(np.flatnonzero(which))

    def stretches(self, axis: int) -> Observations:
        x, index = np.unique(self.recorded[axis], return_inverse=True)
        # The points of one tie share its count, and must add up to a whole number again.
        shares, counts = (np.bincount(index, a).astype(float) for a in (self.shares, self.counts))
        return Observations(x, None, shares, counts.round(6))


def independent(frequencies: Array) -> Array:
    """A point is at most one independent observation, however many it stands for."""
    return frequencies * min(frequencies.sum() / (frequencies * frequencies).sum(), 1)


def units_of(rows: np.ndarray, widths: Array, size: float) -> np.ndarray:
    """Which points must share a fold. Those of a row do if it has a rare value, and is too narrow
    to have been repeated by chance. `widths` are the shares of the data at each of its values."""
    is_copy = (widths.min(axis=0) < _RARE) & (size * widths.prod(axis=0) < _UNLIKELY)
    return np.where(is_copy, rows, rows.max() + 1 + np.arange(rows.size))


def _rectangles(
    summary: Crosstab, margins: list[Distribution], size: float
) -> tuple[list[Entries], Array]:
    """The pairs, and their shares. Those of a sample share out their cell's weight, and where
    there are too few of them, the cell itself has the rest."""
    values, shares = summary.values, summary.pairs.masses / summary.tally.weight
    columns = [
        Column(summary.margins[k].sketch.cells(), values[k], margins[k], size) for k in (0, 1)
    ]
    sides = [column.of_values() for column in columns]
    if summary.table is None:
        return sides, shares
    axes, table = summary.axes, summary.table.ravel() / summary.tally.weight
    places = [axis.index(x) for axis, x in zip(axes, values, strict=True)]
    cell = places[0] * axes[1].keys.size + places[1]
    kept = np.bincount(cell, shares, table.size)
    shown = np.minimum(table, _STRETCHED / summary.sampled * kept)
    shares, left = shares * (shown[cell] / kept[cell]), np.flatnonzero(table > shown)
    rest = (table - shown)[left]
    for k, index in enumerate(np.divmod(left, axes[1].keys.size)):
        cells, atoms = columns[k].of_cells(axes[k])
        unplaced = atoms - np.bincount(places[k], shares * sides[k].atomic, atoms.size)
        room = np.bincount(index, rest, atoms.size)
        cells = cells._replace(atomic=unplaced.clip(0, room) / np.maximum(room, 1e-300))
        sides[k] = Entries(*map(np.append, sides[k], cells.rows(index)))
    return sides, np.append(shares, rest)


def _places(copies: np.ndarray, rank: np.ndarray, owner: np.ndarray) -> Array:
    """Each rectangle's points form a lattice, shifted so that its neighbours' fall between them."""
    turn, rank = np.arange(owner.size) - (copies.cumsum() - copies)[owner], rank[owner]
    shifts = 0.5 + np.array([rank * math.sqrt(2), (rank + turn) * GOLDEN])
    across, up = shifts - np.floor(shifts)
    return np.array([(turn + across) / copies[owner], up])


def _tilted(
    places: Array, sides: list[Entries], margins: list[Distribution], shares: Array
) -> Array:
    """With those of any discrete variable drawn given the other."""
    axes = [k for k in (0, 1) if margins[k].discrete]
    if not (axes and shares.any()):
        return places
    limits = np.array([(side.lows, side.highs) for side in sides])
    lows, widths = limits[:, 0], limits[:, 1] - limits[:, 0]
    exact = [m.law.probability(side.values, False) for m, side in zip(margins, sides, strict=True)]
    levels = np.where(widths > 0, lows + places * widths, exact)
    levels = latent.drawn(levels, limits, shares + 1e-300, axes)
    places[axes] = ((levels - lows) / np.maximum(widths, 1e-300))[axes].clip(0, 1)
    return places


def rows_of(summary: Crosstab, margins: list[Distribution], size: float) -> Rows:
    """A tie or a cell is spread over the levels that it stands for, with a point for each
    observation as far as the budget goes."""
    sides, shares = _rectangles(summary, margins, size)
    # A tie may be an atom only in part. Such parts go together in a row, as far as they can.
    both, either = (pick(*(side.atomic for side in sides)) for pick in (np.minimum, np.maximum))
    parts = np.array([1 - either, sides[0].atomic - both, sides[1].atomic - both, both])
    held = np.flatnonzero(parts > 1e-9)
    kind, row = np.divmod(held, shares.size)
    shares, atomic = shares[row] * parts.take(held), np.array([kind & 1, kind & 2], bool)

    spread = np.flatnonzero((sides[0].wide[row] & ~atomic[0]) | (sides[1].wide[row] & ~atomic[1]))
    copies, rank = np.ones(row.size, int), np.zeros(row.size, int)
    # Rounding errors in the weights must not change the number of points.
    copies[spread] = np.ceil(shares[spread] * min(_SPREAD_BUDGET, size) * (1 - 1e-9))
    # A row that is heavy by its weight alone is still one observation.
    seen = np.append(summary.pairs.counts, np.inf).take(row, mode="clip")
    copies = np.minimum(copies, seen).astype(int)
    rank[spread[np.lexsort([side.values[row[spread]] for side in sides])]] = np.arange(spread.size)
    owner = np.arange(row.size).repeat(copies)
    places, atomic, row = _places(copies, rank, owner), atomic.take(owner, axis=1), row[owner]
    given = np.array([side.values[row] for side in sides])
    sides, shares = [side.rows(row) for side in sides], (shares / copies)[owner]
    places = _tilted(places, sides, margins, shares * ~(atomic[0] | atomic[1]))
    moved = [side.at(p, m) for side, p, m in zip(sides, places, margins, strict=True)]
    values, is_pair = np.where(atomic, given, moved), np.isfinite(seen)[owner]
    # A cell has no recorded values, so each of its points passes for one.
    counts = np.where(is_pair, (seen * parts.take(held) / copies)[owner], 1)
    recorded = np.where(is_pair, given, values)
    widths = np.array([side.highs - side.lows for side in sides])
    units = units_of(row, np.where(is_pair, widths, 1), size)
    rows = Rows(recorded, values, atomic, shares, counts, units)
    # The order of the hashes would make the folds depend on the units of the variables.
    return rows if summary.table is not None else rows.take(np.lexsort(values))
