# The C library's exp takes one value at a time, which made it most of the default fit's cost.


cdef inline double _exp(double x) noexcept nogil:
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


cdef vectorised _exponentiate(double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = _exp(x[i])


def exponentiate(double[::1] x):
    """In place: exp(x), for x cut to [-700, 700]."""
    with nogil:
        _exponentiate(&x[0], x.shape[0])
