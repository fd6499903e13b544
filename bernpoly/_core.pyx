"""The Bernstein basis, and the Robbins-Monro update of its mixtures.

A mixture of order m is m weights p, standing for m * sum(p[k] * b_k(m - 1, u)).
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport floor, pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ._simd cimport TILE, prefetch, widely_vectorised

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


def basis(Py_ssize_t degree, const double[::1] u):
    """The polynomials at each u in [0, 1], with shape (points, degree + 1)."""
    cdef double[:, ::1] out = np.zeros((u.shape[0], degree + 1))
    cdef Py_ssize_t i
    with nogil:
        for i in range(u.shape[0]):
            _walk(degree, u[i], 1e-308, &out[i, 0])
    return out.base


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


cdef widely_vectorised _horner(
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


def mixture(const double[::1] weights, const double[::1] u):
    """The mixture at each u in [0, 1]. Past HORNER_LIMIT, the weights must lie in [0, 1]."""
    cdef double[::1] out = np.empty(u.shape[0])
    cdef Py_ssize_t i, order = weights.shape[0]
    with nogil:
        if order <= HORNER_ORDER:
            _mixture_by_horner(&weights[0], order, &u[0], &out[0], u.shape[0])
        else:
            for i in range(u.shape[0]):
                out[i] = order * _mixture_at(&weights[0], order - 1, u[i])
    return out.base


def multiplicative(const double[::1] fine, const double[::1] coarse, int b, double eps):
    """The multiplicative bias correction of the estimates at orders m and m/b."""
    cdef const double* divisors = optional(coarse, fine.shape[0])
    cdef double[::1] out = np.empty(fine.shape[0])
    cdef Py_ssize_t i
    with nogil:
        for i in range(fine.shape[0]):
            out[i] = corrected(fine[i], divisors[i], b, eps)
    return out.base


def kernel_squares(const double[::1] weights, const double[::1] u):
    """The mean square, at each u, of the additive kernel 2 T_m - T_(m/2).

    Of shape (2, points): row 0 averages over the m cells by `weights`, and row 1 evenly.
    """
    if weights.shape[0] < 2 or weights.shape[0] % 2:
        raise ValueError("the order must be even")
    cdef double[:, ::1] scratch = np.empty((2, weights.shape[0])), out = np.empty((2, u.shape[0]))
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
    return out.base


# Counting into cells


cdef widely_vectorised _locate(
    const double* x, Py_ssize_t n, Frame frame, int order, int* cell, bint* inside
) noexcept nogil:
    """Outputs: the cell (k/m, (k+1)/m] of each value, and whether all are in the frame."""
    cdef double scale = 1 / (frame.upper - frame.lower), top = order - 1, position
    cdef int64_t good = 1
    cdef Py_ssize_t i
    for i in range(n):
        good &= <int64_t>(x[i] >= frame.lower) & <int64_t>(x[i] <= frame.upper)
        position = ((x[i] - frame.lower) * scale - frame.slack) * order
        position = position if position > 0 else 0
        cell[i] = <int>(position if position < top else top)
    inside[0] = good


cdef bint locate(const double* x, Py_ssize_t n, Frame frame, int order, int* cell) noexcept nogil:
    """`_locate` for other modules, to which a function with clones cannot be exported."""
    cdef bint inside
    _locate(x, n, frame, order, cell, &inside)
    return inside


cdef bint _count(
    const double* x, const double* weights, Py_ssize_t n, Frame frame, double* out,
    Py_ssize_t order
) noexcept nogil:
    cdef int cell[TILE]
    cdef Py_ssize_t size, start = 0
    cdef bint inside = True
    while inside and start < n:
        size = min(TILE, n - start)
        _locate(x + start, size, frame, order, cell, &inside)
        tally(
            cell, weights if weights == NULL else weights + start, size, out,
            x + min(start + 2 * TILE, n - size)
        )
        start += size
    return inside


def count(const double[::1] x, const double[::1] weights, Frame frame, Py_ssize_t order):
    """The weight (1 each if None) in `order` equal cells; None if a value is not in the frame."""
    cdef const double* each = optional(weights, x.shape[0])
    cdef double[::1] out = np.zeros(order)
    cdef bint inside
    with nogil:
        inside = _count(&x[0], each, x.shape[0], frame, &out[0], order)
    return out.base if inside else None


# The recursion

ctypedef struct Power:
    double scale
    double exponent


cpdef double order_at(Power order, double i) noexcept nogil:
    """The even order of observation i, counting from 1."""
    return max(2.0, 2 * floor(order.scale * pow(i, order.exponent) / 2 + 0.5))


cdef Py_ssize_t _run_end(
    Power order, double seen, Py_ssize_t start, Py_ssize_t n
) noexcept nogil:
    """Where the run of equal orders from `start` ends, by doubling and then bisection."""
    cdef double m = order_at(order, seen + start + 1)
    cdef Py_ssize_t last = start, stride = 1
    while last + stride < n and order_at(order, seen + last + stride + 1) == m:
        last += stride
        stride *= 2
    while stride > 1:
        stride //= 2
        if last + stride < n and order_at(order, seen + last + stride + 1) == m:
            last += stride
    return last + 1


def orders(Power order, Py_ssize_t n):
    """The orders of the first n observations."""
    cdef double[::1] out = np.empty(n)
    cdef Py_ssize_t end, start = 0
    with nogil:
        while start < out.shape[0]:
            end = _run_end(order, 0, start, out.shape[0])
            out[start:end] = order_at(order, start + 1)
            start = end
    return out.base


cdef widely_vectorised _steps(
    Power step, double seen, const double* gains, int n, double* out
) noexcept nogil:
    cdef int i
    if step.exponent == 1:
        for i in range(n):
            out[i] = step.scale / (seen + (i + 1))
    elif step.exponent == 0:
        for i in range(n):
            out[i] = step.scale
    else:
        for i in range(n):
            out[i] = step.scale * pow(seen + (i + 1), -step.exponent)
    if gains != NULL:
        for i in range(n):
            out[i] *= gains[i]
    for i in range(n if gains != NULL or out[0] > 1 else 0):  # plain steps only fall
        out[i] = out[i] if out[i] < 1 else 1


def steps(Power step, int n, double seen, const double[::1] gains):
    """The n capped steps that follow `seen` observations, each times its gain if given."""
    cdef const double* each = optional(gains, n)
    cdef double[::1] out = np.empty(n)
    with nogil:
        _steps(step, seen, each, n, &out[0])
    return out.base


cdef widely_vectorised _elevate(double* weights, int order, int target) noexcept nogil:
    cdef int m, k
    cdef double share
    for m in range(order, target):
        share = 1.0 / (m + 1)
        weights[m] = m * share * weights[m - 1]
        for k in range(m - 1, 0, -1):
            weights[k] = (k * weights[k - 1] + (m - k) * weights[k]) * share
        weights[0] *= m * share


def elevated(const double[::1] weights, int order):
    """The same mixture, written with `order` weights."""
    cdef double[::1] out = np.pad(weights, (0, order - weights.shape[0]))
    cdef int target, reached = weights.shape[0]
    while reached < order:
        target = min(reached + 256, order)  # in stretches, so that Ctrl-C is heard
        with nogil:
            _elevate(&out[0], reached, target)
        reached = target
        PyErr_CheckSignals()
    return out.base


cdef widely_vectorised _spread(
    const double* gamma, const int* cell, Py_ssize_t pairs, double* cells, double* decay,
    double* squares, const double* ahead
) noexcept nogil:
    """In place: add a tile's shares to its cells, and carry the two totals on.

    Taking two steps at once halves the chain of products that wait for each other.
    """
    cdef double newer, older, keep, running = decay[0], total = 0
    cdef Py_ssize_t i
    for i in range(pairs - 1, -1, -1):
        prefetch(ahead + 2 * i)
        keep = 1 - gamma[2 * i + 1]
        newer, older = gamma[2 * i + 1] * running, gamma[2 * i] * keep * running
        running *= keep * (1 - gamma[2 * i])
        cells[cell[2 * i + 1]] += newer
        cells[cell[2 * i]] += older
        total += newer * newer + older * older
    squares[0] += total
    decay[0] = running if running > 1e-100 else 0  # spares the slow arithmetic of subnormals


cdef (bint, double, double) _absorb_run(
    const double* x, const double* gains, Py_ssize_t n, Frame frame, Power step, double seen,
    double* cells, Py_ssize_t order
) noexcept nogil:
    """Add each observation's final share to its cell; return validity, decay and sum(share^2).

    Going from the newest to the oldest makes the decay one running product,
    and nothing is ever divided by it.
    """
    cdef int cell[TILE]
    cdef double gamma[TILE]
    cdef Py_ssize_t i, size
    cdef double share, decay = 1, squares = 0
    cdef bint inside = True
    if gains == NULL and step.scale == 1 and step.exponent == 1:  # all shares are equal
        inside = _count(x, NULL, n, frame, cells, order)
        share = 1 / (seen + n)
        for i in range(order):
            cells[i] *= share
        return inside, seen * share, n * share * share
    while inside and n > 0:
        size = min(TILE, n)
        n -= size
        _locate(x + n, size, frame, order, cell, &inside)
        _steps(step, seen + n, gains if gains == NULL else gains + n, size, gamma)
        if size % 2:
            gamma[size], cell[size] = 0, 0
        _spread(gamma, cell, (size + 1) // 2, cells, &decay, &squares, x + max(n - 2 * TILE, 0))
    return inside, decay, squares


cdef inline void _fold(
    double* level, Py_ssize_t order, Py_ssize_t target, double decay, const double* cells,
    Py_ssize_t merged
) noexcept nogil:
    """Raise and decay a level, then add the cells to it, `merged` of them to each weight."""
    cdef Py_ssize_t k, j
    _elevate(level, order, target)
    for k in range(target):
        level[k] *= decay
        for j in range(merged):
            level[k] += cells[k * merged + j]


def recurse(
    const double[::1] x, const double[::1] gains, Frame frame, Power order, Power step,
    double seen
):
    """Run the recursion from zero over a block that follows `seen` observations.

    Returns the mixtures of T at orders 2m, m and m/2, where m is the order of the block's last
    observation; then prod(1 - step) and sum(share^2). None if a value is not in the frame.
    """
    cdef const double* each = optional(gains, x.shape[0])
    cdef Py_ssize_t last = <Py_ssize_t>order_at(order, seen + x.shape[0])
    cdef double[::1] cells = np.empty(2 * last), doubled = np.zeros(2 * last)
    cdef double[::1] fine = np.zeros(last), coarse = np.zeros(last // 2)
    cdef Py_ssize_t end, target, start = 0, m = <Py_ssize_t>order_at(order, seen + 1)
    cdef double run_decay, run_squares, decay = 1, squares = 0
    cdef bint inside = True
    while inside and start < x.shape[0]:
        with nogil:
            end = _run_end(order, seen, start, x.shape[0])
            target = <Py_ssize_t>order_at(order, seen + end)
            memset(&cells[0], 0, 2 * target * sizeof(double))
            inside, run_decay, run_squares = _absorb_run(
                &x[start], each if each == NULL else each + start, end - start, frame, step,
                seen + start, &cells[0], 2 * target
            )
            _fold(&doubled[0], 2 * m, 2 * target, run_decay, &cells[0], 1)
            _fold(&fine[0], m, target, run_decay, &cells[0], 2)
            _fold(&coarse[0], m // 2, target // 2, run_decay, &cells[0], 4)
            decay *= run_decay
            squares = squares * run_decay * run_decay + run_squares
            m, start = target, end
        PyErr_CheckSignals()
    return (doubled.base, fine.base, coarse.base, decay, squares) if inside else None
