"""What tells one estimator from another."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from .._checks import one_of
from .._distribution.curves import Curve
from .._input.samples import Block, Sample, Tally
from .._orders.search import Search
from .._support import Support, as_support


@dataclass(frozen=True, eq=False)
class State:
    """The choices made from the data, and the summary that goes with them."""

    support: Support
    order: Any
    selection: Search | None
    summary: Any


@dataclass
class Recipe(ABC):
    """An estimator's parameters, checked and in plain form, and how they make a curve."""

    support: Any
    nan_policy: str

    name: ClassVar[str]
    summary_type: ClassVar[type]

    def __post_init__(self) -> None:
        one_of(self.nan_policy, "nan_policy", ("raise", "omit"))
        support = as_support(self.support)
        if not isinstance(self.support, Support):
            self.support = tuple(support)

    @property
    def chooses_order(self) -> bool:
        return False

    @property
    def raw_option(self) -> str | None:
        """The option that is turned off to get the published formula, not a true density."""
        return None

    @abstractmethod
    def choose(self, sample: Sample, support: Support) -> tuple[Any, Search | None]: ...

    @abstractmethod
    def summarise(self, block: Block, support: Support, order: Any) -> Any: ...

    @abstractmethod
    def curve(self, state: State, tally: Tally) -> Curve: ...

    @abstractmethod
    def shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]:
        """The shapes of a valid summary's fields."""

    def has_room(self, state: State, count: int) -> bool:
        """Whether the stream can reach `count` observations."""
        return True

    def merge(self, a: State, b: State, tallies: tuple[Tally, Tally]) -> Any:
        """The summary of two samples on one support."""
        if a.order != b.order:
            raise ValueError(
                f"cannot merge fits of orders {a.order} and {b.order}, whose cells differ: "
                "give both the same order"
            )
        return a.summary.then(b.summary)
