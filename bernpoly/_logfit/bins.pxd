from .._recording.cumulative cimport Cumulative
from .ends cimport End

cdef enum:
    BINS = 4  # to a knot interval

ctypedef struct Interval:
    Py_ssize_t first, last  # bins
    double head, tail  # the parts of those two that it covers
    double count


cdef class Counts:
    cdef const double[::1] exact, even
    cdef char[::1] storage
    cdef Interval* intervals
    cdef Py_ssize_t bins, wide, longest

    cdef void _add(self, const double[:, ::1] intervals) except *


cdef class Mesh:
    cdef Cumulative data
    cdef readonly Counts counts
    cdef readonly End low, high
    cdef readonly double size
    cdef readonly Py_ssize_t bins
    cdef readonly const double[::1] edges
    cdef double[::1] centres, widths, log_widths, shares
    cdef double[:, ::1] log_distances
    cdef Py_ssize_t median_bin
