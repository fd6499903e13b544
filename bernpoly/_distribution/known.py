"""A known density on [0, 1], with the derivatives that the theory needs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.fft import dct

from .._caching import cached_property
from .._checks import Array, real_array, uniforms
from .integral import Integral


class Density:
    """A density on [0, 1], given by a function of arrays.

    Parameters
    ----------
    pdf : callable
        The density at an array of points.
    derivative : callable, optional
        ``derivative(x, k)`` for k from 1 to 4. Without it they come from a Chebyshev series of
        `pdf`, which must then be smooth.

    Examples
    --------
    >>> Density(lambda x: 3 * x**2).derivatives(0.5).round(6) + 0
    array([0.75, 3.  , 6.  , 0.  , 0.  ])
    """

    def __init__(
        self,
        pdf: Callable[[Array], Any],
        derivative: Callable[[Array, int], Any] | None = None,
    ) -> None:
        self._pdf, self._derivative = pdf, derivative
        self._integral = Integral.of(self._finite_pdf, np.linspace(0, 1, 65))
        if not abs(self._integral.total - 1) < 1e-6:
            raise ValueError(f"a density must have mass 1 on [0, 1], not {self._integral.total:g}")

    def _finite_pdf(self, x: Array) -> Array:
        values = self.pdf(x)
        if not np.isfinite(values).all():
            raise ValueError("assumption (A1) needs a density that is finite on all of [0, 1]")
        return values

    def pdf(self, x: Any) -> Any:
        """The density, which is 0 outside [0, 1].

        Parameters
        ----------
        x : array_like
            The points.

        Examples
        --------
        >>> Density(lambda x: 2 * x).pdf([0.25, 2])
        array([0.5, 0. ])
        """
        x = real_array(x, "x").astype(float)
        return np.where((x < 0) | (x > 1), 0.0, self._pdf(x.clip(0, 1)))[()]

    def cdf(self, x: Any) -> Any:
        """The distribution function.

        Parameters
        ----------
        x : array_like
            The points.

        Examples
        --------
        >>> Density(lambda x: 2 * x).cdf([0.5]).round(6)
        array([0.25])
        """
        x = real_array(x, "x").astype(float)
        p = self._integral.share(np.nan_to_num(x).ravel()).reshape(x.shape)
        return np.where(np.isnan(x), x, p)[()]

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Random values.

        Parameters
        ----------
        size : int or tuple, optional
            The shape of the result.
        random_state : int, Generator or RandomState, optional
            The source of randomness.

        Examples
        --------
        >>> Density(lambda x: 2 * x).rvs(3, random_state=0).shape
        (3,)
        """
        levels = np.asarray(uniforms(size, random_state))
        return self._integral.at_share(levels.ravel()).reshape(levels.shape)[()]

    @cached_property
    def _series(self) -> Chebyshev:
        for size in 2 ** np.arange(4, 11):
            nodes = (1 + np.cos((np.arange(size) + 0.5) * np.pi / size)) / 2
            terms = dct(self.pdf(nodes)) / size
            terms[0] /= 2
            last = np.flatnonzero(abs(terms) > 1e-14 * abs(terms).max())[-1]
            if last < size // 2:  # the rest is rounding error, which derivatives would magnify
                return Chebyshev(terms[: last + 1], [0, 1])
        raise ValueError(
            "assumption (A1) needs four continuous derivatives, and they cannot be found for "
            "this density: pass Density(pdf, derivative)"
        )

    def _series_derivative(self, x: Array, k: int) -> Array:
        values, terms = self._series.deriv(k)(x), self._series.coef.astype(float)
        if k > 2:
            return values
        # The theory divides these two by the density, so where it vanishes noise must too.
        noise = Chebyshev(np.full(terms.size, 1e-14 * abs(terms).max()), [0, 1]).deriv(k)(1)
        return np.where(abs(values) > noise, values, 0)

    def derivatives(self, x: Any) -> Array:
        """The density and its first four derivatives, along a new first axis.

        Parameters
        ----------
        x : array_like
            The points.

        Examples
        --------
        >>> Density(lambda x: 2 * x).derivatives([0.2, 0.7]).shape
        (5, 2)
        """
        x = real_array(x, "x").astype(float)
        derivative = self._derivative or self._series_derivative
        return np.stack([self.pdf(x), *(derivative(x, k) + 0 * x for k in range(1, 5))])
