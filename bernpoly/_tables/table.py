"""One column of a text table, read in chunks."""

import itertools
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._checks import Array
from . import cells, layout, text

_HEAD_LINES = 200
_CHUNK = 2**15
_CHUNK_CHARACTERS = 2**22
_PLAIN = {".": re.compile(r"[-+0-9eE. \n]*"), ",": re.compile(r"[-+0-9eE, \n]*")}
_TOTALS = ("total", "totals", "sum", "grandtotal", "mean", "average")


class Column:
    """Iterating gives arrays of the values that are present, and counts the `missing` ones."""

    def __init__(
        self,
        stream: IO[bytes],
        name: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
    ) -> None:
        lines, head, filled = text.lines(stream), [], 0
        for line in lines:
            head.append(line)
            filled += bool(line.strip())
            # A head that ends inside quotes would look like a quote left open.
            closed = filled >= _HEAD_LINES and not "".join(head).count('"') % 2
            if closed or filled >= 2 * _HEAD_LINES or len(head) >= 50 * _HEAD_LINES:
                break
        self.layout = layout.detect(head, name, delimiter, decimal)
        self._rows = layout.rows(itertools.chain(head, lines), self.layout.delimiter)
        self.mark, self.missing = decimal, 0

    def __iter__(self) -> Iterator[Array]:
        form, row = self.layout, [""]
        lines: list[int] = []
        found: list[str] = []
        characters = line = 0
        for line, row in self._rows:
            if line <= form.start or (row[0][:1] == "#" and layout.is_comment(row, form)):
                continue
            if len(row) != form.width:
                row = self._squared(line, row)
            lines.append(line)
            found.append(row[form.column])
            characters += len(row[form.column])
            if len(found) == _CHUNK or characters > _CHUNK_CHARACTERS:
                yield self._numbers(lines, found)
                lines, found, characters = [], [], 0
        if line > form.start and text.folded(row[0]).rstrip(":") in _TOTALS:
            raise ValueError(
                f"line {line} is a {row[0].strip()!r} row, not an observation: remove it"
            )
        yield self._numbers(lines, found)

    def _squared(self, line: int, row: list[str]) -> list[str]:
        """Empty cells at the end of a row may be added or left off. Nothing else may."""
        form = self.layout
        # In a short row that is set out with spaces, no one knows which cell is absent.
        if "".join(row[form.width :]).strip() or form.delimiter == layout.SPACES:
            raise ValueError(
                f"line {line} has {len(row)} cells where {form.width} are expected: "
                "check the line, or give --delimiter"
            )
        return row + [""] * (form.width - len(row))

    def _settle_mark(self, lines: list[int], found: list[str]) -> str | None:
        """The decimal mark, or None while all values are whole numbers."""
        punctuated = [(n, c) for n, c in zip(lines, found, strict=True) if "." in c or "," in c]
        mark = cells.evident_mark(cell for _, cell in punctuated) or self.layout.likely_mark
        for line, cell in punctuated if mark is None else ():
            if not cells.marks(cell):
                continue
            if "," not in cell and self.layout.delimiter != ";":
                return "."
            raise ValueError(
                f"line {line}: {cell.strip()!r} is ambiguous, as its mark could set off decimals "
                "or thousands: give --decimal . or --decimal ,"
            )
        return mark

    def _numbers(self, lines: list[int], found: list[str]) -> Array:
        self.mark = self.mark or self._settle_mark(lines, found)
        mark, joined = self.mark or ".", "\n".join(found)
        if _PLAIN[mark].fullmatch(joined) and joined.count("\n") == len(found) - 1:
            try:
                return np.array([float(cell) for cell in joined.replace(",", ".").split("\n")])
            except ValueError:
                pass  # some cell is empty or odd: take them one by one
        values = [cells.value(cell, mark) for cell in found]
        if None in values:
            index = values.index(None)
            cell = cells.tidy(found[index])
            advice = ""
            if cells.marks(cell):
                advice = f" with the decimal mark {mark!r} (see --decimal)"
            elif not self.layout.start and lines[index] < _HEAD_LINES:
                advice = "; if it is the column's name, give it with --column"
            raise ValueError(
                f"line {lines[index]}: {cell[:40]!r} in {self.layout.name[:40]!r} "
                f"is not a number{advice}"
            )
        numbers = np.array(values, float)
        self.missing += int(np.isnan(numbers).sum())
        return numbers[~np.isnan(numbers)]
