# Checking observations and counting them into cells, in one pass.

ctypedef struct Frame:
    double lower
    double upper
    double slack  # a value this far (on [0, 1]) past a cell edge still counts as on it

# The fine histogram has equal cells, but the EDGE cells at each end are replaced by GRADED
# cells, EDGE to each halving of the distance from that end. Saved models depend on these.
cdef enum:
    EQUAL = 65536
    EDGE = 64
    GRADED = 2048
    FINE = EQUAL + 2 * (GRADED - EDGE)

FINE_LAYOUT = (EQUAL, EDGE, GRADED)


cdef vectorised _locate(
    const double* x, Py_ssize_t n, Frame frame, Py_ssize_t order, int* cell, bint* inside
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


ctypedef fused amount:
    int
    double


cdef inline void _tally(
    const int* cell, const double* weights, Py_ssize_t n, amount* out, const double* ahead
) noexcept nogil:
    """Count a tile, and meanwhile have a later one (`ahead`) come from memory, line by line."""
    cdef Py_ssize_t i, line, lines = n // 8 if weights == NULL else 0
    for line in range(lines):
        prefetch(ahead + 8 * line)
        for i in range(8):
            out[cell[8 * line + i]] += 1
    for i in range(8 * lines, n):
        out[cell[i]] += 1 if weights == NULL else <amount>weights[i]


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
        _tally(
            cell, weights if weights == NULL else weights + start, size, out,
            x + min(start + 2 * TILE, n - size)
        )
        start += size
    return inside


cdef inline const double* _optional(const double[::1] array) noexcept:
    if array is None:
        return NULL
    return &array[0]


def count(const double[::1] x, const double[::1] weights, Frame frame, double[::1] out):
    """Output: add each weight (1 if None) to its cell. False if a value is not in the frame."""
    cdef const double* each = _optional(weights)
    cdef bint inside
    with nogil:
        inside = _count(&x[0], each, x.shape[0], frame, &out[0], out.shape[0])
    return inside


cdef inline int _graded_cell(double distance) noexcept nogil:
    """The exponent and six leading bits of a double number its graded cell."""
    cdef double outer = <double>EDGE / EQUAL
    cdef int64_t bits, outer_bits
    distance = max(distance, 0.0)
    memcpy(&bits, &distance, 8)
    memcpy(&outer_bits, &outer, 8)
    return min(max(GRADED + (bits >> 46) - (outer_bits >> 46), 0), GRADED - 1)


cdef vectorised _refine(const double* x, Py_ssize_t n, Frame frame, int* cell) noexcept nogil:
    """In place: turn equal cells into those of the fine histogram."""
    cdef Py_ssize_t i
    cdef int outer = 0
    cdef double u
    for i in range(n):
        outer |= <unsigned int>(cell[i] - EDGE) >= <unsigned int>(EQUAL - 2 * EDGE)
        cell[i] += GRADED - EDGE
    for i in range(n if outer else 0):
        if not GRADED <= cell[i] < FINE - GRADED:
            u = (x[i] - frame.lower) / (frame.upper - frame.lower)
            if cell[i] < GRADED:
                cell[i] = _graded_cell(u - frame.slack)
            else:
                cell[i] = FINE - 1 - _graded_cell(1 - u - frame.slack)


def count_fine(const double[::1] x, const double[::1] weights, Frame frame, amount[::1] out):
    """As `count`, into the fine histogram. Integer counts take half the cache, but no weights."""
    cdef const double* each = _optional(weights)
    cdef int cell[TILE]
    cdef Py_ssize_t size, start = 0
    cdef bint inside = True
    with nogil:
        while inside and start < x.shape[0]:
            size = min(TILE, x.shape[0] - start)
            _locate(&x[start], size, frame, EQUAL, cell, &inside)
            _refine(&x[start], size, frame, cell)
            _tally(
                cell, each if each == NULL else each + start, size, &out[0],
                &x[min(start + 2 * TILE, x.shape[0] - size)]
            )
            start += size
    return inside


def survey(
    const double[::1] weights, const double[::1] edges, double[::1] nodes, double[::1] below,
    Py_ssize_t[::1] towers
):
    """Scan the fine histogram, whose weights count observations.

    Outputs: `nodes`, which are the edges of the occupied cells and both ends; the count `below`
    each; and `towers`, the cells with about two more than thrice either neighbour's count.
    Returns how many nodes and towers there are, and the sum of products of neighbours' counts.
    """
    cdef Py_ssize_t k, size = weights.shape[0], used = 1, found = 0
    cdef double count, before, after, total = 0, products = 0
    with nogil:
        nodes[0] = below[0] = 0
        for k in range(size):
            if weights[k] == 0:
                continue
            count = weights[k]
            before = weights[k - 1] if k > 0 else 0
            after = weights[k + 1] if k + 1 < size else 0
            if k > 0 and weights[k - 1] == 0:
                nodes[used], below[used] = edges[k], total
                used += 1
            total += count
            products += count * before
            nodes[used], below[used] = edges[k + 1], total
            used += 1
            towers[found] = k
            found += count > 3 * max(before, after) + 1.9
        if weights[size - 1] == 0:
            nodes[used], below[used] = 1, total
            used += 1
    return used, found, products
