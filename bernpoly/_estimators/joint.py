"""The density of two variables."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, real_array, uniforms
from .._input import as_pairs, by_name
from .._input.samples import Sample
from .._joint.distribution import Bivariate
from .._joint.queries import pairwise
from .._models.joint import JointModel, JointRecipe
from .._plots import contours
from .base import Learner
from .sections import Section, Sections, conditional

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _masses(masses: Any) -> Any:
    array = real_array(masses, "masses").astype(float)
    if not ((array > 0) & (array < 1)).all():
        raise ValueError("the masses must lie between 0 and 1")
    return array


class Joint(Learner):
    """The density of two variables: a weighted sum of a smooth copula and mixtures of normal laws.

    The copula joins the default's fit of each variable, and suits smooth dependence. The mixtures
    hold clusters and thin ridges. Each gets the weight with which their sum scores best on rows
    that are left out. Point masses have terms of their own. A fit whose mass is not where the data
    is gives a warning.

    `fit` and `partial_fit` take an array of shape (n, 2) or a frame of two columns. The state is
    under 8 MB, and does not depend on the order or cuts of the data.

    Parameters
    ----------
    support : pair, optional
        For each variable, its (lower, upper) or None.
    adjust : float, default 1
        2 is about twice as smooth as the data asks for, and 0.5 half.
    correlated : bool, default False
        Whether the rows are successive draws of a chain. They may then also have the shape
        (chains, draws, 2).
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with rows that have a missing value.

    Examples
    --------
    >>> xy = np.random.default_rng(0).random((500, 2))
    >>> Joint().partial_fit(xy[:200]).partial_fit(xy[200:]).n_samples_
    500
    """

    _recipe_type = JointRecipe
    _model_type = JointModel

    def __init__(
        self,
        support: Any = None,
        *,
        adjust: float = 1,
        correlated: bool = False,
        nan_policy: str = "raise",
    ) -> None:
        self.support = support
        self.adjust = adjust
        self.correlated = correlated
        self.nan_policy = nan_policy

    def _sample(self, x: Any, sample_weight: Any, counts: Any, fresh: bool) -> Sample:
        model = None if fresh else self._model
        chains = (model.recipe if model else self).correlated is True
        return as_pairs(
            by_name(x, model and model.names), sample_weight, counts, self.nan_policy, chains
        )

    def _columns(self, points: Any, name: str = "points") -> Array:
        """With the two variables along the first axis."""
        array = real_array(by_name(points, self._fitted.names), name)
        if array.shape[-1:] != (2,):
            raise ValueError(
                f"{name} must have a last axis of length 2, but has shape {array.shape}"
            )
        return np.moveaxis(array, -1, 0)

    @property
    def _density(self) -> Bivariate:
        return self._fitted.distribution

    def _axis(self, axis: int | str) -> int:
        names = self._fitted.names or ()
        if isinstance(axis, str) and axis in names:
            return names.index(axis)
        if isinstance(axis, int | np.integer) and axis in (0, 1):
            return int(axis)
        raise ValueError(
            f"axis must be one of {', '.join(map(repr, (0, 1, *names)))}, not {axis!r}"
        )

    @property
    def support_(self) -> tuple[Any, Any]:
        """The support of each variable."""
        first, second = self._fitted.margins
        return first.support, second.support

    @property
    def n_effective_(self) -> float:
        """The number of independent, equally weighted observations that the data is worth."""
        return self._density.size

    @property
    def n_features_in_(self) -> int:
        """The number of columns that were fitted."""
        return len(self._fitted.margins)

    def pdf(self, points: Any) -> Any:
        """The density, which is 0 outside the support. It leaves out any point masses.

        Parameters
        ----------
        points : array_like of shape (..., 2)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.pdf([[0.5, 0.5], [2, 0.5]]).round()
        array([1., 0.])
        """
        return pairwise(self._density.pdf, *self._columns(points))

    def logpdf(self, points: Any) -> Any:
        """The logarithm of the density.

        Parameters
        ----------
        points : array_like of shape (..., 2)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.logpdf([2, 0.5]))
        -inf
        """
        return pairwise(self._density.logpdf, *self._columns(points))

    def score_samples(self, points: Any) -> Any:
        """The log density of each row, in which an atom counts with its probability.

        Parameters
        ----------
        points : array_like of shape (n, 2)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.score_samples([[0.5, 0.5]]).shape
        (1,)
        """
        return pairwise(self._density.scores, *self._columns(points).reshape(2, -1))

    def cdf(self, points: Any) -> Any:
        """The probability that neither variable exceeds a point.

        Parameters
        ----------
        points : array_like of shape (..., 2)

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.cdf([1, 0.5]).round(1))
        0.5
        """
        return pairwise(self._density.cdf, *self._columns(points))

    def copula(self, uv: Any) -> Any:
        """The copula's density: the joint density over the product of the margins'.

        Parameters
        ----------
        uv : array_like of shape (..., 2)
            Values of the margins' cdfs.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.copula([0.5, 0.5]).round())
        1.0
        """
        return pairwise(self._density.copula_pdf, *self._columns(uv, "uv"))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random pairs, along a last axis.

        Parameters
        ----------
        size : int or tuple of int, optional
            By default a single pair.
        random_state : int, Generator or RandomState, optional

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> fit.rvs(3, random_state=0).shape
        (3, 2)
        """
        shape = () if size is None else tuple(np.atleast_1d(size).tolist())
        return self._density.sample(uniforms((3, math.prod(shape)), random_state)).reshape(
            *shape, 2
        )

    def mutual_information(self) -> float:
        """How much each variable says about the other, in nats.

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

    def marginal(self, axis: int | str) -> Section:
        """The distribution of one variable.

        Parameters
        ----------
        axis : int or str
            0, 1 or the name of a column.

        Returns
        -------
        distribution
            With all the methods that a one-variable fit has for questions and pictures.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> print(fit.marginal(0).median().round(1))
        0.5
        """
        return Section(self._fitted, self._axis(axis))

    def conditional(self, axis: int | str, value: Any) -> Section | Sections:
        """The distribution of the other variable, where one has a value, or each of many.

        Parameters
        ----------
        axis : int or str
            0, 1 or the name of a column.
        value : float or array_like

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
        values = real_array(value, "value").astype(float)
        return conditional(self._fitted, self._axis(axis), values)

    def plot(
        self, ax: "Axes | None" = None, *, levels: Any = (0.5, 0.9), color: Any = "C0"
    ) -> "Axes":
        """Draw contours over some of the data, with the margins alongside.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default the current axes.
        levels : array_like, default (0.5, 0.9)
            The probabilities that the contours hold.
        color : optional

        Returns
        -------
        matplotlib Axes
            Those of the contours.

        Examples
        --------
        >>> import numpy as np
        >>> fit = joint(np.random.default_rng(0).random((500, 2)), ((0, 1), (0, 1)))
        >>> ax = fit.plot()
        """
        return contours.with_margins(ax, self._fitted, _masses(levels), color)


def joint(
    xy: Any, support: Any = None, *, sample_weight: Any = None, counts: Any = None, **options: Any
) -> Joint:
    """Estimate the density of two variables.

    Parameters
    ----------
    xy : array_like of shape (n, 2), or a frame of two columns
        In memory or in Dask.
    support : pair, optional
        For each variable, its (lower, upper) or None.
    sample_weight, counts : array_like, optional
        As for `density`.
    **options
        Those of `Joint`: ``adjust``, ``correlated`` and ``nan_policy``.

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
