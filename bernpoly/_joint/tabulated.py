"""A margin or a conditional, as a curve that has all the answers of one variable."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array
from .._distribution.atoms import with_atoms
from .._distribution.laws import LogCubic
from .._distribution.plain import Distribution
from .queries import pairwise

_PLUNGE, _TRACE = 5, -20  # the logarithms of a fall that no cubic follows, and of a slight mass
_SHORTER = 0.25 ** np.arange(1, 500)
_FAINTEST = -2000.0  # the logarithm of a tabulated density, where it would be -inf


def traced(log_density: Callable[[Array], Array], breaks: Array) -> tuple[Array, Array]:
    """Nodes, and the log density there. Where it plunges across a gap that could hold any mass, as
    on the way to a far outlier, nodes are added at ever shorter steps from the higher end."""
    x = np.unique(breaks)
    logs = np.maximum(pairwise(log_density, x), _FAINTEST)
    rises, widths = np.diff(logs), np.diff(x)
    steep = (abs(rises) > _PLUNGE) & (np.maximum(logs[1:], logs[:-1]) + np.log(widths) > _TRACE)
    if steep.any():
        ends = np.where(rises > 0, x[1:], x[:-1])[steep]
        x = np.union1d(x, ends - (np.sign(rises) * widths)[steep] * _SHORTER[:, None])
        logs = np.maximum(pairwise(log_density, x), _FAINTEST)
    return x, logs


def tabulated(
    like: Distribution, x: Array, logs: Array, errors: Array, atoms: Any, edf: float
) -> Distribution:
    law = like.law
    if logs.max() > _FAINTEST:
        heaviest = (np.maximum(logs[1:], logs[:-1]) + np.log(np.diff(x))).max()
        law = LogCubic(x, logs - heaviest, errors, like.bounds)
    atoms = dict(sorted(atoms.items()))
    return with_atoms(Distribution(law, edf, like.frame), atoms)


def errors_at(curve: Distribution, x: Array) -> Array:
    assert isinstance(curve.law, LogCubic)
    return np.interp(x, curve.law.nodes, curve.law.errors)
