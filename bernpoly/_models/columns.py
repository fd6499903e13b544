"""What the models of a pair and of a table share: their parameters, and each column's own fit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array, flag, heard, number, one_of, warn
from .._input.columns import Form
from .._input.dates import Calendar, days
from .._input.tables import POLICIES, label
from .._observations.tally import Tally
from .._support import Support, as_support
from .._threads import in_order
from .default import DefaultModel
from .gathering import DefaultRecipe
from .recipe import Recipe

_DEFAULTS = {"support": None, "atoms": "auto", "discrete": "auto"}
_WORTH_THREADS = 5000  # observations


def axis_of(key: Any, names: tuple[str, ...] | None, width: int, what: str = "axis") -> int:
    """A column's place, from that or its name."""
    labels = [label(names, width, k) for k in range(width)]
    is_number = isinstance(key, int | np.integer)
    if is_number and 0 <= key < width:
        return int(key)
    if (is_number or isinstance(key, str)) and str(key) in labels:
        return labels.index(str(key))
    listed = ", ".join(map(repr, (*range(width), *(names or ())) if width == 2 else labels))
    raise ValueError(f"{what} must be one of {listed}, not {key!r:.60}")


def _each(option: str, value: Any, names: tuple[str, ...] | None, width: int) -> list[Any]:
    """An option's value for each column."""
    found, default = [_DEFAULTS[option]] * width, _DEFAULTS[option]
    if isinstance(value, dict):
        for key, own in value.items():
            found[axis_of(key, names, width, f"each key of {option}")] = own
        return found
    if value is default or (option != "support" and isinstance(value, str | bool | np.bool_)):
        return [value] * width
    if option == "atoms" and isinstance(value, tuple | list) and not value:
        return [()] * width
    is_each = hasattr(value, "__len__") and len(value) == width
    if not is_each or (
        option != "discrete" and not all(v is None or hasattr(v, "__len__") for v in value)
    ):
        entry = {"support": "a pair, or None,", "atoms": 'a list, or "auto",'}.get(
            option, "an entry"
        )
        raise ValueError(
            f"{option} must hold {entry} for each variable, or be a dict by name, not {value!r:.60}"
        )
    return [default if own is None else own for own in value]


@dataclass
class JointRecipe(Recipe):
    """`support` has an entry for each column. So have `atoms` and `discrete`, unless all are
    "auto"."""

    adjust: float = 1.0
    correlated: bool = False
    atoms: Any = "auto"
    discrete: Any = "auto"

    name = "Joint"

    def __post_init__(self) -> None:
        one_of(self.nan_policy, "nan_policy", POLICIES)
        self.adjust = number(self.adjust, "adjust", 0.01, 100)
        self.correlated = flag(self.correlated, "correlated")
        self.support = tuple(one and tuple(as_support(one)) for one in self.support)
        for own in (self.atoms, self.discrete):
            if not isinstance(own, str) and len(own) != len(self.support):
                raise ValueError("the options must each have an entry for every column")
        margins = [*map(self.margin, range(len(self.support)))]
        for option in ("atoms", "discrete"):
            own = tuple(getattr(margin, option) for margin in margins)
            setattr(self, option, "auto" if {*own} == {"auto"} else own)

    @classmethod
    def resolved(
        cls, parameters: dict[str, Any], names: Any, calendars: Sequence[Calendar | None]
    ) -> "JointRecipe":
        """From a caller's parameters, for some columns."""
        each = {name: _each(name, parameters[name], names, len(calendars)) for name in _DEFAULTS}
        for k, calendar in enumerate(calendars):
            support, atoms = each["support"][k], each["atoms"][k]
            if support is not None and not isinstance(support, Support | str):
                each["support"][k] = tuple(float(days(b, calendar, "support")) for b in support)
            if calendar and not isinstance(atoms, str):
                each["atoms"][k] = days([*atoms], calendar, "atoms")
        return cls(**{**parameters, **each}, calendar=None)

    def margin(self, axis: int, calendar: Calendar | None = None) -> DefaultRecipe:
        own: Any = {k: v if isinstance(v := getattr(self, k), str) else v[axis] for k in _DEFAULTS}
        policy = "raise" if self.nan_policy == "raise" else "omit"
        shared: Any = {"adjust": self.adjust, "correlated": self.correlated}
        return DefaultRecipe(nan_policy=policy, calendar=calendar, **own, **shared)


class Columns(ABC):
    """A summary, from which the density is tuned when it is first asked for."""

    pending = ()

    recipe: JointRecipe
    tally: Tally
    names: tuple[str, ...] | None
    forms: list[Form]
    margins: list[Any]  # each column's own model, or None for labels
    distribution: Any

    @property
    @abstractmethod
    def kept(self) -> tuple[Array, Array]:
        """The rows of the summary (columns, rows), and their weights."""

    @abstractmethod
    def merged(self, other: "Columns") -> "Columns": ...

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """What answers about rows have found, and will need again."""
        return {}

    @property
    def width(self) -> int:
        return len(self.forms)

    def label(self, axis: int) -> str:
        return label(self.names, self.width, axis)

    @property
    def labels(self) -> list[str]:
        return [*map(self.label, range(self.width))]

    def _require_like(self, names: tuple[str, ...] | None, width: int) -> None:
        problem = f"the columns are {names}, where {self.names} are expected"
        if width != self.width:
            raise ValueError(f"there are {width} columns, where {self.width} are expected")
        if self.names and names and self.names != names:
            if set(self.names) & set(names):
                raise ValueError(problem)
            warn(f"{problem}: they were taken in that order")

    def _tune_margins(self) -> dict[str, list[int]]:
        """Returns their warnings, each with the columns that gave it."""

        def tune(margin: DefaultModel | None) -> list[str]:
            with heard() as said:
                _ = margin and margin.curve
            return said

        found: dict[str, list[int]] = {}
        each = in_order if self.tally.count > _WORTH_THREADS else map
        for k, said in enumerate(each(tune, self.margins)):
            for text in said:
                found.setdefault(text, []).append(k)
        return found

    def _warn_of(self, warnings: dict[str, list[int]]) -> None:
        for text, axes in warnings.items():
            named = ", ".join(repr(self.label(k)) for k in axes)
            if axes:
                warn(text if f"in {named}" in text else f"in {named}, {text}")

    def _size(self, repeats: float) -> float:
        """A chain is as slow as its slowest variable. Rows are copies as far as the ties of one
        variable are, but no two distinct rows are copies of each other. A row has so many
        `repeats`."""
        margins = [margin for margin in self.margins if margin]
        if self.recipe.correlated and margins:
            return min(m.size * (self.tally.weight / m.tally.weight) for m in margins)
        copies = max((m.tuned.copies for m in margins if not m.tuned.discrete), default=1.0)
        return max(self.tally.effective / min(copies, repeats), 1.0)

    def _cause(self) -> str:
        if self.recipe.adjust > 1:
            return f"adjust={self.recipe.adjust:g} smooths away what the data shows there"
        return "the rows lie on many lines or in many clumps, finer than the fit can follow"
