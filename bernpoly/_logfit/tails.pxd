from .ends cimport End

cdef enum:
    TAIL_NODES = 55

# A place, the log density there, and its standard error.
cdef struct Node:
    double x, height, error


cdef Py_ssize_t tail(
    const Node* nodes, const double* shares, Py_ssize_t bins, int side, End end, Node* out
) noexcept
