"""Whole-number keys for doubles, which name ever wider cells as their low bits are dropped.

A key is the bit pattern of a value's distance from the nearest bound (with no bound, from zero),
complemented on the upper side. So cells are narrow relative to that distance. Between two bounds
they stop growing at 2^-FOLD of the range, which keeps the middle resolved too.
"""

import numpy as np

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, isinf
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .._core cimport optional
from .._simd cimport TILE, prefetch, vectorised, widely_vectorised

cdef enum:
    FOLD = 10  # saved models depend on this
    NUDGE = 64  # keeps a value on a cell's edge in its cell whatever the unit
    EXTREMES = 32  # found side by side
    GROUP = 16  # values whose slots are found while those of an earlier group are counted

ctypedef struct Layout:
    double lower, upper  # the valid values
    double origins[2]
    double width, outwards
    double knee, offset  # past the knee, distances are offset into one octave, where cells are even
    int fold, nudge


cdef inline uint64_t _bits(double x) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &x, 8)
    return bits


cdef inline double _double(uint64_t bits) noexcept nogil:
    cdef double x
    memcpy(&x, &bits, 8)
    return x


cdef inline int64_t _ordered(int64_t bits) noexcept nogil:
    """Turns a double's bits into a number that rises with it, and back."""
    return bits ^ <int64_t>(<uint64_t>(bits >> 63) >> 1)


def exact_keys(values):
    """Keys in the order of the values, of any shape. Minus zero becomes zero."""
    keys = np.array(values, float, order="C").view(np.int64)
    cdef int64_t[::1] flat = keys.ravel()
    cdef Py_ssize_t i
    with nogil:
        for i in range(flat.shape[0]):
            flat[i] = _ordered(_bits(_double(flat[i]) + 0.0))
    return keys


def exact_value(int64_t key):
    return _double(_ordered(key))


def exact_values(keys):
    bits = np.array(keys, np.int64, order="C")
    cdef int64_t[::1] flat = bits.ravel()
    cdef Py_ssize_t i
    for i in range(flat.shape[0]):
        flat[i] = _ordered(flat[i])
    return bits.view(float)


cdef inline uint64_t _magnitude(const Layout* a, double distance) noexcept nogil:
    cdef double near = distance if distance < a.knee else a.knee
    cdef double far = a.knee if a.knee > distance else distance  # NaN stays, and so is past all
    return (_bits(near) >> a.fold) + _bits(far + a.offset) - _bits(a.knee + a.offset) + a.nudge


cdef inline double _value(const Layout* a, uint64_t magnitude, bint upper) noexcept nogil:
    cdef uint64_t knee = _bits(a.knee) >> a.fold
    cdef double near = _double(min(magnitude, knee) << a.fold)
    cdef double far = _double(magnitude - knee + _bits(a.knee + a.offset)) - a.offset
    cdef bint is_far = (magnitude > knee) & (a.fold > 0)
    cdef double distance = a.outwards * a.width * (far if is_far else near)
    return a.origins[1] - distance if upper else a.origins[0] + distance


cdef vectorised _ends(
    Layout a, const int64_t* keys, Py_ssize_t n, int shift, double low, double high, double* out
) noexcept nogil:
    cdef double one, other
    cdef uint64_t cell
    cdef Py_ssize_t i
    for i in range(n):
        cell = ~keys[i] if keys[i] < 0 else keys[i]
        one = _value(&a, cell << shift, keys[i] < 0)
        other = _value(&a, (cell + 1) << shift, keys[i] < 0)
        out[i] = min(max(min(one, other), low), high)
        out[n + i] = min(max(max(one, other), low), high)


cdef inline void _widen(const double* x, Py_ssize_t n, double* lows, double* highs) noexcept nogil:
    """In place: EXTREMES running minima and maxima, which pass over NaN."""
    cdef double low[EXTREMES]
    cdef double high[EXTREMES]
    cdef Py_ssize_t i, group, groups = n // EXTREMES
    for i in range(EXTREMES):
        low[i], high[i] = lows[i], highs[i]
    for group in range(groups):
        for i in range(EXTREMES):
            low[i] = min(low[i], x[EXTREMES * group + i])
            high[i] = max(high[i], x[EXTREMES * group + i])
    for i in range(EXTREMES):
        lows[i], highs[i] = low[i], high[i]
    for i in range(EXTREMES * groups, n):
        lows[0], highs[0] = min(lows[0], x[i]), max(highs[0], x[i])


ctypedef struct Window:
    # Each side has `span` cells from a `first` magnitude, and then a slot for what is outside them.
    int shift
    uint64_t first, span
    int* counts
    double* sums  # of the weights, if there are any


cdef inline void _slots(
    const Layout* a, const Window* w, const double* x, Py_ssize_t n, int* slot
) noexcept nogil:
    cdef double scale = 1 / a.width, below, above, distance
    cdef uint64_t cell, start = w.first << w.shift
    cdef Py_ssize_t i
    for i in range(n):
        below, above = x[i] - a.origins[0], a.origins[1] - x[i]
        distance = fabs(above if above < below else below) * scale
        cell = min((_magnitude(a, distance) - start) >> w.shift, w.span)
        slot[i] = <int>(cell + w.span + 1 if above < below else cell)


cdef inline void _count_group(
    const Window* w, const int* slot, const double* weights, Py_ssize_t start, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        w.counts[slot[start + i]] += 1
    for i in range(n if weights else 0):
        w.sums[slot[start + i]] += weights[start + i]


cdef widely_vectorised _count_tile(
    Layout a, Window w, const double* x, const double* weights, Py_ssize_t n, Py_ssize_t ahead,
    int* slot, double* lows, double* highs
) noexcept nogil:
    """Outputs: each value's slot, and running extremes. Finding slots and counting them use
    different parts of the processor, so they take turns. A tile that lies `ahead` is fetched."""
    cdef Py_ssize_t k, line, groups = n // GROUP, counted = max(groups - 2, 0) * GROUP
    for k in range(groups):
        _slots(&a, &w, x + k * GROUP, GROUP, slot + k * GROUP)
        for line in range(GROUP // 8):
            prefetch(x + ahead + k * GROUP + 8 * line)
            prefetch((weights if weights else x) + ahead + k * GROUP + 8 * line)
        if k >= 2:
            _count_group(&w, slot, weights, (k - 2) * GROUP, GROUP)
    _slots(&a, &w, x + groups * GROUP, n - groups * GROUP, slot + groups * GROUP)
    _count_group(&w, slot, weights, counted, n - counted)
    _widen(x, n, lows, highs)


cdef class Keys:
    """The keys of one support."""

    cdef Layout a

    def __init__(self, double lower, double upper):
        cdef bint bounded = not isinf(upper - lower), free = isinf(lower) and isinf(upper)
        self.a.lower, self.a.upper = max(lower, -DBL_MAX), min(upper, DBL_MAX)
        self.a.origins[0], self.a.origins[1] = (0.0, 0.0) if free else (lower, upper)
        self.a.width, self.a.outwards = upper - lower if bounded else 1, -1 if free else 1
        self.a.knee, self.a.offset = 1.0 / (1 << FOLD) if bounded else DBL_MAX, bounded
        self.a.fold, self.a.nudge = FOLD * bounded, NUDGE * bounded

    def of(self, const double[::1] x):
        """The key of each finite value."""
        cdef int64_t[::1] out = np.empty(x.shape[0], np.int64)
        cdef double below, above, scale = 1 / self.a.width
        cdef Py_ssize_t i
        with nogil:
            for i in range(x.shape[0]):
                below, above = x[i] - self.a.origins[0], self.a.origins[1] - x[i]
                out[i] = _magnitude(&self.a, fabs(min(below, above)) * scale) ^ -(above < below)
        return out.base

    def cells(
        self, const int64_t[::1] keys, int shift, double low=-INFINITY, double high=INFINITY
    ):
        """The lower and the upper end of each cell, cut to a range, with shape (2, cells)."""
        cdef double[:, ::1] out = np.empty((2, keys.shape[0]))
        with nogil:
            _ends(self.a, &keys[0], keys.shape[0], shift, low, high, &out[0, 0])
        return out.base

    def count(
        self, const double[::1] x, const double[::1] weights, int shift, int64_t first, int span
    ):
        """Count into the window of `span` cells, on each side, from magnitude `first` on.

        Returns the rising keys of the occupied cells, their weights (None if none were given) and
        counts, the indices of the values outside the window, and the extremes of all but NaN.
        """
        cdef const double* each = optional(weights, x.shape[0])
        if x.shape[0] >= 2**31 or not (0 < span < 2**29 and 0 <= first <= (2**63 >> shift)):
            raise ValueError("the block or the window is too large")
        cdef int[::1] counts = np.zeros(2 * span + 2, np.intc)
        cdef int[::1] spilt = np.empty(x.shape[0] + 1, np.intc)  # only the used part takes memory
        cdef double[::1] sums = np.zeros(2 * span + 2 if each else 1)
        cdef double[:, ::1] extremes = np.empty((2, EXTREMES))
        cdef int slot[TILE]
        cdef Py_ssize_t i, size, start = 0, spills = 0
        cdef Window window = Window(shift, first, span, &counts[0], &sums[0])
        extremes[0, :], extremes[1, :] = INFINITY, -INFINITY
        with nogil:
            while start < x.shape[0]:
                size = min(TILE, x.shape[0] - start)
                _count_tile(
                    self.a, window, &x[start], each + start if each else NULL, size,
                    min(2 * TILE, x.shape[0] - size - start), slot, &extremes[0, 0], &extremes[1, 0]
                )
                for i in range(size if counts[span] + counts[2 * span + 1] > spills else 0):
                    spilt[spills] = start + i
                    spills += (slot[i] == span) | (slot[i] == 2 * span + 1)
                start += size
        return (
            _occupied(counts, sums if each else None, first, span), spilt.base[:spills].copy(),
            extremes.base[0].min(), extremes.base[1].max()
        )


cdef tuple _occupied(const int[::1] counts, const double[::1] sums, int64_t first, int span):
    cdef Py_ssize_t i, slot, used = 0, most = np.count_nonzero(counts.base) + 1
    cdef int64_t[::1] keys = np.empty(most, np.int64)
    cdef double[::1] found = np.empty(most), weights = np.empty(most if sums is not None else 0)
    with nogil:
        for i in range(2 * span):
            slot = 2 * span - i if i < span else i - span
            keys[used] = ~(first + span - 1 - i) if i < span else first + slot
            found[used] = counts[slot]
            if weights.shape[0]:
                weights[used] = sums[slot]
            used += counts[slot] > 0
    return keys.base[:used], weights.base[:used] if sums is not None else None, found.base[:used]
