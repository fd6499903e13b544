"""A distribution fitted to incomplete data, which knows where its answers are guesses."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array, share_text, warn
from .plain import Distribution, Wrapper

TOLERATED = 0.05  # of the mass past the data: the last few observations always leave nearly as much

_SWAY = 0.1  # standard deviations by which a guess could move the mean, and still go unmentioned


class Spread(NamedTuple):
    """At some rising `places`: how many complete observations would give as good a cdf, and the
    relative standard error of the hazard."""

    places: Array
    sizes: Array
    errors: Array


def gap_text(of: Distribution, low: float, high: float) -> str:
    start = "before" if low <= of.bounds[0] else f"from {of.text(low)} to"
    return f"no one was at risk {start} {of.text(high)}"


@dataclass(eq=False)
class Censored(Wrapper):
    """Outside `observed`, censoring has left only a total. No one was at risk in the `gaps`.
    `posterior` gives the spread of the cdf."""

    observed: tuple[float, float]
    gaps: tuple[tuple[float, float], ...]
    posterior: Callable[[], Spread | None]

    def __post_init__(self) -> None:
        start = self.bounds[0]
        self.first_at_risk = next((high for low, high in self.gaps if low <= start), start)

    @cached_property
    def spread(self) -> Spread | None:
        return self.posterior()

    @cached_property
    def _hidden(self) -> list[tuple[int, float, float]]:
        """Each side (-1 is the lower one) where the shape is a guess, from where, and its mass."""
        sides = zip((-1, 1), self.observed, strict=True)
        return [(s, end, self.probability(end, s > 0)) for s, end in sides if math.isfinite(end)]

    def _warn(self, what: str, side: int, end: float, mass: float) -> None:
        warn(
            f"{what} a guess: {share_text(mass)} of the mass lies "
            f"{'above' if side > 0 else 'below'} {self.text(end)}, where censoring hides its shape"
        )

    def vouch(self, x: Any, tolerated: float = 1) -> None:
        for side, end, mass in self._hidden:
            is_past = (side * x > side * end) & (side * x < side * self.bounds[side > 0])
            if mass > tolerated and np.any(is_past):
                self._warn("the answer rests on", side, end, mass)
        for low, high in self.gaps:
            if np.any((low < x) & (x < high)):
                warn(f"the answer rests on a guess: {gap_text(self, low, high)}")

    @cached_property
    def moments(self) -> tuple[float, float]:
        mean, variance = self.inner.moments
        for side, end, mass in self._hidden:
            sway = mass * abs(self.bounds[side > 0] - end) if mass > TOLERATED else 0
            if sway > _SWAY * math.sqrt(variance):
                self._warn("the moments are", side, end, mass)
        return mean, variance
