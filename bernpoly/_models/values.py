"""The default's recorded values: their lattice, which of them its summary knows by name, and
whether they are counts."""

from typing import Any

import numpy as np

from .._checks import Array
from .._distribution.recorded import Tabulation
from .._recording import Reading, ties
from .._recording.lattice import Lattice, found_lattice, given_lattice, whole_lattice
from .._recording.noise import denoised
from .._summary.gathered import Gathered
from .._summary.keys import exact_values
from .._summary.sketch import EXACT, Sketch, Stretches

# The chance that two observations are equal, past which nothing can be learnt between the values.
# A die has 0.17, and a normal law that is rounded to half its standard deviation 0.14.
_COARSE = 0.15
_FEWEST_PAIRS = 4  # of equal observations: fewer are no sign of anything
_WHOLE = 1e-9  # how far from a whole number float noise may take one
_ON_EDGE = 0.01  # of a step: a point so near to a cell may be in it


def lattice_of(sketch: Sketch, reading: Reading, rounding: Any) -> Lattice | None:
    """That of the values which are not atoms; or, if they are too few to tell, that of all."""
    if rounding == 0:
        return None
    known, atoms = reading.rest.lows, list(reading.atoms)
    if sketch.shift != EXACT:
        witnesses = exact_values(sketch.witnesses).tolist()
        known = np.array(sorted({*witnesses, sketch.low, sketch.high} - {*atoms}))
        twice = np.full(known.size, 2.0)  # they may repeat, and so have the noise of ties
        known = denoised(Stretches(known, known, twice, twice)).lows
    if rounding != "auto":
        return given_lattice(known, reading.rest, rounding, sum(reading.atoms.values()) < 1)
    is_tied = reading.records.ties is not None
    lattice = found_lattice(known, is_tied)
    if atoms and not lattice:
        lattice = found_lattice(np.union1d(known, atoms), True)
    return lattice or (whole_lattice(known) if is_tied else None)


def _named(sketch: Sketch, cells: Stretches, lattice: Lattice | None) -> tuple[Array, Array]:
    """A value in each cell, and its count there, or 0 if none is known.

    That is a lattice's only point in the cell, or a common value, which gets the cell's excess.
    """
    lows, highs, _, counts = cells
    values, own = lows.copy(), np.where(lows == highs, counts, 0)
    order = sketch.repeats.counts.argsort()  # where two share a cell, the later one stays
    common, times = exact_values(sketch.repeats.keys[order]), sketch.repeats.counts[order]
    rows = (lows.searchsorted(common, "right") - 1).clip(0)
    held = (lows[rows] < highs[rows]) & (times > 1)
    excess = counts - np.mean(ties.beside(cells), axis=0)
    values[rows[held]], own[rows[held]] = common[held], np.maximum(times, excess[rows])[held]
    if lattice is None:
        return values, own
    first = np.ceil((lows - lattice.phase) / lattice.unit - _ON_EDGE)
    only = (first == np.floor((highs - lattice.phase) / lattice.unit + _ON_EDGE)) & (lows < highs)
    return np.where(only, lattice.points(first), values), np.where(only, counts, own)


def sample_of(
    summary: Gathered, lattice: Lattice | None, intervals: Array, size: float
) -> Tabulation:
    """`intervals` are as they were read, with amounts out of the effective `size`."""
    cells, total = denoised(summary.sketch.cells()), summary.tally.weight
    intervals = intervals / np.array([[1], [1], [size]])
    if summary.sketch.shift == EXACT:
        return Tabulation(cells.lows, cells.weights / total, cells.counts, intervals, size)
    values, own = _named(summary.sketch, cells, lattice)
    values, index = np.unique(values[own > 0], return_inverse=True)
    shares = cells.weights / total * (own / cells.counts)
    shares, counts = (np.bincount(index, column[own > 0]).astype(float) for column in (shares, own))
    return Tabulation(
        values, shares, counts, intervals, size, bool(lattice) or ties.are_tied(cells)
    )


def can_be_listed(summary: Gathered, lattice: Lattice | None) -> bool:
    """Whether every value that can occur has a name."""
    if not summary.sketch.table.keys.size:
        return False
    return bool(lattice) or (summary.sketch.shift == EXACT and not summary.intervals.counts.size)


def are_coarse_counts(reading: Reading) -> bool:
    """Whole numbers, which but for their atoms are often equal."""
    lows, highs, _, counts = reading.rest
    pairs = float(counts @ (counts - 1)) / 2
    if pairs - _FEWEST_PAIRS <= _COARSE * counts.sum() * (counts.sum() - 1) / 2:
        return False
    values = np.r_[lows, highs, list(reading.atoms)]
    return bool((abs(values - values.round()) < _WHOLE).all() and np.ptp(values.round()) > 0)
