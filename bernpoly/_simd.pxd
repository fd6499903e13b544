# What every kernel uses to run as vector code.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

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


cdef inline double fast_exp(double x) noexcept nogil:
    """exp(x) to 1e-15 relative, for x cut to [-700, 700], in a form that vectorises."""
    cdef double shifter = 6755399441055744.0  # 1.5 * 2^52: adding it rounds to a whole number
    cdef double whole, rest, series, power
    cdef uint64_t bits
    x = x if x > -700 else -700
    x = x if x < 700 else 700
    whole = x * 1.4426950408889634 + shifter
    memcpy(&bits, &whole, 8)
    bits = (bits + 1023) << 52
    memcpy(&power, &bits, 8)
    whole -= shifter
    rest = (x - whole * 0.6931471803691238) - whole * 1.9082149292705877e-10  # log(2) in two parts
    series = 1.0 / 479001600
    series = ((series * rest + 1.0 / 39916800) * rest + 1.0 / 3628800) * rest + 1.0 / 362880
    series = ((series * rest + 1.0 / 40320) * rest + 1.0 / 5040) * rest + 1.0 / 720
    series = ((series * rest + 1.0 / 120) * rest + 1.0 / 24) * rest + 1.0 / 6
    return (((series * rest + 0.5) * rest + 1) * rest + 1) * power
