from .._memory cimport Workspace
from .bases cimport Design, Prior
from .likelihood cimport Equations, Likelihood

# The present fit: the coefficients, the prior's precisions, and what follows from them.
cdef struct State:
    Py_ssize_t bins
    Design* design
    const Prior* prior
    double* theta
    double* precision
    double* logs
    double* means
    double* row_value
    double* row_variance
    double* trial
    double* work


cdef class Newton(Workspace):
    cdef Likelihood likelihood
    cdef State s
    cdef Equations e
    cdef double log_likelihood, tolerance, floor
    cdef int most_steps
    cdef bint converged

    cdef int load(self, Design* design, const Prior* prior) except -1 nogil
    cdef void evaluate(self, const double* theta) noexcept nogil
    cdef double _find_step(self, bint cautious) noexcept nogil
    cdef void start(self) noexcept nogil
    cdef double penalty(self, Py_ssize_t count) noexcept nogil
    cdef double maximise(self) noexcept nogil
    cdef double set_row_variances(self) noexcept nogil
    cdef void bin_variances(self, double* out) noexcept nogil
