"""A reader for each format. Workbooks and JSON are made of cells, and so become text."""

import contextlib
import csv
import io
import itertools
import json
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import IO, Any

from . import text, typed
from .libraries import HEAD, MAX_UNPACKED, cell_text, library, reading
from .request import Reader, Request
from .streams import opened
from .table import TextReader


def _as_text(rows: Iterable[Iterable[Any]], kind: str, request: Request, **settled: Any) -> Reader:
    def blocks() -> Iterator[str]:
        each = iter(rows)
        while True:
            with reading(kind):
                some = [[*map(cell_text, row)] for row in itertools.islice(each, 4096)]
            if not some:
                return
            csv.writer(out := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(some)
            yield out.getvalue()

    return TextReader(
        blocks(), replace(request, delimiter="\t", decimal=request.decimal or ".", **settled)
    )


def _sheet(names: list[str], wanted: str | None, is_empty: Callable[[str], bool]) -> str:
    if wanted is None:
        found = [name for name in names if not is_empty(name)] or names[:1]
    else:
        found = [name for name in names if text.folded(name) == text.folded(wanted)]
        found = found or [name for k, name in enumerate(names, start=1) if str(k) == wanted]
    if len(found) != 1:
        problem = "several sheets" if found else f"no sheet named {wanted!r}"
        listed = ", ".join(repr(name[:30]) for name in names[:12])
        raise ValueError(
            f"the workbook has {problem} (it has {listed}): give --sheet NAME or NUMBER"
        )
    return found[0]


def _xlsx_rows(file: IO[bytes], wanted: str | None) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles
        book = library("openpyxl", "an Excel workbook").load_workbook(file, True, data_only=True)

    def rows(name: str) -> Iterator[Any]:
        book[name].reset_dimensions()  # some programs write false ones
        return book[name].iter_rows(values_only=True)

    names = [sheet.title for sheet in book.worksheets]
    yield from rows(_sheet(names, wanted, lambda name: not any(map(any, rows(name)))))


def _xls_rows(file: IO[bytes], wanted: str | None) -> Iterator[Any]:
    xlrd = library("xlrd", "an old Excel workbook")
    if len(content := file.read(MAX_UNPACKED // 8 + 1)) > MAX_UNPACKED // 8:
        raise ValueError("the workbook is past the limit of 256 MiB: save it as .xlsx or CSV")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    name = _sheet(book.sheet_names(), wanted, lambda name: not book.sheet_by_name(name).nrows)
    readers: dict[int, Callable[[Any], Any]] = {
        xlrd.XL_CELL_DATE: lambda value: xlrd.xldate_as_datetime(value, book.datemode),
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_NUMBER: lambda value: value if value % 1 else int(value),
    }
    for row in book.sheet_by_name(name).get_rows():
        yield [readers.get(cell.ctype, str)(cell.value) for cell in row]


def _json_records(blocks: Iterable[str], skip: int) -> Iterator[dict[str, Any]]:
    number = 0
    for block in blocks:
        for number, line in enumerate(text.lines(block, number), start=number + 1):  # noqa: B020
            if number <= skip or not line.strip():
                continue
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                record = None
            if not isinstance(record, dict):
                raise ValueError(f"line {number} is not a JSON object: JSON needs one on each line")
            yield record


def _json_rows(records: Iterator[dict[str, Any]], request: Request) -> Iterator[list[Any]]:
    head = list(itertools.islice(records, HEAD))
    keys = dict.fromkeys(key for record in head for key in record)
    yield list(keys)
    for record in itertools.chain(head, records):
        for key in record.keys() - keys.keys() if request.columns["x"] is None else ():
            if isinstance(record[key], int | float):
                raise ValueError(
                    f"the input has several numeric columns, {key!r} too: give --column"
                )
        yield [record.get(key) for key in keys]


@contextlib.contextmanager
def reader(source: IO[bytes], request: Request) -> Iterator[Reader]:
    """The format is told from the content, so a pipe does as well as a file."""
    with opened(source) as (kind, stream):
        if request.sheet is not None and kind not in ("xlsx", "xls"):
            raise ValueError("--sheet is for Excel workbooks, and the input is not one")
        if kind in ("xlsx", "xls"):
            rows = (_xlsx_rows if kind == "xlsx" else _xls_rows)(stream, request.sheet)
            yield _as_text(rows, "workbook", request)
        elif kind != "text":
            yield (
                typed.npy(stream, request) if kind == "npy" else typed.arrow(kind, stream, request)
            )
        else:
            blocks = text.blocks(stream)
            first = next(blocks, "")
            blocks = itertools.chain([first], blocks)
            if first.lstrip("\ufeff \t\n[").startswith(('{"', "{\n", "{ ")) or first.split(
                "\n", request.skip
            )[-1].startswith('{"'):
                rows = _json_rows(_json_records(blocks, request.skip), request)
                yield _as_text(rows, "JSON", request, header=True, skip=0)
            else:
                yield TextReader(blocks, request)
