"""Whole tables, in memory or in Dask, as blocks of rows that are summarised apart and combined."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._checks import Array, doubles, one_of, real_array
from .._observations import Observations
from .._observations.tally import NOTHING, Tally
from .columns import Column, Form, read
from .dates import numbers
from .frames import Frame
from .lazy import chunks_of, flat, is_lazy, joined
from .samples import InMemory

T = TypeVar("T")

MAX_COLUMNS = 50
POLICIES = "raise", "omit", "keep"


class Named(NamedTuple):
    """Columns in their own library's form, with their `names` if they have any. They may have come
    as `chains`, which are now laid end to end."""

    columns: list[Any]
    names: tuple[str, ...] | None
    chains: bool = False


def _parameters(name: str, draws: Any) -> Iterator[tuple[str, Any]]:
    """A posterior's array of shape (chains, draws, ...) has a column for each further index."""
    draws = np.asarray(draws)
    for index in itertools.islice(np.ndindex(draws.shape[2:]), MAX_COLUMNS + 1):
        yield name + str([*index]) * bool(index), draws[(..., *index)].ravel()


def _of_mapping(table: Any, chains: bool) -> Named:
    items = [(str(key), table[key]) for key in table.keys()]  # noqa: SIM118
    if chains and all({"chain", "draw"} <= {*getattr(c, "dims", ())} for _, c in items):  # xarray
        items = [(name, column.transpose("chain", "draw", ...)) for name, column in items]
    shapes: Any = {getattr(column, "shape", ())[:2] for _, column in items}
    chains = chains and len(shapes) == 1 and len(shape := shapes.pop()) == 2 and shape[1] > 1
    if chains:
        items = [each for item in items for each in _parameters(*item)]
    return Named([column for _, column in items], tuple(name for name, _ in items), chains)


def named(table: Any, chains: bool = True) -> Named | None:
    """None unless its columns have names. Matrices may be taken for `chains`."""
    if isinstance(table, Named):
        return table
    if frame := Frame.of(table):
        return Named(frame.columns, tuple(map(str, frame.labels)))
    if fields := isinstance(table, np.ndarray) and table.dtype.names:
        return _of_mapping({name: table[name] for name in fields}, chains)
    if hasattr(table, "keys") and not is_lazy(table):
        table = getattr(table, "posterior", table) if hasattr(type(table), "groups") else table
        return _of_mapping(table, chains)
    return None


def split(table: Any, chains: bool) -> Named:
    """With `chains`, an array may have them along a first axis."""
    if found := named(table):
        return found
    if not (is_lazy(table) or isinstance(table, np.ndarray)):
        if isinstance(table, tuple | list) and len({np.size(row) for row in table[:2]}) > 1:
            raise ValueError("the rows or columns of xy have unequal lengths")
        try:
            table = real_array(table, "xy")
        except ValueError:
            if np.ndim(table := np.array(table, object)) != 2:
                raise
    table = table.reshape(0, 2) if table.shape == (0,) else table
    chains = chains and len(table.shape) == 3
    if len(shape := table.shape) != 2 + chains:
        advice = ": for chains, pass correlated=True" * (len(shape) == 3)
        raise ValueError(f"xy must have two columns or more, but has shape {shape}{advice}")
    if shape[0] == 2 < shape[-1]:
        raise ValueError(f"xy must have a row for each pair, but has shape {shape}: transpose it")
    require_width(
        shape[-1], ": if its rows are the variables, transpose it" * (shape[0] < shape[1])
    )
    table = table.reshape(-1, shape[-1]) if chains else table
    table = np.asarray(table) if isinstance(table, np.matrix) else table
    return Named([table[:, k] for k in range(shape[-1])], None, chains)


def require_width(width: int, advice: str = "") -> None:
    if width < 2:
        raise ValueError(f"xy must have two columns or more, but has {width}")
    if width > MAX_COLUMNS:
        raise ValueError(f"xy has more columns than the limit of {MAX_COLUMNS}{advice}")


def label(names: tuple[str, ...] | None, width: int, axis: int) -> str:
    return names[axis] if names else "xy"[axis] if width == 2 else f"x{axis}"


def _in_place(given: tuple[str, ...], names: tuple[str, ...]) -> bool:
    return all(name not in given or given[k : k + 1] == (name,) for k, name in enumerate(names))


def by_name(table: Named, names: tuple[str, ...] | None) -> Named:
    """The columns that have a fit's names. If those that it lacks are merely renamed, and the
    others are in their places, they are taken as they come."""
    if not (names and table.names):
        return table
    if len({*names}) == len(names) and {*names} <= {*table.names}:
        return Named([table.columns[table.names.index(n)] for n in names], names, table.chains)
    is_renamed = len(names) == 2 or not {*names} & {*table.names}
    if not (is_renamed and _in_place(table.names, names) and len(names) == len(table.names)):
        absent = ", ".join(repr(name) for name in names if name not in table.names)
        raise ValueError(
            f"the columns are {table.names!s:.200}, where {names!s:.200} are expected"
            + f": there is no {absent}" * bool(absent)
        )
    return table


class Block(NamedTuple):
    """Some `rows`, whose values are their numbers in the `columns`."""

    rows: Observations
    columns: list[Column]

    @property
    def forms(self) -> list[Form]:
        return [column.form for column in self.columns]

    def values(self, axis: int) -> Array:
        first, last, size = int(self.rows.lows[0]), int(self.rows.lows[-1]), self.rows.size
        own = slice(first, last + 1) if last - first < size else self.rows.lows.astype(int)
        return doubles(self.columns[axis].values[own])


def _in_memory(labels: list[str], nan_policy: str, parts: Any) -> tuple[InMemory, list[Column]]:
    for k, name in enumerate(labels):
        if not hasattr(parts[str(k)], "__len__") or isinstance(parts[str(k)], str):
            raise ValueError(f"column {name!r} is a single value, and must have one for each row")
    columns = [read(parts[str(k)], name) for k, name in enumerate(labels)]
    places = np.arange(count := len(columns[0].values), dtype=float)
    has_any = np.zeros(count, bool)
    for name, (values, _) in zip(labels, columns, strict=True):
        if len(values) != count:
            raise ValueError(f"column {name!r} has length {len(values)}, but the first {count}")
        if nan_policy == "keep":
            has_any |= values == values
        elif values.dtype.kind == "f" and (missing := np.isnan(values)).any():
            if nan_policy == "raise":
                raise ValueError(
                    f"{missing.sum()} of {count} cells of {name!r} are missing (NaN or NA); "
                    'nan_policy="keep" fits the rest of their rows, and nan_policy="omit" leaves '
                    "those out"
                )
            places[missing] = np.nan
    places = np.where(has_any, places, np.nan) if nan_policy == "keep" else places
    amounts = {name: parts[name] for name in ("weights", "counts") if name in parts}
    return InMemory.of(places, omit=True, **amounts), columns


def _reduced(
    loaded: tuple[InMemory, list[Column]],
    summarise: Callable[[Block], T],
    combine: Callable[[T, T], T],
    before: Tally,
) -> T | None:
    rows, columns = loaded
    return rows.reduce(lambda some: summarise(Block(some, columns)), combine, before)


class Table:
    """A checked table. To a `Learner` it is like a `Sample`."""

    calendar = None

    def __init__(self, table: Named, weights: Any, counts: Any, nan_policy: str) -> None:
        self.names, self.width, self.chains = table.names, len(table.columns), table.chains
        require_width(self.width)
        one_of(nan_policy, "nan_policy", POLICIES)
        labels = [label(self.names, self.width, k) for k in range(self.width)]
        for name in {name for name in labels if labels.count(name) > 1}:
            raise ValueError(f"several columns are named {name!r}")
        parts = {str(k): column for k, column in enumerate(table.columns)}
        for name, column in (("weights", weights), ("counts", counts)):
            parts |= {} if column is None else {name: flat(column) if self.chains else column}
        self._load = functools.partial(_in_memory, labels, nan_policy)
        self._chunks = chunks_of(parts) if is_lazy(table.columns[0]) else None
        self._loaded = None if self._chunks is not None else self._load(parts)
        self.calendars = (
            [
                numbers(column._meta, "")[1] if column.dtype.kind in "mM" else None  # noqa: SLF001
                for column in table.columns
            ]
            if self._loaded is None
            else [column.form.calendar for column in self._loaded[1]]
        )

    def reduce(
        self, summarise: Callable[[Block], T], combine: Callable[[T, T], T], before: Tally
    ) -> T | None:
        if self._loaded:
            return _reduced(self._loaded, summarise, combine, before)
        from dask import delayed

        work = functools.partial(_reduced, summarise=summarise, combine=combine, before=NOTHING)
        return joined([delayed(work)(delayed(self._load)(c)) for c in self._chunks or ()], combine)

    def require_some(self) -> None:
        if not (self._loaded and self._loaded[0].tally.count):
            raise ValueError("xy is empty: it has no rows with any weight, and the cells it needs")
