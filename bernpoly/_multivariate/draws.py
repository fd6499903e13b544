"""Random values for the missing cells of some rows, given the rest."""

import numpy as np

from .._checks import Array
from .._mixture.model import VARIANCES, Mixture
from .._mixture.scales import mapped
from .conditionals import posterior
from .layers import Layers

_ROWS = 1024  # at a time


def _picked(shares: Array, rows: np.ndarray, levels: Array, own: np.ndarray) -> np.ndarray:
    """For each level, one of the entries of its `own` row, whose shares add up to 1."""
    order = rows.argsort(kind="stable")
    passed, ends = shares[order].cumsum(), rows[order].searchsorted([own, own + 1])
    return order[passed.searchsorted(own + levels).clip(ends[0], ends[1] - 1)]


def _from_table(chances: Array, which: np.ndarray, levels: Array) -> np.ndarray:
    """A place in each of some rows of chances."""
    passed = chances.cumsum(axis=1)
    passed = passed / passed[:, -1:] + np.arange(len(chances))[:, None]
    found = passed.ravel().searchsorted(which + levels, "right") - which * chances.shape[1]
    return found.clip(0, chances.shape[1] - 1)


def _normal(mixture: Mixture, k: np.ndarray, noise: Array, known: Array) -> Array:
    """Rows of values from some components, in which those that are not NaN are `known`.

    The noise moves by the least amount that makes them so, which leaves the rest rightly
    distributed.
    """
    factors, is_known = mixture.factors[k], known == known
    if (some := is_known.any(axis=0)).any():
        own, present = factors[:, some] * is_known[:, some, None], is_known[:, some]
        misses = np.where(present, (known - mixture.means[k])[:, some], 0) - np.einsum(
            "rij,rj->ri", own, noise
        )
        square = np.einsum("rij,rkj->rik", own, own) + ~present[:, None] * np.eye(present.shape[1])
        noise = noise + np.einsum(
            "rij,ri->rj", own, np.linalg.solve(square, misses[..., None])[..., 0]
        )
    return mixture.means[k] + np.einsum("rij,rj->ri", factors, noise)


def _completed(table: Layers, rows: Array, random: np.random.Generator) -> Array:
    count, found = rows.shape[1], rows.copy()
    # Rows that are all the same share one posterior.
    alike = np.array_equal(rows, np.broadcast_to(rows[:, :1], rows.shape), equal_nan=True)
    terms, _ = posterior(table, rows[:, : 1 if alike else None], None)
    owners = np.arange(len(terms)).repeat([each.rows.size for each in terms])
    places, logs, components, variances = (
        np.concatenate(a) for a in zip(*(t[:4] for t in terms), strict=True)
    )
    chosen = _picked(np.exp(logs), places, random.random((count,)), np.arange(count) * (not alike))
    values = table.cells(rows).values
    for number, (scales, mixture) in enumerate(table.layers):
        own = np.flatnonzero(owners[chosen] == number)
        k, widths = components[chosen[own]], np.sqrt(VARIANCES[variances[chosen[own]]])
        noise = random.standard_normal((own.size, len(scales))) * widths[:, None]
        z = _normal(mixture, k, noise, mapped(scales, values[:, own])[0].T).T
        free = dict(
            zip(table.free, (s.inverse(a) for s, a in zip(scales, z, strict=True)), strict=True)
        )
        for axis, variable in enumerate(table.variables):
            x = free.get(axis, np.nan)
            if variable.count:
                chances = np.exp(mixture.chances[:, table.slots(axis)])
                masses = np.c_[variable.masses(chances), chances[:, -1:] * bool(variable.curve)]
                used, which = np.unique(k, return_inverse=True)
                picked = _from_table(masses[used], which, random.random(own.size))
                x = np.where(
                    picked < variable.values.size, variable.values.take(picked, mode="clip"), x
                )
            found[axis, own] = x
    return np.where(rows == rows, rows, found)


def completed(table: Layers, rows: Array, random: np.random.Generator) -> Array:
    """From a row of cells for each column. Free values are those of the smooth law."""
    parts = [
        _completed(table, rows[:, k : k + _ROWS], random) for k in range(0, rows.shape[1], _ROWS)
    ]
    return np.hstack([rows[:, :0], *parts])
