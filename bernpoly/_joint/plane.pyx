"""Mixtures of normal laws in the plane: their density.

A component is a row: its weight, the means of x and y, the standard deviation of x, the slope of y
on x, and the standard deviation of y about that line. Unlike a covariance matrix, this form keeps
its digits on a thin ridge.
"""

import numpy as np

from libc.math cimport pi

from .._simd cimport TILE, fast_exp, widely_vectorised

FARTHEST = 20  # standard deviations, at which a component has no density left
cdef double OUTSIDE = FARTHEST ** 2


cdef widely_vectorised _add_heights(
    const double* c, const double* x, const double* y, Py_ssize_t n, double* out
) noexcept nogil:
    cdef double peak = c[0] / (2 * pi * c[3] * c[5]), narrow = 1 / c[3], flat = 1 / c[5]
    cdef double left = c[1], bottom = c[2], slope = c[4], s, t, square
    cdef Py_ssize_t i
    for i in range(n):
        s, t = (x[i] - left) * narrow, (y[i] - bottom - slope * (x[i] - left)) * flat
        square = s * s + t * t
        out[i] += fast_exp(-0.5 * (square if square < OUTSIDE else OUTSIDE)) * (
            peak if square < OUTSIDE else 0
        )


def densities(const double[:, ::1] points, const double[:, ::1] components):
    """The mixture's density at points (2, n)."""
    if points.shape[0] != 2 or components.shape[1] != 6:
        raise ValueError("points need two rows, and components six columns")
    cdef Py_ssize_t tile, k, at, n = points.shape[1]
    cdef double[::1] out = np.zeros(n)
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            at = tile * TILE
            for k in range(components.shape[0]):
                _add_heights(
                    &components[k, 0], &points[0, at], &points[1, at], min(TILE, n - at), &out[at]
                )
    return out.base
