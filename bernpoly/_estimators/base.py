"""Everything that the estimators share."""

import inspect
import os
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from .._checks import column, uniforms
from .._distribution.queries import Distribution
from .._input.lazy import as_sample
from .._input.samples import Observations, Sample
from .._models.model import Model
from .._models.recipe import Recipe
from .._plots import drawing
from .._plots.picture import picture
from .._storage import document, files
from .._support import Support
from .selection import Selection

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Self = TypeVar("Self", bound="Estimator")

_PLAIN_NUMBERS = (float, int, np.float32, np.integer)


class NotFittedError(ValueError, AttributeError):
    """Both, as in scikit-learn, so that hasattr(estimator, "order_") works."""


class Estimator:
    """A density estimator. Parameters are checked, and take effect, when a fit starts."""

    support: Any
    nan_policy: str

    _recipe_type: ClassVar[type[Recipe]]
    _model: Model | None = None

    # Learning

    def _sample(self, x: Any, sample_weight: Any) -> Sample:
        return as_sample(x, sample_weight, self.nan_policy)

    def _fit(self: Self, sample: Sample) -> Self:
        sample.require_some()
        model = Model.of(recipe_of(self), sample)
        _ = model.curve  # chooses now, so that its warnings belong to this call
        self._model = model
        return self

    def _extend(self: Self, sample: Sample) -> Self:
        if sample.tally.count and self._model is None:
            self._model = Model.of(recipe_of(self), sample)
        elif sample.tally.count:
            self._model = self._fitted.extended(sample)
        return self

    def fit(self: Self, x: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Start afresh from the sample x. Weights are relative, and `y` is ignored."""
        return self._fit(self._sample(x, sample_weight))

    def partial_fit(self: Self, x: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Add observations to those seen so far.

        >>> from bernpoly import Vitale
        >>> Vitale(order=2).partial_fit([0.1, 0.2]).partial_fit([0.3, 0.9]).pdf([0, 1])
        array([1.5, 0.5])
        """
        return self._extend(self._sample(x, sample_weight))

    def update(self: Self, value: float) -> Self:
        """Add one observation."""
        model = self._model
        if model is not None and isinstance(value, _PLAIN_NUMBERS):
            number = float(value) if type(value) is np.float32 else value
            if model.lower <= number <= model.upper and len(model.pending) < model.room:
                model.pending.append(number)
                return self
        if column(value, "value").size != 1:
            raise ValueError("update takes one number; partial_fit takes several")
        return self.partial_fit(value)

    def merge(self: Self, other: Self) -> Self:
        """A new estimator, equal to one that saw this one's data and then the other's.

        Raises ValueError, with the reason, where that cannot be had exactly.
        """
        if type(other) is not type(self):
            raise ValueError(f"cannot merge a {type(self).__name__} with a {type(other).__name__}")
        first, second = self._fitted, model_of(other)
        ours, theirs = vars(first.recipe), vars(second.recipe)
        for name in ours:
            if name != "nan_policy" and ours[name] != theirs[name]:
                raise ValueError(
                    f"cannot merge fits with different {name}: {ours[name]!r} and {theirs[name]!r}"
                )
        return holding(type(self)(**self.get_params()), first.merged(second))

    @property
    def _fitted(self) -> Model:
        model = self._model
        if model is None:
            raise NotFittedError(f"this {type(self).__name__} is not fitted yet: call fit first")
        if model.pending:
            self._model = model = model.extended(Observations(np.array(model.pending, float)))
        return model

    # Asking

    @property
    def _distribution(self) -> Distribution:
        return self._fitted.distribution

    def pdf(self, x: Any) -> Any:
        """The density at x, in the shape of x. It is 0 outside the support."""
        return self._distribution.pdf(x)

    def logpdf(self, x: Any) -> Any:
        """The logarithm of the density; -inf where that is not positive."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(self.pdf(x), 0))

    def cdf(self, x: Any) -> Any:
        """The integral of `pdf` up to x."""
        return self._distribution.probability(x, upper_tail=False)

    def sf(self, x: Any) -> Any:
        """The integral of `pdf` from x on."""
        return self._distribution.probability(x, upper_tail=True)

    def ppf(self, q: Any) -> Any:
        """The quantiles, which invert `cdf`. NaN for q outside [0, 1]."""
        return self._distribution.ppf(q)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random values. `random_state` is a seed, a Generator or a RandomState."""
        return self.ppf(uniforms(size, random_state))

    def mean(self) -> float:
        """The mean. A heavy tail makes it infinite, and two make it NaN."""
        return self._distribution.moments[0]

    def var(self) -> float:
        """The variance, which a heavy tail makes infinite."""
        return self._distribution.moments[1]

    def confidence_interval(self, x: Any, level: float = 0.95) -> tuple[Any, Any]:
        """Pointwise lower and upper limits for the true density at x."""
        return self._distribution.interval(x, level)

    # Inspecting

    @property
    def order_(self) -> int:
        """The present order."""
        return self._fitted.order

    @property
    def n_samples_(self) -> int:
        """How many observations with a positive weight were seen."""
        return self._fitted.tally.count

    @property
    def support_(self) -> Support:
        """The support, with the location and scale of its map."""
        return self._fitted.state.support

    @property
    def selection_(self) -> Selection | None:
        """How the smoothing was chosen, or None if it was given."""
        search = self._fitted.selection
        return None if search is None else Selection(**vars(search))

    def plot(
        self, ax: "Axes | None" = None, *, data: Any = None, level: float | None = 0.95
    ) -> "Axes":
        """Draw the density and its band (none if `level` is None) over a histogram and a rug.

        Those two show `data` if it is given, or else what the estimator has kept of its sample.
        """
        return drawing.density(ax, picture(self._fitted, data, level), type(self).__name__)

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        given = (
            f"{name}={value!r}"
            for name, value in self.get_params().items()
            if not np.array_equal(value, defaults[name].default)
        )
        text = f"{type(self).__name__}({', '.join(given)})"
        return text if self._model is None else f"<{text}: {self._fitted.describe()}>"

    # Keeping

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON for `bernpoly.load`. An existing file is replaced atomically."""
        files.write(path, document.encode(self._fitted))

    def __getstate__(self) -> dict[str, Any]:
        # Pickles hold the versioned document too, so they outlive changes of the inner classes.
        text = None if self._model is None else document.encode(self._fitted)
        return {**vars(self), "_model": text}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["_model"] is not None:
            self._model = document.decode(state["_model"])

    # scikit-learn's protocol

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments."""
        code = type(self).__init__.__code__
        names = code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount]
        return {name: getattr(self, name) for name in names}

    def set_params(self: Self, **params: Any) -> Self:
        """Change parameters for the next `fit`."""
        known, kind = self.get_params(), self._recipe_type.name
        for name in params.keys() - known.keys():
            raise ValueError(f"{kind} has no parameter {name!r}, only {', '.join(known)}")
        vars(self).update(params)
        return self

    def score_samples(self, x: Any) -> Any:
        """The log density of each observation in a vector or single column."""
        return self.logpdf(column(x, "x"))

    def score(self, x: Any, y: Any = None) -> float:
        """The total log density of a sample."""
        scores = self.score_samples(x)
        return float(np.nansum(scores) if self.nan_policy == "omit" else scores.sum())

    def __sklearn_is_fitted__(self) -> bool:
        return self._model is not None

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        inputs = InputTags(one_d_array=True, allow_nan=self.nan_policy == "omit")
        return Tags("density_estimator", TargetTags(required=False), input_tags=inputs)


# For the rest of the package. As methods, these would be public.


def recipe_of(estimator: Estimator) -> Any:
    """A checked copy of the parameters, for a model to keep."""
    return estimator._recipe_type(**estimator.get_params())  # noqa: SLF001


def model_of(estimator: Estimator) -> Model:
    return estimator._fitted  # noqa: SLF001


def holding(estimator: Self, model: Model) -> Self:
    estimator._model = model  # noqa: SLF001
    return estimator
