"""The sums of least-squares cross-validation."""

import numpy as np
from scipy.special import gammaln

from .._checks import MAX_ORDER

from libc.math cimport exp

from .._core cimport corrected, optional
from .._simd cimport TILE, vectorised

cdef double NEGLIGIBLE = -30  # the logarithm of a kernel that no longer changes a sum
cdef double[::1] log_factorial = gammaln(np.arange(1, MAX_ORDER + 2))


cdef inline (double, double) _hahn(double degree, double width) noexcept nogil:
    """The two factors in the recurrence of the Hahn polynomials; at width 0, of Legendre's."""
    cdef double scale = 1 / ((degree + 1) * (1 + (degree + 1) * width))
    return (2 * degree + 1) * scale, degree * (1 - degree * width) * scale


cdef vectorised _spectrum(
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


cdef inline Py_ssize_t _checked(double order) except -1 nogil:
    if not 1 <= order < log_factorial.shape[0]:
        with gil:
            raise ValueError("the order is past the table of factorials")
    return <Py_ssize_t>order


cdef inline double _log_kernel(
    Py_ssize_t order, Py_ssize_t k, double log_u, double log_rest
) noexcept nogil:
    """log(m * b_k(m - 1, u))."""
    cdef Py_ssize_t rest = order - 1 - k
    return (
        log_factorial[order] - log_factorial[k] - log_factorial[rest] + k * log_u + rest * log_rest
    )


cdef class Places:
    """Points of [0, 1], ready for kernels of any order up to MAX_ORDER to be evaluated there."""

    cdef double[::1] log_u, log_rest
    cdef Py_ssize_t size

    def __init__(self, u):
        # Kept finite, so that a zero power of zero is 1.
        self.log_u, self.log_rest = np.log(np.maximum([u, 1 - u], 1e-300))
        self.size = len(u)

    def own_kernels(self, const double[::1] positions, const double[::1] orders):
        """Shape (2, points): the centre of each point's cell, and that cell's kernel at the point.

        The `positions`, in [0, 1), decide the cells.
        """
        cdef const double* position = optional(positions, self.size)
        cdef const double* order = optional(orders, self.size)
        cdef double[:, ::1] out = np.empty((2, self.size))
        cdef Py_ssize_t i, k, m
        with nogil:
            for i in range(self.size):
                m = _checked(order[i])
                k = min(<Py_ssize_t>(position[i] * m), m - 1)
                out[0, i] = (k + 0.5) / m
                out[1, i] = exp(_log_kernel(m, k, self.log_u[i], self.log_rest[i]))
        return out.base

    def masses_without(
        self, const double[::1] rule, const double[::1] fine, const double[::1] coarse,
        const double[::1] positions, const double[::1] shares, Py_ssize_t order, Py_ssize_t b,
        double eps
    ):
        """The integral of the multiplicative estimate with each observation left out in turn.

        These places are the quadrature's nodes: `rule` has their weights, and `fine` and `coarse`
        the two estimates there. `positions` and `shares` have an entry for each observation.
        """
        cdef double[::1] far = np.empty(self.size), out = np.empty(positions.shape[0])
        cdef Py_ssize_t i, j, k, last_cell = -1, m = _checked(order)
        cdef double narrow, wide, grow = 1, share = -1, mass = 0
        if not len(rule) == len(fine) == len(coarse) == self.size or len(shares) != len(positions):
            raise ValueError("the arrays differ in length")
        with nogil:
            for i in range(positions.shape[0]):
                k = min(<Py_ssize_t>(positions[i] * m), m - 1)
                if shares[i] != share:  # the integrand where the point's kernels are negligible
                    share, grow, last_cell = shares[i], 1 / (1 - shares[i]), -1
                    for j in range(self.size):
                        far[j] = corrected(fine[j] * grow, coarse[j] * grow, b, eps)
                if k != last_cell:
                    mass, last_cell = 0, k
                    for j in range(self.size):
                        wide = _log_kernel(m // b, k // b, self.log_u[j], self.log_rest[j])
                        if wide < NEGLIGIBLE:
                            mass += rule[j] * far[j]
                            continue
                        narrow = _log_kernel(m, k, self.log_u[j], self.log_rest[j])
                        mass += rule[j] * corrected(
                            (fine[j] - share * exp(narrow)) * grow,
                            (coarse[j] - share * exp(wide)) * grow, b, eps
                        )
                out[i] = mass
        return out.base
