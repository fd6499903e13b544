"""The self-check of a table: in every pair of columns, the fit must have its mass where the data
has."""

import itertools
from functools import partial

import numpy as np

from .._checks import Array, warn
from .._joint.agreement import POINTS, shortfall
from .._joint.points import Cloud
from .draws import completed
from .fitting import Spread
from .layers import Layers

_WORK = 2_000_000  # points, over all the pairs of columns
_NAMED = 3  # pairs
_ROWS_EACH = 3  # for each column, with fewer of which a relation could be chance
_EXACT = 1e-6  # of a column's spread, that is left unexplained


def _ranks(x: Array, random: np.random.Generator) -> Array:
    """With ties broken at random, so that listed values have room for boxes too."""
    order = random.permutation(x.size)
    ranks = np.empty(x.size)
    ranks[order[x[order].argsort(kind="stable")]] = np.arange(x.size)
    return np.where(x == x, ranks, np.nan)


def _first(points: Array, count: int) -> Array:
    return points[:, :count]


def check(table: Layers, points: Spread, names: list[str], cause: str) -> None:
    pairs, random = [*itertools.combinations(range(len(names)), 2)], np.random.default_rng(0)
    (values, frequencies), _ = Cloud(*points[:2]).at_most(min(_WORK // len(pairs), POINTS))
    order = random.permutation(frequencies.size)
    values, frequencies = values[:, order], frequencies[order]
    drawn = completed(table, np.full(values.shape, np.nan), random)
    # The rows that have a cell need not be typical, so they are completed by the fit.
    if np.isnan(values).any():
        values = completed(table, values, random)
    data, drawn = np.hsplit(np.array([_ranks(x, random) for x in np.hstack([values, drawn])]), 2)
    found = []
    for pair in map(list, pairs):
        if short := shortfall(Cloud(data[pair], frequencies), partial(_first, drawn[pair])):
            found.append((short.share, f"{names[pair[0]]!r} and {names[pair[1]]!r}"))
    if found := sorted(found, reverse=True)[:_NAMED]:
        others = "; and less for " + ", ".join(text for _, text in found[1:])
        warn(
            f"the fit contradicts the data: about {found[0][0]:.0%} of its mass is missing from "
            f"where the rows are, for {found[0][1]}{others * (len(found) > 1)}. "
            f"Likely cause: {cause}"
        )


def check_has_density(values: Array, names: list[str]) -> None:
    """Of some distinct rows of free values, as they were recorded: whether a column is a linear
    function of earlier ones, or rises or falls with one of them without exception."""
    values = values[:, np.isfinite(values).all(axis=0)][:, :POINTS]
    if not 2 <= len(values) < values.shape[1] / _ROWS_EACH:
        return
    is_function = np.zeros(len(values), bool)
    for x in (
        values,
        np.array(
            [np.sort(x).searchsorted(x) + np.sort(x).searchsorted(x, "right") for x in values]
        ),
    ):
        x = x / np.maximum(abs(x).max(axis=1, keepdims=True), 1e-300)
        x = x - x.mean(axis=1, keepdims=True)
        is_function |= abs(np.diagonal(np.linalg.qr(x.T, "r"))) < _EXACT * np.linalg.norm(x, axis=1)
    if is_function.any():
        listed = ", ".join(repr(names[k]) for k in np.flatnonzero(is_function))
        warn(
            f"{listed} is all but a function of earlier columns, so the table has no density to "
            "speak of: the fit is a thin ridge, and its rows keep the relation only roughly"
        )
