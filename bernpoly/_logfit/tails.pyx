"""Past the data, the curve is a generalised Pareto tail with the mass that the fit has there. See
"The tails" in docs/method.md."""

from libc.math cimport exp, expm1, fabs, log, log1p

# The density falls as the power -11. A later outlier then costs little, and yet a small sample,
# which leaves much of the mass in its tails, keeps its variance.
cdef double SHAPE = 0.1
cdef double UNKNOWN = 2  # the relative standard error where the data says nothing
# The nodes are ever sparser in log(1 + shape * distance / scale), as less of the mass is left.
cdef double FIRST_STEP = 1e-3, STEP = 0.04, GROWTH = 1.1
cdef double OPENING = 4  # the first few are close, so that a jump to the tail cannot ring


cdef Py_ssize_t tail(
    const Node* nodes, const double* shares, Py_ssize_t bins, int side, End end, Node* out
) noexcept:
    """Output: the `nodes` of some bins' shares, with those outside the data on a side (-1 is the
    lower one) replaced by a tail. Returns the number of the outermost, which may lie past them."""
    cdef Py_ssize_t i, k, size = 2 * bins + 1, first = 1
    cdef double extreme = end.extreme
    # The extreme takes the place of the node nearest to it.
    while first < size - 1 and nodes[first].x < extreme:
        first += 1
    cdef Node inner = nodes[first - 1], outer = nodes[first]
    cdef double part = (extreme - inner.x) / (outer.x - inner.x)
    cdef double height = inner.height + part * (outer.height - inner.height)
    first = min(max(first - (part < 0.5), 1), size - 2)
    if not nodes[first - 1].x < extreme < nodes[first + 1].x:
        extreme, height = nodes[first].x, nodes[first].height
    # The mass is the curve's as far as a bin's edge, and from there the bins' own.
    cdef Py_ssize_t edge = first + side * (2 - first % 2)
    cdef double x = extreme, mass = 1e-300, error = nodes[first].error, here, before = exp(height)
    for k in range(1, 3 - first % 2):
        i = first + side * k
        here = exp(nodes[i].height)
        mass, before, x = mass + (here + before) / 2 * fabs(nodes[i].x - x), here, nodes[i].x
    for k in range(edge // 2 if side > 0 else 0, size // 2 if side > 0 else edge // 2):
        mass += shares[k]
    cdef double length = fabs(nodes[size - 1 if side > 0 else 0].x - extreme)
    # The tail goes on from the curve's height, unless its scale would then reach past the mesh, as
    # when a survival curve ends in a plateau.
    cdef double scale = mass / max(exp(height), mass / length)
    cdef double room = log1p(SHAPE * fabs(end.bound - extreme) / scale), fall, step = FIRST_STEP
    cdef double level = log(mass) - log(scale * -expm1(-room / SHAPE))
    out[first] = Node(extreme, height, error)
    for k in range(1, TAIL_NODES + 1):
        step = step if step < 0.9 * room else room
        fall = (1 + 1 / SHAPE) * step
        out[first + side * k] = Node(
            extreme + side * scale / SHAPE * expm1(step), level - fall,
            min(error + fall + fabs(level - height), max(UNKNOWN, error))
        )
        if step == room:
            break
        step = min(STEP + GROWTH * step, OPENING * step)
    return first + side * k
