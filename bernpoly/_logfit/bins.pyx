"""Bins, and the observations in them."""

import numpy as np

from libc.math cimport INFINITY, log, nextafter

from .._simd cimport dot

NARROW = 2  # bins; spreading an interval this short is as good as its likelihood
# No data can show a power law closer to an end than its first observation, and yet it would decide
# the value there. So its pole is put outside, by this many interquartile ranges over the size, or
# by this many of the outer bin's widths if that is less.
SOFTNESS = 1.0, 0.5


cdef list _outside(double low, double high, double lowest, double highest):
    """NaN stays so."""
    return [lowest if low > lowest else low, highest if high < highest else high]


cdef class BinCounts:
    """Observations on a mesh: `counts` in bins, and any `intervals`, whose three rows are their
    starts and stops, measured in bins, and their amounts.

    `exact` lacks the wide intervals, and `even` has them spread over their bins. `likeliest` is
    the log likelihood of the histogram, where no interval is wide.
    """

    def __init__(self, const double[::1] counts, const double[:, ::1] intervals=None):
        self.exact = self.even = counts
        self.bins = counts.shape[0]
        if self.bins % BINS or intervals is not None and intervals.shape[0] != 3:
            raise ValueError("the bins must come in fours, and the intervals have three rows")
        if intervals is not None:
            self._add(intervals)
        cdef Py_ssize_t b
        for b in range(self.bins):
            self.likeliest += self.exact[b] * (log(self.exact[b]) - 1) if self.exact[b] > 0 else 0
        self.likeliest = -INFINITY if self.wide else self.likeliest

    cdef void _add(self, const double[:, ::1] intervals) except *:
        cdef double[::1] exact = self.exact.copy(), even = self.even.copy()
        cdef Py_ssize_t i, b
        cdef Interval* one
        cdef double start, stop, part, narrow = NARROW
        self.storage = np.empty((intervals.shape[1] + 1) * sizeof(Interval), np.int8)
        self.intervals = <Interval*>&self.storage[0]
        for i in range(intervals.shape[1]):
            one, start, stop = self.intervals + self.wide, intervals[0, i], intervals[1, i]
            if not 0 <= start <= stop <= self.bins:
                raise ValueError("an interval is off the mesh")
            one.first = min(<Py_ssize_t>start, self.bins - 1)
            one.last, one.count = min(<Py_ssize_t>stop, self.bins - 1), intervals[2, i]
            one.head, one.tail = one.first + 1 - start, stop - one.last
            for b in range(one.first, one.last + 1):
                part = 1 if one.first == one.last else part_of(one, b) / (stop - start)
                part *= one.count
                even[b] += part
                exact[b] += part if stop - start <= narrow else 0
            if stop - start > narrow:
                self.wide, self.longest = self.wide + 1, max(self.longest, one.last - one.first)
        self.exact, self.even = exact, even

    def crossed(self, Crossings crossings):
        """The same, but with a likelihood for ties in place of Poisson's for the `exact` counts."""
        cdef BinCounts other = BinCounts(self.exact)
        other.even, other.crossings = self.even, crossings
        if self.wide:
            other.storage, other.intervals = self.storage, self.intervals
            other.wide, other.longest, other.likeliest = self.wide, self.longest, self.likeliest
        return other

    def exposure(self, const double[::1] means):
        """The part of each bin's mean that the wide intervals leave for the `exact` counts."""
        cdef double[::1] out = np.ones(self.bins)
        cdef const Interval* one
        cdef Py_ssize_t i, b
        cdef double mass
        if means.shape[0] != self.bins:
            raise ValueError("each bin needs a mean")
        for i in range(self.wide):
            one = self.intervals + i
            mass = mass_of(one, &means[0])
            for b in range(one.first, one.last + 1):
                out[b] -= one.count / mass * part_of(one, b)
        return out.base


cdef class Mesh:
    """The `edges` of bins, every BINS-th of which is a knot, between two `End`s of some data.

    The rows of `log_distances` are from the lower and from the upper pole, and NaN without one.
    """

    def __init__(
        self, Cumulative data not None, low, high, const double[::1] edges,
        BinCounts counts not None
    ):
        if not edges.shape[0] - 1 == counts.bins >= BINS:
            raise ValueError("there must be one more edge than bins")
        self.data, self.low, self.high, self.edges, self.counts = data, low, high, edges, counts
        self.size, self.bins = data.size, counts.bins
        cdef double[:, ::1] rows = np.empty((6, self.bins))
        cdef Py_ssize_t i
        cdef double passed = 0
        self.centres, self.widths, self.log_widths = rows[0], rows[1], rows[2]
        self.shares, self.log_distances = rows[3], rows[4:]
        cdef double softest = SOFTNESS[0] * (data.upper - data.lower) / self.size or INFINITY
        cdef double lowest = edges[0] - min(SOFTNESS[1] * (edges[1] - edges[0]), softest)
        cdef double highest = edges[self.bins] + min(
            SOFTNESS[1] * (edges[self.bins] - edges[self.bins - 1]), softest
        )
        lowest = min(lowest, nextafter(edges[0], -INFINITY))
        highest = max(highest, nextafter(edges[self.bins], INFINITY))
        self.poles = _outside(low.pole, high.pole, lowest, highest)
        self.origins = _outside(low.origin, high.origin, lowest, highest)
        for i in range(self.bins):
            self.widths[i] = edges[i + 1] - edges[i]
            self.centres[i] = edges[i] + self.widths[i] / 2
            self.log_widths[i] = log(self.widths[i])
            self.log_distances[0, i] = log(self.centres[i] - self.poles[0])
            self.log_distances[1, i] = log(self.poles[1] - self.centres[i])
            self.shares[i] = counts.even[i] / self.size
            self.median_bin = i if passed < 0.4999 else self.median_bin
            passed += self.shares[i]

    def width_ratio(self, double least):
        """The widest bin over the narrowest that holds at `least` some share of the data."""
        cdef double widest = 0, narrowest = INFINITY
        cdef Py_ssize_t i
        for i in range(self.bins):
            widest = max(widest, self.widths[i])
            narrowest = min(narrowest, self.widths[i] if self.shares[i] >= least else INFINITY)
        return widest / narrowest

    def mean_log_distances(self):
        """Of the observations, from the lower pole and from the upper."""
        cdef const double* shares = &self.shares[0]
        return [dot(shares, &self.log_distances[k, 0], self.bins) for k in range(2)]
