"""The sums of least-squares cross-validation."""

import numpy as np
from scipy.special import gammaln

from .._checks import MAX_ORDER

from libc.math cimport exp

from .._core cimport corrected, optional
from .._simd cimport TILE, widely_vectorised

cdef double NEGLIGIBLE = -30  # the logarithm of a kernel that no longer changes a sum
cdef double FAINT = exp(NEGLIGIBLE)
cdef double[::1] log_factorial = gammaln(np.arange(1, MAX_ORDER + 2))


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


cdef struct Row:
    # One cell's kernel at rising places. Stepping to the next cell costs one product at each.
    Py_ssize_t order, cell
    Py_ssize_t start, stop  # outside these places, it is negligible and held as 0
    double* values


cdef widely_vectorised _multiply(
    double* values, const double* odds, double ratio, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        values[j] *= ratio * odds[j]


cdef widely_vectorised _add(
    double* out, const double* values, double weight, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        out[j] += weight * values[j]


cdef widely_vectorised _corrected_without(
    const double* fine, const double* coarse, const double* narrow, const double* wide,
    double share, Py_ssize_t b, double eps, double* out, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    cdef double grow = 1 / (1 - share)
    if b == 2:  # the usual case, which then has no call of pow to keep it from vectorising
        for j in range(n):
            out[j] = corrected(
                (fine[j] - share * narrow[j]) * grow, (coarse[j] - share * wide[j]) * grow, 2, eps
            )
    else:
        for j in range(n):
            out[j] = corrected(
                (fine[j] - share * narrow[j]) * grow, (coarse[j] - share * wide[j]) * grow, b, eps
            )


cdef inline double _dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double even = 0, odd = a[n - 1] * b[n - 1] if n % 2 else 0
    cdef Py_ssize_t j
    for j in range(n // 2):
        even += a[2 * j] * b[2 * j]
        odd += a[2 * j + 1] * b[2 * j + 1]
    return even + odd


cdef class Places:
    """Points of [0, 1], ready for kernels of any order up to MAX_ORDER to be evaluated there."""

    cdef double[::1] log_u, log_rest, odds
    cdef Py_ssize_t size
    cdef bint rising

    def __init__(self, u):
        # Kept finite, so that a zero power of zero is 1.
        self.log_u, self.log_rest = np.log(np.maximum([u, 1 - u], 1e-300))
        self.odds = np.exp(np.subtract(self.log_u, self.log_rest))
        self.size = len(u)
        self.rising = (np.diff(u) >= 0).all()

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

    cdef void _step(self, Row* row) noexcept nogil:
        cdef Py_ssize_t m = row.order, k = row.cell + 1
        cdef double log_value
        row.cell = k
        if row.start < row.stop:
            _multiply(
                row.values + row.start, &self.odds[row.start], <double>(m - k) / k,
                row.stop - row.start
            )
        while row.stop < self.size:
            log_value = _log_kernel(m, k, self.log_u[row.stop], self.log_rest[row.stop])
            if log_value < NEGLIGIBLE and self.odds[row.stop] * (m - 1 - k) > k + 1:
                break  # the kernels have yet to reach this place
            row.values[row.stop] = exp(log_value)
            row.stop += 1
        while row.start < row.stop and row.values[row.start] < FAINT:
            row.values[row.start] = 0
            row.start += 1

    cdef Row _row(self, Py_ssize_t order, double[::1] zeros) except *:
        if not self.rising:
            raise ValueError("the places must be in order")
        return Row(_checked(order), -1, 0, 0, &zeros[0])

    def mixture(self, const double[::1] cells):
        """Vitale's estimate at the places, from the weights of its cells."""
        cdef double[::1] out = np.zeros(self.size), values = np.zeros(self.size)
        cdef Row row = self._row(cells.shape[0], values)
        cdef Py_ssize_t k, start
        with nogil:
            for k in range(row.order):
                self._step(&row)
                if cells[k] != 0:
                    start = row.start
                    _add(&out[0] + start, row.values + start, cells[k], row.stop - start)
        return out.base

    def masses_without(
        self, const double[::1] rule, const double[::1] fine, const double[::1] coarse,
        const double[::1] positions, const double[::1] shares, Py_ssize_t order, Py_ssize_t b,
        double eps
    ):
        """The integral of the multiplicative estimate with each observation left out in turn.

        These places are the quadrature's nodes: `rule` has their weights, and `fine` and `coarse`
        the two estimates there. The rising `positions` and `shares` are the observations'.
        """
        cdef double[:, ::1] work = np.zeros((5, self.size + 1))
        cdef double[::1] out = np.empty(positions.shape[0])
        cdef Row narrow = self._row(order, work[0]), wide = self._row(order // b, work[1])
        cdef double* zeros = &work[2, 0]
        cdef double* far = &work[3, 0]  # running integrals, as if the kernels were negligible
        cdef double* curve = &work[4, 0]
        cdef Py_ssize_t i, j, k, start, n
        cdef double share = -1, mass = 0
        if not len(rule) == len(fine) == len(coarse) == self.size or len(shares) != len(positions):
            raise ValueError("the arrays differ in length")
        with nogil:
            for i in range(positions.shape[0]):
                k = min(<Py_ssize_t>(positions[i] * order), order - 1)
                if shares[i] != share or k != narrow.cell:
                    if shares[i] != share:
                        share = shares[i]
                        _corrected_without(
                            &fine[0], &coarse[0], zeros, zeros, share, b, eps, curve, self.size
                        )
                        for j in range(self.size):
                            far[j + 1] = far[j] + rule[j] * curve[j]
                    while narrow.cell < k:
                        self._step(&narrow)
                    while wide.cell < k // b:
                        self._step(&wide)
                    start, n = wide.start, wide.stop - wide.start
                    _corrected_without(
                        &fine[0] + start, &coarse[0] + start, narrow.values + start,
                        wide.values + start, share, b, eps, curve, n
                    )
                    mass = far[start] + _dot(&rule[0] + start, curve, n)
                    mass += far[self.size] - far[wide.stop]
                out[i] = mass
        return out.base
