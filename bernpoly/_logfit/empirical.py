"""The fine histogram as a continuous distribution function, with its ties spread out."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._summaries import fine_edges


@dataclass(frozen=True)
class Empirical:
    """`below` observations lie below each node, `size` in all."""

    nodes: Array
    below: Array
    size: float
    largest_tie: float = 0.0

    @classmethod
    def of(cls, weights: Array, total: float, size: float) -> "Empirical":
        """Count the weights in effective observations."""
        counts = weights / total
        counts *= size
        edges, tied = fine_edges(), tied_cells(counts, size)
        ties = counts[tied]
        plain = cls(edges, _cumulative(counts), size)
        if not tied.size:
            return plain
        counts[tied] = 0
        centres = (edges[tied] + edges[tied + 1]) / 2
        widths = _rounding(centres, plain)
        steps = min(max(2048 // tied.size, 1), 32)
        spread = centres[:, None] + widths[:, None] * np.arange(-steps, steps + 1) / steps
        held = np.flatnonzero(counts)
        nodes = np.unique(np.r_[0, 1, edges[held], edges[held + 1], spread.clip(0, 1).ravel()])
        below = np.interp(nodes, edges, _cumulative(counts)) + _tents(nodes, centres, widths, ties)
        return cls(nodes, np.maximum.accumulate(below), size, float(ties.max()))

    def counts(self, edges: Array) -> Array:
        return np.diff(np.interp(edges, self.nodes, self.below))

    def quantiles(self, count: int) -> Array:
        """Evenly spaced ones, from the first observation to the last."""
        return self.ranked(np.arange(count) * ((self.size - 1) / (count - 1)))

    def ranked(self, ranks: Array) -> Array:
        """The observations at some ranks, from 0. Aiming at the middle of one avoids the flat
        stretches between them, where rounding error would decide the answer."""
        middles = np.minimum(np.floor(ranks + 0.4999) + 0.5, self.size - 0.5)
        return np.interp(middles, self.below, self.nodes)


def _cumulative(counts: Array) -> Array:
    below = np.empty(counts.size + 1)
    below[0] = 0
    np.cumsum(counts, out=below[1:])
    return below


def tied_cells(counts: Array, size: float) -> NDArray[np.intp]:
    """The cells that tower over both neighbours by more than chance allows."""
    crowding = float(np.einsum("i,i", counts[1:], counts[:-1])) / size  # a typical cell's rate
    margin = 1.9 + min(40 * crowding, 20)
    ceiling = np.empty(counts.size)
    np.maximum(counts[:-2], counts[2:], out=ceiling[1:-1])
    ceiling[[0, -1]] = counts[[1, -2]]
    ceiling *= 3
    ceiling += margin
    tied = np.flatnonzero(counts > ceiling)
    pairs = (counts[tied] * (counts[tied] - 1)).sum() / 2
    return tied if pairs > min(5.5, size / 4) else tied[:0]


def _rounding(centres: Array, plain: Empirical) -> Array:
    """How far to spread each tie: to the nearest other one, which is the unit of rounding.

    A tie that stands alone gets a rule-of-thumb bandwidth instead.
    """
    deviation = float(plain.quantiles(256).std())
    bandwidth = (deviation if deviation > 1e-5 else 0.05) * plain.size**-0.2
    gaps = np.r_[math.inf, np.diff(centres), math.inf]
    nearest = np.minimum(gaps[:-1], gaps[1:])
    return np.minimum(nearest, max(bandwidth, 2 * np.median(nearest) if centres.size > 2 else 0))


def _tents(u: Array, centres: Array, widths: Array, counts: Array) -> Array:
    """The mass below u of triangles, none of which reaches past another's peak or a bound."""
    left, right = np.minimum(widths, centres), np.minimum(widths, 1 - centres)
    heights = counts / (left + right)
    passed = np.searchsorted(centres, u)
    last, coming = np.maximum(passed - 1, 0), np.minimum(passed, centres.size - 1)
    ahead = np.maximum(centres[last] + right[last] - u, 0) ** 2 / right[last] * heights[last]
    begun = np.maximum(u - centres[coming] + left[coming], 0) ** 2 / left[coming] * heights[coming]
    return _cumulative(counts)[passed] - ahead * (passed > 0) + begun * (passed < centres.size)
