"""bernpoly fit."""

import argparse
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._checks import Array, number_text, proportion, warn, whole
from .._distribution import bands, regions
from .._distribution.plain import Distribution
from .._distribution.queries import QUERIES, ask
from .._estimators.api import METHODS, density, load
from .._estimators.base import Estimator, model_of, recipe_of
from .._estimators.groups import Groups, extended, with_curves
from .._input.dates import Calendar, days
from .._input.samples import InMemory
from .._models.groups import each
from .._plots import drawing, stack, stacks
from .._plots.picture import Subject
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


def add_column_flags(add: Callable[..., Any]) -> None:
    """Which column is meant, and what is known of it."""
    name = reading.column_name
    add("--column", type=name, metavar="NAME", help="or a number from 1; default: the numeric one")
    add("--support", nargs=2, type=_value, metavar=("LO", "HI"), help="either may be infinite")
    add("--rounding", type=_rounding, metavar="UNIT", help="0 for none; default: auto")
    add("--atoms", nargs="+", type=_value, metavar="X", help="point masses, or none; default: auto")
    add("--periodic", action="store_const", const=True, help="the support is one period")
    add("--correlated", action="store_const", const=True, help="the rows are a chain, in order")
    add(
        "--discrete",
        action=argparse.BooleanOptionalAction,
        help="the values are counts or codes; default: auto",
    )
    add("--design-effect", type=float, metavar="D", help="the n rows are worth n / D")
    add("--dates", action="store_true", help="the column holds dates, as in 2024-01-31 12:00")
    add("--date-format", metavar="FORMAT", help="or in this form, such as %%d/%%m/%%Y")


def add_flags(add: Callable[..., Any]) -> None:
    add_column_flags(add)
    add("--censored", action="store_true", help="read <0.1 and >5 as censored values")
    name = reading.column_name
    add("--event", type=name, metavar="COLUMN", help="1 for an event, 0 for a censored time")
    add("--entry", type=name, metavar="COLUMN", help="the time of late entry")
    add("--half-life", type=float, metavar="N", help="a row's weight halves every N rows")
    add("--forget", type=float, metavar="SHARE", help="of a resumed model's weight, before adding")
    add("--what", choices=bands.CURVES, help="print this curve with its 95%% band, and plot it")
    add("--method", choices=list(METHODS), help="default: auto")
    add("--order", type=_order, metavar="O", help="a number, lscv, lscv-exponent or plugin")
    add("--by", type=name, metavar="COLUMN", help="fit each group")
    add("--pool", action="store_const", const=True, help="let the groups borrow from each other")
    add("--kind", choices=stack.KINDS, help="of the groups' picture")
    add("--grid", type=int, default=512, metavar="N", help="rows of output (default: 512)")
    add("--quantiles", nargs="+", type=float, metavar="P", help="print these in place of the curve")
    reading.add_flags(add)


def parameters(options: argparse.Namespace) -> dict[str, Any]:
    """Those that were given."""
    names = (
        "order",
        "adjust",
        "rounding",
        "atoms",
        "periodic",
        "correlated",
        "discrete",
        "half_life",
        "design_effect",
        "support",
    )
    given = {name: getattr(options, name) for name in names if vars(options).get(name) is not None}
    if given.get("atoms") in (["none"], ["auto"]):
        given["atoms"] = () if given["atoms"] == ["none"] else "auto"
    return given


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check(options: argparse.Namespace, given: dict[str, Any]) -> None:
    whole(options.grid, "--grid", 2, regions.MAX_GRID)
    reading.check_outputs(options)
    if options.by is None and (options.pool or options.kind):
        raise ValueError("--pool and --kind are for groups: give --by too")
    is_paper = options.method not in (None, "auto")
    if options.by is not None and is_paper and (options.save or options.resume or options.pool):
        raise ValueError("with --by, only the default method takes --pool, --save and --resume")
    if not all(0 <= p <= 1 for p in options.quantiles or ()):
        raise ValueError("--quantiles must lie between 0 and 1")
    if options.what and options.quantiles:
        raise ValueError("give --what or --quantiles, not both")
    if options.forget is not None:
        proportion(options.forget, "--forget")
        if not options.resume:
            raise ValueError("--forget is for the data of a saved model: give --resume too")
    if options.resume:
        return
    method = METHODS[options.method or "auto"]
    for name in given.keys() - method().get_params().keys():
        if name == "order":
            raise ValueError("the default method has no order: give --method too")
        raise ValueError(f"{_flag(name)} is for the default method only")
    if not any(isinstance(v, str) for v in (*(options.support or ()), *(options.atoms or ()))):
        recipe_of(method().set_params(**{"support": None, **given}))


def _resumed(options: argparse.Namespace, given: dict[str, Any]) -> Any:
    fit = load(options.resume)
    if not isinstance(fit, Estimator | Groups):
        raise ValueError(f"{options.resume} is a fit of two variables: use bernpoly joint")
    if isinstance(fit, Groups) == (options.by is None):
        raise ValueError(f"give --by if and only if {options.resume} holds groups")
    model = model_of(fit)
    own = {**vars(model.recipe), "method": METHODS["auto"], "pool": getattr(model, "pool", None)}
    own |= {} if options.by else {"support": tuple(model.support), "method": type(fit)}
    asked = {**given, **({"method": METHODS[options.method]} if options.method else {})}
    asked |= {"pool": True} if options.pool else {}
    for name, value in asked.items():
        if isinstance(value, list):
            value = tuple(float(days(v, model.recipe.calendar, f"--{name}")) for v in value)
        if value != own.get(name):
            raise ValueError(f"{_flag(name)} differs from the resumed model {fit!r}: leave it out")
    if options.forget is not None and not hasattr(fit, "forget"):
        raise ValueError("--forget is for the default method only")
    models = model.own.values() if isinstance(fit, Groups) else [model]
    seen = [rows for one in models if (rows := one.observed()) is not None]
    if any(rows.intervals.size for rows in seen) and not (options.event or options.censored):
        warn("the resumed model has censored times, but with no --event every new row is an event")
    if any(rows.entries.size for rows in seen) and not options.entry:
        warn("the resumed model has late entry, but with no --entry no new row enters late")
    return fit


def samples_of(data: Dataset) -> Iterator[tuple[str, InMemory]]:
    for name, spools in data.groups.items():
        yield name, reading.sample_of(spools, data.calendar)


def _fitted(options: argparse.Namespace, given: dict[str, Any], data: Dataset, resumed: Any) -> Any:
    """An estimator, or a mapping from the groups' names to theirs."""
    samples, method = dict(samples_of(data)), options.method or "auto"
    if options.forget is not None:
        resumed.forget(options.forget)
    if options.by is None:
        return (
            resumed.partial_fit(samples[""])
            if resumed is not None
            else density(samples[""], method=method, **given)
        )
    if method != "auto":
        return each(lambda name: density(samples[name], method=method, **given), [*samples])
    if resumed:  # a table's labels are text, and a saved one may be a number or a date
        known = {stack.label_text(label): label for label in resumed}
        samples = {known.get(name, name): sample for name, sample in samples.items()}
    fits = Groups(pool=bool(options.pool), **given) if resumed is None else resumed
    return extended(fits, samples, data.calendar)


def _points(distribution: Distribution, size: int) -> tuple[Array, bool]:
    """Evenly spaced rows if they keep the curve's mass, and whether they are."""

    def lost(x: Array) -> float:
        heights = distribution.pdf(x)
        mass = float((heights[1:] + heights[:-1]) @ np.diff(x)) / 2
        return abs(mass - distribution.share * distribution.law.mass)

    even = np.linspace(*regions.extent(distribution), size)
    if lost(even) > _LOST and size >= _FEWEST_ROWS:
        following = regions.grid(distribution, size)
        if lost(following) < lost(even) / 2:
            return following, False
    return even, True


def _within(x: Array, low: float, high: float, even: bool) -> Array:
    """As many points, between two limits."""
    inside = np.unique(x.clip(low, high))
    if even:
        return np.linspace(inside[0], inside[-1], x.size)
    return np.interp(np.linspace(0, inside.size - 1, x.size), np.arange(inside.size), inside)


def cells(values: Array, calendar: Calendar | None) -> list[str]:
    if calendar is None or calendar.kind == "duration":
        return [repr(value) for value in values.tolist()]
    stamps = Calendar(calendar.kind).moments(values)
    return [f"{stamp}{'Z' * bool(calendar.zone)}" for stamp in stamps]


def _summary(name: str, fit: Estimator) -> Iterator[str]:
    model = model_of(fit)
    distribution = model.distribution
    yield f"{name!r}: " * bool(name) + f"{type(fit).__name__}: {model.describe()}"
    if not distribution.law.raw_option:
        quartiles = ask(distribution, "ppf", [0.25, 0.5, 0.75])
        text = (
            distribution.calendar.text
            if distribution.calendar
            else number_text(quartiles[0], quartiles[2])
        )
        yield "  quartiles " + ", ".join(map(text, quartiles))


def _table(fit: Estimator, options: argparse.Namespace) -> tuple[list[list[str]], bool]:
    distribution = model_of(fit).distribution
    if options.quantiles:
        x = cells(ask(distribution, "ppf", options.quantiles), distribution.calendar)
        return [[*map(repr, options.quantiles)], x], True
    if options.discrete:
        if not distribution.discrete:
            raise ValueError("--discrete cannot list these values: leave it out")
        at, even = distribution.likely[0], True
    else:
        at, even = _points(distribution, options.grid)
    curves: tuple[Array, ...]
    if options.what:
        low, high = distribution.observed  # past them, the curve is a guess
        low = max(low, distribution.first_at_risk)
        at = at[(at >= low) & (at <= high)] if options.discrete else _within(at, low, high, even)
        limits = bands.limits(distribution, at, bands.half_width(distribution, 0.95), options.what)
        curves = QUERIES[options.what](distribution, at), *limits
    else:
        heights = distribution.pmf(at) if options.discrete else distribution.pdf(at)
        curves = heights, distribution.probability(at)
    return [cells(at, distribution.calendar), *(cells(curve, None) for curve in curves)], even


def _plot(options: argparse.Namespace, fits: dict[str, Estimator], data: Dataset) -> None:
    if options.by is None:
        # The paper's estimators keep too little of a large sample to draw it.
        plain = options.method not in (None, "auto") and not (options.resume or options.weights)
        values = dict(samples_of(data))[""].spread_out(100_000).lows if plain else None
        with drawing.figure(options.plot, 1, 1) as ax:
            ax.set_xlabel(data.labels["x"], parse_math=False, usetex=False)
            fits[""].plot(ax, data=values, what=options.what or "pdf")
        return
    names, what = [*fits], options.what or "pdf"
    kind = stack.kind_of(options.kind, len(fits), what)
    if all(isinstance(_value(name), float) for name in names):
        names.sort(key=float)
    with drawing.figure(options.plot, 1, 1) as ax:
        ax.figure.set_size_inches(stacks.inches(kind, len(names)))
        subjects = {name: Subject.of(model_of(fits[name]), data.labels["x"]) for name in names}
        stacks.draw(ax, subjects, kind, None, what)


def run(options: argparse.Namespace) -> None:
    given = parameters(options)
    _check(options, given)
    resumed = _resumed(options, given) if options.resume else None
    calendar = resumed and model_of(resumed).recipe.calendar
    others = {role: getattr(options, role) for role in ("by", "event", "entry")}
    columns = {"x": options.column} | {k: name for k, name in others.items() if name is not None}
    dates = bool(options.dates or options.date_format or (calendar and calendar.kind == "date"))
    if dates and (options.censored or options.entry):
        raise ValueError("--censored and --entry cannot be combined with dates")
    with reading.dataset(
        options, columns, dates=dates, date_format=options.date_format, censored=options.censored
    ) as data:
        fitted = _fitted(options, given, data, resumed)
        fits = {"": fitted}
        if options.by is not None:
            labels = with_curves(fitted) if isinstance(fitted, Groups) else fitted
            fits = {k if isinstance(k, str) else stack.label_text(k): fitted[k] for k in labels}
        if options.plot:
            _plot(options, fits, data)
    tables = {name: _table(fit, options) for name, fit in fits.items()}
    lines = [reading.report(data), *(line for item in fits.items() for line in _summary(*item))]
    # After all that can fail on the user's account, so that a rerun never counts data twice.
    if options.save:
        fitted.save(options.save)

    if not (options.support or options.resume):
        lines.append(
            "no support was given, so the range shown is the data's, widened; see --support"
        )
    if options.discrete and not (options.quantiles or options.what):
        listed = min(sum(map(float, table[1])) for table, _ in tables.values())
        if listed < 1 - _LOST:
            lines.append(f"{1 - listed:.0%} of the mass is at values that are not listed")
    if not all(even for _, even in tables.values()):
        lines.append("the rows follow the curve, since evenly spaced ones would not hold its mass")
    print(*lines, sep="\n", file=sys.stderr)
    group = reading.csv_text(data.labels["by"]) + "," if options.by is not None else ""
    header = "p,x" if options.quantiles else "x,pmf,cdf" if options.discrete else "x,pdf,cdf"
    header = f"x,{options.what},low,high" if options.what else header
    sys.stdout.write(f"{group}{header}\n")
    for name, (table, _) in tables.items():
        start = reading.csv_text(name) + "," if group else ""
        sys.stdout.writelines(start + ",".join(row) + "\n" for row in zip(*table, strict=True))
