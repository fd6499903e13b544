"""A copula's density, bilinear between the nodes of a table, so that its integrals are formulas."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from .._caching import cached_property
from .._checks import Array

FARTHEST = 5.0  # of the nodes' normal scores; the outermost stand for all beyond
INSIDE = 1e-16, 1 - 1e-16  # levels whose quantiles are finite

_BALANCING = 40  # rounds of Sinkhorn's scaling, before the rest is made up exactly


def nodes(count: int) -> Array:
    """Closer towards 0 and 1, where a copula changes fastest."""
    u = ndtr(np.linspace(-FARTHEST, FARTHEST, count))
    u[0], u[-1] = 0, 1
    return u


def trapezoids(u: Array) -> Array:
    return (np.diff(u, prepend=u[0]) + np.diff(u, append=u[-1])) / 2


def balanced(table: Array) -> Array:
    """Rescale the rows and columns of a positive table until both margins are uniform."""
    weights, columns = trapezoids(nodes(len(table))), np.ones(len(table))
    for _ in range(_BALANCING):
        rows = 1 / (table @ (weights * columns))
        columns = 1 / ((weights * rows) @ table)
    table = table * rows[:, None] * columns
    table /= np.maximum(table @ weights, 1)[:, None]
    across, down = np.maximum(1 - table @ weights, 0), np.maximum(1 - weights @ table, 0)
    return table + np.outer(across, down / max(float(down @ weights), 1e-300))


def _running(values: Array, u: Array) -> Array:
    """Integrals along the first axis, from 0 to each node."""
    widths = np.diff(u).reshape(-1, *[1] * (values.ndim - 1))
    steps = (values[1:] + values[:-1]) / 2 * widths
    return np.concatenate([0 * values[:1], steps.cumsum(axis=0)])


class Copula:
    def __init__(self, table: Array) -> None:
        self.table, self.nodes = table, nodes(len(table))

    def _locate(self, u: Array) -> tuple[NDArray[np.intp], Array, Array]:
        """The interval of each level, its width, and the place within it."""
        index = (self.nodes.searchsorted(u, "right") - 1).clip(0, self.nodes.size - 2)
        width = self.nodes[index + 1] - self.nodes[index]
        return index, width, (u - self.nodes[index]) / width

    def pdf(self, u: Array, v: Array) -> Array:
        (i, _, s), (j, _, t), c = self._locate(u), self._locate(v), self.table
        return (1 - s) * ((1 - t) * c[i, j] + t * c[i, j + 1]) + s * (
            (1 - t) * c[i + 1, j] + t * c[i + 1, j + 1]
        )

    @cached_property
    def _integrals(self) -> tuple[Array, Array, Array]:
        down = _running(self.table, self.nodes)
        return down, _running(self.table.T, self.nodes).T, _running(down.T, self.nodes).T

    def cdf(self, u: Array, v: Array) -> Array:
        (i, width, s), (j, height, t) = self._locate(u), self._locate(v)
        down, across, both = self._integrals
        first, second = (
            (width * (s - s * s / 2), width * s * s / 2),
            (height * (t - t * t / 2), height * t * t / 2),
        )
        total = both[i, j]
        for k in (0, 1):
            total = total + first[k] * across[i + k, j] + second[k] * down[i, j + k]
            total = total + first[k] * (
                second[0] * self.table[i + k, j] + second[1] * self.table[i + k, j + 1]
            )
        return total.clip(0, 1)

    def conditional_cdf(self, u: Array, v: Array) -> Array:
        """Of v, given u."""
        (i, _, s), (j, height, t) = self._locate(u), self._locate(v)
        across, c = self._integrals[1], self.table
        first, second = (
            across[k, j] + height * t * (c[k, j] + (c[k, j + 1] - c[k, j]) * t / 2)
            for k in (i, i + 1)
        )
        return (1 - s) * first + s * second

    @cached_property
    def flipped(self) -> "Copula":
        """With 1 - v for v."""
        return Copula(self.table[:, ::-1])

    def transposed(self) -> "Copula":
        return Copula(self.table.T)

    def sample(self, uniforms: Array) -> tuple[Array, Array]:
        """From three rows of uniform values. Between two nodes, v follows a mixture of two rows."""
        u, choice, level = uniforms
        i, _, s = self._locate(u)
        row, across = i + (choice < s), self._integrals[1]
        level = level * across[row, -1]
        rising = (across + 2 * np.arange(len(across))[:, None]).ravel()
        j = (rising.searchsorted(level + 2 * row, "right") - 1 - row * len(across)).clip(
            0, len(across) - 2
        )
        width, start, stop = (
            self.nodes[j + 1] - self.nodes[j],
            self.table[row, j],
            self.table[row, j + 1],
        )
        rest = np.maximum(level - across[row, j], 0) / width
        root = start + np.sqrt(np.maximum(start**2 + 2 * (stop - start) * rest, 0))
        return u, self.nodes[j] + width * np.minimum(2 * rest / np.maximum(root, 1e-300), 1)

    def quadrature(self, each: int = 2) -> tuple[Array, Array]:
        """Levels, `each` to an interval, and their weights."""
        widths = np.diff(self.nodes)
        places = self.nodes[:-1, None] + widths[:, None] * np.arange(0.5, each) / each
        return places.ravel(), widths.repeat(each) / each
