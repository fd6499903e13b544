"""Ties that stand above their neighbours.

What such a tie has in excess was lent by the stretch half way to like ties: it is a heap. With no
like company, and if it is tall beyond doubt, it is an atom.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._summary.sketch import LEAST_TIE, Stretches
from . import company

# A value is no neighbour if it is this many of its own spacings away, plus this many times the
# difference between two of those; or that many interquartile ranges away. No ratio of small whole
# numbers falls on the first limit.
_REMOTE, _REMOTE_IF_UNEVEN = 2.41, 20
ADJOINING = 1.41  # a gap up to this many times the usual one has no room for a value
_STEADYING = 3  # added to two small counts, whose ratio would be mostly chance
_DOUBTFUL, _CERTAIN = 2, 4  # standard errors between which an excess comes to be believed
# An atom has a factor times what its neighbours explain, plus standard errors and a margin.
_ATOM_ERRORS, _ATOM_MARGIN = 3, 2.5
# That factor; and how much the margin grows as the number of ties doubles, since one of many is
# tall by chance. At the data's ends there may be only half a stretch, and there are fewer chances.
_INSIDE, _AT_ENDS = (2.5, 1.3), (1.6, 0.6)
_WIDEST_CLEARING = 2.5  # times what a tie would fill: it did not empty a wider one
_TWINS = 4  # the least factor by which two neighbours must both pass those around them
# Company lies at least 0.4 of the way that a tie's count would fill, at the density over three such
# ways. A nearer tie is part of the same clump.
_APART, _CLUMP = 0.405, 3
_SIDES = np.array([[-1], [1]])


class _Excess(NamedTuple):
    """The ties at some `rows`: the `most` that their neighbours explain, and the `ordinary` count
    among those; what the density `around` would put between them; whether each is `inside` the
    data, and not at an end; and its `reaches` down and up, half way to like company, or 0."""

    rows: NDArray[np.intp]
    most: Array
    ordinary: Array
    around: Array
    inside: NDArray[np.bool_]
    reaches: Array


def _errors(counts: Array, expected: Array) -> Array:
    return (counts - expected) / np.sqrt(2 * expected)


def _filled(values: Array, counts: Array, rows: NDArray[np.intp]) -> Array:
    """Half of the width that some rows' counts would fill, at the density on their denser side. It
    is 0 for a tie so large that there is too little data to tell."""
    ranks = counts.cumsum() - counts / 2
    wanted = ranks[rows] + _SIDES * (_CLUMP + 0.5) * counts[rows]
    halves = abs(np.interp(wanted, ranks, values / 2) - values[rows] / 2)
    halves = np.where((wanted > 0) & (wanted < counts.sum()), halves, np.inf).min(axis=0)
    return np.where(halves < np.inf, halves, 0) / _CLUMP


def _interquartile_range(values: Array, counts: Array) -> float:
    """By the roots of the counts, so that no one tie holds both quartiles."""
    ranks = np.sqrt(counts).cumsum()
    lower, upper = values[ranks.searchsorted(np.array([0.25, 0.75]) * ranks[-1])].tolist()
    return 1.001 * (upper - lower)  # so that a distance which equals it is within it


def _excess(values: Array, counts: Array, past_strays: Array) -> _Excess:
    padded, gaps = np.zeros(counts.size + 4), np.zeros(counts.size + 5)
    padded[2:-2], gaps[3:-3] = counts, values[1:] / 2 - values[:-1] / 2  # halves cannot overflow
    # Two neighbours may tower together, as prices do at .99 and .00. Each looks past the other.
    twins = np.zeros(counts.size + 1, bool)
    twins[2:-2] = np.minimum(counts[1:-2], counts[2:-1]) > _TWINS * np.maximum(
        counts[:-3], counts[3:]
    )
    # A quick look spares most rows the full one: each neighbour must be lower, or far away.
    possible = (counts > 2) & ((counts > padded[1:-3]) | (gaps[2:-3] > _REMOTE * gaps[1:-4]))
    possible &= (counts > padded[3:-1]) | (gaps[3:-2] > _REMOTE * gaps[4:-1])
    rows = np.flatnonzero(possible | twins[:-1] | twins[1:])

    has_twin = twins[rows + (_SIDES > 0)]
    near, far = (padded[rows + 2 + _SIDES * (k + has_twin)] for k in (1, 2))
    gap, next_gap, last_gap = (gaps[rows + 2 + (_SIDES > 0) + k * _SIDES] for k in range(3))
    spacing = np.maximum(next_gap, last_gap)
    limit = spacing * (_REMOTE / _REMOTE_IF_UNEVEN) + abs(next_gap - last_gap)
    spread = _interquartile_range(values, counts)
    limit = np.minimum(np.where(spacing > 0, limit, np.inf), spread / 2 or np.inf)
    near *= gap / _REMOTE_IF_UNEVEN <= limit
    # The most that a log-concave law could put there: either side's slope bounds it.
    ahead = np.where(near > 0, near * (near + _STEADYING) / (far + _STEADYING), np.inf).min(axis=0)
    most = np.maximum(near.max(axis=0), np.where(ahead < np.inf, ahead, 1)).clip(1)
    ordinary = (near * (near > 1) * (gap / ADJOINING <= next_gap)).sum(axis=0) / 2
    # A tie that has cleared a space has thinned out the values for about as far again.
    room, is_twin = (2 * gap - np.minimum(gap, next_gap)).min(axis=0), has_twin[0] | has_twin[1]
    kept = _errors(counts[rows], most) > _DOUBTFUL
    rows, most, ordinary, room = rows[kept], most[kept], ordinary[kept], room[kept]

    inside, filled = (rows > 0) & (rows < counts.size - 1), _filled(values, counts, rows)
    # A heap at an end has only one side to borrow from.
    sizes = (counts[rows] - ordinary) * (2 - inside)
    reaches = company.reaches(values[rows], sizes, 2 * _APART * filled, spread, *values[[0, -1]])
    # With no company, twins are a narrow peak. And a tie may stand above no more than some strays,
    # with its equals just past them.
    own, past = reaches.min(axis=0), past_strays[:, rows].max(axis=0)
    kept = np.where(own > 0, (past == 0) | (own <= ADJOINING * past), (past == 0) & ~is_twin[kept])
    cleared = room / np.where(filled > 0, filled, np.inf)
    around = counts[rows] * cleared * (cleared < _WIDEST_CLEARING)
    columns: list[Any] = [rows, most, ordinary, around, inside, reaches]
    return _Excess(*(column[..., kept] for column in columns))


def atom_parts(stretches: Stretches) -> Array:
    """The part of each row that is an atom."""
    values, counts, parts = stretches.middles, stretches.counts, np.zeros(stretches.counts.size)
    if counts.size < 2 or (counts.size == 2 and counts.min() > 1):
        return parts  # two ties are a flag, and neither is the odd one out
    found = _excess(values, counts, company.past_strays(values, counts))
    rows, own, others = found.rows, counts[found.rows], np.maximum(found.most, found.around) - 1
    factor, luck = np.where(found.inside[:, None], _INSIDE, _AT_ENDS).T
    margin = _ATOM_MARGIN + luck * np.log2(np.count_nonzero(counts > 1) or 1)
    is_atom = own > factor * others + _ATOM_ERRORS * np.sqrt(others) + margin
    is_atom &= (found.reaches[0] == 0) & (stretches.lows[rows] == stretches.highs[rows])
    is_atom &= own >= LEAST_TIE * counts.sum()  # a summary in cells could lose a smaller one
    parts[rows] = is_atom * (1 - found.inside * found.ordinary / own)
    return parts


def lent(values: Array, counts: Array) -> tuple[Array, Array]:
    """The part of each tie that a wider stretch lent it, and how far down and up that reaches.

    A tie whose stretch goes on past some strays is all lent. So is a heap at an end, whose own
    stretch may be cut short by a bound.
    """
    reaches = company.past_strays(values, counts)
    rows, most, _, _, inside, theirs = _excess(values, counts, reaches)
    believed = np.minimum((_errors(counts[rows], most) - _DOUBTFUL) / (_CERTAIN - _DOUBTFUL), 1)
    parts = 1.0 * (reaches[0] > 0)
    parts[rows], reaches[:, rows] = (1 - inside * most / counts[rows]) * believed, theirs
    return parts * (values - reaches[0] < values + reaches[1]), reaches
