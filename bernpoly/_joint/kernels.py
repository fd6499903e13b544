"""A narrow normal kernel at each point, for clumps that are too small to be components."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .points import Cloud

MOST_KERNELS = 2000  # observations, past which a kernel for each makes every query slow

_FEWEST = 50  # observations, of which so many are seldom in clumps by chance
_TRIED = 200  # points on which the kernel is sized
_NEIGHBOURS = 5  # whose kernels count at a point; a larger clump can be a component
_FIRST_WIDTH = 0.2  # the quantile of the distances to a nearest neighbour, from which EM starts
_FIRST_WEIGHT = 0.3
_STEPS = 12  # of EM, which sizes the kernel to about a tenth
# Kernels speckle the picture, so they must raise the log score of each row by this much. Small
# clumps in maps and the like gain less; repeated measurements of the same subjects gain more.
_LEAD = 0.2
_GRAIN = 1e-6  # the narrowest kernel, in interquartile ranges


class Kernels(NamedTuple):
    """As the `components` of a mixture, with its density at each point whose ties are left out."""

    components: Array
    left_out: Array


def _squares(centres: Array, ties: Array, points: Array, own: Array) -> tuple[Array, np.ndarray]:
    """The squared offsets (2, neighbours, points) of the nearest centres, and their numbers. Those
    tied with a point in either variable are put out of reach, or a comb would vouch for itself."""
    from scipy.spatial import KDTree

    nearest = KDTree(centres.T, balanced_tree=False).query(points.T, _NEIGHBOURS + 1)[1].T
    squares = (centres[:, nearest] - points[:, None]) ** 2
    return np.where((ties[:, nearest] == own[:, None]).any(axis=0), 1e100, squares), nearest


def _heights(squares: Array, shares: Array, variances: Array) -> Array:
    exponents = squares[0] / variances[0] + squares[1] / variances[1]
    return shares * np.exp(-exponents.clip(0, 1000) / 2) / (2 * math.pi * variances.prod() ** 0.5)


def _variances(squares: Array, shares: Array, frequencies: Array, rival: Array) -> Array | None:
    """By EM, for a mixture of the kernels and the rival. None if that is hardly the better."""
    first = np.quantile(squares.sum(axis=0).min(axis=0), _FIRST_WIDTH)
    variances, weight, gain = np.full(2, first + _GRAIN**2), _FIRST_WEIGHT, -math.inf
    for left in reversed(range(_STEPS)):
        heights = weight * _heights(squares, shares, variances)
        total = heights.sum(axis=0) + max(1 - weight, 1e-9) * rival
        gain, before = np.average(np.log(total / rival), weights=frequencies), gain
        heights *= frequencies / total / frequencies.sum()
        # Each step gains less than the one before.
        if gain + left * (gain - before) < _LEAD or not (weight := heights.sum()):
            return None
        variances = (squares * heights).sum(axis=(1, 2)) / weight + _GRAIN**2
    return variances


def search(cloud: Cloud, ties: Array, rival: Array, adjust: float) -> Kernels | None:
    """None if they add nothing to a rival density. `ties` are the points as they were recorded."""
    size = round(cloud.frequencies.sum())
    if not _FEWEST <= size <= MOST_KERNELS:
        return None
    kept, rows = cloud.at_most(size)
    (points, frequencies), tried = kept.at_most(_TRIED)
    squares, nearest = _squares(kept.points, ties[:, rows], points, ties[:, rows[tried]])
    shares = kept.frequencies / kept.frequencies.sum()
    if (variances := _variances(squares, shares[nearest], frequencies, rival[rows[tried]])) is None:
        return None
    variances *= adjust**2
    wide, tall = np.sqrt(variances)
    components = np.c_[shares, kept.points.T, np.tile([wide, 0, tall], (rows.size, 1))]
    squares, nearest = _squares(kept.points, ties[:, rows], cloud.points, ties)
    return Kernels(components, _heights(squares, shares[nearest], variances).sum(axis=0))
