"""What the default's summary says before any curve is fitted: its walls, its worth, its lattice,
and which of its values are known by name."""

import math

import numpy as np

from .. import _recording
from .._caching import cached_property
from .._checks import Array, warn
from .._distribution.counted import Tabulation
from .._observations import NONE, Observations
from .._observations.tally import Tally
from .._recording import ties
from .._recording.lattice import CLOSE, Lattice, found_lattice, given_lattice, whole_lattice
from .._recording.noise import denoised
from .._summary.gathered import Gathered
from .._summary.keys import exact_values
from .._summary.sketch import EXACT, Sketch
from .gathering import DefaultRecipe

SLIGHT = 0.05  # of those who reach a stretch: no more ending there would hardly move the curve

# The chance that two observations are equal, past which nothing can be learnt between the values.
# A die has 0.17, and a normal law that is rounded to half its standard deviation 0.14.
_COARSE = 0.15
_FEWEST_PAIRS = 4  # of equal observations: fewer are no sign of anything
_UNSEEN = 0.05  # Good and Turing's estimate of the mass at other values
_ON_EDGE = 0.01  # of a step: a point so near to a cell may be in it


class Data:
    """A summary under a recipe. Each fact is found once, when it is first needed. The `tally`
    includes what has faded. Unless its `size` is given, it is worth what its weights and
    correlation allow."""

    def __init__(
        self, recipe: DefaultRecipe, summary: Gathered, tally: Tally, size: float | None = None
    ) -> None:
        self.recipe, self.summary, self.tally = recipe, summary, tally
        self.size = size or max(_effective_size(recipe, summary, tally) / recipe.design_effect, 1.0)
        self.walls = _walls(recipe, summary)

    @cached_property
    def rows(self) -> Observations:
        """As they were recorded. An entry at the lower wall is not late."""
        rows = self.summary.rows()
        if rows.is_complete:
            return denoised(rows)
        late = rows.entries.take(rows.entries.lows > self.walls[0])
        return Observations.of_kinds(denoised(rows.values), rows.intervals, late)

    @cached_property
    def resolved(self) -> Observations:
        """With no more detail than its events have."""
        return self.rows if self.rows.is_complete else ties.at_event_ends(self.rows)

    @cached_property
    def reading(self) -> _recording.Reading:
        recipe = self.recipe
        options = recipe.rounding, recipe.atoms, recipe.correlated, recipe.periodic
        found = _recording.read(self.resolved, self.size, self.walls, *options)
        # A design effect has counted the copies already.
        return found._replace(copies=max(found.copies / recipe.design_effect, 1.0))

    @cached_property
    def first_at_risk(self) -> float:
        """Nothing shows how many ended before anyone was at risk, so the fit is of those who lasted
        that long. But if few ended in as long a time after that, it goes back to the wall."""
        rows, birth = self.reading.rows, self.walls[0]
        if not (rows.entries.size and (gaps := rows.risk.gaps()).size and gaps[0, 0] == -math.inf):
            return birth
        first = min(float(gaps[0, 1]), rows.cumulative.least)
        return first if rows.risk.surviving(np.array(2 * first - birth)) < 1 - SLIGHT else birth

    def room(self) -> tuple[float, float]:
        """The bounds of the curve. An atom beyond all the rest, such as a top-code, is one."""
        rows, atoms, rest, _ = self.reading
        lower, upper = self.first_at_risk if rows.entries.size else self.walls[0], self.walls[1]
        if self.recipe.periodic or not (places := [a for a, mass in atoms.items() if mass]):
            return lower, upper
        others = Observations.of_kinds(rest, rows.intervals)
        lower = max(places[0], lower) if places[0] < others.lows.min() else lower
        return lower, places[-1] if places[-1] > others.highs.max() else upper

    @cached_property
    def lattice(self) -> Lattice | None:
        """That of the values which are not atoms; or, if they are too few to tell, that of all."""
        (rows, atoms, rest, _), sketch = self.reading, self.summary.sketch
        if (unit := self.recipe.rounding) == 0:
            return None
        known, is_tied = rest.lows, rows.has("tie_sizes")
        if sketch.shift != EXACT:
            known = np.union1d(exact_values(sketch.witnesses), [sketch.low, sketch.high])
            known = np.setdiff1d(known, [*atoms]) if atoms else known
            # They may repeat, and so have the noise of ties.
            known = denoised(Observations(known, counts=np.full(known.size, 2.0))).lows
        if unit != "auto":
            return given_lattice(known, rest, unit, sum(atoms.values()) < 1)
        lattice = found_lattice(known, is_tied)
        if atoms and not lattice:
            lattice = found_lattice(np.union1d(known, [*atoms]), True)
        return lattice or (whole_lattice(known) if is_tied else None)

    @property
    def _is_listed(self) -> bool:
        return self.summary.sketch.shift == EXACT and not self.rows.intervals.size

    @property
    def is_coarse(self) -> bool:
        return _are_coarse(self.reading, self.lattice, self._is_listed)

    def is_discrete(self) -> bool:
        recipe, sketch = self.recipe, self.summary.sketch
        if recipe.discrete == "auto":
            return recipe.follows_data and self.is_coarse
        if recipe.discrete and not (sketch.table.keys.size and (self.lattice or self._is_listed)):
            warn(
                "discrete=True needs exact values that are evenly spaced, or else few enough to "
                "list and with no intervals among them: the answers are those of the curve"
            )
            return False
        return recipe.discrete

    def tabulated(self, lattice: Lattice | None, every: bool) -> Tabulation:
        """Unless `every` value is wanted, untied data names only the few that could be jumps."""
        rows, sketch = self.resolved, self.summary.sketch
        cells, scale = rows.values, self.size / rows.outcomes.weights.sum()
        is_exact, is_tied = sketch.shift == EXACT, ties.are_tied(cells)
        if is_exact or not (is_tied or lattice or sketch.repeats.keys.size):
            values, own = cells.lows, cells.counts * (cells.lows == cells.highs)
        else:
            values, own = _named(sketch, cells, lattice)
            cells = _on_steps(cells, lattice) if lattice and is_tied else cells
        nameable = np.count_nonzero(own)
        if not (every or is_tied):
            own = own * ((own > 1) | np.isin(values, [*self.walls, *self.reading.atoms]))
        kept, named, rest = np.flatnonzero(own), NONE, rows
        if kept.size or (lattice and is_tied and not is_exact):
            left = 1 - own / cells.counts
            weights = cells.weights[kept] * (own[kept] / cells.counts[kept])
            named = Observations.distinct(values[kept], weights, own[kept])
            cells = cells.replace(weights=cells.weights * left, counts=cells.counts * left)
            rest = Observations.of_kinds(cells.take(left > 1e-9), rows.intervals, rows.entries)
        singles, independent = int(nameable) - kept.size, self.size / self.tally.effective
        forgot = not is_exact and bool(lattice or is_tied)
        return Tabulation(named, rest, singles, scale, self.size, independent, forgot)


def _effective_size(recipe: DefaultRecipe, summary: Gathered, tally: Tally) -> float:
    if summary.trace is None:
        return tally.effective
    period = recipe.limits.upper - recipe.limits.lower if recipe.periodic else None
    cells = summary.sketch.cells()
    size = summary.trace.effective_size(cells.lows, cells.weights, period)
    return max(min(tally.effective, size), 1.0)


def _walls(recipe: DefaultRecipe, summary: Gathered) -> tuple[float, float]:
    """With no support, data of one sign keeps zero as a wall. Dates have no natural zero."""
    lower, upper = recipe.limits.lower, recipe.limits.upper
    if recipe.support is not None or (recipe.calendar and recipe.calendar.kind == "date"):
        return lower, upper
    low, high = summary.extent()
    if low == 0:
        low -= (summary.intervals.cells().highs <= 0).any()  # censored below zero
    return (0.0 if low >= 0 < high else lower), (0.0 if low < 0 >= high else upper)


def _named(sketch: Sketch, cells: Observations, lattice: Lattice | None) -> tuple[Array, Array]:
    """A value in each cell, and its count there, or 0 if none is known.

    That is a lattice's only point in the cell, or a common value, which gets the cell's excess.
    """
    lows, highs, counts = cells.lows, cells.highs, cells.counts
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


def _on_steps(cells: Observations, lattice: Lattice) -> Observations:
    """Each over the steps of the lattice's points in it, of which it may have two or three."""
    ends = np.array([cells.lows, cells.highs])
    # A point on an edge is in the cell that is further from zero.
    first, past = np.ceil((ends - lattice.phase) / lattice.unit - CLOSE * np.sign(ends))
    lows, highs = lattice.points(np.array([first, np.maximum(past, first + 1)]) - 0.5)
    return cells.replace(lows=lows, highs=np.minimum(highs, np.append(lows[1:], np.inf)))


def _are_coarse(reading: _recording.Reading, lattice: Lattice | None, is_listed: bool) -> bool:
    """Values which but for their atoms are often equal, or are all one. With no lattice to name
    others, the values that were seen must be nearly all that there are."""
    counts = reading.rest.counts
    if is_listed and counts.size == 1:
        return True
    total = float(counts.sum())
    if (counts @ counts - total) / 2 - _FEWEST_PAIRS <= _COARSE * total * (total - 1) / 2:
        return False
    return bool(lattice or (is_listed and (counts == 1).sum() < _UNSEEN * total))
