"""A sample as weighted points on [0, 1]: exact when it is small, grouped when it is large."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._caching import cached_property
from .._checks import Array
from .._input.samples import KEPT, Sample, summarise
from .._input.unit_map import UnitMap
from .._observations import Observations
from .._schedules import PowerStep, final_shares
from .._summary.cells import Histogram, cumulative
from .._summary.recursion import gains, written_out
from .._support import Support
from .places import Places
from .spectrum import spectrum

GROUPS = 1024  # enough to keep the error of a score far below its noise
TOP_ORDER = 2**16  # the fine histogram resolves no more


@functools.cache
def _groups() -> tuple[Array, NDArray[np.intp]]:
    """The fine cells' centres, and the first cell of groups as even as the kernels' widths."""
    edges = Histogram.edges
    cuts = np.sin(np.arange(GROUPS) * (np.pi / 2 / GROUPS)) ** 2
    return (edges[:-1] + edges[1:]) / 2, np.searchsorted(edges, cuts)


@dataclass(frozen=True, eq=False)
class Points:
    """Points `u` with `weights` that sum to 1, worth `size` observations.

    `positions` decide their cells. `shares` is what one observation at a point weighs in the
    estimate. A grouped sample also has its distribution function, `below` each of its `nodes`,
    and the weights of its tied values.
    """

    u: Array
    positions: Array
    weights: Array
    shares: Array
    size: float
    nodes: Array | None = None
    below: Array | None = None
    ties: Array | None = None

    @classmethod
    def of(cls, sample: Sample, support: Support, step: PowerStep | None = None) -> "Points":
        """With a step, observations count as they do in that recursion and keep their order."""
        if step == PowerStep(1, 1) and sample.tally.count > KEPT:
            step = None
        if sample.tally.count > KEPT:
            return cls._grouped(sample, support, step)
        sample.check(support)
        block = sample.spread_out(KEPT)
        u, size = UnitMap(support).to_unit(block.lows), sample.tally.effective
        shares = weights = block.weights / sample.tally.weight
        if step is None:
            ranks = np.argsort(u)
            u, shares, weights = u[ranks], shares[ranks], weights[ranks]
        else:
            shares, _ = final_shares(step, u.size, 0, gains(block))
            if step.exponent < 1:  # it forgets, so it is judged on what it remembers
                weights = shares / shares.sum()
                size = 1 / float((weights**2).sum())
        return cls(u, np.maximum(u - UnitMap(support).slack, 0), weights, shares, size)

    @classmethod
    def _grouped(cls, sample: Sample, support: Support, step: PowerStep | None) -> "Points":
        if step is None:
            cells, size = summarise(sample, support, Histogram.of).weights, sample.tally.effective
        else:
            cells, size = _remembered(sample, support, step)
        centres, starts = _groups()
        weights, moments = np.add.reduceat(cells, starts), np.add.reduceat(cells * centres, starts)
        total = weights.sum()
        held = weights / total > 1e-100
        u = moments[held] / weights[held]
        nodes, below, tied = cumulative(cells / (total / size), size)
        below /= size
        shares = np.full(u.size, 1 / size)
        return cls(u, u, weights[held] / total, shares, size, nodes, below, cells[tied] / total)

    @property
    def exact(self) -> bool:
        return self.below is None

    @cached_property
    def places(self) -> Places:
        return Places(self.u)

    def cells(self, order: int) -> Array:
        """The weights of `order` equal cells."""
        if self.nodes is None or self.below is None:
            cells = (self.positions * order).astype(int)
            return np.asarray(np.bincount(cells, self.weights, order), float)
        return np.diff(np.interp(np.arange(order + 1) / order, self.nodes, self.below))

    def own_kernels(self, orders: Array | int) -> Array:
        """Two rows: the centre of each point's cell, and that cell's kernel at the point."""
        return self.places.own_kernels(self.positions, np.array(orders, float, ndmin=1))

    def orders(self, b: int) -> NDArray[np.int64]:
        """Multiples of b up to the sample size: all of them, or four to an octave if grouped."""
        top = max(int(min(self.size, TOP_ORDER)) // b, 1)
        return b * (np.arange(1, top + 1) if self.exact else ladder(top, 4))

    def spectrum(self, weights: Array, length: int) -> Array:
        """Weighted sums of the Legendre polynomials over the points."""
        return spectrum(self.u, np.zeros(1), weights, length)

    @property
    def tied(self) -> float:
        """The chance that two observations are equal, times the sample size."""
        if self.ties is not None:
            return float((self.ties * (self.ties * self.size - 1)).sum())
        totals = np.bincount(np.unique(self.u, return_inverse=True)[1], self.weights)
        return float((totals**2).sum() - (self.weights**2).sum()) * self.size


def _remembered(sample: Sample, support: Support, step: PowerStep) -> tuple[Array, float]:
    """The fine histogram of the observations' shares in a recursion, and its effective size."""
    Part = tuple[Array, float, float]

    def part(block: Observations, support: Support) -> Part:
        if block.has("counts"):
            return functools.reduce(join, (part(rows, support) for rows in written_out(block)))
        shares, decay = final_shares(step, block.size, block.before.count, gains(block))
        cells = Histogram.of(block.replace(weights=shares), support).weights
        return cells, decay, float((shares**2).sum())

    def join(a: Part, b: Part) -> Part:
        return a[0] * b[1] + b[0], a[1] * b[1], a[2] * b[1] ** 2 + b[2]

    cells, _, squares = summarise(sample, support, part, combine=join)
    return cells, float(cells.sum() ** 2 / squares)


def ladder(top: int, rungs: int) -> NDArray[np.int64]:
    """Whole numbers up to `top`, `rungs` to an octave. The double of each is on it too."""
    higher = np.arange(rungs, 2 * rungs) << np.arange(top.bit_length())[:, None]
    numbers = np.r_[1:rungs, higher.ravel()]
    return numbers[numbers <= top]
