cimport cython

from .._memory cimport Owner
from .bases cimport Design

ctypedef struct Interval:
    Py_ssize_t first, last  # bins
    double low, high  # where it ends in those two, as parts of them, from their outer edges
    double count

ctypedef struct Sums:
    # Each has a row of `n` numbers for each of the `bins`, but the last two have a single row.
    Py_ssize_t bins, middle, n
    double* rows
    double* outer  # the sum of the rows that are further from the `middle`; negative above it
    double* spread
    double* steps
    double* whole
    double* everywhere


@cython.final
cdef class Censoring(Owner):
    cdef Interval* intervals
    cdef Interval* tails  # from each bin's lower edge on
    cdef Py_ssize_t count, bins
    cdef Sums masses, moments
    cdef double* scratch

    cdef Interval _interval(self, double start, double stop, double count) noexcept
    cdef void _allot(self, Sums* sums, Py_ssize_t n) except *
    cdef void reserve(self, Py_ssize_t size) except *
    cdef void _set_masses(self, const double* means) noexcept nogil
    cdef void _set_moments(self, Design design) noexcept nogil
    cdef const double* imputed(self, const double* means) noexcept nogil
    cdef double log_likelihood(self, const double* means) noexcept nogil
    cdef void add_equations(
        self, const double* means, Design design, bint cautious, double* weight, double* residual,
        double* band
    ) noexcept nogil
    cdef void variances(
        self, const double* means, Design design, const double* covariances, double* of_cdf,
        double* of_log_hazard
    ) noexcept nogil
