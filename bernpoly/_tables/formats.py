"""A reader for each format, which is told from the content, so a pipe does as well as a file."""

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from . import arrays, records, sheets, text
from .libraries import reading
from .request import Reader, Request
from .streams import opened
from .table import TextReader
from .workbook import WorkbookReader

_TYPED: dict[str, tuple[str, Any]] = {
    "folder": ("folder of parts", arrays.folder),
    "parquet": ("Parquet file", arrays.parquet),
    "feather": ("Arrow file", arrays.feather),
    "npy": (".npy file", arrays.npy),
    "xlsx": ("workbook", lambda file, request: WorkbookReader(sheets.xlsx(file), request)),
    "xls": ("workbook", lambda file, request: WorkbookReader(sheets.xls(file), request)),
}


@contextlib.contextmanager
def reader(source: IO[bytes] | Path, request: Request) -> Iterator[Reader]:
    """A path is that of a folder."""
    folder: Any = contextlib.nullcontext(("folder", source))
    with folder if isinstance(source, Path) else opened(source) as (kind, stream):
        if request.sheet is not None and kind not in ("xlsx", "xls"):
            raise ValueError("--sheet is for Excel workbooks, and the input is not one")
        if kind in _TYPED:
            with reading(_TYPED[kind][0]):
                yield _TYPED[kind][1](stream, request)
            return
        blocks = text.blocks(stream)
        first = next(blocks, "")
        blocks = itertools.chain([first], blocks)
        is_json = first.lstrip("\ufeff \t\n[").startswith(('{"', "{\n", "{ "))
        is_json |= first.split("\n", request.skip)[-1].startswith('{"')
        yield (records.reader if is_json else TextReader)(blocks, request)
