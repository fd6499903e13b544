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


_CURRENCY = "$\u00a2-\u00a5\u20a0-\u20bf"
_SYMBOLS = re.compile(rf"^([-+]?)[A-Z]{{0,2}}[{_CURRENCY}] ?| ?[%\u2030{_CURRENCY}]$")
_AFFIXED = re.compile(
    rf"(?P<sign>[-+]?)(?P<prefix>[A-Z]{{0,2}}[{_CURRENCY}]|(?:USD|EUR|GBP|CHF|JPY|INR)(?= ))? ?"
    rf"(?P<number>[-+]?[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][-+]?\d+)?)"
    rf" ?(?P<suffix>[%\u2030{_CURRENCY}]|"
    r"(?:\u00b0|[^\W\d_])(?:[^\W\d_]|[/\u00b0])*[23\u00b2\u00b3]?)?"
)
_UNIT = re.compile(
    r"(?:[kmcn\u00b5u]?[gmsl]|lbs?|oz|mi|ft|in|yd|t|h|hrs?|mins?|secs?|days?|[kmgt]i?b|\u00b0?[cf])",
    re.IGNORECASE,
)
_CENSORED = re.compile(r"([<>\u2264\u2265])=? ?(.+)")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T].*)?|\d{4}-\d\d")


def tidy(cell: str) -> str:
    if not cell.isascii():
        cell = readings(cell)[0].translate(_TO_ASCII)
    return cell.strip()


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in _MISSING


def marks(cell: str) -> str:
    """The decimal marks with which the cell is a number: "", ".", "," or both."""
    text = _SYMBOLS.sub(r"\1", tidy(cell))
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text))


def affixed(cell: str) -> tuple[str, str]:
    """The number in a cell such as $3 or 12 kg, and what stands beside it; else the cell and ""."""
    match = _AFFIXED.fullmatch(tidy(cell))
    if match is None or not (match["prefix"] or match["suffix"]) or not marks(match["number"]):
        return cell, ""
    return match["sign"] + match["number"], (match["prefix"] or "") + (match["suffix"] or "")


def is_currency(affix: str) -> bool:
    return bool(re.search(f"[{_CURRENCY}]", affix))


def has_unit(cell: str) -> bool:
    """Whether a number is followed by a common unit, and not by what may be another column."""
    return bool(_UNIT.fullmatch(affixed(cell)[1]))


def censored(cell: str) -> tuple[str, int]:
    """The limit in a cell such as <0.1, and -1 or 1 for its side; else the cell and 0."""
    match = _CENSORED.fullmatch(tidy(cell))
    return (match[2], -1 if match[1] in "<\u2264" else 1) if match else (cell, 0)


def is_quantity(cell: str) -> bool:
    """Whether a person would read a number in it."""
    return bool(marks(affixed(censored(cell)[0])[0]))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(tidy(cell))) and not marks(cell)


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
