"""The questions that one distribution answers, and that many conditionals answer at once."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._checks import uniforms


class Queries(ABC):
    @abstractmethod
    def _ask(self, name: str, argument: Any) -> Any:
        """One of `_distribution.queries.QUERIES`."""

    @abstractmethod
    def _moment(self, index: int) -> Any:
        """The mean, or else the variance."""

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
        return self._ask("pdf", x)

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
        return self._ask("logpdf", x)

    def pmf(self, x: Any) -> Any:
        """The probability of recording x.

        That is the curve's mass over the value's rounding interval, or near its share of the data
        where that contradicts the curve.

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
        return self._ask("pmf", x)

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
        return self._ask("cdf", x)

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
        return self._ask("sf", x)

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
        return self._ask("logcdf", x)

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
        return self._ask("logsf", x)

    def hazard(self, x: Any) -> Any:
        """The rate of events at x among those who lasted until then: ``pdf / sf``.

        For a discrete fit it is the chance of x, given no less. So it is at a jump of the cdf,
        divided by any unit of rounding; but the curve's own hazard leaves out a point mass, as
        `pdf` does. It is NaN where nothing is left.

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
        return self._ask("hazard", x)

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
        return self._ask("ppf", q)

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
        return self._ask("isf", q)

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

    def mean(self) -> Any:
        """The mean; on a circle, the circular one. One heavy tail makes it infinite, two NaN.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(round(fit.mean(), 1))
        3.5
        """
        return self._moment(0)

    def var(self) -> Any:
        """The variance, which a heavy tail makes infinite. For dates, in days squared.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(round(fit.var()))
        1
        """
        return self._moment(1)

    def std(self) -> Any:
        """The standard deviation. For dates, a duration.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(round(fit.std()))
        1
        """
        return np.sqrt(self.var())

    def median(self) -> Any:
        """The middle quantile. On a circle it is counted from the point opposite the mean.

        Examples
        --------
        >>> import bernpoly as bp
        >>> fit = bp.density(bp.datasets.old_faithful(), (1.5, 5))
        >>> print(fit.median().round())
        4.0
        """
        return self._ask("central", 0.5)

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
        tail = (1 - np.asarray(confidence, float)) / 2
        if ((tail < 0) | (tail > 0.5)).any():
            raise ValueError("confidence must lie between 0 and 1")
        return self._ask("central", tail), self._ask("upper central", tail)
