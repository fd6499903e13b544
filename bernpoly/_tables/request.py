"""What is wanted from a table, and what reading it gives."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .._input.dates import Calendar

# By role: "x" (and "y", "y2"...), their censored "upper" ends, "event", "entry", "weights" and
# "counts" as arrays, with NaN for what is missing, and "by" as a list of text.
Batch = dict[str, Any]

FLAGS = {
    "x": "--column",
    "y": "--columns",
    "weights": "--weights",
    "counts": "--counts",
    "by": "--by",
    "event": "--event",
    "entry": "--entry",
}


def is_value(role: str) -> bool:
    """Whether a role is that of a column to be fitted."""
    return role[0] in "xy"


@dataclass(frozen=True)
class Request:
    """`columns` has a name or number for each role; None for x lets the table decide.

    If there are `kinds`, each column of a joint fit holds what its first cells do: numbers, dates
    or labels. They are filled in by the first file, and the labels' `codes` by all."""

    columns: dict[str, str | None] = field(default_factory=lambda: {"x": None})
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    na: tuple[str, ...] = ()
    dates: bool = False
    date_format: str | None = None
    censored: bool = False
    keep_totals: bool = False
    sheet: str | None = None
    kinds: dict[str, str] | None = None
    codes: dict[str, dict[str, int]] = field(default_factory=dict)
    keeps_dates: bool = False  # of a pair, which would otherwise take them as numbers

    def kind(self, role: str) -> str:
        """What a role's cells are read as."""
        return (self.kinds or {}).get(role) or ("date" if role == "x" and self.dates else "number")


class Empty(ValueError):
    """A table with no rows, which is no fault among other files."""

    def __init__(self) -> None:
        super().__init__("the input is empty")


class Notes(Counter[tuple[str, str]]):
    """What was skipped or stripped: how many of some things met some fate. With no things, the fate
    is a remark."""

    def remark(self, text: str) -> None:
        self["", text] = 1

    def texts(self) -> list[str]:
        return [
            f"{count} {things}{'s' * (count > 1)} {fate}" if things else fate
            for (things, fate), count in self.items()
            if count
        ]


class Reader:
    """Iterating gives batches. Afterwards `notes` says what was skipped or stripped, and
    `summaries` maps the rows that are no observations, counted from 0, to their labels."""

    labels: dict[str, str]
    named = True  # whether the labels come from the file

    def __init__(self) -> None:
        self.calendars: dict[str, Calendar] = {}
        self.notes = Notes()
        self.summaries: dict[int, str] = {}

    def __iter__(self) -> Iterator[Batch]:
        raise NotImplementedError
