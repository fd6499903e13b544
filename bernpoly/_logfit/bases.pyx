"""Bases for a log density, and the roughness of a spline."""

import numpy as np

from libc.math cimport log, sqrt


def legendre(const double[::1] t, double low, double high, Py_ssize_t degree):
    """In row k, the polynomial of degree k that is orthonormal from `low` to `high`."""
    cdef double[:, ::1] out = np.ones((degree + 1, t.shape[0]))
    cdef Py_ssize_t i, k
    cdef double ahead, behind = 0, scale = 2 / (high - low)
    with nogil:
        for k in range(1, degree + 1):
            ahead = sqrt(4.0 * k * k - 1) / k
            for i in range(t.shape[0]):
                out[k, i] = ahead * (
                    ((t[i] - low) * scale - 1) * out[k - 1, i] - behind * out[max(k - 2, 0), i]
                )
            behind = 1 / ahead
    return out.base


cdef class Spline:
    """The cubic B-splines on some rising knots. `design` (intervals, 4, 4) has, for each interval,
    its four splines at its four `centres`."""

    cdef double[::1] knots  # with each end three more times
    cdef readonly object design

    def __init__(self, const double[:] knots, const double[::1] centres):
        cdef Py_ssize_t b, i, j, degree, intervals = knots.shape[0] - 1
        cdef double x, low, high, part, carried
        cdef double[:, :, ::1] out = np.empty((intervals, 4, 4))
        if centres.shape[0] != 4 * intervals:
            raise ValueError("each interval needs four centres")
        self.knots, self.design = np.empty(intervals + 7), out.base
        with nogil:
            for i in range(intervals + 7):
                self.knots[i] = knots[min(max(i - 3, 0), intervals)]
            for b in range(intervals):
                for i in range(4):  # de Boor's recurrence
                    x, out[b, 0, i] = centres[4 * b + i], 1
                    for degree in range(1, 4):
                        carried = 0
                        for j in range(degree):
                            low, high = self.knots[b + 4 + j - degree], self.knots[b + 4 + j]
                            part = out[b, j, i] / (high - low)
                            out[b, j, i], carried = carried + (high - x) * part, (x - low) * part
                        out[b, degree, i] = carried

    def derivative(self, Py_ssize_t order, double anchor):
        """The map from the coefficients to those of the derivative of an order from 1 to 3.

        Returns its `rows`, each applying to the coefficients from `first` on; the spans that they
        stand for (3, rows: length, middle, squared norm of the row); and its log determinant.
        Each lower derivative adds one last row, near `anchor`, so that only the constant is free.
        """
        if not 1 <= order <= 3:
            raise ValueError("a cubic has three derivatives")
        cdef const double[::1] knots = self.knots
        cdef Py_ssize_t i, j, level, count = 0, size = knots.shape[0] - 4
        cdef double[:, ::1] scratch = np.zeros((size, 4)), rows = np.empty((size - 1, order + 1))
        cdef double[:, ::1] spans = np.empty((3, size))
        cdef int[::1] first = np.empty(size - 1, np.intc)
        cdef double log_determinant = 0
        with nogil:
            scratch[:, 0] = 1
            for level in range(1, order + 1):
                count = size - level
                for i in range(count):
                    spans[0, i] = (knots[i + 4] - knots[i + level]) / (4 - level)
                    spans[1, i], spans[2, i] = (knots[i + 4] + knots[i + level]) / 2, 0
                    log_determinant -= log(spans[0, i])
                    first[i] = i
                    for j in range(order + 1):
                        rows[i, j] = (scratch[i + 1, j - 1] if j else 0) - scratch[i, j]
                        rows[i, j] /= spans[0, i]
                        scratch[i, j] = rows[i, j]
                        spans[2, i] += rows[i, j] * rows[i, j]
                if level < order:
                    i = 0
                    while i < size - 4 and spans[1, i] < anchor:
                        i += 1
                    first[count - 1] = i
                    for j in range(order + 1):
                        rows[count - 1, j] = scratch[i, j]
        return rows.base, first.base, spans.base[:, :count], log_determinant
