"""Which columns are meant. One is taken unasked only if no other could be."""

import datetime
import re
from itertools import pairwise
from typing import NamedTuple

from .cells import is_date, is_missing, is_quantity, tidy
from .request import FLAGS, Request, is_value
from .text import folded, readings

_SOME = 0.1  # of a column's cells: with this many numbers, it could be meant
_IDENTIFIER = re.compile(
    r"|#|id|idx|index|row|rown(ames?|um(ber)?)|obs|no\.?|nr\.?|unnamed:\d+|indexlevel\d+"
)


class Choice(NamedTuple):
    """The column and the label for each role, and the `blank` columns that may yet hold numbers."""

    columns: dict[str, int]
    labels: dict[str, str]
    blank: dict[int, str]


def named(cells: list[str], wanted: str) -> list[int]:
    """Where a name stands in a row. An exact match beats one in another case or spacing."""
    names = [readings(cell.lstrip("# ") or cell) + readings(cell) for cell in cells]
    exact = [k for k, each in enumerate(names) if wanted in each]
    return exact or [k for k, each in enumerate(names) if folded(wanted) in map(folded, each)]


def is_identifier(name: str) -> bool:
    return bool(
        _IDENTIFIER.fullmatch(folded(name)) or re.search(r"[_ .](id|ID)$|[a-z]I[dD]$", name.strip())
    )


def _is_row_number(name: str | None, cells: list[str]) -> bool:
    """Whole numbers that count up by one, or that are distinct and named as identifiers."""
    if not cells or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    if name is not None and is_identifier(name) and len(set(numbers)) == len(numbers):
        return True
    return len(numbers) > 2 and all(b - a == 1 for a, b in pairwise(numbers))


def _listed(labels: list[str], columns: list[int]) -> str:
    return ", ".join(repr(labels[k][:30]) for k in (columns or range(len(labels)))[:12])


def _unasked(
    names: list[str], labels: list[str], columns: dict[int, list[str]], dates: bool
) -> tuple[int, dict[int, str]]:
    could_be: list[int] = []
    numbering: list[int] = []
    blank = {}
    test = is_date if dates else is_quantity
    for k, cells in columns.items():
        name = names[k] if names else None
        if not cells:
            blank[k] = labels[k]
        elif sum(map(test, cells)) >= max(_SOME * len(cells), min(2, len(cells) / 2)):
            row_names = k == 0 and name == ""
            numbers_rows = len(labels) > 1 and (
                row_names or _is_row_number(name, cells[: max(len(cells) - 3, 3)])
            )
            (numbering if numbers_rows else could_be).append(k)
    if len(could_be) == 1:
        return could_be[0], blank
    kind = "date" if dates else "numeric"
    problem = (
        f"several {kind} columns"
        if could_be
        else f"no {kind} column" + " but row numbers" * bool(numbering)
    )
    raise ValueError(
        f"the input has {problem} (it has {_listed(labels, could_be)}): "
        "give --column NAME or NUMBER"
    )


def _has_form(cell: str, form: str | None) -> bool:
    try:
        return bool(form and datetime.datetime.strptime(cell, form))
    except ValueError:
        return False


def _kind(cells: list[str], request: Request) -> str:
    present = [tidy(c) for c in cells if not is_missing(c) and tidy(c) not in request.na]
    if 2 * sum(_has_form(cell, request.date_format) for cell in present) > len(present):
        return "date"
    if 2 * sum(map(is_quantity, present)) >= len(present):
        return "number"
    return "date" if 2 * sum(map(is_date, present)) > len(present) else "label"


def choose(names: list[str], head: list[list[str]], request: Request) -> Choice:
    """From the header, if there is one, and the first cells of each column."""
    width = len(head)
    labels = [readings(name)[0].lstrip("#").strip() for name in names]
    labels = [label or f"column {k + 1}" for k, label in enumerate(labels or [""] * width)]
    chosen: dict[str, int] = {}
    for role, wanted in request.columns.items():
        if wanted is None:
            continue
        found = named(names, wanted)
        if len(found) == 1 and len(readings(names[found[0]])) > 1:
            labels[found[0]] = wanted  # better than our guess at the code page
        if not found and wanted in map(str, range(1, width + 1)):
            found = [int(wanted) - 1]
        if len(found) != 1:
            flag = FLAGS["y" if "y" in request.columns and is_value(role) else role]
            raise ValueError(
                f"the input has {'several columns' if found else 'no column'} named {wanted!r} "
                f"(it has {_listed(labels, found)}): give {flag} NAME or NUMBER"
            )
        chosen[role] = found[0]
        if request.kinds is not None and is_value(role) and role not in request.kinds:
            request.kinds[role] = _kind(head[found[0]], request)
    blank: dict[int, str] = {}
    if "x" not in chosen:
        present = {
            k: [tidy(c) for c in column if not is_missing(c) and tidy(c) not in request.na]
            for k, column in enumerate(head)
            if k not in chosen.values()
        }
        if len(present) == 1 and not any(map(any, present.values())):
            chosen["x"] = next(iter(present))
        else:
            chosen["x"], blank = _unasked(names, labels, present, request.dates)
    return Choice(chosen, {role: labels[k] for role, k in chosen.items()}, blank)
