"""A table of text. Clean blocks go to the compiled scanner, and all others row by row."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from . import cells, layout, text
from .numbers import Numbers
from .request import Batch, Reader, Request
from .scanner import Role, scan
from .texts import Texts
from .totals import EDGE, FOOTNOTE, Labels, is_total

_HEAD_LINES = 200


class TextReader(Reader):
    def __init__(self, blocks: Iterable[str], request: Request) -> None:
        super().__init__()
        self.request, self._blocks = request, iter(blocks)
        head, self._line = self._head()
        self.layout = form = layout.detect(head[: self._looked], self._line, request)
        self._first, self.labels, self.named = head, form.choice.labels, bool(form.names)
        self._numbers: dict[str, Any] = {
            role: Texts(label, request, request.codes.setdefault(role, {}))
            if request.kind(role) == "label"
            else Numbers(label, request, form.likely_mark, form.delimiter == ";")
            for role, label in self.labels.items()
            if role != "by"
        }
        if not form.start:
            self._numbers["x"].hint = ", or --column if it is the column's name"
        self._footnotes = self._comments = 0
        self._totals = Labels(request.keep_totals)
        self.summaries = self._totals.summaries

    def _head(self) -> tuple[list[str], int]:
        """The lines of the first blocks, less those to skip, and how many were skipped."""
        head: list[str] = []
        skipped = 0
        for block in self._blocks:
            lines = text.lines(block, skipped + len(head))
            drop = min(self.request.skip - skipped, len(lines))
            head, skipped = head + lines[drop:], skipped + drop
            if len(head) >= 2 * _HEAD_LINES:
                break
        filled = quotes = self._looked = 0
        for line in head[: 50 * _HEAD_LINES]:
            self._looked += 1
            filled += bool(line.strip()) and not line.startswith("# ")
            quotes += line.count('"')
            # A head that ends inside quotes would look like a quote left open.
            if filled >= _HEAD_LINES * (1 + quotes % 2):
                break
        return head, skipped

    def __iter__(self) -> Iterator[Batch]:
        # The first and the last lines always go the careful way.
        cut = self._looked if len(self._first) > self._looked + 4 * EDGE else len(self._first)
        parts = itertools.chain(
            ["".join(self._first[:cut]), "".join(self._first[cut:])], self._blocks
        )
        block, is_first = next(parts), True
        for following in filter(None, parts):
            if following.count("\n") < 4 * EDGE and len(block) < 2**22:
                block += following
                continue
            yield (None if is_first else self._quickly(block)) or self._carefully(block, False)
            block, is_first = following, False
        tail = len(block)
        for _ in range(4 * EDGE):
            tail = block.rfind("\n", 0, max(tail - 1, 0)) + 1
        if not is_first and tail and (batch := self._quickly(block[:tail])):
            yield batch
            block = block[tail:]
        yield self._carefully(block, True)
        self.calendars = {k: each.calendar for k, each in self._numbers.items() if each.calendar}
        self.notes["title line", "skipped"] += self.layout.titles
        if self.layout.has_row_names:
            self.notes.remark("the first column taken as row names")
        for numbers in self._numbers.values():
            numbers.note(self.notes)
        self.notes["comment line", "skipped"] += self._comments
        self.notes["footnote line", "skipped"] += self._footnotes
        self._totals.note(self.notes)

    def _quickly(self, block: str) -> Batch | None:
        form, request, columns = self.layout, self.request, self.layout.choice.columns
        marks = {each.mark for each in self._numbers.values()} - {None}
        if (
            "date" in map(request.kind, columns)
            or len(marks) > 1
            or not form.delimiter.isascii()
            or len({*columns.values()}) < len(columns)
            or any(each.affix for each in self._numbers.values())
        ):
            return None
        roles = np.full(form.width, Role.IGNORED, np.int8)
        roles[list(form.choice.blank)] = Role.EMPTY
        in_order = sorted(columns, key=columns.__getitem__)
        texts = [role for role in in_order if role == "by" or request.kind(role) == "label"]
        for role, k in columns.items():
            roles[k] = Role.TEXT if role in texts else Role.NUMBER
        raw, mark = block.encode(errors="surrogateescape"), ord(marks.pop() or "\0") if marks else 0
        found = scan(raw, ord(form.delimiter), mark, roles, text.MAX_LINE)
        if found is None:
            return None
        batch: Batch = dict(zip([r for r in in_order if r not in texts], found[0].T, strict=True))
        for k, role in enumerate(texts):
            own = found[1][k :: len(texts)]
            batch.update({role: own} if role == "by" else self._numbers[role].read(role, (), own))
        batch.update({"upper": batch["x"]} if request.censored else {})
        self._line += block.count("\n")
        self._totals.judge({}, batch["x"])
        return batch

    def _without_footnotes(self, rows: list[layout.Row]) -> list[layout.Row]:
        """Prose below the data, where the rows above have none in their first cells."""
        form, kept = self.layout, len(rows)
        wordy = sum(
            bool(FOOTNOTE.match(row[0].strip())) for _, row in rows[: max(len(rows) - EDGE, 2)]
        )
        while kept > max(len(rows) - EDGE, 1):
            row = rows[kept - 1][1]
            start = " ".join(row) if form.delimiter == layout.SPACES else row[0].strip()
            alone = len(row) < form.width or not any(map(cells.is_quantity, row))
            if not (FOOTNOTE.match(start) and not wordy and (alone or ":" in start)) or is_total(
                row
            ):
                break
            kept -= 1
        self._footnotes = len(rows) - kept
        return rows[:kept]

    def _squared(self, line: int, row: list[str]) -> list[str]:
        """Empty cells at the end of a row may be added or left off. Nothing else may."""
        form = self.layout
        # In a short row that is set out with spaces, no one knows which cell is absent.
        if "".join(row[form.width :]).strip() or form.delimiter == layout.SPACES:
            raise ValueError(
                f"line {line} has {len(row)} cells where {form.width} are expected: "
                "check the line, or give --delimiter or --skip"
            )
        return row + [""] * (form.width - len(row))

    def _carefully(self, block: str, is_last: bool) -> Batch:
        form, columns = self.layout, self.layout.choice.columns
        every = text.lines(block, self._line)
        below = [
            row for row in layout.rows(every, form.delimiter, self._line) if row[0] > form.start
        ]
        rows = [
            row for row in below if not (row[1][0][:1] == "#" and layout.is_comment(row[1], form))
        ]
        self._comments += len(below) - len(rows)
        rows = self._without_footnotes(rows) if is_last else rows
        self._line += len(every)
        labels = self._totals.find([row for _, row in rows], is_last, "total" in block.lower())
        for index in labels:  # a label may stand in a column of numbers, or stretch its row
            line, row = rows[index]
            if len(row) != form.width or not all(
                cells.is_quantity(row[columns[r]])
                for r in self._numbers
                if r not in self.request.codes
            ):
                rows[index] = line, [""] * form.width
        lines = [line for line, _ in rows]
        table = [row if len(row) == form.width else self._squared(line, row) for line, row in rows]
        for k, name in form.choice.blank.items():
            for line, row in zip(lines, table, strict=True):
                if row[k] and cells.is_quantity(row[k]):
                    raise ValueError(
                        f"the input has several numeric columns: from line {line} on, "
                        f"{name!r} too. Give --column NAME or NUMBER"
                    )
        batch: Batch = {"by": [row[columns["by"]] for row in table]} if "by" in columns else {}
        for role, numbers in self._numbers.items():
            batch.update(numbers.read(role, lines, [row[columns[role]] for row in table]))
        self._totals.judge(labels, batch["x"])
        return batch
