"""Fitted curves, and mixtures of them."""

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

    def stopped(self, side: int, place: float) -> "LogDensity":
        """Dead past a `place` on the lower side (-1) or the upper (1), if it gets that far."""
        if side < 0:
            return self.mirrored().stopped(1, -place).mirrored()
        if self.nodes[-1] < place:
            return self
        last = np.nextafter(place, np.inf), self.logs[-1] - _DROP, self.errors[-1]
        return LogDensity(*map(np.append, self, last))

    def at(self, x: Array) -> Array:
        """The log density, which is as good as nothing past the nodes."""
        near = x.clip(self.nodes[0], self.nodes[-1])
        return np.where(
            near == x, Piecewise(self.nodes, cubics(self.nodes, self.logs))(near), _LOWEST
        )


def _together(curves: list[LogDensity], shares: Array) -> tuple[Array, Array, Array, Array]:
    """The mixture's nodes and log density; and each curve's part of it, and standard error."""
    nodes = np.concatenate([curve.nodes for curve in curves])
    # Each curve stops dead where it ends, however far off the next one starts.
    ends = np.nextafter([curve.nodes[[0, -1]] for curve in curves], [-np.inf, np.inf])
    nodes = np.union1d(nodes, ends.clip(nodes.min(), nodes.max()))
    parts = np.array([curve.at(nodes) for curve in curves]) + np.log(shares)[:, None]
    logs = np.logaddexp.reduce(parts)
    errors = np.array([np.interp(nodes, curve.nodes, curve.errors) for curve in curves])
    return nodes, logs, np.exp(parts - logs), errors


def averaged(curves: list[LogDensity], probabilities: list[float]) -> LogDensity:
    """Of rival fits to the same data. Their disagreement adds to the standard error."""
    if len(curves) == 1:
        return curves[0]
    p = np.array(probabilities)
    nodes, logs, parts, errors = _together(curves, p)
    ratios = parts / p[:, None]
    variance = np.einsum("k,ki", p, (ratios * errors) ** 2 + (ratios - 1) ** 2)
    return LogDensity(nodes, logs, np.sqrt(variance))


def mixed(curves: list[LogDensity], sizes: list[float]) -> LogDensity:
    """Of fits to clusters of some sizes. Doubt about their shares adds to the standard error."""
    if len(curves) == 1:
        return curves[0]
    n = np.array(sizes)
    nodes, logs, parts, errors = _together(curves, n / n.sum())
    errors = np.hypot(errors, np.sqrt(1 / n - 1 / n.sum())[:, None])
    return LogDensity(nodes, logs, (parts * errors).sum(axis=0))
