"""bernpoly fit."""

import argparse
import contextlib
import os
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._checks import Array, whole
from .._estimators.api import METHODS, density, load
from .._estimators.base import Estimator, model_of, recipe_of
from .._input.samples import Observations
from .._plots import drawing
from .._plots.picture import span
from .._support import as_support
from .._tables.table import Column
from .progress import progress

MAX_GRID = 1_000_000


class _Spool:
    """Doubles on disk, sliced like an array. A fit can then pass over a pipe's values twice."""

    def __init__(self, path: Path) -> None:
        self.path, self.size = path, path.stat().st_size // 8

    def __getitem__(self, part: slice) -> Array:
        start, stop, _ = part.indices(self.size)
        return np.fromfile(self.path, count=stop - start, offset=8 * start)


def _read(source: IO[bytes], options: argparse.Namespace, path: Path) -> Column:
    column = Column(source, options.column, options.delimiter, options.decimal)
    size = os.fstat(source.fileno()).st_size if source.seekable() else None
    with path.open("wb") as spool, progress("reading", size, "B" if size else " values") as advance:
        position = 0
        for values in column:
            spool.write(values.tobytes())
            now = source.tell() if size else position + values.size
            advance(now - position)
            position = now
    return column


def _check(options: argparse.Namespace) -> None:
    """Refuse what can be refused before the input is read."""
    whole(options.grid, "--grid", 2, MAX_GRID)
    if options.plot:
        drawing.pyplot()
    for target in filter(None, (options.save, options.plot)):
        if not Path(target).resolve().parent.is_dir():
            raise ValueError(f"cannot write {target}: its folder does not exist")
        if Path(target).resolve() == Path(options.file).resolve():
            raise ValueError(f"{target} is the input, and would be overwritten")
    if options.support:
        as_support(options.support)
    if options.order is not None and not options.resume:
        if options.method in (None, "auto"):
            raise ValueError("the default method has no order: give --method too")
        recipe_of(METHODS[options.method]().set_params(order=options.order))


def _resumed(options: argparse.Namespace) -> Estimator:
    fit = load(options.resume)
    agrees = {
        "--method": options.method is None or type(fit) is METHODS[options.method],
        "--support": options.support is None or tuple(options.support) == tuple(fit.support_),
        "--order": options.order in (None, fit.get_params().get("order")),
    }
    for flag in (flag for flag, same in agrees.items() if not same):
        raise ValueError(f"{flag} differs from the resumed model {fit!r}: leave it out")
    return fit


def run(options: argparse.Namespace) -> None:
    _check(options)
    fit = _resumed(options) if options.resume else None
    with contextlib.ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "values")
        piped = options.file == "-"
        source = sys.stdin.buffer if piped else stack.enter_context(open(options.file, "rb"))
        column = _read(source, options, path)
        name, spool = column.layout.name, _Spool(path)
        if not spool.size:
            raise ValueError(f"{name!r} holds no numbers ({column.missing} missing)")
        sample = Observations(spool)  # type: ignore[arg-type]
        if fit is None:
            order: dict[str, Any] = {} if options.order is None else {"order": options.order}
            fit = density(sample, options.support, options.method or "auto", **order)
        else:
            fit.partial_fit(sample)
        if options.plot:
            data = None if options.resume else sample.spread_out(100_000).values
            with drawing.figure(options.plot, 1, 1) as ax:
                fit.plot(ax, data=data).set_xlabel(name, parse_math=False, usetex=False)
    x = np.linspace(*span(model_of(fit)), options.grid)
    table = zip(x.tolist(), fit.pdf(x).tolist(), fit.cdf(x).tolist(), strict=True)
    # After all that can fail on the user's account, so that a rerun never counts data twice.
    if options.save:
        fit.save(options.save)

    notes = ", decimal comma" * (column.mark == ",")
    if column.layout.skipped:
        notes += f", {column.layout.skipped} title lines skipped"
    print(
        f"read {spool.size} values of {name!r} ({column.missing} missing{notes})", file=sys.stderr
    )
    print(f"{type(fit).__name__}: {model_of(fit).describe()}", file=sys.stderr)
    if not (options.support or options.resume):
        print("the support is the data's range, widened; --support sets it", file=sys.stderr)
    sys.stdout.write("x,pdf,cdf\n")
    sys.stdout.writelines(f"{at!r},{pdf!r},{cdf!r}\n" for at, pdf, cdf in table)
