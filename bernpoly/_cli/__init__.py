"""The command line."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from .._checks import whole
from .._rside import WRAPPER
from . import demo, difference, fit, joint


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # No abbreviations, so that a new flag can never break an old command.
        super().__init__(allow_abbrev=False, **options)
        # argparse would take the bounds -inf and -1e3 for flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _study(options: argparse.Namespace) -> None:
    from .study import run

    trials = whole(options.trials, "--trials", 2)
    run(Path(options.out), trials, whole(options.seed, "--seed", 0, 2**32))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bernpoly", description="Density estimation without edge bias.")
    parser.add_argument("--version", action="version", version=f"bernpoly {__version__}")
    commands = parser.add_subparsers(
        required=True, metavar="{demo,fit,joint,difference,study,r-path}"
    )

    def command(name: str, run: Any, summary: str) -> Any:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(run=run)
        return subparser.add_argument

    add = command("demo", demo.run, "fit the Old Faithful and tuna data")
    add("--plot", metavar="FILE", help="save a picture")

    fit.add_flags(command("fit", fit.run, "fit one column of a table, and print x,pdf,cdf as CSV"))

    joint.add_flags(
        command("joint", joint.run, "fit several columns, and print x,y,pdf or rows as CSV")
    )

    summary = "test whether two tables or saved models differ, and print where as CSV"
    difference.add_flags(command("difference", difference.run, summary))

    add = command("study", _study, "rerun the paper's tables, figures and cost experiment")
    add("--out", default="study", metavar="FOLDER", help="default: study")
    add("--trials", type=int, default=500, metavar="N", help="default: 500")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")

    command("r-path", lambda _: print(WRAPPER), "print where the R wrapper is")
    return parser


def _say(kind: str, message: object) -> None:
    text = " ".join(str(message).splitlines()).replace("sample_weight", "--weights")
    text = re.sub(r"\b(correlated|periodic|discrete|pool)=True", r"--\1", text)
    text = re.sub(
        r'\b(counts|atoms|rounding|adjust)="?(auto|[0-9.e-]*)"?',
        lambda m: f"--{m[1]} {m[2]}".strip(),
        text,
    )
    print(f"bernpoly: {kind}: {text}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            options = _parser().parse_args(arguments)
            options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has what it wants; spare it the flush at exit too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except (ValueError, OSError, ImportError) as error:
        named = isinstance(error, OSError) and error.filename
        _say("error", f"{error.filename}: {error.strerror}" if named else error)  # type: ignore[union-attr]
        return 2
    return 0
