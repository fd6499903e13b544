"""Where a fit ends: at a bound, at an edge that the data shows, or in an open tail."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._recording.records import Records

_FEWEST = 10  # a smaller sample shows no edge
_DEEPEST = 80  # observations from an end that are searched for one
_FAR = 30.0  # a bound this many ranges away has no bearing on the shape
# Near an edge the cdf grows as a power of the distance from it: 1/2 at a pole, 1 at a jump, 2 at a
# corner. Higher powers pass for tails.
_POWERS = np.array([0.5, 1, 2, 3.5, 6, 20])[:, None]
_PRIOR = np.log([0.03, 0.25, 0.07, 0.15, 0.25, 0.25])[:, None]
_EDGES = 3
# The odds that the data reaches a bound: one that was given, the zero of data with one sign, and
# one so far away that it stands for none.
_GIVEN, _IMPLIED, _REMOTE = 3000.0, 5.0, 0.1
_SKEWED = 1.3  # one arm of the data over the other
_STEP = 0.6
_OFFSETS = np.exp(np.arange(-12, 5, _STEP))  # of the edge, over the depth searched


class End(NamedTuple):
    """The mesh stops at `place`. Power laws start from `pole`, and a log scale from `origin`.
    Past an end that is not a bound, the density falls away within at most the distance `tail`."""

    place: float
    pole: float | None
    origin: float | None
    tail: float
    is_open: bool = False


def _edge(inwards: Array, room: float, odds: float) -> float | None:
    """How far past the first of some observations the density stops, if it does before `room`.

    `inwards` has their distances from that one. This is Bayes's rule for a generalised Pareto law,
    with a flat prior on the logarithm of its scale.
    """
    depth, count = inwards[-1], inwards.size - 1
    if not (depth > 0 and room > depth * _OFFSETS[0]):
        return None
    offsets = np.append(_OFFSETS[depth * _OFFSETS < room], min(room / depth, _OFFSETS[-1]))
    sums = np.log((inwards[:-1] / depth + offsets[:, None]) / (1 + offsets[:, None])).sum(axis=1)
    common = -sums - count * np.log1p(offsets)
    logs = common + _POWERS * sums + count * np.log(_POWERS) + _PRIOR
    logs += np.log(_STEP * offsets / (1 + offsets))
    at_bound = common[-1] + math.lgamma(count) - count * math.log(-sums[-1])
    at_bound += math.log(odds)
    top = max(logs.max(), at_bound)
    chances = np.exp(logs[:, :-1] - top)
    edge = chances[:_EDGES].sum(axis=0).cumsum()
    if edge[-1] < chances[_EDGES:].sum() + math.exp(at_bound - top):
        return None
    return depth * math.exp(np.interp(edge[-1] / 2, edge, np.log(offsets[:-1]) + _STEP / 2))


def end(records: Records, side: int, bound: float, given: bool) -> End:
    """The lower end if `side` is -1, and the upper one if it is 1."""
    least, _, median, _, greatest = records.landmarks
    extreme, size, span = (greatest if side > 0 else least), records.size, greatest - least
    room = side * (bound - extreme)
    # The start of the log-normal law that has the data's median and extremes.
    arm, other = abs(extreme - median), span - abs(extreme - median)
    start = arm * (arm / (other - arm)) if other > _SKEWED * arm > 0 else math.inf
    censored = records.censored(side)
    # Within a few mean gaps of a bound that was given, there is no room for an edge.
    if size >= _FEWEST and not censored and not (given and room * size < 3 * span):
        ranks = np.arange(min(size // 2.5, _DEEPEST) + 1) + 0.5
        inner = records.at(size - ranks if side > 0 else ranks)
        odds = _REMOTE if room > _FAR * span else _GIVEN if given else _IMPLIED
        offset = _edge(side * (inner[0] - inner), side * (bound - inner[0]), odds)
        if offset is not None:
            place = inner[0] + side * max(offset, side * (extreme - inner[0]))
            if side * (bound - place) > 0:
                further = min(start, room) if start < math.inf else 0
                origin = side * max(side * place, side * extreme + further)
                # No pole can be told within a rounded value.
                return End(place, None if records.blurred else place, origin, offset / 2)
    # A small sample may have missed much of its tail, and censoring hides one.
    arm = max(arm, span / 4)
    reach = arm * (0.3 + 2.5 / math.sqrt(max(size, 1)))
    if censored:  # to where an exponential tail would leave one observation
        reach += span * math.log1p(censored) / max(math.log(size / censored), 0.02)
    if room <= 2 * reach and (given or room < 4 * start):
        return End(bound, bound, bound, 0)
    pole = bound if room < _FAR * span else None
    if room > 4 * start and size >= _FEWEST and not censored:
        pole, reach = extreme + side * start, min(reach, 0.95 * start)
    return End(extreme + side * min(reach, room / 2), pole, pole, min(arm / 2, reach), True)
