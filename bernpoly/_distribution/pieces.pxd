cdef void fill_cubics(
    const double* nodes, const double* values, Py_ssize_t n, double* out
) noexcept nogil
