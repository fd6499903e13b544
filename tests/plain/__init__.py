"""The default, written plainly from "LogBernstein" in docs/method.md, section by section.

It takes distinct values with no weights. It shares only the learnt numbers with the package.
"""

import itertools

import numpy as np

from .candidates import all_fits
from .curve import averaged, cubic, mixture, through, with_tail
from .mesh import Mesh, clusters, ends


def density(x, support, at):
    """Its values and their standard errors, up to a common factor that is near 1."""
    x = np.sort(x)
    bounds = support or (0 if x[0] >= 0 else -np.inf, 0 if x[-1] <= 0 else np.inf)
    total, errors = 0, 0
    for part in clusters(x):
        ways = (ends(part, side, bounds[side > 0], support is not None) for side in (-1, 1))
        p, curves = [], []
        for (first, low), (second, high) in itertools.product(*ways):
            mesh = Mesh(part, low, high)
            (shares, doubts), mirror = averaged(mesh, all_fits(mesh)), [[-1], [1], [1]]
            rows = with_tail(through(mesh, shares, doubts), shares, high)
            rows = with_tail(rows[:, ::-1] * mirror, shares[::-1], low.mirrored())[:, ::-1] * mirror
            p.append(first * second)
            curves.append(rows)
        heights = np.exp([cubic(rows[0], rows[1])(at) for rows in curves])
        squares = (heights * [np.interp(at, rows[0], rows[2]) for rows in curves]) ** 2
        mean = np.exp(mixture(curves, p)(at))
        variance = np.dot(p, squares + (heights - mean) ** 2) + mean**2 * (
            1 / part.size - 1 / x.size
        )
        total += part.size / x.size * mean
        errors += part.size / x.size * np.sqrt(variance)
    return total, errors
