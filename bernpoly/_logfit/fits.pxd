cdef class Fits:
    cdef double[:, :, ::1] curves
    cdef double[:, ::1] facts
    cdef Py_ssize_t[::1] _labels
    cdef Py_ssize_t size
    cdef double best

    cdef double* add(
        self, Py_ssize_t label, const double* means, Py_ssize_t bins, double evidence
    ) noexcept nogil
    cdef void describe(self, double freedom, double unevenness) noexcept nogil
