# The sums of least-squares cross-validation.


cdef inline (double, double) _hahn(double degree, double width) noexcept nogil:
    """The two factors in the recurrence of the Hahn polynomials; at width 0, of Legendre's."""
    cdef double scale = 1 / ((degree + 1) * (1 + (degree + 1) * width))
    return (2 * degree + 1) * scale, degree * (1 - degree * width) * scale


cdef vectorised _spectrum(
    const double* centres, const double* widths, bint one_width, const double* weights,
    Py_ssize_t n, double* out, Py_ssize_t terms
) noexcept nogil:
    cdef double t[TILE]
    cdef double r[TILE]
    cdef double old[TILE]
    cdef double now[TILE]
    cdef double sums[16]
    cdef Py_ssize_t i, j, group, groups = (n + 15) // 16
    cdef double degree, ahead, behind
    for i in range(16 * groups):
        t[i] = r[i] = old[i] = now[i] = 0
    for i in range(n):
        t[i], r[i], now[i] = 2 * centres[i] - 1, widths[0 if one_width else i], weights[i]
    for j in range(terms):
        degree = j
        for i in range(16):
            sums[i] = 0
        for group in range(groups):
            for i in range(16):
                sums[i] += now[16 * group + i]
        for i in range(16):
            out[j] += sums[i]
        if one_width:  # the same recurrence, with its division outside the loop
            ahead, behind = _hahn(degree, r[0])
            for i in range(16 * groups):
                old[i], now[i] = now[i], ahead * t[i] * now[i] - behind * old[i]
        else:
            for i in range(16 * groups):
                ahead, behind = _hahn(degree, r[i])
                old[i], now[i] = now[i], ahead * t[i] * now[i] - behind * old[i]


def spectrum(
    const double[::1] centres, const double[::1] widths, const double[::1] weights,
    double[::1] out
):
    """Output: add the weighted integrals of the cells' kernels times each Legendre polynomial.

    There is one width for each cell, or one for all. A cell of width 0 is a point.
    """
    cdef Py_ssize_t start = 0, n = centres.shape[0]
    cdef bint one_width = widths.shape[0] == 1
    with nogil:
        while start < n:
            _spectrum(
                &centres[start], &widths[0 if one_width else start], one_width, &weights[start],
                min(TILE, n - start), &out[0], out.shape[0]
            )
            start += TILE


cdef inline double _log_kernel(
    Py_ssize_t order, Py_ssize_t k, double log_u, double log_rest, const double* log_factorial
) noexcept nogil:
    """log(m * b_k(m - 1, u))."""
    cdef Py_ssize_t rest = order - 1 - k
    return (
        log_factorial[order] - log_factorial[k] - log_factorial[rest] + k * log_u + rest * log_rest
    )


def own_kernels(
    const double[::1] positions, const double[:, ::1] logs, const double[::1] orders,
    const double[::1] log_factorial, double[:, ::1] out
):
    """Outputs: the centre of each point's cell (row 0) and that cell's kernel at the point (row 1).

    `positions` in [0, 1) decide the cells; `logs` holds finite log(u) and log(1 - u) in its rows.
    """
    cdef Py_ssize_t i, k
    with nogil:
        for i in range(positions.shape[0]):
            k = <Py_ssize_t>(positions[i] * orders[i])
            out[0, i] = (k + 0.5) / orders[i]
            out[1, i] = exp(
                _log_kernel(<Py_ssize_t>orders[i], k, logs[0, i], logs[1, i], &log_factorial[0])
            )


cdef inline double _product(double fine, double coarse, Py_ssize_t b, double eps) noexcept nogil:
    if fine <= 0:
        return 0
    cdef double ratio = fine / (max(coarse, 0.0) + eps)
    return fine * (ratio if b == 2 else sqrt(ratio) if b == 3 else pow(ratio, 1.0 / (b - 1)))


def product(const double[::1] fine, const double[::1] coarse, int b, double eps, double[::1] out):
    """Output: the multiplicative correction fine^(b/(b-1)) * (coarse + eps)^(-1/(b-1))."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(fine.shape[0]):
            out[i] = _product(fine[i], coarse[i], b, eps)


def masses_without(
    const double[::1] positions, const double[::1] shares, const double[:, ::1] logs,
    const double[::1] rule, const double[::1] fine, const double[::1] coarse, Py_ssize_t order,
    Py_ssize_t b, double eps, const double[::1] log_factorial, double[::1] scratch, double[::1] out
):
    """Output: the integral of the multiplicative estimate with each point left out in turn.

    `logs`, `rule` (the quadrature weights), `fine`, `coarse` and `scratch` have an entry a node.
    """
    cdef Py_ssize_t i, j, k, last_cell = -1
    cdef double narrow, wide, grow = 1, share = -1, mass = 0
    with nogil:
        for i in range(positions.shape[0]):
            k = <Py_ssize_t>(positions[i] * order)
            if shares[i] != share:  # the integrand where the point's kernels are negligible
                share, grow, last_cell = shares[i], 1 / (1 - shares[i]), -1
                for j in range(rule.shape[0]):
                    scratch[j] = _product(fine[j] * grow, coarse[j] * grow, b, eps)
            if k != last_cell:
                mass, last_cell = 0, k
                for j in range(rule.shape[0]):
                    wide = _log_kernel(
                        order // b, k // b, logs[0, j], logs[1, j], &log_factorial[0]
                    )
                    if wide < -30:
                        mass += rule[j] * scratch[j]
                        continue
                    narrow = _log_kernel(order, k, logs[0, j], logs[1, j], &log_factorial[0])
                    mass += rule[j] * _product(
                        (fine[j] - share * exp(narrow)) * grow,
                        (coarse[j] - share * exp(wide)) * grow, b, eps
                    )
            out[i] = mass
