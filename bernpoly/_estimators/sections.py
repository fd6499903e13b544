"""The margins and conditionals of a `Joint`."""

from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array, real_array, uniforms
from .._distribution.plain import Distribution
from .._distribution.queries import AT_VALUES, QUERIES
from .._joint.queries import pairwise
from .._models.joint import JointModel
from .._plots.picture import Subject
from .._storage import document
from .answers import Answers
from .queries import Queries


class Section(Answers):
    """A margin or a conditional of a `Joint`. It answers all that a one-variable fit does."""

    def __init__(self, model: JointModel, axis: int, value: float | None = None) -> None:
        """The variable on an axis; or the other one, where that has a `value`."""
        self._origin, fitted, name = (model, axis, value), model.distribution, model.label(axis)
        if value is None:
            subject = Subject.of(model.margins[axis], name)
            self._held = subject._replace(distribution=fitted.margins[axis], title=name)
        else:
            other = model.label(1 - axis)
            title = f"{other} where {name} = {value:g}"
            self._held = Subject(fitted.conditional(axis, value), title, other)

    def __reduce__(self) -> tuple[Any, ...]:
        model, axis, value = self._origin
        return _restored, (type(self), document.encode(model), axis, value)

    @property
    def _distribution(self) -> Distribution:
        return self._held.distribution

    @property
    def _subject(self) -> Subject:
        return self._held

    def __repr__(self) -> str:
        return f"<the distribution of {self._held.title}>"


def conditional(model: JointModel, axis: int, values: Array) -> "Section | Sections":
    lower, upper = model.margins[axis].curve.bounds
    wrong = np.isinf(values) | (values < lower) | (values > upper)
    for value in values[wrong | (np.isnan(values) & (not values.ndim))][:1]:
        problem = f"outside the support ({lower:g}, {upper:g})"
        if model.recipe.support[axis] is None and np.isfinite(value):
            problem += ", which ends at zero since the data had one sign: pass a wider support"
        problem = "missing" if np.isnan(value) else problem
        raise ValueError(f"the value {value:g} of {model.label(axis)} is {problem}")
    return Sections(model, axis, values) if values.ndim else Section(model, axis, float(values))


def _restored(kind: Any, text: str, axis: int, where: Any) -> Any:
    """Pickles name this function, and hold the pair's versioned document."""
    return kind(document.decode(text), axis, where)


class Sections(Queries):
    """The conditionals of a `Joint` at an array of values.

    Arguments broadcast against the values, as with a SciPy distribution that has array parameters.
    It has the methods of a fit from `pdf` to `interval`. An index gives the conditional at one
    value, which also has regions, modes and a picture.
    """

    def __init__(self, model: JointModel, axis: int, values: Array) -> None:
        self._model, self._axis, self._values = model, axis, values
        # A missing value has NaN for every answer. Any other may stand in for it until then.
        self._missing = np.where(np.isnan(values), np.nan, 0)
        self._known = np.where(np.isnan(values), model.summary.margins[axis].sketch.low, values)

    def __repr__(self) -> str:
        given, other = map(self._model.label, (self._axis, 1 - self._axis))
        return f"<the distributions of {other} at {self._values.size} values of {given}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), document.encode(self._model), self._axis, self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: Any) -> "Section | Sections":
        return conditional(self._model, self._axis, np.asarray(self._values[index]))

    def _ask(self, name: str, argument: Any, called: str = "") -> Any:
        called = called or ("x" if name in AT_VALUES else "q")
        given, x = self._model.distribution.given, real_array(argument, called)
        try:
            np.broadcast_shapes(x.shape, self._values.shape)
        except ValueError:
            raise ValueError(
                f"{called} has shape {x.shape}, which does not broadcast against the values' "
                f"{self._values.shape}: add a last axis for the values, or make {called} a column"
            ) from None
        found = pairwise(lambda at, x: QUERIES[name](given(self._axis, at), x), self._known, x)
        return found + self._missing

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random values: one for each conditional, or a shape that ends in theirs."""
        levels = uniforms(self._values.shape if size is None else size, random_state)
        return self._ask("ppf", levels, "size")

    @cached_property
    def _moments(self) -> Array:
        fitted = self._model.distribution
        return pairwise(lambda at: fitted.given(self._axis, at).moments(), self._known, rows=(2,))

    def _moment(self, index: int) -> Any:
        return self._moments[index] + self._missing
