# The Robbins-Monro update and degree elevation.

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


def orders(Power order, double[::1] out):
    """Output: the orders of the first observations."""
    cdef Py_ssize_t end, start = 0
    with nogil:
        while start < out.shape[0]:
            end = _run_end(order, 0, start, out.shape[0])
            out[start:end] = order_at(order, start + 1)
            start = end


cdef vectorised _steps(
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


def steps(Power step, double seen, const double[::1] gains, double[::1] out):
    """Output: the capped steps that follow `seen` observations, each times its gain if given."""
    cdef const double* each = _optional(gains)
    with nogil:
        _steps(step, seen, each, out.shape[0], &out[0])


cdef vectorised _elevate(double* weights, int order, int target) noexcept nogil:
    cdef int m, k
    cdef double share
    for m in range(order, target):
        share = 1.0 / (m + 1)
        weights[m] = m * share * weights[m - 1]
        for k in range(m - 1, 0, -1):
            weights[k] = (k * weights[k - 1] + (m - k) * weights[k]) * share
        weights[0] *= m * share


def elevate(double[::1] weights, int order):
    """In place: rewrite the mixture in weights[:order] as the same curve of the full order."""
    cdef int target
    while order < weights.shape[0]:
        target = min(order + 256, weights.shape[0])
        with nogil:
            _elevate(&weights[0], order, target)
        order = target
        PyErr_CheckSignals()


cdef vectorised _spread(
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
    double seen, double[::1] cells, double[::1] doubled, double[::1] fine, double[::1] coarse
):
    """Run the recursion from zero over a block that follows `seen` observations.

    Outputs, all given as zeros: the mixtures of T at orders 2m, m and m/2, where m is the
    order of the block's last observation. `cells` is scratch of size 2m.
    Returns whether all values are in the frame, prod(1 - step) and sum(share^2).
    """
    cdef const double* each = _optional(gains)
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
    return inside, decay, squares
