from .._memory cimport Workspace
from .._observations.cumulative cimport Cumulative
from .ends cimport End

cdef enum:
    BINS = 4  # to a knot interval


cdef class Mesh(Workspace):
    cdef Cumulative data
    cdef readonly End low, high
    cdef readonly double origin, unit, size
    cdef readonly Py_ssize_t bins
    cdef readonly const double[::1] edges
    cdef bint joins_up
    cdef double[2] poles, origins
    cdef double* counts
    cdef double* guess
    cdef double* shares
    cdef double* centres
    cdef double* widths
    cdef double* log_widths
    cdef double* log_distances[2]
    cdef Py_ssize_t median_bin
