from .._memory cimport Owner
from .bases cimport Design
from .crossings cimport Crossings


cdef class Latent(Owner):
    cdef Crossings crossings
    cdef Design design
    cdef Py_ssize_t coefficients, width, size, reach
    cdef Py_ssize_t* place
    cdef double* row
    cdef double* band
    cdef double* inverse
    cdef double* right
    cdef double* pivots

    cdef void add_information(self, const double* means, double* band) noexcept nogil
    cdef double find_step(self, double* band, double* right) noexcept nogil
    cdef double log_determinant(self) noexcept nogil
    cdef void covariances(self, double* out) noexcept nogil
