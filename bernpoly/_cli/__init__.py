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
from .._estimators.api import METHODS
from .._rside import WRAPPER
from . import demo, fit


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # No abbreviations, so that a new flag can never break an old command.
        super().__init__(allow_abbrev=False, **options)
        # argparse would take the bounds -inf and -1e3 for flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _order(text: str) -> int | str:
    return int(text) if re.fullmatch(r"-?[0-9]+", text) else text


def _name(text: str) -> str:
    """In the C locale, a name typed as UTF-8 arrives as escaped bytes."""
    return text.encode(errors="surrogateescape").decode(errors="surrogateescape")


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, 'tab' or 'space'")
    return character


def _study(options: argparse.Namespace) -> None:
    from .study import run

    trials = whole(options.trials, "--trials", 2)
    run(Path(options.out), trials, whole(options.seed, "--seed", 0, 2**32))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bernpoly", description="Density estimation without edge bias.")
    parser.add_argument("--version", action="version", version=f"bernpoly {__version__}")
    commands = parser.add_subparsers(required=True, metavar="{demo,fit,study,r-path}")

    def command(name: str, run: Any, summary: str) -> Any:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(run=run)
        return subparser.add_argument

    add = command("demo", demo.run, "fit the Old Faithful and tuna data")
    add("--plot", metavar="FILE", help="save a picture")

    add = command("fit", fit.run, "fit one column of a table, and print x,pdf,cdf as CSV")
    add("file", metavar="FILE", help="a text table, or - for standard input")
    add("--column", type=_name, metavar="NAME", help="or a number from 1; default: the numeric one")
    add("--support", nargs=2, type=float, metavar=("LO", "HI"), help="either may be infinite")
    add("--method", choices=list(METHODS), help="default: auto")
    add("--order", type=_order, metavar="O", help="a number, lscv, lscv-exponent or plugin")
    add("--grid", type=int, default=512, metavar="N", help="rows of output (default: 512)")
    add("--plot", metavar="FILE", help="save a picture")
    add("--save", metavar="MODEL", help="save the fit")
    add("--resume", metavar="MODEL", help="add the data to a saved fit")
    add("--delimiter", type=_delimiter, metavar="D", help="a character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")

    add = command("study", _study, "rerun the paper's tables, figures and cost experiment")
    add("--out", default="study", metavar="FOLDER", help="default: study")
    add("--trials", type=int, default=500, metavar="N", help="default: 500")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")

    command("r-path", lambda _: print(WRAPPER), "print where the R wrapper is")
    return parser


def _say(kind: str, message: object) -> None:
    print(f"bernpoly: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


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
