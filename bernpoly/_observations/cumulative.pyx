"""The distribution function of some observations."""

import numpy as np

from libc.math cimport fabs, floor

from .._rising cimport interpolate

cdef double LIGHTEST = 0.02  # of an observation: what lies further out is no extreme, but a speck
cdef double SHORT = 1e-7  # of a level, so that rounding cannot carry it over a flat stretch
cdef int COMPARED = 512  # nodes, which are then a few parts in a thousand apart

POINT = NARROWEST


cdef class Cumulative:
    """Straight lines through rising `nodes` and the `totals` of the weights below them.

    `lower`, `median` and `upper` are the quartiles. `size` is rounded, so that the order of a sum
    cannot tip a decision.
    """

    def __init__(self, const double[::1] nodes, const double[::1] totals):
        if not 0 < nodes.shape[0] == totals.shape[0]:
            raise ValueError("there must be nodes, with a total each")
        self.nodes, self.totals = nodes, totals
        cdef double size = totals[totals.shape[0] - 1]
        size = size if size == floor(size) < 1e11 else float(f"{size:.11g}")
        cdef double speck = LIGHTEST * min(size / 10, 1.0)
        self.size, self.least, self.greatest = size, self.at(speck), self.at(size - speck)
        self.lower = self.at(size * (0.25 - SHORT))
        self.median = self.at(size * (0.5 - SHORT))
        self.upper = self.at(size * (0.75 - SHORT))

    @staticmethod
    def of_stretches(const double[:] lows, const double[:] highs, const double[:] weights):
        """Of weights in stretches that rise without overlap."""
        cdef Py_ssize_t i, used = 0, n = weights.shape[0]
        if not lows.shape[0] == highs.shape[0] == n:
            raise ValueError("the arrays differ in length")
        cdef double[::1] nodes = np.empty(2 * n), below = np.empty(2 * n)
        cdef double total = 0
        for i in range(n):
            nodes[used], below[used] = lows[i], total
            used += not (i and lows[i] == highs[i - 1])  # cells that touch share a node
            total += weights[i]
            nodes[used], below[used] = highs[i], total
            used += 1
        return Cumulative(nodes.base[:used], below.base[:used])

    @staticmethod
    def of_intervals(lows, highs, weights):
        """Of weights spread evenly over any intervals. A censored one counts at its finite end."""
        lows = np.where(np.isinf(lows), highs, lows)
        highs = np.where(np.isinf(highs), lows, highs)
        nodes, index = np.unique(np.concatenate([lows, highs]), return_inverse=True)
        starts, stops = index.reshape(2, -1)
        point, n = highs <= lows + NARROWEST, nodes.size
        heights = np.where(point, 0, weights / np.where(point, 1, highs - lows))
        changes = np.bincount(starts, heights, n) - np.bincount(stops, heights, n)
        covered = (np.bincount(starts, None, n) - np.bincount(stops, None, n)).cumsum() > 0
        steps = np.zeros(2 * n)
        steps[1::2] = np.bincount(starts, weights * point, n)
        steps[2::2] = (np.maximum(changes.cumsum(), 0) * covered)[:n - 1] * np.diff(nodes)
        below = steps.cumsum()
        return Cumulative(nodes.repeat(2), below * (weights.sum() / below[2 * n - 1]))

    def standardised(self, double origin, double unit):
        cdef double[::1] nodes = np.empty(self.nodes.shape[0])
        cdef Py_ssize_t i
        for i in range(nodes.shape[0]):
            nodes[i] = (self.nodes[i] - origin) / unit
        return Cumulative(nodes.base, self.totals.base)

    cpdef double below(self, double x) noexcept:
        return interpolate(x, &self.nodes[0], &self.totals[0], self.nodes.shape[0])

    cpdef double at(self, double total) noexcept:
        """Where the weight below reaches a level."""
        return interpolate(total, &self.totals[0], &self.nodes[0], self.nodes.shape[0])

    cdef double _middle(self, double rank) noexcept nogil:
        """Aiming at the middle of an observation avoids the flat stretches between them, where
        rounding error would decide the answer."""
        return min(floor(rank + 0.4999) + 0.5, max(self.size - 0.5, self.size / 2))

    cpdef double ranked(self, double rank) noexcept:
        """The observation at a rank, from 0."""
        return self.at(self._middle(rank))

    cdef void quantiles(self, Py_ssize_t parts, double* out) noexcept nogil:
        """Output: the ends of equal parts, from the first observation to the last."""
        cdef Py_ssize_t k, start = 0, n = self.nodes.shape[0], stride = n // parts + 1
        cdef const double* totals = &self.totals[0]
        cdef double level
        for k in range(parts + 1):
            level = self._middle(k * (max(self.size - 1, 0.0) / parts))
            while start + stride < n and totals[start + stride] <= level:
                start += stride
            out[k] = interpolate(
                level, totals + start, &self.nodes[start], min(stride + 1, n - start)
            )

    def between(self, const double[::1] edges):
        """The weight in each bin. The outer two also get what lies past them."""
        cdef Py_ssize_t i, bins = edges.shape[0] - 1
        cdef double[::1] out = np.empty(bins)
        cdef double now, before = 0, total = self.totals[self.totals.shape[0] - 1]
        for i in range(bins):
            now = self.below(edges[i + 1]) if i + 1 < bins else total
            out[i], before = now - before, now
        return out.base

    def farthest(self, const double[::1] places, const double[::1] levels):
        """From a cdf that is straight between its `levels` at some rising `places`: the greatest
        distance, as a share, and the node where that is."""
        cdef Py_ssize_t i, k, j = 0, n = self.nodes.shape[0], last = places.shape[0] - 1
        cdef double x, part, gap, worst = 0, place = self.nodes[0]
        if not 0 <= last == levels.shape[0] - 1:
            raise ValueError("there must be places, with a level each")
        for k in range(min(n, COMPARED)):
            i = k * n // min(n, COMPARED)
            x = self.nodes[i]
            while j < last and places[j + 1] <= x:
                j += 1
            gap = levels[j] - self.totals[i] / self.size
            if j < last and x > places[j]:
                part = (x - places[j]) / (places[j + 1] - places[j])
                gap += part * (levels[j + 1] - levels[j])
            if fabs(gap) > worst:
                worst, place = fabs(gap), x
        return worst, place
