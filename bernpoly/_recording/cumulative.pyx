"""The distribution function of some observations."""

import numpy as np

from libc.math cimport floor

from .._rising cimport count_below, interpolate

cdef double LIGHTEST = 0.02  # of an observation: what lies further out is no extreme, but a speck
cdef double SHORT = 1e-7  # of a level, so that rounding cannot carry it over a flat stretch


cdef class Cumulative:
    """Straight lines through rising `nodes` and the `amounts` of observations below them.

    `lower`, `median` and `upper` are the quartiles. `size` is rounded, so that the order of a sum
    cannot tip a decision.
    """

    def __init__(self, const double[::1] nodes, const double[::1] amounts):
        if not 0 < nodes.shape[0] == amounts.shape[0]:
            raise ValueError("there must be nodes, with an amount each")
        self.nodes, self.amounts = nodes, amounts
        cdef double size = float(f"{amounts[amounts.shape[0] - 1]:.11g}")
        cdef double speck = LIGHTEST * min(size / 10, 1.0)
        self.size, self.least, self.greatest = size, self.at(speck), self.at(size - speck)
        self.lower = self.at(size * (0.25 - SHORT))
        self.median = self.at(size * (0.5 - SHORT))
        self.upper = self.at(size * (0.75 - SHORT))

    @staticmethod
    def of_stretches(const double[:] lows, const double[:] highs, const double[:] amounts):
        """Of amounts in stretches that rise without overlap."""
        cdef Py_ssize_t i, used = 0, n = amounts.shape[0]
        if not lows.shape[0] == highs.shape[0] == n:
            raise ValueError("the arrays differ in length")
        cdef double[::1] nodes = np.empty(2 * n), below = np.empty(2 * n)
        cdef double total = 0
        for i in range(n):
            nodes[used], below[used] = lows[i], total
            used += not (i and lows[i] == highs[i - 1])  # cells that touch share a node
            total += amounts[i]
            nodes[used], below[used] = highs[i], total
            used += 1
        return Cumulative(nodes.base[:used], below.base[:used])

    def standardised(self, double origin, double unit):
        cdef double[::1] nodes = np.empty(self.nodes.shape[0])
        cdef Py_ssize_t i
        for i in range(nodes.shape[0]):
            nodes[i] = (self.nodes[i] - origin) / unit
        return Cumulative(nodes.base, self.amounts.base)

    cpdef double below(self, double x) noexcept:
        return interpolate(x, &self.nodes[0], &self.amounts[0], self.nodes.shape[0])

    cpdef double at(self, double amount) noexcept:
        """Where the amount below reaches a level."""
        return interpolate(amount, &self.amounts[0], &self.nodes[0], self.nodes.shape[0])

    cdef double _middle(self, double rank) noexcept:
        """Aiming at the middle of an observation avoids the flat stretches between them, where
        rounding error would decide the answer."""
        return min(floor(rank + 0.4999) + 0.5, max(self.size - 0.5, self.size / 2))

    cpdef double ranked(self, double rank) noexcept:
        """The observation at a rank, from 0."""
        return self.at(self._middle(rank))

    cdef void quantiles(self, Py_ssize_t parts, double* out) noexcept:
        """Output: the ends of equal parts, from the first observation to the last."""
        cdef Py_ssize_t k, start = 0, n = self.nodes.shape[0], stride = n // parts + 1
        cdef const double* amounts = &self.amounts[0]
        cdef double level
        for k in range(parts + 1):
            level = self._middle(k * (max(self.size - 1, 0.0) / parts))
            while start + stride < n and amounts[start + stride] <= level:
                start += stride
            out[k] = interpolate(
                level, amounts + start, &self.nodes[start], min(stride + 1, n - start)
            )

    def between(self, const double[::1] edges):
        """The amount in each bin. The outer two also get what lies past them."""
        cdef Py_ssize_t i, bins = edges.shape[0] - 1
        cdef double[::1] out = np.empty(bins)
        cdef double now, before = 0, total = self.amounts[self.amounts.shape[0] - 1]
        for i in range(bins):
            now = self.below(edges[i + 1]) if i + 1 < bins else total
            out[i], before = now - before, now
        return out.base

    def steps(self, Py_ssize_t levels):
        """Shape (3, 2 levels): the nodes on both sides of evenly spread levels, the share of the
        observations below each, and that up to it."""
        cdef double[:, ::1] out = np.empty((3, 2 * levels))
        cdef Py_ssize_t i, first, last, past = 0, n = self.nodes.shape[0]
        cdef const double* nodes = &self.nodes[0]
        for i in range(2 * levels):
            if i % 2 == 0:
                past = count_below(&self.amounts[0], n, (i + 1) * (self.size / levels / 2))
            first = last = min(max(past - 1 + i % 2, 0), n - 1)
            while first and nodes[first - 1] == nodes[last]:
                first -= 1
            while last + 1 < n and nodes[last + 1] == nodes[first]:
                last += 1
            out[0, i] = nodes[first]
            out[1, i], out[2, i] = self.amounts[first] / self.size, self.amounts[last] / self.size
        return out.base
