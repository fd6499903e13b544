"""Learning from data and keeping the result, for every estimator."""

import functools
import inspect
import os
from typing import Any, ClassVar, TypeVar

import numpy as np

from .._checks import as_column, real_array
from .._distribution.plain import Distribution
from .._input import as_sample
from .._input.dates import dated_support, numbers, require_same
from .._input.intervals import Intervals
from .._input.samples import InMemory, Sample
from .._models.paper import PaperModel
from .._observations import Observations
from .._plots import notebook
from .._plots.picture import Subject
from .._storage import document, files
from .answers import Answers
from .scikit import Parameters, not_fitted
from .selection import Selection

Self = TypeVar("Self", bound="Learner")
One = TypeVar("One", bound="Estimator")

QUARTILES = (0.25, 0.5, 0.75)

_PLAIN_NUMBERS = (float, int, np.float32, np.integer)


def _equal(value: Any, default: Any) -> bool:
    """As for 1 and 1.0, or (0, 1) and [0.0, 1.0]."""
    try:
        return bool(np.array_equal(value, default))
    except (TypeError, ValueError):
        return False


class Learner(Parameters):
    """It holds a model, and swaps that for a new one as data arrives."""

    support: Any

    _model_type: ClassVar[Any] = PaperModel
    _column: Any = None  # the name of the data, for pictures

    # Learning

    def _sample(self, x: Any, sample_weight: Any, counts: Any, fresh: bool) -> Any:
        source = self if fresh or self._model is None else self._model.recipe
        return as_sample(
            x, sample_weight, counts, self.nan_policy, getattr(source, "correlated", False) is True
        )

    def _first_model(self, sample: Sample) -> Any:
        return self._model_type.of(recipe_of(self, sample.calendar), sample)

    def fit(
        self: Self, x: Any, y: Any = None, sample_weight: Any = None, *, counts: Any = None
    ) -> Self:
        """Start afresh from a sample.

        Parameters
        ----------
        x : array_like or Intervals
            Numbers or dates, as a vector or a single column, in memory or in Dask.
        y : ignored
        sample_weight : array_like, optional
            Relative weights: a common factor changes nothing.
        counts : array_like, optional
            How often each value was seen.

        Returns
        -------
        self

        Examples
        --------
        >>> import bernpoly as bp
        >>> bp.Vitale(order=2).fit([0.2, 0.9], counts=[3, 1]).pdf([0, 1])
        array([1.5, 0.5])
        """
        sample = self._sample(x, sample_weight, counts, fresh=True)
        model = self._first_model(sample)
        if model is None:
            sample.require_some()
        _ = model.distribution  # chooses now, so that its warnings belong to this call
        self._model, self._column = model, _name_of(sample)
        return self

    def partial_fit(
        self: Self, x: Any, y: Any = None, sample_weight: Any = None, *, counts: Any = None
    ) -> Self:
        """Add observations to those seen so far. An empty chunk adds nothing.

        Parameters
        ----------
        x : array_like or Intervals
            Numbers or dates, as a vector or a single column, in memory or in Dask.
        y : ignored
        sample_weight : array_like, optional
            Relative weights: a common factor changes nothing.
        counts : array_like, optional
            How often each value was seen.

        Returns
        -------
        self

        Examples
        --------
        >>> import bernpoly as bp
        >>> bp.Vitale(order=2).partial_fit([0.1, 0.2]).partial_fit([0.3, 0.9]).pdf([0, 1])
        array([1.5, 0.5])
        """
        sample = self._sample(x, sample_weight, counts, fresh=False)
        if self._model is None:
            self._model, self._column = self._first_model(sample), _name_of(sample)
            return self
        model = self._fitted
        if sample.calendar != model.recipe.calendar and sample.tally.count:
            require_same(model.recipe.calendar, sample.calendar, "x")
        self._model = model.extended(sample)
        return self

    def merge(self: Self, other: Self | None = None, *others: Self) -> Self:
        """A new estimator, equal to one that saw this one's data and then the others'.

        Parameters
        ----------
        other, *others : estimators
            Of the same class and parameters. One that is not fitted adds nothing.

        Returns
        -------
        estimator
            Where that cannot be had exactly, a ValueError says why.

        Examples
        --------
        >>> import bernpoly as bp
        >>> shards = [bp.density(part) for part in bp.datasets.tuna().reshape(4, 16)]
        >>> bp.LogBernstein(None).merge(*shards).n_samples_
        64
        """
        parts = [self, *[other] * (other is not None), *others]
        for part in parts:
            if type(part) is not type(self):
                raise ValueError(
                    f"cannot merge a {type(self).__name__} with a {type(part).__name__}"
                )
        models = [model_of(part) for part in parts if part is not None and is_fitted(part)]
        result = type(self)(**self.get_params())
        if not models:
            return result
        model = functools.reduce(lambda a, b: a.merged(b), models)
        if not is_fitted(self) or model.recipe is not models[0].recipe:
            result.set_params(**model.recipe.parameters())
        result._column = self._column
        return holding(result, model)

    @property
    def _fitted(self) -> Any:
        model = self._model
        if model is None:
            raise not_fitted(type(self).__name__)
        if model.pending:
            self._model = model = model.extended(
                InMemory(Observations(np.array(model.pending, float)))
            )
        return model

    @property
    def n_samples_(self) -> int:
        """How many observations with a positive weight were seen."""
        return self._fitted.tally.count

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        given = (
            f"{name}={value!r}"
            for name, value in self.get_params().items()
            if not _equal(value, defaults[name].default)
        )
        text = f"{type(self).__name__}({', '.join(given)})"
        return text if self._model is None else f"<{text}: {self._fitted.describe()}>"

    # Keeping

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON for `bernpoly.load`.

        Parameters
        ----------
        path : str or path
            An existing file is replaced atomically.

        Examples
        --------
        >>> import bernpoly as bp
        >>> bp.density(bp.datasets.tuna()).save("tuna.json")
        """
        files.write(path, document.encode(self._fitted))

    def __getstate__(self) -> dict[str, Any]:
        # Pickles hold the versioned document too, so they outlive changes of the inner classes.
        text = None if self._model is None else document.encode(self._fitted)
        return {**vars(self), "_model": text}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older pickle lacks the parameters that were added since.
        parameters = inspect.signature(type(self)).parameters.values()
        vars(self).update({**{p.name: p.default for p in parameters}, **state})
        if state["_model"] is not None:
            self._model = document.decode(state["_model"])

    # Judging

    def score(self, x: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The total log density of a sample.

        Parameters
        ----------
        x : array_like
            As for `score_samples`.
        y : ignored
        sample_weight : array_like, optional
            A factor on each term.

        Examples
        --------
        >>> import bernpoly as bp
        >>> round(bp.Vitale(1, support=(0, 2)).fit([0.5]).score([0.2, 0.7]), 3)
        -1.386
        """
        scores = self.score_samples(x)  # type: ignore[attr-defined]
        if sample_weight is not None:
            weights = as_column(np.asarray(sample_weight, float), "sample_weight")
            if weights.size != scores.size:
                raise ValueError(f"sample_weight has length {weights.size}, but x {scores.size}")
            scores = scores[weights != 0] * weights[weights != 0]
        return float(np.nansum(scores) if self.nan_policy == "omit" else scores.sum())


class Estimator(Learner, Answers):
    """An estimator of one variable's density."""

    def update(self: One, value: Any) -> One:
        """Add one observation.

        Parameters
        ----------
        value : number or date

        Returns
        -------
        self

        Examples
        --------
        >>> import bernpoly as bp
        >>> bp.LogBernstein().update(0.2).update(0.7).n_samples_
        2
        """
        model, number = self._model, value if type(value) is float else _plain_number(value)
        if (
            model is not None
            and model.lower <= number <= model.upper
            and len(model.pending) < model.room
            and (model.lattice is None or model.lattice.has(number))
        ):
            model.pending.append(number)
            return self
        if (
            not isinstance(value, Intervals)
            and as_column(numbers(value, "value")[0], "value").size != 1
        ):
            raise ValueError("update takes one number; partial_fit takes several")
        return self.partial_fit(value)

    def summary(self, quantiles: Any = QUARTILES) -> dict[str, list[Any]]:
        """A table of one row, which pandas and polars take as it is.

        Parameters
        ----------
        quantiles : sequence of float, default (0.25, 0.5, 0.75)

        Returns
        -------
        dict of lists
            "n", "mean", "std", and a column such as "25%" for each quantile. On a circle, those
            count from the point opposite the mean.

        Examples
        --------
        >>> import bernpoly as bp
        >>> list(bp.density(bp.datasets.tuna()).summary([0.9]))
        ['n', 'mean', 'std', '90%']
        """
        levels = real_array(quantiles, "quantiles").ravel()
        if not ((levels >= 0) & (levels <= 1)).all():
            raise ValueError("quantiles must lie between 0 and 1")
        row = {"n": self.n_samples_, "mean": self.mean(), "std": self.std()}
        row |= {f"{100 * q:.7g}%": self._ask("central", q) for q in levels}
        return {name: [v.item() if isinstance(v, np.generic) else v] for name, v in row.items()}

    def _repr_html_(self) -> str | None:
        has_curve = self._model is not None and not getattr(
            getattr(self._fitted, "summary", None), "all_censored", False
        )
        return (
            notebook.table({self._column or "": self._subject}, repr(self)) if has_curve else None
        )

    @property
    def _distribution(self) -> Distribution:
        return self._fitted.distribution

    @property
    def _subject(self) -> Subject:
        return Subject.of(self._fitted, self._column)

    @property
    def order_(self) -> int:
        """The present order; for the default, its effective number of parameters."""
        return self._fitted.order

    @property
    def n_effective_(self) -> float:
        """The number of independent, equally weighted observations that the data is worth."""
        return self._fitted.size

    @property
    def n_features_in_(self) -> int:
        """The number of columns that were fitted."""
        _ = self._fitted
        return 1

    @property
    def support_(self) -> Any:
        """The `Support`, with the location and scale of its map; for dates, a pair of them."""
        model = self._fitted
        calendar = model.recipe.calendar
        return dated_support(model.support, calendar) if calendar else model.support

    @property
    def selection_(self) -> Selection | None:
        """How the smoothing was chosen, or None if it was given."""
        search = self._fitted.search
        return None if search is None else Selection(**vars(search))


def _plain_number(value: Any) -> Any:
    """NaN, which lies in no range, for whatever needs the full checks."""
    if not isinstance(value, _PLAIN_NUMBERS) or type(value) is np.timedelta64:
        return np.nan
    return float(value) if type(value) is np.float32 else value


def _name_of(sample: Sample) -> str | None:
    return sample.names[0] if sample.names else None


# For the rest of the package. As methods, these would be public.


def recipe_of(estimator: Learner, calendar: Any = None) -> Any:
    """A checked copy of the parameters, for a model to keep."""
    return estimator._recipe_type.of(estimator.get_params(), calendar)


def is_fitted(estimator: Learner) -> bool:
    return estimator.__sklearn_is_fitted__()


def model_of(estimator: Any) -> Any:
    """Of an estimator, or of groups."""
    return estimator._fitted


def holding(estimator: Self, model: Any) -> Self:
    estimator._model = model
    return estimator
