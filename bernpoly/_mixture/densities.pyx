"""Every component of a mixture at every one of some points."""

import numpy as np

from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from .._simd cimport TILE, dot, fast_exp, fast_log, widely_vectorised
from .component cimport BLOCK, Block, Component, Rows, measure, meet, point_at, rows_of


cdef widely_vectorised _distances(
    Component* c, const Rows* rows, const double* columns, Py_ssize_t n, Block* block, double* out,
    Py_ssize_t stride, bint last,
) noexcept nogil:
    cdef int32_t own[BLOCK]
    cdef double mean
    cdef Py_ssize_t i, j, count, at = 0
    while at < n:
        count = min(BLOCK, n - at)
        for i in range(BLOCK):
            own[i] = at + i
        for j in range(rows.width):
            mean = c.mean[j]
            for i in range(count):
                block.offsets[j * BLOCK + i] = columns[j * n + at + i] - mean
        meet(c, rows, own, count, block)
        measure(c, block, count)
        memcpy(out + at, block.heights, count * sizeof(double))
        memcpy(out + stride + at, block.squares, count * sizeof(double))
        for i in range(count * last):
            j = c.width - 1
            out[2 * stride + at + i] = c.mean[j] + block.offsets[j * BLOCK + i]
            out[3 * stride + at + i] = block.last_deviations[i]
        at += count


def distances(points, mixture, bint last=False):
    """Arrays (components, points): the log height at the mean, but for powers of 2 pi, and the
    squared distance. If the `last` value is missing throughout, also its mean and its standard
    deviation, given the rest."""
    cdef Rows rows = rows_of(points, mixture)
    cdef const double[::1] log_weights = mixture.log_weights
    cdef const double[:, ::1] means = mixture.means, chances = mixture.chances
    cdef const double[:, :, ::1] roots = mixture.roots
    cdef Py_ssize_t k, count = log_weights.shape[0], n = len(points.holes)
    if last and not (rows.width and (points.holes >> np.uint64(rows.width - 1)).all()):
        raise ValueError("the last value must be missing")
    cdef double[:, :, ::1] out = np.empty((2 + 2 * last, count, n))
    cdef const double[:, ::1] columns = np.ascontiguousarray(points.values.T)
    cdef Component c
    cdef Block block
    with nogil:
        memset(&block, 0, sizeof(block))
        for k in range(count):
            point_at(&c, rows.width, log_weights[k], &means[k, 0], &roots[k, 0, 0], &chances[k, 0])
            _distances(&c, &rows, &columns[0, 0], n, &block, &out[0, k, 0], count * n, last)
    return out.base


cdef widely_vectorised _summed(
    const double* heights, const double* squares, Py_ssize_t stride, const double* logs,
    Py_ssize_t count, double rate, Py_ssize_t n, double* out,
) noexcept nogil:
    cdef double top[TILE]
    cdef double total[TILE]
    cdef double term, own
    cdef Py_ssize_t i, k
    for i in range(n):
        top[i], total[i] = -1e300, 1e-300
    for k in range(count):
        if (own := logs[k]) > -1e300:
            for i in range(n):
                term = own + heights[k * stride + i] - rate * squares[k * stride + i]
                top[i] = term if term > top[i] else top[i]
    for k in range(count):
        if (own := logs[k]) > -1e300:
            for i in range(n):
                term = own + heights[k * stride + i] - rate * squares[k * stride + i]
                total[i] += fast_exp(term - top[i])
    for i in range(n):
        out[i] = top[i] + fast_log(total[i])


def summed(const double[:, :, ::1] found, const double[:, ::1] logs, const double[::1] variances):
    """For each variance v, with its row of `logs`: the logarithm of the sum over the components of
    exp(logs + height - square / 2v), from what `distances` found."""
    cdef Py_ssize_t s, tile, at, count = found.shape[1], n = found.shape[2]
    if found.shape[0] < 2 or logs.shape[0] != variances.shape[0] or logs.shape[1] != count:
        raise ValueError("each component needs a weight for each variance")
    cdef double[:, ::1] out = np.empty((variances.shape[0], n))
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            at = tile * TILE
            for s in range(variances.shape[0]):
                _summed(
                    &found[0, 0, at], &found[1, 0, at], n, &logs[s, 0], count, 0.5 / variances[s],
                    min(TILE, n - at), &out[s, at],
                )
    return out.base


def leading(
    const double[:, :, ::1] found, const double[:, ::1] tails, const double[::1] variances,
    const double[:, ::1] volumes, double depth,
):
    """The terms within some `depth` of the greatest at their point, from what `distances` found:
    the number of each one's point, component and variance, and its log density."""
    cdef Py_ssize_t i, k, v, size = 0, count = found.shape[1], n = found.shape[2]
    if not (
        found.shape[0] > 1 and tails.shape[0] == count and volumes.shape[1] == n
        and tails.shape[1] == volumes.shape[0] == variances.shape[0]
    ):
        raise ValueError("each component needs a weight for each variance")
    cdef double[::1] least = np.full(n, -1e300)
    cdef Py_ssize_t room = np.count_nonzero(np.isfinite(tails)) * n + 1
    cdef Py_ssize_t[:, ::1] numbers = np.empty((room, 3), np.intp)
    cdef double[::1] logs = np.empty(room)
    cdef double term, rate, own
    cdef int keeping
    with nogil:
        for keeping in range(2):
            for k in range(count):
                for v in range(variances.shape[0]):
                    rate, own = 0.5 / variances[v], tails[k, v]
                    for i in range(n if -1e300 < own < 1e300 else 0):
                        term = own + volumes[v, i] + found[0, k, i] - rate * found[1, k, i]
                        if not keeping:
                            least[i] = max(least[i], term - depth)
                        elif term >= least[i]:
                            numbers[size, 0], numbers[size, 1], numbers[size, 2] = i, k, v
                            logs[size], size = term, size + 1
    return *numbers.base[:size].T.copy(), logs.base[:size].copy()


cdef widely_vectorised _shortfalls(
    double* heights, const double* squares, const double* present, double freedom,
    Py_ssize_t count, Py_ssize_t n, double* top,
) noexcept nogil:
    cdef double term
    cdef Py_ssize_t i, k
    for k in range(count):
        for i in range(n):
            term = fast_log(freedom + squares[k * n + i])
            heights[k * n + i] = term = heights[k * n + i] - (freedom + present[i]) / 2 * term
            top[i] = term if term > top[i] else top[i]
    for k in range(count):
        for i in range(n):
            heights[k * n + i] = top[i] - heights[k * n + i]


def shortfalls(points, mixture, double freedom):
    """How far each component's log density is below the greatest, at each point, if the components
    are Student's laws."""
    cdef double[:, :, ::1] found = distances(points, mixture)
    cdef const double[::1] present = points.present
    cdef double[::1] top = np.full(found.shape[2], -1e300)
    with nogil:
        _shortfalls(
            &found[0, 0, 0], &found[1, 0, 0], &present[0], freedom, found.shape[1], found.shape[2],
            &top[0],
        )
    return found.base[0]


cdef widely_vectorised _add_slopes(
    const double* heights, Py_ssize_t stride, const double* weights, Py_ssize_t count,
    const double* frequencies, Py_ssize_t n, double* amounts, double* products,
) noexcept nogil:
    cdef double totals[TILE]
    cdef double ratios[TILE]
    cdef double weight
    cdef Py_ssize_t i, j, k
    for i in range(n):
        totals[i] = 1e-140
    for k in range(count):
        weight = weights[k]
        for i in range(n):
            totals[i] += weight * heights[k * stride + i]
    for i in range(n):
        ratios[i] = frequencies[i] / totals[i]
        totals[i] = ratios[i] / totals[i]
    for k in range(count):
        amounts[k] += weights[k] * dot(ratios, heights + k * stride, n)
    for k in range(count if products else 0):
        for i in range(n):
            ratios[i] = totals[i] * heights[k * stride + i]
        for j in range(k + 1):
            weight = weights[k] * weights[j]
            products[k * count + j] += weight * dot(ratios, heights + j * stride, n)
            products[j * count + k] = products[k * count + j]


def slopes(
    const double[:, ::1] heights, const double[::1] weights, const double[::1] frequencies,
    bint second,
):
    """For a weighted sum of some densities' `heights` at some points: the sums over the points of
    each one's share, and if the `second` slopes are wanted, of the products of those shares."""
    cdef Py_ssize_t tile, at, count = heights.shape[0], n = heights.shape[1]
    if count != weights.shape[0] or n != frequencies.shape[0]:
        raise ValueError("each density needs a weight, and each point a frequency")
    cdef double[::1] amounts = np.zeros(count)
    cdef double[:, ::1] products = np.zeros((count, count))
    with nogil:
        for tile in range((n + TILE - 1) // TILE):
            at = tile * TILE
            _add_slopes(
                &heights[0, at], n, &weights[0], count, &frequencies[at], min(TILE, n - at),
                &amounts[0], &products[0, 0] if second else NULL,
            )
    return amounts.base, products.base
