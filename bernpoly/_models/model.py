"""What an estimator has learnt. Once built, a model never changes: more data gives a new one.

An estimator swaps its model in a single assignment, so a call that fails or is interrupted
leaves it as it was, and concurrent queries need no lock.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._checks import number_text
from .._distribution.plain import Distribution
from .._distribution.queries import log_probability
from .._input.samples import Sample, range_text
from .._observations import VALUE, Observations
from .._observations.tally import Tally
from .._orders.search import Search
from .._recording.lattice import Lattice
from .._support import Support, closed
from .recipe import Recipe

PENDING = 2**14  # single updates gathered into one block, enough to hide the cost of adding it


class Model(ABC):
    """`pending` is the exception to immutability: `update` parks values between `lower` and `upper`
    there, and on any `lattice`, as long as there is `room`. The estimator folds them in before any
    other call."""

    lattice: Lattice | None = None

    def __init__(self, recipe: Recipe, tally: Tally, limits: Support, room: int) -> None:
        self.recipe, self.tally = recipe, tally
        self.lower, self.upper = closed(limits)
        self.room = 0 if recipe.calendar else room
        self.pending: list[Any] = []

    @classmethod
    @abstractmethod
    def of(cls, recipe: Any, sample: Sample) -> "Model | None":
        """None if the sample is empty."""

    @abstractmethod
    def extended(self, sample: Sample) -> "Model":
        """This model after more observations."""

    @abstractmethod
    def merged(self, other: Any) -> "Model":
        """The model of this one's observations followed by the other's."""

    @property
    @abstractmethod
    def distribution(self) -> Distribution:
        """Chosen and checked on first use, with any warnings."""

    @property
    def curve(self) -> Distribution:
        """The same, with probabilities that are those of its density."""
        return self.distribution

    @property
    @abstractmethod
    def support(self) -> Support: ...

    @property
    @abstractmethod
    def order(self) -> int: ...

    @property
    @abstractmethod
    def search(self) -> Search | None: ...

    @property
    @abstractmethod
    def size(self) -> float:
        """The effective number of observations."""

    @abstractmethod
    def observed(self) -> Observations | None: ...

    @abstractmethod
    def smoothing(self) -> str:
        """In words."""

    def log_likelihood(self) -> float:
        """Of the data as far as it is kept: densities for values, probabilities for the rest."""
        observed, distribution = self.observed(), self.curve
        if observed is None:
            raise ValueError("this fit keeps none of its sample, so it has no log likelihood")
        rows, entries = observed.outcomes, observed.entries
        terms, wide = distribution.scores(rows.lows), rows.highs > rows.lows
        low, high = rows.lows[wide], rows.highs[wide]
        below = distribution.probability(high) - distribution.probability(low)
        above = distribution.probability(low, True) - distribution.probability(high, True)
        masses = np.where(distribution.probability(low) < 0.5, below, above)
        masses += distribution.periodic & (below < 0)
        # A cell of a summary stands for exact values, so it counts as a density.
        widths = (
            high - low if rows.is_complete else np.where(rows.kinds[wide] == VALUE, high - low, 1)
        )
        with np.errstate(divide="ignore"):
            terms[wide] = np.log(np.maximum(masses, 0) / widths)
        held, weights = rows.weights > 0, rows.weights
        entered = log_probability(distribution, entries.lows, True) @ entries.weights
        return float((terms[held] @ weights[held] - entered) / weights.sum() * self._count)

    @property
    def _count(self) -> float:
        """Of the observations that are remembered."""
        return self.tally.count

    def support_text(self) -> str:
        if self.recipe.support is None and not self.recipe.calendar:  # no one chose its digits
            return f"({', '.join(map(number_text(*self.support), self.support))})"
        return range_text(self.support, self.recipe.calendar)

    def describe(self) -> str:
        return f"n={self.tally.count} on {self.support_text()}, {self.smoothing()}"
