cimport cython

from .._memory cimport Owner
from .bases cimport Design


@cython.final
cdef class Crossings(Owner):
    cdef Py_ssize_t groups, padded, bins  # `padded` is the groups, rounded up to whole vectors
    cdef const Py_ssize_t[::1] starts
    cdef const double[::1] counts, exposure
    cdef double correlation, dispersion, log_determinant
    cdef bint is_diagonal
    cdef double* deviations
    cdef double* floors
    # The present factors of the covariance, and scratch.
    cdef double misfit  # the last curve's squared residuals, beyond what a right one would leave
    cdef double* loadings
    cdef double* gains
    cdef double* precisions
    cdef double* means
    cdef double* variances
    cdef double* halves
    cdef double* residuals

    cdef inline double own_variance(self, Py_ssize_t j, double variance) noexcept nogil:
        """A group's part of the diagonal, from Poisson's."""
        return self.dispersion * variance + self.floors[j]

    cdef void _set_means(self, const double* means) noexcept nogil
    cdef void _factor(self, const double* variances) noexcept nogil
    cdef void _innovations(self, double* rows, Py_ssize_t count, double* state) noexcept nogil
    cdef double log_likelihood(self, const double* means, double* slopes) noexcept nogil
    cdef void add_information(
        self, const double* means, Design design, double* band, double* work
    ) noexcept nogil
