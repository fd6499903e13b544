"""Mixtures of the Bernstein basis on the mesh's range, fitted as those in `normals` are.

The coefficients are a level, and the log weight of each basis polynomial.
"""

from libc.math cimport INFINITY, log

from .._simd cimport fast_exp, fast_log, vectorised
from .bases cimport Prior, blank
from .fits cimport Fits
from .newton cimport Newton
from .scales cimport Scale

cdef double DEVIATION = 1.5  # of a log weight, under the prior


cdef vectorised _linearise(
    const double* logs, Py_ssize_t count, const double* basis, const double* exposure,
    Py_ssize_t n, double* total, double* design, double* offset
) noexcept nogil:
    """Output: the `design` and `offset` of the linear model that touches the mixture there."""
    cdef Py_ssize_t i, k
    cdef double weight
    for i in range(n):
        total[i] = 1e-300
    for k in range(count):
        weight = fast_exp(min(max(logs[k], -100.0), 100.0))
        for i in range(n):
            design[k * n + i] = weight * basis[k * n + i]
            total[i] += design[k * n + i]
    for i in range(n):
        offset[i], total[i] = exposure[i] + fast_log(total[i]), 1 / total[i]
    for k in range(count):
        weight = logs[k]
        for i in range(n):
            design[k * n + i] *= total[i]
            offset[i] -= weight * design[k * n + i]


cdef class BernsteinMixture(Newton):
    cdef Scale scale
    cdef double* basis

    def __init__(self, Scale scale not None, unsigned char degree):
        cdef Py_ssize_t i, k, top, bins = scale.mesh.bins
        cdef double u, length = scale.knots[scale.knots.shape[0] - 1] - scale.knots[0]
        prior = Prior(range(1, degree + 2), [1 / (DEVIATION * DEVIATION)] * (degree + 1), 0)
        Newton.__init__(self, scale.mesh.counts, blank(scale.offset, 1, degree + 2), prior)
        self.scale, self.basis = scale, self.doubles((degree + 2) * bins)
        cdef double* b = self.basis
        for i in range(bins):  # by de Casteljau's recurrence
            u, self.design.values[i], b[i] = (scale.centres[i] - scale.knots[0]) / length, 1, 1
            for top in range(1, degree + 1):
                for k in range(top, 0, -1):
                    b[k * bins + i] += u * (b[(k - 1) * bins + i] - b[k * bins + i])
                b[i] *= 1 - u
        self.p.theta[0] = -log(length)  # the flat law

    cdef void _evaluate(self, const double* theta) noexcept nogil:
        cdef Py_ssize_t count = self.p.size - 1, bins = self.p.bins
        _linearise(
            theta + 1, count, self.basis, &self.scale.offset[0], bins, self.basis + count * bins,
            self.design.values + bins, self.design.offset
        )
        Newton._evaluate(self, theta)


def fit_bernstein(Scale scale not None, unsigned char degree, Fits fits not None):
    """Returns the log evidence."""
    cdef BernsteinMixture mixture = BernsteinMixture(scale, degree)
    cdef double evidence
    with nogil:
        mixture.evaluate()
        evidence = mixture.maximise()
        if evidence > -INFINITY:
            mixture.record(fits, evidence, 0)
    return evidence
