# Piecewise polynomials. Row j of `powers` holds the coefficients, lowest first, of piece j
# in a variable that runs from 0 to 1 between breaks j and j + 1. Entry s of `guide` is the
# piece at the start of slot s, where equal slots cover the breaks; two more entries close it.

cdef enum:
    RISING_TERMS = 10
    ROOTS = 16


def make_guide(const double[::1] breaks, int[::1] out):
    """Output: the guide to rising breaks."""
    cdef Py_ssize_t slot, j = 0, pieces = breaks.shape[0] - 1
    cdef double width = (breaks[pieces] - breaks[0]) / (out.shape[0] - 2)
    with nogil:
        for slot in range(out.shape[0]):
            while j + 1 < pieces and breaks[j + 1] <= breaks[0] + width * slot:
                j += 1
            out[slot] = j


cdef inline Py_ssize_t _piece(
    const double* breaks, const int* guide, Py_ssize_t slots, double scale, double x
) noexcept nogil:
    cdef Py_ssize_t slot = min(max(<Py_ssize_t>((x - breaks[0]) * scale), 0), slots)
    cdef Py_ssize_t low = guide[slot], high = guide[slot + 1], middle
    while high - low > 1:
        middle = (low + high + 1) // 2
        if breaks[middle] <= x:
            low = middle
        else:
            high = middle - 1
    return low + (high - low) * (breaks[high] <= x)


cdef vectorised _piecewise(
    const double* breaks, const int* guide, Py_ssize_t slots, const double* powers,
    Py_ssize_t pieces, Py_ssize_t terms, const double* x, double* out, Py_ssize_t n
) noexcept nogil:
    cdef double t[TILE]
    cdef const double* rows[TILE]
    cdef double scale = slots / (breaks[pieces] - breaks[0])
    cdef Py_ssize_t i, j, k
    for i in range(n):
        j = _piece(breaks, guide, slots, scale, x[i])
        t[i] = (x[i] - breaks[j]) / (breaks[j + 1] - breaks[j])
        rows[i] = powers + j * terms
        out[i] = rows[i][terms - 1]
    for k in range(terms - 2, 0, -2):  # across points, so that no step waits for the last
        for i in range(n):
            out[i] = (out[i] * t[i] + rows[i][k]) * t[i] + rows[i][k - 1]
    if terms % 2 == 0:
        for i in range(n):
            out[i] = out[i] * t[i] + rows[i][0]


def piecewise(
    const double[::1] breaks, const int[::1] guide, const double[:, ::1] powers,
    const double[::1] x, double[::1] out
):
    """Output: the polynomial at each x between the first and last break."""
    cdef Py_ssize_t start = 0
    with nogil:
        while start < x.shape[0]:
            _piecewise(
                &breaks[0], &guide[0], guide.shape[0] - 2, &powers[0, 0], powers.shape[0],
                powers.shape[1], &x[start], &out[start], min(TILE, x.shape[0] - start)
            )
            start += TILE


cdef inline double _root(const double* row, double rise, double t) noexcept nogil:
    """Where a rising piece has risen by `rise`: Newton's method from t, kept in a bracket."""
    cdef double low = 0, high = 1, value, slope, change
    cdef Py_ssize_t k, _
    for _ in range(60):
        value, slope = row[RISING_TERMS - 1], 0
        for k in range(RISING_TERMS - 2, 0, -1):
            slope = slope * t + value
            value = value * t + row[k]
        slope = slope * t + value
        value = value * t - rise
        low, high = (low if value > 0 else t), (t if value > 0 else high)
        change = value / slope if value != 0 else 0
        if not low <= t - change <= high:
            t = (low + high) / 2
        elif fabs(change) <= 1e-8 * t:  # the error left is about the square of this
            return t - change
        else:
            t -= change
    return t


cdef vectorised _roots(
    const double** rows, const double* rise, double* t, Py_ssize_t n
) noexcept nogil:
    """In place: three Newton steps on all pieces together, and `_root` where that is too few."""
    cdef double powers[RISING_TERMS][ROOTS]
    cdef double guess[ROOTS]
    cdef double change[ROOTS]
    cdef double value, slope
    cdef Py_ssize_t i, k, _
    for i in range(ROOTS):
        guess[i], powers[0][i] = t[min(i, n - 1)], -rise[min(i, n - 1)]
        for k in range(1, RISING_TERMS):
            powers[k][i] = rows[min(i, n - 1)][k]
    for _ in range(3):
        for i in range(ROOTS):
            value, slope = powers[RISING_TERMS - 1][i], 0
            for k in range(1, RISING_TERMS):
                slope = slope * guess[i] + value
                value = value * guess[i] + powers[RISING_TERMS - 1 - k][i]
            change[i] = value / slope
            guess[i] -= change[i]
    for i in range(n):
        if fabs(change[i]) <= 1e-7 * guess[i] and guess[i] <= 1:
            t[i] = guess[i]
        else:
            t[i] = _root(rows[i], rise[i], t[i])


def invert(
    const double[::1] breaks, const double[::1] levels, const int[::1] guide,
    const double[:, ::1] powers, const double[::1] y, double[::1] out
):
    """Output: where a rising polynomial of ten terms reaches each y.

    `guide` indexes its `levels`, which are its values at the breaks.
    """
    cdef const double* rows[ROOTS]
    cdef double rise[ROOTS]
    cdef double t[ROOTS]
    cdef Py_ssize_t piece[ROOTS]
    cdef Py_ssize_t i, j, size, start = 0, slots = guide.shape[0] - 2
    cdef double scale = slots / (levels[powers.shape[0]] - levels[0])
    with nogil:
        while start < y.shape[0]:
            size = min(ROOTS, y.shape[0] - start)
            for i in range(size):
                j = piece[i] = _piece(&levels[0], &guide[0], slots, scale, y[start + i])
                rows[i], rise[i] = &powers[j, 0], y[start + i] - levels[j]
                t[i] = min(rise[i] / (levels[j + 1] - levels[j]), 1.0) if rise[i] > 0 else 0
            _roots(rows, rise, t, size)
            for i in range(size):
                j = piece[i]
                out[start + i] = breaks[j] + t[i] * (breaks[j + 1] - breaks[j])
            start += size
