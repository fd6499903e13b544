from .._memory cimport Workspace
from .bases cimport Design
from .mesh cimport Mesh

# Newton's equations for `size` coefficients. Minus the Hessian is a `band` of some `bandwidth`,
# plus the design's products under each bin's `weight`. The gradient is the design's products with
# each bin's `residual`. Solving turns it into the `step`.
cdef struct Equations:
    Py_ssize_t size, bandwidth
    const Design* design
    double* weight
    double* residual
    double* band
    double* step
    double* covariances


cdef class Likelihood(Workspace):
    cdef readonly Mesh mesh
    cdef readonly bint is_censored
    cdef double saturated
    cdef double* exposure

    cdef int prepare(self, Equations* e, Workspace room) except -1 nogil
    cdef double value(self, const double* logs, const double* means) noexcept nogil
    cdef double misfit(self, double value) noexcept nogil
    cdef void set_equations(self, Equations* e, const double* means, bint cautious) noexcept nogil
    cdef double solve(self, Equations* e) noexcept nogil
    cdef double log_determinant(self) noexcept nogil
    cdef void invert(self, Equations* e) noexcept nogil
    cdef void survival_variances(
        self, Equations* e, const double* means, double* out
    ) noexcept nogil
