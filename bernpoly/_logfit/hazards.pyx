"""Linear models of the log hazard, fitted as the mixtures in `normals` are.

The coefficients are a level for the counts, and one for each row of a basis. The mesh's last bin
takes all that outlives the others. See "Censoring and late entry" in docs/method.md.
"""

from libc.math cimport exp, expm1, log
from libc.string cimport memset

from .bases cimport Prior, blank
from .bins cimport Mesh
from .posterior cimport Posterior

cdef double MOST = 5, LEAST = -200  # of the logarithm of a bin's cumulative hazard


cdef class Hazard(Posterior):
    """`offset` is the log of each bin's cumulative hazard where all coefficients are 0. The rows
    of the `basis` have a value for each bin."""

    cdef const double[::1] offset
    cdef const double[:, ::1] basis
    cdef double* passed
    cdef double log_size

    def __init__(
        self, Mesh mesh not None, const double[::1] offset, const double[:, ::1] basis,
        Prior prior not None
    ):
        if not offset.shape[0] == basis.shape[1] == mesh.bins:
            raise ValueError("each bin needs an offset and a column of the basis")
        Posterior.__init__(self, mesh.counts, blank(offset, 1, 1 + basis.shape[0]), prior)
        self.offset, self.basis, self.log_size = offset, basis, log(mesh.size)
        self.passed = self.doubles(basis.shape[0])

    cdef void start(self) noexcept nogil:
        self.evaluate()

    cdef void _evaluate(self, const double* theta) noexcept nogil:
        """Set the design to the linear model that touches this one at theta."""
        cdef Py_ssize_t b, k, bins = self.p.bins, terms = self.basis.shape[0]
        cdef double own, ends, pull, slope, cumulative = 0
        cdef double* values = self.design.values
        cdef double* offset = self.design.offset
        memset(self.passed, 0, terms * sizeof(double))
        for b in range(bins):
            own = self.offset[b]
            for k in range(terms):
                own += theta[1 + k] * self.basis[k, b]
            own = exp(min(max(own, LEAST), MOST))
            ends = -expm1(-own) if b + 1 < bins else 1
            pull = own * (1 - ends) / ends
            values[b] = 1
            offset[b] = self.log_size + log(ends) - cumulative
            for k in range(terms):
                slope = pull * self.basis[k, b] - self.passed[k]
                values[(1 + k) * bins + b] = slope
                offset[b] -= theta[1 + k] * slope
                self.passed[k] += own * self.basis[k, b]
            cumulative += own
        Posterior._evaluate(self, theta)
