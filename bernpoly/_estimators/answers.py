"""The questions that every fitted distribution of one variable answers."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import as_column, flag, one_of, uniforms, whole
from .._distribution import bands, regions
from .._distribution.queries import Distribution
from .._input.dates import Calendar
from .._plots import drawing
from .._plots.picture import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tails_of(confidence: Any) -> Any:
    tail = (1 - np.asarray(confidence, float)) / 2
    if ((tail < 0) | (tail > 0.5)).any():
        raise ValueError("confidence must lie between 0 and 1")
    return tail


class Answers(ABC):
    """A distribution of one variable, with SciPy's names. If its data was dates, it takes and
    gives dates, and its density is per day."""

    @property
    @abstractmethod
    def _distribution(self) -> Distribution: ...

    @property
    @abstractmethod
    def _subject(self) -> Subject:
        """What a picture shows."""

    def _at(self, x: Any) -> Distribution:
        """The distribution, with a warning if no one was at risk at some x."""
        distribution = self._distribution
        distribution.watched(x)
        return distribution

    def pdf(self, x: Any) -> Any:
        """The density, which is 0 outside the support. With atoms, that of the continuous part.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.pdf([1, 4.2]).round(1))
        [0.  0.6]
        """
        return self._at(x).pdf(x)

    def logpdf(self, x: Any) -> Any:
        """The logarithm of the density; -inf where that is not positive.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.logpdf(1))
        -inf
        """
        return self._at(x).logpdf(x)

    def pmf(self, x: Any) -> Any:
        """The probability of recording x.

        For a value that was seen often, that is its share of the data. For one that was seen seldom
        or never, it is nearer to the curve's mass over the value's rounding interval.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density([0, 1, 2, 3, 4], counts=[370, 370, 180, 60, 20])
        >>> print(fit.pmf([1, 1.5]).round(1))
        [0.4 0. ]
        """
        return self._distribution.pmf(x)

    def cdf(self, x: Any) -> Any:
        """The probability of a value up to x.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.cdf(3).round(1))
        0.3
        """
        return self._at(x).probability(x)

    def sf(self, x: Any) -> Any:
        """The probability of a value above x. Far out, it is more accurate than ``1 - cdf``.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.sf(3).round(1))
        0.7
        """
        return self._at(x).probability(x, upper_tail=True)

    def logcdf(self, x: Any) -> Any:
        """The logarithm of `cdf`.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.logcdf(3).round())
        -1.0
        """
        return self._at(x).log_probability(x, upper_tail=False)

    def logsf(self, x: Any) -> Any:
        """The logarithm of `sf`.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.logsf(5))
        -inf
        """
        return self._at(x).log_probability(x, upper_tail=True)

    def hazard(self, x: Any) -> Any:
        """The rate of events at x among those who lasted until then: ``pdf / sf``.

        For a discrete fit it is the chance of x, given no less. Otherwise it leaves out any
        point mass, as `pdf` does. It is NaN where nothing is left.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.

        Examples
        --------
        >>> import bernpoly as bp, numpy as np
        >>> fit = bp.density(np.random.default_rng(1).exponential(2, 5000))
        >>> print(fit.hazard([1, 5]).round(1))
        [0.5 0.5]
        """
        return self._distribution.checked_hazard(x)

    def ppf(self, q: Any) -> Any:
        """The quantiles, which invert `cdf`.

        Parameters
        ----------
        q : array_like
            Probabilities, of any shape. One outside [0, 1] gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.ppf([0, 0.6]).round(1))
        [1.5 4. ]
        """
        distribution = self._distribution
        return distribution.values(distribution.quantile(q))

    def isf(self, q: Any) -> Any:
        """The upper quantiles, which invert `sf`.

        Parameters
        ----------
        q : array_like
            Probabilities, of any shape. One outside [0, 1] gives NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.isf([0, 0.4]).round(1))
        [5. 4.]
        """
        distribution = self._distribution
        return distribution.values(distribution.quantile(q, upper_tail=True))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random values.

        Parameters
        ----------
        size : int or tuple of int, optional
            Their shape; by default a single value.
        random_state : int, Generator or RandomState, optional
            By default NumPy's global state, which ``np.random.seed`` sets.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.rvs((2, 3), random_state=0).shape)
        (2, 3)
        """
        return self.ppf(uniforms(size, random_state))

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Any:
        """Random values in one column, as scikit-learn gives them.

        Parameters
        ----------
        n_samples : int, default 1
        random_state : int, Generator or RandomState, optional
            By default NumPy's global state, which ``np.random.seed`` sets.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.sample(3).shape)
        (3, 1)
        """
        return self.rvs((whole(n_samples, "n_samples", 0, 2**53), 1), random_state)

    def mean(self) -> Any:
        """The mean; on a circle, the circular one. One heavy tail makes it infinite, two NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(round(fit.mean(), 1))
        3.5
        """
        distribution = self._distribution
        return distribution.values(distribution.moments[0])

    def var(self) -> float:
        """The variance, which a heavy tail makes infinite. For dates, in days squared.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(round(fit.var()))
        1
        """
        return self._distribution.moments[1]

    def std(self) -> Any:
        """The standard deviation. For dates, a duration.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(round(fit.std()))
        1
        """
        deviation = math.sqrt(self.var())
        return Calendar("duration").moments(deviation) if self._distribution.calendar else deviation

    def median(self) -> Any:
        """The middle quantile. On a circle it is counted from the point opposite the mean.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.median().round())
        4.0
        """
        return self._distribution.values(self._distribution.central(0.5))

    def entropy(self) -> float:
        """Minus the expected log density, in nats. An atom counts with its log probability.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(round(fit.entropy()))
        1
        """
        return self._distribution.entropy()

    def interval(self, confidence: Any) -> tuple[Any, Any]:
        """The range of values that leaves equal tails on both sides.

        On a circle the tails meet opposite the mean, and `low` is above `high` if the range crosses
        the end of the period.

        Parameters
        ----------
        confidence : array_like
            The probability within it.

        Returns
        -------
        low, high

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(*(end.round() for end in fit.interval(0.5)))
        2.0 4.0
        """
        tail, found = tails_of(confidence), self._distribution
        return found.values(found.central(tail)), found.values(found.central(tail, True))

    def hdi(self, level: float = 0.95) -> Any:
        """The highest-density region: the shortest set of values with some probability.

        Parameters
        ----------
        level : float, default 0.95
            That probability.

        Returns
        -------
        ndarray of shape (pieces, 2)
            The ends of each piece, rising. An atom on its own has equal ends, and a piece that
            crosses the seam of a period takes two rows.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.hdi(0.8).shape)
        (2, 2)
        """
        distribution = self._distribution
        return distribution.values(regions.densest(distribution, level))

    def modes(self) -> Any:
        """The peaks that the data supports.

        Returns
        -------
        ndarray
            Any atoms, and then the peaks of the curve, the highest first. A bound can be one.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(sorted(fit.modes().round().tolist()))
        [2.0, 4.0]
        """
        distribution = self._distribution
        return distribution.values(regions.modes(distribution))

    def grid(self, size: int = 512) -> Any:
        """Points at which to draw the curve. They are closer together where it bends.

        Parameters
        ----------
        size : int, default 512
            How many.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.grid(50)[[0, -1]])
        [1.5 5. ]
        """
        distribution = self._distribution
        return distribution.values(regions.grid(distribution, size))

    def confidence_interval(
        self, x: Any, level: float = 0.95, *, simultaneous: bool = False, what: str = "pdf"
    ) -> tuple[Any, Any]:
        """Limits for the true density, or for another of its curves.

        Parameters
        ----------
        x : array_like
            Numbers or dates, of any shape. The result has that shape, and NaN gives NaN.
        level : float, default 0.95
            The chance that they hold it.
        simultaneous : bool, default False
            Hold the whole curve at once, not just each point.
        what : {"pdf", "cdf", "sf", "hazard"}, default "pdf"
            The curve. With censoring or late entry, the limits widen as few are at risk.

        Returns
        -------
        low, high

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> low, high = fit.confidence_interval(4)
        >>> print(low < fit.pdf(4) < high)
        True
        """
        distribution = self._distribution
        z = distribution.errors(level, flag(simultaneous, "simultaneous"))
        check = (
            distribution.watched
            if one_of(what, "what", bands.CURVES) == "pdf"
            else distribution.at_risk
        )
        return bands.limits(distribution, check(distribution.numbers(x)), z, what, simultaneous)

    def score_samples(self, x: Any) -> Any:
        """The log density of each observation; at an atom, or if discrete, its log probability.

        Parameters
        ----------
        x : array_like
            A vector or a single column.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.score_samples([[2], [4]]).shape)
        (2,)
        """
        distribution = self._distribution
        return distribution.scores(as_column(distribution.numbers(x), "x"))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        data: Any = None,
        level: float | None = 0.95,
        what: str = "pdf",
        log: bool | None = None,
        **line_options: Any,
    ) -> "Axes":
        """Draw the curve and its band, over a histogram and a rug.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default the current axes. A second fit there widens the view.
        data : array_like, optional
            The values behind the curve; by default what the fit has kept of its sample.
        level : float or None, default 0.95
            That of the pointwise band; None for no band.
        what : {"pdf", "cdf", "sf", "hazard"}, default "pdf"
            The density, the cdf, the survival curve or the hazard.
        log : bool, optional
            A logarithmic axis; by default, where a linear one would be unreadable. The density is
            then per tenfold step, so that areas still show probabilities.
        **line_options
            For matplotlib's ``plot``, such as `label` and `color`.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> ax = fit.plot(label="eruptions", color="darkred")
        """
        return drawing.fit(ax, self._subject, data, level, what, log, line_options)
