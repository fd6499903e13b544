"""Choosing how much to smooth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _plotting
from .._checks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Selection:
    """The `candidates` for a `parameter`, and their `scores` by a `criterion`. Lower is better."""

    parameter: str
    criterion: str
    candidates: np.ndarray
    scores: Array

    @property
    def best(self) -> float:
        """The candidate with the lowest score."""
        return self.candidates[np.argmin(self.scores)].item()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scores and mark the best candidate."""
        return _plotting.scores(ax, self.candidates, self.scores, self.parameter, self.criterion)

    def __repr__(self) -> str:
        return (
            f"<{self.parameter} {self.best:.4g}: "
            f"the lowest {self.criterion} of {self.candidates.size} candidates>"
        )
