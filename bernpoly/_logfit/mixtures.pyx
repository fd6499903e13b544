"""Mixtures of the Bernstein basis, and of normal laws. See "The candidates" in docs/method.md.

The coefficients are a level, and each component's log weight. That of a normal law is followed by
its mean, and by its log standard deviation less USUAL_LOG_SD.
"""

from libc.math cimport INFINITY, M_PI, log, sqrt
from libc.string cimport memcpy, memset

from .._simd cimport fast_exp, fast_log, vectorised
from .bases cimport Design, Prior, blank, independent
from .mesh cimport Mesh

cdef enum:
    EACH = 3  # coefficients of a normal component

# The prior, for standardised data: the standard deviations of a component's coefficients.
cdef double[EACH] DEVIATIONS = [1.5, 1.5, 1.0]
cdef double USUAL_LOG_SD = -0.6
cdef double OF_WINDOW = 0.35  # a new component's standard deviation, over its window's width
cdef double OF_PATIENCE = 0.5  # a mixture's evidence seldom recovers, and its fits cost more


cdef inline void _mix(Design* d, const double* theta, Py_ssize_t each) noexcept nogil:
    """In place: from the components' heights, and the derivatives of their logarithms, to the
    derivatives of the mixture's logarithm. The offset has any factor that the heights lack."""
    cdef Py_ssize_t i, j, k, n = d.span
    cdef double* total = d.work
    cdef double* offset = d.offset
    cdef double* row
    for i in range(n):
        total[i] = 1e-300
    for k in range((d.width - 1) // each):
        for i in range(n):
            total[i] += d.values[(1 + each * k) * n + i]
    for i in range(n):
        offset[i], total[i] = d.base[i] + offset[i] + fast_log(total[i]), 1 / total[i]
    for k in range(d.width - 1):
        j, row = k % each, d.values + (1 + k) * n
        for i in range(n):
            row[i] *= row[i - j * n] if j else total[i]
            offset[i] -= theta[1 + k] * row[i]


cdef vectorised _bernstein(Design* d, const double* theta) noexcept nogil:
    """The second row of `work` on has the basis."""
    cdef Py_ssize_t i, k, n = d.span
    cdef double weight
    memset(d.offset, 0, n * sizeof(double))
    for k in range(1, d.width):
        weight = fast_exp(min(max(theta[k], -100.0), 100.0))
        for i in range(k * n, (k + 1) * n):
            d.values[i] = weight * d.work[i]
    _mix(d, theta, 1)


cdef vectorised _normals(Design* d, const double* theta) noexcept nogil:
    """The second row of `work` has the variance of a point spread evenly over each bin, and the
    others are scratch."""
    cdef Py_ssize_t i, j, k, n = d.span
    cdef double weight, mean, variance, precision, pull
    cdef const double* z = d.z
    cdef const double* blur = d.work + n
    cdef double* top = d.offset
    cdef double* row
    cdef double* scales
    for i in range(n):
        top[i] = -INFINITY
    for j in range((d.width - 1) // EACH):
        k = 1 + EACH * j
        row, scales, weight, mean = d.values + k * n, d.work + (2 + j) * n, theta[k], theta[k + 1]
        variance = fast_exp(2 * min(max(theta[k + 2] + USUAL_LOG_SD, -100.0), 100.0))
        for i in range(n):
            precision = 1 / (variance + blur[i])
            pull = (z[i] - mean) * precision
            row[i], scales[i] = weight - pull * (z[i] - mean) / 2, sqrt(precision)
            row[n + i], row[2 * n + i] = pull, variance * (pull * pull - precision)
        for i in range(n):
            top[i] = row[i] if row[i] > top[i] else top[i]
    for j in range((d.width - 1) // EACH):
        row, scales = d.values + (1 + EACH * j) * n, d.work + (2 + j) * n
        for i in range(n):
            row[i] = scales[i] * fast_exp(row[i] - top[i] if row[i] - top[i] > -200 else -200)
    _mix(d, theta, EACH)


cdef Design* _load(
    Posterior posterior, const Scale* scale, Py_ssize_t count, Py_ssize_t each
) except NULL nogil:
    """A mixture of `count` components, with `each` coefficients."""
    cdef Py_ssize_t k, bins = posterior.s.bins
    cdef Design* design = blank(posterior, scale.offset, bins, 1, 1 + each * count)
    cdef Prior* prior = independent(posterior, each * count, 1, 0)
    for k in range(prior.count):
        prior.precision[k] = 1 / (DEVIATIONS[k % each] * DEVIATIONS[k % each])
    design.z, design.work = scale.centres, posterior.doubles((2 + count) * bins)
    posterior.load(design, prior)
    return design


cdef int fit_bernstein(Posterior posterior, const Scale* scale, Py_ssize_t most) except -1 nogil:
    """From the flat law, with the degrees 1, 2, 4 and so on to `most`."""
    cdef Py_ssize_t i, k, top, degree = 1, n = posterior.s.bins
    cdef double u, evidence, best = -INFINITY, length = scale.high - scale.low
    cdef Design* design
    cdef double* b
    while degree <= most:
        design = _load(posterior, scale, degree + 1, 1)
        design.link = _bernstein
        b, posterior.s.theta[0] = design.work + n, -log(length)
        for i in range(n):  # by de Casteljau's recurrence
            u, b[i] = (scale.centres[i] - scale.low) / length, 1
            for top in range(1, degree + 1):
                for k in range(top, 0, -1):
                    b[k * n + i] += u * (b[(k - 1) * n + i] - b[k * n + i])
                b[i] *= 1 - u
        posterior.start()
        evidence = posterior.maximise()
        posterior.fits.offer(posterior, evidence, 0)
        if not evidence > best - OF_PATIENCE * posterior.patience:
            break
        best, degree = max(best, evidence), 2 * degree
    return 0


cdef bint _add_component(
    Posterior posterior, Mesh mesh, const double* fewer, const double* means
) noexcept nogil:
    """To the coefficients of a smaller fit, in the window of 2, 4, 8... bins whose count is the
    most above that fit's `means` by Poisson's deviance. False if none is."""
    cdef Py_ssize_t i, start, first = 0, last = 0, length = 2, bins = mesh.bins
    cdef const double* z = posterior.s.design.z
    cdef double* seen = posterior.e.weight
    cdef double* expected = posterior.e.residual
    cdef double y = 0, m = 0, deviance, most = 0, excess = 0
    for i in range(bins):
        y, m = y + mesh.guess[i], m + means[i]
        seen[i], expected[i] = y, m
    while length <= bins // 2:
        start = 0
        while start + length <= bins:
            y = seen[start + length - 1] - (seen[start - 1] if start else 0)
            m = expected[start + length - 1] - (expected[start - 1] if start else 0)
            m = max(m, 0.5)  # one observation alone is no hump
            # Pearson's statistic bounds the deviance, and spares most of the logarithms.
            deviance = y * log(y / m) - (y - m) if y > m and (y - m) * (y - m) > 2 * m * most else 0
            if deviance > most * (1 + 1e-9):
                most, excess, first, last = deviance, y - m, start, start + length - 1
            start += length // 2
        length *= 2
    if not most:
        return False
    cdef double* own = posterior.s.theta + posterior.e.size - EACH
    memcpy(posterior.s.theta, fewer, (posterior.e.size - EACH) * sizeof(double))
    own[0] = log(excess / mesh.size / sqrt(2 * M_PI)) - fewer[0]
    own[1] = (z[first] + z[last]) / 2
    own[2] = log(OF_WINDOW * (z[last] - z[first]) * (1 + 1.0 / (last - first))) - USUAL_LOG_SD
    return True


cdef int fit_normals(Posterior posterior, const Scale* scale, Py_ssize_t most) except -1 nogil:
    """From the standard normal law, add a component at a time, up to `most`."""
    cdef Py_ssize_t i, count, n = posterior.s.bins
    cdef double evidence, occam, best = -INFINITY
    cdef double* blur = posterior.doubles(n)
    cdef const double* fewer
    cdef const double* means
    cdef Design* design
    for i in range(n):
        blur[i] = fast_exp(scale.offset[i]) / posterior.likelihood.mesh.size
        blur[i] *= blur[i] / 12
    for count in range(1, most + 1):
        fewer, means = posterior.s.theta, posterior.s.means
        design = _load(posterior, scale, count, EACH)
        design.link = _normals
        memcpy(design.work + n, blur, n * sizeof(double))
        if count == 1:
            posterior.s.theta[0], posterior.s.theta[3] = -log(2 * M_PI) / 2, -USUAL_LOG_SD
        elif not _add_component(posterior, posterior.likelihood.mesh, fewer, means):
            break
        posterior.start()
        posterior.floor = -INFINITY  # a fit that cannot win must still show where the next hump is
        evidence = posterior.maximise()
        if count > 1:
            posterior.fits.offer(posterior, evidence, 0)
        if not evidence > best - OF_PATIENCE * posterior.patience:
            break
        # The Occam factor falls with each component. Once it is far below the best fit's, a mixture
        # could not catch up even if it were as likely.
        occam, best = (evidence - posterior.log_likelihood) * (1 + 1.0 / count), max(best, evidence)
        if count > 1 and occam < posterior.fits.occam - posterior.fits.margin:
            break
    return 0
