"""Splitting data at gaps that no tail would leave, so that each part has a scale of its own."""

import math

import numpy as np

from .._recording.records import Records

_MOST = 16
_RATIO = 4  # a gap ends at least this many times as far from the centre as it starts
_SURPRISE = 12  # minus the log of the chance that a power-law tail would leave it
_SPECK = 0.05  # of an observation


def _cut(records: Records) -> tuple[float, float] | None:
    """The ends of the most surprising gap, if there is one."""
    eighths = records.at(records.size * np.arange(0.5001, 8) / 8)
    spans = eighths[2:] - eighths[:-2]
    centre = eighths[1 + np.argmax(spans <= 1.000001 * spans.min())]
    nodes, below = records.cumulative
    middle = int(nodes.searchsorted(centre))
    best, found = float(_SURPRISE), None
    for side, places, passed in (
        (1, nodes[middle:], below[middle:]),
        (-1, nodes[middle::-1], below[middle::-1]),
    ):
        distances = side * (places - centre)
        for j in ((distances[1:] > _RATIO * distances[:-1]) & (distances[:-1] > 0)).nonzero()[0]:
            beyond = abs(passed[-1] - passed[j + 1])
            if abs(passed[j + 1] - passed[j]) > _SPECK or beyond < _SPECK:
                continue
            # A power law that loses this much over one step would leave `beyond` that far out.
            inner = records.below(np.array([centre + side * distances[j] / _RATIO]))[0]
            steps = (math.log(distances[j + 1]) - math.log(distances[j])) / math.log(_RATIO)
            surprise = steps * beyond * math.log1p(abs(passed[j] - inner) / beyond)
            if surprise > best:
                best, found = surprise, (places[j], places[j + 1])
    return found


def _split(records: Records) -> tuple[Records, Records, float] | None:
    """The two sides of the most surprising gap, and its width, unless an interval crosses it."""
    if (ends := _cut(records)) is None:
        return None
    left = records.highs < ends[0] / 2 + ends[1] / 2
    if (records.lows[~left] < min(ends)).any() or not 0 < left.sum() < left.size:
        return None
    return records.where(left), records.where(~left), abs(ends[1] - ends[0])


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
