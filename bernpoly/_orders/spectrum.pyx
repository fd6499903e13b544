"""The Legendre terms of Bernstein mixtures."""

import numpy as np

from .._simd cimport TILE, widely_vectorised


cdef inline (double, double) _hahn(double degree, double width) noexcept nogil:
    """The two factors in the recurrence of the Hahn polynomials; at width 0, of Legendre's."""
    cdef double scale = 1 / ((degree + 1) * (1 + (degree + 1) * width))
    return (2 * degree + 1) * scale, degree * (1 - degree * width) * scale


cdef widely_vectorised _spectrum(
    const double* centres, const double* widths, bint one_width, const double* weights,
    Py_ssize_t n, double* out, Py_ssize_t terms
) noexcept nogil:
    cdef double t[TILE]
    cdef double r[TILE]
    cdef double old[TILE]
    cdef double now[TILE]
    cdef double sums[16]
    cdef Py_ssize_t i, j, group, groups = (n + 15) // 16
    cdef double degree, ahead, behind
    for i in range(16 * groups):
        t[i] = r[i] = old[i] = now[i] = 0
    for i in range(n):
        t[i], r[i], now[i] = 2 * centres[i] - 1, widths[0 if one_width else i], weights[i]
    for j in range(terms):
        degree = j
        for i in range(16):
            sums[i] = 0
        for group in range(groups):
            for i in range(16):
                sums[i] += now[16 * group + i]
        for i in range(16):
            out[j] += sums[i]
        if one_width:  # the same recurrence, with its division outside the loop
            ahead, behind = _hahn(degree, r[0])
            for i in range(16 * groups):
                old[i], now[i] = now[i], ahead * t[i] * now[i] - behind * old[i]
        else:
            for i in range(16 * groups):
                ahead, behind = _hahn(degree, r[i])
                old[i], now[i] = now[i], ahead * t[i] * now[i] - behind * old[i]


def spectrum(
    const double[::1] centres, const double[::1] widths, const double[::1] weights,
    Py_ssize_t terms
):
    """The weighted integrals of the cells' kernels times each Legendre polynomial.

    There is one width for each cell, or one for all. A cell of width 0 is a point.
    """
    cdef Py_ssize_t start = 0, n = centres.shape[0]
    cdef bint one_width = widths.shape[0] == 1
    cdef double[::1] out = np.zeros(terms)
    if weights.shape[0] != n or not (one_width or widths.shape[0] == n):
        raise ValueError("the arrays differ in length")
    with nogil:
        while start < n:
            _spectrum(
                &centres[start], &widths[0 if one_width else start], one_width, &weights[start],
                min(TILE, n - start), &out[0], out.shape[0]
            )
            start += TILE
    return out.base
