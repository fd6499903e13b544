"""Heaps: ties that stand above their neighbours in the company of like ones."""

import numpy as np

from libc.math cimport INFINITY, fabs

from .._rising cimport count_up_to

cdef int OTHERS = 3  # in a row of heaps; fewer may be atoms, as at a floor, a middle and a ceiling
cdef double LIKE = 4.01  # a tie is like company for one that is up to this many times its size
cdef double REMOTE = 3.1  # times the spacing of a row: a tie that far from it is not part of it
cdef double EVEN = 1.1  # the longest step of an even row, over its shortest
cdef double LOPSIDED = 1.73  # times as far on one side as on the other: there, a heap is missing


cdef Py_ssize_t _next_like(
    const double[::1] places, const double[::1] sizes, double least, Py_ssize_t i, Py_ssize_t side
) noexcept nogil:
    """The next tie on one side that is like tie i, and at some `least` distance from it."""
    cdef Py_ssize_t j = i + side
    while 0 <= j < sizes.shape[0] and (
        LIKE * sizes[j] < sizes[i] or fabs(places[j] - places[i]) < least
    ):
        j += side
    return j


def reaches(
    const double[::1] places, const double[::1] sizes, const double[::1] least, double near,
    double lower, double upper
):
    """Shape (2, ties): how far down and up it is half way to like company; 0 if there is none.

    The ties are at rising `places`, and have `sizes` beyond what their neighbours explain.
    Company is at some `least` distance from each, and within the distance `near` is never remote.
    The data runs from `lower` to `upper`.
    """
    cdef Py_ssize_t i, j, at, k, side, _, others, inner, n = places.shape[0]
    if not sizes.shape[0] == least.shape[0] == n:
        raise ValueError("each tie needs a place, a size and a least distance")
    cdef double[:, ::1] out = np.zeros((2, n))
    cdef double first[2]
    cdef double step, nearest, widest, longest, shortest
    cdef bint is_even
    for i in range(n):
        others, inner, widest, longest, shortest = 0, 0, 0, 0, INFINITY
        for k in range(2):
            at, side, first[k] = i, 2 * k - 1, INFINITY
            for _ in range(OTHERS):
                j = _next_like(places, sizes, least[at], at, side)
                if not 0 <= j < n:
                    break
                step = fabs(places[j] - places[at])
                if at == i:
                    first[k] = step
                else:
                    widest = max(widest, step)
                at, others = j, others + 1
                longest, shortest = max(longest, step), min(shortest, step)
                inner += lower < places[j] < upper
        nearest = min(first[0], first[1])
        # A shorter row will do if it is even, and has no part in the data's ends.
        is_even = others == inner == OTHERS - 1 and longest <= EVEN * shortest
        if is_even or others >= OTHERS and nearest <= max(REMOTE * widest, near):
            for k in range(2):
                out[k, i] = (first[k] if first[k] <= LOPSIDED * nearest else nearest) / 2
    return out.base


def given_back(
    const double[::1] cuts, const double[::1] lows, const double[::1] highs,
    const double[::1] amounts
):
    """Spread each heap's amount evenly from its low to its high end, over the cells between some
    rising `cuts`. Three rows: what each cell gets; that times the width that it comes from; and
    the largest heap that reaches it."""
    cdef Py_ssize_t i, j, cells = cuts.shape[0] - 1
    if not (cells > 0 and lows.shape[0] == highs.shape[0] == amounts.shape[0]):
        raise ValueError("there must be cells, and each heap needs two ends and an amount")
    cdef double[:, ::1] out = np.zeros((3, cells))
    cdef double low, high, part
    for i in range(amounts.shape[0]):
        low, high = max(lows[i], cuts[0]), min(highs[i], cuts[cells])
        j = count_up_to(&cuts[0], cells + 1, low) - 1
        while 0 <= j < cells and cuts[j] < high:
            part = amounts[i] * ((min(cuts[j + 1], high) - max(cuts[j], low)) / (high - low))
            out[0, j] += part
            out[1, j] += part * (highs[i] - lows[i])
            out[2, j] = max(out[2, j], amounts[i])
            j += 1
    return out.base


def past_strays(const double[:] values, const double[:] counts):
    """Shape (2, values): how far down and up each reaches, which is half way to the next value, or
    to like company if only a few strays lie before that. 0 for both if it passes no strays."""
    cdef Py_ssize_t i, j, k, side, n = values.shape[0]
    if counts.shape[0] != n:
        raise ValueError("each value needs a count")
    cdef double[:, ::1] out = np.zeros((2, n))
    cdef double adjacent[2]
    cdef double reach[2]
    cdef double passed
    for i in range(1, n - 1):
        for k in range(2):
            side, passed = 2 * k - 1, 0
            j = i + side
            adjacent[k] = reach[k] = fabs(values[j] / 2 - values[i] / 2)
            while 0 <= j < n and LIKE * (passed + counts[j]) < counts[i]:
                passed, j = passed + counts[j], j + side
            if 0 <= j < n and LIKE * counts[j] >= counts[i]:
                reach[k] = fabs(values[j] / 2 - values[i] / 2)
        for k in range(2):
            if reach[k] > REMOTE * reach[1 - k]:
                reach[k] = adjacent[k]
        if reach[0] > adjacent[0] or reach[1] > adjacent[1]:
            out[0, i], out[1, i] = reach[0], reach[1]
    return out.base
