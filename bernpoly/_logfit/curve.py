"""Fitted curves, and mixtures of them."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._distribution.pieces import cubics
from .._distribution.polynomials import Piecewise

_LOWEST = -2000.0  # of a log density


class Curve(NamedTuple):
    """A log density at some `nodes`, and its standard error."""

    nodes: Array
    logs: Array
    spread: Array

    def mirrored(self) -> "Curve":
        return Curve(-self.nodes[::-1], self.logs[::-1].copy(), self.spread[::-1].copy())

    def at(self, x: Array) -> Array:
        """The log density, which is as good as nothing past the nodes."""
        near = x.clip(self.nodes[0], self.nodes[-1])
        return np.where(
            near == x, Piecewise(self.nodes, cubics(self.nodes, self.logs))(near), _LOWEST
        )


def mixed(curves: list[Curve], amounts: list[float]) -> Curve:
    """The mixture of curves that were fitted to some amounts of observations."""
    if len(curves) == 1:
        return curves[0]
    nodes = np.concatenate([curve.nodes for curve in curves])
    # Each curve stops dead where it ends, however far off the next one starts.
    ends = np.nextafter([curve.nodes[[0, -1]] for curve in curves], [-np.inf, np.inf])
    nodes = np.union1d(nodes, ends.clip(nodes.min(), nodes.max()))
    total = sum(amounts)
    parts = np.array([c.at(nodes) for c in curves])
    parts += np.log(np.array(amounts) / total)[:, None]
    logs = np.logaddexp.reduce(parts)
    spreads = [
        np.hypot(np.interp(nodes, c.nodes, c.spread), math.sqrt(1 / amount - 1 / total))
        for c, amount in zip(curves, amounts, strict=True)
    ]
    return Curve(nodes, logs, (np.exp(parts - logs) * spreads).sum(axis=0))
