"""Tables whose cells have types. A number or a date is taken as it is, and only text is parsed."""

import contextlib
import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from .._checks import Array
from .._input.dates import Calendar, days, numbers, require_same
from . import cells
from .choice import choose
from .libraries import MAX_COLUMNS
from .numbers import Numbers
from .request import Batch, Reader, Request, is_value
from .texts import Texts

# From the numbers of some columns: runs of their rows, as line numbers and an array or list each.
Runs = Callable[[list[int]], Iterator[tuple[Sequence[int], list[Any]]]]

A_DATE = "2000-01-01"  # stands for any date, time or duration while the columns are chosen


class Percent(float):
    """A number as a spreadsheet shows it, with a percent sign."""


class Uncomputed:
    """A formula with no stored result."""

    def __str__(self) -> str:
        return ""


_KINDS: dict[type, str] = {
    **dict.fromkeys((int, float, Percent, Decimal), "number"),
    **dict.fromkeys((datetime.datetime, datetime.date), "date"),
    datetime.time: "time",
    datetime.timedelta: "duration",
    bool: "flag",
}


def as_text(cell: Any) -> str:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return "" if cell is None or cell != cell else str(cell).replace("\n", " ").replace("\r", " ")


def likeness(cell: Any) -> str:
    """Text that looks like the cell, for choosing the header and the columns."""
    return A_DATE if _KINDS.get(type(cell)) in ("date", "time", "duration") else as_text(cell)


class Column:
    """Reads the runs of one column, which must all hold the same `kind` of value."""

    def __init__(self, role: str, label: str, request: Request) -> None:
        self.role, self.request, self.text = role, request, Numbers(label, request)
        self.kind: str | None = None
        self._met: set[type] = set()
        self.calendar: Calendar | None = None

    def read(self, lines: Sequence[int], found: Any) -> dict[str, Array]:
        is_x = self.role == "x"
        if isinstance(found, list):
            return self._cells(lines, found)
        values, calendar = numbers(found, repr(self.text.name))
        if self.request.kind(self.role) == "date" and not calendar:
            return self._cells(lines, values.tolist())
        values = self._marked(values, calendar)
        return dict.fromkeys((self.role, *["upper"] * (is_x and self.request.censored)), values)

    def _marked(self, values: Array, calendar: Calendar | None) -> Array:
        """With NaN for the values of --na, which are matched in the column's own type."""
        if self.calendar or (calendar and not is_value(self.role)):
            require_same(self.calendar, calendar, repr(self.text.name))
        self.calendar, marks = calendar, []
        for mark in self.request.na:
            with contextlib.suppress(ValueError), np.errstate(over="ignore"):
                if values.dtype.kind == "f" and bool(calendar) == cells.is_date(mark):
                    marks.append(values.dtype.type(days(mark, calendar, "") if calendar else mark))
        return np.where(np.isin(values, marks), np.nan, values.astype(float, copy=False))

    def _cells(self, lines: Sequence[int], found: list[Any]) -> dict[str, Array]:
        request, typed, name = self.request, [], self.text.name
        for k, cell in enumerate(found):
            if isinstance(cell, Uncomputed):
                raise ValueError(
                    f"line {lines[k]}: {name!r} has a formula that was never computed: open the "
                    "workbook in a spreadsheet program, and save it"
                )
            kind = _KINDS.get(type(cell))
            if kind == "number" and request.kind(self.role) == "date":
                found[k] = _digits(cell, request.date_format)
            elif kind is None or cell != cell or (request.na and str(cell) in request.na):
                found[k] = as_text(cell)
            elif kind == (self.kind or kind):
                if cell and type(cell) not in self._met:
                    self.text.meet(lines[k], "%" * isinstance(cell, Percent), cell)
                    self._met.add(type(cell))
                self.kind = kind
                typed.append(k)
            else:
                raise ValueError(
                    f"line {lines[k]}: {name!r} holds the {kind} {cell} among {self.kind}s"
                )
        values, calendar = numbers([found[k] for k in typed], repr(name))
        written = np.setdiff1d(range(len(found)), typed, True).astype(int)
        self.text.request = replace(request, dates=request.dates or self.kind == "date")
        parsed = self.text.read(self.role, [lines[k] for k in written], [found[k] for k in written])
        if not np.isnan(parsed[self.role]).all():
            if self.kind and str(self.text.calendar) != str(calendar or self.calendar):
                line = lines[written[np.isnan(parsed[self.role]).argmin()]]
                raise ValueError(f"line {line}: {name!r} holds text among {self.kind}s")
            self.calendar = self.calendar or self.text.calendar
        values = self._marked(values, calendar) if typed else values
        batch: Batch = {role: np.empty(len(found)) for role in parsed}
        for role, column in batch.items():
            column[written], column[typed] = parsed[role], values
        return batch


def _digits(number: float, form: str | None) -> str:
    """A date that was stored as a whole number, with the leading zeros that it lost."""
    width = len(datetime.datetime(2000, 10, 10).strftime(form or ""))
    return as_text(number).removesuffix(".0").zfill(width * (number == number))


class TypedReader(Reader):
    """`head` has the likenesses of each column's first cells."""

    def __init__(
        self, names: list[str], head: list[list[str]], runs: Runs, request: Request
    ) -> None:
        super().__init__()
        if len(head) > MAX_COLUMNS:
            raise ValueError(f"the table is past the limit of {MAX_COLUMNS:,} columns")
        has_numbers = any(any(map(cells.is_quantity, column)) for column in head)
        dates = request.dates or (not has_numbers and any(A_DATE in column for column in head))
        self.choice = choose(names, head, replace(request, dates=dates))
        self.labels, self.named = self.choice.labels, bool(names)
        self._runs, self._request = runs, request

    def __iter__(self) -> Iterator[Batch]:
        places, blank = self.choice.columns, self.choice.blank
        request, named = self._request, {r: n for r, n in self.labels.items() if r != "by"}
        columns = {r: Column(r, n, request) for r, n in named.items() if request.kind(r) != "label"}
        texts = {
            r: Texts(named[r], request, request.codes.setdefault(r, {}))
            for r in named.keys() - columns.keys()
        }
        wanted = sorted({*places.values(), *blank})
        spellings: dict[Any, str] = {}
        for lines, run in self._runs(wanted):
            found = dict(zip(wanted, run, strict=True))
            batch: Batch = {}
            for k, name in blank.items():
                if any(cells.is_quantity(likeness(cell)) for cell in _listed(found[k]) if cell):
                    raise ValueError(
                        f"the input has several numeric columns, {name!r} too: give --column"
                    )
            if "by" in places:  # 1 and 1.0 are one key, and so one group
                batch["by"] = [
                    spellings.setdefault(c, str(c)) if type(c) in (int, float) and c == c else c
                    for c in _listed(found[places["by"]])
                ]
                batch["by"] = [c if type(c) is str else as_text(c) for c in batch["by"]]
            for role, column in columns.items():
                own = found[places[role]]
                batch.update(column.read(lines, [*own] if isinstance(own, list) else own))
            for role, reader in texts.items():
                batch.update(
                    reader.read(role, lines, [*map(as_text, _listed(found[places[role]]))])
                )
            yield batch
        self.calendars = {role: each.calendar for role, each in columns.items() if each.calendar}
        for column in columns.values():
            column.text.note(self.notes)


def _listed(column: Any) -> list[Any]:
    if isinstance(column, list):
        return column
    return column.to_pylist() if hasattr(column, "to_pylist") else column.tolist()
