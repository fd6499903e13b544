"""bernpoly difference."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._estimators.api import density, load
from .._estimators.base import model_of
from .._estimators.difference import difference, parts_of
from .._plots import drawing
from .._storage.files import is_model
from . import fit, reading


def add_flags(add: Callable[..., Any]) -> None:
    add("files", nargs=2, metavar="FILE", help="two tables or saved models; - for a pipe")
    fit.add_column_flags(add)
    reading.add_table_flags(add)
    add("--plot", metavar="FILE", help="save a picture")


def _fit(options: argparse.Namespace, file: str, calendar: Any) -> tuple[Any, str | None]:
    """With the name of its column."""
    own = argparse.Namespace(**{**vars(options), "files": [file]})
    dates = bool(options.dates or options.date_format or (calendar and calendar.kind == "date"))
    try:
        with reading.dataset(
            own, {"x": options.column}, dates=dates, date_format=options.date_format
        ) as data:
            print(f"{file}: {reading.report(data)}", file=sys.stderr)
            return density(dict(fit.samples_of(data))[""], **fit.parameters(options)), data.labels[
                "x"
            ]
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def run(options: argparse.Namespace) -> None:
    reading.check_outputs(options)
    if options.files == ["-", "-"]:
        raise ValueError("give standard input only once")
    saved = {file: load(file) for file in options.files if Path(file).is_file() and is_model(file)}
    calendar = next((model_of(one).recipe.calendar for one in saved.values()), None)
    (a, first), (b, second) = (
        (saved[f], None) if f in saved else _fit(options, f, calendar) for f in options.files
    )
    found = difference(a, b)
    if options.plot:
        with drawing.figure(options.plot, 1, 1) as ax:
            ax.set_xlabel(first or second or "x", parse_math=False, usetex=False)
            found.plot(ax, labels=options.files if len({*options.files}) > 1 else ("a", "b"))
    print(found, file=sys.stderr)
    regions, calendar = parts_of(found, "ab")[1], model_of(a).recipe.calendar
    columns = (
        *(fit.cells(ends, calendar) for ends in regions.T[:2]),
        fit.cells(regions[:, 2], None),
    )
    print("distance,pvalue,low,high,change")
    for row in list(zip(*columns, strict=True)) or [("", "", "")]:
        print(found.distance, found.pvalue, *row, sep=",")
