"""From the text of a cell to a number."""

import math
import re
from collections.abc import Iterable

from .text import readings

_MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", ".", "-", "?"]
)
# Typeset spaces, minus and apostrophe, and the full-width forms of ASCII.
_TO_ASCII = str.maketrans("\u00a0\u202f\u2009\u2212\u2019", "   -'")
_TO_ASCII.update({code + 0xFEE0: code for code in range(0x21, 0x7F)})


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
    number = rf"(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{number}|inf|infinity)", re.ASCII | re.IGNORECASE)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def tidy(cell: str) -> str:
    if not cell.isascii():
        cell = readings(cell)[0].translate(_TO_ASCII)
    return cell.strip()


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in _MISSING


def marks(cell: str) -> str:
    """The decimal marks with which the cell is a number: "", ".", "," or both."""
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(tidy(cell)))


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that allows only one."""
    return next((found for found in map(marks, cells) if len(found) == 1), None)


def value(cell: str, mark: str) -> float | None:
    """The number, NaN if it is missing, or None if the cell is neither."""
    text = tidy(cell)
    match = _PATTERNS[mark].fullmatch(text)
    if match is None:
        return math.nan if text.lower() in _MISSING else None
    if match["group"]:
        text = text.replace(match["group"], "")
    return float(text.replace(",", "."))
