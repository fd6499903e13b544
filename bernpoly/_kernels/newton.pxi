# Penalised Poisson regression of binned counts, with Laplace's approximation to the evidence.
#
# The design is a stack of blocks: block b gives the values of `width` basis functions, numbered
# from b, on its `span` bins. A cubic spline has many 4 by 4 blocks, and a polynomial has one
# large block. Either way the Hessian is a band: entry (j + d, j) is stored at j * width + d.

ctypedef struct Problem:
    const double* design
    Py_ssize_t blocks, width, span, size, bins
    const double* counts
    const double* exposure
    # The prior: each row's combination of coefficients, from `first` on, is normal with mean 0.
    const double* rows
    const int* first
    Py_ssize_t row_count, row_width
    const double* precision
    # The present fit.
    double* theta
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


cdef vectorised _objective(Problem* p, const double* theta, double* out) noexcept nogil:
    """Output: the log posterior. Also sets the density and the rows' values."""
    cdef Py_ssize_t i, j
    cdef double value, total = 0
    if p.span == 4:  # constants let the compiler unroll the spline's loops
        _predict(p, theta, p.work, 4, 4)
    else:
        _predict(p, theta, p.work, p.width, p.span)
    for i in range(p.bins):
        p.density[i] = exp(min(max(p.work[i], -250.0), 250.0))
        total += p.counts[i] * p.work[i] - p.exposure[i] * p.density[i]
    for i in range(p.row_count):
        value = 0
        for j in range(p.row_width):
            value += p.rows[i * p.row_width + j] * theta[p.first[i] + j]
        p.row_value[i] = value
        total -= p.precision[i] * value * value / 2
    out[0] = total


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
    """Newton's method from the present coefficients. Returns the log evidence."""
    cdef double value, trial_value, decrement, length
    cdef Py_ssize_t j, _
    _objective(p, p.theta, &value)
    for _ in range(100):
        _derivatives(p)
        decrement = _solve(p)
        if not decrement >= 0:
            return -INFINITY
        length = 1
        while True:
            for j in range(p.size):
                p.trial[j] = p.theta[j] + length * p.step[j]
            _objective(p, p.trial, &trial_value)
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


def posterior(
    const double[:, :, ::1] design, const double[::1] counts, const double[::1] exposure,
    const double[:, ::1] rows, const int[::1] first, const double[:, ::1] precisions,
    double patience, double[::1] theta, double[::1] scratch, double[:, :, ::1] by_bin,
    double[:, :, ::1] by_row, double[::1] evidence
):
    """Fit under each row of `precisions` in turn, until the evidence drops by `patience`.

    `theta` gives the start and receives the best fit. Outputs, for each fit: the density and its
    logarithm's variance (`by_bin`), the prior rows' values and variances (`by_row`), and the log
    evidence. Returns the number of fits. `scratch` needs (2 width + 3) size + 3 bins entries.
    """
    cdef Problem p
    cdef Py_ssize_t done = 0
    cdef double best = -INFINITY
    p.blocks, p.width, p.span = design.shape[0], design.shape[1], design.shape[2]
    p.size, p.bins = theta.shape[0], counts.shape[0]
    p.design, p.counts, p.exposure = &design[0, 0, 0], &counts[0], &exposure[0]
    p.rows, p.first = &rows[0, 0], &first[0]
    p.row_count, p.row_width = rows.shape[0], rows.shape[1]
    p.band, p.inverse = &scratch[0], &scratch[p.size * p.width]
    p.theta = p.inverse + p.size * p.width
    p.step, p.trial, p.work = p.theta + p.size, p.theta + 2 * p.size, p.theta + 3 * p.size
    with nogil:
        memcpy(p.theta, &theta[0], p.size * sizeof(double))
        while done < precisions.shape[0]:
            p.precision, p.density = &precisions[done, 0], &by_bin[done, 0, 0]
            p.row_value, p.row_variance = &by_row[done, 0, 0], &by_row[done, 1, 0]
            evidence[done] = _maximise(&p)
            if not evidence[done] > best - patience:
                break
            _variances(&p, &by_bin[done, 1, 0])
            if evidence[done] > best:
                best = evidence[done]
                memcpy(&theta[0], p.theta, p.size * sizeof(double))
            done += 1
    return done
