"""The table on a sheet, which people set among titles, totals and notes."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import Any

from . import cells, layout, text
from .choice import named
from .libraries import HEAD, RUN
from .request import Batch, Empty, Request
from .sheets import Sheet
from .totals import EDGE, FOOTNOTE, Labels
from .typed import A_DATE, TypedReader, Uncomputed, likeness

_FEWEST_ROWS = 3  # with numbers: a sheet with fewer is taken for notes, if another has more


def _is_value(shown: str) -> bool:
    return shown == A_DATE or cells.is_quantity(shown)


def _sheet(sheets: list[Sheet], request: Request) -> Sheet:
    visible, wanted = [sheet for sheet in sheets if sheet.visible], request.sheet
    if wanted is None:
        ranks = [_rank(sheet, request) for sheet in visible]
        found = [sheet for sheet, rank in zip(visible, ranks, strict=True) if rank == max(ranks)]
        found = found if any(max(ranks, default=())) else found[:1]
    else:
        found = [sheet for sheet in sheets if text.folded(sheet.name) == text.folded(wanted)]
        found = found or [sheet for k, sheet in enumerate(visible, start=1) if str(k) == wanted]
    if len(found) != 1:
        problem = "several sheets" if found else f"no sheet named {wanted!r}"
        listed = ", ".join(repr(sheet.name[:30]) for sheet in (found or visible)[:12])
        raise ValueError(
            f"the workbook has {problem} (it has {listed}): give --sheet NAME or NUMBER"
        )
    return found[0]


def _rank(sheet: Sheet, request: Request) -> tuple[bool, bool, bool]:
    """Whether it holds a table, the column that was asked for, and anything at all."""
    filled = (shown for row in sheet.rows() if any(shown := [*map(likeness, row)]))
    head, name = list(itertools.islice(filled, HEAD)), request.columns["x"] or "0"
    is_table = sum(any(map(_is_value, row)) for row in head) >= _FEWEST_ROWS
    return is_table, not name.isdecimal() and any(named(row, name) for row in head), bool(head)


def _likenesses(head: list[tuple[int, list[Any]]], width: int) -> list[layout.Row]:
    """A column of formulas counts as numbers. The blank keeps # from starting a comment."""
    formulas = Counter(k for _, row in head for k, c in enumerate(row) if isinstance(c, Uncomputed))

    def shown(k: int, cell: Any) -> str:
        is_number = isinstance(cell, Uncomputed) and 2 * formulas[k] >= len(head)
        return "0.5" if is_number else f" {likeness(cell)}".rstrip()

    return [(n, [*map(shown, range(width), row + [None] * width)]) for n, row in head]


class WorkbookReader(TypedReader):
    def __init__(self, sheets: list[Sheet], request: Request) -> None:
        sheet = _sheet(sheets, request)
        self._merges, self._rows = sheet.merges(), self._filled(sheet, request.skip)
        head = list(itertools.islice(self._rows, HEAD))
        if not head:
            raise Empty
        width = max(len(row) for _, row in head)
        shown = _likenesses(head, width)
        start, names = layout.header_of(shown, width, request)
        body = [row for line, row in shown if line > start]
        columns = [[row[k].strip() for row in body] for k in range(width)]
        names, self._head = [name.strip() for name in names], head[len(head) - len(body) :]
        self._skipped = Counter({"title line": len(head) - len(body) - bool(names)})
        # A sparse column that has no name, or stands apart, holds notes beside the table.
        is_empty = [not any(row[k] for _, row in shown) for k in range(width)]
        self._inside = [
            k
            for k, column in enumerate(columns)
            if 2 * sum(map(bool, column)) >= len(body)
            or ((not names or names[k]) and not any(is_empty[is_empty.index(False) : k]))
        ]
        columns = [c if k in self._inside else ["a note"] for k, c in enumerate(columns)]
        super().__init__(names, columns, self._table, request)
        self._totals = Labels(request.keep_totals)
        if len(sheets) > 1:
            self.notes.remark(f"sheet {sheet.name!r}")
        self.summaries, self._width = self._totals.summaries, width

    def _filled(self, sheet: Sheet, skip: int) -> Iterator[tuple[int, list[Any]]]:
        for line, row in enumerate(sheet.rows(), start=1):
            if line > skip and any(isinstance(c, Uncomputed) or likeness(c).strip() for c in row):
                yield line, row

    def _table(self, wanted: list[int]) -> Iterator[tuple[list[int], list[Any]]]:
        places = self.choice.columns
        # One value that spans several rows is one observation, but a label is each row's.
        shared = {k for role, k in places.items() if role != "x" or "y" in places}
        spans = {(top + 1, k): bottom + 1 for top, bottom, k in self._merges if k in shared}
        above: dict[int, tuple[int, Any]] = dict.fromkeys(shared, (0, None))
        run, last = self._head, self._head[0][0] - 1 if self._head else 0
        while run:
            run += itertools.islice(self._rows, RUN)
            following = list(itertools.islice(self._rows, EDGE))
            run, following = (run, following) if len(following) == EDGE else (run + following, [])
            self._skipped["blank row"] += run[-1][0] - last - len(run)
            last, rows = run[-1][0], [row + [None] * (self._width - len(row)) for _, row in run]
            shown = [[likeness(row[k]) for k in self._inside] for row in rows]
            while not following and len(shown) > 1 and _is_note(shown[-1]):
                del run[-1], rows[-1], shown[-1]
                self._skipped["footnote line"] += 1
            self._labels = self._totals.find(shown, not following, "total" in str(shown).lower())
            for index, ((line, _), row) in enumerate(zip(run, rows, strict=True)):
                for k in shared:
                    above[k] = (spans[line, k], row[k]) if (line, k) in spans else above[k]
                    row[k] = above[k][1] if line <= above[k][0] else row[k]
                if index in self._labels and not _is_value(likeness(row[places["x"]])):
                    rows[index] = [None] * self._width
            yield [line for line, _ in run], [[row[k] for row in rows] for k in wanted]
            run = following

    def __iter__(self) -> Iterator[Batch]:
        for batch in super().__iter__():
            self._totals.judge(self._labels, batch["x"])
            yield batch
        for what, count in self._skipped.items():
            self.notes[what, "skipped"] += count
        self._totals.note(self.notes)


def _is_note(row: list[str]) -> bool:
    return not any(map(_is_value, row)) and bool(FOOTNOTE.match(next(filter(None, row), "*")))
