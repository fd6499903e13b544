"""The probabilities of recorded values, and how near a number must be to name one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._recording.lattice import Lattice
from .._recording.noise import NOISE, NOISE_OF_TIES

SLACK = 1e-12  # of a level, so that a quantile inverts the cdf in spite of rounding error

_SINGLE = 2e-7  # the relative error of arithmetic in single precision
_NEAREST, _FURTHEST = 1e-9, 0.01  # of a step: the least and the most that passes for such an error


@dataclass(frozen=True, eq=False)
class Rounding:
    """A curve whose values are rounded to the nearest point of a lattice within its bounds.

    `probability(x, upper_tail)` is the curve's cdf or its complement. Points go by their steps.
    """

    probability: Callable[[Array, bool], Array]
    lattice: Lattice
    bounds: tuple[float, float]
    periodic: bool

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The first step and the last. On a circle the upper bound is the lower one."""
        lower, upper = ((bound - self.lattice.phase) / self.lattice.unit for bound in self.bounds)
        last = np.floor(upper - _FURTHEST if self.periodic else upper + _FURTHEST)
        return float(np.ceil(lower - _FURTHEST)), float(last)

    def up_to(self, steps: Array, upper_tail: bool = False) -> Array:
        """The mass of the points up to some steps, or of those past them."""
        (first, last), edges = self.ends, self.lattice.points(steps + 0.5)
        found = self.probability(edges, upper_tail)
        if self.periodic:  # the first point's interval starts on one side of the seam or the other
            start, period = self.lattice.points(np.array(first - 0.5)), np.ptp(self.bounds)
            before = self.probability(start, False) - self.probability(start + period, True)
            found = found + (before if upper_tail else -before)
        return np.where(
            steps < first, 1.0 * upper_tail, np.where(steps < last, found, 1 - upper_tail)
        )

    def between(self, after: Array, until: Array) -> Array:
        """The mass of the points after some steps, up to others, from the nearer tail."""
        steps = np.array([after, until])
        below, above = self.up_to(steps), self.up_to(steps, True)
        return np.maximum(np.where(below[1] < 0.5, below[1] - below[0], above[0] - above[1]), 0)

    def at(self, x: Array, held: Any) -> Array:
        """The mass of the point nearest to each value that the lattice is `held` to have."""
        steps = self.lattice.steps(np.where(held, x, 0))
        return np.where(held, self.between(steps - 1, steps), 0)


class Masses(NamedTuple):
    """The `masses` of some rising `values`. Any other point of a lattice has `unseen` times the
    curve's mass there. They were estimated from `size` observations."""

    values: Array
    masses: Array
    unseen: float
    size: float

    def find(self, x: Array, lattice: Lattice | None) -> tuple[Any, Any]:
        """The number of the value nearest to each x, and whether it is that value."""
        index = (self.values[:-1] / 2 + self.values[1:] / 2).searchsorted(x)
        distances = abs(x - self.values[index])
        if lattice:
            return index, distances <= tolerance(x, lattice)
        quarter = self.values.size // 4
        spread = self.values[-1 - quarter] / 2 - self.values[quarter] / 2
        # Near a pole, distinct values may be closer together than float noise.
        gaps = np.diff(self.values, prepend=-np.inf, append=np.inf)
        room = _FURTHEST * np.minimum(gaps[index], gaps[index + 1])
        noise = NOISE * np.maximum(abs(x), spread) + NOISE_OF_TIES * np.minimum(abs(x), spread)
        noise *= 2  # the values that were joined as one had a somewhat wider spread
        return index, distances <= np.minimum(noise, room)


def tolerance(x: Array, lattice: Lattice) -> Array:
    """How near to a point of the lattice a number must be to name it."""
    return np.clip(_SINGLE * abs(x), _NEAREST * lattice.unit, _FURTHEST * lattice.unit)


def steps_up_to(x: Array, lattice: Lattice) -> Array:
    """The step of the last point of the lattice that is at most x, or that x names."""
    return np.floor((x + tolerance(x, lattice) - lattice.phase) / lattice.unit)
