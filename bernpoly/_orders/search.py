"""The record of a search for the best smoothing."""

from dataclasses import dataclass

import numpy as np

from .._checks import Array


@dataclass(frozen=True, eq=False)
class Search:
    """The `candidates` for a `parameter`, and their `scores` by a `criterion`. Lower is better."""

    parameter: str
    criterion: str
    candidates: np.ndarray
    scores: Array

    @property
    def best(self) -> float:
        """The candidate with the lowest score."""
        return self.candidates[np.argmin(self.scores)].item()

    def __repr__(self) -> str:
        return (
            f"<{self.parameter} {self.best:.4g}: "
            f"the lowest {self.criterion} of {self.candidates.size} candidates>"
        )
