"""Where knots are needed, and knots whose spacing changes gradually between those places."""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log, log2, pow, rint, sqrt

from .._observations.cumulative cimport Cumulative
from .._rising cimport interpolate
from .mesh cimport BINS

cdef enum:
    STEPS = 4  # of the march, to a knot interval
    FEWEST_PARTS = 12
    FEWEST_INTERVALS = 8  # however coarse the data is
    MOST_PARTS = 60  # knot intervals, before any that a sparse or sharp place needs
    MOST_SCANNED = 4096  # parts that are searched for bends
    LONGEST = 1 << 20  # steps: forty times those that cross all the doubles
    FEWEST_EACH = 6  # values in one of those

cdef double GRADE = 0.8  # each interval is at most about exp(GRADE) times its neighbour
# Standard errors: for a few gaps, and beyond the most that chance gives among many. A false bend
# costs ten knots.
cdef double SIGNIFICANT = 3.3, BEYOND_CHANCE = 0.2
cdef double FAINTEST = 0.12  # a smaller bend in the log density needs no knots of its own
cdef double FINEST = 3e-14  # relative to a knot's value, which leaves its bins some digits
cdef double TIE = 64  # a gap of zero counts as this many times shorter than its neighbours


cdef void _add_bends(Cumulative data, list wanted) except *:
    """Places where the gaps between quantiles break their trend beyond doubt, and the gap there.

    Gaps are tried between every power of two of observations.
    """
    cdef Py_ssize_t j, stride = 1
    cdef Py_ssize_t parts = 1 << <int>log2(min(data.size / FEWEST_EACH, MOST_SCANNED))
    cdef double quantiles[MOST_SCANNED + 1]
    cdef const double* q
    cdef double before, here, after, bend, limit, place
    data.quantiles(parts, quantiles)
    while 8 * stride <= parts:
        limit = max(SIGNIFICANT, sqrt(2 * log(parts // stride)) + BEYOND_CHANCE)
        limit = exp(max(limit * sqrt(6 / (data.size / parts * stride)), FAINTEST))
        for j in range(1, parts // stride - 1):
            q = quantiles + j * stride
            before, here, after = q[0] - q[-stride], q[stride] - q[0], q[2 * stride] - q[stride]
            if before > 0 and after > 0:
                here = here if here > 0 else min(before, after) / TIE
                bend = (before / here) * (after / here)
                if bend > limit or bend * limit < 1:
                    place = (
                        q[0] if before < here and before < after
                        else q[stride] if after < here
                        else q[0] + here / 2
                    )
                    wanted.append((place, min(before, here, after)))
        stride *= 2


def bin_edges(
    Cumulative data not None, double low, double high, double[:, ::1] grain, Py_ssize_t most,
    double last_seen=INFINITY
):
    """From `low` to `high`, with `most` knot intervals at most.

    `grain` is None, or has two rows: places, and the finest spacing that is allowed there. Past
    `last_seen`, censoring hides all shape, and the knots thin out.
    """
    cdef double size = data.size, span = high - low
    # About the number that a uniform sample gets. A cubic's bias asks for the power 1/9 or more.
    cdef Py_ssize_t k, parts = <Py_ssize_t>min(max(6.5 * pow(size, 0.2), FEWEST_PARTS), MOST_PARTS)
    # Gaps are averaged over this many parts on each side, lest the knots follow their noise.
    cdef Py_ssize_t lag = max(<Py_ssize_t>rint(parts / min(max(1.5 * pow(size, 0.4), 4), 48)), 1)
    cdef double q[MOST_PARTS + 1]
    data.quantiles(parts, q)
    wanted = [
        (q[k], (q[k + lag] - q[k - lag]) / (2 * lag)) for k in range(lag, parts - lag + 1)
    ]
    # The fourth observation from each end. Fewer are often close to a bound by chance, and a spline
    # with knots among them would put a spike there.
    wanted += (low, 2 * (data.ranked(3) - low)), (high, 2 * (high - data.ranked(size - 4)))
    if size >= 8 * FEWEST_EACH:
        _add_bends(data, wanted)
    wanted.sort()
    cdef double[:, ::1] table = np.empty((2, len(wanted)))
    cdef double place, spacing
    for k, (place, spacing) in enumerate(wanted):
        if spacing <= 0:  # ties
            spacing = span * min(1 / size, 1.0 / parts)
        if size < 2 * FEWEST_EACH:  # so few gaps say little about the local scale
            spacing = max(spacing, (data.upper - data.lower) / 4)
        table[0, k], table[1, k] = min(max(place, low), high), spacing
    return graded(table, GRADE, span / parts, most, grain, last_seen)


cdef void _grade(double[:, ::1] table, double grade) noexcept:
    """Cut the spacing at each place to that at any other, plus `grade` times their distance."""
    cdef Py_ssize_t j
    for j in range(1, table.shape[1]):
        table[1, j] = min(table[1, j], table[1, j - 1] + grade * (table[0, j] - table[0, j - 1]))
    for j in range(table.shape[1] - 2, -1, -1):
        table[1, j] = min(table[1, j], table[1, j + 1] + grade * (table[0, j + 1] - table[0, j]))


cpdef graded(
    double[:, ::1] wanted, double grade, double widest, Py_ssize_t most,
    double[:, ::1] grain=None, double last_seen=INFINITY
):
    """The edges of bins, every BINS-th of which is a knot, with `most` knot intervals at most.

    The rows of `wanted` are rising places, from the first knot to the last, and a spacing for each,
    which is changed. That of the knots is at most `widest`, and at most a place's own plus `grade`
    times the distance, unless the `grain` there is coarser. `widest` grows likewise past
    `last_seen`.
    """
    cdef Py_ssize_t i, j, count = 0, last = wanted.shape[1] - 1
    if not (wanted.shape[0] == 2 and last > 0 and 0 < wanted[0, last] - wanted[0, 0] < INFINITY):
        raise ValueError("the places must span a finite range, with a spacing each")
    cdef const double* places = &wanted[0, 0]
    cdef double* size = &wanted[1, 0]
    _grade(wanted, grade)
    if grain is not None:
        _grade(grain, grade)
    cdef double[::1] path = np.empty(1024)
    cdef double finest, x = places[0], step = INFINITY
    j = 0
    while True:
        if count == LONGEST:
            raise ValueError("the knots cannot cover the data's range in the spacing that it needs")
        if count == path.shape[0]:
            path = np.resize(path, 2 * count)
        path[count] = x
        count += 1
        if x >= places[last]:
            break
        while places[j + 1] <= x:
            j += 1
        step = min(
            widest + grade * max(x - last_seen, 0.0),
            size[j] + grade * (x - places[j]), size[j + 1] + grade * (places[j + 1] - x)
        )
        if grain is not None:
            finest = interpolate(x, &grain[0, 0], &grain[1, 0], grain.shape[1])
            step = max(step, min(finest, (places[last] - places[0]) / FEWEST_INTERVALS))
        step = max(step, FINEST * fabs(x), 1e-300) / STEPS
        x += step
    cdef double length = count - 1 - (x - places[last]) / step, at
    cdef Py_ssize_t intervals = min(max(<Py_ssize_t>(length / STEPS + 0.5), 4), most)
    cdef double[::1] edges = np.empty(BINS * intervals + 1)
    for j in range(intervals):
        at = j * length / intervals
        count = <Py_ssize_t>at
        edges[BINS * j] = path[count] + (at - count) * (path[count + 1] - path[count])
    edges[BINS * intervals] = places[last]
    for j in range(0, BINS * intervals, BINS):
        for i in range(1, BINS):
            edges[j + i] = edges[j] + (edges[j + BINS] - edges[j]) * (<double>i / BINS)
    return edges.base
