# Finding the piece that holds a point, among rising breaks.

cdef enum:
    SLOTS = 4096  # equal stretches of the breaks' range; most then hold a single piece

ctypedef struct Guide:
    const double* breaks
    double scale
    int first[SLOTS + 2]  # the piece at the start of each slot


cdef inline void prepare(Guide* guide, const double* breaks, Py_ssize_t pieces) noexcept nogil:
    cdef Py_ssize_t slot, j = 0
    cdef double width = (breaks[pieces] - breaks[0]) / SLOTS
    guide.breaks, guide.scale = breaks, SLOTS / (breaks[pieces] - breaks[0])
    for slot in range(SLOTS + 2):
        while j + 1 < pieces and breaks[j + 1] <= breaks[0] + width * slot:
            j += 1
        guide.first[slot] = j


cdef inline Py_ssize_t piece_of(const Guide* guide, double x) noexcept nogil:
    cdef const double* breaks = guide.breaks
    cdef Py_ssize_t slot = min(max(<Py_ssize_t>((x - breaks[0]) * guide.scale), 0), SLOTS)
    cdef Py_ssize_t low = guide.first[slot], high = guide.first[slot + 1], middle
    while high - low > 1:
        middle = (low + high + 1) // 2
        if breaks[middle] <= x:
            low = middle
        else:
            high = middle - 1
    return low + (high - low) * (breaks[high] <= x)
