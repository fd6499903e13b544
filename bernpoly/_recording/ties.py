"""Whether values are tied, and why."""

import math

import numpy as np

from .._checks import Array
from .._observations import Observations
from .._summary.sketch import LEAST_TIE
from .heaps import ADJOINING
from .spacing import dispersion

NEGLIGIBLE = 1.1  # the mean size of ties that add next to nothing to the sampling error

# A summary knows a common value exactly, so a cell with this share holds detail and not a tie.
_COMMON = 2 * LEAST_TIE


def beside(cells: Observations) -> tuple[Array, Array]:
    """The counts of the cells that touch each one, below and above. No two values touch."""
    touching = cells.lows[1:] <= cells.highs[:-1]
    return np.append(0, cells.counts[:-1] * touching), np.append(cells.counts[1:] * touching, 0)


def are_tied(values: Observations) -> bool:
    """By the mean size of the tie that an observation is in; in cells, by their dispersion."""
    return dispersion(values, _COMMON) > NEGLIGIBLE


def copies(values: Observations) -> float:
    """How many times an observation was repeated, if that is why the counts vary as they do."""
    found = dispersion(values, _COMMON, ADJOINING) if values.size > 1 else 1.0
    return found if found > NEGLIGIBLE else 1.0


def grid_unit(values: Observations) -> float:
    """That of evenly spaced values, as in a table whose ties were written as weights; or 0."""
    if values.size < 3:
        return 0.0
    first, second, third = values.lows[:3].tolist()
    if not math.isclose(second / 2 - first / 2, third / 2 - second / 2, rel_tol=1e-6):
        return 0.0
    gaps = np.diff(values.lows / 2)
    even = (values.lows == values.highs).all() and gaps.max() < ADJOINING * gaps.min()
    return 2 * float(gaps.max()) * bool(even)


def recorded_limits(spread: Observations, values: Array, rows: Observations) -> Observations:
    """A censoring limit is on the recorded scale: over 4, among whole numbers, is over 4.5."""
    lows, highs = rows.lows, rows.highs
    limits = np.where(np.isinf(lows), highs, lows)
    row = spread.highs.searchsorted(limits).clip(0, values.size - 1)
    inside = (spread.lows[row] <= limits) & (limits <= spread.highs[row])
    upwards = np.where(np.isinf(lows), limits > values[row], limits >= values[row])
    limits = np.where(inside, np.where(upwards, spread.highs[row], spread.lows[row]), limits)
    return rows.replace(
        lows=np.where(np.isinf(highs), limits, lows), highs=np.where(np.isinf(lows), limits, highs)
    )
