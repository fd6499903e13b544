"""The rows of a summary as weighted points, with ties spread out and atoms set apart."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import Array
from .._distribution.queries import Distribution
from .._input.samples import GOLDEN
from .._summary.crosstab import Crosstab
from .columns import Column, Entries

_SCORE = 4.6  # the furthest normal score, so that an outlier cannot stretch the square
_SPREAD_BUDGET = 60_000  # points that stand for rounded values and cells
_STRETCHED = 3  # times the weight that a kept pair stands for on average: the most that it may
_NARROWEST = 1e-13  # a stretch of levels that the doubles can still place a point in


class Points(NamedTuple):
    """Normal scores (2, points), the same points on their own scales, and their amounts."""

    scores: Array
    values: Array
    amounts: Array

    @classmethod
    def of(cls, values: Array, amounts: Array, curves: list[Distribution]) -> "Points":
        levels = np.array([c.probability(x) for c, x in zip(curves, values, strict=True)])
        return cls(ndtri(levels.clip(ndtr(-_SCORE), ndtr(_SCORE))), values, amounts)

    def total(self, terms: Array) -> Any:
        """Over the observations. Not by BLAS, whose sums vary with the number of threads."""
        return np.einsum("...i,i", terms, self.amounts)


class Rows(NamedTuple):
    """Points (2, rows) with their amounts of observations, and which of their values are atoms."""

    values: Array
    amounts: Array
    atomic: np.ndarray

    @property
    def plane(self) -> tuple[Array, Array]:
        """The values and amounts of those that are at no atom."""
        if not self.atomic.any():
            return self.values, self.amounts
        free = ~(self.atomic[0] | self.atomic[1])
        return self.values.compress(free, axis=1), self.amounts[free]


def independent(amounts: Array) -> Array:
    """A point is at most one independent observation, however many it stands for."""
    return amounts * min(amounts.sum() / (amounts * amounts).sum(), 1)


def _rectangles(
    summary: Crosstab, margins: list[Distribution], size: float
) -> tuple[list[Entries], Array]:
    """The pairs, and their shares. Those of a sample share out their cell's weight, and where
    there are too few of them, the cell itself has the rest."""
    values, shares = summary.values, summary.pairs.weights / summary.tally.weight
    columns = [Column(summary.margins[k].sketch, values[k], margins[k], size) for k in (0, 1)]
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


def rows_of(summary: Crosstab, margins: list[Distribution], size: float) -> Rows:
    """A tie or a cell is spread over the levels that it stands for, with a point for each
    observation as far as the budget goes."""
    sides, shares = _rectangles(summary, margins, size)
    # A tie may be an atom only in part. Such parts go together in a row, as far as they can.
    both, either = (pick(*(side.atomic for side in sides)) for pick in (np.minimum, np.maximum))
    parts = np.array([1 - either, sides[0].atomic - both, sides[1].atomic - both, both])
    held = np.flatnonzero(parts > 1e-9)
    kind, row = np.divmod(held, shares.size)
    amounts, atomic = size * shares[row] * parts.take(held), np.array([kind & 1, kind & 2], bool)
    wide = np.array([(side.highs - side.lows > _NARROWEST)[row] for side in sides]) & ~atomic

    spread = np.flatnonzero(wide[0] | wide[1])
    copies = np.ones(row.size, int)
    # Rounding errors in the weights must not change the number of points.
    copies[spread] = np.ceil(amounts[spread] * min(_SPREAD_BUDGET / size, 1) * (1 - 1e-9))
    owner = np.arange(row.size).repeat(copies)
    turn = np.arange(owner.size) - (copies.cumsum() - copies)[owner]
    # Each rectangle's points form a lattice, shifted so that its neighbours' fall between them.
    rank = np.zeros(row.size, int)
    rank[spread[np.lexsort([side.values[row[spread]] for side in sides])]] = np.arange(spread.size)
    values = np.array([side.values[row[owner]] for side in sides])
    for k, (side, margin) in enumerate(zip(sides, margins, strict=True)):
        moved = np.flatnonzero(wide[k][owner])
        own, step = owner[moved], turn[moved]
        if k:
            within = (0.5 + (rank[own] + step) * GOLDEN) % 1
        else:
            within = (step + (0.5 + rank[own] * math.sqrt(2)) % 1) / copies[own]
        lows, highs = side.lows[row[own]], side.highs[row[own]]
        levels = (lows + within * (highs - lows)).clip(_NARROWEST, 1 - _NARROWEST)
        values[k, moved] = margin.law.quantile(levels, False)
    return Rows(values, (amounts / copies)[owner], atomic.take(owner, axis=1))
