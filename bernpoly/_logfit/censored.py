"""Censored values and late entries on a mesh."""

import numpy as np

from .._checks import Array
from .._recording.cumulative import Cumulative
from .._recording.records import Records
from .._recording.risk import Risk
from .bins import BinCounts
from .censoring import Censoring

_NARROW = 2  # bins; spreading an interval this short is as good as its likelihood
_MOST_INTERVALS = 1500  # more are pooled with their like
_FINEST = 0.25  # of a bin: ends that are closer are always pooled
_THINNEST = 1e-3  # of a bin, which an interval is taken to fill
_FAINT = 1e-6  # of an observation, in a bin that the first guess would leave empty


def _pooled(intervals: Array) -> Array:
    """Fewer intervals, each at the mean ends of those that end in about the same bins."""
    starts, stops, amounts = intervals
    cell = _FINEST
    while True:
        codes = np.floor(starts / cell) * 2**20 + np.floor(stops / cell)
        distinct, index = np.unique(codes, return_inverse=True)
        if distinct.size <= _MOST_INTERVALS:
            break
        cell *= 1.5
    totals = np.bincount(index, amounts)
    ends = (np.bincount(index, a * amounts) / totals for a in (starts, stops))
    return np.array([*np.clip([*ends], 0, stops.max(initial=0)), totals])


def _below(places: Array, amounts: Array, bins: int) -> Array:
    """For each bin, the sum of the amounts times the part of it that is above their places."""
    first = places.astype(int)
    steps = np.bincount(first, amounts * (first + 1 - places), bins + 2)
    later = np.bincount(first + 1, amounts * (places - first), bins + 2)
    return (steps + later)[:bins].cumsum(dtype=float)


def _spread(intervals: Array, bins: int) -> Array:
    """Each amount evenly over its bins."""
    starts, stops, amounts = intervals
    starts = np.minimum(starts, bins - _THINNEST)
    stops = np.maximum(stops, starts + _THINNEST)
    heights = amounts / (stops - starts)
    return (_below(starts, heights, bins) - _below(stops, heights, bins)).clip(0)


def _first_guess(events: Array, censored: Array, entries: Array) -> Array:
    """The product-limit estimate of the counts. What outlives the data is spread over the rest."""
    bins, size = events.size, events.sum() + censored[2].sum()
    # They leave and enter at the bins' edges, each shared between the two beside it.
    changes = (np.diff(_below(a[0], a[2], bins + 1), prepend=0) for a in (censored, entries))
    survival = Risk(np.arange(bins + 1.0), np.append(0, events), *changes).survival
    last = int(np.append(censored[0], np.flatnonzero(events > _FAINT)).max(initial=0))
    guess = -np.diff(survival)
    guess[last:] += survival[-1] / (bins - last)
    return size * guess + _FAINT


def censored_counts(records: Records, edges: Array, origin: float, unit: float) -> BinCounts:
    """On some `edges` of (x - origin) / unit."""
    bins = edges.size - 1

    def in_bins(rows: Array) -> Array:
        ends = np.interp((rows[:2] - origin) / unit, edges, np.arange(bins + 1))
        return np.vstack([ends, rows[2]])

    intervals, entries = in_bins(records.intervals), in_bins(records.late)
    narrow = intervals[1] - intervals[0] <= _NARROW
    exact = _spread(intervals[:, narrow], bins)
    if records.amounts.size:
        values = Cumulative.of_stretches(records.lows, records.highs, records.amounts)
        exact += values.standardised(origin, unit).between(edges)
    entries[0] = np.minimum(entries[0], bins - _FINEST)
    wide, entries = _pooled(intervals[:, ~narrow]), _pooled(entries[:, entries[0] > 0])
    if not (wide.size or entries.size):
        return BinCounts(exact)
    endless = wide[1] > bins - _THINNEST
    guess = _first_guess(exact + _spread(wide[:, ~endless], bins), wide[:, endless], entries)
    middle = np.clip(guess.cumsum().searchsorted(guess.sum() / 2), 1, bins - 1)
    terms = np.ascontiguousarray(np.hstack([wide, entries * [[1], [1], [-1]]]))
    return BinCounts(exact, Censoring(terms, bins, middle), guess)
