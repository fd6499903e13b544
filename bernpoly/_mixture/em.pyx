"""The EM algorithm for a mixture of Student's laws, in which each component meets only the points
that are near it. An entry is one such meeting."""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from .._simd cimport LANES, ZEROS, across, fast_exp, fast_log, lanes, widely_vectorised
from .component cimport (
    BLOCK, WIDEST, Block, Component, Rows, add_square, fill, invert_factor, load, measure, meet,
    point_at, rows_of,
)

cdef double SLIGHT = 1e-3  # a share of a point that is not worth adding to the sums
cdef double GRAIN = 1e-11  # relative to its place: the doubles resolve no narrower component
cdef double FEWEST = 1.5  # observations that a component needs in order to live
cdef double CLASS_LEAN = 1  # observations that the usual chances of the classes are worth

cdef enum:
    ROUNDS = 3  # towards the typical covariance; at its fixed point small components would collapse
    STALE = 5  # steps of EM, after which it is found again

cdef struct Lean:
    double weight, noise, ridge


cdef widely_vectorised _expect(
    Component* c, const Rows* rows, const int32_t* own, Py_ssize_t n, const double* degrees,
    double freedom, Block* block, double* logs, double* pulls,
) noexcept nogil:
    """At each entry: the log density, up to a constant, and the weight that Student's law gives."""
    cdef double powers[BLOCK]
    cdef double spread
    cdef Py_ssize_t i, count, at = 0
    while at < n:
        count = min(BLOCK, n - at)
        load(c, rows, own + at, count, block)
        meet(c, rows, own + at, count, block)
        for i in range(count):
            powers[i] = degrees[own[at + i]]
        measure(c, block, count)
        for i in range(count):
            spread = freedom + block.squares[i]
            logs[at + i] = block.heights[i] - powers[i] / 2 * fast_log(spread)
            pulls[at + i] = powers[i] / spread
        at += count


cdef widely_vectorised _exponentiate(double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = fast_exp(x[i])


cdef widely_vectorised _add_logs(double* logs, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        logs[i] += fast_log(x[i])


cdef inline void _add_products(
    const Block* block, Py_ssize_t d, Py_ssize_t n, double* sums
) noexcept nogil:
    """Of the offsets, weighted by the heights: two rows by four at a time, in the lower triangle of
    a square of side WIDEST."""
    cdef lanes a0, a1, a2, a3, b0, b1, b2, b3, first, second
    cdef const lanes* weights = <const lanes*>block.heights
    cdef const lanes* x
    cdef const lanes* y
    cdef double* out
    cdef Py_ssize_t i, j, k, step = BLOCK // LANES
    for j in range((d + 1) // 2):
        x = <const lanes*>&block.offsets[2 * j * BLOCK]
        for k in range(j // 2 + 1):
            y = <const lanes*>&block.offsets[4 * k * BLOCK]
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = ZEROS
            for i in range((n + LANES - 1) // LANES):
                first, second = weights[i] * x[i], weights[i] * x[step + i]
                a0, b0 = a0 + first * y[i], b0 + second * y[i]
                a1, b1 = a1 + first * y[step + i], b1 + second * y[step + i]
                a2, b2 = a2 + first * y[2 * step + i], b2 + second * y[2 * step + i]
                a3, b3 = a3 + first * y[3 * step + i], b3 + second * y[3 * step + i]
            out = sums + 2 * j * WIDEST + 4 * k
            out[0], out[1] = out[0] + across(a0), out[1] + across(a1)
            out[2], out[3] = out[2] + across(a2), out[3] + across(a3)
            out += WIDEST
            out[0], out[1] = out[0] + across(b0), out[1] + across(b1)
            out[2], out[3] = out[2] + across(b2), out[3] + across(b3)


cdef inline void _add_doubt(const Component* c, double amount, double* sums) noexcept nogil:
    """The covariance of the missing values, given the rest, for an amount of points."""
    cdef double covariance[WIDEST * WIDEST]
    cdef Py_ssize_t i, j, m = c.missing
    memset(covariance, 0, m * m * sizeof(double))
    add_square(c.hole_root, m, covariance)
    for i in range(m):
        for j in range(i + 1):
            sums[c.places[i] * WIDEST + c.places[j]] += amount * covariance[i * m + j]


cdef widely_vectorised _gather(
    Component* c, const Rows* rows, const int32_t* own, Py_ssize_t n, const double* frequencies,
    const double* shares, const double* pulls, Block* block, double* sums, double* counts,
    double* sizes,
) noexcept nogil:
    """`sums` has the products of the offsets and, after them, of a 1. `sizes` gets the component's
    amount, and that amount with each point counted by its frequency."""
    cdef int32_t some[BLOCK]
    cdef double amounts[BLOCK]
    cdef Py_ssize_t i, j, count, at = 0, d = rows.width
    cdef double pending = 0, size = 0, heavy = 0
    for i in range(BLOCK):
        block.offsets[d * BLOCK + i] = 1
    while at < n:
        count = 0
        while at < n and count < BLOCK:
            some[count], amounts[count], block.heights[count] = own[at], shares[at], pulls[at]
            count, at = count + (shares[at] > SLIGHT), at + 1
        for i in range(count):
            amounts[i] *= frequencies[some[i]]
            block.heights[i] *= amounts[i]
            size, heavy = size + amounts[i], heavy + amounts[i] * frequencies[some[i]]
        memset(&block.heights[count], 0, (BLOCK - count) * sizeof(double))
        load(c, rows, some, count, block)
        for i in range(count * rows.has_holes):
            if rows.holes[some[i]]:
                if pending and rows.holes[some[i]] != c.holes:
                    _add_doubt(c, pending, sums)
                    pending = 0
                pending += amounts[i]
                fill(c, rows, some[i], block, i)
        for i in range(count if rows.columns else 0):
            for j in range(rows.columns):
                counts[rows.classes[some[i] * rows.columns + j]] += amounts[i]
        _add_products(block, d + 1, count, sums)
    if pending:
        _add_doubt(c, pending, sums)
    sizes[0], sizes[1] = size, heavy


cdef void _move(const double* sums, Py_ssize_t d, double* mean, double* covariance) noexcept nogil:
    cdef const double* firsts = sums + d * WIDEST
    cdef double total = firsts[d] + 1e-300
    cdef Py_ssize_t i, j
    for i in range(d):
        mean[i] += firsts[i] / total
        for j in range(i + 1):
            covariance[i * d + j] = (sums[i * WIDEST + j] - firsts[i] * (firsts[j] / total)) / total
        covariance[i * d + i] = max(covariance[i * d + i], 0) + (GRAIN * (1 + fabs(mean[i]))) ** 2


cdef void _shrink_chances(
    double* counts, const double* usual, const int32_t[::1] stops, double* chances
) noexcept nogil:
    cdef Py_ssize_t column, j
    cdef double total
    for column in range(1, stops.shape[0]):
        total = CLASS_LEAN
        for j in range(stops[column - 1], stops[column]):
            total += counts[j]
        for j in range(stops[column - 1], stops[column]):
            chances[j] = fast_log((counts[j] + CLASS_LEAN * usual[j]) / total)


cdef inline void _add_own_noise(double* covariance, Py_ssize_t d, const Lean* lean) noexcept nogil:
    """To each variance, a part of that which the other values leave unexplained."""
    cdef double root[WIDEST * WIDEST]
    cdef double precision
    cdef Py_ssize_t i, j
    memcpy(root, covariance, d * d * sizeof(double))
    for i in range(d):
        root[i * d + i] *= 1 + lean.ridge
    invert_factor(root, d)
    for j in range(d):
        precision = 0
        for i in range(j, d):
            precision += root[i * d + j] * root[i * d + j]
        covariance[j * d + j] += lean.noise / precision


cdef inline void _leaning(
    const double* covariance, double worth, const double* typical, Py_ssize_t d, const Lean* lean,
    double* root,
) noexcept nogil:
    """The mean has taken one observation's worth of the spread."""
    cdef double factor = 1 / (worth + lean.weight - min(worth, 1))
    cdef Py_ssize_t i
    for i in range(d * d):
        root[i] = factor * (worth * covariance[i] + lean.weight * typical[i])
    for i in range(d):
        root[i * d + i] *= 1 + lean.ridge
    invert_factor(root, d)


cdef widely_vectorised _find_typical(
    const double* covariances, const double* worths, Py_ssize_t count, Py_ssize_t d,
    const Lean* lean, double* typical,
) noexcept nogil:
    """It starts as the mean covariance, and moves to the harmonic mean of those that lean on it,
    which a wide component cannot inflate."""
    cdef double precision[WIDEST * WIDEST]
    cdef double root[WIDEST * WIDEST]
    cdef double total = 0, alive = 0
    cdef Py_ssize_t i, k, _
    memset(typical, 0, d * d * sizeof(double))
    for k in range(count):
        total, alive = total + worths[k], alive + (worths[k] > 0)
    for k in range(count):
        for i in range(d * d):
            typical[i] += worths[k] / total * covariances[k * d * d + i]
    _add_own_noise(typical, d, lean)
    for _ in range(ROUNDS * (alive > 1)):
        memset(precision, 0, d * d * sizeof(double))
        for k in range(count):
            if worths[k]:
                _leaning(covariances + k * d * d, worths[k], typical, d, lean, root)
                add_square(root, d, precision)
        invert_factor(precision, d)
        memset(typical, 0, d * d * sizeof(double))
        add_square(precision, d, typical)
        for i in range(d * d):
            typical[i] *= alive
        _add_own_noise(typical, d, lean)


cdef widely_vectorised _find_roots(
    const double* covariances, const double* worths, Py_ssize_t count, Py_ssize_t d,
    const Lean* lean, const double* typical, double* roots,
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if worths[k]:
            _leaning(covariances + k * d * d, worths[k], typical, d, lean, roots + k * d * d)


cdef double _normalise(
    const int32_t* own, double* tilts, Py_ssize_t size, const double* frequencies,
    Py_ssize_t n, double* shares, double* logs, double* sums,
) noexcept nogil:
    """From the entries' log densities to their `shares`. Returns the log likelihood of the points
    that any component meets."""
    cdef double likelihood = 0
    cdef Py_ssize_t i
    for i in range(n):
        logs[i], sums[i] = -1e100, 1e-100
    for i in range(size):
        logs[own[i]] = max(logs[own[i]], shares[i])
    for i in range(size):
        shares[i] -= logs[own[i]]
    _exponentiate(shares, size)
    for i in range(size if tilts else 0):
        shares[i] *= tilts[i]
    for i in range(size):
        sums[own[i]] += shares[i]
    _add_logs(logs, sums, n)
    for i in range(n):
        likelihood += frequencies[i] * logs[i] * (logs[i] > -1e99)
        sums[i] = 1 / sums[i]
    for i in range(size):
        shares[i] *= sums[own[i]]
    return likelihood


cdef void _reweigh(double* amounts, double* worths, Py_ssize_t count) noexcept nogil:
    """From the components' amounts to their log weights. Those that are worth too little die."""
    cdef double largest = 0, total = 0
    cdef Py_ssize_t k
    for k in range(count):
        largest = max(largest, worths[k])
    for k in range(count):
        worths[k] *= worths[k] >= min(FEWEST, largest)
        total += amounts[k] * (worths[k] > 0)
    for k in range(count):
        amounts[k] = log(amounts[k] / total) if worths[k] else -INFINITY


cdef _require(entries, Py_ssize_t count, Py_ssize_t n):
    starts, rows = entries
    if not (
        starts.size == count + 1 and starts[0] == 0 and starts[count] == rows.size
        and np.diff(starts).min() >= 0 and 0 <= rows.min() <= rows.max() < n
    ):
        raise ValueError("the entries do not match the mixture and the points")


def improve(points, mixture, entries, tilts, prior, int steps, double tolerance):
    """Steps of EM on the mixture's own arrays, until one gains less than `tolerance`. A component
    that is left with too few points gets no weight. `tilts` multiply the first step's shares.

    Returns each entry's share of its point, and each point's log density up to a constant, both
    before the last step.
    """
    cdef Rows rows = rows_of(points, mixture)
    cdef double[::1] log_weights = mixture.log_weights
    cdef double[:, ::1] means = mixture.means, chances = mixture.chances
    cdef double[:, :, ::1] roots = mixture.roots
    cdef const Py_ssize_t[::1] starts = entries.starts
    cdef const int32_t[::1] own = entries.rows, stops = prior.stops
    cdef const double[::1] frequencies = points.frequencies, usual = prior.usual
    cdef double[::1] first = tilts
    cdef const double[::1] degrees = prior.freedom + points.present
    cdef double freedom = prior.freedom
    cdef Lean lean = Lean(prior.lean, prior.noise, prior.ridge)
    cdef Py_ssize_t count = log_weights.shape[0], d = rows.width, n = len(points)
    cdef Py_ssize_t k, at, step, size = own.shape[0], slots = chances.shape[1]
    _require(entries, count, n)
    if (size, n, slots) != (len(first), len(frequencies), len(usual)) or prior.stops.max() > slots:
        raise ValueError("the tilts or the prior do not match the entries and the mixture")
    cdef double[::1] shares = np.empty(size), pulls = np.empty(size)
    cdef double[::1] logs = np.empty(n), totals = np.empty(n)
    cdef double[::1] covariances = np.zeros(count * d * d + 1)
    cdef double[::1] worths = np.empty(count), counts = np.empty(slots)
    cdef double sums[WIDEST * WIDEST]
    cdef double typical[WIDEST * WIDEST]
    cdef double sizes[2]
    cdef double before, likelihood = -INFINITY
    cdef Component c
    cdef Block block
    with nogil:
        memset(&block, 0, sizeof(block))
        for step in range(steps):
            for k in range(count):
                at, before = starts[k], max(log_weights[k], -1e200)
                point_at(&c, d, before, &means[k, 0], &roots[k, 0, 0], &chances[k, 0])
                _expect(
                    &c, &rows, &own[at], starts[k + 1] - at, &degrees[0], freedom, &block,
                    &shares[at], &pulls[at],
                )
            before, likelihood = likelihood, _normalise(
                &own[0], NULL if step else &first[0], size, &frequencies[0], n, &shares[0],
                &logs[0], &totals[0],
            )
            for k in range(count):
                point_at(&c, d, 0, &means[k, 0], &roots[k, 0, 0], &chances[k, 0])
                memset(sums, 0, (d + 2) * WIDEST * sizeof(double))
                counts[:], at = 0, starts[k]
                _gather(
                    &c, &rows, &own[at], starts[k + 1] - at, &frequencies[0], &shares[at],
                    &pulls[at], &block, sums, &counts[0], sizes,
                )
                # A heavy point is still one observation.
                log_weights[k] = sizes[0]
                worths[k] = sizes[0] * min(sizes[0] / (sizes[1] + 1e-300), 1)
                _move(sums, d, &means[k, 0], &covariances[k * d * d])
                _shrink_chances(&counts[0], &usual[0], stops, &chances[k, 0])
            _reweigh(&log_weights[0], &worths[0], count)
            if step % STALE == 0 or count < STALE:
                _find_typical(&covariances[0], &worths[0], count, d, &lean, typical)
            _find_roots(&covariances[0], &worths[0], count, d, &lean, typical, &roots[0, 0, 0])
            if step > 1 and fabs(likelihood - before) < tolerance:
                break
    return shares.base, logs.base


def sides(points, mixture, entries, const int32_t[::1] anchors):
    """For each entry: how far it lies towards its component's anchor, which is a point too, in
    standard deviations. A class that the two share counts for more the rarer it is."""
    cdef Rows rows = rows_of(points, mixture)
    cdef const double[:, ::1] means = mixture.means, chances = mixture.chances
    cdef const double[:, :, ::1] roots = mixture.roots
    cdef const Py_ssize_t[::1] starts = entries.starts
    cdef const int32_t[::1] own = entries.rows
    cdef Py_ssize_t i, j, k, slot, d = rows.width
    _require(entries, len(mixture), len(points))
    if not (len(anchors) == len(mixture) and 0 <= np.min(anchors) <= np.max(anchors) < len(points)):
        raise ValueError("each component needs an anchor among the points")
    cdef double[::1] out = np.empty(own.shape[0])
    cdef double direction[WIDEST]
    cdef double rarities[WIDEST]
    cdef double along, length
    cdef const int32_t* classes
    cdef Component c
    cdef Block block
    with nogil:
        for k in range(anchors.shape[0]):
            point_at(&c, d, 0, &means[k, 0], &roots[k, 0, 0], &chances[k, 0])
            load(&c, &rows, &anchors[k], 1, &block)
            meet(&c, &rows, &anchors[k], 1, &block)
            memset(direction, 0, d * sizeof(double))
            length, classes = 1e-300, rows.classes + anchors[k] * rows.columns
            for i in range(d):
                along = 0
                for j in range(i + 1):
                    along += roots[k, i, j] * block.offsets[j * BLOCK]
                for j in range(i + 1):
                    direction[j] += along * roots[k, i, j]
                length += along * along
            for j in range(rows.columns):
                rarities[j] = exp(-c.chances[classes[j]])
                length += rarities[j] - 1
            length = 1 / sqrt(length)
            for i in range(starts[k], starts[k + 1]):
                load(&c, &rows, &own[i], 1, &block)
                meet(&c, &rows, &own[i], 1, &block)
                along = 0
                for j in range(d):
                    along += direction[j] * block.offsets[j * BLOCK]
                for j in range(rows.columns):
                    slot = rows.classes[own[i] * rows.columns + j]
                    if slot and classes[j]:
                        along += rarities[j] * (slot == classes[j]) - 1
                out[i] = along * length
    return out.base
