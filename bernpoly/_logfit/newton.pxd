from .._memory cimport Owner
from .bases cimport Design, Prior
from .bins cimport BinCounts
from .censoring cimport Censoring
from .crossings cimport Crossings
from .fits cimport Fits
from .latent cimport Latent

ctypedef struct Problem:
    # The design and the data.
    const double* design
    const double* offset
    Py_ssize_t blocks, width, span, size, bins, reach
    const double* counts
    bint is_censored
    const double* exposure  # NULL unless the data is tied
    # The prior, with its present precisions.
    const double* rows
    const int* first
    Py_ssize_t row_count, row_width
    double* precision
    # The present fit.
    double* theta
    double likelihood
    double* mean
    double* slope  # of the likelihood of tied counts, by each bin's log mean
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
    cdef BinCounts data
    cdef Design design
    cdef Prior prior
    cdef Censoring censoring
    cdef Crossings crossings
    cdef Latent latent
    cdef int most_steps
    cdef bint is_latent, converged
    cdef double* spare
    cdef double* jacobian

    cdef void _evaluate(self, const double* theta) noexcept nogil
    cdef double _find_step(self, const double* guess, bint cautious) noexcept nogil
    cdef void _prepare_for_ties(self, Crossings crossings) except *
    cdef void start(self) noexcept nogil
    cdef void evaluate(self) noexcept nogil
    cdef double maximise(self) noexcept nogil
    cdef double penalty(self, Py_ssize_t count) noexcept nogil
    cdef void set_row_variances(self) noexcept nogil
    cdef bint record(self, Fits fits, double evidence, double unevenness) noexcept nogil
