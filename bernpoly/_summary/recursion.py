"""The state of the Robbins-Monro recursion."""

import bisect
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import MAX_ORDER, Array
from .._core import elevated
from .._input.samples import BLOCK
from .._mixtures import merged
from .._observations import Observations
from .._observations.tally import Tally
from .._schedules import PowerOrder, PowerStep
from .._support import OutsideSupport, Support
from .cells import Cells, framed

_MOST_WRITTEN_OUT = 10**10  # observations; a minute or two


def gains(block: Observations) -> Array | None:
    """Each weight over the mean weight so far, which multiplies the observation's step."""
    before = block.before
    if not block.has("weights") and before.unweighted:
        return None
    weights = block.weights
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
    def of(
        cls, block: Observations, support: Support, order: PowerOrder, step: PowerStep
    ) -> "Recursion":
        seen = block.before.count
        m = order(seen + block.size)
        if m > MAX_ORDER:
            raise ValueError(
                f"{order} passes the order limit of {MAX_ORDER:,} by observation "
                f"{seen + block.size:,}: use a smaller scale or exponent"
            )
        if block.has("counts"):
            return functools.reduce(cls.then, _counted(block, support, order, step))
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


def written_out(block: Observations) -> Iterator[Observations]:
    """The block with a row for each observation, a stretch at a time."""
    if not block.has("counts"):
        yield block
        return
    before, count = block.before, block.count
    if count > _MOST_WRITTEN_OUT:
        raise ValueError(
            f"with this stepsize each count is taken in turn, and {count:,} are past the limit of "
            f"{_MOST_WRITTEN_OUT:,}: use stepsize=1"
        )
    for start in range(0, count, BLOCK):
        part = block.written_out(np.arange(start, min(start + BLOCK, count)))
        yield part.replace(before=before)
        before += part.tally


def _counted(
    block: Observations, support: Support, order: PowerOrder, step: PowerStep
) -> Iterator[Recursion]:
    """The stretches of a block with counts. The steps 1/n make each run of one order a plain
    average, whatever its length."""
    if step != PowerStep(1, 1):
        yield from (Recursion.of(part, support, order, step) for part in written_out(block))
        return
    before, stops = block.before, block.before.count + block.counts.cumsum()
    while before.count < stops[-1]:
        m, ahead = order(before.count + 1), range(before.count + 1, int(stops[-1]) + 1)
        end = before.count + bisect.bisect_right(ahead, m, key=order)
        counts = np.diff(stops.clip(before.count, end), prepend=before.count)
        run = block.recounted(counts).take(counts > 0)
        earlier, before = before, before + run.tally
        doubled = Cells.of(run, support, m).weights / before.weight
        decay, squares = earlier.weight / before.weight, (run.tally.norm / before.weight) ** 2
        yield Recursion(doubled, merged(doubled, 2), merged(doubled, 4), decay, squares)
