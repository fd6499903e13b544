"""How the data was recorded: which values are atoms, and what the others stand for."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, warn
from .._summary.sketch import Stretches
from . import heaps, risk, ties
from .records import NO_ENTRIES, Records, Ties

_HEAVY = 2  # effective observations in one row, which could pass for a peak
_GLARING = 0.15  # of the data, at a value that was not allowed to be an atom


class Reading(NamedTuple):
    """The curve is fitted to the `records`. They stand for the `rest` of the values, which are not
    atoms, and whose weights are amounts of effective observations."""

    records: Records
    atoms: dict[float, float]
    rest: Stretches


def _atom_parts(shares: Stretches, atoms: Any, allowed: list[float] | None) -> Array:
    """The part of each row that is an atom, as found among any `allowed` values, or as named."""
    parts = heaps.atom_parts(shares)
    if allowed is not None:
        parts *= np.isin(shares.lows, allowed)
    if atoms == "auto":
        return parts
    named = np.isin(shares.lows, atoms) & (shares.lows == shares.highs)
    if (share := (parts * ~named * shares.weights).max(initial=0)) > _GLARING:
        warn(
            f"ties set the smoothing: {share:.0%} of the data has one value, which was spread "
            'over its neighbourhood; atoms="auto" would keep it as a point mass'
        )
    return named * 1.0


def read(
    stretches: Stretches,
    intervals: Array,
    size: float,
    bounds: tuple[float, float],
    *,
    rounding: Any,
    atoms: Any,
    correlated: bool,
    periodic: bool,
    entries: Array = NO_ENTRIES,
) -> Reading:
    """Read some values and intervals (lows, highs, weights) that are worth `size` observations,
    with any late `entries` (places, weights).

    `atoms` is "auto", those to take, or None where they were already set apart.
    """
    total = stretches.weights.sum() + intervals[2].sum()
    rest = stretches._replace(weights=stretches.weights / total)
    is_tied, found = ties.are_tied(rest), dict.fromkeys(() if atoms == "auto" else atoms or (), 0.0)
    if atoms is not None and (is_tied or found):
        # A chain may stick anywhere, but only lands on zero or a bound by design.
        parts = _atom_parts(rest, atoms, [0, *bounds] if correlated else None)
        left, (lows, highs, shares, counts) = parts < 1, rest
        has_curve = intervals.size or left.any()
        if has_curve or atoms != "auto":
            masses = (parts * shares)[parts > 0]
            found.update(zip(lows[parts > 0].tolist(), masses.tolist(), strict=True))
        # If nothing else is left, the curve gets no mass, and its shape does not matter.
        if has_curve and parts.any():
            shares, counts = shares * (1 - parts), counts * (1 - parts)
            rest = Stretches(lows[left], highs[left], shares[left], counts[left])
            is_tied = ties.are_tied(rest)

    rest = rest._replace(weights=rest.weights * size)
    intervals = np.array([intervals[0], intervals[1], intervals[2] / total * size])
    entries, found = np.array([entries[0], entries[1] / total * size]), dict(sorted(found.items()))
    if found and (entries.size or (intervals[1] == np.inf).any()):
        amounts = {value: size * share for value, share in found.items()}
        found, intervals, entries = risk.with_atoms(amounts, np.array(rest[:3]), intervals, entries)
    records, unit = Records(*rest[:3], intervals=intervals, entries=entries), rounding
    if rounding == "auto":
        unit = 0 if is_tied else ties.grid_unit(rest)
        if is_tied and rest.counts.size == 1:  # its only neighbours are atoms
            unit = min((abs(atom - rest.lows[0]) for atom in found), default=0)
    # A row that weighs as much as several observations is as lumpy as a tie of that size.
    heavy = rest.weights > _HEAVY * rest.counts
    if rounding == 0 and is_tied:
        records = replace(records, ties=Ties(*np.zeros((2, rest.counts.size))))
    elif is_tied or (unit and rest.counts.size) or heavy.any():
        lumps = rest._replace(counts=np.where(heavy, rest.weights, rest.counts))
        is_complete, late = records.is_complete, records.late
        records = ties.spread(lumps, unit, (-np.inf, np.inf) if periodic else bounds)
        if not is_complete:
            intervals = ties.recorded_limits(records, rest.lows, intervals)
            late = ties.recorded_limits(records, rest.lows, late)
            records = replace(records, intervals=intervals, entries=late[::2])
    if is_tied and not correlated:  # a chain's effective size already counts its repeats
        records = replace(records, copies=ties.copies(rest))
    return Reading(records, found, rest)
