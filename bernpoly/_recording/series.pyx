"""Heaps come in series: ties of like size at regular distances, as on round numbers."""

from libc.math cimport INFINITY, fabs

cdef int OTHERS = 3  # in a series; fewer may be atoms, as at a floor, a middle and a ceiling
cdef double LIKE = 4.01  # a tie is like one that is up to this many times its size
cdef double REMOTE = 3.1  # times the spacing of a series: a tie that far from it is not part of it
cdef double EVEN = 1.1  # the longest step of an even series, over its shortest
cdef double LOPSIDED = 1.73  # times as far on one side as on the other: there, a heap is missing


cdef Ties new_ties(Workspace room, Py_ssize_t n) except *:
    cdef double* rows = room.doubles(4 * n)
    cdef Ties ties
    ties.n, ties.places, ties.sizes = n, rows, rows + n
    ties.half_widths[0], ties.half_widths[1] = rows + 2 * n, rows + 3 * n
    return ties


cdef Py_ssize_t _next_like(Ties ties, double least, Py_ssize_t i, Py_ssize_t side) noexcept:
    """The next tie on one side that is like tie i, and at some `least` distance from it."""
    cdef Py_ssize_t j = i + side
    while 0 <= j < ties.n and (
        LIKE * ties.sizes[j] < ties.sizes[i] or fabs(ties.places[j] - ties.places[i]) < least
    ):
        j += side
    return j


cdef void find_series(
    Ties ties, const double* least, double near, double lower, double upper
) noexcept:
    """Set the half-widths of those in a series, which go half way to the next heaps.

    Those are at some `least` distance from each, and within the distance `near` are never remote.
    The data runs from `lower` to `upper`.
    """
    cdef Py_ssize_t i, j, at, k, _, others, inner
    cdef double first[2]
    cdef double step, nearest, widest, longest, shortest
    cdef bint is_even
    for i in range(ties.n):
        others, inner, widest, longest, shortest = 0, 0, 0, 0, INFINITY
        for k in range(2):
            at, first[k] = i, INFINITY
            for _ in range(OTHERS):
                j = _next_like(ties, least[at], at, 2 * k - 1)
                if not 0 <= j < ties.n:
                    break
                step = fabs(ties.places[j] - ties.places[at])
                if at == i:
                    first[k] = step
                else:
                    widest = max(widest, step)
                at, others = j, others + 1
                longest, shortest = max(longest, step), min(shortest, step)
                inner += lower < ties.places[j] < upper
        nearest = min(first[0], first[1])
        # A shorter series will do if it is even, and has no part in the data's ends.
        is_even = others == inner == OTHERS - 1 and longest <= EVEN * shortest
        if is_even or others >= OTHERS and nearest <= max(REMOTE * widest, near):
            for k in range(2):
                step = first[k] if first[k] <= LOPSIDED * nearest else nearest
                ties.half_widths[k][i] = step / 2


cdef void pass_strays(Ties ties) noexcept:
    """Set the half-widths of those that have only a few strays before a like tie. On a side where
    they do not, that goes half way to the next value."""
    cdef Py_ssize_t i, j, k, side, n = ties.n
    cdef const double* counts = ties.sizes
    cdef double adjacent[2]
    cdef double half[2]
    cdef double passed
    for i in range(1, n - 1):
        for k in range(2):
            side, passed = 2 * k - 1, 0
            j = i + side
            adjacent[k] = half[k] = fabs(ties.places[j] / 2 - ties.places[i] / 2)
            while 0 <= j < n and LIKE * (passed + counts[j]) < counts[i]:
                passed, j = passed + counts[j], j + side
            if 0 <= j < n and LIKE * counts[j] >= counts[i]:
                half[k] = fabs(ties.places[j] / 2 - ties.places[i] / 2)
        for k in range(2):
            if half[k] > REMOTE * half[1 - k]:
                half[k] = adjacent[k]
        if half[0] > adjacent[0] or half[1] > adjacent[1]:
            ties.half_widths[0][i], ties.half_widths[1][i] = half[0], half[1]
