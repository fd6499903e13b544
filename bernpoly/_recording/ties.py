"""What tied values stand for: the stretch half way to the next values, or a heap's wider one.

That is only a first guess. The likelihood lets mass cross each edge, by the size of the ties
near it.
"""

import math

import numpy as np

from .._checks import Array
from .._summary.sketch import LEAST_TIE, Stretches
from . import company
from .heaps import ADJOINING, lent
from .records import NARROWEST, Records, Ties
from .spacing import dispersion

NEGLIGIBLE = 1.1  # the mean size of ties that add next to nothing to the sampling error

_FADE = 0.5  # a tie's size falls by this much for each observation that lies between
_UNRELATED = 101  # a gap this many times as wide as another says nothing of the spacing there
_CONVINCING = 20  # observations at the side of a wide gap, which show that it is a true one


def beside(cells: Stretches) -> tuple[Array, Array]:
    """The counts of the cells that touch each one, below and above. No two values touch."""
    touching = cells.lows[1:] <= cells.highs[:-1]
    return np.append(0, cells.counts[:-1] * touching), np.append(cells.counts[1:] * touching, 0)


def _dispersion(stretches: Stretches, touching: np.ndarray) -> float:
    # A summary knows a common value exactly, so a cell that full holds detail and not a tie.
    return dispersion(stretches, touching.view(np.uint8), 2 * LEAST_TIE)


def are_tied(stretches: Stretches) -> bool:
    """By the mean size of the tie that an observation is in; in cells, by their dispersion."""
    counts = stretches.counts
    if stretches.lows is stretches.highs or not counts.size:
        return bool(counts @ counts > NEGLIGIBLE * counts.sum())
    return _dispersion(stretches, stretches.lows[1:] <= stretches.highs[:-1]) > NEGLIGIBLE


def grid_unit(stretches: Stretches) -> float:
    """That of evenly spaced values, as in a table whose ties were written as weights; or 0."""
    values = stretches.lows
    if values.size < 3 or not math.isclose(*np.diff(values[:3] / 2), rel_tol=1e-6):
        return 0.0
    gaps = np.diff(values / 2)
    even = (values == stretches.highs).all() and gaps.max() < ADJOINING * gaps.min()
    return 2 * float(gaps.max()) * bool(even)


def copies(stretches: Stretches) -> float:
    """How many times an observation was repeated, if that is why the counts vary as they do."""
    lows, highs, _, counts = stretches
    if counts.size < 2:
        return 1.0
    gaps, widths = np.diff(stretches.middles / 2), highs / 4 - lows / 4
    step = np.maximum(widths[:-1] + widths[1:], gaps.min())
    touching = gaps <= ADJOINING * step
    # An empty step between two others has its part in the variance too.
    skipped = (counts[:-1] * counts[1:]) @ (~touching & (gaps <= (1 + ADJOINING) * step))
    found = _dispersion(stretches, touching) + skipped / counts.sum()
    return max(float(found), 1.0)


def nearby(amounts: Array, sizes: Array) -> Array:
    """Before each row, and after the last: the size of the largest tie near by in rank."""
    after = _FADE * amounts.cumsum()
    before, found = after - _FADE * amounts, np.zeros(amounts.size + 1)
    found[1:] = np.maximum.accumulate(sizes + after) - after
    above = np.maximum.accumulate((sizes - before)[::-1])[::-1] + before
    found[:-1] = np.maximum(found[:-1], above)
    return found


def spread(stretches: Stretches, unit: float, bounds: tuple[float, float]) -> Records:
    """Each tie over its stretch, which is a `unit` wide if that is not 0, and each heap over the
    stretch that lent it. A value seen once, with no unit, stays a point."""
    lows, highs, amounts, counts = stretches
    values, halves = stretches.middles, np.zeros(counts.size + 3)
    halves[2:-2] = values[1:] / 2 - values[:-1] / 2
    cuts = np.empty(counts.size + 1)
    cuts[1:-1] = highs[:-1] / 2 + lows[1:] / 2
    cuts[[0, -1]] = lows[0] - (unit / 2 or halves[2]), highs[-1] + (unit / 2 or halves[-3])
    cuts = cuts.clip(*bounds)

    parts, reaches = lent(values, counts)
    rows = np.flatnonzero(parts)
    starts, stops = values[rows] - reaches[0, rows], values[rows] + reaches[1, rows]
    got, moments, largest = company.given_back(cuts, starts, stops, (parts * amounts)[rows])
    # A cell's tie is its excess over its neighbours.
    sizes = amounts * (1 - np.maximum(np.minimum(*beside(stretches)), 1) / counts).clip(0)
    sizes, amounts = np.maximum(sizes, largest), amounts * (1 - parts) + got

    # A gap that is much wider than those on both sides of it is a true one, and stays empty.
    sides, own = np.array([halves[:-2], halves[2:]]), halves[1:-1]
    related = (sides / _UNRELATED <= own) | (own == 0)  # there is no gap beyond the end values
    usual = (sides * related).max(axis=0)
    usual = np.where(usual > 0, usual, own)
    with np.errstate(over="ignore"):
        room = (sizes > 0) * 2 * (1 + _CONVINCING / counts) * np.array([usual[:-1], usual[1:]])
    room[0, 0], room[1, -1] = room[:, 0].min(), room[:, -1].min()
    down, up = np.where(got > 0, np.inf, unit / 2 or room) * np.ones((2, 1))
    lows, highs = np.maximum(cuts[:-1], lows - down), np.minimum(cuts[1:], highs + up)
    highs = np.where(highs - lows > NARROWEST, highs, lows)
    held = np.maximum(amounts, NARROWEST)
    widths = (1 - got / held) * (highs - lows) + moments / held
    return Records(lows, highs, amounts, Ties(sizes, widths))


def recorded_limits(records: Records, values: Array, intervals: Array) -> Array:
    """A censoring limit is on the recorded scale: over 4, among whole numbers, is over 4.5."""
    lows, highs, amounts = intervals
    limits = np.where(np.isinf(lows), highs, lows)
    row = records.highs.searchsorted(limits).clip(0, values.size - 1)
    inside = (records.lows[row] <= limits) & (limits <= records.highs[row])
    upwards = np.where(np.isinf(lows), limits > values[row], limits >= values[row])
    limits = np.where(inside, np.where(upwards, records.highs[row], records.lows[row]), limits)
    lows, highs = np.where(np.isinf(highs), limits, lows), np.where(np.isinf(lows), limits, highs)
    return np.array([lows, highs, amounts])
