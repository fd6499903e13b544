"""The density of two variables or more."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, real_array
from .._input import as_table
from .._input.columns import Form
from .._input.dates import dated_support
from .._input.samples import Sample
from .._input.tables import Table, by_name, split
from .._joint.queries import pairwise
from .._models import rows as answers
from .._models.columns import JointRecipe, axis_of
from .._models.joint import JointModel
from .._models.table import TableModel
from .._plots import contours, corner
from . import cells
from .base import Learner, holding
from .sections import section

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _masses(masses: Any) -> Any:
    array = real_array(masses, "masses").astype(float)
    if not ((array > 0) & (array < 1)).all():
        raise ValueError("the masses must lie between 0 and 1")
    return array


class Joint(Learner):
    """The density of a table of 2 to 50 columns: numbers, counts, dates, flags and labels.

    It is a weighted sum of mixtures of normal laws, of many sizes and on several scales. Two
    columns of numbers also get a smooth copula. Each part has the weight with which their sum
    scores best on rows that are left out. A fit whose mass is not where the data is gives a
    warning.

    `fit` and `partial_fit` take a frame, a dict of columns, an array of shape (n, columns), or a
    posterior: a dict of (chains, draws) arrays, or an xarray Dataset. Wherever rows are asked for,
    columns with names are matched by name.

    Parameters
    ----------
    support : dict or sequence, optional
        The (lower, upper) of some columns by name, or a pair or None for each in turn.
    adjust : float, default 1
        2 is about twice as smooth as the data asks for, and 0.5 half.
    correlated : bool, default False
        Whether the rows are successive draws of a chain, as those of a posterior always are. An
        array may then also have the shape (chains, draws, columns).
    nan_policy : {"raise", "omit", "keep"}, default "raise"
        What to do with rows that have a missing cell. "keep" fits and scores them by their others.
    atoms, discrete : dict or sequence, default "auto"
        As for `LogBernstein`, for some columns by name or for each in turn.

    Examples
    --------
    >>> xy = np.random.default_rng(0).random((500, 2))
    >>> Joint().partial_fit(xy[:200]).partial_fit(xy[200:]).n_samples_
    500
    """

    _recipe_type = JointRecipe

    def __init__(
        self,
        support: Any = None,
        *,
        adjust: float = 1,
        correlated: bool = False,
        nan_policy: str = "raise",
        atoms: Any = "auto",
        discrete: Any = "auto",
    ) -> None:
        self.support = support
        self.adjust = adjust
        self.correlated = correlated
        self.nan_policy = nan_policy
        self.atoms = atoms
        self.discrete = discrete

    def _sample(self, x: Any, sample_weight: Any, counts: Any, fresh: bool) -> Sample | Table:
        model = None if fresh else self._model
        if isinstance(x, Sample | Table):
            return x
        table = split(x, (model.recipe if model else self).correlated is True)
        is_pair = model and isinstance(model, JointModel)
        return as_table(
            by_name(table, model and model.names), sample_weight, counts, self.nan_policy, is_pair
        )

    def _first_model(self, sample: Any) -> Any:
        recipe = JointRecipe.resolved(self.get_params(), sample.names, sample.calendars)
        recipe.correlated |= sample.chains
        return (TableModel if isinstance(sample, Table) else JointModel).of(recipe, sample)

    @property
    def _density(self) -> Any:
        return self._fitted.distribution

    def _at(self, question: Callable[..., Array], points: Any) -> Any:
        """NaN for a row with a missing cell, unless such rows are kept."""
        rows = cells.rows_of(self._fitted, points)
        found = pairwise(question, *rows)
        if self._fitted.recipe.nan_policy == "keep":
            return found
        return np.where(np.isnan(rows).any(axis=0), np.nan, found)[()]

    def _axis(self, axis: Any, what: str = "axis") -> int:
        return axis_of(axis, self._fitted.names, self._fitted.width, what)

    @property
    def support_(self) -> tuple[Any, ...]:
        """The support of each column; for labels, those."""
        model = self._fitted
        return tuple(
            form.labels
            or (dated_support(own.support, form.calendar) if form.calendar else own.support)
            for form, own in zip(model.forms, model.margins, strict=True)
        )

    @property
    def n_effective_(self) -> float:
        """The number of independent, equally weighted observations that the data is worth."""
        return self._density.size

    @property
    def n_features_in_(self) -> int:
        """The number of columns that were fitted."""
        return self._fitted.width

    def pdf(self, points: Any) -> Any:
        """The density, which is 0 outside the support.

        Of two columns of numbers, it leaves out any point masses. In any other table, a label, a
        discrete value or an atom counts with its probability.

        Parameters
        ----------
        points : frame, dict of columns, or array_like of shape (..., columns)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.pdf([[0.5, 0.5], [2, 0.5]]).round()
        array([1., 0.])
        """
        return self._at(self._density.pdf, points)

    def logpdf(self, points: Any) -> Any:
        """The logarithm of the density.

        Parameters
        ----------
        points : frame, dict of columns, or array_like of shape (..., columns)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.logpdf([2, 0.5]))
        -inf
        """
        return self._at(self._density.logpdf, points)

    def score_samples(self, points: Any) -> Any:
        """The log density of each row, in which an atom counts with its probability.

        Parameters
        ----------
        points : frame, dict of columns, or array_like of shape (n, columns)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.score_samples([[0.5, 0.5]]).shape
        (1,)
        """
        return np.ravel(self._at(self._density.scores, points))

    def cdf(self, points: Any) -> Any:
        """The probability that no column exceeds a point. Past two columns it is found from draws,
        to about 0.005.

        Parameters
        ----------
        points : frame, dict of columns, or array_like of shape (..., columns)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.cdf([1, 0.5]).round(1))
        0.5
        """
        return self._at(self._density.cdf, points)

    def copula(self, uv: Any) -> Any:
        """The copula's density: the joint density over the product of the margins'.

        Parameters
        ----------
        uv : array_like of shape (..., columns)
            Values of the margins' cdfs.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.copula([0.5, 0.5]).round())
        1.0
        """
        model = self._fitted
        levels = cells.rows_of(model, uv, "uv", [Form()] * model.width)
        return pairwise(self._density.copula_pdf, *levels)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random rows, along a last axis, if every column is a number. See also `synthesize`.

        Parameters
        ----------
        size : int or tuple of int, optional
            By default a single row.
        random_state : int, Generator or RandomState, optional

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.rvs(3, random_state=0).shape
        (3, 2)
        """
        shape = () if size is None else tuple(np.atleast_1d(size).tolist())
        model, count = self._fitted, math.prod(shape)
        for form, name in zip(model.forms, model.labels, strict=True):
            if form.labels or form.calendar:
                raise ValueError(
                    f"column {name!r} is not numbers, so the rows are no array: use synthesize"
                )
        found = answers.completed(model, np.full((model.width, count), np.nan), random_state)
        return found.T.reshape(*shape, model.width)

    def synthesize(
        self, size: int | None = None, random_state: Any = None, *, given: Any = None
    ) -> dict[Any, Any]:
        """Random rows that are like the table's own: labels, dates, whole counts, the same
        rounding.

        They are drawn from the fit, and are no copies of real rows. That is no guarantee of
        privacy.

        Parameters
        ----------
        size : int, optional
            By default, one for each case that is given.
        random_state : int, Generator or RandomState, optional
        given : dict or frame, optional
            The cells of some columns: one for all the rows, or one for each.

        Returns
        -------
        dict of columns
            By name, or by number if they had none.

        Examples
        --------
        >>> x = np.random.default_rng(0).normal(size=300)
        >>> fit = joint({"x": x.round(1), "sign": np.where(x < 0, "minus", "plus")})
        >>> print(np.median(fit.synthesize(99, 0, given={"sign": "plus"})["x"]) > 0)
        True
        """
        model = self._fitted
        rows = cells.to_complete(model, {} if given is None else given, size)
        return cells.table_of(model, answers.synthetic(model, rows, random_state))

    def typicality(self, rows: Any) -> Any:
        """The share of the probability that is no more likely than each row.

        It is uniform on rows like the data, and near 0 for an odd one. It has no units.

        Parameters
        ----------
        rows : frame, dict of columns, or array_like of shape (..., columns)

        Examples
        --------
        >>> x, noise = np.random.default_rng(0).normal(size=(2, 500))
        >>> fit = joint(np.c_[x, x + noise / 10, noise**2])
        >>> fit.typicality([[1, 1.02, 0.04], [1, -1, 0.04]]) < 0.01
        array([False,  True])
        """
        return self._at(lambda *own: answers.typicality(self._fitted, np.array(own)), rows)

    def impute(self, table: Any) -> dict[Any, Any]:
        """Fill each missing cell from the rest of its row: with the likeliest label, or with the
        mean, rounded as the column is.

        Parameters
        ----------
        table : frame, dict of columns, or array_like of shape (n, columns)

        Returns
        -------
        dict of columns
            Those that were fitted.

        Examples
        --------
        >>> x, noise = np.random.default_rng(0).normal(size=(2, 500))
        >>> fit = joint({"a": x, "b": 2 * x + noise / 10, "c": noise})
        >>> fit.impute({"a": [1.0], "b": [np.nan], "c": [0.0]})["b"].round(1)
        array([2.])
        """
        rows, usable, forms = cells.to_impute(self._fitted, table)
        found = answers.imputed(self._fitted, usable, missing := np.isnan(rows))
        return cells.table_of(self._fitted, np.where(missing, found, rows), forms)

    def mutual_information(self) -> float:
        """How much the columns say about each other, in nats: of more than two, their total
        correlation.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.mutual_information() < 0.01
        True
        """
        return self._density.mutual_information

    def levels(self, masses: Any = (0.5, 0.9)) -> Any:
        """The heights of the density whose contours hold some probabilities.

        Parameters
        ----------
        masses : array_like, default (0.5, 0.9)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.levels([0.5, 0.9]).round()
        array([1., 1.])
        """
        return self._density.levels(_masses(masses))

    def marginal(self, axis: Any) -> Any:
        """The distribution of one column, or of several.

        Parameters
        ----------
        axis : int, str, or a list of them
            The number or the name of a column.

        Returns
        -------
        distribution or Joint
            One column has all the methods that a one-variable fit has for questions and pictures.
            One of labels has ``pmf``, ``mode``, ``rvs``, ``plot`` and ``labels_``.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.marginal(0).median().round(1))
        0.5
        """
        axes = [*map(self._axis, axis if np.ndim(axis) == 1 else [axis])]
        if len({*axes}) < max(len(axes), 1):
            raise ValueError(f"the columns must be some of the fit's, each once, not {axis!r:.60}")
        if len(axes) == 1:
            return section(self._fitted, axes[0], {})
        model = self._fitted.margin(axes)
        return holding(type(self)(**model.recipe.parameters()), model)

    def conditional(self, axis: Any, value: Any = None, *, of: Any = None) -> Any:
        """The distribution of one column where others have some values, or each of many.

        Any further columns are averaged over. There is a warning far from the data.

        Parameters
        ----------
        axis : int, str, dict or frame
            The number or the name of the column that is given; or the values of several.
        value : scalar or array_like, optional
            Of the one column.
        of : int or str, optional
            The column that is asked for. It may be left out if only one is not given.

        Returns
        -------
        distribution
            For one value, as from `marginal`; its confidence intervals are rough. For an array,
            one whose methods broadcast, as a SciPy distribution with array parameters does.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.conditional(0, 0.3)
        <the distribution of y where x = 0.3>
        >>> fit.conditional(0, [0.2, 0.5, 0.8]).ppf([[0.1], [0.9]]).round(1)
        array([[0.1, 0.1, 0.1],
               [0.9, 0.9, 0.9]])
        """
        model, target = self._fitted, None if of is None else self._axis(of, "of")
        is_one = isinstance(axis, str) or not hasattr(axis, "__len__")
        if is_one == (value is None):
            raise ValueError("give a column and its value, or else a dict of values by column")
        given = cells.given_of(model, {self._axis(axis): value} if is_one else axis, target)
        others = [k for k in range(model.width) if k not in given]
        if target is None and len(others) != 1:
            raise ValueError(
                f"say which column is asked for, as of={model.label((others or [0])[0])!r}"
            )
        return section(model, others[0] if target is None else target, given)

    def plot(self, ax: "Axes | None" = None, *, levels: Any = (0.5, 0.9), color: Any = "C0") -> Any:
        """Draw contours over some of the data, with the margins alongside. Labels and discrete
        values get violins. More than two columns get a corner plot, of the first 20.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw two columns; by default the current axes.
        levels : array_like, default (0.5, 0.9)
            The probabilities that the contours hold.
        color : optional

        Returns
        -------
        matplotlib Axes or Figure
            The axes of the contours, or the figure of a corner plot.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> ax = fit.plot()
        """
        model, masses = self._fitted, _masses(levels)
        if model.width == 2:
            return contours.with_margins(ax, model, masses, color)
        if ax is not None:
            raise ValueError(
                "a corner plot makes its own figure: for ax, pick two columns with marginal"
            )
        return corner.figure(
            corner.sides_of(model), lambda *axes: model.margin(axes), masses, color, {}
        )


def joint(
    xy: Any, support: Any = None, *, sample_weight: Any = None, counts: Any = None, **options: Any
) -> Joint:
    """Estimate the density of a table of 2 to 50 columns.

    Parameters
    ----------
    xy : frame, dict of columns, posterior, or array_like of shape (n, columns)
        Numbers, counts, dates, flags and labels, in memory or in Dask.
    support : dict or sequence, optional
        The (lower, upper) of some columns by name, or a pair or None for each in turn.
    sample_weight, counts : array_like, optional
        As for `density`.
    **options
        Those of `Joint`: ``adjust``, ``correlated``, ``nan_policy``, ``atoms`` and ``discrete``.

    Returns
    -------
    Joint

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    >>> fit = joint(np.c_[x, x + noise])
    >>> round(fit.conditional(0, 1).mean())
    1
    """
    return Joint(support).set_params(**options).fit(xy, None, sample_weight, counts=counts)
