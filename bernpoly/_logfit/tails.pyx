"""Past the data, the curve is a generalised Pareto tail with the mass that the fit has there. See
"The tails" in docs/method.md."""

import numpy as np

from libc.math cimport exp, expm1, fabs, log, log1p

from .._rising cimport count_below

cdef enum:
    NODES = 55

# The density falls as the power -11. A later outlier then costs little, and yet a small sample,
# which leaves much of the mass in its tails, keeps its variance.
cdef double SHAPE = 0.1
cdef double UNKNOWN = 2  # the relative standard error where the data says nothing
# The nodes are ever sparser in log(1 + shape * distance / scale), as less of the mass is left.
cdef double FIRST_STEP = 1e-3, STEP = 0.04, GROWTH = 1.1
cdef double OPENING = 4  # the first few are close, so that a jump to the tail cannot ring


def tail(
    const double[:, ::1] rows, const double[::1] shares, int side, double extreme, double bound
):
    """For the `heights` of some bins' shares: how many of their nodes lie outside the data's
    `extreme` on a side (-1 is the lower one), and the rows that replace those, going outwards."""
    cdef Py_ssize_t i, k, size = rows.shape[1]
    if rows.shape[0] != 3 or not size == 2 * shares.shape[0] + 1 > 1 or side * side != 1:
        raise ValueError("a curve needs three rows, two nodes a bin, and a side")
    # The extreme takes the place of the node nearest to it.
    cdef Py_ssize_t first = min(max(count_below(&rows[0, 0], size, extreme), 1), size - 1)
    cdef double part = (extreme - rows[0, first - 1]) / (rows[0, first] - rows[0, first - 1])
    cdef double height = rows[1, first - 1] + part * (rows[1, first] - rows[1, first - 1])
    first = min(max(first - (part < 0.5), 1), size - 2)
    if not rows[0, first - 1] < extreme < rows[0, first + 1]:
        extreme, height = rows[0, first], rows[1, first]
    cdef Py_ssize_t beyond = size - 1 - first if side > 0 else first
    # The mass is the curve's as far as a bin's edge, and from there the bins' own.
    cdef Py_ssize_t edge = first + side * (2 - first % 2)
    cdef double x = extreme, mass = 1e-300, error = rows[2, first], here, before = exp(height)
    for k in range(1, 3 - first % 2):
        i = first + side * k
        here = exp(rows[1, i])
        mass, before, x = mass + (here + before) / 2 * fabs(rows[0, i] - x), here, rows[0, i]
    for k in range(edge // 2 if side > 0 else 0, size // 2 if side > 0 else edge // 2):
        mass += shares[k]
    cdef double length = fabs(rows[0, size - 1 if side > 0 else 0] - extreme)
    # The tail goes on from the curve's height, unless its scale would then reach past the mesh, as
    # when a survival curve ends in a plateau.
    cdef double scale = mass / max(exp(height), mass / length)
    cdef double room = log1p(SHAPE * fabs(bound - extreme) / scale), fall, step = FIRST_STEP
    cdef double level = log(mass) - log(scale * -expm1(-room / SHAPE))
    cdef double[:, ::1] out = np.empty((3, NODES + 1))
    out[0, 0], out[1, 0], out[2, 0] = extreme, height, error
    for k in range(1, NODES + 1):
        step = step if step < 0.9 * room else room
        fall = (1 + 1 / SHAPE) * step
        out[0, k], out[1, k] = extreme + side * scale / SHAPE * expm1(step), level - fall
        out[2, k] = min(error + fall + fabs(level - height), max(UNKNOWN, error))
        if step == room:
            break
        step = min(STEP + GROWTH * step, OPENING * step)
    return beyond + 1, out.base[:, :k + 1]
