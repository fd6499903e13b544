"""Weights in cells of [0, 1]."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._checks import Array
from .._input.unit_map import UnitMap
from .._observations import Observations
from .._observations.tally import Tally
from .._support import OutsideSupport, Support, closed
from . import fine_cells

# A cell is a tie if it holds this many times its fuller neighbour's count, plus a margin that
# chance rarely reaches: two, and more where cells are well filled.
_TIE_FACTOR, _TIE_MARGIN, _MARGIN_PER_COUNT, _WIDEST_MARGIN = 3, 1.9, 40, 20
_CHANCE_PAIRS = 5.5  # a continuous sample may put this many pairs into shared cells


def framed(block: Observations, support: Support) -> tuple[Array, dict[str, float]]:
    """Values and the frame that the kernels map linearly onto [0, 1]."""
    x, (lower, upper) = block.lows, closed(support)
    if not UnitMap(support).bounded:
        if not lower <= x.min() <= x.max() <= upper:
            raise OutsideSupport
        x, lower, upper = UnitMap(support).to_unit(x), 0.0, 1.0
    return x, {"lower": lower, "upper": upper, "slack": UnitMap(support).slack}


def _checked(weights: Array | None) -> Array:
    if weights is None:
        raise OutsideSupport
    return weights


@dataclass(frozen=True, eq=False)
class Counts:
    """The weight in each of some cells."""

    weights: Array

    def then(self, later: "Counts") -> "Counts":
        return type(self)(self.weights + later.weights)

    def fits(self, tally: Tally) -> bool:
        """Whether some sample with this tally could have given it."""
        in_range = 0 <= self.weights.min() <= self.weights.max() <= 1.001 * tally.weight
        return bool(in_range and math.isclose((self.weights / tally.weight).sum(), 1, rel_tol=1e-6))


class Cells(Counts):
    """2m equal cells. The estimate of order m needs m of them; its interval needs 2m."""

    @classmethod
    def of(cls, block: Observations, support: Support, order: int) -> "Cells":
        x, frame = framed(block, support)
        return cls(_checked(_core.count(x, block.masses, frame, 2 * order)))

    @property
    def edges(self) -> Array:
        return np.linspace(0, 1, self.weights.size + 1)


class Histogram(Counts):
    """Equal cells in the middle, and cells that shrink geometrically towards both ends."""

    edges = fine_cells.EDGES

    @classmethod
    def of(cls, block: Observations, support: Support) -> "Histogram":
        x, frame = framed(block, support)
        return cls(_checked(fine_cells.count(x, block.masses, frame)))


def cumulative(weights: Array, size: float) -> tuple[Array, Array, NDArray[np.intp]]:
    """Read a `Histogram` whose weights count `size` observations.

    Returns nodes, the observations below each, and the cells that hold ties.
    """
    nodes, below, peaks, products = fine_cells.scan(weights)
    counts = weights[peaks]
    beside = np.maximum(weights[abs(peaks - 1)], weights[-1 - abs(weights.size - 2 - peaks)])
    typical = products / size  # the count beside a typical observation's cell
    margin = _TIE_MARGIN + min(_MARGIN_PER_COUNT * typical, _WIDEST_MARGIN)
    tied = counts > _TIE_FACTOR * beside + margin
    pairs = (counts * (counts - 1))[tied].sum() / 2
    return nodes, below, peaks[tied & (pairs > min(_CHANCE_PAIRS, size / 4))]
