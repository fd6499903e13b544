"""The fits that compete, and their weighted mean."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt

from .._simd cimport vectorised
from .bins cimport Mesh
from .blocks cimport total

cdef enum:  # the rows of `curves`
    SHARES
    VARIANCES

cdef enum:  # the rows of `facts`
    LABEL
    EVIDENCE
    EDF
    UNEVENNESS
    CONVERGED
    FACTS


cdef vectorised _add_squared_errors(
    const double* shares, const double* variances, const double* mean, double weight,
    double common, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double ratio, own
    for i in range(n):
        ratio, own = min(shares[i] / mean[i], 1e100), variances[i] - common
        out[i] += weight * (ratio * ratio * min(max(own, 0.0), 1e50) + (ratio - 1) * (ratio - 1))


cdef class Fits:
    """Room for `most` fits. `best` is the highest log evidence so far, and `occam` what that lacks
    of its fit's log likelihood. A fit that is over `margin` behind is not kept. Each takes the
    `label` that is set when it is added."""

    def __init__(self, Py_ssize_t most, Py_ssize_t bins, double margin=INFINITY):
        if bins % 4:
            raise ValueError("the bins must come in fours")
        self.curves, self.facts = np.empty((2, most, bins)), np.empty((<int>FACTS, most))
        self.best, self.occam, self.margin = -INFINITY, -INFINITY, margin

    cdef double* add(
        self, const double* means, Py_ssize_t bins, double evidence, double likelihood
    ) noexcept nogil:
        """Returns where its variances go, or NULL if it is not kept."""
        cdef Py_ssize_t i, at = self.size
        if evidence > self.best:
            self.best, self.occam = evidence, evidence - likelihood
        if not evidence > self.best - self.margin:
            return NULL
        if at == self.curves.shape[1] or bins != self.curves.shape[2]:
            return NULL
        cdef double scale = 1 / total(means, bins)
        for i in range(bins):
            self.curves[<int>SHARES, at, i] = means[i] * scale
        self.facts[<int>LABEL, at], self.facts[<int>EVIDENCE, at] = self.label, evidence
        self.size += 1
        return &self.curves[<int>VARIANCES, at, 0]

    cdef void describe(self, double edf, double unevenness, bint converged) noexcept nogil:
        """The fit that was added last."""
        self.facts[<int>EDF, self.size - 1] = edf
        self.facts[<int>UNEVENNESS, self.size - 1] = unevenness
        self.facts[<int>CONVERGED, self.size - 1] = converged

    @property
    def shares(self):
        """Shape (fits, bins): each bin's share of the probability."""
        return self.curves.base[SHARES, :self.size]

    @property
    def variances(self):
        """Of the logarithms of the bins' expected counts."""
        return self.curves.base[VARIANCES, :self.size]

    @property
    def table(self):
        """Five rows: each fit's label, its log evidence, its effective degrees of freedom, the
        total variation of its prior's log variances, and 1 if it converged."""
        return self.facts.base[:, :self.size]

    def powers(self, Mesh mesh not None):
        """Shape (2, fits): the power of the distance from the lower and from the upper pole that
        each fit follows over the two outer bins."""
        cdef double[:, ::1] out = np.empty((2, self.size))
        cdef Py_ssize_t k, side, outer, inner
        cdef double rise, run
        if mesh.bins != self.curves.shape[2]:
            raise ValueError("the fits are on another mesh")
        for side, outer, inner in ((0, 0, 1), (1, mesh.bins - 1, mesh.bins - 2)):
            run = mesh.log_distances[side, inner] - mesh.log_distances[side, outer]
            for k in range(self.size):
                rise = log(self.curves[<int>SHARES, k, inner] / self.curves[<int>SHARES, k, outer])
                out[side, k] = (rise + mesh.log_widths[outer] - mesh.log_widths[inner]) / run
        return out.base

    def errors(self, const double[::1] weights, const double[::1] mean, double size):
        """The root mean squared error of some `mean` shares of `size` observations, relative to
        them, if the truth is drawn from the fits' posteriors with some weights."""
        cdef Py_ssize_t k, bins = self.curves.shape[2]
        cdef double[::1] out = np.zeros(bins)
        if weights.shape[0] != self.size or mean.shape[0] != bins:
            raise ValueError("each fit needs a weight, and each bin a share")
        for k in range(self.size):
            # The Poisson model also doubts the total count, which a density does not depend on.
            _add_squared_errors(
                &self.curves[<int>SHARES, k, 0], &self.curves[<int>VARIANCES, k, 0], &mean[0],
                weights[k], 1 / size, bins, &out[0]
            )
        for k in range(bins):
            out[k] = sqrt(out[k])
        return out.base
