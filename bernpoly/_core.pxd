# What the core shares with the kernels of the summaries and of cross-validation.

from libc.math cimport pow, sqrt

from ._simd cimport prefetch

ctypedef struct Frame:
    double lower
    double upper
    double slack  # a value this far (on [0, 1]) past a cell edge still counts as on it

ctypedef fused amount:
    int
    double


cdef bint locate(const double* x, Py_ssize_t n, Frame frame, int order, int* cell) noexcept nogil


cdef inline void tally(
    const int* cell, const double* weights, Py_ssize_t n, amount* out, const double* ahead
) noexcept nogil:
    """Count a tile, and meanwhile have a later one (`ahead`) come from memory, line by line."""
    cdef Py_ssize_t i, line, lines = n // 8 if weights == NULL else 0
    for line in range(lines):
        prefetch(ahead + 8 * line)
        for i in range(8):
            out[cell[8 * line + i]] += 1
    for i in range(8 * lines, n):
        out[cell[i]] += 1 if weights == NULL else <amount>weights[i]


cdef inline const double* optional(const double[::1] array, Py_ssize_t size) except? NULL:
    """The start of an array of a required size, or NULL for None."""
    if array is None:
        return NULL
    if array.shape[0] != size:
        raise ValueError("the arrays differ in length")
    return &array[0]


cdef inline double corrected(double fine, double coarse, Py_ssize_t b, double eps) noexcept nogil:
    """The multiplicative correction fine^(b/(b-1)) * (coarse + eps)^(-1/(b-1))."""
    if fine <= 0:
        return 0
    cdef double ratio = fine / (max(coarse, 0.0) + eps)
    return fine * (ratio if b == 2 else sqrt(ratio) if b == 3 else pow(ratio, 1.0 / (b - 1)))
