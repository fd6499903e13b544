"""What the estimators keep of a sample. `then` joins a summary to that of the next block."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._checks import MAX_ORDER, Array
from ._mixtures import elevated
from ._samples import NOTHING, Block, OutsideSupport, Sample, Tally
from ._schedules import PowerOrder, PowerStep
from ._support import Support


def _framed(block: Block, support: Support) -> tuple[Array, dict[str, float]]:
    """Values and the frame that the kernels map linearly onto [0, 1]."""
    x, (lower, upper) = block.values, support._closed
    if not support._bounded:
        if not lower <= x.min() <= x.max() <= upper:
            raise OutsideSupport
        x, lower, upper = support._to_unit(x), 0.0, 1.0
    return x, {"lower": lower, "upper": upper, "slack": support._slack}


def _counted(kernel: Callable[..., bool], weights: Any, block: Block, support: Support) -> Array:
    x, frame = _framed(block, support)
    if not kernel(x, block.weights, frame, weights):
        raise OutsideSupport
    return weights.astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Counts:
    """The weight in each of some cells."""

    weights: Array

    def then(self, later: "Counts") -> "Counts":
        return type(self)(self.weights + later.weights)

    def fits(self, tally: Tally) -> bool:
        """Whether some sample with this tally could have given it."""
        in_range = 0 <= self.weights.min() <= self.weights.max() <= 1.001 * tally.weight
        return bool(in_range and math.isclose((self.weights / tally.weight).sum(), 1, rel_tol=1e-6))


class Cells(Counts):
    """2m equal cells. The estimate of order m needs m of them; its interval needs 2m."""

    @classmethod
    def of(cls, block: Block, support: Support, order: int) -> "Cells":
        return cls(_counted(_core.count, np.zeros(2 * order), block, support))

    @property
    def edges(self) -> Array:
        return np.linspace(0, 1, self.weights.size + 1)


@functools.cache
def fine_edges() -> Array:
    """Equal cells in the middle, and cells that shrink geometrically towards both ends."""
    equal, edge, graded = _core.FINE_LAYOUT
    octave, step = np.divmod(np.arange(1 - graded, 0), edge)
    near = np.r_[0.0, (edge + step) * 2.0**octave / equal]
    return np.r_[near, np.arange(edge, equal - edge + 1) / equal, 1 - near[::-1]]


class Histogram(Counts):
    """The cells of `fine_edges`."""

    @classmethod
    def of(cls, block: Block, support: Support) -> "Histogram":
        size = fine_edges().size - 1
        narrow = block.weights is None and block.values.size > size
        cells = np.zeros(size, np.intc if narrow else float)
        return cls(_counted(_core.count_fine, cells, block, support))

    @property
    def edges(self) -> Array:
        return fine_edges()


def survey(weights: Array, size: float) -> tuple[Array, Array, NDArray[np.intp]]:
    """Read a fine histogram whose weights count `size` observations.

    Returns nodes, the observations below each, and the tied cells: those that tower over both
    neighbours by more than chance allows.
    """
    nodes, below = np.empty(weights.size + 1), np.empty(weights.size + 1)
    towers = np.empty(weights.size, np.intp)
    used, found, products = _core.survey(weights, fine_edges(), nodes, below, towers)
    towers = towers[:found]
    counts = weights[towers]
    beside = np.maximum(weights[abs(towers - 1)], weights[-1 - abs(weights.size - 2 - towers)])
    rate = products / size  # of a typical observation's cell
    tied = counts > 3 * beside + 1.9 + min(40 * rate, 20)
    pairs = (counts * (counts - 1))[tied].sum() / 2
    return nodes[:used], below[:used], towers[tied & (pairs > min(5.5, size / 4))]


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
        x, frame = _framed(block, support)
        levels = np.zeros(2 * m), np.zeros(m), np.zeros(m // 2)
        inside, decay, squares = _core.recurse(
            x, gains(block), frame, vars(order), vars(step), seen, np.empty(2 * m), *levels
        )
        if not inside:
            raise OutsideSupport
        return cls(*levels, decay, squares)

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


S = TypeVar("S")


def summarise(
    sample: Sample,
    support: Support,
    of: Callable[[Block, Support], S],
    before: Tally = NOTHING,
    combine: Callable[[Any, Any], S] = lambda earlier, later: earlier.then(later),
) -> S:
    """One pass over good data; a second one only to describe bad data."""
    try:
        return sample.reduce(lambda block: of(block, support), combine, before)
    except OutsideSupport:
        pass
    sample.check(support)
    raise ValueError("the data changed while it was being read")
