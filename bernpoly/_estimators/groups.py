"""A fit for each group."""

import copy
import functools
import math
import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .._checks import flag, proportion, warn
from .._input import as_sample
from .._input.dates import require_same
from .._input.labels import plain_label
from .._models.groups import GroupsModel, each
from .._plots import notebook, stacks
from .._plots.picture import Subject
from .._plots.stack import label_text
from .._storage import document, files
from .base import QUARTILES, holding, model_of, recipe_of
from .logbernstein import LogBernstein

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LISTED = 10  # groups in the repr


class Groups(Mapping[Any, LogBernstein]):
    """A read-only mapping from each label to the fit of its values.

    The labels are in the order of their categories, or else sorted. There may be 10,000.

    Parameters
    ----------
    support : (float, float), Support or None, default None
        That of every group.
    pool : bool, default False
        Whether groups borrow shape from each other, as far as they are alike. Otherwise each curve
        is exactly that of its own values.
    **options
        For `LogBernstein`. With ``nan_policy="omit"``, rows with no label are left out too. A
        `half_life` counts each group's own observations.

    Examples
    --------
    >>> stream = Groups((0, 10)).partial_fit([1, 2, 7], ["b", "b", "a"]).partial_fit([3], ["c"])
    >>> {label: fit.n_samples_ for label, fit in stream.items()}
    {'a': 1, 'b': 2, 'c': 1}
    """

    def __init__(self, support: Any = None, *, pool: bool = False, **options: Any) -> None:
        self._template = LogBernstein(support).set_params(**options)
        self._pool = flag(pool, "pool")
        self._model: GroupsModel | None = None

    def __getitem__(self, label: Any) -> LogBernstein:
        if label not in self:
            raise KeyError(label)
        # A copy, so that new data for one fit leaves the groups as they are.
        model = copy.copy(self._fits[plain_label(label)])
        model.pending = []
        fit = holding(copy.copy(self._template), model)
        fit._column = self._model and self._model.name
        return fit

    def __contains__(self, label: object) -> bool:
        return self._model is not None and plain_label(label) in self._model.own

    def __iter__(self) -> Iterator[Any]:
        return iter(self._model.own if self._model else ())

    def __len__(self) -> int:
        return len(self._model.own) if self._model else 0

    @property
    def _fitted(self) -> GroupsModel | None:
        return self._model

    @property
    def _fits(self) -> dict[Any, Any]:
        return self._model.fits if self._model else {}

    def partial_fit(
        self, x: Any, by: Any, sample_weight: Any = None, *, counts: Any = None
    ) -> "Groups":
        """Add observations. A new label starts a group, and an empty chunk adds nothing.

        Parameters
        ----------
        x, by, sample_weight, counts
            As for `groups`.

        Returns
        -------
        self

        Examples
        --------
        >>> len(groups([1.5, 2.5], ["a", "a"]).partial_fit([4.0], ["b"]))
        2
        """
        if by is None:
            raise ValueError("by must have a label for each value")
        options = self._template
        sample = as_sample(x, sample_weight, counts, options.nan_policy, options.correlated, by)
        return extended(self, sample, sample.calendar)

    def forget(self, share: float) -> "Groups":
        """Take a share off the weight of every group's data so far.

        Parameters
        ----------
        share : float
            From 0 to 1. With 1, no group is left.

        Returns
        -------
        self

        Examples
        --------
        >>> fits = groups([1.5, 2.5], ["a", "a"]).forget(0.5).partial_fit([2.0], ["a"])
        >>> round(fits["a"].n_effective_, 2)
        2.67
        """
        share = proportion(share, "share")
        if share and self._model is not None:
            self._model = self._model.forgetting(share) if share < 1 else None
        return self

    def merge(self, *others: "Groups") -> "Groups":
        """New groups, equal to ones that saw this data and then the others'.

        Parameters
        ----------
        *others : Groups
            With the same parameters.

        Examples
        --------
        >>> list(groups([1.5, 2.5], ["b", "b"]).merge(groups([4.0], ["a"])))
        ['a', 'b']
        """
        for other in others:
            if not isinstance(other, Groups):
                raise ValueError(f"cannot merge Groups with a {type(other).__name__}")
        models = [model for part in (self, *others) if (model := part._model)]
        return around(functools.reduce(GroupsModel.merged, models)) if models else copy.copy(self)

    def summary(self, quantiles: Any = QUARTILES) -> dict[str, list[Any]]:
        """A table with a row for each group, which pandas and polars take as it is.

        Parameters
        ----------
        quantiles : sequence of float, default (0.25, 0.5, 0.75)

        Returns
        -------
        dict of lists
            The column "group", and those of a single fit's `summary`. Tuples, and labels of mixed
            kinds, are given as text. A group with no event has missing cells.

        Examples
        --------
        >>> list(groups([1.5, 2.5, 4.0], ["a", "a", "b"]).summary([0.5]))
        ['group', 'n', 'mean', 'std', '50%']
        """
        rows = each(lambda label: self[label].summary(quantiles), with_curves(self))
        names = next(iter(rows.values()), ())
        unknown = None if self._model and self._model.recipe.calendar else math.nan
        for label in rows.keys() ^ {*self}:
            rows[label] = {name: [unknown] for name in names} | {"n": [self[label].n_samples_]}
        kinds = {*map(type, self)}
        labels = [*self] if len(kinds) < 2 and tuple not in kinds else [*map(label_text, self)]
        return {"group": labels, **{name: [rows[k][name][0] for k in self] for name in names}}

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str | None = None,
        log: bool | None = None,
        what: str = "pdf",
    ) -> "Axes":
        """Draw all groups, on one scale.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default the current axes, or a new figure with room for them all.
        kind : {"overlay", "ridge", "violin"}, optional
            By default an overlay of up to six groups, and ridges for more.
        log : bool, optional
            A logarithmic axis; by default, where a linear one would be unreadable.
        what : {"pdf", "cdf", "sf", "hazard"}, default "pdf"
            The curve. The last three are overlaid, with their bands.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> ax = groups([1.5, 2.5, 2.0, 4.0, 4.4], [1, 1, 1, 2, 2]).plot(kind="violin")
        """
        return stacks.draw(ax, subjects_of(self), kind, log, what)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fits as one JSON file for `bernpoly.load`.

        Parameters
        ----------
        path : str or path
            An existing file is replaced atomically.

        Examples
        --------
        >>> groups([1.5, 2.5, 4.0], ["a", "a", "b"]).save("groups.json")
        """
        if self._model is None:
            raise ValueError("there are no groups to save: call partial_fit first")
        files.write(path, document.encode(self._model))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_model": self._model and document.encode(self._model)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _model=state["_model"] and document.decode(state["_model"]))

    def __repr__(self) -> str:
        fits = list(self._fits.items())
        lines = [f"{len(fits)} group{'s' * (len(fits) != 1)}" + ", pooled" * self._pool]
        lines += [f"{label!r}: {fit.describe()}" for label, fit in fits[:_LISTED]]
        return f"<Groups: {(chr(10) + '  ').join(lines + ['...'] * (len(fits) > _LISTED))}>"

    def _repr_html_(self) -> str | None:
        if all(model.summary.all_censored for model in self._fits.values()):
            return None
        return notebook.table(subjects_of(self), f"{len(self)} groups" + ", pooled" * self._pool)


def groups(
    x: Any,
    by: Any,
    support: Any = None,
    *,
    pool: bool = False,
    sample_weight: Any = None,
    counts: Any = None,
    **options: Any,
) -> Groups:
    """Estimate the density of each group of a sample.

    Parameters
    ----------
    x : array_like or Intervals
        As for `density`.
    by : array_like
        A label for each value: text, numbers, dates or categories. A frame of several columns gives
        tuples. If `x` is in Dask, it comes from the same frame.
    support, pool, **options
        For `Groups`.
    sample_weight, counts : array_like, optional
        As for `density`.

    Returns
    -------
    Groups
        Fitted, and ready for more data.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal([0, 5], 1, (300, 2)).ravel()
    >>> print(round(groups(x, ["low", "high"] * 300)["high"].median()))
    5
    """
    fits = Groups(support, pool=pool, **options).partial_fit(x, by, sample_weight, counts=counts)
    if not fits._model:
        raise ValueError("x is empty: no observation has both a value and some weight")
    _ = fits._fits  # tunes now, so that the warnings belong to this call
    return fits


# For the rest of the package. As methods, these would be public.


def extended(fits: Groups, sample: Any, calendar: Any) -> Groups:
    """With labelled rows, or a sample for each label, whose values have that `calendar`."""
    model = fits._model
    if (
        model
        and calendar != model.recipe.calendar
        and (isinstance(sample, dict) or sample.tally.count)
    ):
        require_same(model.recipe.calendar, calendar, "x")
    model = model or GroupsModel(recipe_of(fits._template, calendar), fits._pool)
    if (model := model.extended(sample)).own:
        fits._model = model
    return fits


def around(model: GroupsModel) -> Groups:
    fits = Groups(pool=model.pool, **model.recipe.parameters())
    fits._model = model
    return fits


def with_curves(fits: Groups) -> list[Any]:
    """The labels of those that have one, with a warning for the rest."""
    own = model_of(fits).own if fits else {}
    labels = [label for label in own if not own[label].summary.all_censored]
    if own and not labels:
        raise ValueError("every observation of every group is censored, so none has a curve")
    each(
        lambda _: warn("every observation is censored, so it has no curve"),
        [k for k in own if own[k].summary.all_censored],
    )
    return labels


def subjects_of(fits: Groups) -> dict[Any, Subject]:
    model = model_of(fits)
    return each(lambda label: Subject.of(model.fits[label], model.name), with_curves(fits))
