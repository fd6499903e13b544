from .._recording.cumulative cimport Cumulative


cdef class End:
    cdef readonly double place, tail
    cdef readonly bint is_open
    cdef double side, bound, extreme, censored, pole, origin

    cdef bint _at_edge(self, Cumulative data, double odds, double start, bint blurred) noexcept
