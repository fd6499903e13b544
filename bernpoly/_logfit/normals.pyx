"""Mixtures of normal laws, fitted as the splines are: by Newton's method on the bins' likelihood.

The coefficients are a level, and for each component its log weight, its mean and its log standard
deviation less USUAL_LOG_SD. Before each step, the design is set to the derivatives of the bins' log
means by them. See "The candidates" in docs/method.md.
"""

from libc.math cimport INFINITY, M_PI, log, sqrt
from libc.string cimport memcpy

from .._simd cimport fast_exp, fast_log, vectorised
from .bases cimport Prior, blank
from .fits cimport Fits
from .newton cimport Newton
from .scales cimport Scale

cdef enum:
    EACH = 3  # coefficients of a component

# The prior, for standardised data: the standard deviations of a component's three coefficients.
DEVIATIONS = (1.5, 1.5, 1.0)
cdef double USUAL_LOG_SD = -0.6
cdef double OF_WINDOW = 0.35  # a new component's standard deviation, over its window's width


cdef vectorised _linearise(
    const double* theta, Py_ssize_t count, const double* z, const double* blur,
    const double* exposure, Py_ssize_t n, double* top, double* total, double* design,
    double* offset
) noexcept nogil:
    """Output: the `design` and `offset` of the linear model that touches the mixture at theta."""
    cdef Py_ssize_t i, k
    cdef double weight, mean, variance, precision, pull, share
    cdef double* row
    for i in range(n):
        top[i], total[i] = -INFINITY, 0
    for k in range(count):
        row, weight, mean = design + (1 + EACH * k) * n, theta[1 + EACH * k], theta[2 + EACH * k]
        variance = fast_exp(2 * min(max(theta[3 + EACH * k] + USUAL_LOG_SD, -100.0), 100.0))
        for i in range(n):
            precision = 1 / (variance + blur[i])
            pull = (z[i] - mean) * precision
            row[i] = weight + (fast_log(precision) - pull * (z[i] - mean)) / 2
            row[n + i], row[2 * n + i] = pull, variance * (pull * pull - precision)
        for i in range(n):
            top[i] = row[i] if row[i] > top[i] else top[i]
    for k in range(count):
        row = design + (1 + EACH * k) * n
        for i in range(n):
            row[i] = fast_exp(row[i] - top[i] if row[i] - top[i] > -200 else -200)
            total[i] += row[i]
    for i in range(n):
        offset[i], total[i] = exposure[i] + top[i] + fast_log(total[i]), 1 / total[i]
    for k in range(count):
        row = design + (1 + EACH * k) * n
        weight, mean, variance = theta[1 + EACH * k], theta[2 + EACH * k], theta[3 + EACH * k]
        for i in range(n):
            share = row[i] * total[i]
            row[i], row[n + i], row[2 * n + i] = share, share * row[n + i], share * row[2 * n + i]
        for i in range(n):
            offset[i] -= weight * row[i] + mean * row[n + i] + variance * row[2 * n + i]


cdef class NormalMixture(Newton):
    """Of `count` components. `blur` is the variance of a point spread evenly over each bin."""

    cdef Scale scale
    cdef Py_ssize_t count
    cdef double* blur

    def __init__(self, Scale scale not None, Py_ssize_t count):
        cdef Py_ssize_t i, bins = scale.mesh.bins
        cdef double width
        precisions = [deviation ** -2 for deviation in DEVIATIONS] * count
        prior = Prior(range(1, 1 + EACH * count), precisions, 0)
        Newton.__init__(self, scale.mesh.counts, blank(scale.offset, 1, 1 + EACH * count), prior)
        self.scale, self.count, self.blur = scale, count, self.doubles(3 * bins)
        for i in range(bins):
            width = fast_exp(scale.offset[i]) / scale.mesh.size
            self.design.values[i], self.blur[i] = 1, width * width / 12

    cdef void _evaluate(self, const double* theta) noexcept nogil:
        cdef Py_ssize_t bins = self.p.bins
        _linearise(
            theta, self.count, &self.scale.centres[0], self.blur, &self.scale.offset[0], bins,
            self.blur + bins, self.blur + 2 * bins, self.design.values, self.design.offset
        )
        Newton._evaluate(self, theta)

    cdef bint _add_component(self, NormalMixture fewer) noexcept nogil:
        """To a smaller fit, in the window of 2, 4, 8... bins whose count is the most above that
        fit's by Poisson's deviance. False if none is."""
        cdef Py_ssize_t i, start, first = 0, last = 0, length = 2, bins = self.p.bins
        cdef const double* z = &self.scale.centres[0]
        cdef double* seen = self.p.weight
        cdef double* expected = self.p.residual
        cdef double y = 0, m = 0, deviance, most = 0, excess = 0
        for i in range(bins):
            y, m = y + self.data.even[i], m + fewer.p.mean[i]
            seen[i], expected[i] = y, m
        while length <= bins // 2:
            start = 0
            while start + length <= bins:
                y = seen[start + length - 1] - (seen[start - 1] if start else 0)
                m = expected[start + length - 1] - (expected[start - 1] if start else 0)
                m = max(m, 0.5)  # one observation alone is no hump
                deviance = y * log(y / m) - (y - m) if y > m else 0
                if deviance > most * (1 + 1e-9):
                    most, excess, first, last = deviance, y - m, start, start + length - 1
                start += length // 2
            length *= 2
        if not most:
            return False
        cdef double* own = self.p.theta + fewer.p.size
        memcpy(self.p.theta, fewer.p.theta, fewer.p.size * sizeof(double))
        own[0] = log(excess / self.scale.mesh.size / sqrt(2 * M_PI)) - self.p.theta[0]
        own[1] = (z[first] + z[last]) / 2
        own[2] = log(OF_WINDOW * (z[last] - z[first]) * (1 + 1.0 / (last - first))) - USUAL_LOG_SD
        return True


def fit_normals(Scale scale not None, Py_ssize_t most, double patience, Fits fits not None):
    """From the standard normal law, add a component at a time, up to `most`, for as long as the log
    evidence is less than `patience` below its peak."""
    cdef NormalMixture fewer, mixture = NormalMixture(scale, 1)
    cdef double evidence, occam, best = -INFINITY
    mixture.p.theta[0], mixture.p.theta[3] = -log(2 * M_PI) / 2, -USUAL_LOG_SD
    while True:
        with nogil:
            mixture.evaluate()
            evidence = mixture.maximise()
            if evidence > -INFINITY and mixture.count > 1:
                mixture.record(fits, evidence, 0)
        if not evidence > best - patience or mixture.count >= most:
            return
        # The Occam factor falls with each component. Once it is far below the best fit's, a mixture
        # could not catch up even if it were as likely.
        occam = (evidence - mixture.p.likelihood) * (1 + 1.0 / mixture.count)
        if mixture.count > 1 and occam < fits.occam - fits.margin:
            return
        fewer, mixture, best = mixture, NormalMixture(scale, mixture.count + 1), max(best, evidence)
        if not mixture._add_component(fewer):
            return
