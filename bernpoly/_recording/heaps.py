"""Heaping: some values are rounded more coarsely than others, and pile up on round numbers."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._checks import Array
from .lattice import Lattice

Ladder = list[tuple[int, int]]

_DECADES = [factor * 10**power for power in range(8) for factor in (1, 5)]
# The multiples of a unit that people round to: decimal (from units of 1, 1/2 and 1/4), of a
# clock, of dozens, of weeks and of halves.
_LADDERS = [
    _DECADES,
    [1, *(2 * m for m in _DECADES[:6])],
    [1, 2, *(4 * m for m in _DECADES[:4])],
    [1, 5, 15, 30, 60],
    [1, 6, 12],
    [1, 7],
    [1, 2, 4, 8, 16],
]
_MULTIPLES = np.array(sorted({m for ladder in _LADDERS for m in ladder}), float)
_SIGNIFICANT = 3.5  # standard errors
_LEAST_RATIO = 1.2  # of a heap to its neighbours


def counts_at(steps: Array, counts: Array, wanted: Array) -> Array:
    index = steps.searchsorted(wanted).clip(0, steps.size - 1)
    return counts[index] * (steps[index] == wanted)


def _beside(steps: Array, counts: Array, members: Array, distance: int) -> Array:
    """The mean count at a distance from some steps. Past the data's ends there is no neighbour."""
    below, above = (counts_at(steps, counts, members + d) for d in (-distance, distance))
    sides = (members - distance >= steps[0]) * 1.0 + (members + distance <= steps[-1])
    return (below + above) / np.maximum(sides, 1)


def _gain(steps: Array, counts: Array, finer: int, multiple: int) -> float:
    """The count that heaps on a multiple, times its log size; 0 if that could be chance."""
    members = steps % multiple == 0
    own, beside = counts[members], _beside(steps, counts, steps[members], finer)
    company = np.argsort(own - beside)[:-2]  # the two tallest may be atoms, or a narrow peak
    own, beside = own[company].sum(), beside[company].sum()
    excess = own - beside - company.size  # a value that is present at all counts at least 1
    if own < _LEAST_RATIO * beside or excess <= _SIGNIFICANT * np.sqrt(own + beside / 2):
        return 0.0
    return float(excess * np.log(multiple / finer))


def ladder(values: Array, counts: Array, lattice: Lattice | None) -> Ladder:
    """Each multiple that has heaps, after the next finer one; the coarsest pair first."""
    if lattice is None or lattice.phase or values.size < 4:
        return []
    on = lattice.members(values, counts)
    steps, counts = lattice.steps(values[on]), counts[on]
    if steps.size < 4:
        return []
    multiples = _MULTIPLES[_MULTIPLES < (steps[-1] - steps[0]) / 2]
    shares = (steps / multiples[:, None] % 1 == 0) @ counts
    expected = counts.sum() / multiples
    likely = set(multiples[shares > np.maximum(1.05 * expected, expected + 2 * np.sqrt(expected))])
    best, found = 0.0, []
    gains: dict[tuple[int, int], float] = {}
    for rungs in _LADDERS:
        pairs = [pair for pair in pairwise(rungs) if pair[1] in likely]
        gains.update({pair: _gain(steps, counts, *pair) for pair in pairs if pair not in gains})
        if (total := sum(gains[pair] for pair in pairs)) > best:
            best, found = total, [pair for pair in pairs[::-1] if gains[pair]]
    return found


def layers(steps: Array, counts: Array, ladder: Ladder) -> Iterator[tuple[int, Array, slice]]:
    """Each multiple, the share of each step's count that was rounded to it, and where it reigns."""
    left = np.ones(steps.size)
    for finer, multiple in ladder:
        members, shares = steps % multiple == 0, np.zeros(steps.size)
        beside = _beside(steps, counts, steps[members], finer)
        shares[members] = np.maximum(left[members] - beside / counts[members], 0)
        tall = np.flatnonzero((shares * counts > 2) & (steps != 0))
        yield multiple, shares, slice(tall[0], tall[-1] + 1) if tall.size else slice(0)
        left = left - shares
    yield 1, left, slice(0)
