"""Knots and bins that are fine where the data is dense, where it bends and near its ends."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._recording.records import Records
from .bins import BinCounts, Mesh
from .censored import censored_counts
from .ends import End, ends, unwatched
from .grading import bin_edges
from .tied import Groups, Tied

_MOST_KNOTS = 1500  # enough to follow a power law across all the doubles
_MOST_COARSE = 160  # long intervals and crossings widen the Hessian, and so cost more a knot
_FINEST_IN_INTERVALS = 0.25  # overlapping intervals can tell more than their widths suggest


def _interval_grain(intervals: Array) -> Array | None:
    """Two rows: rising places, and the least spacing of knots that intervals alone support."""
    lows, highs, _ = intervals[:, np.isfinite(intervals[1] - intervals[0])]
    grain = np.array([lows / 2 + highs / 2, _FINEST_IN_INTERVALS * (highs - lows)])
    return grain.take(grain[0].argsort(kind="stable"), axis=1) if lows.size else None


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
    records: Records, bounds: tuple[float, float], *, given: bool, periodic: bool, birth: float
) -> Iterator[Binned]:
    """One for each way that the data may end. They are in units of half the data's range, from zero
    (where doubles are densest) unless the data is far from it."""
    least, greatest = records.cumulative.least, records.cumulative.greatest
    origin = min(max(0.0, least), greatest)
    origin *= abs(origin) > greatest - least
    unit = greatest / 2 - least / 2
    data = records.cumulative.standardised(origin, unit)
    ended = data if records.is_complete else records.ended.standardised(origin, unit)
    intervals, grain, tied = records.intervals, None, None
    exact = records.ties is None and records.is_complete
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
    last_seen = data.greatest if records.censored(1) else np.inf
    if records.starts_unwatched:
        lows = [(1.0, unwatched(data, (bounds[0] - origin) / unit, (birth - origin) / unit))]
    for (p, low), (q, high) in itertools.product(lows, highs):
        most = _MOST_KNOTS if exact else _MOST_COARSE
        edges = bin_edges(ended, low.place, high.place, grain, most, last_seen)
        edges, groups = tied.grouped(edges) if tied else (edges, None)
        counts = (
            BinCounts(data.between(edges))
            if records.is_complete
            else censored_counts(records, edges, origin, unit)
        )
        pair = (_on_a_circle(low), _on_a_circle(high)) if periodic else (low, high)
        yield Binned(Mesh(data, *pair, edges, counts), origin, unit, p * q, groups)
