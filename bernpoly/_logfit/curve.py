"""Fitted curves, and mixtures of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._distribution.pieces import cubics
from .._distribution.polynomials import Piecewise

_LOWEST = -2000.0  # of a log density
_DROP = 30.0  # in a log density: no mass is left, but a new value there still gets a usable score


class LogDensity(NamedTuple):
    """A log density at some `nodes`, and its standard error."""

    nodes: Array
    logs: Array
    errors: Array

    def mirrored(self) -> "LogDensity":
        return LogDensity(-self.nodes[::-1], self.logs[::-1].copy(), self.errors[::-1].copy())

    def stopped(self, room: tuple[float, float], walls: tuple[float, float]) -> "LogDensity":
        """Dead past an end of its `room` that is short of a wall, if it gets that far."""
        curve = self
        for k, side in ((0, -1), (-1, 1)):
            if room[k] != walls[k] and side * self.nodes[k] >= side * room[k]:
                dead = np.nextafter(room[k], side * np.inf), self.logs[k] - _DROP, self.errors[k]
                places = [curve.nodes.size if k else 0] * 3
                curve = LogDensity(*map(np.insert, curve, places, dead))
        return curve

    def at(self, x: Array) -> Array:
        """The log density, which is as good as nothing past the nodes."""
        near = x.clip(self.nodes[0], self.nodes[-1])
        return np.where(
            near == x, Piecewise(self.nodes, cubics(self.nodes, self.logs))(near), _LOWEST
        )


def _together(curves: Sequence[LogDensity], shares: Array) -> tuple[Array, Array, Array, Array]:
    """The mixture's nodes and log density; and each curve's part of it, and standard error."""
    nodes = np.concatenate([curve.nodes for curve in curves])
    # Each curve stops dead where it ends, however far off the next one starts.
    ends = np.nextafter([curve.nodes[[0, -1]] for curve in curves], [-np.inf, np.inf])
    nodes = np.union1d(nodes, ends.clip(nodes.min(), nodes.max()))
    parts = np.array([curve.at(nodes) for curve in curves]) + np.log(shares)[:, None]
    logs = np.logaddexp.reduce(parts)
    errors = np.array([np.interp(nodes, curve.nodes, curve.errors) for curve in curves])
    return nodes, logs, np.exp(parts - logs), errors


def averaged(curves: Sequence[LogDensity], probabilities: list[float]) -> LogDensity:
    """Of rival fits to the same data. Their disagreement adds to the standard error."""
    if len(curves) == 1:
        return curves[0]
    p = np.array(probabilities)
    nodes, logs, parts, errors = _together(curves, p)
    ratios = parts / p[:, None]
    variance = np.einsum("k,ki", p, (ratios * errors) ** 2 + (ratios - 1) ** 2)
    return LogDensity(nodes, logs, np.sqrt(variance))


def mixed(curves: Sequence[LogDensity], sizes: list[float]) -> LogDensity:
    """Of fits to clusters of some sizes. Doubt about their shares adds to the standard error."""
    n = np.array(sizes)
    nodes, logs, parts, errors = _together(curves, n / n.sum())
    errors = np.hypot(errors, np.sqrt(1 / n - 1 / n.sum())[:, None])
    return LogDensity(nodes, logs, (parts * errors).sum(axis=0))
