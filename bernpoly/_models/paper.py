"""The model of one of the paper's estimators."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._caching import cached_property
from .._distribution import agreement
from .._distribution.dated import dated
from .._distribution.laws import Mapped
from .._distribution.plain import Distribution
from .._input.samples import KEPT, InMemory, Sample, summarise
from .._input.unit_map import UnitMap, located
from .._observations import Observations
from .._observations.tally import NOTHING, Tally
from .._orders.search import Search
from .._schedules import PowerOrder
from .._summary.cells import Cells
from .._support import Support, closed, widened
from .model import PENDING, Model
from .recipe import PaperRecipe, State

_LOCATING = 2**15  # observations that place an unbounded support's map
_EDF_PER_ROOT = (
    2.0  # the effective degrees of freedom of the interval's curve, over the root of the order
)


def _chooses_map(recipe: PaperRecipe) -> bool:
    return not isinstance(recipe.support, Support) and not UnitMap(recipe.limits).bounded


def _summary(
    recipe: PaperRecipe, sample: Sample, support: Support, order: Any, before: Tally
) -> Any:
    return summarise(sample, support, lambda b, s: recipe.summarise(b, s, order), before)


def _settle(recipe: PaperRecipe, sample: Sample) -> State:
    support = recipe.limits
    if recipe.support is None:
        low, high = sample.extent()
        if not math.isfinite(high - low):
            sample.check(support)
        support = Support(*widened(low, high, sample.tally.count))
    elif _chooses_map(recipe):
        part = sample.spread_out(_LOCATING)
        low, high = closed(support)
        if not low <= part.lows.min() <= part.lows.max() <= high:
            sample.check(support)
        support = located(support, part.lows, part.weights)
    order, selection = recipe.choose(sample, support)
    return State(support, order, selection, _summary(recipe, sample, support, order, NOTHING))


def _joined(first: InMemory, second: Observations) -> InMemory:
    values, weights = np.r_[first.rows.lows, second.lows], np.r_[first.rows.weights, second.weights]
    return InMemory(Observations(values, weights=weights), first.calendar)


def _require_values(sample: Sample, recipe: PaperRecipe) -> None:
    if sample.has_intervals:
        raise ValueError(f"{recipe.name} cannot fit intervals: only the default, LogBernstein, can")


def _witnesses(recipe: PaperRecipe, sample: Sample) -> Observations:
    """Observations to hold the fit against."""
    count = sample.tally.count
    recent = recipe.remembered(count)
    if recent == count:
        return sample.spread_out(KEPT)
    return sample.take(np.arange(count - min(recent, KEPT), count))


class PaperModel(Model):
    """A state, or the first observations (`kept`) from which one is settled when asked for."""

    recipe: PaperRecipe

    def __init__(
        self,
        recipe: PaperRecipe,
        tally: Tally,
        kept: InMemory | None,
        state: State | None,
        witnesses: Observations | None = None,
    ) -> None:
        self.kept, self._witnesses, self._checked = kept, witnesses, state is not None
        if state is not None:
            self.state = state
        if kept is not None:
            super().__init__(recipe, tally, recipe.limits, KEPT - tally.count)
        else:
            room = PENDING * recipe.has_room(self.state, tally.count + PENDING)
            super().__init__(recipe, tally, self.state.support, room)

    @classmethod
    def of(cls, recipe: PaperRecipe, sample: Sample) -> "PaperModel | None":
        _require_values(sample, recipe)
        if not sample.tally.count:
            return None
        if sample.tally.count > KEPT or not (recipe.chooses_order or _chooses_map(recipe)):
            state = _settle(recipe, sample)
            witnesses = _witnesses(recipe, sample) if recipe.chooses_order else None
            return cls(recipe, sample.tally, None, state, witnesses)
        sample.check(recipe.limits)
        return cls(recipe, sample.tally, InMemory(sample.spread_out(KEPT), sample.calendar), None)

    @cached_property
    def state(self) -> State:
        assert self.kept is not None
        return _settle(self.recipe, self.kept)

    @cached_property
    def distribution(self) -> Distribution:
        recipe, support, witnesses = self.recipe, self.state.support, self._witnesses
        law = Mapped(recipe.curve(self.state, self.tally), support, recipe.raw_option)
        if self.kept is not None and recipe.chooses_order and not self._checked:
            witnesses = _witnesses(recipe, self.kept)
        if witnesses is not None:
            agreement.check(law, witnesses)
        edf = _EDF_PER_ROOT * math.sqrt(self.order)
        return dated(
            Distribution(law, edf, (support.lower, support.upper), self.size), recipe.calendar
        )

    @property
    def support(self) -> Support:
        return self.state.support

    @property
    def search(self) -> Search | None:
        return self.state.selection

    @property
    def order(self) -> int:
        order = self.state.order
        return order(self.tally.count) if isinstance(order, PowerOrder) else order

    @property
    def size(self) -> float:
        return self.tally.effective

    def smoothing(self) -> str:
        order, text = self.state.order, f"order {self.order}"
        text += f" by {self.search.criterion}" if self.search else ""
        if isinstance(order, PowerOrder) and order.exponent > 0:
            text += f" (m_i ~ {order.scale:.4g} i^{order.exponent:.3g})"
        return text

    def observed(self) -> Observations | None:
        if self.kept is not None:
            return Observations.distinct(self.kept.rows.lows, self.kept.rows.weights)
        if not isinstance(self.state.summary, Cells):
            return None
        edges = UnitMap(self.support).from_unit(self.state.summary.edges)
        return Observations(edges[:-1], edges[1:], self.state.summary.weights)

    def extended(self, sample: Sample) -> "PaperModel":
        _require_values(sample, self.recipe)
        if not sample.tally.count:
            return self
        tally = self.tally + sample.tally
        if self.kept is None:
            state = self.state
        else:
            sample.check(self.recipe.limits)
            head = sample.take(np.arange(min(sample.tally.count, KEPT - self.tally.count)))
            kept = _joined(self.kept, head)
            if tally.count <= KEPT:
                return PaperModel(self.recipe, tally, kept, None)
            # The choice is final, and rests on the same observations however they were cut up.
            state = _settle(self.recipe, kept) if head.size else self.state
            own = _summary(self.recipe, self.kept, state.support, state.order, NOTHING)
            state = replace(state, summary=own)
        later = _summary(self.recipe, sample, state.support, state.order, self.tally)
        return PaperModel(
            self.recipe, tally, None, replace(state, summary=state.summary.then(later))
        )

    def merged(self, other: Any) -> "PaperModel":
        self.recipe.require_like(other.recipe)
        if self.kept is not None and other.kept is not None:
            model = PaperModel.of(self.recipe, _joined(self.kept, other.kept.rows))
            assert model is not None
            return model
        first, second = self.state, other.state
        if first.support != second.support:
            raise ValueError(
                f"cannot merge fits whose supports are mapped differently, {first.support!r} and "
                f"{second.support!r}: give both the same Support"
            )
        summary = self.recipe.merge(first, second, (self.tally, other.tally))
        return PaperModel(
            self.recipe, self.tally + other.tally, None, replace(first, summary=summary)
        )
