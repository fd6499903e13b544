"""Bins, and the observations in them."""

from libc.math cimport INFINITY, NAN, log, nextafter

# No data can show a power law closer to an end than its first observation, and yet it would decide
# the value there. So its pole is put outside, by this many interquartile ranges over the size, or
# by this many of the outer bin's widths if that is less.
cdef double OF_SPREAD = 1.0, OF_BIN = 0.5


cdef class Mesh(Workspace):
    """The `edges` of bins, every BINS-th of which is a knot, between two `ends` of some `data`. All
    are of (x - origin) / unit, and `frame` is those two.

    `counts` are those of exact values, and `guess` what they would be with no censoring.
    `log_distances` are from the lower and from the upper pole, and NaN without one.
    """

    def __init__(
        self, Cumulative data not None, tuple ends, const double[::1] edges,
        const double[::1] counts, const double[::1] guess, tuple frame, bint periodic
    ):
        cdef Py_ssize_t i, k, bins = counts.shape[0]
        if bins % BINS or not edges.shape[0] - 1 == guess.shape[0] == bins > BINS:
            raise ValueError("the bins must come in fours, with a count each and one more edge")
        self.data, self.edges, self.size, self.bins = data, edges, data.size, bins
        (self.low, self.high), (self.origin, self.unit) = ends, frame
        self.joins_up = periodic and self.low.at_bound and self.high.at_bound
        self.counts, self.guess = self.doubles(bins, &counts[0]), self.doubles(bins, &guess[0])
        self.centres, self.widths = self.doubles(bins), self.doubles(bins)
        self.shares, self.log_widths = self.doubles(bins), self.doubles(bins)
        cdef double passed = 0
        for i in range(bins):
            self.widths[i] = edges[i + 1] - edges[i]
            self.centres[i] = edges[i] + self.widths[i] / 2
            self.log_widths[i] = log(self.widths[i])
            self.shares[i] = guess[i] / self.size
            self.median_bin = i if passed < 0.4999 else self.median_bin
            passed += self.shares[i]

        cdef double softest = OF_SPREAD * (data.upper - data.lower) / self.size or INFINITY
        cdef double nearest, edge, side
        cdef End end
        for k in range(2):
            end, side, edge = ends[k], 2 * k - 1, edges[k * bins]
            nearest = side * edge + min(OF_BIN * self.widths[k * (bins - 1)], softest)
            nearest = side * max(nearest, nextafter(side * edge, INFINITY))
            self.poles[k] = nearest if side * end.pole < side * nearest else end.pole
            self.origins[k] = nearest if side * end.origin < side * nearest else end.origin
            if periodic and end.at_bound:  # a seam is no cause for a pole
                self.poles[k] = self.origins[k] = NAN
            self.log_distances[k] = self.doubles(bins)
            for i in range(bins):
                self.log_distances[k][i] = log(side * (self.poles[k] - self.centres[i]))
