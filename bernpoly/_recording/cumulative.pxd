cdef class Cumulative:
    cdef const double[::1] nodes, amounts
    cdef readonly double size, least, lower, median, upper, greatest

    cpdef double below(self, double x) noexcept
    cpdef double at(self, double amount) noexcept
    cpdef double ranked(self, double rank) noexcept
    cdef double quantile(self, Py_ssize_t k, Py_ssize_t parts) noexcept
