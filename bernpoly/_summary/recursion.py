"""The state of the Robbins-Monro recursion."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import MAX_ORDER, Array
from .._core import elevated
from .._input.samples import Block, OutsideSupport, Tally
from .._schedules import PowerOrder, PowerStep
from .._support import Support
from .cells import framed


def gains(block: Block) -> Array | None:
    """Each weight over the mean weight so far, which multiplies the observation's step."""
    before = block.before
    if block.weights is None and before.unweighted:
        return None
    weights = block.all_weights
    index = before.count + np.arange(1.0, weights.size + 1)
    return weights / (before.weight + np.cumsum(weights)) * index


@dataclass(frozen=True, eq=False)
class Recursion:
    """A stretch of the recursion, as the affine map f -> decay * f + 2 * fine - coarse.

    `fine` and `coarse` are mixtures of orders m and m/2. The interval needs `doubled`, of
    order 2m, and `squares`, the sum of the observations' squared shares.
    """

    doubled: Array
    fine: Array
    coarse: Array
    decay: float
    squares: float

    @classmethod
    def of(cls, block: Block, support: Support, order: PowerOrder, step: PowerStep) -> "Recursion":
        seen = block.before.count
        m = order(seen + block.values.size)
        if m > MAX_ORDER:
            raise ValueError(
                f"{order} passes the order limit of {MAX_ORDER:,} by observation "
                f"{seen + block.values.size:,}: use a smaller scale or exponent"
            )
        x, frame = framed(block, support)
        found = _core.recurse(x, gains(block), frame, vars(order), vars(step), seen)
        if found is None:
            raise OutsideSupport
        return cls(*found)

    def then(self, later: "Recursion") -> "Recursion":
        def fold(old: Array, new: Array) -> Array:
            return later.decay * elevated(old, new.size) + new

        return Recursion(
            fold(self.doubled, later.doubled),
            fold(self.fine, later.fine),
            fold(self.coarse, later.coarse),
            self.decay * later.decay,
            self.squares * later.decay**2 + later.squares,
        )

    def fits(self, tally: Tally) -> bool:
        """Whether some recursion could have given it."""
        levels = self.doubled, self.fine, self.coarse
        if not all(0 <= level.min() <= level.max() <= 1.001 for level in levels):
            return False
        mass = self.fine.sum()
        same = all(math.isclose(level.sum(), mass, rel_tol=1e-6) for level in levels)
        squares_fit = 0 < 0.999 * mass**2 / tally.count <= self.squares <= 1.001 * mass**2
        return same and squares_fit and 0 <= self.decay <= 1 and abs(mass + self.decay - 1) < 1e-6

    def as_share(self, share: float) -> "Recursion":
        """This average, as the map that mixes it into an earlier one."""
        doubled, fine, coarse = share * self.doubled, share * self.fine, share * self.coarse
        return Recursion(doubled, fine, coarse, 1 - share, share**2 * self.squares)
