"""Knots and bins that are fine where the data is dense, where it bends and near its ends, and the
likelihood of the data in those bins."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._observations import ENTRY, Observations
from .._observations.cumulative import Cumulative
from .censored import censored_counts
from .ends import before_entry, ends
from .grading import bin_edges
from .likelihood import Likelihood
from .mesh import Mesh
from .pilot import for_ties
from .tied import Tied

Bounds = tuple[float, float]

_MOST_KNOTS = 1500  # enough to follow a power law across all the doubles
_MOST_COARSE = 160  # long intervals and crossings widen the Hessian, and so cost more a knot
_FINEST_IN_INTERVALS = 0.25  # overlapping intervals can tell more than their widths suggest


class Options(NamedTuple):
    """`given` says whether the bounds were named, and not just inferred from the data's sign.
    With late entries, lifetimes count from `birth`, which may lie below the lower bound. `copies`
    is how many times an observation was repeated, if the ties are no more than that."""

    adjust: float = 1.0
    periodic: bool = False
    given: bool = True
    birth: float = -math.inf
    copies: float = 1.0


class Binned(NamedTuple):
    """The data on a mesh whose two ends have some `probability`. Any later of its `likelihoods`
    serves where no candidate can be fitted by the first."""

    probability: float
    likelihoods: list[Likelihood]


def _interval_grain(intervals: Observations) -> Array | None:
    """Two rows: rising places, and the least spacing of knots that intervals alone support."""
    rows = intervals.take(np.isfinite(intervals.highs - intervals.lows))
    grain = np.array([rows.middles, _FINEST_IN_INTERVALS * (rows.highs - rows.lows)])
    return grain.take(grain[0].argsort(kind="stable"), axis=1) if rows.size else None


def _uncensored(rows: Observations) -> Cumulative:
    """The limits of censored values follow a law of their own."""
    if not rows.intervals.size:
        return rows.cumulative
    kept = np.isfinite(rows.highs - rows.lows) & (rows.kinds != ENTRY)
    return (rows.take(kept) if kept.any() else rows).cumulative


def meshes(rows: Observations, bounds: Bounds, options: Options) -> tuple[list[Binned], float]:
    """One for each way that the data may end; and the log Bayes factor that its ties are copies.

    They are in units of half the data's range, from zero (where doubles are densest) unless the
    data is far from it.
    """
    least, greatest = rows.cumulative.least, rows.cumulative.greatest
    origin = min(max(0.0, least), greatest)
    frame = origin, unit = origin * (abs(origin) > greatest - least), greatest / 2 - least / 2
    data = shape = rows.cumulative.standardised(origin, unit)
    lower, upper = ((bound - origin) / unit for bound in bounds)
    exact, below, above = rows.is_complete and not rows.has("tie_sizes"), 0.0, 0.0
    grain, tied, late = None, None, 0.0
    if not rows.is_complete:
        shape, intervals = _uncensored(rows).standardised(origin, unit), rows.intervals
        below = intervals.weights[intervals.lows == -np.inf].sum()
        above = intervals.weights[intervals.highs == np.inf].sum()
        late = rows.entries.weights[rows.entries.lows > least].sum()
    if not exact:
        rows = rows.standardised(origin, unit)
        tied = Tied(rows.values) if rows.values.size and rows.has("tie_sizes") else None
        grain = (
            tied.grain if tied else None if rows.values.size else _interval_grain(rows.intervals)
        )
    lows = ends(data, -1, lower, options.given, exact, below)
    highs = ends(data, 1, upper, options.given, exact, above)
    # If most entered late, the first value is no sign of where the law starts, but a bound is.
    if late > data.size / 2 and lower > -math.inf:
        lows = [(1.0, before_entry(data, lower, (options.birth - origin) / unit))]

    most, last_seen = _MOST_KNOTS if exact else _MOST_COARSE, data.greatest if above else math.inf
    found, copied = [], 0.0
    for p, low, high in [(p * q, low, high) for p, low in lows for q, high in highs]:
        edges = bin_edges(shape, low.place, high.place, grain, most, last_seen)
        groups = tied and tied.grouped(edges)
        if rows.is_complete:
            counts, terms = data.between(edges), None
            guess = counts
        else:
            counts, guess, terms = censored_counts(rows, edges)
        poisson = Likelihood(Mesh(data, (low, high), edges, counts, guess, frame, options.periodic))
        likelihoods = [terms(poisson) if terms else poisson]
        if groups:
            crossings, log_factor = for_ties(likelihoods[0], groups, options.copies)
            copied += p * log_factor
            if crossings:  # across hundreds of magnitudes, only Poisson's equations may solve
                likelihoods.insert(0, terms(crossings) if terms else crossings)
        found.append(Binned(p, likelihoods))
    return found, copied
