"""Splitting data at gaps that no tail would leave, so that each part has a scale of its own."""

import math

from .._observations import Observations
from . import gaps

_MOST = 16  # each costs a whole fit


def _split(rows: Observations) -> tuple[Observations, Observations, float] | None:
    """The two sides of the most surprising gap, and its width, unless an interval crosses it.

    With late entries, a gap may only be where few were at risk.
    """
    if rows.entries.size or (ends := gaps.most_surprising(rows.cumulative)) is None:
        return None
    left = rows.highs < ends[0] / 2 + ends[1] / 2
    if (rows.lows[~left] < min(ends)).any() or not 0 < left.sum() < left.size:
        return None
    return rows.take(left), rows.take(~left), abs(ends[1] - ends[0])


def clusters(rows: Observations) -> list[tuple[Observations, float]]:
    """Parts in rising order, each with its distance from the nearest other one."""
    done: list[tuple[Observations, float]] = []
    waiting = [(rows, math.inf)]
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
