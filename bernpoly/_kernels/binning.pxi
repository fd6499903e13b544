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


cdef bint _count(
    const double* x, const double* weights, Py_ssize_t n, Frame frame, double* out,
    Py_ssize_t order
) noexcept nogil:
    cdef int cell[TILE]
    cdef Py_ssize_t i, size, start = 0
    cdef bint inside = True
    while inside and start < n:
        size = min(TILE, n - start)
        _locate(x + start, size, frame, order, cell, &inside)
        if weights == NULL:
            for i in range(size):
                out[cell[i]] += 1
        else:
            for i in range(size):
                out[cell[i]] += weights[start + i]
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


def count_fine(const double[::1] x, const double[::1] weights, Frame frame, double[::1] out):
    """As `count`, into the cells of the fine histogram."""
    cdef const double* each = _optional(weights)
    cdef int cell[TILE]
    cdef Py_ssize_t i, k, size, start = 0
    cdef double u
    cdef bint inside = True
    with nogil:
        while inside and start < x.shape[0]:
            size = min(TILE, x.shape[0] - start)
            _locate(&x[start], size, frame, EQUAL, cell, &inside)
            for i in range(size):
                k = cell[i] + GRADED - EDGE
                if not GRADED <= k < FINE - GRADED:
                    u = (x[start + i] - frame.lower) / (frame.upper - frame.lower) - frame.slack
                    if k < GRADED:
                        k = _graded_cell(u)
                    else:
                        k = FINE - 1 - _graded_cell(1 - u - 2 * frame.slack)
                out[k] += 1 if each == NULL else each[start + i]
            start += size
    return inside
