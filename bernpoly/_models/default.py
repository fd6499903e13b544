"""The model of the default estimator."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _logfit, _recording
from .._caching import cached_property
from .._checks import Array, warn
from .._distribution import agreement, recorded
from .._distribution.bands import Spread
from .._distribution.discrete import Discrete
from .._distribution.laws import Law, LogCubic
from .._distribution.queries import Distribution
from .._input.blocks import NOTHING
from .._input.dates import span_text
from .._input.samples import Sample
from .._input.unit_map import UnitMap, located
from .._logfit import survival
from .._orders.search import Search
from .._ranks import classes
from .._ranks.pooling import Borrowed
from .._recording.lattice import Lattice
from .._recording.noise import denoised
from .._recording.records import NO_ENTRIES
from .._summary.gathered import Gathered
from .._summary.history import History
from .._summary.sketch import EXACT, Stretches
from .._support import Support, widened
from . import lifetimes, values
from .gathering import DefaultRecipe, gather
from .model import PENDING, Model, Observed

_NAMED = 3  # atoms, in words
_CROWDED = 0.02  # of the data in one cell of the sketch, which then hides its shape
# The data is only said to be worth less if the account of copies won outright, and leaves far more
# values than each has copies. Otherwise the ties are likelier a list of the values that can occur.
_OUTRIGHT, _FAR_MORE = 0.95, 10
_UNCONVERGED = 0.1  # of the weight, which could move the curve by as much


class Tuned(NamedTuple):
    """What the data was found to say. It is saved, so that a later method cannot change it.

    `knows_values` is false for a fit from an older file, whose `pmf` was its curve's alone.
    `copies` is how many observations the curve counted as one. Only fitting a pair needs it, so
    it is not saved.
    """

    law: Law
    order: float
    search: Search
    size: float
    atoms: dict[float, float]
    lattice: Lattice | None = None
    discrete: bool = False
    knows_values: bool = False
    copies: float = 1.0


class DefaultModel(Model):
    """A summary, from which the curve is tuned when it is first asked for."""

    recipe: DefaultRecipe
    released_text: str | None = None  # the document, if it came from a file of an older format

    def __init__(
        self, recipe: DefaultRecipe, kept: History | Gathered, tuned: Tuned | None = None
    ) -> None:
        binding = recipe.rounding not in ("auto", 0)
        super().__init__(recipe, kept.tally, recipe.limits, 0 if binding else PENDING)
        self.history = kept if isinstance(kept, History) else History.whole(kept)
        if tuned is not None:
            self.tuned = tuned
        elif binding:
            self._lattice(self._read())  # data that contradicts the unit is refused now

    @classmethod
    def of(cls, recipe: DefaultRecipe, sample: Sample) -> "DefaultModel | None":
        history = gather(recipe, sample, NOTHING)
        return None if history is None else cls(recipe, history)

    def extended(self, sample: Sample) -> "DefaultModel":
        later = gather(self.recipe, sample, self.tally)
        return self if later is None else DefaultModel(self.recipe, self.history.then(later))

    def forgetting(self, share: float) -> "DefaultModel":
        return DefaultModel(self.recipe, self.history.forgetting(share))

    def merged(self, other: Any) -> "DefaultModel":
        recipe, theirs = self.recipe, other.recipe
        # A map is of no concern here, and a fit with no support takes any data.
        free = None in (recipe.support, theirs.support) or (*recipe.limits,) == (*theirs.limits,)
        recipe.require_like(theirs, ("support",) * free)
        low, high = other.history.extent()
        if theirs.support is None and not recipe.limits.lower <= low <= high <= recipe.limits.upper:
            recipe = replace(recipe, support=None)
        bounds = recipe.limits.lower, recipe.limits.upper
        return DefaultModel(recipe, self.history.on(bounds).then(other.history.on(bounds)))

    @cached_property
    def summary(self) -> Gathered:
        return self.history.present()

    def _cells(self) -> Stretches:
        return denoised(self.summary.sketch.cells())

    @cached_property
    def _entries(self) -> Array:
        """Their places and weights. One at the lower bound is not late."""
        if not self.summary.entries.table.keys.size:
            return NO_ENTRIES
        cells = self.summary.entries.cells()
        return np.array([cells.middles, cells.weights])[:, cells.lows > self.walls[0]]

    @property
    def is_complete(self) -> bool:
        """Whether the data is a plain sample: exact values, with no late entry."""
        return not (self.summary.intervals.counts.size or self._entries.size)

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
            low, high = widened(*self.summary.extent(), self._count)
            low, high = max(low, -4e289), min(high, 4e289)  # the widest that a Support takes
            return Support(low, max(high, low + 2e-290, math.nextafter(low, math.inf)))
        if isinstance(given, Support) or UnitMap(limits).bounded:
            return limits
        lows, highs, weights = self.observed()[:3]
        return located(limits, np.where(np.isinf(lows), highs, lows), weights)

    @cached_property
    def sample_size(self) -> float:
        """What the data is worth, given its weights and its correlation."""
        recipe, trace = self.recipe, self.summary.trace
        if trace is None:
            return self.tally.effective
        period = recipe.limits.upper - recipe.limits.lower if recipe.periodic else None
        lows, _, weights, _ = self.summary.sketch.cells()
        return max(min(self.tally.effective, trace.effective_size(lows, weights, period)), 1.0)

    def _read(self) -> _recording.Reading:
        summary, names = self.summary, ("rounding", "atoms", "correlated", "periodic")
        options = {name: getattr(self.recipe, name) for name in names}
        rows = self._cells(), summary.intervals.rows()
        return _recording.read(
            *rows, self.sample_size, self.walls, entries=self._entries, **options
        )

    def _lattice(self, reading: _recording.Reading) -> Lattice | None:
        return values.lattice_of(self.summary.sketch, reading, self.recipe.rounding)

    def _sample(self) -> recorded.Tabulation:
        terms = np.empty((3, 0)) if self.is_complete else self._read().records.terms
        return values.sample_of(self.summary, self.tuned.lattice, terms, self.sample_size)

    def _options(self) -> _logfit.Options:
        recipe = self.recipe
        given = recipe.support is not None
        return _logfit.Options(recipe.adjust, recipe.periodic, given, self.walls[0])

    def _spread(self) -> Spread | None:
        reading = self._read()
        records = reading.records.thinned(self.sample_size / self.size)
        if records.cumulative.least == records.cumulative.greatest:
            return None
        return survival.spread(records, self._room(reading), self._options())

    def _is_discrete(self, reading: _recording.Reading, lattice: Lattice | None) -> bool:
        recipe, can_be = self.recipe, values.can_be_listed(self.summary, lattice)
        if recipe.discrete == "auto":
            # Naming a unit of rounding says that a finer variable lies behind the values.
            plain = recipe.rounding == "auto" and not (recipe.calendar or recipe.periodic)
            return plain and can_be and lattice is not None and values.are_coarse_counts(reading)
        if recipe.discrete and not can_be:
            warn(
                "discrete=True needs exact values that are evenly spaced, or else few enough to "
                "list and with no intervals among them: the answers are those of the curve"
            )
        return recipe.discrete and can_be

    @cached_property
    def tuned(self) -> Tuned:
        if self.summary.all_censored:
            raise ValueError(
                "every observation is censored: a curve needs some exact values or finite intervals"
            )
        recipe, reading = self.recipe, self._read()
        records, lattice = reading.records, self._lattice(reading)
        room, options = self._room(reading), self._options()
        curve, order, search, unconverged, copies = _logfit.smooth(records, room, options)
        for side, place, wall in zip((-1, 1), room, self.walls, strict=True):
            curve = curve if place == wall else curve.stopped(side, place)
        law, discrete = LogCubic(*curve, self.walls), self._is_discrete(reading, lattice)
        self._warn()
        if unconverged > _UNCONVERGED:
            warn(
                f"fits with {unconverged:.0%} of the weight did not converge, so the curve and its "
                "intervals may be off"
            )
        # With discrete=True the cdf is that of the pmf, which is never far from the data's shares.
        is_table = discrete and recipe.discrete is True
        if records.cumulative.least < records.cumulative.greatest and not is_table:
            cause = ". ".join(self._diagnosis(copies))
            agreement.check_default(law, reading, recipe.periodic, cause)
        if records.entries.size:
            curve_alone = Distribution(law, order, self.walls, calendar=recipe.calendar)
            lifetimes.warn_of_gaps(records, curve_alone)
        size = self.sample_size
        if copies > _OUTRIGHT * records.copies and size / copies > _FAR_MORE * copies:
            size /= copies
        return Tuned(law, order, search, size, reading.atoms, lattice, discrete, True, copies)

    def ranked(self) -> classes.Sample:
        return classes.Sample(self._cells(), self.size)

    def borrowing(self, found: Borrowed, whole: "DefaultModel") -> "DefaultModel":
        """This group with a pooled curve. Its values are read as those of the `whole` are."""
        reading, tuned = self._read(), self.tuned._replace(**found._asdict())
        if whole.tuned.lattice and whole.tuned.lattice.holds(reading.rest.lows).all():
            tuned = tuned._replace(lattice=whole.tuned.lattice, discrete=whole.tuned.discrete)
        if not (tuned.discrete or tuned.atoms):
            cause = "the group is less like the others than it seems. Try pool=False"
            agreement.check_default(found.law, reading, self.recipe.periodic, cause)
        return DefaultModel(self.recipe, self.history, tuned)

    def _room(self, reading: _recording.Reading) -> tuple[float, float]:
        """The bounds of the curve. An atom beyond all the rest, such as a top-code, is one."""
        (lower, upper), records = self.walls, reading.records
        atoms = [atom for atom, mass in reading.atoms.items() if mass]
        lower = lifetimes.first_watched(records, lower)
        if self.recipe.periodic or not atoms:
            return lower, upper
        lows, highs = np.hstack([reading.rest[:2], records.intervals[:2]])
        lower = max(atoms[0], lower) if atoms[0] < lows.min() else lower
        return lower, atoms[-1] if atoms[-1] > highs.max() else upper

    def _diagnosis(self, copies: float) -> tuple[str, ...]:
        """Why a fit contradicts its data, and then any advice."""
        if self.recipe.adjust > 1:
            return (f"adjust={self.recipe.adjust:g} smooths away what the data shows there",)
        if copies > 1:
            return (
                f"each value comes about {copies:.2g} times, as if the rows were copied",
                "If they were, drop the copies; if only these values can occur, pass discrete=True",
            )
        return (
            "the data has detail there that the curve cannot follow",
            "If it is a point mass, list it in atoms=; if only these values can occur, pass "
            "discrete=True",
        )

    def _warn(self) -> None:
        summary, count, weight = self.summary, self.summary.tally.count, self.summary.tally.weight
        sketch = summary.sketch
        if (
            sketch.low == sketch.high
            and not summary.intervals.counts.size
            and count > 4
            and sketch.low not in (self.recipe.atoms if self.recipe.atoms != "auto" else ())
        ):
            warn("ties set the smoothing: all the data has one value, which was spread out")
        if 2 * summary.stuck > count:
            warn(
                "the values repeat in runs, and so are not independent. If they are a Metropolis "
                "sampler's, pass correlated=True; if a unit has several rows, fit one of each"
            )
        if sketch.shift != EXACT and sketch.table.masses.max() > _CROWDED * weight:
            lows, highs, weights, counts = sketch.cells()
            cell = (weights * (highs > lows) * (counts > 100)).argmax()
            if (
                highs[cell] > lows[cell]
                and weights[cell] > _CROWDED * weight
                and counts[cell] > 100
            ):
                warn(
                    f"{weights[cell] / weight:.0%} of the data lies between "
                    f"{lows[cell]:.15g} and {highs[cell]:.15g}, closer together than a large "
                    "sample's summary resolves: to see its shape, fit that part by itself"
                )

    @cached_property
    def distribution(self) -> Distribution:
        recipe, tuned = self.recipe, self.tuned
        lower, upper = self.support if recipe.support is None else recipe.limits
        # A censoring limit is on the recorded scale.
        half = tuned.lattice.unit / 2 if tuned.lattice else 0
        first, last = self.summary.observed()
        marks = (
            tuned.atoms,
            tuned.lattice,
            recipe.periodic,
            recipe.calendar,
            (first - half, last + half),
        )
        kind = Discrete if tuned.discrete else Distribution
        sample = self._sample if tuned.knows_values else None
        found = kind(tuned.law, tuned.order, (lower, upper), *marks, sample, tuned.size)
        if self.is_complete:
            return found
        gaps = (
            lifetimes.unwatched(self._read().records, tuned.law, self.walls[0])
            if self._entries.size
            else ()
        )
        return replace(found, posterior=self._spread, unwatched=gaps)

    @property
    def _count(self) -> float:
        return self.tally.effective if self.history.has_faded else self.tally.count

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
        cells, intervals = self._cells(), self.summary.intervals
        if self.is_complete:
            return Observed(*cells)
        lows, highs, weights, counts = np.hstack([cells, [*intervals.rows(), intervals.counts]])
        return Observed(lows, highs, weights, counts, intervals.counts.size, self._entries)

    def smoothing(self) -> str:
        if self.summary.all_censored:
            return "all censored, so there is no curve yet"
        return "; ".join([f"effective order {self.order} by evidence", *self.findings()])

    def findings(self) -> list[str]:
        """How the data was recorded, in plain words."""
        recipe, tuned, found = self.recipe, self.tuned, []
        if tuned.lattice:
            unit = tuned.lattice.unit
            found.append(
                f"rounded to {span_text(unit) if recipe.calendar else format(unit, '.6g')}"
            )
        found += ["discrete"] * tuned.discrete
        atoms = sorted(tuned.atoms.items(), key=lambda atom: -atom[1])
        for value, mass in atoms[:_NAMED]:
            place = self.distribution.text(value)
            found.append(f"{mass:.{0 if 0.095 < mass < 0.99 else 1}%} at {place}")
        if rest := len(atoms[_NAMED:]):
            found.append(f"{rest} smaller point mass{'es' * (rest > 1)}")
        lows, highs = self.summary.intervals.intervals()
        shares, censored = (
            self.summary.intervals.weights / self.summary.tally.weight,
            np.isinf(highs - lows),
        )
        for words, which in (("censored", censored), ("in intervals", ~censored)):
            if which.any():
                found.append(f"{shares[which].sum():.0%} {words}")
        if self._entries.size:
            found.append(f"{self._entries[1].sum() / self.summary.tally.weight:.0%} entered late")
        found += [self.distribution.stretch_text(*gap) for gap in self.distribution.unwatched[:1]]
        is_less = tuned.size < 0.99 * self.tally.effective
        if recipe.correlated or self.history.has_faded or is_less:
            copied = " if its ties are copies" * (is_less and not recipe.correlated)
            found.append(f"worth {tuned.size:.0f} independent values{copied}")
        return found + ["periodic"] * recipe.periodic
