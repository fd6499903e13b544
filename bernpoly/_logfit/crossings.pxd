from .likelihood cimport Equations, Likelihood

cdef extern from *:
    # Of neighbouring crossings: a sawtooth's period is often several groups.
    const double CORRELATION "0.6"


cdef class Crossings(Likelihood):
    cdef Py_ssize_t groups, padded  # `padded` is the groups, rounded up to whole vectors
    cdef Py_ssize_t* starts
    cdef double dispersion, log_det_v
    cdef bint is_diagonal
    cdef double* counts
    cdef double* deviations
    cdef double* floors
    # The present factors of the covariance, and scratch.
    cdef double* slopes  # of the likelihood, by each bin's log mean
    cdef double* loadings
    cdef double* gains
    cdef double* precisions
    cdef double* means
    cdef double* variances
    cdef double* halves
    cdef double* residuals
    cdef double* jacobian

    cdef inline double own_variance(self, Py_ssize_t j, double variance) noexcept nogil:
        """A group's part of the diagonal, from Poisson's."""
        return self.dispersion * variance + self.floors[j]

    cdef void _factor(self, const double* variances) noexcept nogil
    cdef void _innovations(self, double* rows, Py_ssize_t count, double* state) noexcept nogil
    cdef void add_information(self, Equations* e, const double* means) noexcept nogil
