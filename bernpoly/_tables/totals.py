"""Rows that are summaries of the others, and no observations."""

import math
import re
from collections import Counter

import numpy as np

from .._checks import Array
from .request import Notes

_FEWEST_SUMMED = 5  # with fewer values, one may be the sum of the others by chance
_SAMPLE = 200  # rows at each end of a block, among which a summary's label must be unique
EDGE = 8  # rows at each end, where summaries and footnotes stand
_TOTAL = re.compile(r"(grand|sub|sub-)? ?totals?( .{0,30})?|.{0,30} totals?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"sum|summe|gesamt|totale?|totaal|suma|mean|average|avg|median|min(imum)?|max(imum)?|sd|std|all|overall",
    re.IGNORECASE,
)
# These are also ordinary labels, and so count only below one of those above.
_STATISTIC = re.compile(
    r"n|count|anzahl|var(iance)?|st\.? ?dev\.?|sem?|cv|range|iqr", re.IGNORECASE
)
FOOTNOTE = re.compile(r"[*\u2020\u00a9]|[^\W\d][\w ]{0,20}:( |$)|(?:[^\W\d]+,? ){2}[^\W\d]")


def _label(pattern: re.Pattern[str], row: list[str]) -> str | None:
    return next((c.strip() for c in row if len(c) < 50 and pattern.fullmatch(c.strip(" :"))), None)


def is_total(row: list[str]) -> bool:
    return _label(_TOTAL, row) is not None


class Labels:
    """Finds those that are labelled so. `summaries` maps their numbers, from 0, to their labels."""

    def __init__(self, keep: bool) -> None:
        self.summaries: dict[int, str] = {}
        self._keep, self._rows, self._run = keep, 0, 0.0  # the run is the sum since the last total
        self._seen: Counter[str] = Counter()
        self._kept: Counter[str] = Counter()

    def find(
        self, rows: list[list[str]], is_last: bool, has_totals: bool
    ) -> dict[int, tuple[str, bool]]:
        """The labelled rows of a block, and whether their place settles that they are summaries."""
        if self._keep:
            return {}
        top = range(min(max(2 - self._rows, 0), len(rows)))
        bottom = range(max(len(rows) - EDGE, 0) if is_last else len(rows), len(rows))
        if top or bottom:
            ends = rows[:_SAMPLE] + rows[_SAMPLE:][-_SAMPLE:]
            self._seen.update(cell.strip() for row in ends for cell in row)
        found = {}
        for index in range(len(rows)) if has_totals else ():
            if label := _label(_TOTAL, rows[index]):
                found[index] = label, False
        # From each end inwards, as long as the rows have a label that no other row has.
        for run, patterns in ((top, (_TOTAL,)), (bottom[::-1], (_TOTAL, _SUMMARY, _STATISTIC))):
            passed = {}
            for index in run:
                label = next(filter(None, (_label(p, rows[index]) for p in patterns)), None)
                if not label or self._seen[label] > 1 or self._kept[label]:
                    break
                passed[index] = label, True
                found |= {} if _STATISTIC.fullmatch(label.strip(" :")) else passed
        return dict(sorted(found.items()))

    def judge(self, labels: dict[int, tuple[str, bool]], x: Array) -> None:
        """In the middle of a table, a total must be the sum of the rows since the last one."""
        values, start = np.where(np.isfinite(x), x, 0), 0
        for index, (label, settled) in labels.items():
            self._run += float(values[start:index].sum())
            if settled or math.isnan(x[index]) or math.isclose(x[index], self._run, rel_tol=2e-3):
                self.summaries[self._rows + index] = label
            else:
                self._kept[label] += 1
            self._run, start = 0.0, index + 1
        self._run, self._rows = self._run + float(values[start:].sum()), self._rows + x.size

    def note(self, notes: Notes) -> None:
        for label, count in self._kept.most_common(2):
            notes["row", f"labelled {label!r} kept"] += count


class Sum:
    """Finds a row at either end that is the sum of all the others, whatever its label."""

    def __init__(self) -> None:
        self.ends: dict[int, float] = {}
        self.largest = np.zeros(2)
        self.total, self.nonzero, self.rows, self.signs, self.whole = 0.0, 0, 0, {1}, True

    def add(self, x: Array) -> None:
        present = np.flatnonzero(np.isfinite(x))
        self.ends = dict(list(self.ends.items())[:2] + list(self.ends.items())[-2:])
        self.ends.update({self.rows + int(k): float(x[k]) for k in (*present[:2], *present[-2:])})
        self.rows, x = self.rows + x.size, x[present]
        with np.errstate(over="ignore", invalid="ignore"):
            self.total, self.nonzero = (
                self.total + float(x.sum()),
                self.nonzero + int(np.count_nonzero(x)),
            )
        self.largest = np.partition(np.r_[self.largest, abs(x)], -2)[-2:].copy()
        self.signs |= {-1} if (x < 0).any() else set()
        self.whole = self.whole and not (x[:1000] % 1).any()

    def found(self) -> int | None:
        mixed = len(self.signs) > 1  # values of both signs sum to one of themselves more easily
        if self.nonzero <= _FEWEST_SUMMED or (mixed and self.whole):
            return None
        if not mixed and self.largest[0] > 0.9 * self.largest[1]:  # two like outliers
            return None
        ends, slack = list(self.ends.items()), 1e-9 if mixed else 1e-3
        near = (
            row
            for row, x in ends[:2] + ends[-2:]
            if x and math.isclose(x, self.total - x, rel_tol=slack)
        )
        return next(near, None)
