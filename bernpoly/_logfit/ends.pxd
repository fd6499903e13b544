cdef class End:
    cdef readonly double place, extreme, bound, pole, origin
    cdef readonly bint is_open, at_bound
