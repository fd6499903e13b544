"""The default estimator's mesh, bases and roughness penalties."""

from libc.math cimport INFINITY, log, sqrt

from .._simd cimport vectorised

# A spline's `knots` repeat each end three more times, so it has len(knots) - 4 coefficients.


cdef vectorised _spacing(
    const double* q, Py_ssize_t spans, double grade, const double* u, double* out, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double low, high, distance
    for i in range(n):
        out[i] = INFINITY
    for j in range(spans):
        low, high = q[j], q[j + 2]
        for i in range(n):
            distance = max(max(low - u[i], u[i] - high), 0.0)
            out[i] = min(out[i], max((high - low) / 2 + grade * distance, 1e-13))


def spacing(const double[::1] quantiles, double grade, const double[::1] u, double[::1] out):
    """Output: the least, over all places, of the quantiles' gap plus `grade` times the distance."""
    with nogil:
        _spacing(&quantiles[0], quantiles.shape[0] - 2, grade, &u[0], &out[0], u.shape[0])


def legendre(const double[::1] u, double[:, ::1] out):
    """Output: in row k, the polynomial of degree k that is orthonormal on [0, 1]."""
    cdef Py_ssize_t i, k
    cdef double t, ahead, behind = 0
    with nogil:
        out[0, :] = 1
        for k in range(1, out.shape[0]):
            ahead = sqrt(4.0 * k * k - 1) / k
            for i in range(u.shape[0]):
                t = 2 * u[i] - 1
                out[k, i] = ahead * (t * out[k - 1, i] - behind * out[max(k - 2, 0), i])
            behind = 1 / ahead


def cubic_basis(const double[::1] knots, const double[::1] u, double[:, :, ::1] out):
    """Output: out[b, j, i] is B-spline b + j at point i of interval b, by de Boor's recurrence."""
    cdef Py_ssize_t b, i, j, degree, span = out.shape[2]
    cdef double x, low, high, part, carried
    with nogil:
        for b in range(out.shape[0]):
            for i in range(span):
                x, out[b, 0, i] = u[b * span + i], 1
                for degree in range(1, 4):
                    carried = 0
                    for j in range(degree):
                        low, high = knots[b + 4 + j - degree], knots[b + 4 + j]
                        part = out[b, j, i] / (high - low)
                        out[b, j, i], carried = carried + (high - x) * part, (x - low) * part
                    out[b, degree, i] = carried


def derivative_rows(
    const double[::1] knots, double anchor, double[:, ::1] scratch, double[:, ::1] rows,
    int[::1] first, double[:, ::1] spans
):
    """Take a spline's coefficients to those of its derivative of order rows.shape[1] - 1.

    Outputs: `rows`, each applying to the coefficients from `first` on; and the `spans` that they
    stand for (length, middle, squared norm of the row). Each lower derivative adds one last row,
    near `anchor`, so that only the constant is left free. Returns the map's log determinant.
    `scratch` is zeros, four for each coefficient.
    """
    cdef Py_ssize_t i, j, level, count = 0, size = knots.shape[0] - 4, order = rows.shape[1] - 1
    cdef double log_determinant = 0
    with nogil:
        scratch[:, 0] = 1
        for level in range(1, order + 1):
            count = size - level
            for i in range(count):
                spans[0, i] = (knots[i + 4] - knots[i + level]) / (4 - level)
                spans[1, i], spans[2, i] = (knots[i + 4] + knots[i + level]) / 2, 0
                log_determinant -= log(spans[0, i])
                first[i] = i
                for j in range(order + 1):
                    rows[i, j] = ((scratch[i + 1, j - 1] if j else 0) - scratch[i, j]) / spans[0, i]
                    scratch[i, j] = rows[i, j]
                    spans[2, i] += rows[i, j] * rows[i, j]
            if level < order:
                i = 0
                while i < size - 4 and spans[1, i] < anchor:
                    i += 1
                first[count - 1] = i
                for j in range(order + 1):
                    rows[count - 1, j] = scratch[i, j]
    return log_determinant
