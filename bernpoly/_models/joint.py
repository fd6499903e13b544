"""The model of two variables."""

from collections.abc import Sequence

from .. import _logfit, _recording
from .._caching import cached_property
from .._checks import Array, warn
from .._distribution.laws import LogCubic
from .._distribution.plain import Distribution
from .._input.columns import Form
from .._input.samples import InMemory, Sample
from .._joint import agreement, fitting
from .._joint.distribution import Bivariate
from .._joint.points import rows_of
from .._joint.recording import Recording
from .._observations import Observations
from .._observations.tally import NOTHING, Tally
from .._recording.noise import denoised
from .._summary.crosstab import Crosstab
from .._support import OutsideSupport
from .columns import Columns, JointRecipe
from .default import DefaultModel
from .margins import following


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


class JointModel(Columns):
    def __init__(
        self, recipe: JointRecipe, summary: Crosstab, names: tuple[str, ...] | None = None
    ) -> None:
        self.recipe, self.summary, self.tally, self.names = recipe, summary, summary.tally, names
        self.forms = [Form(), Form()]
        self.margins = [
            DefaultModel(recipe.margin(k), summary.margins[k], None, self.label(k)) for k in (0, 1)
        ]

    @classmethod
    def of(cls, recipe: JointRecipe, sample: Sample) -> "JointModel | None":
        summary = _gather(recipe, sample, NOTHING)
        return None if summary is None else cls(recipe, summary, sample.names)

    def extended(self, sample: Sample) -> "JointModel":
        self._require_like(sample.names, 2)
        later = _gather(self.recipe, sample, self.tally)
        return (
            self if later is None else JointModel(self.recipe, self.summary.then(later), self.names)
        )

    def merged(self, other: Columns) -> Columns:
        if not isinstance(other, JointModel):
            return other.merged(self)  # which says why not
        self.recipe.require_like(other.recipe)
        self._require_like(other.names, 2)
        return JointModel(self.recipe, self.summary.then(other.summary), self.names or other.names)

    @property
    def kept(self) -> tuple[Array, Array]:
        return self.summary.values, self.summary.pairs.masses

    def margin(self, axes: Sequence[int]) -> "JointModel":
        """Of both columns, in either order."""
        if axes[0] == 0:
            return self
        raise ValueError(f"a pair's columns come in the order {self.labels}")

    def recording(self, axis: int, smooth: Distribution) -> Recording:
        return following(self.margins[axis], smooth)

    def _smooth(self, axis: int, part: Observations) -> Distribution:
        """The default's curve for some of a variable's values, which have no atoms."""
        margin, recipe, lattice = self.margins[axis], self.recipe, self.margins[axis].tuned.lattice
        whole = margin.size if recipe.correlated else self.tally.effective
        size = max(min(whole * part.weights.sum(), part.counts.sum()), 1.0)
        if part.size == 1 and not lattice:  # nothing in it has a scale
            return Distribution(margin.tuned.law, margin.tuned.order)
        # A part may have too few distinct values to show their unit.
        unit = lattice.unit if lattice and (margin.tuned.discrete or part.size < 3) else "auto"
        walls, given = margin.data.walls, recipe.support[axis] is not None
        reading = _recording.read(denoised(part), size, walls, unit, None, recipe.correlated)
        options = _logfit.Options(recipe.adjust, given=given, copies=reading.copies)
        found = _logfit.smooth(reading.rows, walls, options)
        return Distribution(LogCubic(*found.curve, walls), found.order)

    @cached_property
    def distribution(self) -> Bivariate:
        for axis, sketch in enumerate(margin.sketch for margin in self.summary.margins):
            if sketch.low == sketch.high and self.tally.count > 1:
                raise ValueError(
                    f"{self.label(axis)!r} is constant, at {sketch.low:g}, so the pair has no "
                    "density: fit the other column alone"
                )
        self._warn_of(self._tune_margins())
        margins = [margin.curve for margin in self.margins]
        for axis, margin in enumerate(margins):
            if margin.atoms:
                warn(
                    f"{self.label(axis)!r} has point masses, with {1 - margin.share:.0%} of the "
                    "data: pdf and the contours leave them out, while cdf, rvs and the "
                    "conditionals hold them"
                )
        size, summary = self._size(float(self.summary.pairs.counts.mean())), self.summary
        rows = rows_of(summary, margins, size)
        fitted, plane = fitting.fit(
            rows, margins, size, self._smooth, self.recording, self.recipe.adjust
        )
        agreement.check_has_density(fitted, summary.values)
        agreement.check(fitted, plane, self.labels, self._cause())
        return fitted

    def describe(self) -> str:
        margins = (
            "; ".join([f"{self.label(k)} on {m.support_text()}", *m.findings(m.curve)])
            for k, m in enumerate(self.margins)
        )
        information = self.distribution.mutual_information
        return f"n={self.tally.count}, {', '.join(margins)}, mutual information {information:.2g}"
