"""The cells of a workbook's sheets, as a spreadsheet program would show them."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree

from .libraries import MAX_UNPACKED, library
from .typed import Percent, Uncomputed

_TAGS = re.compile(rb"[<:](f|mergeCell)[ />]")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format: text that scales nothing


class Sheet(NamedTuple):
    """`merges` gives the first row, the last row and the column of each merged cell, from 0."""

    name: str
    visible: bool
    rows: Callable[[], Iterator[list[Any]]]
    merges: Callable[[], list[tuple[int, int, int]]]


def _shown(value: Any, form: str) -> Any:
    if type(value) in (int, float) and "%" in form and "%" in _LITERAL.sub("", form):
        return Percent(f"{100 * value:.15g}")
    return value


def _survey(archive: zipfile.ZipFile, path: str) -> tuple[list[str], set[str]]:
    """The merged ranges and the formulas with no result, of which openpyxl's stream is silent.

    A library that cannot compute stores nothing, or stores 0 and asks the next reader to compute.
    """
    asks = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    merged, uncomputed, blanks = [], set(), ("", "0") if asks else ("",)
    with archive.open(path) as source:
        # Most sheets have neither, and a search is far quicker than a parse.
        blocks = itertools.pairwise(itertools.chain([b""], iter(lambda: source.read(2**20), b"")))
        has_any = any(_TAGS.search(before[-16:] + block) for before, block in blocks)
        source.seek(0)
        for _, element in ElementTree.iterparse(source) if has_any else ():
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                merged.append(element.attrib["ref"])
            elif tag == "c" and len(element) and element[0].tag.endswith("}f"):
                if element.get("t", "n") == "n" and element.findtext("{*}v", "") in blanks:
                    uncomputed.add(element.get("r", ""))
            elif tag == "row":
                element.clear()
    return merged, uncomputed


def xlsx(file: IO[bytes]) -> list[Sheet]:
    openpyxl = library("openpyxl", "an Excel workbook")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)

    def sheet(own: Any) -> Sheet:
        uncomputed: set[str] = set()

        def merges() -> list[tuple[int, int, int]]:
            merged, found = _survey(zipfile.ZipFile(file), own._worksheet_path)  # noqa: SLF001
            uncomputed.update(found)
            ranges = map(openpyxl.utils.range_boundaries, merged)
            return [(top - 1, bottom - 1, left - 1) for left, top, _, bottom in ranges]

        def cell(read: Any) -> Any:
            if uncomputed and getattr(read, "coordinate", None) in uncomputed:
                return Uncomputed()
            return _shown(read.value, read.number_format or "")

        def rows() -> Iterator[list[Any]]:
            own.reset_dimensions()  # some programs write false ones
            return ([*map(cell, row)] for row in own.iter_rows())

        is_chart = own not in book.worksheets
        parts = (lambda: iter(()), list) if is_chart else (rows, merges)
        return Sheet(own.title, own.sheet_state == "visible", *parts)

    return [sheet(book[name]) for name in book.sheetnames]


def xls(file: IO[bytes]) -> list[Sheet]:
    xlrd = library("xlrd", "an old Excel workbook")
    if len(content := file.read(MAX_UNPACKED // 8 + 1)) > MAX_UNPACKED // 8:
        raise ValueError("the workbook is past the limit of 256 MiB: save it as .xlsx or CSV")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True)
    forms = [getattr(book.format_map.get(xf.format_key), "format_str", "") for xf in book.xf_list]

    def cell(read: Any) -> Any:
        value, form = read.value, forms[read.xf_index]
        if read.ctype == xlrd.XL_CELL_DATE:
            if "[h" in form.lower():
                return datetime.timedelta(value)
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            return moment.time() if value < 1 else moment
        if read.ctype == xlrd.XL_CELL_NUMBER:
            return _shown(value if value % 1 else int(value), form)
        if read.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value)
        return bool(value) if read.ctype == xlrd.XL_CELL_BOOLEAN else value

    def sheet(own: Any) -> Sheet:
        return Sheet(
            own.name,
            not own.visibility,
            lambda: ([*map(cell, row)] for row in own.get_rows()),
            lambda: [(top, below - 1, left) for top, below, left, _ in own.merged_cells],
        )

    return [*map(sheet, book.sheets())]
