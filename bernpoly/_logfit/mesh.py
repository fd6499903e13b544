"""Knots and bins that are fine where the data is dense, where it bends and near its ends."""

from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array
from .._recording.records import Records
from . import grading
from .ends import End
from .newton import Counts

BINS = 4  # to a knot interval

_GRADE = 0.8  # each interval is at most about exp(_GRADE) times its neighbour
_MOST_KNOTS = 1500  # enough to follow a power law across all the doubles
_MOST_BLURRED = 160  # long intervals fill the Hessian, whose cost is then cubic
_MOST_INTERVALS = 400  # more are pooled with their like
_SCANNED = 4096, 6  # the most parts that are searched for bends, and the fewest values in each
_OFFSETS = np.arange(BINS) / BINS
_NONE = np.empty(0)


def _knots(records: Records, low: End, high: End) -> Array:
    size, span = records.size, high.place - low.place
    # About the number that a uniform sample gets. A cubic's bias asks for the power 1/9 or more.
    parts = int(min(max(8.5 * size**0.2, 12), 60))
    quantiles = records.quantiles(parts)
    reach = max(round(parts / min(max(1.5 * size**0.4, 4), 48)), 1)
    gaps = (quantiles[2 * reach :] - quantiles[: -2 * reach]) / (2 * reach)
    # The second observation from each end, since one may sit on the bound by accident.
    second, last_but_one = records.ranked(np.array([1, size - 2]))
    at_ends = [2 * (second - low.place), 2 * (high.place - last_but_one)]
    wanted: list[Any] = [[quantiles[reach:-reach], gaps], [[low.place, high.place], at_ends]]
    if size >= 8 * _SCANNED[1]:
        scanned = min(1 << int(np.log2(size / _SCANNED[1])), _SCANNED[0])
        wanted.append(grading.bends(records.quantiles(scanned), size / scanned))
    places, spacings = np.concatenate(wanted, axis=1)
    spacings[spacings <= 0] = span * min(1 / size, 1 / parts)  # ties
    if size < 2 * _SCANNED[1]:  # so few gaps say little about the local scale
        spacings = np.maximum(spacings, (records.landmarks[3] - records.landmarks[1]) / 4)
    if records.grain is not None:
        spacings = np.maximum(spacings, np.minimum(np.interp(places, *records.grain), span / 8))
    order = places.argsort()
    places = places[order].clip(low.place, high.place)
    most = _MOST_BLURRED if records.blurred else _MOST_KNOTS
    return grading.graded(places, spacings[order], _GRADE, span / parts, most)


def _pooled(starts: Array, stops: Array, amounts: Array) -> tuple[Array, Array, Array]:
    """Fewer intervals, each at the mean ends of those that end in about the same bins."""
    if (stops - starts > 2).sum() <= _MOST_INTERVALS:
        return starts, stops, amounts
    wide, cell = stops - starts > 2, 0.5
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
    return np.r_[starts[~wide], low], np.r_[stops[~wide], high], np.r_[amounts[~wide], totals]


class Mesh:
    """The `edges` of bins, every BINS-th of which is a knot, and the observations in them."""

    def __init__(self, records: Records, low: End, high: End) -> None:
        self.records, self.low, self.high, self.size = records, low, high, records.size
        knots = _knots(records, low, high)
        self.edges = np.append(knots[:-1, None] + np.diff(knots)[:, None] * _OFFSETS, knots[-1])
        self.widths = self.edges[1:] - self.edges[:-1]
        self.centres = self.edges[:-1] + self.widths / 2
        if records.blurred:
            index = np.arange(self.edges.size, dtype=float)
            starts, stops = (np.interp(a, self.edges, index) for a in (records.lows, records.highs))
            intervals = _pooled(starts, stops, records.amounts)
            self.counts = Counts(np.zeros(self.widths.size), *intervals)
        else:
            below = records.below(self.edges)
            below[0], below[-1] = 0, records.cumulative[1][-1]
            self.counts = Counts(below[1:] - below[:-1], _NONE, _NONE, _NONE)

    @cached_property
    def shares(self) -> Array:
        return self.counts.spread / self.size

    @cached_property
    def median_bin(self) -> int:
        return int(self.shares.cumsum().searchsorted(0.4999))
