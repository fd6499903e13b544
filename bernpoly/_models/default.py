"""The model of the default estimator."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _logfit, _recording
from .._checks import flag, number, warn
from .._distribution import agreement
from .._distribution.laws import Law, LogCubic
from .._distribution.queries import Distribution
from .._input.blocks import NOTHING, Block, Tally
from .._input.dates import Calendar, days, span_text
from .._input.samples import Sample, summarise
from .._input.unit_map import UnitMap, located
from .._orders.search import Search
from .._recording.lattice import Lattice
from .._summary.gathered import Gathered
from .._summary.sketch import EXACT
from .._support import WHOLE_LINE, Support, widened
from .model import PENDING, Model, Observed
from .recipe import Recipe

_MOST_ATOMS = 1000
_NAMED_ATOMS = 3
_CROWDED = 0.02  # of the data in one cell of the sketch, which then hides its shape
_LOOKS = 1.0  # independent values of the curve, to an effective parameter


@dataclass
class DefaultRecipe(Recipe):
    adjust: float = 1.0
    rounding: Any = "auto"
    atoms: Any = "auto"
    periodic: bool = False
    correlated: bool = False

    name = "LogBernstein"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.adjust = number(self.adjust, "adjust", 0.01, 100)
        self.periodic, self.correlated = (
            flag(self.periodic, "periodic"),
            flag(self.correlated, "correlated"),
        )
        lower, upper = self.limits
        if self.periodic and not UnitMap(self.limits).bounded:
            raise ValueError("periodic=True needs a support with two finite ends: one period")
        if not (isinstance(self.rounding, str) and self.rounding == "auto"):
            if self.calendar and not isinstance(self.rounding, str):
                self.rounding = float(days(self.rounding, Calendar("duration"), "rounding"))
            self.rounding = number(self.rounding, 'rounding, if not "auto",')
            if self.rounding < 0:
                raise ValueError(f"rounding must be a positive unit, or 0, not {self.rounding:g}")
        if not (isinstance(self.atoms, str) and self.atoms == "auto"):
            listed = list(self.atoms) if isinstance(self.atoms, set | dict) else self.atoms
            atoms = np.unique(days(listed, self.calendar, 'atoms, if not "auto",').astype(float))
            if self.periodic:
                atoms = np.unique(np.where(atoms == upper, lower, atoms))
            if (
                atoms.size > _MOST_ATOMS
                or not (np.isfinite(atoms) & (atoms >= lower) & (atoms <= upper)).all()
            ):
                raise ValueError(f"atoms must be at most {_MOST_ATOMS:,} values in the support")
            self.atoms = tuple(atoms.tolist())


class Tuned(NamedTuple):
    """What the data was found to say. It is saved, so that a later method cannot change it."""

    law: Law
    order: float
    search: Search
    size: float
    atoms: dict[float, float]
    lattice: Lattice | None = None


def _gather(recipe: DefaultRecipe, sample: Sample, before: Tally) -> Gathered | None:
    lower, upper = recipe.limits

    def one(block: Block, _: Support) -> Gathered:
        return Gathered.of(block, (lower, upper), recipe.periodic, recipe.correlated)

    valid = WHOLE_LINE if recipe.periodic else recipe.limits
    return summarise(sample, valid, one, before if recipe.correlated else None)


class DefaultModel(Model):
    """A summary, from which the curve is tuned when it is first asked for."""

    recipe: DefaultRecipe
    released_text: str | None = None  # the document, if it came from a file of an older format

    def __init__(
        self, recipe: DefaultRecipe, summary: Gathered, tuned: Tuned | None = None
    ) -> None:
        binding = recipe.rounding not in ("auto", 0)
        super().__init__(recipe, summary.tally, recipe.limits, 0 if binding else PENDING)
        self.summary = summary
        if tuned is not None:
            self.tuned = tuned
        elif binding:
            self._read()  # data that contradicts the unit is refused now

    @classmethod
    def of(cls, recipe: DefaultRecipe, sample: Sample) -> "DefaultModel | None":
        summary = _gather(recipe, sample, NOTHING)
        if summary is not None and summary.all_censored:
            raise ValueError(
                "every observation is censored: a curve needs some exact values or finite intervals"
            )
        return None if summary is None else cls(recipe, summary)

    def extended(self, sample: Sample) -> "DefaultModel":
        later = _gather(self.recipe, sample, self.tally)
        return self if later is None else DefaultModel(self.recipe, self.summary.then(later))

    def merged(self, other: Any) -> "DefaultModel":
        recipe, theirs = self.recipe, other.recipe
        # A map is of no concern here, and a fit with no support takes any data.
        free = None in (recipe.support, theirs.support) or (*recipe.limits,) == (*theirs.limits,)
        recipe.require_like(theirs, ("support",) * free)
        low, high = other.summary.extent()
        if theirs.support is None and not recipe.limits.lower <= low <= high <= recipe.limits.upper:
            recipe = replace(recipe, support=None)
        bounds = recipe.limits.lower, recipe.limits.upper
        return DefaultModel(recipe, self.summary.on(bounds).then(other.summary.on(bounds)))

    @cached_property
    def walls(self) -> tuple[float, float]:
        """With no support, data of one sign keeps zero as a wall. Dates have no natural zero."""
        lower, upper = self.recipe.limits
        calendar = self.recipe.calendar
        if self.recipe.support is not None or (calendar and calendar.kind == "date"):
            return lower, upper
        low, high = self.summary.extent()
        if low == 0 and self.summary.intervals.counts.size:
            low -= (self.summary.intervals.intervals()[1] <= 0).any()  # censored below zero
        return (0.0 if low >= 0 < high else lower), (0.0 if low < 0 >= high else upper)

    @cached_property
    def support(self) -> Support:
        given, limits = self.recipe.support, self.recipe.limits
        if given is None:
            low, high = widened(*self.summary.extent(), self.tally.count)
            low, high = max(low, -4e289), min(high, 4e289)  # the widest that a Support takes
            return Support(low, max(high, low + 2e-290, math.nextafter(low, math.inf)))
        if isinstance(given, Support) or UnitMap(limits).bounded:
            return limits
        lows, highs, weights, _ = self.observed()
        return located(limits, np.where(np.isinf(lows), highs, lows), weights)

    def _read(self) -> _recording.Reading:
        recipe, summary, size = self.recipe, self.summary, self.tally.effective
        stretches = summary.sketch.cells()
        if summary.trace is not None:
            period = recipe.limits.upper - recipe.limits.lower if recipe.periodic else None
            chain = summary.trace.effective_size(stretches.lows, stretches.weights, period)
            size = max(min(size, chain), 1.0)
        intervals = (*summary.intervals.intervals(), summary.intervals.weights)
        options = {name: getattr(recipe, name) for name in ("rounding", "atoms", "correlated")}
        return _recording.read(stretches, intervals, size, self.walls, **options)

    @cached_property
    def tuned(self) -> Tuned:
        recipe, (records, atoms, lattice, size) = self.recipe, self._read()
        options = _logfit.Options(recipe.adjust, recipe.periodic, recipe.support is not None)
        curve, order, search = _logfit.smooth(records, self.walls, options)
        law = LogCubic(*curve, self.walls)
        self._warn()
        if records.cumulative.least < records.cumulative.greatest and recipe.adjust <= 1:
            agreement.check(law, records.wrapped(self.walls) if recipe.periodic else records, True)
        return Tuned(law, order, search, size, atoms, lattice)

    def _warn(self) -> None:
        summary, count = self.summary, self.tally.count
        sketch = summary.sketch
        if (
            sketch.low == sketch.high
            and sketch.table.counts[0] == count > 4
            and sketch.low not in (self.recipe.atoms if self.recipe.atoms != "auto" else ())
        ):
            warn("ties set the smoothing: all the data has one value, which was spread out")
        if 2 * summary.stuck > count:
            warn(
                "the values repeat in runs, as a Metropolis sampler's do, and so are not "
                "independent: pass correlated=True"
            )
        if sketch.shift != EXACT and sketch.table.masses.max() > _CROWDED * self.tally.weight:
            lows, highs, weights, counts = sketch.cells()
            cell = (weights * (highs > lows) * (counts > 100)).argmax()
            if (
                highs[cell] > lows[cell]
                and weights[cell] > _CROWDED * self.tally.weight
                and counts[cell] > 100
            ):
                warn(
                    f"{weights[cell] / self.tally.weight:.0%} of the data lies between "
                    f"{lows[cell]:.15g} and {highs[cell]:.15g}, closer together than a large "
                    "sample's summary resolves: to see its shape, fit that part by itself"
                )

    @cached_property
    def distribution(self) -> Distribution:
        recipe, tuned = self.recipe, self.tuned
        lower, upper = self.support if recipe.support is None else recipe.limits
        marks = (
            tuned.atoms,
            tuned.lattice,
            recipe.periodic,
            recipe.calendar,
            self.summary.observed(),
        )
        return Distribution(tuned.law, _LOOKS * tuned.order, (lower, upper), *marks)

    @property
    def order(self) -> int:
        return round(self.tuned.order)

    @property
    def search(self) -> Search:
        return self.tuned.search

    @property
    def size(self) -> float:
        return self.tuned.size

    def observed(self) -> Observed:
        lows, highs, weights, _ = self.summary.sketch.cells()
        if not self.summary.intervals.counts.size:
            return Observed(lows, highs, weights)
        others = *self.summary.intervals.intervals(), self.summary.intervals.weights
        lows, highs, weights = map(np.concatenate, zip((lows, highs, weights), others, strict=True))
        return Observed(lows, highs, weights, others[0].size)

    def smoothing(self) -> str:
        return "; ".join([f"effective order {self.order} by evidence", *self.findings()])

    def findings(self) -> list[str]:
        """How the data was recorded, in plain words."""
        recipe, tuned, found = self.recipe, self.tuned, []
        if tuned.lattice:
            unit = tuned.lattice.unit
            found.append(
                f"rounded to {span_text(unit) if recipe.calendar else format(unit, '.6g')}"
            )
        atoms = sorted(tuned.atoms.items(), key=lambda atom: -atom[1])
        for value, mass in atoms[:_NAMED_ATOMS]:
            place = recipe.calendar.text(value) if recipe.calendar else f"{value:.6g}"
            found.append(f"{mass:.{0 if 0.095 < mass < 0.99 else 1}%} at {place}")
        if rest := len(atoms[_NAMED_ATOMS:]):
            found.append(f"{rest} smaller point mass{'es' * (rest > 1)}")
        lows, highs = self.summary.intervals.intervals()
        shares, censored = (
            self.summary.intervals.weights / self.tally.weight,
            np.isinf(highs - lows),
        )
        for words, which in (("censored", censored), ("in intervals", ~censored)):
            if which.any():
                found.append(f"{shares[which].sum():.0%} {words}")
        if recipe.correlated or tuned.size < 0.99 * self.tally.effective:
            found.append(f"worth {tuned.size:.0f} independent values")
        return found + ["periodic"] * recipe.periodic
