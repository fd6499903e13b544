"""From the cells of a column of labels to their codes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array
from .._input.columns import require_few_labels
from .request import Notes, Request
from .text import readings

_MISSING = "", "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "null", "NULL"  # None and - may be labels


class Texts:
    """It stands where `Numbers` would. The `codes` go on from one file to the next."""

    mark = affix = calendar = None

    def __init__(self, name: str, request: Request, codes: dict[str, int]) -> None:
        self.name, self._missing, self._codes = name, {*_MISSING, *request.na}, codes

    def read(self, role: str, lines: Sequence[int], found: list[str]) -> dict[str, Array]:
        spellings: dict[str, Any] = dict.fromkeys(found, np.nan)
        for spelling in spellings:
            if (text := " ".join(readings(spelling)[0].split())) not in self._missing:
                spellings[spelling] = self._codes.setdefault(text, len(self._codes))
                require_few_labels(len(self._codes), self.name)
        return {role: np.fromiter(map(spellings.get, found), float, len(found))}

    def note(self, notes: Notes) -> None:
        pass
