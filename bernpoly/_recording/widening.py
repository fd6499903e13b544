"""Recorded values as the stretches that they stand for."""

import math

import numpy as np

from .._checks import Array, warn
from .._summary.sketch import Stretches
from . import heaps
from .lattice import Lattice
from .records import Records

_FINEST = 0.7  # knots closer than this part of a rounding unit could follow its comb
_FINEST_IN_HEAPS = 0.5  # of that again, since the finer values see within a heap
_FINEST_IN_INTERVALS = 0.25  # overlapping intervals can tell more than their widths suggest
_STEADY = 20  # a tie this many times lonelier than the next is an outlier, not coarsely rounded
_GLARING = 0.15  # of the data at one value that is not an atom
_FEWEST_COMMON, _MOSTLY = 8, 0.6  # so many steps with this share of the data set the grain


def _tie_widths(values: Array, counts: Array, amounts: Array) -> tuple[Array, Array]:
    """How far each tie off any lattice reaches down and up: half way to the next one."""
    down, up = np.zeros((2, values.size))
    tied = np.flatnonzero(counts > 2)
    if tied.size and values.size > 1:
        gaps = np.diff(values[tied], prepend=-math.inf, append=math.inf)
        nearest = np.minimum(gaps[:-1], gaps[1:])
        beside = np.minimum(np.r_[np.inf, nearest[:-1]], np.r_[nearest[1:], np.inf])
        nearest = np.minimum(nearest, _STEADY * beside)
        lower, upper = values[[values.size // 4, -1 - values.size // 4]]
        bandwidth = (upper - lower) * amounts.sum() ** -0.2
        most = np.minimum(nearest, math.inf if tied.size > 2 else bandwidth)
        down[tied], up[tied] = np.minimum(gaps[:-1] / 2, most), np.minimum(gaps[1:] / 2, most)
        down[tied[0]], up[tied[-1]] = most[0] / 2, most[-1] / 2
    return down, up


def with_intervals(records: Records, lows: Array, highs: Array, amounts: Array) -> Records:
    finite = np.isfinite(highs - lows)
    grain = records.grain
    if not records.amounts.size and finite.any():
        middles = lows[finite] / 2 + highs[finite] / 2
        grain = np.array([middles, _FINEST_IN_INTERVALS * (highs - lows)[finite]])
        grain = grain[:, middles.argsort()]
    columns = (records.lows, lows), (records.highs, highs), (records.amounts, amounts)
    lows, highs, amounts = map(np.concatenate, columns)
    return Records(lows, highs, amounts, True, grain)


def rounded(
    values: Array,
    counts: Array,
    amounts: Array,
    lattice: Lattice | None,
    ladder: heaps.Ladder,
    spread_ties: bool,
) -> Records:
    """Each value as the stretch that is recorded as it."""
    on = (
        np.zeros(values.size, bool)
        if lattice is None or not values.size
        else lattice.members(values, counts)
    )
    down, up = np.zeros((2, values.size))
    if spread_ties and not on.all():
        down[~on], up[~on] = _tie_widths(values[~on], counts[~on], amounts[~on])
        if (share := amounts[down > 0].max(initial=0) / amounts.sum()) > _GLARING and (
            down > 0
        ).sum() < 3:
            warn(
                f"ties set the smoothing: {share:.0%} of the data has one value, which was spread "
                'over its neighbourhood; atoms="auto" would keep it as a point mass'
            )
    if lattice is None or not on.any():
        grain = np.array([values, _FINEST * (down + up)]) if down.any() else None
        return Records(values - down, values + up, amounts, grain is not None, grain)
    parts = [(values[~on] - down[~on], values[~on] + up[~on], amounts[~on])]
    steps = lattice.steps(values[on])
    centres, coarsest = lattice.phase + lattice.unit * steps, np.ones(steps.size)
    # Where most values sit on a few of the steps, the gaps between those are the real grain.
    common = counts[on] > 2
    if common.sum() > _FEWEST_COMMON and counts[on][common].sum() > _MOSTLY * counts.sum():
        coarsest *= np.sort(np.diff(steps[common]))[common.sum() // 4].clip(1)
    for multiple, shares, stretch in heaps.layers(steps, counts[on], ladder):
        held, half = shares > 0, multiple * lattice.unit / 2
        parts.append((centres[held] - half, centres[held] + half, (amounts[on] * shares)[held]))
        coarsest[stretch] = np.maximum(coarsest[stretch], _FINEST_IN_HEAPS * multiple)
    grain = np.array([centres, _FINEST * lattice.unit * coarsest])
    lows, highs, amounts = map(np.concatenate, zip(*parts, strict=True))
    return Records(lows, highs, amounts, True, grain)


def of_cells(stretches: Stretches, amounts: Array) -> Records:
    """A well-filled cell between empty ones holds a rounded value, and so is widened."""
    lows, highs, _, counts = stretches
    gaps = lows[1:] - highs[:-1]
    room = np.minimum(gaps[:-1], gaps[1:]) * (counts[1:-1] > 2)
    if room.any():
        room = np.concatenate([[0], room / 2, [0]])
        lows, highs = lows - room, highs + room
    return Records(lows, highs, amounts)
