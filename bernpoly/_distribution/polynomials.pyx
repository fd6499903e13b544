"""Piecewise polynomials: their values, and where a rising one reaches a level."""

import numpy as np

from libc.math cimport fabs

from .._simd cimport TILE, fast_exp, vectorised
from .guide cimport Guide, piece_in, prepare, slot_of

cdef enum:
    RISING_TERMS = 10  # fixed, so that the compiler can unroll Newton's method
    ROOTS = 16  # found side by side

INTEGRAL_TERMS = RISING_TERMS


cdef vectorised _exponentiate(double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = fast_exp(x[i]) if x[i] > -700 else 0


def exponentiate(double[::1] x):
    """In place: exp(x), which is 0 below -700 and cut at 700."""
    with nogil:
        _exponentiate(&x[0], x.shape[0])


cdef vectorised _as_shares(double* x, double total, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = min(max(x[i], 0.0), total) / total


def as_shares(double[::1] x, double total):
    """In place: x / total, cut to [0, 1]."""
    with nogil:
        _as_shares(&x[0], total, x.shape[0])


cdef inline void _horner(
    const double** rows, Py_ssize_t terms, const double* t, double* out, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double value
    for i in range(n):
        value = rows[i][terms - 1]
        for k in range(terms - 2, -1, -1):
            value = value * t[i] + rows[i][k]
        out[i] = value


cdef vectorised _piecewise(
    const Guide* guide, const double* powers, Py_ssize_t terms, const double* x, double* out,
    Py_ssize_t n
) noexcept nogil:
    """In short loops, so that no point waits for the one before."""
    cdef double t[TILE]
    cdef double width[TILE]
    cdef int slots[TILE]
    cdef const double* rows[TILE]
    cdef const double* breaks = guide.breaks
    cdef Py_ssize_t i, j
    for i in range(n):
        slots[i] = slot_of(guide, x[i])
    for i in range(n):
        j = piece_in(guide, slots[i], x[i])
        t[i], width[i], rows[i] = x[i] - breaks[j], breaks[j + 1] - breaks[j], powers + j * terms
    for i in range(n):
        t[i] = min(max(t[i], 0.0), width[i]) / width[i]
    if terms == RISING_TERMS:  # constants let the compiler unroll
        _horner(rows, RISING_TERMS, t, out, n)
    elif terms == 4:
        _horner(rows, 4, t, out, n)
    else:
        _horner(rows, terms, t, out, n)


cdef class Piecewise:
    """Row j of `powers` (pieces, terms) holds the coefficients, lowest first, of piece j, in a
    variable that runs from 0 to 1 between `breaks` j and j + 1.

    Points are found fastest in the `busy` range, which is by default all of it.
    """

    cdef const double[::1] _breaks
    cdef const double[:, ::1] _powers
    cdef Guide _guide

    def __init__(self, breaks, powers, busy=None):
        self._breaks, self._powers = np.ascontiguousarray(breaks), np.ascontiguousarray(powers)
        if not 0 < len(powers) == len(breaks) - 1:
            raise ValueError("there must be one more break than pieces")
        start, stop = busy or (breaks[0], breaks[len(powers)])
        prepare(&self._guide, &self._breaks[0], len(powers), start, stop)

    def __call__(self, const double[::1] x):
        """The value at each x; past the first or the last break, the value there."""
        cdef double[::1] out = np.empty(x.shape[0])
        cdef Py_ssize_t start = 0
        with nogil:
            while start < x.shape[0]:
                _piecewise(
                    &self._guide, &self._powers[0, 0], self._powers.shape[1], &x[start],
                    &out[start], min(TILE, x.shape[0] - start)
                )
                start += TILE
        return out.base


cdef inline double _root(const double* row, double rise, double t) noexcept nogil:
    """Where a rising piece has risen by `rise`: Newton's method from t, kept in a bracket."""
    cdef double low = 0, high = 1, value, slope, change
    cdef Py_ssize_t k, _
    for _ in range(60):
        value, slope = row[RISING_TERMS - 1], 0
        for k in range(RISING_TERMS - 2, 0, -1):
            slope = slope * t + value
            value = value * t + row[k]
        slope = slope * t + value
        value = value * t - rise
        low, high = (low if value > 0 else t), (t if value > 0 else high)
        change = value / slope if value != 0 else 0
        if not low <= t - change <= high:
            t = (low + high) / 2
        elif fabs(change) <= 1e-8 * t:  # the error left is about the square of this
            return t - change
        else:
            t -= change
    return t


cdef vectorised _roots(
    const double** rows, const double* rise, double* t, Py_ssize_t n
) noexcept nogil:
    """In place: three Newton steps on all pieces together, and `_root` where that is too few."""
    cdef double powers[RISING_TERMS][ROOTS]
    cdef double guess[ROOTS]
    cdef double change[ROOTS]
    cdef double value, slope
    cdef Py_ssize_t i, k, _
    for i in range(ROOTS):
        guess[i], powers[0][i] = t[min(i, n - 1)], -rise[min(i, n - 1)]
        for k in range(1, RISING_TERMS):
            powers[k][i] = rows[min(i, n - 1)][k]
    for _ in range(3):
        for i in range(ROOTS):
            value, slope = powers[RISING_TERMS - 1][i], 0
            for k in range(1, RISING_TERMS):
                slope = slope * guess[i] + value
                value = value * guess[i] + powers[RISING_TERMS - 1 - k][i]
            change[i] = value / slope
            guess[i] -= change[i]
    for i in range(n):
        if fabs(change[i]) <= 1e-7 * guess[i] and guess[i] <= 1:
            t[i] = guess[i]
        else:
            t[i] = _root(rows[i], rise[i], t[i])


cdef class Inverse:
    """Of a rising `Piecewise` with INTEGRAL_TERMS terms, whose values at the breaks are given."""

    cdef Piecewise _curve
    cdef const double[::1] _levels
    cdef Guide _guide

    def __init__(self, Piecewise curve not None, const double[::1] levels):
        if curve._powers.shape[1] != RISING_TERMS or levels.shape[0] != curve._breaks.shape[0]:
            raise ValueError("the curve has the wrong number of terms or of levels")
        self._curve, self._levels = curve, levels
        prepare(&self._guide, &levels[0], len(levels) - 1, levels[0], levels[len(levels) - 1])

    def __call__(self, const double[::1] y):
        """Where the curve reaches each y."""
        cdef const double[::1] breaks = self._curve._breaks, levels = self._levels
        cdef const double[:, ::1] powers = self._curve._powers
        cdef double[::1] out = np.empty(y.shape[0])
        cdef const double* rows[ROOTS]
        cdef double rise[ROOTS]
        cdef double t[ROOTS]
        cdef Py_ssize_t piece[ROOTS]
        cdef Py_ssize_t i, j, size, start = 0
        with nogil:
            while start < y.shape[0]:
                size = min(ROOTS, y.shape[0] - start)
                for i in range(size):
                    j = slot_of(&self._guide, y[start + i])
                    j = piece[i] = piece_in(&self._guide, j, y[start + i])
                    rows[i], rise[i] = &powers[j, 0], y[start + i] - levels[j]
                    t[i] = min(rise[i] / (levels[j + 1] - levels[j]), 1.0) if rise[i] > 0 else 0
                _roots(rows, rise, t, size)
                for i in range(size):
                    j = piece[i]
                    out[start + i] = breaks[j] + t[i] * (breaks[j + 1] - breaks[j])
                start += size
        return out.base
