"""Tables that are not delimited text. Those made of cells become text; the others stay typed."""

import contextlib
import csv
import datetime
import importlib
import io
import itertools
import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from .._input.dates import Calendar, numbers
from . import text
from .choice import choose
from .numbers import Numbers
from .request import Batch, Reader, Request
from .streams import Peeked, opened, require_modest
from .table import TextReader

MAX_ROWS = 2 * 10**9
MAX_COLUMNS = 16_384
MAX_UNPACKED = 2**31  # bytes of a part that must be read whole

_HEAD = 200  # rows from which the column is chosen
_BATCH = 2**16


def _library(name: str, kind: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.split(".")[0]
        raise ImportError(
            f'{kind} needs {package}: run pip install {package}, or install the extra "files"'
        ) from None


@contextlib.contextmanager
def _reading(kind: str) -> Iterator[None]:
    """On a damaged file, another library's parser may raise nearly anything."""
    try:
        yield
    except Exception as error:
        if type(error) in (ValueError, ImportError):
            raise
        raise ValueError(f"the {kind} is damaged or unreadable: {str(error)[:200]}") from None


def _cell(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value).replace("\n", " ").replace("\r", " ")


def _as_text(rows: Iterable[Iterable[Any]], kind: str, request: Request, **settled: Any) -> Reader:
    def blocks() -> Iterator[str]:
        each = iter(rows)
        while True:
            with _reading(kind):
                some = [[*map(_cell, row)] for row in itertools.islice(each, 4096)]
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
        book = _library("openpyxl", "an Excel workbook").load_workbook(file, True, data_only=True)

    def rows(name: str) -> Iterator[Any]:
        book[name].reset_dimensions()  # some programs write false ones
        return book[name].iter_rows(values_only=True)

    names = [sheet.title for sheet in book.worksheets]
    yield from rows(_sheet(names, wanted, lambda name: not any(map(any, rows(name)))))


def _xls_rows(file: IO[bytes], wanted: str | None) -> Iterator[Any]:
    xlrd = _library("xlrd", "an old Excel workbook")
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
    head = list(itertools.islice(records, _HEAD))
    keys = dict.fromkeys(key for record in head for key in record)
    yield list(keys)
    for record in itertools.chain(head, records):
        for key in record.keys() - keys.keys() if request.columns["x"] is None else ():
            if isinstance(record[key], int | float):
                raise ValueError(
                    f"the input has several numeric columns, {key!r} too: give --column"
                )
        yield [record.get(key) for key in keys]


class TypedReader(Reader):
    """`batches` takes the numbers of some columns, and gives arrays of them for runs of rows."""

    def __init__(
        self,
        names: list[str],
        rows: int,
        head: list[list[Any]],
        batches: Callable[[list[int]], Iterator[list[Any]]],
        request: Request,
    ) -> None:
        super().__init__()
        if rows > MAX_ROWS or len(head) > MAX_COLUMNS:
            raise ValueError(
                f"the table is past the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns"
            )
        body = [[*map(_cell, row)] for row in zip(*head, strict=True)]
        self._choice = choose(names, body, len(head), request)
        self.labels, self.named, self._batches = self._choice.labels, bool(names), batches
        self._request = replace(request, decimal=request.decimal or ".")

    def __iter__(self) -> Iterator[Batch]:
        columns, blank = self._choice.columns, self._choice.blank
        readers = {role: Numbers(label, self._request) for role, label in self.labels.items()}
        wanted, row = sorted({*columns.values(), *blank}), 0
        for arrays in self._batches(wanted):
            found = dict(zip(wanted, arrays, strict=True))
            batch: Batch = {}
            for k, name in blank.items():
                if found[k][0].dtype.kind in "fiu" and not np.isnan(found[k][0]).all():
                    raise ValueError(
                        f"the input has several numeric columns, {name!r} too: give --column"
                    )
            for role, k in columns.items():
                array, zone = found[k]
                if role == "by":
                    batch[role] = [
                        "" if value != value else _cell(value) for value in array.tolist()
                    ]
                elif array.dtype.kind in "fiub" or (array.dtype.kind in "mM" and role == "x"):
                    values, calendar = numbers(array, "the column")
                    batch[role] = values.astype(float)
                    if role == "x":
                        self.calendar = calendar and Calendar(calendar.kind, zone)
                        batch.update({"upper": batch[role]} if self._request.censored else {})
                else:
                    lines = range(row + 1, row + array.size + 1)
                    batch.update(readers[role].read(role, lines, [*map(_cell, array.tolist())]))
            row += len(batch["x"])
            yield batch
        self.calendar = self.calendar or readers["x"].calendar
        self.notes += [note for reader in readers.values() for note in reader.notes()]


def _arrow(kind: str, file: IO[bytes], request: Request) -> Reader:
    title = f"{kind.capitalize()} file"
    with _reading(title):
        if kind == "parquet":
            table = _library("pyarrow.parquet", "a " + title).ParquetFile(
                file, buffer_size=2**20, pre_buffer=False
            )
            names, facts = table.schema_arrow.names, table.metadata
            sizes = [facts.row_group(k).total_byte_size for k in range(facts.num_row_groups)]
            require_modest(sum(sizes), file.seek(0, io.SEEK_END))
            rows = facts.num_rows

            def parts(wanted: list[int], size: int) -> Iterator[Any]:
                return table.iter_batches(size, columns=[names[k] for k in wanted])
        else:
            table = _library("pyarrow.ipc", "a " + title).open_file(file)
            names, rows = table.schema.names, 0

            def parts(wanted: list[int], size: int) -> Iterator[Any]:
                return (table.get_batch(k).select(wanted) for k in range(table.num_record_batches))

        first = next(parts(list(range(len(names))), _HEAD), None)
        if first is None:
            raise ValueError("the input is empty")
        head = [column.slice(0, _HEAD).to_pylist() for column in first.columns]

    def array(column: Any) -> tuple[Any, str | None]:
        column = column.dictionary_decode() if hasattr(column, "dictionary") else column
        return column.to_numpy(zero_copy_only=False), getattr(column.type, "tz", None)

    def batches(wanted: list[int]) -> Iterator[list[Any]]:
        with _reading(title):
            for part in parts(wanted, _BATCH):
                yield [*map(array, part.columns)]

    return TypedReader(names, rows, head, batches, request)


def _npy(stream: Peeked, request: Request) -> Reader:
    """Only the header is parsed, so no pickle can run."""
    file, formats = io.BufferedReader(stream), np.lib.format
    with _reading(".npy file"):
        read = (
            formats.read_array_header_1_0
            if formats.read_magic(file) == (1, 0)
            else formats.read_array_header_2_0
        )
        shape, by_columns, kind = read(file)
    if kind.hasobject:
        raise ValueError("the .npy file holds pickled objects, which are never loaded")
    if (
        len(shape) > 2
        or (kind.names and len(shape) > 1)
        or not math.prod(shape) * kind.itemsize > 0
    ):
        raise ValueError(f"the .npy file must hold a vector or a table, but has shape {shape}")
    rows, width = (*shape, 1, 1)[:2]
    by_columns = by_columns and min(rows, width) > 1
    step = rows if by_columns else max(2**22 // (width * kind.itemsize), _HEAD)
    if width > MAX_COLUMNS or min(step, rows) * width * kind.itemsize > MAX_UNPACKED:
        raise ValueError(
            "the .npy file is past the limit of 16,384 columns, or of 2 GiB in Fortran order"
        )

    def runs() -> Iterator[list[Any]]:
        for start in range(0, rows, step):
            size = min(step, rows - start) * width * kind.itemsize
            if len(data := file.read(size)) < size:
                raise ValueError("the .npy file is truncated")
            run = np.frombuffer(data, kind).reshape(-1, width, order="F" if by_columns else "C")
            yield [run[name][:, 0] for name in kind.names] if kind.names else list(run.T)

    each = runs()
    first = next(each)

    def batches(wanted: list[int]) -> Iterator[list[Any]]:
        return ([(run[k], None) for k in wanted] for run in itertools.chain([first], each))

    head = [list(column[:_HEAD]) for column in first]
    return TypedReader(list(kind.names or ()), rows, head, batches, request)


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
            yield _npy(stream, request) if kind == "npy" else _arrow(kind, stream, request)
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
