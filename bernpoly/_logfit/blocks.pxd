# Products with one block of a design: `count` rows of n values, where n is a multiple of four.
#
# They take several rows a pass, so that no sum waits for another. A short pass repeats a row.

from .._simd cimport LANES, ZEROS, across, lanes


cdef inline const lanes* _row(
    const double* rows, Py_ssize_t k, Py_ssize_t count, Py_ssize_t n
) noexcept nogil:
    return <const lanes*>(rows + min(k, count - 1) * n)


cdef inline double total(const double* row, Py_ssize_t n) noexcept nogil:
    cdef lanes sums = ZEROS
    cdef Py_ssize_t i
    for i in range(n // LANES):
        sums += (<const lanes*>row)[i]
    return across(sums)


cdef inline void add_rows(
    const double* rows, const double* factors, Py_ssize_t count, Py_ssize_t n, double* out
) noexcept nogil:
    """Add each row, times its factor."""
    cdef const lanes* row[4]
    cdef double factor[4]
    cdef Py_ssize_t i, j, k
    for k in range(0, count, 4):
        for j in range(4):
            row[j] = _row(rows, k + j, count, n)
            factor[j] = factors[k + j] if k + j < count else 0
        for i in range(n // LANES):
            (<lanes*>out)[i] += (factor[0] * row[0][i] + factor[1] * row[1][i]) + (
                factor[2] * row[2][i] + factor[3] * row[3][i]
            )


cdef inline void add_dots(
    const double* rows, const double* vector, Py_ssize_t count, Py_ssize_t n, double* out
) noexcept nogil:
    """Add each row's product with the vector to its own entry."""
    cdef const lanes* row[4]
    cdef lanes sums[4]
    cdef Py_ssize_t i, j, k
    for k in range(0, count, 4):
        for j in range(4):
            row[j], sums[j] = _row(rows, k + j, count, n), ZEROS
        for i in range(n // LANES):
            for j in range(4):
                sums[j] += (<const lanes*>vector)[i] * row[j][i]
        for j in range(4):
            if k + j < count:
                out[k + j] += across(sums[j])


cdef inline void add_products(
    const double* rows, const double* weights, Py_ssize_t count, Py_ssize_t n, double* band,
    Py_ssize_t bandwidth
) noexcept nogil:
    """Add the rows' weighted products to a band. Three by three of them fill the registers."""
    cdef const lanes* left[3]
    cdef const lanes* right[3]
    cdef lanes sums[3][3]
    cdef lanes weighted
    cdef Py_ssize_t a, b, i, j, k
    for j in range(0, count, 3):
        for k in range(j, count, 3):
            for a in range(3):
                left[a], right[a] = _row(rows, j + a, count, n), _row(rows, k + a, count, n)
                for b in range(3):
                    sums[a][b] = ZEROS
            for i in range(n // LANES):
                for a in range(3):
                    weighted = (<const lanes*>weights)[i] * left[a][i]
                    for b in range(3):
                        sums[a][b] += weighted * right[b][i]
            for a in range(3):
                for b in range(3):
                    if j + a <= k + b < count:
                        band[(j + a) * (bandwidth - 1) + k + b] += across(sums[a][b])


cdef inline void add_spline_equations(
    const double* values, const double* weights, const double* residuals, Py_ssize_t blocks,
    double* band, Py_ssize_t bandwidth, double* right
) noexcept nogil:
    """`add_products`, and `add_dots` with the residuals, for a stack of 4 by 4 blocks.

    Going by the band's columns, each sum is folded only once.
    """
    cdef lanes slope, own, first, second, third, weighted
    cdef const lanes* row
    cdef Py_ssize_t column, b, i, j, step = 4 // LANES
    for column in range(blocks + 3):
        slope = own = first = second = third = ZEROS
        for j in range(4):
            b = column - j
            if not 0 <= b < blocks:
                continue
            for i in range(step):
                row = <const lanes*>(values + 16 * b + 4 * j) + i
                slope += (<const lanes*>residuals)[b * step + i] * row[0]
                weighted = (<const lanes*>weights)[b * step + i] * row[0]
                own += weighted * row[0]
                if j < 3:
                    first += weighted * row[step]
                if j < 2:
                    second += weighted * row[2 * step]
                if j < 1:
                    third += weighted * row[3 * step]
        right[column] += across(slope)
        band[column * bandwidth] += across(own)
        band[column * bandwidth + 1] += across(first)
        band[column * bandwidth + 2] += across(second)
        band[column * bandwidth + 3] += across(third)


cdef inline void variances(
    const double* rows, const double* covariances, Py_ssize_t bandwidth, Py_ssize_t count,
    Py_ssize_t n, double* out, double* work
) noexcept nogil:
    """Output: the variances of the n combinations of coefficients whose covariances are a band.
    `work` has room for n."""
    cdef Py_ssize_t i, j
    cdef const lanes* row
    cdef double half
    for i in range(n):
        out[i] = 0
    for j in range(count):
        row, half = <const lanes*>(rows + j * n), covariances[j * bandwidth] / 2
        for i in range(n // LANES):
            (<lanes*>work)[i] = half * row[i]
        add_rows(rows + (j + 1) * n, covariances + j * bandwidth + 1, count - j - 1, n, work)
        for i in range(n // LANES):
            (<lanes*>out)[i] += 2.0 * (<lanes*>work)[i] * row[i]
