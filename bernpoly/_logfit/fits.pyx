"""The fits that compete, and their weighted mean."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, log, log1p, sqrt
from libc.string cimport memmove

from .._simd cimport vectorised
from .bins cimport Mesh
from .blocks cimport total

cdef enum:  # the rows of `facts`
    LABEL
    EVIDENCE
    EDF
    UNEVENNESS
    CONVERGED
    FACTS

# A power law at an end fainter than this is mostly noise, and yet moves the value there far.
cdef double FAINT_POWER = 0.3, FAINTEST = 0.03


def softmax(const double[::1] logs, double power=1):
    """The weights whose logarithms are `power` times these, up to a constant."""
    cdef double[::1] out = np.empty(logs.shape[0])
    cdef double top = -INFINITY, weight = 0
    cdef Py_ssize_t k
    for k in range(logs.shape[0]):
        top = max(top, logs[k])
    for k in range(logs.shape[0]):
        out[k] = max(exp(power * (logs[k] - top)), 1e-300)
        weight += out[k]
    for k in range(logs.shape[0]):
        out[k] /= weight
    return out.base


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
    `label` that is set when it is added. For `survival`, a censored fit has two more variances."""

    def __init__(
        self, Py_ssize_t most, Py_ssize_t bins, double margin=INFINITY, bint survival=False
    ):
        if bins % 4:
            raise ValueError("the bins must come in fours")
        self.curves = np.empty((4 if survival else 2, most, bins))
        self.facts = np.empty((<int>FACTS, most))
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
    def survival_variances(self):
        """Of the cdf, and of the log hazard, in the middle of each bin."""
        return self.curves.base[OF_CDF:, :self.size]

    @property
    def table(self):
        """Five rows: each fit's label, its log evidence, its effective degrees of freedom, the
        total variation of its prior's log variances, and 1 if it converged."""
        return self.facts.base[:, :self.size]

    def prune(self):
        """Drop the fits that have since fallen over the margin behind."""
        cdef Py_ssize_t i, k, kept = 0, bins = self.curves.shape[2]
        for k in range(self.size):
            if self.facts[<int>EVIDENCE, k] > self.best - self.margin:
                for i in range(self.curves.shape[0]):
                    memmove(&self.curves[i, kept, 0], &self.curves[i, k, 0], bins * sizeof(double))
                for i in range(<int>FACTS):
                    self.facts[i, kept] = self.facts[i, k]
                kept += 1
        self.size = kept

    cdef double _faintness(self, Mesh mesh, Py_ssize_t k, Py_ssize_t side):
        """From the power of the distance from a pole that a fit follows over the two outer bins."""
        cdef Py_ssize_t outer = side * (mesh.bins - 1), inner = outer + 1 - 2 * side
        cdef double power = log(self.curves[<int>SHARES, k, inner] / mesh.widths[inner])
        power -= log(self.curves[<int>SHARES, k, outer] / mesh.widths[outer])
        power /= mesh.log_distances[side, inner] - mesh.log_distances[side, outer]
        return log1p(FAINT_POWER * FAINT_POWER / (power * power + FAINTEST * FAINTEST))

    @cython.boundscheck(True)
    def traits(self, Mesh mesh not None, tuple poles, tuple closed, double log_size):
        """Shape (fits, 6), as `weighing.TRAITS` names them. For each end, `poles` says whether
        each label has a power law there, and `closed` whether the mesh has a pole."""
        cdef double[:, ::1] out = np.zeros((self.size, 6))
        cdef Py_ssize_t k, side
        if mesh.bins != self.curves.shape[2]:
            raise ValueError("the fits are on another mesh")
        for k in range(self.size):
            out[k, 0] = self.facts[<int>EVIDENCE, k] - self.best
            out[k, 1] = self.facts[<int>UNEVENNESS, k] > 0
            out[k, 2] = self.facts[<int>UNEVENNESS, k]
            for side in range(2):
                if closed[side] and poles[side][<Py_ssize_t>self.facts[<int>LABEL, k]]:
                    out[k, 3] += self._faintness(mesh, k, side)
            out[k, 4] = log1p(self.facts[<int>EDF, k])
            out[k, 5] = out[k, 4] * log_size
        return out.base

    @cython.boundscheck(True)
    def log_weights(self, const double[:, ::1] traits, tuple coefficients, list priors):
        """Up to a constant: the traits times their coefficients, plus each label's prior."""
        cdef double[::1] out = np.empty(self.size)
        cdef Py_ssize_t j, k
        if traits.shape[0] != self.size or traits.shape[1] != len(coefficients):
            raise ValueError("each fit needs its traits, and each trait a coefficient")
        for k in range(self.size):
            out[k] = priors[<Py_ssize_t>self.facts[<int>LABEL, k]]
            for j in range(traits.shape[1]):
                out[k] += traits[k, j] * <double>coefficients[j]
        return out.base

    def means(self, const double[::1] weights):
        """The weighted means of the bins' shares, of the edf, and of a failure to converge."""
        cdef double[::1] out = np.zeros(self.curves.shape[2])
        cdef double edf = 0, failed = 0
        cdef Py_ssize_t i, k
        if weights.shape[0] != self.size:
            raise ValueError("each fit needs a weight")
        for k in range(self.size):
            edf += weights[k] * self.facts[<int>EDF, k]
            failed += weights[k] * (1 - self.facts[<int>CONVERGED, k])
            for i in range(out.shape[0]):
                out[i] += weights[k] * self.curves[<int>SHARES, k, i]
        return out.base, edf, failed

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
