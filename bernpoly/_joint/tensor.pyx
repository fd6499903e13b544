"""Tensor cubic splines with even knots. A point touches only 4 by 4 of the coefficients."""

import numpy as np

from .._simd cimport vectorised


cdef inline Py_ssize_t _splines(double t, Py_ssize_t size, double* out) noexcept nogil:
    """Output: the four splines that are not zero at t in [0, 1]. Returns the first one's number."""
    cdef double place = (t if t > 0 else 0) * (size - 3) if t < 1 else size - 3
    cdef Py_ssize_t first = min(<Py_ssize_t>place, size - 4)
    cdef double a = place - first, b = 1 - a
    out[0], out[3] = b * b * b / 6, a * a * a / 6
    out[1], out[2] = 2.0 / 3 - a * a * (1 - a / 2), 2.0 / 3 - b * b * (1 - b / 2)
    return first


cdef _require(Py_ssize_t size, Py_ssize_t length, Py_ssize_t other):
    if size < 4 or length != other:
        raise ValueError("a spline needs four coefficients a side, and points need two columns")


def basis(const double[::1] t, Py_ssize_t size):
    """The `size` splines at each point of [0, 1], with shape (points, size)."""
    _require(size, 0, 0)
    cdef double[:, ::1] out = np.zeros((t.shape[0], size))
    cdef double four[4]
    cdef Py_ssize_t i, j, first
    for i in range(t.shape[0]):
        first = _splines(t[i], size, four)
        for j in range(4):
            out[i, first + j] = four[j]
    return out.base


def surface(const double[:, ::1] coefficients, const double[::1] s, const double[::1] t):
    """The spline at points, which are moved onto the unit square."""
    cdef Py_ssize_t i, j, row, column, size = min(coefficients.shape[0], coefficients.shape[1])
    _require(size, len(s), len(t))
    cdef double[::1] out = np.zeros(s.shape[0])
    cdef double across[4]
    cdef double down[4]
    cdef const double* c
    with nogil:
        for i in range(s.shape[0]):
            row, column = _splines(s[i], size, down), _splines(t[i], size, across)
            for j in range(4):
                c = &coefficients[row + j, column]
                out[i] += down[j] * (
                    (c[0] * across[0] + c[1] * across[1]) + (c[2] * across[2] + c[3] * across[3])
                )
    return out.base


cdef vectorised _add_transposed_product(
    const double[:, :] sparse, const double[:, ::1] dense, double[:, ::1] out
) noexcept nogil:
    cdef Py_ssize_t i, j, k
    cdef double factor
    for i in range(sparse.shape[0]):
        for j in range(sparse.shape[1]):
            factor = sparse[i, j]
            if factor:
                for k in range(dense.shape[1]):
                    out[j, k] += factor * dense[i, k]


def sandwich(sparse, square):
    """sparse' square sparse, for a matrix that is mostly zeros.

    NumPy's own product would wake its threads, which then fight those of SciPy's LAPACK.
    """
    if square.shape != (len(sparse),) * 2:
        raise ValueError("the matrices disagree")
    cdef const double[:, :] factors = sparse
    for _ in range(2):
        rows, square = np.ascontiguousarray(square.T), np.zeros((factors.shape[1], len(square)))
        _add_transposed_product(factors, rows, square)
    return square


def banded(const double[:, :, :, ::1] products, const double[:, ::1] penalty, double stiffness):
    """A Hessian in LAPACK's lower band form, transposed: (size^2, 3 size + 4).

    products[a, i, b, j] pairs the splines (i, i + a) of one axis with (j, j + b) of the other.
    """
    cdef Py_ssize_t a, b, i, j, size = products.shape[1]
    if (products.shape[0], products.shape[2], products.shape[3]) != (4, 4, size) or (
        (penalty.shape[0], penalty.shape[1]) != (size * size, 3 * size + 4)
    ):
        raise ValueError("the products and the penalty disagree")
    cdef double[:, ::1] out = np.multiply(penalty, stiffness)
    with nogil:
        for a in range(4):
            for i in range(size - a):
                for b in range(4):
                    for j in range(size - b):
                        out[i * size + j, a * size + b] += products[a, i, b, j]
                        if a and b:
                            out[i * size + j + b, a * size - b] += products[a, i, b, j]
    return out.base
