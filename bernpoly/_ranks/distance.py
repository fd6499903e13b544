"""The total variation between two samples, from their pooled ranks alone."""

import numpy as np

from .. import _logfit
from .._distribution import tree
from .._distribution.laws import LogCubic
from .._observations import Observations
from .classes import Classes, Ranked


def by_ranks(samples: list[Ranked], found: Classes) -> float:
    """If the two have one law, each has uniform ranks. So the smaller one's ranks get the default's
    curve, which the counts correct where they contradict it."""
    order = sorted((0, 1), key=lambda k: (samples[k].size, *found.shares[k]))
    sizes, shares = np.array([samples[k].size for k in order]), found.shares[order]
    pooled = sizes @ shares / sizes.sum()
    if pooled.size < 2:
        return 0.0
    # Given the pooled sample, its shares vary less than those of a sample of its own.
    part = sizes[1] / sizes.sum()
    counts, edges = shares[0] * (sizes[0] / part), np.append(0, pooled.cumsum()).clip(0, 1)
    rows = Observations(edges[:-1], edges[1:], counts).take(counts > 0)
    law = LogCubic(*_logfit.smooth(rows, (0, 1), _logfit.Options()).curve, (0, 1))
    smooth = np.diff(law.probability(edges, False)).clip(0) * counts.sum()
    corrected = tree.corrected(smooth, counts, counts, np.ones(counts.size, bool))
    amounts = corrected.amounts if corrected else smooth
    return min(float(abs(amounts / amounts.sum() - pooled).sum() / 2 / part), 1.0)
