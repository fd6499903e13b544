"""Censored values and late entries on a mesh."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._checks import Array
from .._observations import NONE, Observations
from .._observations.risk import Risk
from .censoring import Censoring
from .likelihood import Likelihood

Terms = Callable[[Likelihood], Likelihood]  # adds some to the likelihood of the exact values

_NARROW = 2  # bins; spreading an interval this short is as good as its likelihood
_MOST_INTERVALS = 1500  # more are pooled with their like
_FINEST = 0.25  # of a bin: ends that are closer are always pooled
_THINNEST = 1e-3  # of a bin, which an interval is taken to fill
_FAINT = 1e-6  # of an observation, in a bin that the first guess would leave empty


def _pooled(rows: Observations) -> Observations:
    """Fewer intervals, each at the mean ends of those that end in about the same bins."""
    cell = _FINEST
    while True:
        codes = np.floor(rows.lows / cell) * 2**20 + np.floor(rows.highs / cell)
        distinct, index = np.unique(codes, return_inverse=True)
        if distinct.size <= _MOST_INTERVALS:
            break
        cell *= 1.5
    totals = np.bincount(index, rows.weights).astype(float)
    lows, highs = (np.bincount(index, a * rows.weights) / totals for a in (rows.lows, rows.highs))
    return Observations(lows, highs, totals).clipped(0, rows.highs.max(initial=0))


def _below(places: Array, weights: Array, bins: int) -> Array:
    """For each bin, the sum of the weights times the part of it that is above their places."""
    first = places.astype(int)
    steps = np.bincount(first, weights * (first + 1 - places), bins + 2)
    later = np.bincount(first + 1, weights * (places - first), bins + 2)
    return (steps + later)[:bins].cumsum(dtype=float)


def _spread(rows: Observations, bins: int) -> Array:
    """Each weight evenly over its bins."""
    starts = np.minimum(rows.lows, bins - _THINNEST)
    stops = np.maximum(rows.highs, starts + _THINNEST)
    heights = rows.weights / (stops - starts)
    return (_below(starts, heights, bins) - _below(stops, heights, bins)).clip(0)


def _first_guess(events: Array, censored: Observations, entries: Observations) -> Array:
    """The product-limit estimate of the counts. What outlives the data is spread over the rest."""
    bins, size = events.size, events.sum() + censored.weights.sum()
    # They leave and enter at the bins' edges, each shared between the two beside it.
    changes = (np.diff(_below(a.lows, a.weights, bins + 1), prepend=0) for a in (censored, entries))
    survival = Risk(np.arange(bins + 1.0), np.append(0, events), *changes).survival
    last = int(np.append(censored.lows, np.flatnonzero(events > _FAINT)).max(initial=0))
    guess = -np.diff(survival)
    guess[last:] += survival[-1] / (bins - last)
    return size * guess + _FAINT


def censored_counts(rows: Observations, edges: Array) -> tuple[Array, Array, Terms | None]:
    """The counts of exact values, a guess at those with no censoring, and any further terms."""
    bins = edges.size - 1

    def in_bins(part: Observations) -> Observations:
        lows, highs = np.interp([part.lows, part.highs], edges, np.arange(bins + 1))
        return Observations(lows, highs, part.weights)

    intervals, entries, values = in_bins(rows.intervals), in_bins(rows.entries), rows.values
    narrow = intervals.highs - intervals.lows <= _NARROW
    exact = _spread(intervals.take(narrow), bins)
    if values.size:
        exact += values.cumulative.between(edges)
    entries = entries.replace(lows=np.minimum(entries.lows, bins - _FINEST))
    wide, entries = _pooled(intervals.take(~narrow)), _pooled(entries.take(entries.lows > 0))
    if not (wide.size or entries.size):
        return exact, exact, None
    endless = wide.highs > bins - _THINNEST
    guess = _first_guess(exact + _spread(wide.take(~endless), bins), wide.take(endless), entries)
    middle = np.clip(guess.cumsum().searchsorted(guess.sum() / 2), 1, bins - 1)
    terms = Observations.of_kinds(NONE, wide, entries).terms.clipped(0, bins)
    return exact, guess, partial(Censoring, terms=terms, middle=middle)
