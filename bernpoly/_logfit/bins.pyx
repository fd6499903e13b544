"""Bins, and the observations in them."""

import numpy as np

from libc.math cimport INFINITY, log, nextafter

from .._simd cimport dot

# No data can show a power law closer to an end than its first observation, and yet it would decide
# the value there. So its pole is put outside, by this many interquartile ranges over the size, or
# by this many of the outer bin's widths if that is less.
SOFTNESS = 1.0, 0.5


cdef list _outside(double low, double high, double lowest, double highest):
    """NaN stays so."""
    return [lowest if low > lowest else low, highest if high < highest else high]


cdef class BinCounts:
    """Observations on a mesh: `exact` counts in bins, and any terms for `censoring`.

    `even` is a first guess at what the counts would be with no censoring, and `likeliest` its log
    likelihood, which no smooth fit will pass by much.
    """

    def __init__(
        self, const double[::1] exact, Censoring censoring=None, const double[::1] even=None
    ):
        self.exact, self.censoring, self.even = exact, censoring, exact if even is None else even
        self.bins = exact.shape[0]
        if self.bins % BINS or self.even.shape[0] != self.bins:
            raise ValueError("the bins must come in fours")
        cdef Py_ssize_t b
        for b in range(self.bins):
            self.likeliest += (exact[b] * log(self.even[b]) if exact[b] > 0 else 0) - self.even[b]
        if censoring is not None:
            if censoring.bins != self.bins:
                raise ValueError("the intervals are on another mesh")
            self.likeliest += censoring.log_likelihood(&self.even[0])

    def crossed(self, Crossings crossings):
        """The same, but with a likelihood for ties in place of Poisson's for the `exact` counts."""
        cdef BinCounts other = BinCounts(self.exact, self.censoring, self.even)
        other.crossings = crossings
        return other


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
