"""Observations, wherever they lie, as blocks that are summarised apart and then combined."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._checks import Array, as_column, doubles, warn
from .._observations import Observations
from .._observations.tally import NOTHING, Tally
from .._support import OutsideSupport, Support, closed
from .._threads import in_order
from .dates import Calendar, days, numbers, require_same
from .intervals import closed_side, ends
from .labels import labelled

T = TypeVar("T")

NAMES = {name: name for name in ("x", "y", "by", "upper", "entry", "counts")}
NAMES["weights"] = "sample_weight"
BLOCK = 2**20
KEPT = 2000  # up to this many observations are kept, and cross-validated exactly
_LONGER = 5  # times as long, at most, which leaves work for several threads
GOLDEN = (math.sqrt(5) - 1) / 2  # steps of this spread out evenly, and match no period


class Sample(ABC):
    """Observations with positive weights, in order."""

    calendar: Calendar | None = None
    has_intervals = False
    closed: str | None = None  # which of their ends intervals include, if their library says
    names: tuple[str, ...] | None = None  # of its column, or of the two of pairs
    chains = False  # whether pairs came as those of a posterior
    calendars = None, None  # of pairs

    @property
    @abstractmethod
    def census(self) -> tuple[Tally, int, int]:
        """The tally, the rows that were given, and those dropped for a weight or count of zero."""

    @abstractmethod
    def reduce(
        self,
        summarise: Callable[[Observations], T],
        combine: Callable[[T, T], T],
        before: Tally | None = NOTHING,
    ) -> T:
        """Summarise each block and combine neighbours, the earlier one first.

        `before` is None if the blocks' places do not matter, which spares a lazy sample a pass.
        An empty sample gives None.
        """

    @abstractmethod
    def by_chunk(self, work: Callable[["InMemory"], T], combine: Callable[[T, T], T]) -> T:
        """Like `reduce`, for the parts that are in memory at once."""

    @property
    def tally(self) -> Tally:
        return self.census[0]

    def require_some(self) -> None:
        tally, given, weightless = self.census
        if not given:
            raise ValueError("x is empty: there are no observations")
        if weightless and not tally.count:
            raise ValueError("sample_weight or counts is all zero")
        if not tally.count:
            raise ValueError("x is empty once its missing values are omitted")

    def take(self, indices: NDArray[np.int64]) -> Observations:
        """The observations at some rising indices."""

        def pick(block: Observations) -> list[Array]:
            start = block.before.count
            low, high = np.searchsorted(indices, [start, start + block.count])
            here = block.written_out(indices[low:high] - start)
            return [np.stack([here.lows, here.weights])]

        values, weights = np.concatenate(self.reduce(pick, list.__add__), axis=1)
        return Observations(values, weights=weights)

    def spread_out(self, most: int) -> Observations:
        """All observations, or `most` of them at golden-ratio steps, which no period matches."""
        n = self.tally.count
        if n <= most:
            return self.take(np.arange(n))
        return self.take(np.unique((np.arange(most) * GOLDEN % 1 * n).astype(np.int64)))

    def extent(self) -> tuple[float, float]:
        """The smallest and largest value; NaN if any is missing."""
        low, high = self.reduce(
            lambda block: (block.lows.min(), block.lows.max()),
            lambda a, b: (np.minimum(a[0], b[0]), np.maximum(a[1], b[1])),
        )
        return float(low), float(high)

    def check(self, support: Support) -> None:
        """Raise an error that counts the missing values, or else those outside the support."""
        low, high = closed(support)

        def faults(block: Observations) -> tuple[int, int, int, list[float]]:
            x = block.lows
            outside = x[(block.highs < low) | (x > high)]
            return x.size, int(np.isnan(x).sum()), outside.size, outside[:1].tolist()

        rows, missing, outside, first = self.reduce(
            faults, lambda a, b: (a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] or b[3]), None
        )
        if missing:
            raise ValueError(
                f"{missing} of {rows} values missing (NaN, NA or masked); "
                'nan_policy="omit" leaves them out'
            )
        if outside:
            raise ValueError(
                f"{outside} of {rows} values infinite or outside the support "
                f"{range_text(support, self.calendar)}; "
                f"the first is {(self.calendar.text if self.calendar else repr)(first[0])}"
            )


def range_text(support: Support, calendar: Calendar | None) -> str:
    return f"({', '.join(map(calendar.text, support))})" if calendar else str(support)


def _column(column: Any, name: str, rows: int) -> Array | None:
    if column is None:
        return None
    values = doubles(as_column(days(column, None, name), name))
    if values.size != rows:
        raise ValueError(f"{name} has length {values.size}, but x {rows}")
    return values


def _interval_ends(lower: Any, upper: Any) -> tuple[Array, Array, Calendar | None]:
    """Where either end is missing, the lower one is."""
    (lows, calendar), (highs, other) = numbers(lower, "lower"), numbers(upper, "upper")
    if not (np.isinf(lows).all() or np.isinf(highs).all()):
        require_same(calendar, other, "upper")
    lows, highs = (
        np.full(max(lows.size, highs.size), end, float)
        if end.ndim == 0
        else doubles(as_column(end, "an end of the intervals"))
        for end in (lows, highs)
    )
    if lows.size != highs.size:
        raise ValueError(f"the intervals have {lows.size} lower ends, but {highs.size} upper ones")
    if (wrong := np.flatnonzero(lows > highs)).size:
        raise ValueError(
            f"{wrong.size} of {lows.size} intervals are reversed; the first is "
            f"({lows[wrong[0]]:g}, {highs[wrong[0]]:g})"
        )
    return np.where(np.isnan(highs), np.nan, lows), highs, calendar or other


def _entered(
    lows: Array, highs: Array, calendar: Calendar | None, entry: Any
) -> tuple[Array, Array, Array]:
    """The ends, given that each observation lasted past its entry; and the entries."""
    entries, other = numbers(entry, "entry")
    if not np.isinf(entries).all():
        require_same(calendar, other, "entry")
    single = entries.ndim == 0
    entries = np.full(lows.size, entries, float) if single else doubles(as_column(entries, "entry"))
    if entries.size != lows.size:
        raise ValueError(f"entry has length {entries.size}, but the intervals {lows.size}")
    last = np.where(np.isinf(highs) & np.isfinite(lows), lows, highs)
    if (wrong := np.flatnonzero((entries > last) | (entries == np.inf))).size:
        text = calendar.text if calendar else "{:g}".format
        raise ValueError(
            f"{wrong.size} of {lows.size} observations have an entry after their own time; the "
            f"first enters at {text(entries[wrong[0]])} and ends at {text(last[wrong[0]])}"
        )
    # No time at risk came with such an event. A lifetime of 0 was followed from the start.
    if (instant := (entries == highs) & (entries != 0)).any():
        warn(
            f"{instant.sum()} of {lows.size} events are at their own entry, and so tell nothing: "
            "if they could have been seen, make their entry a little earlier"
        )
    return np.maximum(lows, entries), np.where(instant, np.inf, highs), entries


class InMemory(Sample):
    """A sample in memory. Values become float64 a block at a time.

    In groups, each row's partner is its place among the `labels`, and `order` that of categories.
    """

    labels: Sequence[Any] = ()
    order: tuple[Any, ...] = ()

    def __init__(self, rows: Observations, calendar: Calendar | None = None) -> None:
        self.rows, self.calendar, self.has_intervals = rows, calendar, rows.has("highs")
        self._blocks: list[tuple[slice, Tally]] = []
        tally, is_short = NOTHING, rows.size <= BLOCK and type(rows.lows) is np.ndarray
        for start in range(0, rows.size, BLOCK):
            part = slice(start, start + BLOCK)
            self._blocks.append((part, tally))
            tally += (rows if is_short else rows.take(part)).tally
        self._census = tally, rows.size, 0

    @classmethod
    def of(
        cls,
        x: Any,
        upper: Any = None,
        weights: Any = None,
        counts: Any = None,
        y: Any = None,
        by: Any = None,
        omit: bool = False,
        entry: Any = None,
    ) -> "InMemory":
        """Check the columns, and drop the rows that have no weight or are to be omitted."""
        if closed := upper is None and y is None and closed_side(x):
            x, upper = ends(x)
        if upper is None:
            values, calendar = numbers(x, "x")
            values = as_column(values, "x")
        else:
            values, upper, calendar = _interval_ends(x, upper)
            if entry is not None:
                values, upper, entry = _entered(values, upper, calendar, entry)
        given, weightless = values.size, 0
        if y is not None:
            y, other = numbers(y, "y")
            if calendar or other:
                raise ValueError("this pair was fitted to numbers, and takes no dates")
            y = _column(y, "y", given)
            values = (
                np.where(np.isnan(y), np.nan, values) if given and np.isnan(y.min()) else values
            )
        if by is not None:
            y, labels, order = labelled(by, given)
            if (missing := np.isnan(y)).any() and not omit:
                raise ValueError(
                    f'{missing.sum()} of {given} labels in by are missing; nan_policy="omit" '
                    "leaves those rows out, or give them a label of their own"
                )
            values = np.where(missing, np.nan, values) if missing.any() else values
        weights, counts = _column(weights, "sample_weight", given), _column(counts, "counts", given)
        rows = Observations(values, upper, weights, counts, partners=y, entry=entry)
        if omit and given and np.isnan(values.min()):
            rows = rows.take(~np.isnan(values))
        for field in ("weights", "counts"):
            if not (rows.has(field) and rows.size):
                continue
            least = (column := rows.columns[field]).min()
            if not (least >= 0 and column.max() < math.inf):
                problem = "negative" if least < 0 else "missing or infinite"
                raise ValueError(f"{NAMES[field]} holds {problem} {field}")
            if field == "counts" and (column % 1).any():
                raise ValueError("counts holds fractions: pass relative weights as sample_weight")
            if least == 0:
                weightless += int((column == 0).sum())
                rows = rows.take(column > 0)
        if rows.has("weights") and rows.has("counts"):
            with np.errstate(over="ignore"):  # which the tally reports
                rows = rows.replace(weights=rows.weights * rows.counts)
        sample = cls(rows, calendar)
        sample._census, sample.closed = (sample.tally, given, weightless), closed or None
        if by is not None:
            sample.labels, sample.order = labels, order
        return sample

    def by_group(self) -> "dict[Any, InMemory]":
        """The rows of each label that has any, in their order."""
        codes = self.rows.partners.astype(np.int16)  # which NumPy sorts in linear time
        rows = self.rows.replace(partners=None).take(codes.argsort(kind="stable"))
        stops, found = np.bincount(codes).cumsum().tolist(), {}
        for label, start, stop in zip(self.labels, [0, *stops], stops, strict=False):
            if start < stop:
                found[label] = InMemory(rows.take(slice(start, stop)), self.calendar)
                found[label].closed = self.closed
        return found

    def by_chunk(self, work: Callable[["InMemory"], T], combine: Callable[[T, T], T]) -> T:
        return work(self)

    @property
    def census(self) -> tuple[Tally, int, int]:
        return self._census

    def reduce(
        self,
        summarise: Callable[[Observations], T],
        combine: Callable[[T, T], T],
        before: Tally | None = NOTHING,
    ) -> T:
        def work(place: tuple[slice, Tally]) -> T:
            columns = {name: column[place[0]] for name, column in self.rows.columns.items()}
            columns["lows"], start = doubles(columns["lows"]), place[1]
            return summarise(Observations(**columns, before=before + start if before else start))

        if len(blocks := self._blocks) < 2:
            return work(blocks[0]) if blocks else None  # type: ignore[return-value]
        if before is None and getattr(self.rows.lows, "dtype", None) is np.dtype(float):  # no disk
            # These need no copy and no place, so fewer and longer blocks save merging.
            length = math.ceil(self.rows.size / math.ceil(len(blocks) / _LONGER))
            starts = range(0, self.rows.size, length)
            blocks = [(slice(start, start + length), NOTHING) for start in starts]
        return functools.reduce(combine, in_order(work, blocks))


def summarise(
    sample: Sample,
    support: Support,
    of: Callable[[Observations, Support], T],
    before: Tally | None = NOTHING,
    combine: Callable[[Any, Any], T] = lambda earlier, later: earlier.then(later),
) -> T:
    """One pass over good data; a second one only to describe bad data."""
    try:
        return sample.reduce(lambda block: of(block, support), combine, before)
    except OutsideSupport:
        pass
    sample.check(support)
    raise ValueError("the data changed while it was being read")
