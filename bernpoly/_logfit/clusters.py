"""Splitting data at gaps that no tail would leave, so that each part has a scale of its own."""

import math

import numpy as np

from .._recording.records import Records
from . import gaps

_MOST = 16  # each costs a whole fit


def _split(records: Records) -> tuple[Records, Records, float] | None:
    """The two sides of the most surprising gap, and its width, unless an interval crosses it.

    With late entries, a gap may only be where few were at risk.
    """
    if records.entries.size or (ends := gaps.most_surprising(records.cumulative)) is None:
        return None
    lows, highs, _ = records.rows
    left = highs < ends[0] / 2 + ends[1] / 2
    if (lows[~left] < min(ends)).any() or not 0 < left.sum() < left.size:
        return None
    below, above = (records.where(*np.split(side, [records.lows.size])) for side in (left, ~left))
    return below, above, abs(ends[1] - ends[0])


def clusters(records: Records) -> list[tuple[Records, float]]:
    """Parts in rising order, each with its distance from the nearest other one."""
    done: list[tuple[Records, float]] = []
    waiting = [(records, math.inf)]
    while waiting:
        part, gap = waiting.pop()
        halves = _split(part) if len(done) + len(waiting) < _MOST - 1 else None
        if halves is None:
            done.append((part, gap))
        else:
            left, right, width = halves
            gap = min(gap, width)
            waiting += (right, gap), (left, gap)
    return done
