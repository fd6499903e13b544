"""A table's distribution, with the answers that a pair has too."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._caching import cached_property
from .._checks import Array
from .._distribution.dated import dated
from .._distribution.discrete import listed
from .._distribution.plain import Distribution
from .._distribution.rounded import Rounded
from .._joint.conditionals import Conditionals
from .._joint.distribution import off_bounds
from .._joint.recording import Recording
from .._joint.tabulated import errors_at, tabulated
from .._joint.truncated import normal_cdf
from .._mixture.model import VARIANCES
from . import draws
from .conditionals import Free, Listed, curve_of
from .layers import Layers

_DRAWS = 2**13  # for integrals with no formula


class Multivariate:
    """`curves` are the fits of each column by itself, or None for labels. `recorder` makes a
    column's `smooth` margin follow its data. The layers have `edf` parameters, fitted to `size`
    observations."""

    chunk = 512  # rows of conditionals at a time, each of which has thousands of terms

    def __init__(
        self,
        table: Layers,
        curves: Sequence[Any],
        recorder: Callable[[int], Recording],
        edf: float,
        size: float,
    ) -> None:
        self.table, self.curves, self.edf, self.size = table, curves, edf, size
        self.recording = functools.cache(recorder)

    def _inside(self, columns: Sequence[Array] | Array) -> Array:
        rows = np.array(columns, float)
        for k in self.table.free:
            rows[k] = off_bounds(rows[k], self.curves[k])
        return rows

    def scores(self, *columns: Array) -> Array:
        return self.table.log_density(self._inside(columns))

    logpdf = scores

    def pdf(self, *columns: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(self.scores(*columns))

    def _nothing(self, count: int) -> Array:
        return np.full((len(self.curves), count), np.nan)

    def _tabulated(self, axis: int, given: Listed, errors: Any, edf: float) -> Distribution:
        curve = self.curves[axis]
        x, logs = curve_of(given.parts, curve)
        atoms = dict(zip(given.variable.values.tolist(), given.masses[0].tolist(), strict=True))
        return tabulated(curve, x, logs, np.hypot(errors_at(curve, x), errors), atoms, edf)

    def smooth(self, axis: int) -> Distribution:
        given = Listed(self.table, self._nothing(1), axis)
        return self._tabulated(axis, given, 0, self.curves[axis].edf)

    def masses(self, axis: int) -> Array:
        """Of a column's listed values."""
        return self.table.variables[axis].masses(self.table.chances()[self.table.slots(axis)])

    def _listed(self, axis: int, masses: Array, size: float) -> Distribution:
        curve = self.curves[axis]
        inner = dated(Distribution(curve.law, curve.edf, curve.frame), curve.calendar)
        return listed(inner, curve, self.table.variables[axis].values, masses, size)

    def margin(self, axis: int) -> Distribution:
        """Of a column of numbers."""
        if axis in self.table.free:
            return self.recording(axis).margin
        return self._listed(axis, self.masses(axis), self.size)

    def given(self, axis: int, *columns: Array) -> Conditionals:
        """The column on `axis`, given the cells of the others that are not missing."""
        found = Listed(self.table, self._inside(columns), axis)
        if axis not in self.table.free:
            return found
        return self.recording(axis).many(Free(found, self.recording(axis).smooth))

    def conditional(self, axis: int, row: Array) -> Distribution:
        """For one row, as a distribution of one variable."""
        given, curve = Listed(self.table, self._inside(row[:, None]), axis), self.curves[axis]
        # Roughly: each column's part of the parameters shares the data.
        edf = self.edf / len(self.curves)
        if axis not in self.table.free:
            return self._listed(axis, given.masses[0], self.size / (1 + edf))
        smooth = self._tabulated(
            axis, given, math.sqrt(edf / self.size), curve.edf + math.sqrt(edf)
        )
        smooth = Rounded(dated(smooth, curve.calendar), curve.lattice, False)
        return self.recording(axis).one(smooth, edf)

    def smooth_draws(self, rows: Array, random: np.random.Generator) -> Array:
        return draws.completed(self.table, self._inside(rows), random)

    def completed(self, rows: Array, random: np.random.Generator) -> Array:
        """With random values in the missing cells."""
        found = self.smooth_draws(rows, random)
        for k in (k for k in self.table.free if np.isnan(rows[k]).any()):
            found[k] = self.recording(k).recorded(found[k])
        return np.where(rows == rows, rows, found)

    @cached_property
    def _draws(self) -> Array:
        return self.smooth_draws(self._nothing(_DRAWS), np.random.default_rng(0))

    @cached_property
    def _recorded(self) -> Array:
        return self.completed(self._nothing(4 * _DRAWS), np.random.default_rng(0))

    def _pair_cdf(self, columns: Sequence[Array], edges: Array) -> Array:
        """In each term, a cell is either listed or free, whatever the other is."""
        table, found = self.table, np.zeros(columns[0].size)
        for scales, mixture in table.layers:
            k, v = np.nonzero(mixture.tails > -np.inf)
            weights = np.exp(mixture.log_weights[k] + mixture.tails[k, v])
            factors = np.zeros((k.size, 2, 2))
            factors[:, : len(scales), : len(scales)] = mixture.factors[k]
            deviations = np.hypot(factors[..., 0], factors[..., 1]).T + 1e-300
            rho, root = factors[:, 1].T / deviations[1] if len(scales) == 2 else np.arange(2.0)
            chances = [np.exp(mixture.chances[:, table.slots(axis)]) for axis in range(2)]
            masses = [one.masses(own) for one, own in zip(table.variables, chances, strict=True)]
            for i, point in enumerate(zip(*columns, strict=True)):
                sides = []
                for axis, (variable, x) in enumerate(zip(table.variables, point, strict=True)):
                    below = masses[axis][:, variable.values - variable.slack <= x].sum(axis=1)[k]
                    free, z = 0, np.zeros(k.size)
                    if axis in table.free:
                        j = table.free.index(axis)
                        free = chances[axis][k, -1] if variable.count else 1
                        z = scales[j].forward(edges[axis, [i]]) - mixture.means[k, j]
                        z = z / deviations[j] / np.sqrt(VARIANCES[v])
                    sides.append((below, free, z))
                (a, f, s), (b, g, t) = sides
                both = f * g * normal_cdf(s, t, rho, root)
                found[i] += weights @ (a * b + a * g * ndtr(t) + b * f * ndtr(s) + both)
        return found

    def cdf(self, *columns: Array) -> Array:
        """By formulas for two columns, and from draws for more."""
        rows = np.array(columns)
        if len(rows) == 2:
            for k in self.table.free:
                rows[k] = self.recording(k).edge(rows[k])
            found = self._pair_cdf(columns, rows).clip(0, 1)
        else:
            found = np.array(
                [(self._recorded <= row[:, None]).all(axis=0).mean() for row in rows.T]
            )
        return np.where(np.isnan(columns).any(axis=0), np.nan, found)

    def _log_copula(self, rows: Array) -> Array:
        rows = self._inside(rows)
        each = (self.table.margin([k]).log_density(x[None]) for k, x in enumerate(rows))
        return self.table.log_density(rows) - sum(each)

    def copula_pdf(self, *levels: Array) -> Array:
        rows = np.array(levels).clip(1e-12, 1 - 1e-12)
        for k, variable in enumerate(self.table.variables):
            if variable.curve:
                rows[k] = self.recording(k).smooth.quantile(rows[k])
            else:
                rows[k] = variable.values[self.masses(k).cumsum()[:-1].searchsorted(rows[k])]
        found = np.where(np.isnan(levels).any(axis=0), np.nan, np.exp(self._log_copula(rows)))
        return np.where((abs(np.array(levels) - 0.5) > 0.5).any(axis=0), 0, found)

    @cached_property
    def mutual_information(self) -> float:
        """Of more than two columns, it is their total correlation."""
        return max(float(self._log_copula(self._draws).mean()), 0.0)

    def levels(self, masses: Array, log: Sequence[bool] = ()) -> Array:
        """Of the part with no atoms; on a log axis, of the density per tenfold step."""
        values = self.table.cells(rows := self._draws).values
        rows = rows[:, is_free] if (is_free := (values == values).all(axis=0)).any() else rows
        steps = np.maximum(rows[np.flatnonzero(log)], 0) * math.log(10)
        return np.quantile(self.pdf(*rows) * steps.prod(axis=0), 1 - masses)
