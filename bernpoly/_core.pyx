# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The compiled loops. Python checks the arguments and allocates the outputs.

A mixture of order m is m weights p, standing for m * sum(p[k] * b_k(m - 1, u)).
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, exp, fabs, floor, log, pow, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

cdef extern from *:
    """
    #if defined(BERNPOLY_PORTABLE) || !defined(__x86_64__) || !defined(__GLIBC__) \
        || defined(__clang__)
    #define VECTORISED void
    #elif __GNUC__ >= 12
    #define VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default"))) void
    #else
    #define VECTORISED __attribute__((target_clones("avx2", "default"))) void
    #endif
    #ifdef __GNUC__
    #define PREFETCH(address) __builtin_prefetch(address)
    #else
    #define PREFETCH(address)
    #endif
    """
    void prefetch "PREFETCH"(const void* address) noexcept nogil
    # As a return type, this compiles a function twice and lets the loader pick for the CPU.
    ctypedef void vectorised "VECTORISED"

cdef enum:
    TILE = 256  # items handled at a time, so that scratch arrays stay in the first-level cache

include "_kernels/exponential.pxi"
include "_kernels/basis.pxi"
include "_kernels/binning.pxi"
include "_kernels/recursion.pxi"
include "_kernels/lscv.pxi"
include "_kernels/piecewise.pxi"
include "_kernels/design.pxi"
include "_kernels/newton.pxi"
