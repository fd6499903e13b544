"""The wanted columns of some files, on disk, where a fit can pass over them again."""

import itertools
import pickle
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._checks import Array, warn
from .._input.dates import Calendar, require_same
from .._input.labels import MAX_GROUPS
from . import cells, formats
from .libraries import MAX_ROWS
from .request import Batch, Empty, Notes, Reader, Request, is_value
from .text import readings
from .totals import Sum

_SENTINEL = re.compile(r"-1|-9|-?9{2,}(\.9+)?|-?9{2,}[78]|-?8{3,}|-?7{3,}|-32768|65535")


class Spool:
    """Doubles on disk, sliced like an array."""

    def __init__(self, path: Path) -> None:
        self.path, self.size = path, 0

    def append(self, values: Array) -> None:
        with self.path.open("ab") as file:
            file.write(np.ascontiguousarray(values).data)
        self.size += values.size

    def __getitem__(self, part: slice) -> Array:
        start, stop, _ = part.indices(self.size)
        return np.fromfile(self.path, count=stop - start, offset=8 * start)

    def __iter__(self) -> Iterator[Array]:
        return (self[start : start + 2**20] for start in range(0, self.size, 2**20))


def _present(spools: list[Spool]) -> Iterator[Array]:
    return filter(len, (x[x == x] for spool in spools for x in spool))


class Dataset:
    """The wanted columns of some files. `groups` has, for each name, a spool for each role."""

    def __init__(self, request: Request, folder: Path, check: Callable[[Batch], Batch]) -> None:
        self.request, self._folder, self._check = request, folder, check
        self.groups: dict[str, dict[str, Spool]] = {}
        self.labels: dict[str, str] = {}
        self.calendars: dict[str, Calendar] = {}
        self.notes = Notes()
        self.size = self.missing = 0
        numbers = (cells.value(mark, request.decimal or ".") for mark in request.na)
        self._na = [number for number in numbers if number is not None]

    @property
    def calendar(self) -> Calendar | None:
        return self.calendars.get("x")

    @property
    def is_table(self) -> bool:
        """And not one column, or two plain ones. Its rows are kept with their missing cells."""
        kinds = [*(self.request.kinds or {}).values()]
        return len(kinds) > 2 or "label" in kinds or ("date" in kinds and self.request.keeps_dates)

    def read(self, source: IO[bytes] | Path, advance: Callable[[int], object]) -> None:
        """Add a file or a folder. Later files must have the columns of the first, by name."""
        with (
            formats.reader(source, self.request) as reader,
            tempfile.TemporaryFile(dir=self._folder) as staged,
        ):
            # Which rows are totals is only known at the end, so the batches wait on disk.
            batches = rows = 0
            for batch in reader:
                pickle.dump(batch, staged)
                batches, rows = batches + 1, rows + len(batch["x"])
                if rows > MAX_ROWS:
                    raise ValueError(f"the table is past the limit of {MAX_ROWS:,} rows")
                advance(len(batch["x"]))
            if not rows:
                raise Empty

            def replay() -> Iterator[Batch]:
                staged.seek(0)
                dropped, start = np.array(list(reader.summaries), int), 0
                for _ in range(batches):
                    batch = pickle.load(staged)
                    kept = np.ones(len(batch["x"]), bool)
                    kept[dropped[(dropped >= start) & (dropped < start + kept.size)] - start] = (
                        False
                    )
                    start += kept.size
                    yield {**batch, "kept": kept}

            can_sum = "x" not in reader.calendars.keys() | self.request.codes.keys()
            if can_sum and not ("counts" in reader.labels or self.request.keep_totals):
                sums = Sum()
                for batch in replay():
                    sums.add(np.where(batch["kept"], batch["x"], np.nan))
                if (row := sums.found()) is not None:
                    reader.summaries[row] = ""
            self._describe(reader, any(not np.isnan(batch["x"]).all() for batch in replay()))
            for batch in replay():
                self._add(batch, batch.pop("kept"))

    def _describe(self, reader: Reader, has_values: bool) -> None:
        if self.size and ("x" in reader.calendars or has_values):
            require_same(self.calendar, reader.calendars.get("x"), "the column")
        if not self.labels:
            self.labels = reader.labels
            if reader.named and not any(
                re.fullmatch(r"column \d+", name) for name in self.labels.values()
            ):
                self.request = replace(self.request, columns=dict(self.labels))
        self.calendars = reader.calendars | self.calendars
        self.notes.update(reader.notes)
        for label, count in [*Counter(reader.summaries.values()).items()][:5]:
            if label:
                self.notes[f"{label!r} row", "left out"] += count
            else:
                self.notes.remark(
                    "a row that is the total of all others left out; see --keep-totals"
                )

    def _add(self, batch: Batch, kept: Any) -> None:
        names, present = batch.pop("by", None), kept.copy()
        for role, values in batch.items():
            if self._na and role not in self.request.codes:
                batch[role] = values = np.where(np.isin(values, self._na), np.nan, values)
            if not (self.is_table and is_value(role)):
                present &= ~np.isnan(values)
        if self.is_table:
            gaps = np.isnan([batch[role] for role in filter(is_value, batch)])
            present &= ~gaps.all(axis=0)
            self.notes["row", "kept with missing cells"] += int((present & gaps.any(axis=0)).sum())
        self.missing += int(kept.sum() - present.sum())
        self.size += int(present.sum())
        if names is None:
            self._spool("", batch, present)
            return
        spellings: dict[str, Any] = dict.fromkeys(itertools.compress(names, present))
        codes: dict[str, int] = {}
        for spelling in spellings:
            text = readings(spelling)[0].strip()
            spellings[spelling] = codes.setdefault(
                text if text and text not in self.request.na else "NA", len(codes)
            )
        if len(codes.keys() | self.groups.keys()) > MAX_GROUPS:
            raise ValueError(
                f"{self.labels['by']!r} has more groups than the limit of {MAX_GROUPS:,}"
            )
        index = np.fromiter(map(spellings.get, itertools.compress(names, present)), np.int16)
        rows = np.flatnonzero(present)[index.argsort(kind="stable")]
        for name, own in zip(codes, np.split(rows, np.bincount(index).cumsum()), strict=False):
            self._spool(name, batch, own)

    def _spool(self, name: str, batch: Batch, chosen: Any) -> None:
        rows = {role: values[chosen] for role, values in batch.items()}
        rows = rows if self.is_table else self._check(rows)
        if not rows["x"].size:
            return
        if name not in self.groups:
            self.groups[name] = {
                role: Spool(self._folder / f"{len(self.groups)}-{role}") for role in rows
            }
        for role, values in rows.items():
            self.groups[name][role].append(values)

    def warn_of_sentinels(self) -> None:
        """Of a code such as -999, which stands apart at one end of the values."""
        others = self.calendars.keys() | self.request.codes.keys()
        for role in (role for role in self.labels if is_value(role) and role not in others):
            spools = [group[role] for group in self.groups.values()]
            extremes = np.array([(x.min(), x.max()) for x in _present(spools)] or [(0, 0)])
            for code in {extremes.min(), extremes.max()}:
                if not _SENTINEL.fullmatch(f"{code:.12g}"):
                    continue
                count, rest = 0, []
                for x in _present(spools):
                    count += int((x == code).sum())
                    rest += [x[x != code].min(), x[x != code].max()] if (x != code).any() else []
                gap = min((abs(code - value) for value in rest), default=0)
                if rest and (
                    gap > 2 * np.ptp(rest) > 0
                    or (
                        code < 0 <= min(rest)
                        and count > 1
                        and (code < -1 or min(rest) % 1 or gap > 3)
                    )
                ):
                    warn(
                        f"{count} values of {self.labels[role]!r} are {code:.12g}, far from the "
                        f"rest: if that marks a missing value, give --na {code:.12g}"
                    )
