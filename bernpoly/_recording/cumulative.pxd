cdef class Cumulative:
    cdef const double[::1] nodes, amounts
    cdef readonly double size, least, lower, median, upper, greatest

    cpdef double below(self, double x) noexcept
    cpdef double at(self, double amount) noexcept
    cdef double _middle(self, double rank) noexcept
    cpdef double ranked(self, double rank) noexcept
    cdef void quantiles(self, Py_ssize_t parts, double* out) noexcept
