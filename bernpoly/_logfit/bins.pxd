from .._recording.cumulative cimport Cumulative
from .crossings cimport Crossings

cdef enum:
    BINS = 4  # to a knot interval

ctypedef struct Interval:
    Py_ssize_t first, last  # bins
    double head, tail  # the parts of those two that it covers
    double count


cdef inline double part_of(const Interval* one, Py_ssize_t b) noexcept nogil:
    """Of a bin that it meets."""
    return one.head if b == one.first else one.tail if b == one.last else 1


cdef inline double mass_of(const Interval* one, const double* means) noexcept nogil:
    cdef Py_ssize_t b
    cdef double mass = one.head * means[one.first] + one.tail * means[one.last]
    for b in range(one.first + 1, one.last):
        mass += means[b]
    return mass


cdef class BinCounts:
    cdef readonly const double[::1] exact
    cdef const double[::1] even
    cdef Crossings crossings
    cdef double likeliest
    cdef char[::1] storage
    cdef Interval* intervals
    cdef readonly Py_ssize_t wide
    cdef Py_ssize_t bins, longest

    cdef void _add(self, const double[:, ::1] intervals) except *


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
