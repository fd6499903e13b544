"""bernpoly joint."""

import argparse
import io
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array, warn, whole
from .._distribution import regions
from .._estimators.api import load
from .._estimators.base import model_of
from .._estimators.joint import Joint
from .._input.columns import Column, Form, label_form
from .._input.tables import Named, require_width
from .._joint.queries import pairwise
from .._models import rows as answers
from .._models.columns import Columns, JointRecipe
from .._plots import drawing
from .._tables.dataset import Dataset
from . import reading

MAX_GRID = 1000

_ROWS = 2**18  # at a time


def add_flags(add: Callable[..., Any]) -> None:
    names = {"type": reading.column_name, "metavar": "A"}
    add("--columns", nargs="+", required=True, **names, help="2 to 50 names or numbers")
    add("--support", nargs="+", metavar="LO HI", help="of each column in turn")
    add("--grid", type=int, default=64, metavar="N", help="points along each axis (default: 64)")
    add("--correlated", action="store_const", const=True, help="the rows are a chain, in order")
    add("--synthesize", type=int, metavar="N", help="print N random rows like the table's")
    add("--date-format", metavar="FORMAT", help="of any dates that are not like 2024-01-31")
    add("--seed", type=int, metavar="N", help="of those rows")
    add("--typicality", action="store_true", help="print the rows, each with its typicality")
    reading.add_flags(add, "*")


def _take_files(options: argparse.Namespace) -> None:
    """A list of columns or of bounds would swallow the files that come after it."""
    for name, least in (("support", 4), ("columns", 2)):
        items = getattr(options, name) if not options.files else None
        while items and len(items) > least and (items[-1] == "-" or Path(items[-1]).exists()):
            options.files.insert(0, items.pop())
    if not options.files:
        raise ValueError("give a FILE that exists, or - for a pipe (see bernpoly joint --help)")


def _supports(options: argparse.Namespace) -> Any:
    count = len(options.columns)
    try:
        return options.support and np.reshape([*map(float, options.support)], (count, 2)).tolist()
    except ValueError:
        raise ValueError(f"--support needs two numbers for each of the {count} columns") from None


def _estimator(options: argparse.Namespace) -> Joint:
    adjust = 1 if options.adjust is None else options.adjust
    fit = Joint(_supports(options), adjust=adjust, correlated=bool(options.correlated))
    asked = JointRecipe.resolved(fit.get_params(), None, [None] * len(options.columns))
    if not options.resume:
        return fit
    fit = load(options.resume)
    if not isinstance(fit, Joint):
        raise ValueError(f"{options.resume} is a fit of one variable: use bernpoly fit")
    for name in ("support", "adjust", "correlated"):
        resumed = getattr(model_of(fit).recipe, name)
        if getattr(options, name) is not None and getattr(asked, name) != resumed:
            raise ValueError(f"--{name} differs from the resumed model {fit!r}: leave it out")
    return fit


def _chunks(data: Dataset, roles: list[str]) -> Iterator[tuple[Named, dict[str, Any]]]:
    """The columns, and any weights and counts."""
    spools, names = data.groups[""], tuple(data.labels[role] for role in roles)

    def column(role: str, values: Array) -> Column:
        if (codes := data.request.codes.get(role)) is None:
            return Column(
                values, Form("number", data.calendars.get(role) if data.is_table else None)
            )
        form = label_form(codes, (), data.labels[role])
        return Column(form.recoded(values, codes), form)

    for start in range(0, spools["x"].size, _ROWS):
        own = {role: spool[start : start + _ROWS] for role, spool in spools.items()}
        amounts = {"sample_weight": own.get("weights"), "counts": own.get("counts")}
        yield Named([column(role, own[role]) for role in roles], names), amounts


def _texts(form: Form, values: Array) -> list[str]:
    present = values[values == values]
    if form.labels:
        found = [reading.csv_text(str(label)) for label in form.cells(present)]
    elif form.calendar:
        found = [*map(form.text, present)]
    else:
        found = [repr(x).removesuffix(".0") for x in present.tolist()]
    cells = iter(found)
    return [next(cells) if x == x else "" for x in values.tolist()]


def _print(names: Iterable[str], chunks: Iterable[Iterable[Column]]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # labels must come out as they went in
        sys.stdout.reconfigure(encoding="utf-8")
    print(",".join(map(reading.csv_text, names)))
    for columns in chunks:
        rows = zip(*(_texts(form, values) for values, form in columns), strict=True)
        sys.stdout.writelines(",".join(row) + "\n" for row in rows)


def _synthetic(model: Columns, count: int, seed: int | None) -> Iterator[Iterable[Column]]:
    random = np.random.default_rng(seed)
    for start in range(0, count, _ROWS):
        blank = np.full((model.width, min(_ROWS, count - start)), np.nan)
        yield map(Column, answers.synthetic(model, blank, random), model.forms)


def _print_grid(model: Columns, size: int) -> None:
    x, y = (regions.grid(model.distribution.margin(k), size) for k in (0, 1))
    heights = pairwise(model.distribution.pdf, x[:, None], y).ravel()
    rows = np.c_[x.repeat(size), np.tile(y, size), heights]
    sys.stdout.write("x,y,pdf\n")
    sys.stdout.writelines(",".join(map(repr, row)) + "\n" for row in rows.tolist())


def _draw(fit: Joint, path: str) -> None:
    if fit.n_features_in_ > 2:
        drawing.pyplot().switch_backend("agg")
        fit.plot().savefig(path, dpi=110)
        return
    with drawing.figure(path, 1, 1) as ax:
        ax.figure.set_size_inches(5.6, 5.2)
        fit.plot(ax)


def run(options: argparse.Namespace) -> None:
    options.files = [*options.files]
    _take_files(options)
    require_width(len(options.columns))
    size, fit = whole(options.grid, "--grid", 2, MAX_GRID), _estimator(options)
    count = options.synthesize and whole(options.synthesize, "--synthesize", 0, 2**40)
    if count is not None and options.typicality:
        raise ValueError("--synthesize and --typicality each print a table: give one of them")
    reading.check_outputs(options)
    roles = ["x", "y", *(f"y{k}" for k in range(2, len(options.columns)))]
    wants_rows = count is not None or options.typicality
    columns = dict(zip(roles, options.columns, strict=True))
    more = {"keeps_dates": wants_rows, "date_format": options.date_format}
    with reading.dataset(options, columns, kinds={}, **more) as data:
        if data.is_table and not options.resume:
            fit.set_params(nan_policy="keep")
        for role in data.calendars if not data.is_table else ():
            held = f"{data.labels[role]!r} holds {data.calendars[role]}"
            warn(f"{held}, which a pair takes as numbers of days")
        for table, amounts in _chunks(data, roles):
            fit.partial_fit(table, **amounts)
        description = reading.printable((model := model_of(fit)).describe())
        if options.plot:
            _draw(fit, options.plot)
        if options.save:
            fit.save(options.save)
        print(reading.report(data), f"Joint: {description}", sep="\n", file=sys.stderr)
        if options.typicality:
            tables = (table for table, _ in _chunks(data, roles))
            scored = ([*t.columns, Column(fit.typicality(t), Form())] for t in tables)
            _print([*model.labels, "typicality"], scored)
        elif count is not None:
            _print(model.labels, _synthetic(model, count, options.seed))
        elif not data.is_table:
            _print_grid(model, size)
