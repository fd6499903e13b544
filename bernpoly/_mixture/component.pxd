# One component of a mixture, met by a block of rows.
#
# A component is a normal law of the values times a multinomial law for each column of classes. Its
# `root` R is the inverse of the covariance's Cholesky factor, so the squared distance of a row is
# |R (x - mean)|^2. Missing values are filled with their means given the rest. That leaves the
# distance of the rest, and the log determinant needs only the precision's block of those missing.

from libc.math cimport log, sqrt
from libc.stdint cimport int32_t, uint64_t

from .._simd cimport LANES, ZEROS, dot, lanes

cdef enum:
    WIDEST = 56  # values in a row, with room for padding; each has a bit in a word of `holes`
    BLOCK = 64  # rows, whose values then fit in the first-level cache

cdef struct Rows:
    Py_ssize_t width, columns
    bint has_holes
    const double* values  # (rows, width)
    const uint64_t* holes  # a bit for each missing value
    const int32_t* classes  # (rows, columns): places among a component's `chances`

cdef struct Component:
    Py_ssize_t width
    const double* mean
    const double* root
    const double* chances  # logarithms
    double height  # the logarithm of its weight times det R
    bint has_precision
    double precision[WIDEST * WIDEST]
    # For the last pattern of `holes`: their number and places, the inverse Cholesky factor of the
    # precision's block there, and its log determinant.
    uint64_t holes
    Py_ssize_t missing
    Py_ssize_t places[WIDEST]
    double hole_root[WIDEST * WIDEST]
    double hole_height

cdef struct Block:
    double offsets[WIDEST * BLOCK]  # from the mean: (width, BLOCK)
    double heights[BLOCK]
    double squares[BLOCK]
    double last_deviations[BLOCK]  # of each row's last missing value, given those it has


cdef inline double invert_factor(double* a, Py_ssize_t n) noexcept nogil:
    """In place, in the lower triangle: from a symmetric matrix to the inverse of its Cholesky
    factor. Returns the log determinant of that."""
    cdef double row[WIDEST]
    cdef double pivot, factor, total = 0, product = 1
    cdef Py_ssize_t i, j, k
    for i in range(n):
        # With the rows above inverted already, this row of the factor is a product.
        for j in range(i):
            row[j] = dot(a + j * n, a + i * n, j + 1)
        pivot = a[i * n + i]
        pivot = 1 / sqrt(max(pivot - dot(row, row, i), 1e-15 * pivot + 1e-300))
        for j in range(n):
            a[i * n + j] = 0
        for j in range(i):
            factor = -pivot * row[j]
            for k in range(j + 1):
                a[i * n + k] += factor * a[j * n + k]
        a[i * n + i] = pivot
        # One logarithm serves for several pivots, which lie between 1e-50 and 1e50 or so.
        product *= pivot
        if not 1e-100 < product < 1e100:
            total, product = total + log(product), 1
    return total + log(product)


cdef inline void add_square(const double* root, Py_ssize_t n, double* out) noexcept nogil:
    """Adds R'R, for a lower triangle R, to the lower triangle of `out`."""
    cdef Py_ssize_t i, j, k
    cdef double factor
    for i in range(n):
        for j in range(i + 1):
            factor = root[i * n + j]
            for k in range(j + 1):
                out[j * n + k] += factor * root[i * n + k]


cdef inline void point_at(
    Component* c, Py_ssize_t width, double log_weight, const double* mean, const double* root,
    const double* chances,
) noexcept nogil:
    cdef Py_ssize_t j
    c.width, c.mean, c.root, c.chances = width, mean, root, chances
    c.height, c.has_precision, c.holes = log_weight, False, 0
    for j in range(width):
        c.height += log(root[j * width + j])


cdef inline void meet_holes(Component* c, uint64_t holes) noexcept nogil:
    cdef Py_ssize_t i, j, m = 0, d = c.width
    if not c.has_precision:
        for i in range(d * d):
            c.precision[i] = 0
        add_square(c.root, d, c.precision)
        for i in range(d):
            for j in range(i):
                c.precision[j * d + i] = c.precision[i * d + j]
        c.has_precision = True
    for j in range(d):
        c.places[m] = j
        m += holes >> j & 1
    for i in range(m):
        for j in range(i + 1):
            c.hole_root[i * m + j] = c.precision[c.places[i] * d + c.places[j]]
    c.holes, c.missing, c.hole_height = holes, m, invert_factor(c.hole_root, m)


cdef inline void _fill(const Component* c, const double* values, double* out) noexcept nogil:
    """The offsets of the missing values, in a column of a block."""
    cdef double offsets[WIDEST]
    cdef double pulls[WIDEST]
    cdef double pull
    cdef Py_ssize_t i, j, m = c.missing
    for j in range(c.width):
        offsets[j] = values[j] - c.mean[j] if values[j] == values[j] else 0
    for i in range(m):
        pulls[i] = dot(&c.precision[c.places[i] * c.width], offsets, c.width)
    for i in range(m):
        out[c.places[i] * BLOCK] = 0
        pull = dot(&c.hole_root[i * m], pulls, i + 1)
        for j in range(i + 1):
            out[c.places[j] * BLOCK] -= pull * c.hole_root[i * m + j]


cdef inline void load(
    const Component* c, const Rows* rows, const int32_t* own, Py_ssize_t n, Block* block
) noexcept nogil:
    """The offsets of n rows, but for their holes."""
    cdef const double* values = rows.values
    cdef const double* first
    cdef const double* second
    cdef const double* mean = c.mean
    cdef double* out
    cdef double centre
    cdef Py_ssize_t i, j, d = rows.width
    for i in range(n // 2):
        first, second = values + own[2 * i] * d, values + own[2 * i + 1] * d
        out = &block.offsets[2 * i]
        for j in range(d):
            centre = mean[j]
            out[j * BLOCK], out[j * BLOCK + 1] = first[j] - centre, second[j] - centre
    for j in range(d * (n % 2)):
        block.offsets[j * BLOCK + n - 1] = values[own[n - 1] * d + j] - mean[j]


cdef inline void fill(
    Component* c, const Rows* rows, Py_ssize_t row, Block* block, Py_ssize_t i
) noexcept nogil:
    """The holes of a row that has some, and is at place i of a block."""
    if rows.holes[row] != c.holes:
        meet_holes(c, rows.holes[row])
    _fill(c, rows.values + row * rows.width, &block.offsets[i])


cdef inline void meet(
    Component* c, const Rows* rows, const int32_t* own, Py_ssize_t n, Block* block
) noexcept nogil:
    """Once the offsets are loaded: all of a block but its squares."""
    cdef const double* chances = c.chances
    cdef const int32_t* classes
    cdef double height
    cdef Py_ssize_t i, j, columns = rows.columns
    for i in range(n):
        block.heights[i] = c.height
    for i in range(n if columns else 0):
        height, classes = 0, rows.classes + own[i] * columns
        for j in range(columns):
            height += chances[classes[j]]
        block.heights[i] += height
    for i in range(n * rows.has_holes):
        if rows.holes[own[i]]:
            fill(c, rows, own[i], block, i)
            block.heights[i] += c.hole_height
            block.last_deviations[i] = c.hole_root[c.missing * c.missing - 1]


cdef inline void measure(const Component* c, Block* block, Py_ssize_t n) noexcept nogil:
    """The squares of the first n places, two rows of the root and four vectors at a time."""
    cdef Py_ssize_t i, j, k, d = c.width
    cdef lanes a0, a1, a2, a3, b0, b1, b2, b3, q0, q1, q2, q3
    cdef const lanes* x
    cdef lanes* out
    cdef const double* upper
    cdef const double* lower
    cdef double first, second
    for i in range((n + 4 * LANES - 1) // (4 * LANES)):
        q0 = q1 = q2 = q3 = ZEROS
        j = d - 1
        if d % 2:
            x, first = <const lanes*>block.offsets + 4 * i, c.root[0] * c.root[0]
            q0, q1 = first * x[0] * x[0], first * x[1] * x[1]
            q2, q3 = first * x[2] * x[2], first * x[3] * x[3]
        while j > 0:
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = ZEROS
            lower, upper = c.root + j * d, c.root + (j - 1) * d
            for k in range(j + 1):
                x = <const lanes*>&block.offsets[k * BLOCK] + 4 * i
                first, second = lower[k], upper[k]
                a0, a1 = a0 + first * x[0], a1 + first * x[1]
                a2, a3 = a2 + first * x[2], a3 + first * x[3]
                b0, b1 = b0 + second * x[0], b1 + second * x[1]
                b2, b3 = b2 + second * x[2], b3 + second * x[3]
            q0, q1 = q0 + a0 * a0 + b0 * b0, q1 + a1 * a1 + b1 * b1
            q2, q3 = q2 + a2 * a2 + b2 * b2, q3 + a3 * a3 + b3 * b3
            j -= 2
        out = <lanes*>block.squares + 4 * i
        out[0], out[1], out[2], out[3] = q0, q1, q2, q3


cdef inline Rows rows_of(points, mixture) except *:
    """Checks that the arrays agree. They must outlive the result."""
    cdef const double[:, ::1] values = points.values
    cdef const uint64_t[::1] holes = points.holes
    cdef const int32_t[:, ::1] classes = points.classes
    count, d = mixture.log_weights.size, values.shape[1]
    widest = max(d, classes.shape[1])
    if not (values.shape[0] == holes.shape[0] == classes.shape[0] and widest <= WIDEST - 4):
        raise ValueError("the points are too wide, or their parts differ in length")
    if (mixture.means.shape, mixture.roots.shape) != ((count, d), (count, d, d)):
        raise ValueError("the mixture does not match the points")
    if len(mixture.chances) != count or points.slots > mixture.chances.shape[1]:
        raise ValueError("the mixture does not match the classes")
    return Rows(d, classes.shape[1], points.has_holes, &values[0, 0], &holes[0], &classes[0, 0])
