"""The likelihood of a mesh's counts y, given their means m. Poisson's is

    sum over bins of y log m - m.

Each other kind of data is a subclass, which replaces this term or adds one to another likelihood.
"""

from libc.math cimport log

from .._simd cimport dot, vectorised
from .band cimport invert_band, solve_band
from .blocks cimport total


cdef vectorised _value(
    const double* counts, const double* logs, const double* means, Py_ssize_t n, double* out
) noexcept nogil:
    out[0] = dot(counts, logs, n) - total(means, n)


cdef vectorised _set_equations(
    Equations* e, const double* counts, const double* means, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        e.weight[i], e.residual[i] = means[i], counts[i] - means[i]


cdef vectorised _solve(Equations* e, double* out) noexcept nogil:
    if e.bandwidth == 4:  # a constant lets the compiler unroll
        out[0] = solve_band(e.band, e.step, e.size, 4)
    else:
        out[0] = solve_band(e.band, e.step, e.size, e.bandwidth)


cdef vectorised _invert(Equations* e) noexcept nogil:
    if e.bandwidth == 4:
        invert_band(e.band, e.covariances, e.size, 4)
    else:
        invert_band(e.band, e.covariances, e.size, e.bandwidth)


cdef class Likelihood(Workspace):
    """`saturated` is its value at the mesh's guess, which no smooth fit will pass by much.
    `exposure` is the part of each bin's mean that it accounts for, or NULL for all of it."""

    def __init__(self, Mesh mesh not None):
        cdef Py_ssize_t b
        self.mesh = mesh
        for b in range(mesh.bins):
            self.saturated += mesh.counts[b] * log(mesh.guess[b]) if mesh.counts[b] > 0 else 0
            self.saturated -= mesh.guess[b]

    cdef int prepare(self, Equations* e, Workspace room) except -1 nogil:
        """For a new design: widen the band if need be, and take any room."""
        return 0

    cdef double value(self, const double* logs, const double* means) noexcept nogil:
        """Its logarithm. The other methods speak of the means that were given here last."""
        cdef double found
        _value(self.mesh.counts, logs, means, self.mesh.bins, &found)
        return found

    cdef double misfit(self, double value) noexcept nogil:
        """How much lower that is than a right curve's would be."""
        return self.saturated - value - self.mesh.bins

    cdef void set_equations(self, Equations* e, const double* means, bint cautious) noexcept nogil:
        """Set the weights and the residuals, and add to the band. If `cautious`, leave out whatever
        could make the Hessian indefinite."""
        _set_equations(e, self.mesh.counts, means, self.mesh.bins)

    cdef double solve(self, Equations* e) noexcept nogil:
        """Leaves the pivots in the band. Returns the step's squared length in standard errors, or
        -1 on failure."""
        cdef double decrement
        _solve(e, &decrement)
        return decrement

    cdef double log_determinant(self) noexcept nogil:
        """What that of the Hessian has beyond those pivots."""
        return 0

    cdef void invert(self, Equations* e) noexcept nogil:
        """After `solve`: set the covariances of the coefficients whose functions overlap."""
        _invert(e)

    cdef void survival_variances(
        self, Equations* e, const double* means, double* out
    ) noexcept nogil:
        """Output, if it `is_censored`: those of the cdf at each bin, and then of the log hazard."""
