cdef extern from *:
    # A stretch no wider is a point, since its density would overflow.
    const double NARROWEST "1e-295"


cdef class Cumulative:
    cdef const double[::1] nodes, totals
    cdef readonly double size, least, lower, median, upper, greatest

    cpdef double below(self, double x) noexcept
    cpdef double at(self, double total) noexcept
    cdef double _middle(self, double rank) noexcept nogil
    cpdef double ranked(self, double rank) noexcept
    cdef void quantiles(self, Py_ssize_t parts, double* out) noexcept nogil
