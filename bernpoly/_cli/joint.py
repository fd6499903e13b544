"""bernpoly joint."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import warn, whole
from .._distribution import regions
from .._estimators.api import load
from .._estimators.base import model_of, recipe_of
from .._estimators.joint import Joint
from .._joint.queries import pairwise
from .._plots import drawing
from . import reading

MAX_GRID = 1000


def add_flags(add: Callable[..., Any]) -> None:
    add(
        "--columns",
        nargs=2,
        type=reading.column_name,
        required=True,
        metavar=("A", "B"),
        help="names or numbers",
    )
    add(
        "--support",
        nargs=4,
        type=float,
        metavar=("LO", "HI", "LO", "HI"),
        help="of A, and then of B",
    )
    add("--grid", type=int, default=64, metavar="N", help="points along each axis (default: 64)")
    add("--correlated", action="store_const", const=True, help="the rows are a chain, in order")
    reading.add_flags(add)


def _estimator(options: argparse.Namespace) -> Joint:
    fit = Joint(options.support and (options.support[:2], options.support[2:]))
    adjust = 1 if options.adjust is None else options.adjust
    asked = recipe_of(fit.set_params(adjust=adjust, correlated=bool(options.correlated)))
    if not options.resume:
        return fit
    fit = load(options.resume)
    if not isinstance(fit, Joint):
        raise ValueError(f"{options.resume} is a fit of one variable: use bernpoly fit")
    for name in ("support", "adjust", "correlated"):
        if getattr(options, name) is not None and getattr(asked, name) != getattr(
            model_of(fit).recipe, name
        ):
            raise ValueError(f"--{name} differs from the resumed model {fit!r}: leave it out")
    return fit


def run(options: argparse.Namespace) -> None:
    size, fit = whole(options.grid, "--grid", 2, MAX_GRID), _estimator(options)
    reading.check_outputs(options)
    with reading.dataset(options, dict(zip("xy", options.columns, strict=True))) as data:
        if data.calendar:
            warn(
                f"{data.labels['x']!r} holds {data.calendar}, which a pair takes as numbers of days"
            )
        sample = reading.sample_of(data.groups[""])
        sample.names = data.labels["x"], data.labels["y"]
        model = model_of(fit.partial_fit(sample))
    x, y = (regions.grid(margin, size) for margin in model.distribution.margins)
    rows = np.c_[
        x.repeat(size), np.tile(y, size), pairwise(model.distribution.pdf, x[:, None], y).ravel()
    ]
    if options.plot:
        with drawing.figure(options.plot, 1, 1) as ax:
            ax.figure.set_size_inches(5.6, 5.2)
            fit.plot(ax)
    if options.save:
        fit.save(options.save)
    print(
        reading.report(data),
        f"Joint: {reading.printable(model.describe())}",
        sep="\n",
        file=sys.stderr,
    )
    sys.stdout.write("x,y,pdf\n")
    sys.stdout.writelines(",".join(map(repr, row)) + "\n" for row in rows.tolist())
