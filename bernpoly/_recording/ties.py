"""Whether values are tied, and why."""

import math

import numpy as np

from .._checks import Array
from .._observations import Observations
from .._summary.sketch import LEAST_TIE
from .heaps import ADJOINING
from .spacing import dispersion

NEGLIGIBLE = 1.1  # the mean size of ties that add next to nothing to the sampling error

# A summary knows a common value exactly, so a cell with this share holds detail and not a tie.
_COMMON = 2 * LEAST_TIE


def beside(cells: Observations) -> tuple[Array, Array]:
    """The counts of the cells that touch each one, below and above. No two values touch."""
    touching = cells.lows[1:] <= cells.highs[:-1]
    return np.append(0, cells.counts[:-1] * touching), np.append(cells.counts[1:] * touching, 0)


def are_tied(values: Observations) -> bool:
    """By the mean size of the tie that an observation is in; in cells, by their dispersion."""
    return dispersion(values, _COMMON) > NEGLIGIBLE


def copies(values: Observations) -> float:
    """How many times an observation was repeated, if that is why the counts vary as they do."""
    found = dispersion(values, _COMMON, ADJOINING) if values.size > 1 else 1.0
    return found if found > NEGLIGIBLE else 1.0


def grid_unit(values: Observations) -> float:
    """That of evenly spaced values, as in a table whose ties were written as weights; or 0."""
    if values.size < 3:
        return 0.0
    first, second, third = values.lows[:3].tolist()
    if not math.isclose(second / 2 - first / 2, third / 2 - second / 2, rel_tol=1e-6):
        return 0.0
    gaps = np.diff(values.lows / 2)
    even = (values.lows == values.highs).all() and gaps.max() < ADJOINING * gaps.min()
    return 2 * float(gaps.max()) * bool(even)


def recorded_limits(spread: Observations, values: Array, rows: Observations) -> Observations:
    """A censoring limit is on the recorded scale: over 4, among whole numbers, is over 4.5."""
    lows, highs = rows.lows, rows.highs
    limits = np.where(np.isinf(lows), highs, lows)
    row = spread.highs.searchsorted(limits).clip(0, values.size - 1)
    inside = (spread.lows[row] <= limits) & (limits <= spread.highs[row])
    upwards = np.where(np.isinf(lows), limits > values[row], limits >= values[row])
    limits = np.where(inside, np.where(upwards, spread.highs[row], spread.lows[row]), limits)
    return rows.replace(
        lows=np.where(np.isinf(highs), limits, lows), highs=np.where(np.isinf(lows), limits, highs)
    )


def at_event_ends(rows: Observations) -> Observations:
    """Events in bins say nothing of the shape within one, and so neither may a censoring limit
    there. It is shared between the nearest ends of events, as in an actuary's life table."""
    intervals = rows.intervals
    is_open = np.isinf(intervals.highs - intervals.lows)
    if is_open.all() or not is_open.any():
        return rows
    bins, censored = intervals.take(~is_open), intervals.take(is_open)
    limits = np.where(np.isinf(censored.lows), censored.highs, censored.lows)
    ends = np.unique(np.concatenate([bins.lows, bins.highs, rows.values.middles]))
    is_inside = np.sort(bins.lows).searchsorted(limits) > np.sort(bins.highs).searchsorted(limits)
    is_inside &= ~np.isin(limits, ends)
    if not is_inside.any():
        return rows
    moved, after = censored.take(is_inside), ends.searchsorted(limits[is_inside])
    part = (limits[is_inside] - ends[after - 1]) / (ends[after] - ends[after - 1])
    parts = [bins, censored.take(~is_inside)]
    for end, share in ((ends[after - 1], 1 - part), (ends[after], part)):
        lows, highs = (np.where(np.isinf(side), side, end) for side in (moved.lows, moved.highs))
        parts.append(Observations(lows, highs, moved.weights * share, moved.counts * share))
    return Observations.of_kinds(
        rows.values, Observations.of_kinds(*parts).replace(kinds=None), rows.entries
    )
