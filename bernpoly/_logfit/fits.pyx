"""The fits that compete: what they are judged by, and their weighted mean."""

import numpy as np

from libc.math cimport INFINITY, exp, isnan, log, log1p, sqrt
from libc.string cimport memcpy

from .._simd cimport dot, vectorised
from .bins cimport Mesh
from .blocks cimport total
from .ends cimport End

cdef enum:  # the rows of `curves`
    MEANS
    VARIANCES

cdef enum:  # the rows of `facts`
    EVIDENCE
    FREEDOM
    UNEVENNESS

cdef double FAINT_POWER = 0.3  # a smaller one is mostly noise, yet moves the value at its end far
cdef double FAINTEST = 0.1  # of that; it caps the trait


cdef double _faintness(Mesh mesh, End end, const double* means) noexcept:
    """How near to none the power law at an end is."""
    if end.is_open or isnan(end.pole):
        return 0
    cdef Py_ssize_t outer = mesh.bins - 1 if end.side > 0 else 0, inner = outer - <int>end.side
    cdef const double* logs = &mesh.log_distances[<int>(end.side > 0), 0]
    cdef double ratio = means[inner] / means[outer] * (mesh.widths[outer] / mesh.widths[inner])
    cdef double power = log(ratio) / ((logs[inner] - logs[outer]) * FAINT_POWER)
    return log1p(1 / (power * power + FAINTEST * FAINTEST))


cdef vectorised _add_shares(
    const double* means, double weight, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double scale = 1 / total(means, n)
    for i in range(n):
        out[i] += weight * (means[i] * scale)


cdef vectorised _add_doubt(
    const double* means, const double* variances, const double* shares, double weight,
    double common, Py_ssize_t n, double* out
) noexcept nogil:
    """Add a fit's squared error relative to some `shares`, less a variance in `common`."""
    cdef Py_ssize_t i
    cdef double ratio, own, scale = 1 / total(means, n)
    for i in range(n):
        ratio, own = min(means[i] * scale / shares[i], 1e100), variances[i] - common
        out[i] += weight * (ratio * ratio * min(max(own, 0.0), 1e50) + (ratio - 1) * (ratio - 1))


cdef class Fits:
    """Room for `most` fits. `best` is the highest log evidence so far."""

    def __init__(self, Py_ssize_t most, Py_ssize_t bins):
        self.curves, self.facts = np.empty((2, most, bins)), np.empty((3, most))
        self._labels, self.best = np.empty(most, np.intp), -INFINITY

    cdef double* add(
        self, Py_ssize_t label, const double* means, Py_ssize_t bins, double evidence
    ) noexcept nogil:
        """Returns where its variances go, or NULL if there is no room."""
        cdef Py_ssize_t at = self.size
        self.best = max(self.best, evidence)
        if at == self.curves.shape[1] or bins != self.curves.shape[2]:
            return NULL
        memcpy(&self.curves[<int>MEANS, at, 0], means, bins * sizeof(double))
        self._labels[at], self.facts[<int>EVIDENCE, at] = label, evidence
        self.size += 1
        return &self.curves[<int>VARIANCES, at, 0]

    cdef void describe(self, double freedom, double unevenness) noexcept nogil:
        """The fit that was added last."""
        self.facts[<int>FREEDOM, self.size - 1] = freedom
        self.facts[<int>UNEVENNESS, self.size - 1] = unevenness

    @property
    def labels(self):
        return self._labels.base[:self.size]

    @property
    def means(self):
        """Shape (fits, bins): each bin's expected count."""
        return self.curves.base[MEANS, :self.size]

    @property
    def variances(self):
        """Of the logarithms of the `means`."""
        return self.curves.base[VARIANCES, :self.size]

    @property
    def evidences(self):
        return self.facts.base[EVIDENCE, :self.size]

    @property
    def freedom(self):
        return self.facts.base[FREEDOM, :self.size]

    def traits(self, Mesh mesh not None, const double[:, ::1] has_pole, double log_size):
        """Shape (fits, 5): how far each is behind in log evidence; the total variation of its
        prior's log variances; the faintness of its power laws; and the log of its number of
        parameters, alone and times `log_size`.

        `has_pole` (labels, 2) is 1 where a family has a power law at the lower or the upper end.
        """
        cdef double[:, ::1] out = np.empty((self.size, 5))
        cdef Py_ssize_t k, label
        cdef const double* means
        for k in range(self.size):
            label, means = self._labels[k], &self.curves[<int>MEANS, k, 0]
            if not (0 <= label < has_pole.shape[0] and mesh.bins == self.curves.shape[2]):
                raise ValueError("the fits are of other families, or of another mesh")
            out[k, 0] = self.best - self.facts[<int>EVIDENCE, k]
            out[k, 1] = self.facts[<int>UNEVENNESS, k]
            out[k, 2] = _faintness(mesh, mesh.low, means) if has_pole[label, 0] else 0
            out[k, 2] += _faintness(mesh, mesh.high, means) if has_pole[label, 1] else 0
            out[k, 3] = log1p(self.facts[<int>FREEDOM, k])
            out[k, 4] = out[k, 3] * log_size
        return out.base

    def scores(
        self, const double[:, ::1] traits, const double[::1] prices, const double[::1] handicaps
    ):
        """Minus the log of each fit's weight: its traits times their prices, plus its family's
        handicap, less a constant that makes the weights sum to 1."""
        cdef double[::1] out = np.empty(self.size)
        cdef double least = INFINITY, weights = 0
        cdef Py_ssize_t k
        if traits.shape[0] != self.size or traits.shape[1] != prices.shape[0]:
            raise ValueError("each fit needs its traits, and each trait a price")
        for k in range(self.size):
            if not 0 <= self._labels[k] < handicaps.shape[0]:
                raise ValueError("each family needs a handicap")
            out[k] = dot(&traits[k, 0], &prices[0], prices.shape[0]) + handicaps[self._labels[k]]
            least = min(least, out[k])
        for k in range(self.size):
            weights += exp(least - out[k])
        for k in range(self.size):
            out[k] = out[k] - least + log(weights)
        return out.base

    def blended(self, const double[::1] scores, double size):
        """The weighted mean of each bin's share of `size` observations; its relative standard
        error; and the mean degrees of freedom."""
        cdef Py_ssize_t k, bins = self.curves.shape[2]
        cdef double[::1] shares = np.zeros(bins), spread = np.zeros(bins)
        cdef double freedom = 0
        if scores.shape[0] != self.size or bins % 4:
            raise ValueError("each fit needs a score, and the bins must come in fours")
        for k in range(self.size):
            _add_shares(&self.curves[<int>MEANS, k, 0], exp(-scores[k]), bins, &shares[0])
            freedom += exp(-scores[k]) * self.facts[<int>FREEDOM, k]
        for k in range(self.size):
            # The Poisson model also doubts the total count, which a density does not depend on.
            _add_doubt(
                &self.curves[<int>MEANS, k, 0], &self.curves[<int>VARIANCES, k, 0], &shares[0],
                exp(-scores[k]), 1 / size, bins, &spread[0]
            )
        for k in range(bins):
            spread[k] = sqrt(spread[k])
        return shares.base, spread.base, freedom
