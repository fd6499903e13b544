from .._recording.cumulative cimport Cumulative
from .censoring cimport Censoring
from .crossings cimport Crossings

cdef enum:
    BINS = 4  # to a knot interval


cdef class BinCounts:
    cdef readonly const double[::1] exact, even
    cdef readonly Censoring censoring
    cdef Crossings crossings
    cdef double likeliest
    cdef Py_ssize_t bins


cdef class Mesh:
    cdef readonly Cumulative data
    cdef public BinCounts counts
    cdef readonly object low, high
    cdef readonly double[2] poles, origins
    cdef readonly double size
    cdef readonly Py_ssize_t bins
    cdef readonly const double[::1] edges
    cdef double[::1] centres, widths, log_widths, shares
    cdef double[:, ::1] log_distances
    cdef Py_ssize_t median_bin
