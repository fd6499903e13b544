"""A histogram on [0, 1] that is fine enough to stand for a large sample."""

import numpy as np

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .._core cimport Frame, amount, locate, optional, tally
from .._simd cimport TILE, widely_vectorised

# The fine histogram has equal cells, but the EDGE cells at each end are replaced by GRADED
# cells, EDGE to each halving of the distance from that end. Saved models depend on these.
cdef enum:
    EQUAL = 65536
    EDGE = 64
    GRADED = 2048
    FINE = EQUAL + 2 * (GRADED - EDGE)


def _edges():
    octave, step = np.divmod(np.arange(1 - GRADED, 0), EDGE)
    near = np.r_[0.0, (EDGE + step) * 2.0**octave / EQUAL]
    return np.r_[near, np.arange(EDGE, EQUAL - EDGE + 1) / EQUAL, 1 - near[::-1]]


EDGES = _edges()


cdef inline int _graded_cell(double distance) noexcept nogil:
    """The exponent and six leading bits of a double number its graded cell."""
    cdef double outer = <double>EDGE / EQUAL
    cdef int64_t bits, outer_bits
    distance = max(distance, 0.0)
    memcpy(&bits, &distance, 8)
    memcpy(&outer_bits, &outer, 8)
    return min(max(GRADED + (bits >> 46) - (outer_bits >> 46), 0), GRADED - 1)


cdef widely_vectorised _refine(
    const double* x, Py_ssize_t n, Frame frame, int* cell
) noexcept nogil:
    """In place: turn equal cells into those of the fine histogram."""
    cdef Py_ssize_t i
    cdef int outer = 0
    cdef double u
    for i in range(n):
        outer |= <unsigned int>(cell[i] - EDGE) >= <unsigned int>(EQUAL - 2 * EDGE)
        cell[i] += GRADED - EDGE
    for i in range(n if outer else 0):
        if not GRADED <= cell[i] < FINE - GRADED:
            u = (x[i] - frame.lower) / (frame.upper - frame.lower)
            if cell[i] < GRADED:
                cell[i] = _graded_cell(u - frame.slack)
            else:
                cell[i] = FINE - 1 - _graded_cell(1 - u - frame.slack)


cdef bint _count(
    const double* x, const double* weights, Py_ssize_t n, Frame frame, amount* out
) noexcept nogil:
    cdef int cell[TILE]
    cdef Py_ssize_t size, start = 0
    while start < n:
        size = min(TILE, n - start)
        if not locate(x + start, size, frame, EQUAL, cell):
            return False
        _refine(x + start, size, frame, cell)
        tally(
            cell, weights if weights == NULL else weights + start, size, out,
            x + min(start + 2 * TILE, n - size)
        )
        start += size
    return True


def count(const double[::1] x, const double[::1] weights, Frame frame):
    """The weight (1 each if None) in each cell; None if a value is not in the frame."""
    cdef const double* each = optional(weights, x.shape[0])
    cdef int[::1] counts
    cdef double[::1] sums
    cdef bint inside
    if each == NULL and FINE < x.shape[0] < 2**31:  # integers take half the cache
        counts = np.zeros(FINE, np.intc)
        with nogil:
            inside = _count(&x[0], each, x.shape[0], frame, &counts[0])
        return counts.base.astype(float) if inside else None
    sums = np.zeros(FINE)
    with nogil:
        inside = _count(&x[0], each, x.shape[0], frame, &sums[0])
    return sums.base if inside else None


def scan(const double[::1] weights):
    """Read the histogram, whose weights count observations.

    Returns the edges of the occupied cells and both ends, the count below each of those, the
    cells with about two more than thrice either neighbour's count, and the sum of the products
    of neighbours' counts.
    """
    if weights.shape[0] != FINE:
        raise ValueError("the weights are not those of the fine histogram")
    cdef const double[::1] edges = EDGES
    cdef double[::1] nodes = np.empty(FINE + 1), below = np.empty(FINE + 1)
    cdef Py_ssize_t[::1] peaks = np.empty(FINE, np.intp)
    cdef Py_ssize_t k, size = weights.shape[0], used = 1, found = 0
    cdef double count, before, after, total = 0, products = 0
    with nogil:
        nodes[0] = below[0] = 0
        for k in range(size):
            if weights[k] == 0:
                continue
            count = weights[k]
            before = weights[k - 1] if k > 0 else 0
            after = weights[k + 1] if k + 1 < size else 0
            if k > 0 and weights[k - 1] == 0:
                nodes[used], below[used] = edges[k], total
                used += 1
            total += count
            products += count * before
            nodes[used], below[used] = edges[k + 1], total
            used += 1
            peaks[found] = k
            found += count > 3 * max(before, after) + 1.9
        if weights[size - 1] == 0:
            nodes[used], below[used] = 1, total
            used += 1
    return nodes.base[:used], below.base[:used], peaks.base[:found], products
