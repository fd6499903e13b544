"""How the data was recorded: which values are atoms, and what the others stand for."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, warn
from .._observations import Observations
from .._summary.sketch import LEAST_TIE
from . import spreading, ties
from .heaps import Heaps

_HEAVY = 2  # effective observations in one row, which could pass for a peak
_GLARING = 0.15  # of the data, at a value that was not allowed to be an atom


class Reading(NamedTuple):
    """The curve is fitted to the `rows`, whose weights are effective counts. Their values stand for
    the `rest` of those that were recorded, which are not atoms. `copies` is how many times an
    observation was repeated, if the ties are no more than that."""

    rows: Observations
    atoms: dict[float, float]
    rest: Observations
    copies: float


def _atom_parts(values: Observations, atoms: Any, allowed: Any, size: float) -> Array:
    """The part of each row that is an atom, as found among any `allowed` values, or as named."""
    if not values.size:
        return values.lows
    # A summary in cells could lose a smaller one.
    parts = Heaps(values).atoms(LEAST_TIE) * (values.lows == values.highs)
    if allowed is not None:
        parts *= np.isin(values.lows, allowed)
    if atoms == "auto":
        return parts
    named = np.isin(values.lows, atoms) & (values.lows == values.highs)
    if (share := (parts * ~named * values.weights).max() / size) > _GLARING:
        warn(
            f"ties set the smoothing: {share:.0%} of the data has one value, which was spread "
            'over its neighbourhood; atoms="auto" would keep it as a point mass'
        )
    return named * 1.0


def _at_risk_of(
    atoms: dict[float, float], rows: Observations, size: float
) -> tuple[dict[float, float], Observations]:
    """Atoms that only some were at risk of get their product-limit masses. Each censored value and
    each entry then counts for the curve as far as the curve has the mass beyond it."""
    places, weights = np.array([*atoms]), size * np.array([*atoms.values()])
    risk = rows.risk.with_events(places, weights)
    at, survival = risk.places.searchsorted(places), risk.survival
    masses = (survival[at - 1] - survival[at]) * weights / np.maximum(risk.events[at], 1e-300)
    beyond = np.append(masses[::-1].cumsum()[::-1], 0)[places.searchsorted(rows.lows, "right")]
    of_curve = (1 - beyond / np.maximum(risk.surviving(rows.lows), 1e-300)).clip(1e-9)
    rows = rows.replace(weights=rows.weights * np.where(rows.highs == np.inf, of_curve, 1))
    return dict(zip(atoms, masses.tolist(), strict=True)), rows


def spread(values: Observations, unit: float, bounds: tuple[float, float]) -> Observations:
    return spreading.spread(values, Heaps(values), unit, bounds)


def read(
    rows: Observations,
    size: float,
    bounds: tuple[float, float],
    rounding: Any,
    atoms: Any,
    correlated: bool,
    periodic: bool = False,
) -> Reading:
    """Read some rows that are worth `size` observations.

    `atoms` is "auto", those to take, or None where they were already set apart.
    """
    total = float(rows.outcomes.weights.sum())
    rows = rows if total == size else rows.scaled(size, total)
    rest, others = rows.values, (rows.intervals, rows.entries)
    is_tied, found = ties.are_tied(rest), dict.fromkeys(() if atoms == "auto" else atoms or (), 0.0)
    if atoms is not None and (is_tied or found):
        # A chain may stick anywhere, but only lands on zero or a bound by design.
        parts = _atom_parts(rest, atoms, [0, *bounds] if correlated else None, size)
        # If nothing else is left, the curve gets no mass, and its shape does not matter.
        if parts.any() and ((has_curve := others[0].size or parts.min() < 1) or atoms != "auto"):
            masses = (parts * rest.weights / size)[parts > 0]
            found.update(zip(rest.lows[parts > 0].tolist(), masses.tolist(), strict=True))
            if has_curve:
                left = {name: getattr(rest, name) * (1 - parts) for name in ("weights", "counts")}
                rest = rest.replace(**left).take(parts < 1)
                rows, is_tied = Observations.of_kinds(rest, *others), ties.are_tied(rest)
    found = dict(sorted(found.items()))
    if found and (rows.highs == np.inf).any():
        found, rows = _at_risk_of(found, rows, size)

    unit = rounding
    if rounding == "auto":
        unit = 0 if is_tied else ties.grid_unit(rest)
        if is_tied and rest.size == 1:  # its only neighbours are atoms
            unit = min((abs(atom - rest.lows[0]) for atom in found), default=0)
    # A row that weighs as much as several observations is as lumpy as a tie of that size.
    heavy = rest.weights is not rest.counts and rest.weights > _HEAVY * rest.counts
    if rounding == 0 and is_tied:
        rows = rows.replace(tie_sizes=np.zeros(rows.size), tie_widths=np.zeros(rows.size))
    elif is_tied or (unit and rest.size) or (heavy is not False and heavy.any()):
        lumps = rest.replace(counts=np.where(heavy, rest.weights, rest.counts))
        values = spread(lumps, unit, (-np.inf, np.inf) if periodic else bounds)
        limits = () if rows.is_complete else (rows.intervals, rows.entries)
        rows = Observations.of_kinds(
            values, *(ties.recorded_limits(values, rest.lows, part) for part in limits)
        )
    # A chain's effective size already counts its repeats.
    return Reading(rows, found, rest, ties.copies(rest) if is_tied and not correlated else 1.0)
