from .fits cimport Fits
from .newton cimport Newton

cdef enum:
    RUNGS = 11  # of the longest ladder

# The standard deviations of a prior that are tried: `count` of them, rising from the `lowest`.
cdef struct Ladder:
    double lowest
    Py_ssize_t count


cdef Ladder ladder(double size, Py_ssize_t most) noexcept nogil
cdef Ladder global_ladder(double size) noexcept nogil


cdef class Posterior(Newton):
    cdef Fits fits
    cdef double patience
    cdef double* best_theta
    cdef double* best_precision

    cdef double scan(self, Ladder ladder) except? 1 nogil
    cdef double resume(self) noexcept nogil
    cdef double _localise(
        self, const double* window, Py_ssize_t width, double* level
    ) noexcept nogil
    cdef int adapt(self, double width, int rounds) except -1 nogil
