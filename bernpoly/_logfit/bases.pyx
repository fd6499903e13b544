"""Bases for a log density, and priors on their coefficients."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.string cimport memcpy, memmove, memset

from .._simd cimport dot, vectorised
from .bins cimport BINS


cdef class Design(Owner):
    """The log of a bin's expected count is its `offset` plus `values` times coefficients.

    `values` (blocks, width, span) is a stack: block b has `width` functions, numbered from b, on
    its `span` bins. A cubic spline has many 4 by 4 blocks, and a polynomial has one large block.
    """


cdef Design blank(const double[::1] offset, Py_ssize_t blocks, Py_ssize_t width):
    cdef Design design = Design.__new__(Design)
    cdef Py_ssize_t bins = offset.shape[0]
    design.blocks, design.width, design.span = blocks, width, bins // blocks
    design.offset, design.values = design.doubles(bins, &offset[0]), design.doubles(bins * width)
    return design


cdef vectorised _legendre(
    const double* t, Py_ssize_t n, double low, double high, Py_ssize_t degree, double* out
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double ahead, behind = 0, scale = 2 / (high - low)
    cdef const double* older = out
    for i in range(n):
        out[i] = 1
    for k in range(1, degree + 1):
        ahead = sqrt(4.0 * k * k - 1) / k
        for i in range(n):
            out[n + i] = ahead * (((t[i] - low) * scale - 1) * out[i] - behind * older[i])
        older, out, behind = out, out + n, 1 / ahead


cpdef Design legendre(
    const double[::1] offset, const double[::1] centres, double low, double high,
    Py_ssize_t degree, Py_ssize_t spare
):
    """The polynomials that are orthonormal from `low` to `high`, and then some `spare` rows."""
    if offset.shape[0] != centres.shape[0] or min(degree, spare) < 0:
        raise ValueError("each bin needs an offset and a centre, and no number may be negative")
    cdef Design design = blank(offset, 1, degree + 1 + spare)
    _legendre(&centres[0], centres.shape[0], low, high, degree, design.values)
    return design


cdef inline double _knot(const double[::1] knots, Py_ssize_t i) noexcept:
    """With each end three more times."""
    return knots[min(max(i - 3, 0), knots.shape[0] - 1)]


cpdef Design splines(const double[::1] offset, const double[::1] centres, const double[::1] knots):
    """The cubic B-splines on some rising knots, by de Boor's recurrence."""
    cdef Py_ssize_t b, i, j, degree, intervals = knots.shape[0] - 1
    if not offset.shape[0] == centres.shape[0] == BINS * intervals > 0:
        raise ValueError("each interval needs four bins")
    cdef Design design = blank(offset, intervals, 4)
    cdef double low, high, part, inverse
    cdef double carried[BINS]
    cdef const double* x
    cdef double* out
    for b in range(intervals):
        x, out = &centres[BINS * b], design.values + 4 * BINS * b
        for i in range(BINS):
            out[i] = 1
        for degree in range(1, 4):
            memset(carried, 0, sizeof(carried))
            for j in range(degree):
                low, high = _knot(knots, b + 4 + j - degree), _knot(knots, b + 4 + j)
                inverse = 1 / (high - low)
                for i in range(BINS):
                    part = out[BINS * j + i] * inverse
                    out[BINS * j + i] = carried[i] + (high - x[i]) * part
                    carried[i] = (x[i] - low) * part
            memcpy(out + BINS * degree, carried, sizeof(carried))
    return design


cdef class Prior(Owner):
    """Each of `count` rows, of `width` 1 or 4, applied to the coefficients from `first` on, is
    normal with mean 0 and a `precision`; only the constant is left free.

    The leading `tuned` rows are the roughness, whose precisions are scaled, up to the `stiffest`.
    `log_jacobian` is that of the map from the coefficients to the rows.
    """

    def __init__(self, terms, precisions, Py_ssize_t tuned):
        """By which some `terms` are independent."""
        cdef Py_ssize_t i
        self._allot(len(terms), 1, min(max(tuned, 0), len(terms)))
        for i in range(self.count):
            self.rows[i], self.stiffest[i] = 1, INFINITY
            self.first[i], self.precision[i] = terms[i], precisions[i]

    cdef void _allot(self, Py_ssize_t count, Py_ssize_t width, Py_ssize_t tuned) except *:
        self.rows = self.doubles((count + 1) * width)  # differences start from one row more
        self.first = <int*>self.room(count * sizeof(int))
        self.precision, self.stiffest = self.doubles(count), self.doubles(count)
        self.count, self.width, self.tuned = count, width, tuned

    def dense(self):
        """The rows as a full matrix, and their precisions."""
        rows = np.zeros((self.count, self.count + 1))
        for i in range(self.count):
            for j in range(self.width):
                rows[i, self.first[i] + j] = self.rows[i * self.width + j]
        return rows, np.array([self.precision[i] for i in range(self.count)])


cdef double middle(const double[::1] knots, Py_ssize_t i, Py_ssize_t order) noexcept:
    """Of the stretch that coefficient i of a spline's derivative stands for."""
    return (_knot(knots, i + 4) + _knot(knots, i + order)) / 2


cpdef Prior roughness(const double[::1] knots, Py_ssize_t order, double anchor, double firmest):
    """The prior by which a spline's derivative of an order from 1 to 3 is white noise.

    Each lower derivative adds one last row, near `anchor`, which makes evidences comparable.
    No row may add more than `firmest` to the Hessian.
    """
    cdef Py_ssize_t i, j, level, size = knots.shape[0] + 2
    if not (1 <= order <= 3 and size > 3):
        raise ValueError("a spline needs two knots, and has three derivatives")
    cdef Prior prior = Prior.__new__(Prior)
    prior._allot(size - 1, 4, size - order)
    cdef double* rows = prior.rows
    cdef double anchored[3][4]
    cdef double length
    for i in range(size):
        rows[4 * i] = 1
    for level in range(1, order + 1):
        for i in range(size - level):
            length = (_knot(knots, i + 4) - _knot(knots, i + level)) / (4 - level)
            prior.first[i], prior.precision[i] = min(i, size - 4), length
            prior.log_jacobian -= log(length)
            for j in range(4 * i, 4 * i + level + 1):
                rows[j] = ((rows[j + 3] if j % 4 else 0) - rows[j]) * (1 / length)
        if level < order:
            i = 0
            while i < size - 4 and middle(knots, i, level) < anchor:
                i += 1
            prior.first[size - level - 1], prior.precision[size - level - 1] = i, 1
            memcpy(anchored[level], rows + 4 * i, 4 * sizeof(double))
    for level in range(1, order):
        memcpy(rows + 4 * (size - level - 1), anchored[level], 4 * sizeof(double))
    for i in range(prior.tuned):
        prior.stiffest[i] = firmest / dot(rows + 4 * i, rows + 4 * i, 4)
    for i in range(size - 3, prior.tuned):  # these start early, so as to end with the coefficients
        j = i - prior.first[i]
        memmove(rows + 4 * i + j, rows + 4 * i, (4 - j) * sizeof(double))
        memset(rows + 4 * i, 0, j * sizeof(double))
    return prior
