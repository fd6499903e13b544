# Finding the piece that holds a point, among rising breaks.

cdef enum:
    SLOTS = 4096  # equal stretches of a range; most then hold a single piece

ctypedef struct Guide:
    const double* breaks
    double start, scale
    int first[SLOTS + 2]  # the piece at the start of each slot


cdef inline int slot_of(const Guide* guide, double x) noexcept nogil:
    cdef double place = (x - guide.start) * guide.scale
    place = place if place > 0 else 0
    return <int>(place if place < <double>SLOTS else <double>SLOTS)


cdef inline void prepare(
    Guide* guide, const double* breaks, Py_ssize_t pieces, double start, double stop
) noexcept nogil:
    """Points are found quickly from `start` to `stop`, and by bisection elsewhere."""
    cdef Py_ssize_t j, last, slot = 0
    guide.breaks, guide.start, guide.scale = breaks, start, SLOTS / (stop - start)
    # By the same rounding as a look-up, since many breaks may be within an error of a slot's edge.
    for j in range(pieces):
        last = slot_of(guide, breaks[j + 1]) if j + 1 < pieces else SLOTS + 1
        while slot <= last:
            guide.first[slot] = j
            slot += 1


cdef inline Py_ssize_t piece_in(const Guide* guide, Py_ssize_t slot, double x) noexcept nogil:
    cdef const double* breaks = guide.breaks
    cdef Py_ssize_t low = guide.first[slot], high = guide.first[slot + 1], middle
    while high - low > 1:
        middle = (low + high + 1) >> 1
        if breaks[middle] <= x:
            low = middle
        else:
            high = middle - 1
    return low + (high - low) * (breaks[high] <= x)
