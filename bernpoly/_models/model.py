"""What an estimator has learnt. A model never changes: more data gives a new one.

An estimator swaps its model in a single assignment, so a call that fails or is interrupted
leaves it as it was, and concurrent queries need no lock.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._distribution.curves import Curve, LogCurve
from .._distribution.queries import Distribution
from .._input.samples import KEPT, NOTHING, Block, Observations, Sample, Tally, summarise
from .._input.unit_map import UnitMap, located
from .._orders.search import Search
from .._schedules import PowerOrder
from .._support import Support, as_support, closed
from .recipe import Recipe, State

_PENDING = 4096  # single updates that are gathered into one block
_LOCATING = 2**15  # observations that place an unbounded support's map


def _chooses_map(recipe: Recipe) -> bool:
    return (
        not isinstance(recipe.support, Support) and not UnitMap(as_support(recipe.support)).bounded
    )


def _summary(recipe: Recipe, sample: Sample, support: Support, order: Any, before: Tally) -> Any:
    return summarise(sample, support, lambda b, s: recipe.summarise(b, s, order), before)


def _settle(recipe: Recipe, sample: Sample) -> State:
    support = as_support(recipe.support)
    if _chooses_map(recipe):
        part = sample.spread_out(_LOCATING)
        low, high = closed(support)
        if not low <= part.values.min() <= part.values.max() <= high:
            sample.check(support)
        support = located(support, part.values, part.all_weights)
    order, selection = recipe.choose(sample, support)
    return State(support, order, selection, _summary(recipe, sample, support, order, NOTHING))


def _joined(first: Observations, second: Block) -> Observations:
    weights = np.r_[first.weights, second.weights]
    return Observations(np.r_[first.values, second.values], weights)


class Model:
    """A state, or the first observations (`kept`) from which one is settled when asked for.

    `pending` is the exception to immutability: `update` parks checked values there, as long as
    there is `room`, and the estimator folds them into a new model before any other call.
    """

    def __init__(
        self, recipe: Recipe, tally: Tally, kept: Observations | None, state: State | None
    ) -> None:
        self.recipe, self.tally, self.kept = recipe, tally, kept
        self.lower, self.upper = closed(as_support(recipe.support))
        self.pending: list[Any] = []
        if state is not None:
            self.state = state
        if kept is not None:
            self.room = KEPT - tally.count
        else:
            self.room = _PENDING if recipe.has_room(self.state, tally.count + _PENDING) else 0

    @classmethod
    def of(cls, recipe: Recipe, sample: Sample) -> "Model":
        if sample.tally.count > KEPT or not (recipe.chooses_order or _chooses_map(recipe)):
            return cls(recipe, sample.tally, None, _settle(recipe, sample))
        sample.check(as_support(recipe.support))
        block = sample.spread_out(KEPT)
        return cls(recipe, sample.tally, Observations(block.values, block.weights), None)

    @cached_property
    def state(self) -> State:
        assert self.kept is not None
        return _settle(self.recipe, self.kept)

    @cached_property
    def curve(self) -> Curve:
        return self.recipe.curve(self.state, self.tally)

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.curve, self.state.support, self.recipe.raw_option)

    @property
    def selection(self) -> Search | None:
        return self.curve.selection if isinstance(self.curve, LogCurve) else self.state.selection

    @property
    def order(self) -> int:
        """The latest observation's; for the default, the mean number of effective parameters."""
        order, search = self.state.order, self.selection
        if order is None and search is not None:
            shares = np.exp(search.scores.min() - search.scores)
            return round(np.average(search.candidates, weights=shares))
        return order(self.tally.count) if isinstance(order, PowerOrder) else order

    def describe(self) -> str:
        order, search = self.state.order, self.selection
        start = f"n={self.tally.count} on {self.state.support}"
        if order is None:
            return f"{start}, effective order {self.order} by evidence"
        text = f"{start}, order {self.order}" + (f" by {search.criterion}" if search else "")
        if isinstance(order, PowerOrder) and order.exponent > 0:
            text += f" (m_i ~ {order.scale:.4g} i^{order.exponent:.3g})"
        return text

    def extended(self, sample: Sample) -> "Model":
        """This model after more observations."""
        tally = self.tally + sample.tally
        if self.kept is None:
            state = self.state
        else:
            sample.check(as_support(self.recipe.support))
            head = sample.take(np.arange(min(sample.tally.count, KEPT - self.tally.count)))
            kept = _joined(self.kept, head)
            if tally.count <= KEPT:
                return Model(self.recipe, tally, kept, None)
            # The choice is final, and rests on the same observations however they were cut up.
            state = _settle(self.recipe, kept) if head.values.size else self.state
            own = _summary(self.recipe, self.kept, state.support, state.order, NOTHING)
            state = replace(state, summary=own)
        later = _summary(self.recipe, sample, state.support, state.order, self.tally)
        return Model(self.recipe, tally, None, replace(state, summary=state.summary.then(later)))

    def merged(self, other: "Model") -> "Model":
        """The model of this one's observations followed by the other's."""
        if self.kept is not None and other.kept is not None:
            return Model.of(self.recipe, _joined(self.kept, other.kept.spread_out(KEPT)))
        first, second = self.state, other.state
        if first.support != second.support:
            raise ValueError(
                f"cannot merge fits whose supports are mapped differently, {first.support!r} and "
                f"{second.support!r}: give both the same Support"
            )
        summary = self.recipe.merge(first, second, (self.tally, other.tally))
        return Model(self.recipe, self.tally + other.tally, None, replace(first, summary=summary))
