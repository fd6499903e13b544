"""Kernels of many orders at the same points, as cross-validation needs them."""

import numpy as np
from scipy.special import gammaln

from .._checks import MAX_ORDER

cimport cython
from libc.math cimport exp

from .._core cimport corrected, optional
from .._simd cimport dot, fast_exp, widely_vectorised

cdef enum:
    NEIGHBOURS = 32  # places whose sums stay in the registers
    GROUP = 8  # a row is worked on in whole groups, so that its short loops have no remainder

cdef double NEGLIGIBLE = -30  # the logarithm of a kernel that no longer changes a sum
cdef double FAINT = exp(NEGLIGIBLE)
cdef double[::1] log_factorial = gammaln(np.arange(1, MAX_ORDER + 2))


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


cdef widely_vectorised _exponentiate(double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = fast_exp(x[i])


cdef widely_vectorised _horner(
    const double* cells, const double* ratios, Py_ssize_t n, const double* odds, double* values
) noexcept nogil:
    """In place: from the log of the first cell's kernel at some NEIGHBOURS, to the mixture of n
    cells there. Each kernel is the one before times its ratio and the odds."""
    cdef double sums[NEIGHBOURS]
    cdef double own[NEIGHBOURS]
    cdef Py_ssize_t i, k
    for i in range(NEIGHBOURS):
        sums[i], own[i] = 0, odds[i]
    for k in range(n - 1, -1, -1):
        for i in range(NEIGHBOURS):
            sums[i] = sums[i] * (ratios[k] * own[i]) + cells[k]
    for i in range(NEIGHBOURS):
        values[i] = sums[i] * fast_exp(values[i])


cdef void _mixture_to_half(
    const double[::1] cells, const double* ratios, const double[:] u, const double[:] log_u,
    const double[:] log_rest, const double[:] odds, double[:] out
) noexcept nogil:
    """At rising places up to 1/2, so that their odds are at most 1. Neighbours share a window of
    cells, from `first` to `last`, and are close enough for none of its kernels to underflow."""
    cdef Py_ssize_t i, j, stop, start = 0, first = 0, last = 0, m = cells.shape[0]
    cdef double values[NEIGHBOURS]
    cdef double near[NEIGHBOURS]
    cdef double mode
    while start < u.shape[0]:
        mode, stop = (m - 1) * u[start], start + 1
        while first + 1 < mode:
            if _log_kernel(m, first, log_u[start], log_rest[start]) > NEGLIGIBLE:
                break
            first += 1
        while stop < min(start + NEIGHBOURS, u.shape[0]):
            if (m - 1) * u[stop] - mode > mode - first - NEGLIGIBLE:
                break
            stop += 1
        j = stop - 1
        last = max(last, <Py_ssize_t>((m - 1) * u[j]))
        while last + 1 < m and _log_kernel(m, last + 1, log_u[j], log_rest[j]) > NEGLIGIBLE:
            last += 1
        for i in range(NEIGHBOURS):
            j = min(start + i, stop - 1)
            values[i], near[i] = _log_kernel(m, first, log_u[j], log_rest[j]), odds[j]
        _horner(&cells[first], ratios + first, last + 1 - first, near, values)
        for i in range(start, stop):
            out[i] = values[i - start]
        start = stop


cdef struct Row:
    # One cell's kernel at rising places. Stepping to the next cell costs one product at each.
    Py_ssize_t order, cell
    Py_ssize_t start, stop  # outside these places, it is negligible and held as 0
    double* values


cdef struct Omission:
    # Leaving an observation with some `share` out of the multiplicative estimate.
    const double* rule
    const double* fine
    const double* coarse
    Py_ssize_t b
    double eps, share
    double* curve


cdef inline (Py_ssize_t, Py_ssize_t) _groups(const Row* row) noexcept nogil:
    """The first place and the number of those in the groups that a row reaches."""
    return row.start & -GROUP, ((row.stop + GROUP - 1) & -GROUP) - (row.start & -GROUP)


cdef widely_vectorised _multiply(
    double* values, const double* odds, double ratio, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n & -GROUP):
        values[j] *= ratio * odds[j]


cdef inline void _omit(
    Omission a, Py_ssize_t b, const double* narrow, const double* wide, Py_ssize_t start,
    Py_ssize_t n
) noexcept nogil:
    cdef double grow = 1 / (1 - a.share)
    cdef Py_ssize_t j
    for j in range(start, start + (n & -GROUP)):
        a.curve[j] = corrected(
            (a.fine[j] - a.share * narrow[j]) * grow, (a.coarse[j] - a.share * wide[j]) * grow, b,
            a.eps
        )


cdef widely_vectorised _integrate(
    const Omission* a, const double* narrow, const double* wide, Py_ssize_t start, Py_ssize_t n,
    double* mass
) noexcept nogil:
    """Set the curve at n places, without an observation's two kernels. Output: its mass there."""
    if a.b == 2:  # the usual case, which then has no call of pow to keep it from vectorising
        _omit(a[0], 2, narrow, wide, start, n)
    else:
        _omit(a[0], a.b, narrow, wide, start, n)
    mass[0] = dot(a.rule + start, a.curve + start, n)


@cython.final
cdef class Places:
    """Points of [0, 1], ready for kernels of any order up to MAX_ORDER to be evaluated there."""

    cdef double[::1] u, rest, log_u, log_rest, odds, inverse_odds
    cdef Py_ssize_t size, lower_half
    cdef bint rising

    def __init__(self, u):
        self.size, self.lower_half = len(u), np.count_nonzero(u <= 0.5)
        self.rising = (np.diff(u) >= 0).all()
        # Kept finite, so that a zero power of zero is 1.
        self.u, self.rest = both = np.maximum([u, 1 - u], 1e-300)
        self.log_u, self.log_rest = np.log(both)
        self.odds, self.inverse_odds = np.pad(both / both[::-1], ((0, 0), (0, GROUP)))

    def own_kernels(self, const double[::1] positions, const double[::1] orders):
        """Shape (2, points): the centre of each point's cell, and that cell's kernel at the point.

        The `positions`, in [0, 1), decide the cells. There is one order for each, or one for all.
        """
        cdef const double* position = optional(positions, self.size)
        cdef bint several = orders.shape[0] != 1
        cdef const double* order = optional(orders, self.size if several else 1)
        cdef double[:, ::1] out = np.empty((2, self.size))
        cdef Py_ssize_t i, k, m
        with nogil:
            for i in range(self.size):
                m = _checked(order[i * several])
                k = min(<Py_ssize_t>(position[i] * m), m - 1)
                out[0, i] = (k + 0.5) / m
                out[1, i] = _log_kernel(m, k, self.log_u[i], self.log_rest[i])
            _exponentiate(&out[1, 0], self.size)
        return out.base

    cdef Py_ssize_t _usable(self, Py_ssize_t order) except -1:
        if not self.rising:
            raise ValueError("the places must be in order")
        return _checked(order)

    def mixture(self, const double[::1] cells):
        """Vitale's estimate at the places, from the weights of its cells."""
        cdef Py_ssize_t k, m = self._usable(cells.shape[0]), half = self.lower_half
        cdef double[::1] out = np.empty(self.size), ratios = np.empty(m), mirrored = np.empty(m)
        with nogil:
            for k in range(m):
                ratios[k], mirrored[k] = <double><int>(m - 1 - k) / <int>(k + 1), cells[m - 1 - k]
            _mixture_to_half(
                cells, &ratios[0], self.u[:half], self.log_u, self.log_rest, self.odds, out
            )
            _mixture_to_half(
                mirrored, &ratios[0], self.rest[half:][::-1], self.log_rest[::-1], self.log_u[::-1],
                self.inverse_odds[:self.size][::-1], out[::-1]
            )
        return out.base

    cdef void _step(self, Row* row) noexcept nogil:
        cdef Py_ssize_t start, n, m = row.order, k = row.cell + 1
        cdef double log_value
        row.cell = k
        if row.start < row.stop:
            start, n = _groups(row)
            _multiply(row.values + start, &self.odds[start], <double>(m - k) / k, n)
        while row.stop < self.size:
            log_value = _log_kernel(m, k, self.log_u[row.stop], self.log_rest[row.stop])
            if log_value < NEGLIGIBLE and self.odds[row.stop] * (m - 1 - k) > k + 1:
                break  # the kernels have yet to reach this place
            row.values[row.stop] = exp(log_value)
            row.stop += 1
        while row.start < row.stop and row.values[row.start] < FAINT:
            row.values[row.start] = 0
            row.start += 1

    def masses_without(
        self, const double[::1] rule, const double[::1] fine, const double[::1] coarse,
        const double[::1] positions, const double[::1] shares, Py_ssize_t order, Py_ssize_t b,
        double eps
    ):
        """The integral of the multiplicative estimate with each observation left out in turn.

        These places are the quadrature's nodes: `rule` has their weights, and `fine` and `coarse`
        the two estimates there. The rising `positions` and `shares` are the observations'.
        """
        if not len(rule) == len(fine) == len(coarse) == self.size or len(shares) != len(positions):
            raise ValueError("the arrays differ in length")
        cdef Py_ssize_t i, j, k, start, n, padded = (self.size + GROUP - 1) & -GROUP
        cdef double[:, ::1] work = np.zeros((8, padded + GROUP))
        cdef double[::1] out = np.empty(positions.shape[0])
        work[0, :self.size], work[1, :self.size], work[2, :self.size] = rule, fine, coarse
        cdef Omission omission = Omission(
            &work[0, 0], &work[1, 0], &work[2, 0], b, eps, -1, &work[3, 0]
        )
        cdef Row narrow = Row(self._usable(order), -1, 0, 0, &work[4, 0])
        cdef Row wide = Row(self._usable(order // b), -1, 0, 0, &work[5, 0])
        cdef double* zeros = &work[6, 0]
        cdef double* far = &work[7, 0]  # running integrals, as if the kernels were negligible
        cdef double mass = 0
        with nogil:
            for i in range(positions.shape[0]):
                k = min(<Py_ssize_t>(positions[i] * order), order - 1)
                if shares[i] != omission.share or k != narrow.cell:
                    if shares[i] != omission.share:
                        omission.share = shares[i]
                        _integrate(&omission, zeros, zeros, 0, padded, &mass)
                        for j in range(padded):
                            far[j + 1] = far[j] + omission.rule[j] * omission.curve[j]
                    while narrow.cell < k:
                        self._step(&narrow)
                    while wide.cell < k // b:
                        self._step(&wide)
                    start, n = _groups(&wide)
                    _integrate(&omission, narrow.values, wide.values, start, n, &mass)
                    mass += far[start] + (far[padded] - far[start + n])
                out[i] = mass
        return out.base
