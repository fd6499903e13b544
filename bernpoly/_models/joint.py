"""The model of two variables."""

from dataclasses import dataclass
from typing import Any

from .. import _logfit, _recording
from .._caching import cached_property
from .._checks import flag, number, warn
from .._distribution.laws import LogCubic
from .._distribution.plain import Distribution
from .._input import omits
from .._input.samples import InMemory, Sample
from .._joint import agreement, fitting
from .._joint.distribution import Bivariate
from .._joint.points import rows_of
from .._observations import Observations
from .._observations.tally import NOTHING, Tally
from .._recording.noise import denoised
from .._summary.crosstab import Crosstab
from .._support import OutsideSupport, as_support
from .default import DefaultModel
from .gathering import DefaultRecipe
from .recipe import Recipe


@dataclass
class JointRecipe(Recipe):
    adjust: float = 1.0
    correlated: bool = False

    name = "Joint"

    def __post_init__(self) -> None:
        omits(self.nan_policy)
        self.adjust = number(self.adjust, "adjust", 0.01, 100)
        self.correlated = flag(self.correlated, "correlated")
        pair = (None, None) if self.support is None else self.support
        if not (
            hasattr(pair, "__len__")
            and len(pair) == 2
            and all(s is None or hasattr(s, "__len__") for s in pair)
        ):
            raise ValueError(
                f"support must hold a pair, or None, for each variable, not {pair!r:.60}"
            )
        self.support = tuple(None if one is None else tuple(as_support(one)) for one in pair)

    @classmethod
    def of(cls, parameters: dict[str, Any], calendar: Any) -> "JointRecipe":
        if calendar:
            raise ValueError("a joint density takes numbers, not dates: convert them first")
        return cls(**parameters, calendar=None)

    def margin(self, axis: int) -> DefaultRecipe:
        shared = self.nan_policy, None, self.adjust
        return DefaultRecipe(self.support[axis], *shared, correlated=self.correlated)


def _gather(recipe: JointRecipe, sample: Sample, before: Tally) -> Crosstab | None:
    limits = [recipe.margin(axis).limits for axis in (0, 1)]
    bounds = [(each.lower, each.upper) for each in limits]

    def one(block: Observations) -> Crosstab:
        try:
            return Crosstab.of(block, bounds, recipe.correlated)
        except OutsideSupport:
            for place, column, each in zip(
                ("first", "second"), (block.lows, block.partners), limits, strict=True
            ):
                try:
                    InMemory.of(column).check(each)
                except ValueError as error:
                    where = "" if "missing" in str(error) else f"in the {place} column, "
                    raise ValueError(f"{where}{error}") from None
            raise

    return sample.reduce(one, Crosstab.then, before if recipe.correlated else None)


class JointModel:
    """A summary, from which the density is tuned when it is first asked for."""

    pending = ()

    def __init__(
        self, recipe: JointRecipe, summary: Crosstab, names: tuple[str, ...] | None = None
    ) -> None:
        self.recipe, self.summary, self.tally, self.names = recipe, summary, summary.tally, names
        self.margins: list[DefaultModel] = [
            DefaultModel(recipe.margin(k), summary.margins[k], None, self.label(k)) for k in (0, 1)
        ]

    @classmethod
    def of(cls, recipe: JointRecipe, sample: Sample) -> "JointModel | None":
        summary = _gather(recipe, sample, NOTHING)
        return None if summary is None else cls(recipe, summary, sample.names)

    def _require_names(self, names: tuple[str, ...] | None) -> None:
        if self.names and names and self.names != names:
            problem = f"the columns are {names}, where {self.names} are expected"
            if set(self.names) & set(names):
                raise ValueError(problem)
            warn(f"{problem}: they were taken in that order")

    def extended(self, sample: Sample) -> "JointModel":
        self._require_names(sample.names)
        later = _gather(self.recipe, sample, self.tally)
        return (
            self if later is None else JointModel(self.recipe, self.summary.then(later), self.names)
        )

    def merged(self, other: "JointModel") -> "JointModel":
        self.recipe.require_like(other.recipe)
        self._require_names(other.names)
        return JointModel(self.recipe, self.summary.then(other.summary), self.names or other.names)

    def label(self, axis: int) -> str:
        return self.names[axis] if self.names else "xy"[axis]

    def _smooth(self, axis: int, part: Observations) -> Distribution:
        """The default's curve for some of a variable's values, which have no atoms."""
        margin, recipe, lattice = self.margins[axis], self.recipe, self.margins[axis].tuned.lattice
        whole = margin.size if recipe.correlated else self.tally.effective
        size = max(min(whole * part.weights.sum(), part.counts.sum()), 1.0)
        # A part may have too few distinct counts to show their unit.
        unit = lattice.unit if lattice and margin.tuned.discrete else "auto"
        walls, given = margin.data.walls, recipe.support[axis] is not None
        reading = _recording.read(denoised(part), size, walls, unit, None, recipe.correlated)
        options = _logfit.Options(recipe.adjust, given=given, copies=reading.copies)
        found = _logfit.smooth(reading.rows, walls, options)
        return Distribution(LogCubic(*found.curve, walls), found.order)

    def _size(self) -> float:
        """A chain is as slow as its slower variable. Rows are copies as far as the ties of one
        variable are, but no two distinct pairs are copies of each other."""
        if self.recipe.correlated:
            return min(margin.size for margin in self.margins)
        copies = max(margin.tuned.copies for margin in self.margins)
        return max(self.tally.effective / min(copies, float(self.summary.pairs.counts.mean())), 1.0)

    def _cause(self) -> str:
        if self.recipe.adjust > 1:
            return f"adjust={self.recipe.adjust:g} smooths away what the data shows there"
        return "the rows lie on many lines or in many clumps, finer than the fit can follow"

    @cached_property
    def distribution(self) -> Bivariate:
        for axis, sketch in enumerate(margin.sketch for margin in self.summary.margins):
            if sketch.low == sketch.high and self.tally.count > 1:
                raise ValueError(
                    f"{self.label(axis)!r} is constant, at {sketch.low:g}, so the pair has no "
                    "density: fit the other column alone"
                )
        margins = [margin.curve for margin in self.margins]
        for axis, margin in enumerate(margins):
            if margin.atoms:
                warn(
                    f"{self.label(axis)!r} has point masses, with {1 - margin.share:.0%} of the "
                    "data: pdf and the contours leave them out, while cdf, rvs and the "
                    "conditionals hold them"
                )
        size, summary = self._size(), self.summary
        rows = rows_of(summary, margins, size)
        fitted, plane = fitting.fit(rows, margins, size, self._smooth, self.recipe.adjust)
        agreement.check_has_density(fitted, summary.values)
        agreement.check(fitted, plane, [self.label(0), self.label(1)], self._cause())
        return fitted

    def describe(self) -> str:
        margins = (
            "; ".join([f"{self.label(k)} on {m.support_text()}", *m.findings(m.curve)])
            for k, m in enumerate(self.margins)
        )
        information = self.distribution.mutual_information
        return f"n={self.tally.count}, {', '.join(margins)}, mutual information {information:.2g}"
