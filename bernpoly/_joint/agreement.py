"""The self-check of a pair: the fit must have its mass where the data has."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array, warn
from .distribution import Bivariate, evenly
from .points import Cloud
from .truncated import Normals

POINTS = 7200  # enough for the most strips
_EACH = 50  # points in a box, at least
_MOST_STRIPS = 12
# A box drawn tightly round m points leaves out about 4 / m of their mass. By chance the fit then
# lacks 0.4 / sqrt(m) of the data, give or take 0.6 / sqrt(n).
_OUTSIDE, _USUAL, _CHANCE = 4, 0.4, 3 * 0.6
_SMOOTHING = 0.05  # what ordinary smoothing adds to that
_HAIR = 3e-4  # the spread about a line, over that along it, of rows that simply lie on it
_GLARING = 0.1  # of the rows
_FEWEST_STEPS = 12  # distinct values, past which a perfect order is no accident


def _boxes(values: Array, frequencies: Array, strips: int) -> tuple[Array, Array, Array]:
    """Strips of as many points each, cut likewise across: the boxes' lower and upper corners
    (2, strips, strips), and their frequencies. The few rows that do not divide evenly are left
    out."""
    order = (
        values[0, : frequencies.size - frequencies.size % strips**2].argsort().reshape(strips, -1)
    )
    rows = np.take_along_axis(order, values[1, order].argsort(), 1).reshape(strips, strips, -1)
    own = values.take(rows, axis=1)
    return own.min(axis=-1), own.max(axis=-1), frequencies[rows].sum(axis=-1)


def _masses(points: Array, lows: Array, highs: Array) -> Array:
    """The share of some points in each box."""
    strip = lows[0].min(axis=1)[1:].searchsorted(points[0], "right")
    row = (points[1, :, None] >= lows[1, strip, 1:]).sum(axis=1)
    box, lows, highs = strip * len(lows[0]) + row, lows.reshape(2, -1), highs.reshape(2, -1)
    inside = (points >= lows.take(box, axis=1)) & (points <= highs.take(box, axis=1))
    return np.bincount(box, inside[0] & inside[1], lows.shape[1]) / points.shape[1]


class Shortfall(NamedTuple):
    """The `share` of the mass that is missing, and the corners of the box that lacks most."""

    share: float
    low: Array
    high: Array


def shortfall(data: Cloud, draws: Callable[[int], Array]) -> Shortfall | None:
    """None if some draws from the fit fill the boxes round the data as well as could be
    expected."""
    size = data.frequencies.sum()
    strips = min(int(math.sqrt(size / _EACH + 1e-9)), _MOST_STRIPS)
    if strips < 2:
        return None
    lows, highs, held = _boxes(*data, strips)
    masses, each = _masses(draws(int(size)), lows, highs).reshape(held.shape), size / strips**2
    missing = (held / held.sum() * (1 - _OUTSIDE / each) - masses).clip(0)
    if missing.sum() <= _USUAL / math.sqrt(each) + _CHANCE / math.sqrt(size) + _SMOOTHING:
        return None
    return Shortfall(missing.sum(), *(c.reshape(2, -1)[:, missing.argmax()] for c in (lows, highs)))


def check(fit: Bivariate, plane: Cloud, names: list[str], cause: str) -> None:
    """On the plane. The shares of the points and lines at atoms are right by construction."""
    if found := shortfall(plane.at_most(POINTS)[0], lambda count: evenly(fit.plane, count)):
        share, (left, bottom), (right, top) = found
        warn(
            f"the fit contradicts the data: about {share:.0%} of its mass is missing from "
            f"where the rows are, most of all for {names[0]} from {left:.6g} to {right:.6g} "
            f"and {names[1]} from {bottom:.6g} to {top:.6g}. Likely cause: {cause}"
        )


def _is_function(values: Array) -> bool:
    """Whether some distinct pairs rise together, or fall, without exception."""
    x, y = values[:, :POINTS]
    order = x.argsort()
    rises, runs = np.diff(y[order] / 2), np.diff(x[order] / 2)
    return bool(x.size >= _FEWEST_STEPS and runs.all() and ((rises > 0).all() or (rises < 0).all()))


def check_has_density(fit: Bivariate, values: Array) -> None:
    """`values` are the distinct pairs, as they were recorded."""
    x, y = values[:, :POINTS]
    is_on_line = np.zeros(x.size, bool)
    for share, term in fit.terms:
        if isinstance(term, Normals):
            _, _, _, wide, slope, tall = term.components.T
            if (thin := term.components[tall < _HAIR * abs(slope) * wide]).size:
                own = replace(term, components=thin)
                logs = own.logpdf(x, y) + math.log(share * own.mass / term.mass)
                is_on_line |= logs > fit.logpdf(x, y) - math.log(2)
    on_lines = is_on_line.mean()
    if (everywhere := _is_function(values)) or on_lines > _GLARING:
        warn(
            f"in {'all' if everywhere else format(on_lines, '.0%')} of the rows one variable is "
            "all but a function of the other, so the pair has no density to speak of there: the "
            "fit is a thin ridge"
        )
