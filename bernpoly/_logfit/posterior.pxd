from .newton cimport Newton


cdef class Posterior(Newton):
    cdef readonly double evidence

    cdef void _loosen(self, double scale) noexcept nogil
    cdef double _localise(
        self, const double* window, Py_ssize_t reach, double* level
    ) noexcept nogil
