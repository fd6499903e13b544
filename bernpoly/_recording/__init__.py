"""How the data was recorded: which values are point masses, and what the others stand for."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, warn
from .._summary.sketch import Stretches
from . import heaps, towers
from .lattice import Lattice, found_lattice, given_lattice, has_repeats
from .records import Records
from .spacing import count_apart

_FINEST = 0.7  # knots closer than this part of a rounding unit could follow its comb
_FINEST_IN_HEAPS = 0.5  # of that again, since the finer values see within a heap
_FINEST_IN_INTERVALS = 0.25  # overlapping intervals can tell more than their widths suggest
_NOISE = 1e-15  # relative: a few rounding errors
_MANY = 30  # tied values at irregular places, which must then be copies of each other
_GLARING = 0.15  # of the data at one value that is not an atom


class Reading(NamedTuple):
    """`records` is the continuous part, and `size` the effective size of all the data."""

    records: Records
    atoms: dict[float, float]
    lattice: Lattice | None
    size: float


def _copies(values: Array, counts: Array, lattice: Lattice | None) -> float:
    """How many times an observation is repeated, where no rounding explains the repeats."""
    gaps = np.diff(values[counts > 1])
    if gaps.size < _MANY or (lattice and np.median(np.diff(values)) < 20 * lattice.unit):
        return 1.0
    # Between the values of any rounded scale, transformed or not, the next gap is like the last.
    if np.median(abs(np.diff(np.log(gaps)))) < 0.6:
        return 1.0
    ordinary = np.sort(counts)[:-3]  # the largest may be atoms
    return float(ordinary @ ordinary / ordinary.sum())


def _tie_widths(values: Array, counts: Array, amounts: Array) -> tuple[Array, Array]:
    """How far each tie off any lattice reaches down and up: half way to the next one."""
    down, up = np.zeros((2, values.size))
    tied = np.flatnonzero(counts > 2)
    if tied.size and values.size > 1:
        gaps = np.diff(values[tied], prepend=-math.inf, append=math.inf)
        nearest = np.minimum(gaps[:-1], gaps[1:])
        lower, upper = values[[values.size // 4, -1 - values.size // 4]]
        bandwidth = (upper - lower) * amounts.sum() ** -0.2
        most = np.minimum(nearest, math.inf if tied.size > 2 else bandwidth)
        down[tied], up[tied] = np.minimum(gaps[:-1] / 2, most), np.minimum(gaps[1:] / 2, most)
        down[tied[0]], up[tied[-1]] = most[0] / 2, most[-1] / 2
    return down, up


def _with_intervals(records: Records, lows: Array, highs: Array, amounts: Array) -> Records:
    finite = np.isfinite(highs - lows)
    grain = records.grain
    if not records.amounts.size and finite.any():
        middles = lows[finite] / 2 + highs[finite] / 2
        grain = np.array([middles, _FINEST_IN_INTERVALS * (highs - lows)[finite]])
        grain = grain[:, middles.argsort()]
    columns = (records.lows, lows), (records.highs, highs), (records.amounts, amounts)
    lows, highs, amounts = map(np.concatenate, columns)
    return Records(lows, highs, amounts, True, grain)


def _rounded(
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
    if common.sum() > 8 and counts[on][common].sum() > 0.6 * counts.sum():
        coarsest *= np.sort(np.diff(steps[common]))[common.sum() // 4].clip(1)
    for multiple, shares, stretch in heaps.layers(steps, counts[on], ladder):
        held, half = shares > 0, multiple * lattice.unit / 2
        parts.append((centres[held] - half, centres[held] + half, (amounts[on] * shares)[held]))
        coarsest[stretch] = np.maximum(coarsest[stretch], _FINEST_IN_HEAPS * multiple)
    grain = np.array([centres, _FINEST * lattice.unit * coarsest])
    lows, highs, amounts = map(np.concatenate, zip(*parts, strict=True))
    return Records(lows, highs, amounts, True, grain)


def _cells(stretches: Stretches, amounts: Array) -> Records:
    """A well-filled cell between empty ones holds a rounded value, and so is widened."""
    lows, highs, _, counts = stretches
    gaps = lows[1:] - highs[:-1]
    room = np.minimum(gaps[:-1], gaps[1:]) * (counts[1:-1] > 2)
    if room.any():
        room = np.concatenate([[0], room / 2, [0]])
        lows, highs = lows - room, highs + room
    return Records(lows, highs, amounts)


def _without_float_noise(stretches: Stretches) -> Stretches:
    """Values such as 0.3 and 3 * 0.1 become the commonest of them."""
    values, _, weights, counts = stretches
    # Where most gaps are that fine, the data is what it seems.
    if not values.size / 4 <= count_apart(values, _NOISE) < values.size - 1:
        return stretches
    apart = values[1:] - values[:-1] > _NOISE * abs(values[1:])
    starts, group = np.flatnonzero(np.r_[True, apart]), np.r_[0, apart.cumsum()]
    values = values[np.lexsort((-counts, group))[starts]]
    return Stretches(
        values, values, np.add.reduceat(weights, starts), np.add.reduceat(counts, starts)
    )


def read(
    stretches: Stretches,
    intervals: tuple[Array, Array, Array],
    size: float,
    bounds: tuple[float, float],
    *,
    rounding: Any,
    atoms: Any,
    correlated: bool,
) -> Reading:
    """Read a sketch, and some intervals (lows, highs, weights), worth `size` observations."""
    exact = stretches.lows is stretches.highs
    lows, highs, weights, counts = stretches = (
        _without_float_noise(stretches) if exact else stretches
    )
    values = lows
    if not exact:  # the values within a cell are not known to be tied
        values, counts = lows / 2 + highs / 2, np.where(lows == highs, counts, 1)
    has_ties = has_repeats(counts)

    lattice = None
    if rounding == "auto" and (exact or has_ties):
        lattice = found_lattice(values, counts, exact)
    copies = _copies(values, counts, lattice) if has_ties and not correlated else 1.0
    size /= copies
    total = weights.sum() + intervals[2].sum()
    amounts = weights / total * size
    ladder = heaps.ladder(values, counts, lattice) if has_ties else []

    parts: Array = np.zeros(values.size)
    if atoms == "auto" and has_ties:
        parts = towers.point_masses(values, counts / copies, lattice, ladder)
        if correlated:  # a chain may stick anywhere, but only lands on a bound by design
            parts *= np.isin(values, [0, *bounds])
        parts *= weights / total >= towers.LEAST_SHARE
        if not (intervals[2].size or (parts < 1).any()):
            parts[:] = 0
    elif atoms != "auto":
        parts = np.isin(values, atoms) * 1.0
    found = dict.fromkeys(() if atoms == "auto" else atoms, 0.0)
    if np.count_nonzero(parts):
        masses = (parts * weights / total)[parts > 0]
        found.update(zip(values[parts > 0].tolist(), masses.tolist(), strict=True))
        # If nothing else is left, the curve gets no mass, and its shape does not matter.
        if (parts < 1).any() or intervals[2].size:
            rest = parts < 1
            amounts, counts = (amounts * (1 - parts))[rest], (counts * (1 - parts))[rest]
            values, stretches = values[rest], Stretches(*(a[rest] for a in stretches))
            if rounding == "auto" and exact and lattice is None:
                lattice = found_lattice(values, counts, exact)
                ladder = heaps.ladder(values, counts, lattice)
    if rounding not in ("auto", 0):
        lattice = given_lattice(stretches, rounding, exact, sum(found.values()) < 1)
        ladder = heaps.ladder(values, counts, lattice)

    spread_ties = rounding != 0 and copies == 1 and not correlated and has_ties
    if not exact and not (has_ties and has_repeats(counts)):
        records = _cells(stretches, amounts)
    elif lattice or spread_ties:
        records = _rounded(values, counts, amounts, lattice, ladder, spread_ties)
    else:
        records = Records(values, values, amounts)
    if intervals[2].size:
        records = _with_intervals(records, *intervals[:2], intervals[2] / total * size)
    return Reading(records, dict(sorted(found.items())), lattice, size)
