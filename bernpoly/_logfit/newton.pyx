# Penalised Poisson regression of binned counts, with Laplace's approximation to the evidence.
#
# The design is a stack of blocks: block b gives the values of `width` basis functions, numbered
# from b, on its `span` bins. A cubic spline has many 4 by 4 blocks, and a polynomial has one
# large block. Either way the Hessian is a band: entry (j + d, j) is stored at j * width + d.

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy, memset

from .._simd cimport fast_exp, vectorised

cdef enum:
    PATIENCE = 6  # how far the log evidence may fall before looser priors are given up

ctypedef struct Problem:
    const double* design
    Py_ssize_t blocks, width, span, size, bins
    const double* counts
    const double* exposure
    # The prior: each row's combination of coefficients, from `first` on, is normal with mean 0.
    const double* rows
    const int* first
    Py_ssize_t row_count, row_width
    double* precision
    # The present fit.
    double* theta
    double likelihood
    double* density
    double* row_value
    double* row_variance
    double* band
    # Scratch.
    double* inverse
    double* step
    double* trial
    double* work


cdef inline double _dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    """n is 4 or a multiple of 16. Separate sums let the compiler vectorise."""
    cdef double sums[16]
    cdef Py_ssize_t i, group
    if n == 4:
        return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
    for i in range(16):
        sums[i] = 0
    for group in range(n // 16):
        for i in range(16):
            sums[i] += a[16 * group + i] * b[16 * group + i]
    for i in range(4):
        sums[i] = (sums[i] + sums[i + 4]) + (sums[i + 8] + sums[i + 12])
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef inline void _predict(
    Problem* p, const double* theta, double* out, Py_ssize_t width, Py_ssize_t span
) noexcept nogil:
    cdef Py_ssize_t b, j, i
    cdef double coefficient
    memset(out, 0, p.bins * sizeof(double))
    for b in range(p.blocks):
        for j in range(width):
            coefficient = theta[b + j]
            for i in range(span):
                out[b * span + i] += coefficient * p.design[(b * width + j) * span + i]


cdef vectorised _evaluate(Problem* p, const double* theta) noexcept nogil:
    """Set the density, the log likelihood and the rows' values."""
    cdef Py_ssize_t i, j
    cdef double value
    if p.span == 4:  # constants let the compiler unroll the spline's loops
        _predict(p, theta, p.work, 4, 4)
    else:
        _predict(p, theta, p.work, p.width, p.span)
    for i in range(p.bins):
        p.density[i] = fast_exp(min(max(p.work[i], -250.0), 250.0))
    p.likelihood = _dot(p.counts, p.work, p.bins) - _dot(p.exposure, p.density, p.bins)
    for i in range(p.row_count):
        value = 0
        for j in range(p.row_width):
            value += p.rows[i * p.row_width + j] * theta[p.first[i] + j]
        p.row_value[i] = value


cdef double _strain(Problem* p, Py_ssize_t count) noexcept nogil:
    """The sum of squares of the first rows, in prior standard deviations."""
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        total += p.precision[i] * p.row_value[i] * p.row_value[i]
    return total


cdef inline void _add_data(Problem* p, Py_ssize_t width, Py_ssize_t span) noexcept nogil:
    cdef double* mean = p.work
    cdef double* residual = p.work + p.bins
    cdef double* weighted = p.work + 2 * p.bins
    cdef const double* block
    cdef Py_ssize_t b, i, j, k
    for i in range(p.bins):
        mean[i] = p.exposure[i] * p.density[i]
        residual[i] = p.counts[i] - mean[i]
    for b in range(p.blocks):
        block = p.design + b * width * span
        for j in range(width):
            p.step[b + j] += _dot(residual + b * span, block + j * span, span)
            for i in range(span):
                weighted[i] = mean[b * span + i] * block[j * span + i]
            for k in range(j, width):
                p.band[(b + j) * width + k - j] += _dot(weighted, block + k * span, span)


cdef vectorised _derivatives(Problem* p) noexcept nogil:
    """Set `step` to the gradient and `band` to minus the Hessian."""
    cdef Py_ssize_t i, j, k
    cdef const double* row
    memset(p.step, 0, p.size * sizeof(double))
    memset(p.band, 0, p.size * p.width * sizeof(double))
    if p.span == 4:
        _add_data(p, 4, 4)
    else:
        _add_data(p, p.width, p.span)
    for i in range(p.row_count):
        row = p.rows + i * p.row_width
        for j in range(p.row_width):
            p.step[p.first[i] + j] -= p.precision[i] * row[j] * p.row_value[i]
            for k in range(j, p.row_width):
                p.band[(p.first[i] + j) * p.width + k - j] += p.precision[i] * row[j] * row[k]


cdef double _solve(Problem* p) noexcept nogil:
    """Factor the band as L D L' and solve for the step. Returns its size, or -1 on failure."""
    cdef Py_ssize_t j, a, b, reach
    cdef double* column
    cdef double factor, decrement = 0
    for j in range(p.size):
        column, reach = p.band + j * p.width, min(p.width, p.size - j)
        if not 0 < column[0] < INFINITY:
            return -1
        for a in range(1, reach):
            factor = column[a] / column[0]
            for b in range(a, reach):
                column[a * p.width + b - a] -= factor * column[b]
            p.step[j + a] -= factor * p.step[j]
            column[a] = factor
        decrement += p.step[j] * p.step[j] / column[0]
    for j in range(p.size - 1, -1, -1):
        column = p.band + j * p.width
        p.step[j] /= column[0]
        for a in range(1, min(p.width, p.size - j)):
            p.step[j] -= column[a] * p.step[j + a]
    return decrement


cdef double _maximise(Problem* p) noexcept nogil:
    """Newton's method from the present coefficients, once evaluated. Returns the log evidence."""
    cdef double trial_value, decrement, length, value = p.likelihood - _strain(p, p.row_count) / 2
    cdef Py_ssize_t j, _
    for _ in range(100):
        _derivatives(p)
        decrement = _solve(p)
        if not decrement >= 0:
            return -INFINITY
        length = 1
        while True:
            for j in range(p.size):
                p.trial[j] = p.theta[j] + length * p.step[j]
            _evaluate(p, p.trial)
            trial_value = p.likelihood - _strain(p, p.row_count) / 2
            if trial_value >= value - 1e-6 - 1e-13 * fabs(value):
                break
            length /= 2
            if length < 1e-12:
                return -INFINITY
        value = trial_value
        memcpy(p.theta, p.trial, p.size * sizeof(double))
        if decrement < 0.1:  # the step just taken was a third of a standard error
            break
    for j in range(p.size):
        value -= log(p.band[j * p.width]) / 2
    for j in range(p.row_count):
        value += log(p.precision[j]) / 2
    return value


cdef inline void _quadratic(
    Problem* p, Py_ssize_t first, const double* block, Py_ssize_t width, Py_ssize_t span,
    double* out
) noexcept nogil:
    """Output: the variances of `span` combinations of the coefficients from `first` on."""
    cdef Py_ssize_t i, j, k
    cdef double covariance
    for i in range(span):
        out[i] = 0
    for j in range(width):
        for k in range(j, width):
            covariance = p.inverse[(first + j) * p.width + k - j] * (1 if k == j else 2)
            for i in range(span):
                out[i] += covariance * block[j * span + i] * block[k * span + i]


cdef vectorised _variances(Problem* p, double* out) noexcept nogil:
    """Output: the log density's variance in each bin. Also sets the rows' variances.

    Takahashi's recurrence gives the inverse inside the band, which is all that these need.
    """
    cdef Py_ssize_t i, j, a, b, reach, width = p.width
    cdef double total
    for j in range(p.size - 1, -1, -1):
        reach = min(width, p.size - j)
        p.inverse[j * width] = 1 / p.band[j * width]
        for a in range(1, reach):
            total = 0
            for b in range(1, reach):
                i = (j + min(a, b)) * width + max(a, b) - min(a, b)
                total -= p.band[j * width + b] * p.inverse[i]
            p.inverse[j * width + a] = total
            p.inverse[j * width] -= p.band[j * width + a] * total
    for i in range(p.row_count):
        _quadratic(p, p.first[i], p.rows + i * p.row_width, p.row_width, 1, p.row_variance + i)
    if p.span == 4:
        for b in range(p.blocks):
            _quadratic(p, b, p.design + 16 * b, 4, 4, out + 4 * b)
    else:
        _quadratic(p, 0, p.design, width, p.span, out)


cdef void _record(
    Problem* p, double[:, :, ::1] by_bin, double[:, ::1] by_fit, Py_ssize_t at, double evidence,
    double unevenness
) noexcept nogil:
    cdef Py_ssize_t i
    memcpy(&by_bin[0, at, 0], p.density, p.bins * sizeof(double))
    _variances(p, &by_bin[1, at, 0])
    by_fit[0, at], by_fit[1, at], by_fit[2, at] = evidence, p.row_count, unevenness
    for i in range(p.row_count):
        by_fit[1, at] -= p.precision[i] * p.row_variance[i]


cdef double _localise(
    Problem* p, Py_ssize_t count, const double* even, const double* stiffest,
    const double[::1] window, double* level
) noexcept nogil:
    """Set each row's prior variance to the local squares over the local degrees of freedom.

    This is Fellner and Schall's update, drawn a little towards the common `level`.
    Returns the total variation of the log variances.
    """
    cdef Py_ssize_t i, j, reach = window.shape[0]
    cdef double squares, freedom, weight, now, last = 0, total = 0, unevenness = 0
    for i in range(count):
        p.work[i] = even[i] * p.row_value[i] * p.row_value[i]
        p.work[count + i] = max(1 - p.precision[i] * p.row_variance[i], 0.0)
    for i in range(count):
        squares, freedom = 0.1 * level[0], 0.1
        for j in range(max(i - reach + 1, 0), min(i + reach, count)):
            weight = window[max(i, j) - min(i, j)]
            squares += weight * p.work[j]
            freedom += weight * p.work[count + j]
        p.precision[i] = min(even[i] * freedom / squares, stiffest[i])
        now = log(squares / freedom)
        unevenness += fabs(now - last) if i else 0
        total, last = total + now, now
    level[0] = exp(total / count)
    return unevenness


def posterior(
    const double[:, :, ::1] design, const double[::1] counts, const double[::1] exposure,
    const double[:, ::1] rows, const int[::1] first, const double[::1] precision,
    const double[::1] stiffest, const double[::1] scales, const double[::1] window, int rounds,
    double[::1] scratch, double[:, :, ::1] by_bin, double[:, ::1] by_fit
):
    """Fit under ever looser priors, until the evidence has clearly passed its peak.

    The first rows, one for each entry of `stiffest` (which caps it), have their `precision`
    divided by each of the squared `scales`. If `rounds` > 0, the best of these fits is then
    adapted locally, over a `window` of weights by distance, and only those rounds are reported.

    Outputs for each fit: the density and its logarithm's variance (`by_bin`); the log evidence,
    degrees of freedom and unevenness (`by_fit`). Returns the number of fits.
    `scratch` is zeros: (2 width + 8) coefficients + 4 bins of them.
    """
    cdef Problem p
    cdef Py_ssize_t i, k = 0, done = 0, count = stiffest.shape[0]
    cdef double evidence, tightest, unevenness, best = -INFINITY, level = 1
    p.blocks, p.width, p.span = design.shape[0], design.shape[1], design.shape[2]
    p.size, p.bins = p.blocks + p.width - 1, counts.shape[0]
    p.design, p.counts, p.exposure = &design[0, 0, 0], &counts[0], &exposure[0]
    p.rows, p.first = &rows[0, 0], &first[0]
    p.row_count, p.row_width = rows.shape[0], rows.shape[1]
    p.band, p.inverse = &scratch[0], &scratch[p.size * p.width]
    p.theta = p.inverse + p.size * p.width
    p.step, p.trial, p.precision = p.theta + p.size, p.theta + 2 * p.size, p.theta + 3 * p.size
    p.row_value, p.row_variance = p.theta + 4 * p.size, p.theta + 5 * p.size
    p.density, p.work = p.theta + 8 * p.size, p.theta + 8 * p.size + p.bins
    cdef double* best_theta = p.theta + 6 * p.size
    cdef double* even = p.theta + 7 * p.size
    with nogil:
        memcpy(p.precision, &precision[0], p.row_count * sizeof(double))
        _evaluate(&p, p.theta)
        while k < scales.shape[0]:
            for i in range(count):
                p.precision[i] = min(precision[i] / (scales[k] * scales[k]), stiffest[i])
            evidence = _maximise(&p)
            if not evidence > best - PATIENCE:
                break
            if evidence > best:
                best = evidence
                memcpy(best_theta, p.theta, p.size * sizeof(double))
                memcpy(even, p.precision, count * sizeof(double))
            # Pass over scales that this fit already strains: their weight would be negligible.
            tightest = scales[k] * sqrt(_strain(&p, count) / (4 * count + 40))
            if rounds == 0 and (scales[k] > tightest or k + 1 == scales.shape[0]):
                _record(&p, by_bin, by_fit, done, evidence, 0)
                done += 1
            k += 1
            while k + 1 < scales.shape[0] and scales[k] < tightest:
                k += 1
        if rounds and best > -INFINITY:
            memcpy(p.theta, best_theta, p.size * sizeof(double))
            memcpy(p.precision, even, count * sizeof(double))
            _evaluate(&p, p.theta)
            if _maximise(&p) > -INFINITY:
                _variances(&p, p.work)
                while done < rounds:
                    unevenness = _localise(&p, count, even, &stiffest[0], window, &level)
                    evidence = _maximise(&p)
                    if not evidence > -INFINITY:
                        break
                    _record(&p, by_bin, by_fit, done, evidence, unevenness)
                    done += 1
    return done
