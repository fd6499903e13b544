"""How the data was recorded: which values are point masses, and what the others stand for."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._summary.sketch import Stretches
from . import heaps, towers, widening
from .lattice import Lattice, found_lattice, given_lattice, has_repeats
from .records import NOISE, Records
from .spacing import count_apart

_MANY = 30  # tied values at irregular places, which must then be copies of each other
_SPARSE = 20  # units of rounding between neighbours, which leave few ties to chance
_REGULAR = 0.6  # the median log ratio of neighbouring gaps; random places give 1.1


class Reading(NamedTuple):
    """`records` is the continuous part, and `size` the effective size of all the data."""

    records: Records
    atoms: dict[float, float]
    lattice: Lattice | None
    size: float


def _copies(values: Array, counts: Array, lattice: Lattice | None) -> float:
    """How many times an observation is repeated, where no rounding explains the repeats."""
    gaps = np.diff(values[counts > 1])
    if gaps.size < _MANY or (lattice and np.median(np.diff(values)) < _SPARSE * lattice.unit):
        return 1.0
    # Between the values of any rounded scale, transformed or not, the next gap is like the last.
    if np.median(abs(np.diff(np.log(gaps)))) < _REGULAR:
        return 1.0
    ordinary = np.sort(counts)[:-3]  # the largest may be atoms
    return float(ordinary @ ordinary / ordinary.sum())


def _without_float_noise(stretches: Stretches) -> Stretches:
    """Values such as 0.3 and 3 * 0.1 become the commonest of them."""
    values, _, weights, counts = stretches
    # Where most gaps are that fine, the data is what it seems.
    if not values.size / 4 <= count_apart(values, NOISE) < values.size - 1:
        return stretches
    apart = values[1:] - values[:-1] > NOISE * abs(values[1:])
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
        records = widening.of_cells(stretches, amounts)
    elif lattice or spread_ties:
        records = widening.rounded(values, counts, amounts, lattice, ladder, spread_ties)
    else:
        records = Records(values, values, amounts)
    if intervals[2].size:
        records = widening.with_intervals(records, *intervals[:2], intervals[2] / total * size)
    return Reading(records, dict(sorted(found.items())), lattice, size)
