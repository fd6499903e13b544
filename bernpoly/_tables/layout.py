"""Working out, from its first lines, how a table is laid out."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .cells import evident_mark, is_missing, marks, tidy
from .text import folded, readings

Row = tuple[int, list[str]]  # the line on which it ends, and its cells

SPACES = " "
NONE = "\x1f"  # one column: text does not hold this character

_WORD = re.compile(r'"(?:[^"\\]|\\.|"")*"|[^ \t\n]+')
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/?A\b|\d)")  # but not Excel's #DIV/0! or #N/A
_FRACTION = re.compile(r"\d[.,]\d")
_GARBLED_NUMBER = re.compile(r"[<>~]=?\s*[-+]?\d|[-+]?\d*[.,]\d|#[A-Z/0]+[!?]")


@dataclass(frozen=True)
class Layout:
    """Data rows come after line `start`, have `width` cells, and hold the values at `column`."""

    delimiter: str
    start: int
    width: int
    column: int
    name: str
    skipped: int  # rows above the data, other than the header
    likely_mark: str | None  # the decimal mark to assume for a value such as 1.234


def rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not blank."""
    if delimiter == SPACES:
        for number, line in enumerate(lines, start=1):
            if words := _WORD.findall(line):
                yield number, [word.strip('"') for word in words]
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last = 0
    try:
        for cells in reader:
            if reader.line_num > last + 1 and _swallowed_rows(cells, delimiter):
                raise ValueError(f"line {last + 1} opens a quote that swallows the rows below")
            last = reader.line_num
            if "".join(cells).strip():
                yield last, cells
    except csv.Error as error:
        raise ValueError(f"line {last + 1} is not valid CSV (an open quote?): {error}") from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell that spans lines holds what looks like data, and so lacks its end quote."""
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    return any(any(map(marks, line.split(delimiter))) and delimiter in line for line in inner)


def _usual_width(table: list[Row]) -> int:
    return Counter(len(cells) for _, cells in reversed(table)).most_common(1)[0][0]


def _is_index(cells: list[str]) -> bool:
    """Whether a column looks like row names: distinct words, or rising whole numbers."""
    if all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        numbers = [int(cell) for cell in cells]
        return numbers == sorted(set(numbers))
    return len(set(cells)) == len(cells) and not any(map(marks, cells))


def _delimiter(head: list[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', "".join(head[:1])):  # Excel's hint
        return declared[1]
    # Quoted text may hold anything, so it is blanked before delimiters are counted.
    bare = re.sub(r'"[^"]*"', '""', "".join(head)).split("\n")
    bare = [line.strip(" ") for line in bare if line.strip() and not _COMMENT.match(line)]
    body = [line for line in bare if re.search(r'\d|""', line)] or bare
    tail = body[len(body) // 2 :]

    def usual(delimiter: str) -> bool:
        counts = Counter(line.count(delimiter) for line in tail)
        return bool(counts) and 0 not in counts and max(counts.values()) > len(tail) / 2

    def cuts_numbers(delimiter: str) -> bool:
        pieces = (piece for line in tail for piece in line.split(delimiter))
        return any(marks(piece.strip('"')) or piece.strip() == '""' for piece in pieces)

    for delimiter in "\t;|":
        mostly = sum(delimiter in line for line in tail) > len(tail) / 2
        if mostly and cuts_numbers(delimiter):
            return delimiter

    first = next((i for i, line in enumerate(bare) if marks(line) or marks(line.split()[-1])), 0)
    header = bare[first - 1] if first else ""
    whole_lines = all(marks(line) or is_missing(line) for line in tail)
    if sum("," in line for line in tail) > len(tail) / 2 and decimal != ",":
        in_numbers = whole_lines or all(
            marks(word) for line in tail for word in line.split() if "," in word
        )
        if not in_numbers or (usual(",") and header.count(",") == tail[-1].count(",")):
            return ","
        if whole_lines and usual(",") and not header and decimal is None:
            raise ValueError(
                f"{tail[0]!r:.40} could be one number or several columns: "
                "give --decimal , (or . if the comma marks thousands) or --delimiter ,"
            )
    if whole_lines:
        # "1 234" is one number, unless the header or a running row number says otherwise.
        numbered = [line.split()[0] for line in bare[first:]]
        counted = numbered == [str(k + 1) for k in range(len(numbered))]
        if not (usual(" ") and (counted or len(header.split()) != 1)):
            return NONE
    return SPACES if sum(" " in line for line in tail) > len(tail) / 2 else NONE


def _numeric_columns(table: list[Row], width: int) -> list[int]:
    body = [cells for _, cells in table if len(cells) == width and any(map(marks, cells))]

    def numeric(cells: list[str]) -> bool:
        present = [cell for cell in cells if not is_missing(cell)]
        return sum(bool(marks(cell)) for cell in present) > len(present) / 2

    return [k for k in range(width) if numeric([cells[k] for cells in body])]


def _named(cells: list[str], wanted: str) -> list[int]:
    """Where a name stands in a row. An exact match beats one in another case or spacing."""
    names = [readings(cell.lstrip("# ") or cell) + readings(cell) for cell in cells]
    exact = [k for k, each in enumerate(names) if wanted in each]
    return exact or [k for k, each in enumerate(names) if folded(wanted) in map(folded, each)]


def _header(table: list[Row], numeric: list[int], width: int, wanted: str | None) -> Row:
    """The last row before the data; line 0 and no cells if there is none."""
    if wanted is not None and not (wanted.isdecimal() and len(wanted) < 9 and int(wanted) <= width):
        named = [row for row in table if _named(row[1], wanted)]
        if full := [row for row in named if len(row[1]) >= width - 1]:
            return max(full, key=lambda row: min(len(row[1]), width))
    if table[0][1] == ["", "0"]:  # how pandas heads a series without a name
        return table[0]
    header: Row = (0, [])
    for line, cells in table:
        own = [cells[k] for k in numeric if k < len(cells) and not is_missing(cells[k])]
        words = [cell for cell in own if not (marks(cell) or _GARBLED_NUMBER.match(tidy(cell)))]
        title = (
            len(cells) != width and not any(map(marks, cells)) and not all(map(is_missing, cells))
        )
        if words or title or _COMMENT.match(cells[0]):
            numbers = len(words) < len(own) or any(_FRACTION.search(tidy(w)) for w in words)
            if numbers and len(header[1]) == len(cells) == width:
                break  # a data row with a bad cell, below a proper header
            header = line, cells
        elif own:
            break
    return header


def _names(header: list[str], body: list[list[str]], width: int) -> list[str]:
    """A name for each column: "" for row names, and none at all if the header is only a title."""
    header = header[1:] if header[:1] == ["#"] and len(header) > width else header
    if len(header) == width - 1 > 0 and _is_index([cells[0] for cells in body]):
        return ["", *header]  # R's write.table
    if not any(cell.strip() for cell in header[width:]) and len(header) >= width:
        return header[:width]
    return []


def detect(
    head: list[str], wanted: str | None, delimiter: str | None, decimal: str | None
) -> Layout:
    """The layout of the table that starts with these lines, or an error that says what to give."""
    delimiter = delimiter or _delimiter(head, decimal)
    table = list(rows(head, delimiter))
    data = [row for row in table if any(map(marks, row[1])) and not _COMMENT.match(row[1][0])]
    if not table:
        raise ValueError("the input is empty")
    width = _usual_width(data or table)
    numeric = _numeric_columns(data, width)
    start, header = _header(table, numeric, width, wanted)
    body = [cells for line, cells in table if line > start]
    if len(header) > width and delimiter != SPACES and all(map(str.strip, header)):
        width = len(header)  # the rows leave off their last, empty cells
    names = _names(header, body, width)
    labels = [readings(name)[0].lstrip("#").strip() for name in names]
    labels = [label or f"column {k + 1}" for k, label in enumerate(labels or [""] * width)]

    if wanted is None:
        row_names = len(numeric) > 1 and names[:1] == [""]
        found = [k for k in numeric if k or not row_names]
        problem = "several numeric columns" if found else "no numeric column"
    else:
        found = _named(names, wanted)
        if len(found) == 1 and len(readings(names[found[0]])) > 1:
            labels[found[0]] = wanted  # better than our guess at the code page
        if not found and wanted in map(str, range(1, width + 1)):
            found = [int(wanted) - 1]
        problem = f"{'several columns' if found else 'no column'} named {wanted!r}"
    if len(found) != 1:
        listed = ", ".join(repr(labels[k][:30]) for k in (found or range(width))[:12])
        if not data:
            raise ValueError(f"the input has no numbers, as far as line {len(head)}")
        raise ValueError(f"the input has {problem} (it has {listed}): give --column NAME or NUMBER")

    others = (cells[k] for cells in body for k in numeric if k < len(cells))
    skipped = len(table) - len(body) - bool(names)
    return Layout(
        delimiter, start, width, found[0], labels[found[0]], skipped, evident_mark(others)
    )


def is_comment(cells: list[str], layout: Layout) -> bool:
    """A row that starts with #, unless it is a whole data row whose label happens to."""
    if not _COMMENT.match(cells[0]):
        return False
    return cells[0][1:2] in ("", " ") or len(cells) != layout.width or layout.column == 0
