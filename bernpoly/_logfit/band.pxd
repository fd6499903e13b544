# Symmetric band matrices of some `size`: entry (j + d, j) is stored at j * bandwidth + d.
#
# The last columns are shorter, and have loops of their own, so that a constant `bandwidth` unrolls
# the others.

from libc.math cimport INFINITY

from .._simd cimport dot

cdef enum:
    LONG = 16  # a column this long is worth going through by rows, in vectors


cdef inline double _eliminate(
    double* column, double* right, Py_ssize_t bandwidth, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t a, b
    cdef double factor, value = right[0], inverse = 1 / column[0]
    for a in range(1, length):
        factor = column[a] * inverse
        for b in range(a, length):
            column[a * bandwidth + b - a] -= factor * column[b]
        right[a] -= factor * value
        column[a] = factor
    right[0] = value * inverse
    return value * right[0]


cdef inline void _substitute(const double* column, double* right, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t a
    cdef double value = right[0]
    for a in range(length - 1, 0, -1):
        value -= column[a] * right[a]
    right[0] = value


cdef inline double solve_band(
    double* band, double* right, Py_ssize_t size, Py_ssize_t bandwidth
) noexcept nogil:
    """In place: factor the band as L D L', and solve for `right`.

    Returns the solution times the right side, or -1 if the band is not positive definite.
    """
    cdef Py_ssize_t j, full = size - bandwidth
    cdef double product = 0
    for j in range(full):
        product += _eliminate(band + j * bandwidth, right + j, bandwidth, bandwidth)
    for j in range(full, size):
        product += _eliminate(band + j * bandwidth, right + j, bandwidth, size - j)
    for j in range(size - 1, full - 1, -1):
        _substitute(band + j * bandwidth, right + j, size - j)
    for j in range(full - 1, -1, -1):
        _substitute(band + j * bandwidth, right + j, bandwidth)
    for j in range(size):
        if not 0 < band[j * bandwidth] < INFINITY:
            return -1
    return product


cdef inline void _invert_column(
    const double* column, double* out, Py_ssize_t bandwidth, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t a, b
    cdef double total, diagonal = 1 / column[0]
    if length >= LONG:
        for a in range(1, length):
            out[a] = -dot(column + a, out + a * bandwidth, length - a)
        for a in range(1, length):
            total = column[a]
            for b in range(1, length - a):
                out[a + b] -= total * out[a * bandwidth + b]
        out[0] = diagonal - dot(column + 1, out + 1, length - 1)
        return
    for a in range(1, length):
        total = 0
        for b in range(1, length):
            total -= column[b] * out[min(a, b) * (bandwidth - 1) + max(a, b)]
        out[a] = total
        diagonal -= column[a] * total
    out[0] = diagonal


cdef inline void invert_band(
    const double* factors, double* out, Py_ssize_t size, Py_ssize_t bandwidth
) noexcept nogil:
    """Output: the inverse inside the band, by Takahashi's recurrence."""
    cdef Py_ssize_t j, full = size - bandwidth
    for j in range(size - 1, full - 1, -1):
        _invert_column(factors + j * bandwidth, out + j * bandwidth, bandwidth, size - j)
    for j in range(full - 1, -1, -1):
        _invert_column(factors + j * bandwidth, out + j * bandwidth, bandwidth, bandwidth)
