# What every kernel uses to run as vector code.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef extern from *:
    """
    #define CLONES(...) __attribute__((flatten, target_clones(__VA_ARGS__, "default"))) void
    #if defined(BERNPOLY_PORTABLE) || !defined(__x86_64__) || !defined(__GLIBC__) \
        || defined(__clang__)
    #define VECTORISED void
    #define WIDELY_VECTORISED void
    #elif __GNUC__ >= 12
    #define VECTORISED CLONES("arch=x86-64-v3")
    #define WIDELY_VECTORISED CLONES("arch=x86-64-v4", "arch=x86-64-v3")
    #else
    #define VECTORISED CLONES("avx2")
    #define WIDELY_VECTORISED VECTORISED
    #endif
    #if defined(__GNUC__) && !defined(BERNPOLY_PORTABLE)
    #define PREFETCH(address) __builtin_prefetch(address, 0, 2)  /* into the second level */
    typedef double lanes __attribute__((vector_size(32), aligned(8), may_alias));
    #define LANES 4
    #define ZEROS ((lanes){0, 0, 0, 0})
    #define ACROSS(v) (((v)[0] + (v)[2]) + ((v)[1] + (v)[3]))
    #else
    #define PREFETCH(address)
    typedef double lanes;
    #define LANES 1
    #define ZEROS 0.0
    #define ACROSS(v) (v)
    #endif
    """
    void prefetch "PREFETCH"(const void* address) noexcept nogil
    # As a return type, this compiles a function twice and lets the loader pick for the CPU.
    ctypedef void vectorised "VECTORISED"
    # Also for AVX-512. That slows the clock for a while, so it pays only in long runs.
    ctypedef void widely_vectorised "WIDELY_VECTORISED"
    # LANES doubles side by side, for sums that the compiler may not reorder by itself.
    ctypedef double lanes
    enum: LANES
    const lanes ZEROS
    double across "ACROSS"(lanes values) noexcept nogil

cdef enum:
    TILE = 256  # items handled at a time, so that scratch arrays stay in the first-level cache


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef lanes even = ZEROS, odd = ZEROS
    cdef Py_ssize_t i, pairs = n // (2 * LANES)
    for i in range(pairs):
        even += (<const lanes*>a)[2 * i] * (<const lanes*>b)[2 * i]
        odd += (<const lanes*>a)[2 * i + 1] * (<const lanes*>b)[2 * i + 1]
    even += odd
    cdef double total = across(even)
    for i in range(2 * LANES * pairs, n):
        total += a[i] * b[i]
    return total


cdef inline double fast_exp(double x) noexcept nogil:
    """exp(x) to 1e-15 relative, for x cut to [-700, 700], in a form that vectorises."""
    cdef double shifter = 6755399441055744.0  # 1.5 * 2^52: adding it rounds to a whole number
    cdef double whole, rest, square, series, power
    cdef uint64_t bits
    x = x if x > -700 else -700
    x = x if x < 700 else 700
    whole = x * 1.4426950408889634 + shifter
    memcpy(&bits, &whole, 8)
    bits = (bits + 1023) << 52
    memcpy(&power, &bits, 8)
    whole -= shifter
    rest = (x - whole * 0.6931471803691238) - whole * 1.9082149292705877e-10  # log(2) in two parts
    # Taylor's series by Estrin's scheme, whose terms do not wait for each other.
    square = rest * rest
    series = (1.0 / 40320 + rest * (1.0 / 362880)) + square * (
        (1.0 / 3628800 + rest * (1.0 / 39916800)) + square * (1.0 / 479001600)
    )
    series = (1.0 / 24 + rest * (1.0 / 120)) + square * (
        (1.0 / 720 + rest * (1.0 / 5040)) + square * series
    )
    return (1 + (rest + square * ((0.5 + rest * (1.0 / 6)) + square * series))) * power


cdef inline double fast_log(double x) noexcept nogil:
    """log(x) to 1e-15 relative, for a positive normal x, in a form that vectorises."""
    cdef uint64_t bits, power
    cdef double whole, mantissa, ratio, square, series
    memcpy(&bits, &x, 8)
    bits += <uint64_t>0x3FF0000000000000 - <uint64_t>0x3FE6A09E667F3BCD  # centres on 1, not 1.5
    power = (bits >> 52) | <uint64_t>0x4330000000000000  # 2^52 plus the biased exponent
    bits = (bits & <uint64_t>0xFFFFFFFFFFFFF) + <uint64_t>0x3FE6A09E667F3BCD
    memcpy(&whole, &power, 8)
    memcpy(&mantissa, &bits, 8)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    series = (((1.0 / 19 * square + 1.0 / 17) * square + 1.0 / 15) * square + 1.0 / 13) * square
    series = ((((series + 1.0 / 11) * square + 1.0 / 9) * square + 1.0 / 7) * square + 0.2) * square
    series = (series + 1.0 / 3) * square + 1
    return (whole - 4503599627371519.0) * 0.6931471805599453 + 2 * ratio * series
