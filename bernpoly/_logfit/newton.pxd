from .._memory cimport Owner
from .bases cimport Design, Prior
from .bins cimport Counts, Interval

ctypedef struct Problem:
    # The design and the data.
    const double* design
    const double* offset
    Py_ssize_t blocks, width, span, size, bins, reach
    const double* counts
    const Interval* intervals
    Py_ssize_t wide
    # The prior, with its present precisions.
    const double* rows
    const int* first
    Py_ssize_t row_count, row_width
    double* precision
    # The present fit.
    double* theta
    double likelihood
    double* mean
    double* mass  # of each interval
    double* row_value
    double* row_variance
    double* band
    # Scratch.
    double* inverse
    double* step
    double* trial
    double* weight
    double* residual
    double* work


cdef class Newton(Owner):
    cdef Problem p
    cdef Counts data
    cdef Design design
    cdef Prior prior
    cdef double* spare

    cdef void start(self) noexcept nogil
    cdef void evaluate(self) noexcept nogil
    cdef double maximise(self) noexcept nogil
    cdef double strain(self, Py_ssize_t count) noexcept nogil
    cdef void set_row_variances(self) noexcept nogil
    cdef void bin_variances(self, double* out) noexcept nogil
