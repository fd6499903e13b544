"""How the data may end: at a bound, in an open tail, or at an edge short of the bound."""

import math
from typing import NamedTuple

from .._recording.cumulative import Cumulative
from .edges import edge

# An edge is judged on the outer eighth of the data. A deeper look would take in the top of a hump,
# which passes for a jump.
_OUTER, _FEWEST = 8, 3
# The prior odds that the data reaches a bound: one that was given, the zero of data with one sign,
# and one so far away that it stands for none.
_GIVEN, _IMPLIED, _REMOTE = 3000, 5, 0.1
_FAR = 30  # a bound this many ranges away has no bearing on the shape
_CRAMPED = 3  # mean gaps from a given bound, which leave no room for an edge
_SLIGHT = 0.1  # a probability that is not worth a fit
_SKEWED = 1.3  # one arm of the data over the other
_OWN_START = 4  # a bound this many times as far as a skewed law's start gives way to it
_TELLING = 10  # observations, below which a skew is no sign of where the law starts
# An open end reaches this part of an arm past the data, and more for a small sample.
_REACH, _SMALL_SAMPLE_REACH = 0.3, 2.5
_SLOWEST = 0.02  # e-folds of a survival curve over the data, however much of it is censored


class End(NamedTuple):
    """The mesh stops at `place`, beyond the data's `extreme`. Power laws start from `pole`, and a
    log scale from `origin`; either may be NaN. An end that `is_open` is neither bound nor edge."""

    place: float
    extreme: float
    bound: float
    pole: float
    origin: float
    is_open: bool = False

    @property
    def at_bound(self) -> bool:
        return self.place == self.bound


def unwatched(data: Cumulative, bound: float, origin: float) -> End:
    """The lower end where few were at risk early on, and time is counted from an `origin`."""
    origin = origin if data.least - origin < _FAR * (data.greatest - data.least) else math.nan
    return End(bound, data.least, bound, origin, origin)


def ends(
    data: Cumulative, side: int, bound: float, *, given: bool, exact: bool, censored: float
) -> list[tuple[float, End]]:
    """The ways that the data may end, with their probabilities. `side` is -1 for the lower end and
    1 for the upper. `censored` is the amount with no limit there."""
    size, span = data.size, data.greatest - data.least
    extreme = data.greatest if side > 0 else data.least
    room, arm = side * (bound - extreme), abs(extreme - data.median)
    # How far past the data the log-normal law starts that has the data's median and extremes.
    is_skewed = span - arm > _SKEWED * arm > 0
    start = arm * (arm / (span - 2 * arm)) if is_skewed else math.inf

    arm = max(arm, span / 4)
    reach = arm * (_REACH + _SMALL_SAMPLE_REACH / math.sqrt(max(size, 1)))
    if censored:  # to where an exponential tail would leave one observation
        reach += span * math.log1p(censored) / max(math.log(size / censored), _SLOWEST)
    origin = bound if room < _FAR * span else math.nan
    if room <= 2 * reach and (given or room < _OWN_START * start):
        usual = End(bound, extreme, bound, bound, bound)
    else:
        if room > _OWN_START * start and size >= _TELLING and not censored:
            origin, reach = extreme + side * start, min(reach, 0.95 * start)
        usual = End(extreme + side * min(reach, room / 2), extreme, bound, origin, origin, True)
    if censored or size < _OUTER * _FEWEST or (given and room * size < _CRAMPED * span):
        return [(1.0, usual)]

    odds = _REMOTE if room > _FAR * span else _GIVEN if given else _IMPLIED
    probability, offset = edge(data, side, int(size / _OUTER), bound, odds)
    probability = min(max((probability - _SLIGHT) / (1 - 2 * _SLIGHT), 0), 1)
    offset = min(offset, room / 2)
    place, origin = (extreme + side * max(offset, d) for d in (0, is_skewed and min(start, room)))
    # No pole can be told within a rounded value or an interval.
    sharp = End(place, extreme, bound, place if exact else math.nan, origin)
    return [way for way in ((1 - probability, usual), (probability, sharp)) if way[0]]
