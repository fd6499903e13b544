"""The model of two variables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._checks import number, warn
from .._input import omits
from .._input.blocks import Block, OutsideSupport
from .._input.samples import Observations, Sample
from .._joint import fitting
from .._joint.copula import Copula
from .._joint.distribution import Bivariate
from .._summary.crosstab import Crosstab
from .._summary.gathered import Gathered
from .._support import as_support
from .default import DefaultModel, DefaultRecipe
from .recipe import Recipe


@dataclass
class JointRecipe(Recipe):
    adjust: float = 1.0

    name = "Joint"

    def __post_init__(self) -> None:
        omits(self.nan_policy)
        self.adjust = number(self.adjust, "adjust", 0.01, 100)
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
        return DefaultRecipe(self.support[axis], self.nan_policy, None, self.adjust, discrete=False)


def _gather(recipe: JointRecipe, sample: Sample) -> Crosstab | None:
    limits = [recipe.margin(axis).limits for axis in (0, 1)]
    first, second = ((each.lower, each.upper) for each in limits)

    def one(block: Block) -> Crosstab:
        try:
            return Crosstab.of(block, (first, second))
        except OutsideSupport:
            for place, column, each in zip(
                ("first", "second"), (block.values, block.partners), limits, strict=True
            ):
                try:
                    Observations.of(column).check(each)
                except ValueError as error:
                    where = "" if "missing" in str(error) else f"in the {place} column, "
                    raise ValueError(f"{where}{error}") from None
            raise

    return sample.reduce(one, Crosstab.then, None)


class JointModel:
    """A summary, from which the density is tuned when it is first asked for."""

    pending = ()

    def __init__(
        self, recipe: JointRecipe, summary: Crosstab, names: tuple[str, ...] | None = None
    ) -> None:
        self.recipe, self.summary, self.tally, self.names = recipe, summary, summary.tally, names
        self.margins = [
            DefaultModel(recipe.margin(k), Gathered(self.tally, summary.sketches[k]))
            for k in (0, 1)
        ]

    @classmethod
    def of(cls, recipe: JointRecipe, sample: Sample) -> "JointModel | None":
        summary = _gather(recipe, sample)
        return None if summary is None else cls(recipe, summary, sample.names)

    def _require_names(self, names: tuple[str, ...] | None) -> None:
        if self.names and names and self.names != names and set(self.names) & set(names):
            raise ValueError(f"the columns are {names}, where {self.names} are expected")

    def extended(self, sample: Sample) -> "JointModel":
        self._require_names(sample.names)
        later = _gather(self.recipe, sample)
        return (
            self if later is None else JointModel(self.recipe, self.summary.then(later), self.names)
        )

    def merged(self, other: "JointModel") -> "JointModel":
        self.recipe.require_like(other.recipe)
        self._require_names(other.names)
        return JointModel(self.recipe, self.summary.then(other.summary), self.names or other.names)

    def label(self, axis: int) -> str:
        return self.names[axis] if self.names else "xy"[axis]

    @cached_property
    def distribution(self) -> Bivariate:
        for axis, sketch in enumerate(self.summary.sketches):
            if sketch.low == sketch.high and self.tally.count > 1:
                raise ValueError(
                    f"{self.label(axis)!r} is constant, at {sketch.low:g}, so the pair has no "
                    "density: fit the other column alone"
                )
        margins = [margin.distribution for margin in self.margins]
        for axis, margin in enumerate(margins):
            if margin.atoms:
                warn(
                    f"{self.label(axis)!r} has point masses, with {1 - margin.share:.0%} of the "
                    "data: pdf and the contours leave them out, while cdf, rvs and the "
                    "conditionals hold them"
                )
        orders = sum(margin.tuned.order for margin in self.margins)
        table, freedom = fitting.fit(self.summary, margins, orders, self.recipe.adjust)
        return Bivariate(margins, Copula(table), freedom, self.tally.effective)

    def describe(self) -> str:
        margins = (
            "; ".join([f"{self.label(k)} on {m.support_text()}", *m.findings()])
            for k, m in enumerate(self.margins)
        )
        information = self.distribution.mutual_information()
        return f"n={self.tally.count}, {', '.join(margins)}, mutual information {information:.2g}"
