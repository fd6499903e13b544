"""The flags that say how to read tables, and the reading of them."""

import argparse
import contextlib
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import whole
from .._input.dates import Calendar
from .._input.samples import InMemory
from .._observations import Observations
from .._plots import drawing
from .._progress import progress
from .._storage.files import require_writable
from .._tables.dataset import Dataset
from .._tables.request import Batch, Empty, Request, is_value

MAX_FILES = 10_000

_COLUMNS = {"x": "lows", "upper": "highs", "y": "partners"}  # of `Observations`, by their roles
_COLUMNS |= {role: role for role in ("weights", "counts", "entry")}


def column_name(text: str) -> str:
    """In the C locale, a name typed as UTF-8 arrives as escaped bytes."""
    return text.encode(errors="surrogateescape").decode(errors="surrogateescape")


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, 'tab' or 'space'")
    return character


def add_flags(add: Callable[..., Any], files: str = "+") -> None:
    add("files", nargs=files, metavar="FILE", help="tables or folders of parts, or - for a pipe")
    add_table_flags(add)
    add("--plot", metavar="FILE", help="save a picture")
    add("--save", metavar="MODEL", help="save the fit")
    add("--resume", metavar="MODEL", help="add the data to a saved fit")


def add_table_flags(add: Callable[..., Any]) -> None:
    add("--weights", type=column_name, metavar="COLUMN", help="relative weights")
    add("--counts", type=column_name, metavar="COLUMN", help="how often each value was seen")
    add(
        "--na",
        action="append",
        default=[],
        metavar="MARK",
        help="marks a missing value; repeatable",
    )
    add("--skip", type=int, default=0, metavar="N", help="lines to pass over at the top")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row has names")
    add("--keep-totals", action="store_true", help="take rows that look like totals as data")
    add("--sheet", type=column_name, metavar="NAME", help="of a workbook; or a number from 1")
    add("--delimiter", type=_delimiter, metavar="D", help="a character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--adjust", type=float, metavar="A", help="2 is twice as smooth; default: 1")


def check_outputs(options: argparse.Namespace) -> None:
    """Refuse what can be refused before the input is read."""
    if options.plot:
        drawing.pyplot()
    for target in filter(None, (getattr(options, "save", None), options.plot)):
        require_writable(target)
        if not Path(target).resolve().parent.is_dir():
            raise ValueError(f"cannot write {target}: its folder does not exist")
        if any(Path(target).resolve() == Path(file).resolve() for file in options.files):
            raise ValueError(f"{target} is the input, and would be overwritten")


def _checked(batch: Batch) -> Batch:
    """Without the rows that have no weight, and with upper ends in place of any events."""
    if "event" in batch or "entry" in batch:
        batch = {"upper": batch["x"], **batch}
    if (events := batch.pop("event", None)) is not None:
        if (wrong := events[(events != 0) & (events != 1)]).size:
            raise ValueError(
                f"--event holds {wrong[0]:g}: it must be 1 for an event, and 0 for a censored "
                "time. If it is coded 1 and 2, subtract 1 first"
            )
        batch["upper"] = np.where(events == 1, batch["upper"], np.inf)
    columns = InMemory.of(**batch).rows.columns
    return {role: columns[_COLUMNS[role]] for role in batch}


def sample_of(spools: dict[str, Any], calendar: Calendar | None = None) -> InMemory:
    return InMemory(Observations(**{_COLUMNS[role]: s for role, s in spools.items()}), calendar)


def _opened(file: str) -> Any:
    if file == "-" or Path(file).is_dir():
        return contextlib.nullcontext(sys.stdin.buffer if file == "-" else Path(file))
    return open(file, "rb")


@contextlib.contextmanager
def dataset(
    options: argparse.Namespace, columns: dict[str, str | None], **more: Any
) -> Iterator[Dataset]:
    if len(options.files) > MAX_FILES or options.files.count("-") > 1:
        raise ValueError(f"give at most {MAX_FILES:,} files, and standard input only once")
    columns |= {k: name for k in ("weights", "counts") if (name := getattr(options, k)) is not None}
    skip, marks = whole(options.skip, "--skip", 0, 10**9), tuple(map(str.strip, options.na))
    request = Request(
        columns,
        options.delimiter,
        options.decimal,
        options.header,
        skip,
        marks,
        sheet=options.sheet,
        keep_totals=options.keep_totals,
        **more,
    )
    with tempfile.TemporaryDirectory() as folder:
        data = Dataset(request, Path(folder), _checked)
        with progress("reading", None, " rows") as advance:
            for file in options.files:
                try:
                    with _opened(file) as source:
                        data.read(source, advance)
                except Empty:
                    data.notes["empty file", "skipped"] += 1
                except ValueError as error:
                    raise ValueError(f"{file}: " * (len(options.files) > 1) + str(error)) from None
        if not data.labels:
            raise Empty
        if not data.groups:
            raise ValueError(
                f"{data.labels['x']!r} holds no numbers with any weight ({data.missing} missing)"
            )
        data.warn_of_sentinels()
        yield data


def report(data: Dataset) -> str:
    *first, last = (repr(label) for role, label in data.labels.items() if is_value(role))
    names = " and ".join(filter(None, [", ".join(first), last]))
    notes = ", ".join([f"{data.missing} missing", *data.notes.texts()])
    return f"read {data.size} {'rows' if data.is_table else 'values'} of {names} ({notes})"


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def csv_text(text: str) -> str:
    """A cell that a spreadsheet shows as it is, and does not run as a formula."""
    text = printable(text)
    if re.match(r" *[-=+@]", text) and not re.fullmatch(r"-[0-9.]+", text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text
