# The Bernstein basis, and mixtures of it.

cdef enum:
    HORNER_ORDER = 1000  # past this, binomial coefficients overflow

HORNER_LIMIT = HORNER_ORDER


cdef inline double _ratio(Py_ssize_t degree, Py_ssize_t k, double odds) noexcept nogil:
    """b_(k+1) / b_k. With k and the odds mirrored, it steps the other way."""
    return <double>(degree - k) / (k + 1) * odds


cdef (Py_ssize_t, Py_ssize_t) _walk(
    Py_ssize_t degree, double u, double least, double* row
) noexcept nogil:
    """Write the terms above `least` times the largest, and return their first and last index.

    Walking out from the mode and dividing by the sum needs no factorial and no power.
    """
    cdef Py_ssize_t first = min(<Py_ssize_t>((degree + 1) * u), degree), last = first, k
    cdef double total = 1
    row[first] = 1
    while last < degree and row[last] > least:
        row[last + 1] = row[last] * _ratio(degree, last, u / (1 - u))
        last += 1
        total += row[last]
    while first > 0 and row[first] > least:
        row[first - 1] = row[first] * _ratio(degree, degree - first, (1 - u) / u)
        first -= 1
        total += row[first]
    for k in range(first, last + 1):
        row[k] *= 1 / total
    return first, last


def basis(const double[::1] u, double[:, ::1] out):
    """Output: out[i, k] = b_k(m, u[i]), where `out` has m + 1 columns of zeros."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(u.shape[0]):
            _walk(out.shape[1] - 1, u[i], 1e-308, &out[i, 0])


cdef double _mixture_at(const double* weights, Py_ssize_t degree, double u) noexcept nogil:
    """Walks on until the terms are negligible beside the sum, so that tails stay accurate."""
    cdef Py_ssize_t mode = min(<Py_ssize_t>((degree + 1) * u), degree), k = mode
    cdef double term = 1, total = 1, value = weights[mode]
    while k < degree and term > 1e-18 * value + 1e-300:
        term *= _ratio(degree, k, u / (1 - u))
        k += 1
        total += term
        value += term * weights[k]
    k, term = mode, 1
    while k > 0 and term > 1e-18 * value + 1e-300:
        term *= _ratio(degree, degree - k, (1 - u) / u)
        k -= 1
        total += term
        value += term * weights[k]
    return value / total


cdef vectorised _horner(
    const double* scaled, Py_ssize_t degree, double* u, Py_ssize_t n
) noexcept nogil:
    """Replace each u <= 1/2 by sum(scaled[k] u^k (1 - u)^(degree - k)).

    Horner's rule in the odds, across all points at once. It takes eight coefficients a pass, to
    save loads and stores, so `scaled` is padded with zeros to a multiple of eight.
    """
    cdef double odds[TILE]
    cdef double leap[TILE]
    cdef double power[TILE]
    cdef double c[8]
    cdef double t, low, high
    cdef Py_ssize_t i, k
    for i in range(n):
        power[i] = 1 - u[i]
        t = odds[i] = u[i] / power[i]
        leap[i], u[i] = (t * t) * (t * t), 0
    for k in range(degree // 8, -1, -1):
        memcpy(c, scaled + 8 * k, sizeof(c))
        for i in range(n):
            t = odds[i]
            low = ((c[3] * t + c[2]) * t + c[1]) * t + c[0]
            high = ((c[7] * t + c[6]) * t + c[5]) * t + c[4]
            u[i] = (u[i] * leap[i] + high) * leap[i] + low
    while degree:
        if degree & 1:
            for i in range(n):
                u[i] *= power[i]
        degree >>= 1
        for i in range(n if degree else 0):
            power[i] *= power[i]


cdef void _mixture_by_horner(
    const double* weights, Py_ssize_t order, const double* u, double* out, Py_ssize_t n
) noexcept nogil:
    """Points past 1/2 use the mirrored polynomial, which keeps the odds at most 1."""
    cdef double scaled[2][HORNER_ORDER]
    cdef double near[2][TILE + 1]
    cdef int origin[2][TILE + 1]
    cdef Py_ssize_t count[2]
    cdef Py_ssize_t i, side, left, right
    cdef double binomial = 1
    for i in range(order, (order + 7) // 8 * 8):
        scaled[0][i] = scaled[1][i] = 0
    for i in range(order):
        scaled[0][i] = binomial * weights[i]
        scaled[1][i] = binomial * weights[order - 1 - i]
        binomial *= _ratio(order - 1, i, 1)
    while n > 0:
        left = right = 0
        for i in range(min(n, TILE)):  # writes both sides, to avoid an unpredictable branch
            near[0][left], near[1][right] = u[i], 1 - u[i]
            origin[0][left] = origin[1][right] = i
            side = u[i] > 0.5
            left, right = left + 1 - side, right + side
        count[0], count[1] = left, right
        for side in range(2):
            _horner(scaled[side], order - 1, near[side], count[side])
            for i in range(count[side]):
                out[origin[side][i]] = order * near[side][i]
        u += min(n, TILE)
        out += min(n, TILE)
        n -= TILE


def mixture(const double[::1] weights, const double[::1] u, double[::1] out):
    """Output: the mixture at each u in [0, 1]. Past HORNER_LIMIT, weights are in [0, 1]."""
    cdef Py_ssize_t i, order = weights.shape[0]
    with nogil:
        if order <= HORNER_ORDER:
            _mixture_by_horner(&weights[0], order, &u[0], &out[0], u.shape[0])
        else:
            for i in range(u.shape[0]):
                out[i] = order * _mixture_at(&weights[0], order - 1, u[i])


def kernel_squares(
    const double[::1] weights, const double[::1] u, double[:, ::1] scratch, double[:, ::1] out
):
    """Output: the mean square, at each u, of the additive kernel 2 T_m - T_(m/2).

    Row 0 averages over the m cells by `weights`, and row 1 evenly. `scratch` is 2 by m.
    """
    cdef Py_ssize_t i, k, first, last, low, high, m = weights.shape[0]
    cdef double kernel
    with nogil:
        for i in range(u.shape[0]):
            first, last = _walk(m - 1, u[i], 1e-12, &scratch[0, 0])
            low, high = _walk(m // 2 - 1, u[i], 1e-12, &scratch[1, 0])
            out[0, i] = out[1, i] = 0
            for k in range(2 * low, 2 * high + 2):
                kernel = -(m // 2) * scratch[1, k // 2]
                if first <= k <= last:
                    kernel += 2 * m * scratch[0, k]
                out[0, i] += kernel * kernel * weights[k]
                out[1, i] += kernel * kernel / m
