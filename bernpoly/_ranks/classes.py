"""Classes of the pooled sample that cut no tie, and each sample's share of them."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .._checks import Array
from .._observations import Observations
from .._recording.noise import denoised
from .._recording.ties import beside

_LUMPY = 5  # standard errors by which a cell exceeds its neighbours, if it hides a tie


class Ranked(NamedTuple):
    """Values, or the cells of a sketch, that are worth `size` independent observations."""

    cells: Observations
    size: float

    @property
    def shares(self) -> Array:
        return self.cells.weights / self.cells.weights.sum()


class Classes(NamedTuple):
    """The least and the greatest value in each, and the samples' `shares` (samples, classes)."""

    lows: Array
    highs: Array
    shares: Array


def _hides_a_tie(cells: Observations, cuts: Array) -> np.ndarray:
    if (cells.lows == cells.highs).all():
        return np.zeros(cuts.size, bool)
    lumpy = cells.counts - np.mean(beside(cells), axis=0) > _LUMPY * np.sqrt(cells.counts)
    row = cells.highs.searchsorted(cuts).clip(0, cells.lows.size - 1)
    return lumpy[row] & (cells.lows[row] <= cuts) & (cuts < cells.highs[row])


def classes(samples: list[Ranked], levels: Array, atoms: list[float]) -> Classes:
    """Cut at some `levels` of the pooled cdf. An atom, or a tie that spans two levels, is a class
    by itself."""
    ends = np.concatenate(
        [end for sample in samples for end in (sample.cells.lows, sample.cells.highs)]
    )
    weights = np.concatenate([np.tile(s.size * s.shares, 2) for s in samples])
    counts = np.concatenate([np.tile(s.cells.counts / 2, 2) for s in samples])
    pooled = denoised(Observations.distinct(ends, weights, counts))
    marks, masses = pooled.lows, pooled.weights
    cuts = np.minimum(marks[:-1] / 2 + marks[1:] / 2, np.nextafter(marks[1:], -np.inf))
    reached = (masses.cumsum() / masses.sum()).searchsorted(levels - 1e-12)
    alone = np.r_[reached[1:][np.diff(reached) == 0], cuts.searchsorted(atoms)].astype(int)
    chosen = np.intersect1d(np.r_[reached, alone, alone - 1], np.arange(cuts.size))
    for sample in samples:
        chosen = chosen[~_hides_a_tie(sample.cells, cuts[chosen])]
    edges = np.r_[-np.inf, cuts[chosen], np.inf]
    amounts = np.array([sample.cells.cumulative.between(edges) for sample in samples]).clip(0)
    shares = amounts / amounts.sum(axis=1, keepdims=True)
    return Classes(marks[np.append(0, chosen + 1)], marks[np.append(chosen, -1)], shares)


def waves(starts: Array, stops: Array, count: int, periodic: bool = False) -> Array:
    """The means of orthonormal functions on [0, 1] over some stretches, with shape (stretches,
    count). They are Legendre's polynomials from degree 1, or on a circle sines and cosines."""
    nodes, weights = legendre.leggauss(count // 2 + 1)
    u = starts[:, None] + (stops - starts)[:, None] * (nodes + 1) / 2
    k = np.arange(1, count + 1)
    if periodic:
        values = np.sqrt(2) * np.cos(2 * np.pi * ((k + 1) // 2 * u[..., None] + k % 2 / 4))
    else:
        values = legendre.legvander(2 * u - 1, count)[..., 1:] * np.sqrt(2 * k + 1)
    return np.einsum("ijk,j->ik", values, weights / 2)
