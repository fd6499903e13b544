"""Counting values that repeat, which is quicker than sorting them."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .._core cimport optional

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, for Fibonacci hashing
cdef int MOST_PROBES = 128  # past which the values suit the hash so badly that sorting is safer


def tallied(const double[::1] x, const double[::1] weights, int bits):
    """The distinct values in any order, with their weights (None if none were given) and counts.

    None if they fill more than a quarter of a table of 2^`bits` slots.
    """
    cdef const double* each = optional(weights, x.shape[0])
    if not 2 <= bits <= 24:
        raise ValueError("the table must have from 2 to 24 bits")
    cdef int64_t[:, ::1] table = np.zeros((1 << bits, 2), np.int64)  # a value's bits, and its count
    cdef double[::1] sums = np.zeros(1 << bits if each else 1)
    cdef Py_ssize_t i, probes, room = 1 << (bits - 2)
    cdef uint64_t slot, last = (1 << bits) - 1
    cdef int64_t key
    with nogil:
        for i in range(x.shape[0]):
            memcpy(&key, &x[i], 8)
            slot = (<uint64_t>key ^ <uint64_t>key >> 32) * GOLDEN
            slot = (slot ^ slot >> 32) * GOLDEN >> (64 - bits)  # once is too regular for a lattice
            if table[slot, 0] != key or not table[slot, 1]:
                probes = 0
                while table[slot, 1] and table[slot, 0] != key:
                    slot, probes = (slot + 1) & last, probes + 1
                room -= not table[slot, 1]
                if room < 0 or probes > MOST_PROBES:
                    room = -1
                    break
                table[slot, 0] = key
            table[slot, 1] += 1
            if each:
                sums[slot] += each[i]
    if room < 0:
        return None
    used = np.flatnonzero(table.base[:, 1])
    keys, counts = table.base[used].T
    return keys.copy().view(float), sums.base[used] if each else None, counts.astype(float)
