from .._memory cimport Workspace
from .bases cimport Design, Prior
from .mesh cimport Mesh

cdef enum:
    LINEAR
    LOGIT
    ASINH
    RANK
    SCALES

# A mesh as seen on a scale, moved so that the data has mean 0 and variance 1 there. `offset` is the
# log of the count that each bin would hold at a density of 1.
cdef struct Scale:
    double* knots
    double* centres
    double* offset
    double low, high
    Design* splines


cdef bint applies(Mesh mesh, int kind) noexcept nogil
cdef Scale* scale_of(Mesh mesh, int kind) except NULL nogil
cdef Prior* spline_prior(
    Workspace room, Mesh mesh, const Scale* scale, Py_ssize_t order, bint by_density
) except NULL nogil
