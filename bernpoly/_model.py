"""What an estimator has learnt. A model never changes: more data gives a new one.

An estimator swaps its model in a single assignment, so a call that fails or is interrupted
leaves it as it was, and concurrent queries need no lock.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from ._curves import Curve
from ._distribution import Distribution
from ._samples import KEPT, NOTHING, Block, Observations, Sample, Tally
from ._selection import Selection
from ._summaries import summarise
from ._support import Support, as_support, located

_PENDING = 4096
_LOCATING = 2**15  # observations that place an unbounded support's map


@dataclass(frozen=True, eq=False)
class State:
    """The choices made from the data, and the summary that goes with them."""

    support: Support
    order: Any
    selection: Selection | None
    summary: Any


class Recipe(Protocol):
    """What tells one estimator from another."""

    support: Any
    _name: ClassVar[str]
    _summary_type: ClassVar[type]

    def get_params(self) -> dict[str, Any]: ...
    def _recipe(self) -> "Recipe": ...
    def _shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]: ...
    @property
    def _chooses_order(self) -> bool: ...
    @property
    def _raw_option(self) -> str | None: ...
    def _choose(self, sample: Sample, support: Support) -> tuple[Any, Selection | None]: ...
    def _summarise(self, block: Block, support: Support, order: Any) -> Any: ...
    def _curve(self, state: State, tally: Tally) -> Curve: ...
    def _has_room(self, state: State, count: int) -> bool: ...
    def _merge(self, first: "Model", second: "Model") -> Any: ...


def _chooses_map(recipe: Recipe) -> bool:
    return not isinstance(recipe.support, Support) and not as_support(recipe.support)._bounded


def _summary(recipe: Recipe, sample: Sample, support: Support, order: Any, before: Tally) -> Any:
    return summarise(sample, support, lambda b, s: recipe._summarise(b, s, order), before)


def _settle(recipe: Recipe, sample: Sample) -> State:
    support = as_support(recipe.support)
    if _chooses_map(recipe):
        part = sample.spread_out(_LOCATING)
        low, high = support._closed
        if not low <= part.values.min() <= part.values.max() <= high:
            sample.check(support)
        support = located(support, part.values, part.all_weights)
    order, selection = recipe._choose(sample, support)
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
        self.lower, self.upper = as_support(recipe.support)._closed
        self.pending: list[Any] = []
        if state is not None:
            self.state = state
        if kept is not None:
            self.room = KEPT - tally.count
        else:
            self.room = _PENDING if recipe._has_room(self.state, tally.count + _PENDING) else 0

    @classmethod
    def of(cls, recipe: Recipe, sample: Sample) -> "Model":
        if sample.tally.count > KEPT or not (recipe._chooses_order or _chooses_map(recipe)):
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
        return self.recipe._curve(self.state, self.tally)

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.curve, self.state.support, self.recipe._raw_option)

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
        summary = self.recipe._merge(self, other)
        return Model(self.recipe, self.tally + other.tally, None, replace(first, summary=summary))
