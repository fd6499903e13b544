"""bernpoly fit."""

import argparse
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._checks import Array, number_text, warn, whole
from .._distribution import regions
from .._distribution.discrete import Discrete
from .._distribution.queries import Distribution
from .._estimators.api import METHODS, density, load
from .._estimators.base import Estimator, model_of, recipe_of
from .._input.blocks import Block
from .._input.dates import Calendar, days
from .._input.samples import Observations
from .._plots import drawing
from .._tables.dataset import Dataset
from . import reading

_LOST = 0.01  # of the mass, by straight lines between evenly spaced rows
_FEWEST_ROWS = 32  # fewer cannot hold the mass however they are placed
_SPANS = {"s": 86_400, "min": 1440, "h": 24, "d": 1}  # in a day


def _order(text: str) -> int | str:
    return int(text) if re.fullmatch(r"-?[0-9]+", text) else text


def _value(text: str) -> float | str:
    """A number, or else what may be a date."""
    try:
        return float(text)
    except ValueError:
        return text


def _rounding(text: str) -> float | str:
    span = re.fullmatch(r"([0-9.]+) ?(s|min|h|d)", text)
    return float(span[1]) / _SPANS[span[2]] if span else _value(text)


def add_flags(add: Callable[..., Any]) -> None:
    name = reading.column_name
    add("--column", type=name, metavar="NAME", help="or a number from 1; default: the numeric one")
    add("--support", nargs=2, type=_value, metavar=("LO", "HI"), help="either may be infinite")
    add("--method", choices=list(METHODS), help="default: auto")
    add("--order", type=_order, metavar="O", help="a number, lscv, lscv-exponent or plugin")
    add("--by", type=name, metavar="COLUMN", help="fit each group")
    add("--grid", type=int, default=512, metavar="N", help="rows of output (default: 512)")
    add("--quantiles", nargs="+", type=float, metavar="P", help="print these in place of the curve")
    add("--rounding", type=_rounding, metavar="UNIT", help="0 for none; default: auto")
    add("--atoms", nargs="+", type=_value, metavar="X", help="point masses, or none; default: auto")
    add("--periodic", action="store_const", const=True, help="the support is one period")
    add("--correlated", action="store_const", const=True, help="the rows are a chain, in order")
    add(
        "--discrete",
        action=argparse.BooleanOptionalAction,
        help="the values are counts or codes: print x,pmf,cdf for each; default: auto",
    )
    add("--dates", action="store_true", help="the column holds dates, as in 2024-01-31 12:00")
    add("--date-format", metavar="FORMAT", help="or in this form, such as %%d/%%m/%%Y")
    add("--censored", action="store_true", help="read <0.1 and >5 as censored values")
    reading.add_flags(add)


def _parameters(options: argparse.Namespace) -> dict[str, Any]:
    """Those that were given."""
    names = (
        "order",
        "adjust",
        "rounding",
        "atoms",
        "periodic",
        "correlated",
        "discrete",
        "support",
    )
    given = {name: getattr(options, name) for name in names if getattr(options, name) is not None}
    if given.get("atoms") in (["none"], ["auto"]):
        given["atoms"] = () if given["atoms"] == ["none"] else "auto"
    return given


def _check(options: argparse.Namespace, given: dict[str, Any]) -> None:
    whole(options.grid, "--grid", 2, regions.MAX_GRID)
    reading.check_outputs(options)
    if options.by is not None and (options.save or options.resume):
        raise ValueError(
            "--by makes several fits, and a model file holds one: drop --save and --resume"
        )
    if not all(0 <= p <= 1 for p in options.quantiles or ()):
        raise ValueError("--quantiles must lie between 0 and 1")
    if options.resume:
        return
    method = METHODS[options.method or "auto"]
    for name in given.keys() - method().get_params().keys():
        if name == "order":
            raise ValueError("the default method has no order: give --method too")
        raise ValueError(f"--{name} is for the default method only")
    if not any(isinstance(v, str) for v in (*(options.support or ()), *(options.atoms or ()))):
        recipe_of(method().set_params(**{"support": None, **given}))


def _resumed(options: argparse.Namespace, given: dict[str, Any]) -> Estimator:
    fit = load(options.resume)
    if not isinstance(fit, Estimator):
        raise ValueError(f"{options.resume} is a fit of two variables: use bernpoly joint")
    model = model_of(fit)
    own = {**vars(model.recipe), "support": tuple(model.support), "method": type(fit)}
    asked = {**given, **({"method": METHODS[options.method]} if options.method else {})}
    for name, value in asked.items():
        if isinstance(value, list):
            value = tuple(float(days(v, model.recipe.calendar, f"--{name}")) for v in value)
        if value != own.get(name):
            raise ValueError(f"--{name} differs from the resumed model {fit!r}: leave it out")
    return fit


def _samples(data: Dataset) -> Iterator[tuple[str, Observations]]:
    for name, spools in data.groups.items():
        columns: Any = [spools.get(role) for role in ("x", "weights", "counts", "upper")]
        rows = Block(columns[0], columns[1], counts=columns[2], uppers=columns[3])
        yield name, Observations(rows, data.calendar)


def _fitted(name: str, sample: Observations, method: str, given: dict[str, Any]) -> Estimator:
    """Errors and warnings name their group."""
    group = f"{name!r}: " * bool(name)
    with warnings.catch_warnings(record=True) as caught:
        try:
            fit = density(sample, method=method, **given)
        except ValueError as error:
            raise ValueError(f"{group}{error}") from None
    for warning in caught:
        warn(f"{group}{warning.message}")
    return fit


def _points(distribution: Distribution, size: int) -> tuple[Array, bool]:
    """Evenly spaced rows if they keep the curve's mass, and whether they are."""

    def lost(x: Array) -> float:
        heights = distribution.pdf(x)
        mass = float((heights[1:] + heights[:-1]) @ np.diff(x)) / 2
        return abs(mass - distribution.share * distribution.law.mass)

    even = np.linspace(*distribution.span, size)
    if lost(even) > _LOST and size >= _FEWEST_ROWS:
        following = regions.grid(distribution, size)
        if lost(following) < lost(even) / 2:
            return following, False
    return even, True


def _cells(values: Array, calendar: Calendar | None) -> list[str]:
    if calendar is None or calendar.kind == "duration":
        return [repr(value) for value in values.tolist()]
    stamps = Calendar(calendar.kind).moments(values)
    return [f"{stamp}{'Z' * bool(calendar.zone)}" for stamp in stamps]


def _summary(name: str, fit: Estimator) -> Iterator[str]:
    model = model_of(fit)
    distribution = model.distribution
    yield f"{name!r}: " * bool(name) + f"{type(fit).__name__}: {model.describe()}"
    if not distribution.law.raw_option:
        quartiles = distribution.quantile([0.25, 0.5, 0.75])
        text = (
            distribution.calendar.text
            if distribution.calendar
            else number_text(quartiles[0], quartiles[2])
        )
        yield "  quartiles " + ", ".join(map(text, quartiles))


def _table(fit: Estimator, options: argparse.Namespace) -> tuple[list[list[str]], bool]:
    distribution = model_of(fit).distribution
    if options.quantiles:
        x = _cells(distribution.quantile(options.quantiles), distribution.calendar)
        return [[*map(repr, options.quantiles)], x], True
    if options.discrete:
        if not isinstance(distribution, Discrete):
            raise ValueError("--discrete cannot list these values: leave it out")
        at, even = distribution.likely[0], True
    else:
        at, even = _points(distribution, options.grid)
    heights = distribution.pmf(at) if options.discrete else distribution.pdf(at)
    curves = heights, distribution.probability(at)
    return [_cells(at, distribution.calendar), *(_cells(curve, None) for curve in curves)], even


def _plot(fits: dict[str, Estimator], label: str, data: Any, path: str) -> None:
    with drawing.figure(path, 1, 1) as ax:
        for name, fit in fits.items():
            if name:
                level = 0.95 if len(fits) < 5 else None
                fit.plot(ax, data=[], level=level, label=drawing.Plain(name))
            else:
                fit.plot(ax, data=data)
        ax.set_xlabel(label, parse_math=False, usetex=False)


def run(options: argparse.Namespace) -> None:
    given = _parameters(options)
    _check(options, given)
    resumed = _resumed(options, given) if options.resume else None
    calendar = resumed and model_of(resumed).recipe.calendar
    columns = {"x": options.column} | ({"by": options.by} if options.by is not None else {})
    dates = bool(options.dates or options.date_format or (calendar and calendar.kind == "date"))
    if dates and options.censored:
        raise ValueError("--censored cannot be combined with dates")
    with reading.dataset(
        options, columns, dates=dates, date_format=options.date_format, censored=options.censored
    ) as data:
        samples = dict(_samples(data))
        if resumed is None:
            fits = {
                k: _fitted(k, sample, options.method or "auto", given)
                for k, sample in samples.items()
            }
        else:
            fits = {"": resumed.partial_fit(samples[""])}
        if options.plot:
            # The paper's estimators keep too little of a large sample to draw it.
            plain = options.method not in (None, "auto") and not (
                resumed or options.by or options.weights
            )
            _plot(
                fits,
                data.labels["x"],
                samples[""].spread_out(100_000).values if plain else None,
                options.plot,
            )
    tables = {name: _table(fit, options) for name, fit in fits.items()}
    lines = [reading.report(data), *(line for item in fits.items() for line in _summary(*item))]
    # After all that can fail on the user's account, so that a rerun never counts data twice.
    if options.save:
        fits[""].save(options.save)

    if not (options.support or options.resume):
        lines.append(
            "no support was given, so the range shown is the data's, widened; see --support"
        )
    if options.discrete and not options.quantiles:
        listed = min(sum(map(float, table[1])) for table, _ in tables.values())
        if listed < 1 - _LOST:
            lines.append(f"{1 - listed:.0%} of the mass is at values that are not listed")
    if not all(even for _, even in tables.values()):
        lines.append("the rows follow the curve, since evenly spaced ones would not hold its mass")
    print(*lines, sep="\n", file=sys.stderr)
    group = reading.csv_text(data.labels["by"]) + "," if options.by is not None else ""
    header = "p,x" if options.quantiles else "x,pmf,cdf" if options.discrete else "x,pdf,cdf"
    sys.stdout.write(f"{group}{header}\n")
    for name, (table, _) in tables.items():
        start = reading.csv_text(name) + "," if group else ""
        sys.stdout.writelines(start + ",".join(row) + "\n" for row in zip(*table, strict=True))
