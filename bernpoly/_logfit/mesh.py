"""Knots and bins that are fine where the data is dense, where it bends and near its ends."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._recording.cumulative import Cumulative
from .._recording.records import Records
from .bins import NARROW, BinCounts, Mesh
from .ends import End, ends
from .grading import bin_edges
from .tied import Groups, Tied

_MOST_KNOTS = 1500  # enough to follow a power law across all the doubles
_MOST_COARSE = 160  # long intervals and crossings widen the Hessian, and so cost more a knot
_FINEST_IN_INTERVALS = 0.25  # overlapping intervals can tell more than their widths suggest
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


def _interval_grain(intervals: Array) -> Array | None:
    """Two rows: rising places, and the least spacing of knots that intervals alone support."""
    lows, highs, _ = intervals[:, np.isfinite(intervals[1] - intervals[0])]
    grain = np.array([lows / 2 + highs / 2, _FINEST_IN_INTERVALS * (highs - lows)])
    return grain.take(grain[0].argsort(kind="stable"), axis=1) if lows.size else None


def _with_intervals(
    records: Records, intervals: Array, edges: Array, origin: float, unit: float
) -> BinCounts:
    exact: Array = np.zeros(edges.size - 1)
    if records.amounts.size:
        values = Cumulative.of_stretches(records.lows, records.highs, records.amounts)
        exact = values.standardised(origin, unit).between(edges)
    ends = np.interp(intervals[:2], edges, np.arange(edges.size))
    return BinCounts(exact, _pooled(np.vstack([ends, intervals[2]])))


def _on_a_circle(end: End) -> End:
    """A seam is no cause for a pole."""
    return end._replace(pole=np.nan, origin=np.nan) if end.at_bound else end


class Binned(NamedTuple):
    """A mesh of (x - `origin`) / `unit`, the `probability` of its two ends, and for tied data the
    `groups` of its bins."""

    mesh: Mesh
    origin: float
    unit: float
    probability: float
    groups: Groups | None


def meshes(
    records: Records, bounds: tuple[float, float], *, given: bool, periodic: bool
) -> Iterator[Binned]:
    """One for each way that the data may end. They are in units of half the data's range, from zero
    (where doubles are densest) unless the data is far from it."""
    least, greatest = records.cumulative.least, records.cumulative.greatest
    origin = min(max(0.0, least), greatest)
    origin *= abs(origin) > greatest - least
    unit = greatest / 2 - least / 2
    data = records.cumulative.standardised(origin, unit)
    intervals, grain, tied = records.intervals, None, None
    exact = records.ties is None and not intervals.size
    if intervals.size:
        intervals = np.vstack([(intervals[:2] - origin) / unit, intervals[2]])
    if not records.amounts.size:
        grain = _interval_grain(intervals)
    elif records.ties is not None:
        tied = Tied(records, origin, unit)
        grain = tied.grain
    lows, highs = (
        ends(
            data,
            side,
            (b - origin) / unit,
            given=given,
            exact=exact,
            censored=records.censored(side),
        )
        for side, b in zip((-1, 1), bounds, strict=True)
    )
    for (p, low), (q, high) in itertools.product(lows, highs):
        edges = bin_edges(
            data, low.place, high.place, grain, _MOST_KNOTS if exact else _MOST_COARSE
        )
        edges, groups = tied.grouped(edges) if tied else (edges, None)
        counts = (
            _with_intervals(records, intervals, edges, origin, unit)
            if intervals.size
            else BinCounts(data.between(edges))
        )
        pair = (_on_a_circle(low), _on_a_circle(high)) if periodic else (low, high)
        yield Binned(Mesh(data, *pair, edges, counts), origin, unit, p * q, groups)
