"""Tables of rising keys with their weights and counts: making their cells wider, and adding two."""

import numpy as np

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from .._core cimport optional
from .._simd cimport vectorised


cdef vectorised _count_distinct(
    const int64_t* keys, Py_ssize_t n, int shift, Py_ssize_t* out
) noexcept nogil:
    cdef Py_ssize_t i, count = n > 0
    for i in range(1, n):
        count += <uint64_t>(keys[i] ^ keys[i - 1]) >> shift != 0
    out[0] = count


def least_shift(const int64_t[::1] keys, Py_ssize_t capacity):
    """How many bits must be dropped from rising keys to leave at most `capacity` distinct ones."""
    cdef int shift, too_few = -1, enough = 64
    cdef Py_ssize_t distinct
    with nogil:
        while enough - too_few > 1:
            shift = min(2 * too_few + 3, (too_few + enough) // 2)  # it is mostly 1 or 2
            _count_distinct(&keys[0], keys.shape[0], shift, &distinct)
            too_few, enough = (too_few, shift) if distinct <= capacity else (shift, enough)
    return enough


ctypedef struct Run:
    # A table's rising keys, less some bits. NULL stands for ones, or for the counts.
    const int64_t* keys
    const double* weights
    const double* counts
    Py_ssize_t size
    int shift


cdef Run _run(table, int shift) except *:
    cdef const int64_t[::1] keys = table[0]
    cdef Py_ssize_t size = keys.shape[0]
    return Run(&keys[0], optional(table[1], size), optional(table[2], size), size, shift)


ctypedef struct Totals:
    int64_t* keys
    double* weights  # NULL if there are none
    double* counts
    Py_ssize_t last  # the row of `key`, which so far has this weight and count
    int64_t key
    double weight, count


cdef inline Py_ssize_t _take(Run run, Py_ssize_t at, int64_t limit, Totals* out) noexcept nogil:
    """Add rows from `at` on, as far as a key. Returns the first that is left."""
    cdef double count, same
    cdef int64_t key
    while at < run.size and run.keys[at] >> run.shift <= limit:
        key, count = run.keys[at] >> run.shift, run.counts[at] if run.counts else 1
        same = (key == out.key) & (out.last >= 0)  # as a factor: a branch would be unpredictable
        out.last += (key != out.key) | (out.last < 0)
        out.key, out.count = key, same * out.count + count
        out.keys[out.last], out.counts[out.last] = key, out.count
        if out.weights:
            out.weight = same * out.weight + (run.weights[at] if run.weights else count)
            out.weights[out.last] = out.weight
        at += 1
    return at


def added(first, int first_shift, second, int second_shift):
    """Two tables of (rising keys, weights, counts) as one, with distinct keys, once bits are
    dropped from each. None stands for counts of one, or for weights that are the counts."""
    cdef Run a = _run(first, first_shift), b = _run(second, second_shift)
    cdef Py_ssize_t i = 0, j = 0, most = a.size + b.size
    cdef int64_t[::1] keys = np.empty(most, np.int64)
    cdef double[::1] counts = np.empty(most)
    cdef double[::1] weights = np.empty(most) if a.weights or b.weights else None
    cdef Totals out = Totals(&keys[0], <double*>optional(weights, most), &counts[0], -1, 0, 0, 0)
    with nogil:
        while i < a.size or j < b.size:
            i = _take(a, i, b.keys[j] >> b.shift if j < b.size else INT64_MAX, &out)
            j = _take(b, j, a.keys[i] >> a.shift if i < a.size else INT64_MAX, &out)
    columns = keys.base, weights.base if out.weights else None, counts.base
    if out.last + 1 == most:
        return columns
    return [None if column is None else column[:out.last + 1].copy() for column in columns]
