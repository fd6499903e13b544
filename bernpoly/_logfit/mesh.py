"""Knots and bins that are fine where the data is dense, where it bends and near its ends."""

import numpy as np

from .._checks import Array
from .._recording.records import Records
from .bins import NARROW, Counts, Mesh
from .ends import End
from .grading import bin_edges

_MOST_KNOTS = 1500  # enough to follow a power law across all the doubles
_MOST_BLURRED = 160  # long intervals fill the Hessian, whose cost is then cubic
_MOST_INTERVALS = 400  # more are pooled with their like


def _pooled(intervals: Array) -> Array:
    """Fewer intervals, each at the mean ends of those that end in about the same bins."""
    starts, stops, amounts = intervals
    wide, cell = stops - starts > NARROW, 0.5
    if wide.sum() <= _MOST_INTERVALS:
        return intervals
    while True:
        codes = starts[wide] // cell * 2**20 + stops[wide] // cell
        distinct, index = np.unique(codes, return_inverse=True)
        if distinct.size <= _MOST_INTERVALS:
            break
        cell *= 1.5
    totals = np.bincount(index, amounts[wide])
    low, high = (
        (np.bincount(index, (a * amounts)[wide]) / totals).clip(0, a.max()) for a in (starts, stops)
    )
    return np.array(
        [np.r_[starts[~wide], low], np.r_[stops[~wide], high], np.r_[amounts[~wide], totals]]
    )


def meshed(
    records: Records, bounds: tuple[float, float], *, given: bool, periodic: bool
) -> tuple[Mesh, float, float]:
    """A mesh in units of the data's range, from zero (where doubles are densest) unless the data
    is far from it. Also returns that origin and unit."""
    least, greatest = records.cumulative.least, records.cumulative.greatest
    origin = min(max(0.0, least), greatest)
    origin *= abs(origin) > greatest - least
    unit = greatest / 2 - least / 2
    data, blurred = records.cumulative.standardised(origin, unit), records.blurred
    low, high = (
        End(
            data,
            side,
            (bound - origin) / unit,
            given=given,
            blurred=blurred,
            periodic=periodic,
            censored=records.censored(side),
        )
        for side, bound in ((-1, bounds[0]), (1, bounds[1]))
    )
    grain = records.grain
    if grain is not None:
        grain = np.array([grain[0] - origin, grain[1]]) / unit
    edges = bin_edges(data, low.place, high.place, grain, _MOST_BLURRED if blurred else _MOST_KNOTS)
    if blurred:
        index = np.arange(edges.size, dtype=float)
        ends = (np.interp((a - origin) / unit, edges, index) for a in (records.lows, records.highs))
        counts = Counts(np.zeros(edges.size - 1), _pooled(np.array([*ends, records.amounts])))
    else:
        counts = Counts(data.between(edges))
    return Mesh(data, low, high, edges, counts), origin, unit
