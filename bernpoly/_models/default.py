"""The model of the default estimator. Its steps are `gathering`, `reading`, `fitting` and
`diagnosis`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._caching import cached_property
from .._distribution.plain import Distribution
from .._input.samples import Sample
from .._input.unit_map import UnitMap, located
from .._observations import Observations
from .._observations.tally import NOTHING
from .._orders.search import Search
from .._summary.gathered import Gathered
from .._summary.history import History
from .._support import Support, widened
from . import diagnosis, fitting
from .fitting import Tuned
from .gathering import DefaultRecipe, gather
from .model import PENDING, Model
from .reading import Data


class DefaultModel(Model):
    """A summary, from which the curve is tuned when it is first asked for. `label` names a column
    of a table, and `size` is what the data is worth if its summary cannot tell."""

    recipe: DefaultRecipe

    def __init__(
        self,
        recipe: DefaultRecipe,
        kept: History | Gathered,
        tuned: Tuned | None = None,
        label: str | None = None,
        size: float | None = None,
    ) -> None:
        binding = recipe.rounding not in ("auto", 0)
        super().__init__(recipe, kept.tally, recipe.limits, PENDING)
        self.history = kept if isinstance(kept, History) else History.whole(kept)
        self._label, self._size = label, size
        if tuned is not None:
            self.tuned = tuned
        if binding:
            # Data that contradicts the unit is refused now. A later value could not be, if it
            # waited and made an atom off the lattice too rare to be one.
            self.lattice = tuned.lattice if tuned else self.data.lattice
            atoms = [*(tuned or self.data.reading).atoms] if recipe.atoms == "auto" else []
            self.room *= bool(self.lattice and all(map(self.lattice.has, atoms)))

    @classmethod
    def of(cls, recipe: DefaultRecipe, sample: Sample) -> "DefaultModel | None":
        history = gather(recipe, sample, NOTHING)
        return None if history is None else cls(recipe, history)

    def extended(self, sample: Sample) -> "DefaultModel":
        later = gather(self.recipe, sample, self.tally)
        return self if later is None else DefaultModel(self.recipe, self.history.then(later))

    def forgetting(self, share: float) -> "DefaultModel":
        return DefaultModel(self.recipe, self.history.forgetting(share))

    def retuned(self, tuned: Tuned) -> "DefaultModel":
        if tuned is self.tuned:
            return self
        return DefaultModel(self.recipe, self.history, tuned, size=self._size)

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

    @cached_property
    def data(self) -> Data:
        return Data(self.recipe, self.summary, self.tally, self._size)

    @cached_property
    def tuned(self) -> Tuned:
        return fitting.fit(self.data, self._label)

    def _composed(self, follows: bool) -> Distribution:
        frame = self.support if self.recipe.support is None else self.recipe.limits
        return fitting.composed(self.data, self.tuned, (frame.lower, frame.upper), follows)

    @cached_property
    def distribution(self) -> Distribution:
        return self._composed(self.recipe.follows_data)

    @cached_property
    def curve(self) -> Distribution:
        return self._composed(False)

    @cached_property
    def support(self) -> Support:
        given, limits = self.recipe.support, self.recipe.limits
        if given is None:
            low, high = widened(*self.summary.extent(), self._count)
            low, high = max(low, -4e289), min(high, 4e289)  # the widest that a Support takes
            return Support(low, max(high, low + 2e-290, math.nextafter(low, math.inf)))
        if isinstance(given, Support) or UnitMap(limits).bounded:
            return limits
        rows = self.data.rows.outcomes
        return located(limits, np.where(np.isinf(rows.lows), rows.highs, rows.lows), rows.weights)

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

    def observed(self) -> Observations:
        return self.data.rows

    def smoothing(self) -> str:
        if self.summary.all_censored:
            return "all censored, so there is no curve yet"
        findings = self.findings(self.distribution)
        return "; ".join([f"effective order {self.order} by evidence", *findings])

    def findings(self, fitted: Distribution) -> list[str]:
        return diagnosis.findings(self.data, fitted, self.history.has_faded)
