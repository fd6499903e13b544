"""The fine histogram as a continuous distribution function, with its ties spread out."""

import math
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._summary.cells import Histogram, cumulative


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
        if total != size:
            # Sums of weights differ in their last bits with the chunking, and a stiff fit
            # would magnify that.
            weights = (weights / (total / size)).astype(np.float32).astype(float)
        edges = Histogram.edges
        nodes, below, tied = cumulative(weights, size)
        plain = cls(nodes, below, size)
        if not tied.size:
            return plain
        ties, centres = weights[tied], (edges[tied] + edges[tied + 1]) / 2
        rest = weights.copy()
        rest[tied] = 0
        rest_nodes, rest_below, _ = cumulative(rest, size)
        widths = _rounding(centres, plain)
        steps = min(max(2048 // tied.size, 1), 32)
        spread = centres[:, None] + widths[:, None] * np.arange(-steps, steps + 1) / steps
        nodes = np.union1d(rest_nodes, spread.clip(0, 1))
        below = np.interp(nodes, rest_nodes, rest_below) + _tents(nodes, centres, widths, ties)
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
    return (
        np.r_[0, np.cumsum(counts)][passed] - ahead * (passed > 0) + begun * (passed < centres.size)
    )
