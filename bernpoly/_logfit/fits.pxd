from .._memory cimport Workspace
from .mesh cimport Mesh
from .newton cimport Newton

cdef enum:
    TRAITS = 8

# A row of the table in families.py, which says what the fields are.
cdef struct Family:
    int kind, scale, degree, decay, free, rounds
    bint[2] poles
    bint by_density
    double window, slope
    double[4] odds

# `curves` has rows over the bins: the shares; the variances of their logarithms; and for survival,
# those of the cdf and of the log hazard. `doubt` is the fit's weight in the standard error.
cdef struct Fit:
    Fit* next
    const Family* family
    double[TRAITS] traits
    double evidence, edf, log_weight, weight, doubt
    bint converged
    double* curves


cdef class Table(Workspace):
    cdef Family* families
    cdef Py_ssize_t size
    cdef double[TRAITS] coefficients
    cdef readonly list names


cdef class Fits(Workspace):
    cdef Table table
    cdef const Family* family
    cdef Fit* first
    cdef Fit* last
    cdef Py_ssize_t bins, rows
    cdef double best, occam, margin, observations
    cdef readonly double[4] context
    cdef bint[2] is_closed
    cdef readonly Py_ssize_t size
    cdef readonly double edf, unconverged
    cdef readonly object shares, errors, orders, scores

    cdef int offer(self, Newton newton, double evidence, double unevenness) except -1 nogil
    cdef double _softmax(self, double power, double tilt, double least_edf) noexcept nogil
    cdef void weigh(self, double adjust) noexcept nogil
    cdef void average(self) except *
    cdef void fall_back(self, Mesh mesh) except *
