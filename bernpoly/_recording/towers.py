"""Point masses: values that tower over their surroundings beyond doubt."""

import numpy as np

from .._checks import Array
from .._summary.sketch import LEAST_TIE
from .heaps import Ladder, counts_at
from .lattice import Lattice

LEAST_SHARE = LEAST_TIE  # a sketch may lose a rarer one

_MOST = 24
_FACTOR, _ERRORS = 2.5, 3  # a tower is this many times what is expected, plus standard errors
_REMOTE = 20  # typical gaps, past which the next values say nothing of this one
_AROUND = np.array([-4, -3, -2, -1, 1, 2, 3, 4])


def _expected(steps: Array, counts: Array, at: Array, distance: int) -> tuple[Array, Array]:
    """From the steps at one and two distances: the most that a log-concave law could put at each,
    and the mean of its neighbours."""
    near, far = (counts_at(steps, counts, at + distance * np.array([[-k], [k]])) for k in (1, 2))
    ahead = near * np.maximum(near / (far + 1), 1)
    # Inside the data, either side's slope bounds it. At an end, only one side has a say.
    inside = near.min(axis=0) > 0
    most = np.where(inside, np.maximum(ahead.min(axis=0), near.max(axis=0)), ahead.max(axis=0))
    return most, near.mean(axis=0)


def point_masses(values: Array, counts: Array, lattice: Lattice | None, ladder: Ladder) -> Array:
    """The part of each value's count that is a point mass."""
    parts = np.zeros(values.size)
    tallest = np.flatnonzero(counts >= max(3, LEAST_SHARE * counts.sum()))
    tallest = tallest[np.argsort(-counts[tallest], kind="stable")[:_MOST]]
    if values.size < 2 or not tallest.size:
        return parts
    own, last = counts[tallest], values.size - 1
    around = tallest[:, None] + _AROUND
    around = np.where((around < 0) | (around > last), tallest[:, None] - 2 * _AROUND, around).clip(
        0, last
    )
    expected = np.maximum(np.sort(counts[around], axis=1)[:, _AROUND.size // 2] - 1, 0)
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    typical = np.sort(gaps)[last // 2]
    expected[np.minimum(gaps[tallest], gaps[tallest + 1]) > _REMOTE * typical] *= values.size < 8
    ordinary = np.zeros(own.size)
    if lattice is not None:
        on = lattice.members(values, counts)
        steps, at = lattice.steps(values[on]), lattice.steps(values[tallest])
        inner = (tallest > 0) & (tallest < last)
        heaped = {1, *(multiple for _, multiple in ladder)}
        for distance in heaped | {5, 10}:  # too few heaps to be sure of are still not lone
            most, mean = _expected(steps, counts[on], at, distance)
            applies = on[tallest] & (at % distance == 0) & (inner | (distance in heaped))
            expected = np.maximum(expected, most * applies)
            ordinary = mean * applies if distance == 1 else ordinary
    # Among many ties, one is tall by chance. There are fewer chances for that at the two ends.
    luck = np.log2((counts > 1).sum()) * np.where((tallest == 0) | (tallest == last), 0.6, 1.3)
    towering = own > _FACTOR * expected + _ERRORS * np.sqrt(expected) + 2.5 + luck
    parts[tallest] = towering * (1 - np.where(ordinary > 0.5, ordinary, 0) / own)
    return parts
