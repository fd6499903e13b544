"""The pairs of a summary as weighted points, on their margins' normal scores."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import Array
from .._distribution.queries import Distribution
from .._input.samples import GOLDEN
from .._summary.crosstab import Crosstab

_SCORE = 4.6  # the furthest normal score, so that an outlier cannot stretch the square
_SPREAD_BUDGET = 60_000  # points that stand for rounded values and cells
_PER_SCORE = 6  # points to a unit of normal scores


class Points(NamedTuple):
    """Normal scores (2, points), the same points on their own scales, and their amounts."""

    scores: Array
    values: Array
    amounts: Array

    def total(self, terms: Array) -> Any:
        """Over the observations. Not by BLAS, whose sums vary with the number of threads."""
        return np.einsum("...i,i", terms, self.amounts)


def points_of(summary: Crosstab, margins: list[Distribution], size: float) -> Points:
    """A rounded value, an atom or a cell is spread over the levels that it stands for."""
    ends, indices, weights = summary.rectangles()
    amounts, levels = weights / weights.sum() * size, []
    for (lows, highs), margin in zip(ends, margins, strict=True):
        middles = lows / 2 + highs / 2
        half = (
            margin.lattice.unit
            / 2
            * margin.lattice.holds(middles)
            * (highs - lows < margin.lattice.unit)
            if margin.lattice
            else 0
        )
        low, high = np.minimum(lows, middles - half), np.maximum(highs, middles + half)
        below = margin.probability(low) - margin.atom_at(low)
        levels.append(np.array([below, margin.probability(high)]))
    least = float(ndtr(-_SCORE))
    scores = [ndtri(each.clip(least, 1 - least)) for each in levels]
    # One point does for a stretch that is much shorter than a knot interval.
    parts = [
        np.ceil(_PER_SCORE * (z[1] - z[0]))[index].clip(1)
        for z, index in zip(scores, indices, strict=True)
    ]
    copies = np.minimum(parts[0] * parts[1], np.ceil(2 * amounts))
    if max(part.max() for part in parts) == 1 or copies.size > _SPREAD_BUDGET:
        middles = [each.mean(axis=0).clip(least, 1 - least) for each in levels]
        pairs = [
            (ndtri(u)[i], m.quantile(u)[i])
            for u, m, i in zip(middles, margins, indices, strict=True)
        ]
        return Points(np.array([z for z, _ in pairs]), np.array([x for _, x in pairs]), amounts)
    copies = np.ceil(copies * min(_SPREAD_BUDGET / copies.sum(), 1)).astype(int)
    owner = np.arange(copies.size).repeat(copies)
    turn = np.arange(owner.size) - (copies.cumsum() - copies)[owner]
    # Each rectangle's points form a lattice, shifted so that its neighbours' fall between them.
    rank = np.lexsort(indices).argsort()[owner]
    within = (
        (turn + (0.5 + rank * math.sqrt(2)) % 1) / copies[owner],
        (0.5 + (rank + turn) * GOLDEN) % 1,
    )
    u = [
        (lo[i][owner] + t * (hi - lo)[i][owner]).clip(least, 1 - least)
        for (lo, hi), i, t in zip(levels, indices, within, strict=True)
    ]
    values = [margin.quantile(each) for margin, each in zip(margins, u, strict=True)]
    return Points(ndtri(u), np.array(values), (amounts / copies)[owner])
