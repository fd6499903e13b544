"""Tables that are stored as arrays: Parquet, Arrow, folders of their parts, and .npy."""

import io
import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from .libraries import HEAD, MAX_COLUMNS, MAX_UNPACKED, library
from .request import Empty, Reader, Request
from .streams import Peeked, format_of, require_modest
from .typed import A_DATE, TypedReader, likeness

_BATCH, _FEW = 2**16, 8  # rows of so few columns are read at a time; of more, only a head
_UNIT = "us"  # of Spark's times, which overflow as nanoseconds after the year 2262
_LOGS = ("_delta_log", ".hoodie")  # where one exists, it says which parts are still in the table

Parts = Callable[[list[str]], Iterator[Any]]  # the record batches of some columns


def _arrow(schema: Any, parts: Parts, keys: list[str], title: str, request: Request) -> Reader:
    """The `keys` of partitions, like the index of a pandas frame, are only taken by name."""
    types, names = library("pyarrow.types", title), schema.names
    keys = keys + (schema.pandas_metadata or {}).get("index_columns", [])

    def likenesses(name: str, column: Any) -> list[str]:
        if types.is_temporal(getattr(column.type, "value_type", column.type)):
            return [A_DATE]
        if (name in keys and request.kinds is None) or types.is_nested(column.type):
            return ["a key"]
        return [*map(likeness, column.slice(0, HEAD).to_pylist())]

    def runs(wanted: list[int]) -> Iterator[tuple[range, list[Any]]]:
        row = 1
        for part in parts([names[k] for k in wanted]):
            columns = [part[names[k]] if names.count(names[k]) == 1 else None for k in wanted]
            if None in columns:
                raise ValueError("the input has several columns of the same name")
            yield range(row, row := row + part.num_rows), [*map(as_read, columns)]

    def as_read(column: Any) -> Any:
        kind = column.type.value_type if types.is_dictionary(column.type) else column.type
        return (
            column if types.is_primitive(kind) and not types.is_null(kind) else column.to_pylist()
        )

    head = [["unread"]] * len(names)
    if request.columns["x"] is None or request.kinds == {}:
        first = next((part for part in parts(names) if part.num_rows), None)
        if first is None:
            raise Empty
        head = [*map(likenesses, names, first.columns)]
    return TypedReader(names, head, runs, request)


def _unpacked_size(metadata: Any) -> int:
    return sum(metadata.row_group(k).total_byte_size for k in range(metadata.num_row_groups))


def parquet(file: IO[bytes], request: Request) -> Reader:
    table = library("pyarrow.parquet", "a Parquet file").ParquetFile(
        file, buffer_size=2**20, pre_buffer=False, coerce_int96_timestamp_unit=_UNIT
    )
    require_modest(_unpacked_size(table.metadata), file.seek(0, io.SEEK_END))

    def parts(names: list[str]) -> Iterator[Any]:
        return table.iter_batches(_BATCH if len(names) <= _FEW else HEAD, columns=names)

    return _arrow(table.schema_arrow, parts, [], "a Parquet file", request)


def feather(file: IO[bytes], request: Request) -> Reader:
    """Arrow's file format, or its stream."""
    ipc = library("pyarrow.ipc", "an Arrow file")

    def parts(_: list[str]) -> Iterator[Any]:
        file.seek(0)
        if is_stream:
            return iter(ipc.open_stream(file))
        table = ipc.open_file(file)
        return map(table.get_batch, range(table.num_record_batches))

    is_stream = file.read(6) != b"ARROW1"
    file.seek(0)
    schema = (ipc.open_stream if is_stream else ipc.open_file)(file).schema
    return _arrow(schema, parts, [], "an Arrow file", request)


def folder(path: Path, request: Request) -> Reader:
    """As Spark, Dask and Arrow write them, with any partitions named key=value."""
    title = "a folder of parts"
    datasets = library("pyarrow.dataset", title)
    if logs := [name for name in _LOGS if (path / name).exists()]:
        raise ValueError(f"the folder's {logs[0]} may have removed some parts: export the table")
    files, kinds = [], set()
    for file in path.rglob("*"):
        hidden = any(part.startswith((".", "_")) for part in file.relative_to(path).parts)
        if not hidden and file.is_file() and file.stat().st_size:
            with file.open("rb") as part:
                kinds.add(format_of(part.read(8)))
            files.append(str(file))
            if kinds not in ({"parquet"}, {"feather"}):
                raise ValueError(
                    f"a folder must hold only Parquet or only Arrow parts, but has {file}: "
                    "name the files"
                )
    if not files:
        raise Empty
    form = "ipc"
    if "parquet" in kinds:
        form = datasets.ParquetFileFormat(coerce_int96_timestamp_unit=_UNIT, pre_buffer=False)
    found = datasets.dataset(files := sorted(files), format=form)
    # By itself the library takes the first part's columns and types for those of all.
    schemas = [part.physical_schema for part in found.get_fragments()]
    keys = [part.split("=")[0] for part in Path(files[0]).relative_to(path).parent.parts]
    options = {"format": form}
    if {*keys} - {*found.schema.names}:  # polars keeps them in the parts as well
        options |= {"partitioning": "hive", "partition_base_dir": str(path)}
        found = datasets.dataset(files, **options)
    unify = library("pyarrow", title).unify_schemas
    schema = unify([found.schema, *schemas], promote_options="permissive")
    fragments = list(datasets.dataset(files, schema, **options).get_fragments())

    if "parquet" in kinds:
        stored = sum(Path(file).stat().st_size for file in files)
        require_modest(sum(_unpacked_size(part.metadata) for part in fragments), stored)

    def parts(names: list[str]) -> Iterator[Any]:
        for part in fragments:
            yield from part.to_batches(schema, names, batch_size=_BATCH, batch_readahead=1)

    return _arrow(schema, parts, keys, title, request)


def npy(stream: Peeked, request: Request) -> Reader:
    """Only the header is parsed, so no pickle can run."""
    file, formats = io.BufferedReader(stream), np.lib.format
    is_first = formats.read_magic(file) == (1, 0)
    read = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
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

    def blocks() -> Iterator[list[Any]]:
        for start in range(0, rows, step):
            size = min(step, rows - start) * width * kind.itemsize
            if len(data := file.read(size)) < size:
                raise ValueError("the .npy file is truncated")
            run = np.frombuffer(data, kind).reshape(-1, width, order="F" if by_columns else "C")
            yield [run[name][:, 0] for name in kind.names] if kind.names else list(run.T)

    each = blocks()
    first = next(each)

    def runs(wanted: list[int]) -> Iterator[tuple[range, list[Any]]]:
        for start, run in zip(itertools.count(1, step), itertools.chain([first], each)):
            own = [run[k] if run[k].dtype.kind in "fiubmM" else run[k].tolist() for k in wanted]
            yield range(start, start + step), own

    head = [[A_DATE] if c.dtype.kind in "mM" else [*map(str, c[:HEAD])] for c in first]
    return TypedReader(list(kind.names or ()), head, runs, request)
