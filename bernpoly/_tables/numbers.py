"""From the cells of one column to numbers, all read in one way."""

import contextlib
import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._input.dates import Calendar, numbers
from . import cells
from .request import Notes, Request

_PLAIN = {".": re.compile(r"[-+0-9eE. \n]*"), ",": re.compile(r"[-+0-9eE, \n]*")}
_NAIVE = re.compile(r"(?:\d{4}-\d\d(?:-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?)?\n)*")


class Numbers:
    """`mark` is the decimal mark, None while all values are whole. `affix` is what was stripped."""

    def __init__(
        self, name: str, request: Request, likely_mark: str | None = None, semicolons: bool = False
    ) -> None:
        self.name, self.request, self.mark = name[:40], request, request.decimal
        self.affix: str | None = None
        self.hint = ""  # for a cell that is not a number
        self.calendar: Calendar | None = None
        self._likely_mark, self._semicolons, self._bare = likely_mark, semicolons, ""

    def _settle_mark(self, lines: Sequence[int], found: list[str]) -> str | None:
        punctuated = [(n, c) for n, c in zip(lines, found, strict=True) if "." in c or "," in c]
        mark = cells.evident_mark(cell for _, cell in punctuated) or self._likely_mark
        for line, cell in punctuated if mark is None else ():
            if not cells.marks(cell):
                continue
            if "," not in cell and not self._semicolons:
                return "."
            raise ValueError(
                f"line {line}: {cell.strip()!r} is ambiguous, as its mark could set off decimals "
                "or thousands: give --decimal . or --decimal ,"
            )
        return mark

    def meet(self, line: int, affix: str, number: object) -> None:
        """A column's numbers must all have one unit. Only zeros, and prices, may go without it."""
        self.affix = self.affix or affix or None
        self._bare = self._bare or ("" if affix else str(number).strip())
        mixed = self.affix and self._bare and not cells.is_currency(self.affix)
        if mixed or (affix and affix != self.affix):
            other = f"bare numbers such as {self._bare[:20]}" if mixed else repr(affix)
            raise ValueError(
                f"line {line}: {self.name!r} mixes units, {self.affix!r} and {other}: convert "
                "them to one (or give --delimiter space, if they are a column of their own)"
            )

    def _without_affixes(self, lines: Sequence[int], found: list[str]) -> list[str]:
        parts = [*map(cells.affixed, found)]
        for line, (number, affix) in zip(lines, parts, strict=True):
            if affix or (not self._bare and cells.marks(number) and re.search("[1-9]", number)):
                self.meet(line, affix, number)
        return [number for number, _ in parts]

    def _blanked(self, found: list[str]) -> list[str]:
        marks = self.request.na
        return ["" if cells.tidy(cell) in marks else cell for cell in found] if marks else found

    def _refuse(self, line: int, cell: str, kind: str, advice: str) -> ValueError:
        return ValueError(
            f"line {line}: {cells.tidy(cell)[:40]!r} in {self.name!r} is not a {kind}{advice}"
        )

    def values(self, lines: Sequence[int], found: list[str]) -> Array:
        found = self._blanked(found)
        joined = "\n".join(found)
        if self.affix or not _PLAIN[self.mark or "."].fullmatch(joined):
            found = self._without_affixes(lines, found)
            joined = "\n".join(found)
        elif not self._bare:
            self._bare = next((cell for cell in found if re.search("[1-9]", cell)), "")
        self.mark = self.mark or self._settle_mark(lines, found)
        mark = self.mark or "."
        if _PLAIN[mark].fullmatch(joined) and joined.count("\n") == len(found) - 1:
            try:
                return np.array([float(cell) for cell in joined.replace(",", ".").split("\n")])
            except ValueError:
                pass  # some cell is empty or odd: take them one by one
        values = [cells.value(cell, mark) for cell in found]
        if None in values:
            index = values.index(None)
            cell, advice = found[index], f": give --na if it marks a missing value{self.hint}"
            if cells.marks(cell):
                advice = f" with the decimal mark {mark!r} (see --decimal)"
            elif cells.censored(cell)[1]:
                advice = ": give --censored if it is a limit, or --na to leave it out"
            elif cells.is_date(cell):
                advice = ": give --dates"
            elif len(set(found)) > 2 and np.isnan(np.array(values, float)).all():
                advice = ", and nor are the cells around it: choose another column"
            raise self._refuse(lines[index], cell, "number", advice)
        return np.array(values, float)

    def intervals(self, lines: Sequence[int], found: list[str]) -> tuple[Array, Array]:
        """Lower and upper ends, for a column with cells such as <0.1."""
        parts = [cells.censored(cell) for cell in self._blanked(found)]
        limits = self.values(lines, [limit for limit, _ in parts])
        sides = np.array([side for _, side in parts]) * ~np.isnan(limits)
        return np.where(sides < 0, -math.inf, limits), np.where(sides > 0, math.inf, limits)

    def _date(self, line: int, cell: str) -> datetime.datetime:
        form = self.request.date_format
        try:
            if form:
                return datetime.datetime.strptime(cell, form)
            return datetime.datetime.fromisoformat(re.sub("Z$| UTC$", "+00:00", cell))
        except ValueError:
            advice = (
                f" of the form {form}"
                if form
                else " such as 2024-01-31: give --date-format, such as %d/%m/%Y"
            )
            raise self._refuse(line, cell, "date", advice) from None

    def days(self, lines: Sequence[int], found: list[str]) -> Array:
        found = [cells.tidy(cell) for cell in self._blanked(found)]
        present = [k for k, cell in enumerate(found) if not cells.is_missing(cell)]
        out, stamps = np.full(len(found), np.nan), None
        if not self.request.date_format and _NAIVE.fullmatch(
            "".join(found[k] + "\n" for k in present)
        ):
            with contextlib.suppress(ValueError):  # the slow way names the line
                stamps = np.array([found[k] for k in present], "M8[us]")
        if stamps is None:
            stamps = np.array([self._date(lines[k], found[k]) for k in present], object)
        if present:
            out[present], calendar = numbers(stamps, repr(self.name))
            calendar = Calendar("date", "UTC" if calendar and calendar.zone else None)
            if self.calendar not in (None, calendar):
                raise ValueError(f"line {lines[0]} on: only some of {self.name!r} has a time zone")
            self.calendar = calendar
        return out

    def read(self, role: str, lines: Sequence[int], found: list[str]) -> dict[str, Array]:
        if self.request.kind(role) == "date":
            return {role: self.days(lines, found)}
        if role == "x" and self.request.censored:
            return dict(zip(("x", "upper"), self.intervals(lines, found), strict=True))
        return {role: self.values(lines, found)}

    def note(self, notes: Notes) -> None:
        if self.mark == ",":
            notes.remark("decimal comma")
        if self.affix:
            notes.remark(f"{self.affix!r} stripped from {self.name!r}")
