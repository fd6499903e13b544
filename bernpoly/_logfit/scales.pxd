from .bases cimport Design, Prior
from .bins cimport Mesh


cdef class Scale:
    cdef readonly Mesh mesh
    cdef double[::1] knots, centres, offset, bell
    cdef Design _splines

    cdef Scale standardised(self)
    cdef void _follow_density(self, Prior prior, Py_ssize_t order) except *
