from .._memory cimport Workspace

# Ties at rising `places`, with some `sizes`. Each has a half-width downwards, and one upwards.
cdef struct Ties:
    Py_ssize_t n
    double* places
    double* sizes
    double* half_widths[2]


cdef Ties new_ties(Workspace room, Py_ssize_t n) except *
cdef void find_series(
    Ties ties, const double* least, double near, double lower, double upper
) noexcept
cdef void pass_strays(Ties ties) noexcept
