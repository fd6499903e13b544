"""What tells one estimator from another."""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from .._distribution.curves import Curve
from .._input import omits
from .._input.dates import Calendar, dated_support, numeric_support, require_same
from .._input.samples import Sample
from .._observations import Observations
from .._observations.tally import Tally
from .._orders.search import Search
from .._support import WHOLE_LINE, Support, as_support


@dataclass(frozen=True, eq=False)
class State:
    """The choices made from the data, and the summary that goes with them."""

    support: Support
    order: Any
    selection: Search | None
    summary: Any


_from_pair = functools.lru_cache(maxsize=64)(as_support)


def _is_plain(support: Any) -> bool:
    return type(support) is tuple and {*map(type, support)} <= {int, float}


@dataclass
class Recipe:
    """An estimator's parameters, checked and in plain form. Dates have become numbers."""

    support: Any
    nan_policy: str
    calendar: Calendar | None

    name: ClassVar[str]

    def __post_init__(self) -> None:
        omits(self.nan_policy)
        if not isinstance(self.support, Support | None):
            support = (_from_pair if _is_plain(self.support) else as_support)(self.support)
            self.support = support.lower, support.upper

    @classmethod
    def of(cls, parameters: dict[str, Any], calendar: Calendar | None) -> Any:
        if calendar or not _is_plain(parameters["support"]):
            parameters = {**parameters, "support": numeric_support(parameters["support"], calendar)}
        return cls(**parameters, calendar=calendar)

    @property
    def limits(self) -> Support:
        """Where values are allowed."""
        return (
            _from_pair(self.support) if type(self.support) is tuple else self.support or WHOLE_LINE
        )

    def parameters(self) -> dict[str, Any]:
        """As a constructor takes them."""
        found = {name: value for name, value in vars(self).items() if name != "calendar"}
        if self.calendar and isinstance(self.support, tuple):
            found["support"] = dated_support(self.support, self.calendar)
        return found

    def require_like(self, other: "Recipe", ignored: tuple[str, ...] = ()) -> None:
        require_same(self.calendar, other.calendar, "the other fit")
        for name, ours in vars(self).items():
            theirs = getattr(other, name)
            if name not in ("nan_policy", "calendar", *ignored) and ours != theirs:
                raise ValueError(
                    f"cannot merge fits with different {name}: {ours!r} and {theirs!r}"
                )


@dataclass
class PaperRecipe(Recipe, ABC):
    """How one of the paper's estimators chooses, summarises and makes a curve."""

    summary_type: ClassVar[type]

    def remembered(self, count: int) -> int:
        """How many of the latest observations the estimate speaks for."""
        return count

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
    def summarise(self, block: Observations, support: Support, order: Any) -> Any: ...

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
