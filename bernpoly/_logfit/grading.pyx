"""Where knots are needed, and knots whose spacing changes gradually between those places."""

import numpy as np

from libc.math cimport INFINITY, fabs, log, sqrt

cdef double SIGNIFICANT = 3.3  # standard errors
cdef double FAINTEST = 0.12  # a smaller bend in the log density needs no knots of its own
cdef double FINEST = 3e-14  # relative to a knot's value, which leaves its bins some digits
cdef int STEPS = 4  # of the march, to a knot interval


def bends(const double[::1] quantiles, double each):
    """Places where the gaps between quantiles break their trend beyond doubt, and the gap there.

    `each` observations lie between neighbours. Gaps of every power of two of those are tried.
    """
    cdef Py_ssize_t j, found = 0, stride = 1, parts = quantiles.shape[0] - 1
    cdef double[:, ::1] out = np.empty((2, 2 * parts + 1))
    cdef double before, here, after, limit
    with nogil:
        while 8 * stride <= parts:
            limit = max(SIGNIFICANT * sqrt(6 / (each * stride)), FAINTEST)
            for j in range(1, parts // stride - 1):
                before = quantiles[j * stride] - quantiles[(j - 1) * stride]
                here = quantiles[(j + 1) * stride] - quantiles[j * stride]
                after = quantiles[(j + 2) * stride] - quantiles[(j + 1) * stride]
                if before > 0 and after > 0:
                    here = here if here > 0 else min(before, after) / 64  # a tie
                    if fabs(log((before / here) * (after / here))) > limit:
                        out[1, found] = min(before, here, after)
                        out[0, found] = (
                            quantiles[j * stride] if before < here and before < after
                            else quantiles[(j + 1) * stride] if after < here
                            else quantiles[j * stride] + here / 2
                        )
                        found += 1
            stride *= 2
    return out.base[:, :found]


def graded(const double[::1] places, spacings, double grade, double widest, Py_ssize_t most):
    """Knots from the first of the rising `places` to the last, at most `most` intervals.

    Their spacing is at most `widest`, and at most a place's own plus `grade` times the distance.
    """
    cdef double[::1] size = np.array(spacings)
    cdef Py_ssize_t j, count = 0, last = places.shape[0] - 1
    if size.shape[0] != last + 1 or not (last > 0 and places[last] > places[0] and widest > 0):
        raise ValueError("the places must span a range, with a spacing each")
    for j in range(1, last + 1):
        size[j] = min(size[j], size[j - 1] + grade * (places[j] - places[j - 1]))
    for j in range(last - 1, -1, -1):
        size[j] = min(size[j], size[j + 1] + grade * (places[j + 1] - places[j]))
    cdef double[::1] path = np.empty(1024)
    cdef double x = places[0], step = INFINITY
    j = 0
    while True:
        if count == path.shape[0]:
            path = np.resize(path, 2 * count)
        path[count] = x
        count += 1
        if x >= places[last]:
            break
        while places[j + 1] <= x:
            j += 1
        step = min(
            widest, size[j] + grade * (x - places[j]), size[j + 1] + grade * (places[j + 1] - x)
        )
        step = max(step, FINEST * fabs(x), 1e-300) / STEPS
        x += step
    cdef double length = count - 1 - (x - places[last]) / step, at
    cdef Py_ssize_t intervals = min(max(<Py_ssize_t>(length / STEPS + 0.5), 4), most)
    cdef double[::1] knots = np.empty(intervals + 1)
    for j in range(intervals):
        at = j * length / intervals
        count = <Py_ssize_t>at
        knots[j] = path[count] + (at - count) * (path[count + 1] - path[count])
    knots[intervals] = places[last]
    return knots.base
