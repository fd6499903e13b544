"""Dask arrays and series as samples: chunks are summarised where they lie."""

import itertools
import operator
import sys
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._caching import cached_property
from .._checks import as_column, real_array
from .._observations import Observations
from .._observations.tally import NOTHING, Tally
from .dates import Calendar, numbers
from .frames import Frame
from .intervals import closed_side
from .samples import NAMES, InMemory, Sample

T = TypeVar("T")


def is_lazy(x: Any) -> bool:
    return "dask" in sys.modules and hasattr(x, "to_delayed")


def _series(column: Any, name: str) -> Any:
    if not is_lazy(column):
        return column
    if len(column.shape) > 1 and column.shape[1:] != (1,):
        raise ValueError(f"{name} must be one column, but has {column.shape[1]}: pick a column")
    if frame := Frame.of(column):
        return frame.columns[0]
    return column.to_series() if hasattr(column, "to_series") else column  # an index


def _frame_chunks(columns: dict[str, Any]) -> list[Any]:
    """Dask optimises each collection apart, and may then put its rows in another order. So the
    columns are joined into one frame before that is split into tasks."""
    (first, lead), *others = columns.items()
    for name, column in others:
        if (
            not (is_lazy(column) and hasattr(column, "to_frame"))
            or column.npartitions != lead.npartitions
        ):
            raise ValueError(
                f"{NAMES.get(name, name)} must be a Dask series with the same partitions as x: "
                "take both from one frame"
            )
    return list(lead.to_frame(first).assign(**dict(others)).to_delayed())


def _array_chunks(columns: dict[str, Any]) -> list[Any]:
    import dask.array

    lead, parts = next(iter(columns.values())), {}
    for name, column in columns.items():
        if column is not lead and isinstance(lead.shape[0], int):
            if not is_lazy(column):
                column = (
                    np.asarray(column)
                    if name == "by"
                    else real_array(column, NAMES.get(name, name))
                )
                column = as_column(column, NAMES.get(name, name))
            column = dask.array.asarray(
                column, **({} if is_lazy(column) else {"chunks": -1})
            ).ravel()
            if column.size != lead.size:
                raise ValueError(
                    f"{NAMES.get(name, name)} has length {column.size}, but x {lead.size}"
                )
            column = column.rechunk(lead.chunks[:1])
        if not hasattr(column, "chunks") or column.npartitions != lead.npartitions:
            raise ValueError(
                f"{NAMES.get(name, name)} must be a Dask array with the same partitions as x"
            )
        # Unoptimised, so that the tasks which the columns share stay shared and run once.
        parts[name] = column.to_delayed(optimize_graph=len(columns) == 1).flat
    rows = zip(*parts.values(), strict=True)
    return [dask.delayed(dict)(**dict(zip(parts, row, strict=True))) for row in rows]


def chunks_of(columns: dict[str, Any]) -> list[Any]:
    """Tasks that each give some rows of all the columns, by name."""
    lead = next(iter(columns.values()))
    return (_array_chunks if hasattr(lead, "chunks") else _frame_chunks)(columns)


def flat(column: Any) -> Any:
    """With its chains laid end to end."""
    if column is None or is_lazy(column):
        return column if column is None else column.ravel()
    # NumPy would drop the masks of a list of masked arrays.
    return np.ma.concatenate(column) if np.ma.isMA(next(iter(column), 0)) else np.ravel(column)


def _checksum(chunk: InMemory) -> int:
    return zlib.crc32(np.ascontiguousarray(chunk.rows.lows).tobytes())


def _read(options: dict[str, Any], columns: Any) -> InMemory:
    return InMemory.of(**{name: columns[name] for name in columns}, **options)


def _first(options: dict[str, Any], columns: Any) -> tuple[int, Calendar | None]:
    chunk = _read({**options, "omit": True}, columns)
    return chunk.tally.count, chunk.calendar


def _count(options: dict[str, Any], columns: Any) -> tuple[Tally, int, int, int]:
    chunk = _read(options, columns)
    return *chunk.census, _checksum(chunk)


def _reduce(options: dict[str, Any], counted: Any, steps: tuple[Any, ...], columns: Any) -> Any:
    chunk = _read(options, columns)
    if counted is not None and counted != (*chunk.census, _checksum(chunk)):
        raise ValueError(
            "the Dask graph gives other rows each time it runs, and this estimator reads it "
            "more than once: persist() it first"
        )
    return chunk.reduce(*steps)


def _join(combine: Callable[[T, T], T], earlier: T | None, later: T | None) -> T | None:
    if earlier is None or later is None:
        return later if earlier is None else earlier
    return combine(earlier, later)


def joined(level: list[Any], combine: Callable[[T, T], T]) -> T:
    from dask import delayed

    join = delayed(partial(_join, combine))
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2], strict=False)
        level = [join(*pair) for pair in pairs] + level[len(level) // 2 * 2 :]
    return level[0].compute()


class DaskSample(Sample):
    """Where the chunks' places in the stream matter, a first pass counts them.

    Every task is a pure function of its chunk, so the scheduler can redo a lost worker's part.
    """

    def __init__(self, columns: dict[str, Any], omit: bool) -> None:
        self.closed = closed_side(columns["x"])
        self.has_intervals = "upper" in columns or bool(self.closed)
        # One end of the intervals may be a single value, and so may their entry.
        ends = columns.keys() & {"x", "upper", "entry"}
        fixed = {k: columns[k] for k in ends if np.isscalar(columns[k])}
        columns = {k: _series(v, NAMES[k]) for k, v in columns.items() if k not in fixed}
        lead = next(iter(columns.values()))
        if not is_lazy(lead):
            raise ValueError("both ends of the intervals must be in Dask, or neither")
        self._chunks = chunks_of(columns)
        self._options = {**fixed, "omit": omit}
        if lead.dtype.kind not in "fiub":
            self.calendar = self._calendar(lead)

    def _calendar(self, lead: Any) -> Calendar | None:
        import dask

        if lead.dtype.kind in "mM":
            return numbers(lead._meta, "x")[1]  # noqa: SLF001
        # Only the values show whether objects or categories are dates.
        firsts = (dask.delayed(_first)(self._options, chunk).compute() for chunk in self._chunks)
        return next((calendar for count, calendar in firsts if count), None)

    @cached_property
    def _counted(self) -> Sequence[tuple[Tally, int, int, int]]:
        import dask

        count = dask.delayed(partial(_count, self._options), name="bernpoly-count", pure=False)
        return dask.compute(*map(count, self._chunks))

    @property
    def census(self) -> tuple[Tally, int, int]:
        tallies, given, weightless, _ = zip(*self._counted, strict=True)
        return sum(tallies, NOTHING), sum(given), sum(weightless)

    def reduce(
        self,
        summarise: Callable[[Observations], T],
        combine: Callable[[T, T], T],
        before: Tally | None = NOTHING,
    ) -> T:
        from dask import delayed

        places: Any = itertools.repeat((None, None))
        if before is not None:
            tallies = (counted[0] for counted in self._counted)
            starts = itertools.accumulate(tallies, operator.add, initial=before)
            places = zip(self._counted, starts, strict=False)
        level = [
            delayed(partial(_reduce, self._options, counted, (summarise, combine, start)))(chunk)
            for chunk, (counted, start) in zip(self._chunks, places, strict=False)
        ]
        return joined(level, combine)

    def by_chunk(self, work: Callable[[InMemory], T], combine: Callable[[T, T], T]) -> T:
        from dask import delayed

        read = delayed(partial(_read, self._options))
        return joined([delayed(work)(read(chunk)) for chunk in self._chunks], combine)
