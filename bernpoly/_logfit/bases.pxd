from .._memory cimport Owner


cdef class Design(Owner):
    cdef Py_ssize_t blocks, width, span
    cdef double* offset
    cdef double* values


cdef class Prior(Owner):
    cdef Py_ssize_t count, width, tuned
    cdef double* rows
    cdef int* first
    cdef double* precision
    cdef double* stiffest
    cdef readonly double log_jacobian

    cdef void _allot(self, Py_ssize_t count, Py_ssize_t width, Py_ssize_t tuned) except *


cdef Design blank(const double[::1] offset, Py_ssize_t blocks, Py_ssize_t width)
cpdef Design legendre(
    const double[::1] offset, const double[::1] centres, double low, double high,
    Py_ssize_t degree, Py_ssize_t spare
)
cpdef Design splines(const double[::1] offset, const double[::1] centres, const double[::1] knots)
cdef double middle(const double[::1] knots, Py_ssize_t i, Py_ssize_t order) noexcept
cpdef Prior roughness(const double[::1] knots, Py_ssize_t order, double anchor, double firmest)
