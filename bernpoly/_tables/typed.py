"""Tables whose columns have types: Parquet, Feather and .npy."""

import io
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from .._input.dates import Calendar, numbers
from .choice import choose
from .libraries import HEAD, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED, cell_text, library, reading
from .numbers import Numbers
from .request import Batch, Reader, Request
from .streams import Peeked, require_modest

_BATCH = 2**16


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
        body = [[*map(cell_text, row)] for row in zip(*head, strict=True)]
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
                        "" if value != value else cell_text(value) for value in array.tolist()
                    ]
                elif array.dtype.kind in "fiub" or (array.dtype.kind in "mM" and role == "x"):
                    values, calendar = numbers(array, "the column")
                    batch[role] = values.astype(float)
                    if role == "x":
                        self.calendar = calendar and Calendar(calendar.kind, zone)
                        batch.update({"upper": batch[role]} if self._request.censored else {})
                else:
                    lines = range(row + 1, row + array.size + 1)
                    batch.update(readers[role].read(role, lines, [*map(cell_text, array.tolist())]))
            row += len(batch["x"])
            yield batch
        self.calendar = self.calendar or readers["x"].calendar
        self.notes += [note for reader in readers.values() for note in reader.notes()]


def arrow(kind: str, file: IO[bytes], request: Request) -> Reader:
    title = f"{kind.capitalize()} file"
    with reading(title):
        if kind == "parquet":
            table = library("pyarrow.parquet", "a " + title).ParquetFile(
                file, buffer_size=2**20, pre_buffer=False
            )
            names, facts = table.schema_arrow.names, table.metadata
            sizes = [facts.row_group(k).total_byte_size for k in range(facts.num_row_groups)]
            require_modest(sum(sizes), file.seek(0, io.SEEK_END))
            rows = facts.num_rows

            def parts(wanted: list[int], size: int) -> Iterator[Any]:
                return table.iter_batches(size, columns=[names[k] for k in wanted])
        else:
            table = library("pyarrow.ipc", "a " + title).open_file(file)
            names, rows = table.schema.names, 0

            def parts(wanted: list[int], size: int) -> Iterator[Any]:
                return (table.get_batch(k).select(wanted) for k in range(table.num_record_batches))

        first = next(parts(list(range(len(names))), HEAD), None)
        if first is None:
            raise ValueError("the input is empty")
        head = [column.slice(0, HEAD).to_pylist() for column in first.columns]

    def array(column: Any) -> tuple[Any, str | None]:
        column = column.dictionary_decode() if hasattr(column, "dictionary") else column
        return column.to_numpy(zero_copy_only=False), getattr(column.type, "tz", None)

    def batches(wanted: list[int]) -> Iterator[list[Any]]:
        with reading(title):
            for part in parts(wanted, _BATCH):
                yield [*map(array, part.columns)]

    return TypedReader(names, rows, head, batches, request)


def npy(stream: Peeked, request: Request) -> Reader:
    """Only the header is parsed, so no pickle can run."""
    file, formats = io.BufferedReader(stream), np.lib.format
    with reading(".npy file"):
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
    step = rows if by_columns else max(2**22 // (width * kind.itemsize), HEAD)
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

    head = [list(column[:HEAD]) for column in first]
    return TypedReader(list(kind.names or ()), rows, head, batches, request)
