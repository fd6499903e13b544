"""Working out, from its first lines, how a table is laid out."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .cells import affixed, evident_mark, has_unit, is_date, is_missing, is_quantity, marks, tidy
from .choice import Choice, choose, is_identifier, named
from .delimiters import COMMENT, SPACES, delimiter_of
from .request import Empty, Request

Row = tuple[int, list[str]]  # the line on which it ends, and its cells

_WORD = re.compile(r'"(?:[^"\\]|\\.|"")*"|[^ \t\n]+')
_FRACTION = re.compile(r"\d[.,]\d")
_GARBLED_NUMBER = re.compile(r"[<>~]=?\s*[-+]?\d|[-+]?\d*[.,]\d|#[A-Z/0]+[!?]")


_YEARS = range(1800, 2101)


@dataclass(frozen=True)
class Layout:
    """Data rows come after line `start` and have `width` cells. `names` is empty with no header."""

    delimiter: str
    start: int
    width: int
    names: list[str]
    choice: Choice
    titles: int  # lines that were skipped
    has_row_names: bool
    likely_mark: str | None  # the decimal mark to assume for a value such as 1.234


def rows(lines: list[str], delimiter: str, before: int) -> Iterator[Row]:
    """The rows that are not blank."""
    if delimiter == SPACES:
        for number, line in enumerate(lines, start=before + 1):
            if words := _WORD.findall(line):
                yield number, [" " * word.startswith('"#') + word.strip('"') for word in words]
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last = before
    try:
        for cells in reader:
            own = lines[last - before : reader.line_num]
            if own[0].startswith('"#') and "".join(cells[1:]).strip():
                cells[0] = " " + cells[0]  # a quoted field is no comment
            if len(own) > 1 and _swallowed_rows(own, cells, delimiter):
                raise ValueError(f"line {last + 1} opens a quote that swallows the rows below")
            last = before + reader.line_num
            if "".join(cells).strip():
                yield last, cells
    except csv.Error as error:
        raise ValueError(f"line {last + 1} is not valid CSV (an open quote?): {error}") from None


def _swallowed_rows(lines: list[str], cells: list[str], delimiter: str) -> bool:
    """Whether a cell that spans lines holds what looks like data, and is either badly closed or
    made of whole rows."""
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    if not any(any(map(marks, line.split(delimiter))) and delimiter in line for line in inner):
        return False
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return {line.count(delimiter) for line in lines} == {len(cells) - 1}


def _usual_width(table: list[Row]) -> int:
    return Counter(len(cells) for _, cells in reversed(table)).most_common(1)[0][0]


def _is_index(cells: list[str]) -> bool:
    """Whether a column looks like row names: distinct words, or rising whole numbers."""
    if all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        numbers = [int(cell) for cell in cells]
        return numbers == sorted(set(numbers))
    return len(set(cells)) == len(cells) and not any(map(marks, cells))


def _is_value(cell: str) -> bool:
    """Stricter than `is_quantity`, since a name such as 2nd or 30d must not pass for data."""
    return is_quantity(cell) and (
        not affixed(cell)[1][:1].isalpha() or has_unit(cell) or " " in tidy(cell) or "." in cell
    )


def _is_date_or_value(cell: str) -> bool:
    return is_date(cell) or _is_value(cell)


def _columns_of(test: Callable[[str], bool], table: list[Row], width: int) -> list[int]:
    body = [cells for _, cells in table if len(cells) == width]

    def numeric(cells: list[str]) -> bool:
        present = [cell for cell in cells if not is_missing(cell)]
        return sum(map(test, present)) > len(present) / 2

    return [k for k in range(width) if numeric([cells[k] for cells in body])]


def _last_above_data(table: list[Row], numeric: list[int], width: int) -> Row:
    header: Row = (0, [])
    for line, cells in table:
        own = [cells[k] for k in numeric if k < len(cells) and not is_missing(cells[k])]
        words = [c for c in own if not (_is_date_or_value(c) or _GARBLED_NUMBER.match(tidy(c)))]
        title = (
            len(cells) != width and not any(map(marks, cells)) and not all(map(is_missing, cells))
        )
        proper = len(header[1]) == width and not COMMENT.match(header[1][0])
        if COMMENT.match(cells[0]):
            header = header if proper and width > 1 else (line, cells)
        elif words or title:
            numbers = len(words) < len(own) or any(_FRACTION.search(tidy(w)) for w in words)
            if numbers and len(header[1]) == len(cells) == width:
                break  # a data row with a bad cell, below a proper header
            header = line, cells
        elif own:
            break
    return header


def _may_be_header(first: list[str], rest: list[list[str]], numeric: list[int]) -> bool:
    """Whether a row of numbers could be names: years, or the 0, 1, ... that pandas writes."""
    own = [tidy(first[k]) for k in numeric if k < len(first)]
    below = [tidy(row[k]) for row in rest for k in numeric if k < len(row) and marks(row[k])]
    if not (own and below and all(re.fullmatch("[0-9]{1,4}", cell) for cell in own)):
        return False
    whole = [int(cell) for cell in below if re.fullmatch("-?[0-9]{1,18}", cell)]
    unlike = len(whole) < 0.05 * len(below)
    if len(whole) == len(below) > 4:
        span = max(whole) - min(whole)
        unlike = not any(min(whole) - span <= int(cell) <= max(whole) + span for cell in own)
    if all(int(cell) in _YEARS for cell in own):
        labelled = len(first) > len(own) and not all(1000 < value < 2200 for value in whole)
        return unlike or labelled
    return unlike and own == [str(k) for k in range(len(own))]


def _header(table: list[Row], numeric: list[int], width: int, request: Request) -> Row:
    """The last row before the data; line 0 and no cells if there is none."""
    plain = [row for row in table if not COMMENT.match(row[1][0])] or table
    if request.header is False:
        return 0, []
    for wanted in request.columns.values():
        if wanted is not None and not (
            wanted.isdecimal() and len(wanted) < 9 and int(wanted) <= width
        ):
            full = [row for row in table if named(row[1], wanted) and len(row[1]) >= width - 1]
            if full:
                return max(full, key=lambda row: min(len(row[1]), width))
    if table[0][1] == ["", *map(str, range(width - 1))] != [""]:  # pandas, with no names
        return table[0]
    header = _last_above_data(table, numeric, width)
    below = [row for row in plain if row[0] > header[0]]
    if not below or (len(header[1]) >= width - (not request.header) > 0 and header in plain):
        return header
    if request.header:
        return below[0]
    rest = [cells for _, cells in below[1:]]
    if rest and any(map(marks, rest[0])) and _may_be_header(below[0][1], rest, numeric):
        raise ValueError(
            f"line {below[0][0]} ({','.join(below[0][1])[:40]!r}) could be the header or the first "
            "observation: give --header or --no-header"
        )
    return header


def header_of(table: list[Row], width: int, request: Request) -> Row:
    """Of rows that all have that width."""
    data = [row for row in table if any(map(_is_date_or_value, row[1]))]
    return _header(table, _columns_of(_is_date_or_value, data, width), width, request)


def _names(header: list[str], body: list[list[str]], width: int) -> list[str]:
    """A name for each column: "" for row names, and none at all if the header is only a title."""
    header = header[1:] if header[:1] == ["#"] and len(header) > width else header
    full = [cells for cells in body if len(cells) == width]
    if 0 < len(header) < width and not any("".join(row[len(header) :]).strip() for row in full):
        return header + [""] * (width - len(header))  # the rows end with a delimiter
    if len(header) == width - 1 > 0 and _is_index([cells[0] for cells in full]):
        return [] if is_identifier(header[0]) else ["", *header]  # R's write.table
    if not any(cell.strip() for cell in header[width:]) and len(header) >= width:
        return header[:width]
    return []


def detect(head: list[str], before: int, request: Request) -> Layout:
    """The layout of the table whose first lines, after `before` others, are these."""
    delimiter = request.delimiter or delimiter_of(head, request.decimal)
    table = list(rows(head, delimiter, before))
    if not table:
        raise Empty
    test = _is_date_or_value if request.dates else _is_value
    data = [row for row in table if any(map(test, row[1])) and not COMMENT.match(row[1][0])]
    if not (data or request.dates or any(request.columns.values())):
        raise ValueError(f"the input has no numbers, as far as line {before + len(head)}")
    width = _usual_width(data or table)
    numeric = _columns_of(test, data, width)
    start, header = _header(table, numeric, width, request)
    body = [cells for line, cells in table if line > start and not COMMENT.match(cells[0])]
    if len(header) > width and delimiter != SPACES and all(map(str.strip, header)):
        width = len(header)  # the rows leave off their last, empty cells
    names = _names(header, body, width)
    skipped = sum(line <= start for line, _ in table) - bool(names)
    has_row_names = len(names) > len(header) and not names[0]
    others = (cells[k] for cells in body for k in numeric if k < len(cells))
    choice = choose(names, [[c[k] for c in body if k < len(c)] for k in range(width)], request)
    return Layout(
        delimiter, start, width, names, choice, skipped, has_row_names, evident_mark(others)
    )


def is_comment(cells: list[str], layout: Layout) -> bool:
    """A row that starts with #, unless it is a whole data row whose label happens to."""
    if not COMMENT.match(cells[0]):
        return False
    return (
        cells[0][1:2] in ("", " ") or len(cells) != layout.width or layout.choice.columns["x"] == 0
    )
