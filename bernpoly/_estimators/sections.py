"""The margins and conditionals of a `Joint`."""

from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array, real_array, uniforms
from .._distribution.plain import Distribution
from .._distribution.queries import AT_VALUES, QUERIES
from .._input.dates import Calendar, days
from .._joint.queries import pairwise
from .._models.columns import Columns
from .._models.rows import given_text
from .._plots.picture import Subject
from .._storage import document
from .answers import Answers
from .labels import Labels
from .queries import Queries

Given = dict[int, Array]  # the cells of some columns, by their places; all have one shape


def _restored(kind: Any, text: str, of: int, given: Given) -> Any:
    """Pickles name this function, and hold the fit's versioned document."""
    return kind(document.decode(text), of, given)


def _rows(model: Columns, given: Given) -> list[Any]:
    return [given.get(k, np.nan) for k in range(model.width)]


def _blanks(model: Columns, given: Given) -> Array:
    """NaN for the cases that have no answer, and 0 for the rest. With nan_policy="keep", a missing
    cell is averaged over."""
    missing = np.isnan([*given.values()]).any(axis=0) & (model.recipe.nan_policy != "keep")
    return np.where(missing, np.nan, 0)


def _title(model: Columns, of: int, given: Given) -> str:
    name, shape = model.label(of), np.broadcast_shapes(*(cells.shape for cells in given.values()))
    if shape:
        return f"{name} at {np.prod(shape)} values of {', '.join(map(model.label, given))}"
    text = given_text(model, np.array(_rows(model, given), float))
    return f"{name} where {text}" if text else name


class Section(Answers):
    """A margin or a conditional of a `Joint`. It answers all that a one-variable fit does."""

    def __init__(self, model: Columns, of: int, given: Given) -> None:
        self._origin, fitted, name = (model, of, given), model.distribution, model.label(of)
        if given:
            found = fitted.conditional(of, np.array(_rows(model, given), float))
            self._held = Subject(found, _title(model, of, given), name)
        else:
            subject = Subject.of(model.margins[of], name)
            self._held = subject._replace(distribution=fitted.margin(of), title=name)

    def __reduce__(self) -> tuple[Any, ...]:
        model, of, given = self._origin
        return _restored, (type(self), document.encode(model), of, given)

    @property
    def _distribution(self) -> Distribution:
        return self._held.distribution

    @property
    def _subject(self) -> Subject:
        return self._held

    def __repr__(self) -> str:
        return f"<the distribution of {self._held.title}>"


class Sections(Queries):
    """The conditionals of a `Joint` at an array of values.

    Arguments broadcast against the values, as with a SciPy distribution that has array parameters.
    It has the methods of a fit from `pdf` to `interval`. An index gives the conditional at one
    value, which also has regions, modes and a picture.
    """

    def __init__(self, model: Columns, of: int, given: Given) -> None:
        self._model, self._of, self._given = model, of, given
        self._blanks, self._calendar = _blanks(model, given), model.forms[of].calendar
        # A case with no answer gets NaN in the end. Any other may stand in for it until then.
        known = {k: np.where(self._blanks, model.kept[0][k, 0], x) for k, x in given.items()}
        self._rows = _rows(model, known)

    def __repr__(self) -> str:
        return f"<the distributions of {_title(self._model, self._of, self._given)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), document.encode(self._model), self._of, self._given)

    def __len__(self) -> int:
        return len(self._blanks)

    def __getitem__(self, index: Any) -> Any:
        given = {k: np.asarray(cells[index]) for k, cells in self._given.items()}
        return section(self._model, self._of, given)

    def _values(self, x: Any) -> Any:
        return self._calendar.moments(x) if self._calendar else x

    def _ask(self, name: str, argument: Any, called: str = "") -> Any:
        at_values, fitted = name in AT_VALUES, self._model.distribution
        called = called or ("x" if at_values else "q")
        x = days(argument, self._calendar, called) if at_values else real_array(argument, called)
        try:
            shape = np.broadcast_shapes(x.shape, self._blanks.shape)
        except ValueError:
            raise ValueError(
                f"{called} has shape {x.shape}, which does not broadcast against the values' "
                f"{self._blanks.shape}: add a last axis for the values, or make {called} a column"
            ) from None
        # Where each case has several arguments, they share its conditional.
        cases = shape[len(shape) - self._blanks.ndim :]
        arguments = np.broadcast_to(x, shape).reshape(
            int(np.prod(shape[: len(shape) - len(cases)])), *cases
        )
        width = self._model.width

        def answers(*cells: Array) -> list[Array]:
            given = fitted.given(self._of, *cells[:width])
            return [QUERIES[name](given, each) for each in cells[width:]]

        if len(arguments) > self._blanks.size:
            found = pairwise(answers, *self._rows, x, rows=(1,), chunk=fitted.chunk)
        else:
            found = pairwise(
                answers, *self._rows, *arguments, rows=(len(arguments),), chunk=fitted.chunk
            )
        found = (found.reshape(shape) + self._blanks)[()]
        return found if at_values else self._values(found)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random values: one for each conditional, or a shape that ends in theirs."""
        levels = uniforms(self._blanks.shape if size is None else size, random_state)
        return self._ask("ppf", levels, "size")

    @cached_property
    def _moments(self) -> Array:
        fitted = self._model.distribution

        def of(*cells: Array) -> Array:
            return fitted.given(self._of, *cells).moments()

        return pairwise(of, *self._rows, rows=(2,), chunk=fitted.chunk) + self._blanks

    def _moment(self, index: int) -> Any:
        return self._moments[1].copy() if index else self._values(self._moments[0].copy())

    def std(self) -> Any:
        """The standard deviations; of dates, they are durations."""
        found = np.sqrt(self.var())
        return Calendar("duration").moments(found) if self._calendar else found


def _labels(model: Columns, of: int, given: Given) -> Labels:
    fitted, labels = model.distribution, model.forms[of].labels
    codes = fitted.table.variables[of].values.astype(int)

    def masses(*cells: Array) -> Array:
        return fitted.given(of, *cells).masses.T

    found = pairwise(masses, *_rows(model, given), rows=codes.shape, chunk=fitted.chunk)
    every = np.zeros((*found.shape[1:], len(labels)))
    every[..., codes] = np.moveaxis(found, 0, -1)
    return Labels(
        labels, every + _blanks(model, given)[..., None], model.label(of), _title(model, of, given)
    )


def section(model: Columns, of: int, given: Given) -> Section | Sections | Labels:
    is_many = any(cells.ndim for cells in given.values())
    if not is_many and np.isnan(_blanks(model, given)):
        name = next(model.label(k) for k, cell in given.items() if np.isnan(cell))
        raise ValueError(f"the value nan of {name} is missing")
    if model.forms[of].labels:
        return _labels(model, of, given)
    return (Sections if is_many else Section)(model, of, given)
