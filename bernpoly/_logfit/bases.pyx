"""Bases for a log density, and priors on their coefficients."""

from libc.math cimport INFINITY, log, sqrt
from libc.string cimport memcpy, memmove, memset

from .._simd cimport dot, vectorised
from .mesh cimport BINS


cdef Design* blank(
    Workspace room, const double* offset, Py_ssize_t bins, Py_ssize_t blocks, Py_ssize_t width
) except NULL nogil:
    """Its first function is the constant."""
    cdef Design* design = <Design*>room.room(sizeof(Design))
    cdef Py_ssize_t i
    design.blocks, design.width, design.span, design.base = blocks, width, bins // blocks, offset
    design.offset, design.values = room.doubles(bins, offset), room.doubles(bins * width)
    for i in range(design.span):
        design.values[i] = 1
    return design


cdef vectorised _legendre(
    const double* t, Py_ssize_t n, double low, double high, Py_ssize_t degree, double* out
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double ahead, behind = 0, scale = 2 / (high - low)
    cdef const double* older = out
    for i in range(n):
        out[i] = 1
    for k in range(1, degree + 1):
        ahead = sqrt(4.0 * k * k - 1) / k
        for i in range(n):
            out[n + i] = ahead * (((t[i] - low) * scale - 1) * out[i] - behind * older[i])
        older, out, behind = out, out + n, 1 / ahead


cdef void legendre(
    const double* t, Py_ssize_t n, double low, double high, Py_ssize_t degree, double* out
) noexcept nogil:
    """Output: a row for each of the polynomials that are orthonormal from `low` to `high`."""
    _legendre(t, n, low, high, degree, out)


cdef inline double _knot(const double* knots, Py_ssize_t intervals, Py_ssize_t i) noexcept nogil:
    """With each end three more times."""
    return knots[min(max(i - 3, 0), intervals)]


cdef void splines(Design* design, const double* centres, const double* knots) noexcept nogil:
    """Fill in the cubic B-splines on some rising knots, by de Boor's recurrence."""
    cdef Py_ssize_t b, i, j, degree, n = design.blocks
    cdef double low, high, part, inverse
    cdef double carried[BINS]
    cdef const double* x
    cdef double* out
    for b in range(n):
        x, out = centres + BINS * b, design.values + 4 * BINS * b
        for i in range(BINS):
            out[i] = 1
        for degree in range(1, 4):
            memset(carried, 0, sizeof(carried))
            for j in range(degree):
                low, high = _knot(knots, n, b + 4 + j - degree), _knot(knots, n, b + 4 + j)
                inverse = 1 / (high - low)
                for i in range(BINS):
                    part = out[BINS * j + i] * inverse
                    out[BINS * j + i] = carried[i] + (high - x[i]) * part
                    carried[i] = (x[i] - low) * part
            memcpy(out + BINS * degree, carried, sizeof(carried))


cdef Prior* _prior(
    Workspace room, Py_ssize_t count, Py_ssize_t width, Py_ssize_t tuned
) except NULL nogil:
    cdef Prior* prior = <Prior*>room.room(sizeof(Prior))
    prior.rows = room.doubles((count + 1) * width)  # differences start from one row more
    prior.first = <int*>room.room(count * sizeof(int))
    prior.precision, prior.stiffest = room.doubles(count), room.doubles(count)
    prior.count, prior.width, prior.tuned = count, width, tuned
    return prior


cdef Prior* independent(
    Workspace room, Py_ssize_t count, Py_ssize_t first_tuned, Py_ssize_t tuned
) except NULL nogil:
    """For the coefficients 1 to `count`. Its rows take them in turn from `first_tuned` on, and then
    those before. The caller sets the precisions."""
    cdef Prior* prior = _prior(room, count, 1, tuned)
    cdef Py_ssize_t i
    for i in range(count):
        prior.rows[i], prior.stiffest[i] = 1, INFINITY
        prior.first[i] = 1 + (first_tuned - 1 + i) % count
    return prior


cdef double middle(
    const double* knots, Py_ssize_t intervals, Py_ssize_t i, Py_ssize_t order
) noexcept nogil:
    """Of the stretch that coefficient i of a spline's derivative stands for."""
    return (_knot(knots, intervals, i + 4) + _knot(knots, intervals, i + order)) / 2


cdef Prior* roughness(
    Workspace room, const double* knots, Py_ssize_t intervals, Py_ssize_t order, double anchor,
    double firmest
) except NULL nogil:
    """The prior by which a spline's derivative of an order from 1 to 3 is white noise.

    Each lower derivative adds one last row, near `anchor`, which makes evidences comparable.
    No row may add more than `firmest` to the Hessian.
    """
    cdef Py_ssize_t i, j, level, size = intervals + 3
    cdef Prior* prior = _prior(room, size - 1, 4, size - order)
    cdef double* rows = prior.rows
    cdef double anchored[3][4]
    cdef double length
    for i in range(size):
        rows[4 * i] = 1
    for level in range(1, order + 1):
        for i in range(size - level):
            length = _knot(knots, intervals, i + 4) - _knot(knots, intervals, i + level)
            length /= 4 - level
            prior.first[i], prior.precision[i] = min(i, size - 4), length
            prior.log_jacobian -= log(length)
            for j in range(4 * i, 4 * i + level + 1):
                rows[j] = ((rows[j + 3] if j % 4 else 0) - rows[j]) * (1 / length)
        if level < order:
            i = 0
            while i < size - 4 and middle(knots, intervals, i, level) < anchor:
                i += 1
            prior.first[size - level - 1], prior.precision[size - level - 1] = i, 1
            memcpy(anchored[level], rows + 4 * i, 4 * sizeof(double))
    for level in range(1, order):
        memcpy(rows + 4 * (size - level - 1), anchored[level], 4 * sizeof(double))
    for i in range(prior.tuned):
        prior.stiffest[i] = firmest / dot(rows + 4 * i, rows + 4 * i, 4)
    for i in range(size - 3, prior.tuned):  # these start early, so as to end with the coefficients
        j = i - prior.first[i]
        memmove(rows + 4 * i + j, rows + 4 * i, (4 - j) * sizeof(double))
        memset(rows + 4 * i, 0, j * sizeof(double))
    return prior
