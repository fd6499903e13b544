from .bins cimport Mesh

cdef enum:  # the rows of `curves`; the last two are variances too
    SHARES
    VARIANCES
    OF_CDF
    OF_LOG_HAZARD


cdef class Fits:
    cdef double[:, :, ::1] curves
    cdef double[:, ::1] facts
    cdef readonly Py_ssize_t size
    cdef readonly double best, occam, margin
    cdef public Py_ssize_t label

    cdef double* add(
        self, const double* means, Py_ssize_t bins, double evidence, double likelihood
    ) noexcept nogil
    cdef void describe(self, double edf, double unevenness, bint converged) noexcept nogil
    cdef double _faintness(self, Mesh mesh, Py_ssize_t k, Py_ssize_t side)
