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
_SLIGHT = 0.15  # of the commonest heaping: less may be noise
_ROUNDS = 20  # of the EM algorithm that shares out the heaps
_LEAST_RATIO = 1.2  # of a heap to its neighbours


def counts_at(steps: Array, counts: Array, wanted: Array) -> Array:
    if not steps.size:
        return np.zeros(wanted.shape)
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
    if own.size < 3:
        return 0.0
    # The two tallest may be atoms, or a narrow peak, so they count as the third does.
    company = np.argsort(own - beside)[np.minimum(np.arange(own.size), own.size - 3)]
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
    multiples = _MULTIPLES[(steps[-1] - steps[0]) / 2 > _MULTIPLES]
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
            # The next rung has too few heaps to be sure of. If it has none, it will get no share.
            found[:0] = [(a, b) for a, b in pairwise(rungs) if a == found[0][1] and b in multiples]
    return found


def layers(steps: Array, counts: Array, ladder: Ladder) -> Iterator[tuple[int, Array, slice]]:
    """Each multiple, the share of each step's count that was rounded to it, and where it reigns.

    The finely rounded values show the shape. What a heap has beyond its neighbours is shared among
    the multiples that it could come from, by how much of that shape each would gather there.
    """
    if not ladder:
        yield 1, np.ones(steps.size), slice(0)
        return
    multiples = np.array([multiple for _, multiple in ladder])[:, None]
    members = steps % multiples == 0
    heaped, fine = members.any(axis=0), counts.copy()
    beside = _beside(steps, counts, steps[heaped], ladder[-1][0])
    beside /= 1 + ((steps[heaped] == 0) & (steps[0] == 0))  # half of zero's interval is negative
    fine[heaped] = np.minimum(counts[heaped], beside)
    edges = np.stack([steps - 0.499, steps + 0.499], axis=1).ravel()
    below = np.stack([fine.cumsum() - fine, fine.cumsum()], axis=1).ravel()
    gathered = np.interp(steps + multiples / 2, edges, below) - np.interp(
        steps - multiples / 2, edges, below
    )
    gathered = members * (gathered + multiples / multiples.max())  # never quite nothing
    # Round numbers that were never recorded also had their chance.
    possible = fine.sum() + (steps[-1] - steps[0] + multiples) / multiples.max()
    odds = np.ones(multiples.shape)
    for _ in range(_ROUNDS):
        parts = odds * gathered
        parts *= (counts - fine) / np.maximum(parts.sum(axis=0), 1e-300)
        odds = parts.sum(axis=1, keepdims=True) / possible + 1e-12
    for multiple, part, own in zip(
        multiples.ravel().tolist(), parts, odds / odds.max(), strict=True
    ):
        tall = np.flatnonzero((part > 2) & (steps != 0) & (own > _SLIGHT))
        yield multiple, part / counts, slice(tall[0], tall[-1] + 1) if tall.size else slice(0)
    yield 1, fine / counts, slice(0)
