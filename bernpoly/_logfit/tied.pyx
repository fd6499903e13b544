"""Tied data on a mesh: how fine that may be, and groups of its bins that end between ties."""

import numpy as np

from libc.math cimport INFINITY, fabs

from .._memory cimport Workspace
from .._rising cimport count_below, interpolate

from .._recording.spreading import nearby

# A feature that holds only a tie or two may have been made by the recording. So the resolution is
# three ties. Where that would be a large part of the data, it comes down towards one.
cdef double FEWEST_TIES = 0.7, MOST_TIES = 3, LARGE_PART = 1.0 / 40
cdef double OF_STRETCH = 0.7  # the resolution is also at least this part of what a tie stands for
cdef double FINEST = 0.7  # the least spacing of knots and width of a group, in resolutions
cdef double FEWEST_BINS = 2  # in a group, which keeps the band of Newton's equations narrow


cdef _evenly(
    const Py_ssize_t* cuts, Py_ssize_t n, const double* parts, double most, double* passed
):
    """Those of n edges that best cut the bins into whole groups. Each bin is one of the `parts` of
    a group, up to `most`."""
    cdef Py_ssize_t b, k, at = 0, used = 1
    for k in range(1, n):
        passed[k] = passed[k - 1]
        for b in range(cuts[k - 1], cuts[k]):
            passed[k] += min(parts[b], most)
    # The factor keeps a sum of halves from falling on a whole number, or between two cuts.
    cdef Py_ssize_t groups = <Py_ssize_t>(1.001 * passed[n - 1]) + 1
    cdef Py_ssize_t[::1] out = np.zeros(n, np.intp)
    for k in range(1, groups + 1):
        while at < n - 1 and (
            k == groups or passed[at] / 2 + passed[at + 1] / 2 < k * (passed[n - 1] / groups)
        ):
            at += 1
        if cuts[at] > out[used - 1]:
            out[used], used = cuts[at], used + 1
    return out.base[:used]


cdef class Tied(Workspace):
    """Some spread values. `grain` has two rows: their middles, and the least spacing of knots
    there.

    Before each row, and after the last: the size of the `ties` nearby, and the weight `beyond` that
    place on the nearer side.
    """

    cdef const double[::1] lows, highs, ties
    cdef double* middles
    cdef double* beyond
    cdef double[:, ::1] finest
    cdef readonly object grain

    def __init__(self, values):
        cdef const double[::1] weights = values.weights, widths = values.tie_widths
        cdef Py_ssize_t i, n = weights.shape[0]
        self.lows, self.highs = values.lows, values.highs
        if not 0 < n == self.lows.shape[0] == self.highs.shape[0] == widths.shape[0]:
            raise ValueError("the arrays differ in length")
        self.ties, self.beyond = nearby(values.weights, values.tie_sizes), self.doubles(n + 1)
        self.finest = np.empty((2, n))
        self.middles = &self.finest[0, 0]
        cdef double* ranks = self.doubles(2 * n)
        cdef double* places = self.doubles(2 * n)
        cdef double size, own, other, gap, side, total = 0
        for i in range(n):
            ranks[2 * i], places[2 * i], total = total, self.lows[i], total + weights[i]
            ranks[2 * i + 1], places[2 * i + 1] = total, self.highs[i]
        for i in range(n):
            self.beyond[i + 1] = min(ranks[2 * i + 1], total - ranks[2 * i + 1])
            self.middles[i] = self.lows[i] / 2 + self.highs[i] / 2
            size = max(min(self.ties[i], self.beyond[i]), min(self.ties[i + 1], self.beyond[i + 1]))
            # The mean gap between observations, on the denser side, so that a true gap keeps its
            # walls.
            own, gap = ranks[2 * i] / 2 + ranks[2 * i + 1] / 2, INFINITY
            for side in (-1, 1):
                other = min(max(own + side * MOST_TIES * max(size, 1.0), 0.0), total)
                side = fabs(interpolate(other, ranks, places, 2 * n) - self.middles[i])
                gap = min(gap, side / max(fabs(other - own), 1e-300))
            gap *= min(max(LARGE_PART * total, FEWEST_TIES * size), MOST_TIES * size)
            self.finest[1, i] = FINEST * max(gap, OF_STRETCH * widths[i])
        self.grain = self.finest.base.copy()  # which laying a mesh changes

    def grouped(self, double[::1] edges):
        """In place: an edge within a tie's stretch moves to the end of it if that is near, and is
        otherwise no cut.

        Returns the numbers of the edges that lie between ties and are a resolution apart, and of
        somewhat fewer for crossings. Then, at each of the latter but the first, `ties` and
        `beyond`.
        """
        cdef Py_ssize_t b, row, count = 1, bins = edges.shape[0] - 1, n = self.lows.shape[0]
        cdef Py_ssize_t* cuts = <Py_ssize_t*>self.room((bins + 1) * sizeof(Py_ssize_t))
        cdef double* centres = self.doubles(bins)
        cdef double* parts = self.doubles(bins)
        cdef double x, low, high
        for b in range(bins):
            centres[b] = edges[b] / 2 + edges[b + 1] / 2
        for b in range(1, bins):
            x, row = edges[b], min(count_below(&self.highs[0], n, edges[b]), n - 1)
            low, high = self.lows[row], self.highs[row]
            x = (low if x - low < high - x else high) if low < x < high else x
            if centres[b - 1] < x <= centres[b]:
                edges[b], cuts[count], count = x, b, count + 1
        cuts[count] = bins
        for b in range(bins):
            x = edges[b + 1] - edges[b]
            parts[b] = x / max(interpolate(centres[b], self.middles, &self.finest[1, 0], n), x)
        fine = _evenly(cuts, count + 1, parts, 1, self.doubles(count + 1))
        coarse = _evenly(cuts, count + 1, parts, 1 / FEWEST_BINS, self.doubles(count + 1))
        cdef const Py_ssize_t[::1] starts = coarse
        cdef double[:, ::1] out = np.empty((2, starts.shape[0] - 1))
        for b in range(out.shape[1]):  # nothing crosses the mesh's end
            row = count_below(self.middles, n, edges[starts[b + 1]]) if starts[b + 1] < bins else n
            out[0, b], out[1, b] = self.ties[row], self.beyond[row]
        return fine, coarse, *out.base
