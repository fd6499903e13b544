"""The default estimator."""

from typing import Any

from .._checks import proportion
from .._input.dates import Calendar
from .._models.default import DefaultModel
from .._models.gathering import DefaultRecipe
from .base import Estimator


class LogBernstein(Estimator):
    """The default: an average of many fits of the density, weighted by their evidence.

    The data is counted in fine bins, and each count is taken as Poisson with the mean
    n * width * f(x). The candidates f_j are mixtures of the Bernstein basis and of normal laws, and
    penalised polynomials and splines for log f, on several scales. The estimate is sum(w_j * f_j).
    Each log w_j is a fraction of that candidate's log evidence, by Laplace's approximation, plus
    prior log odds that were learnt on simulated laws. The manual's page on the method has the
    formulas, and its page on limits says where the estimate fails.

    It keeps a summary of the data whose size is bounded, at about 1 MB for plain values. The curve
    is tuned afresh at the first query after new data. Unless the fit forgets or is of a chain, the
    order of the values and the way that they are cut into chunks do not change it.

    Parameters
    ----------
    support : (float, float), Support or None, default (0, 1)
        The range that the values can take. Either bound may be infinite. With None there is no
        bound, except at zero for data of one sign.
    adjust : float, default 1
        2 is about twice as smooth as the data asks for, and 0.5 half. It lies between 0.01 and 100.
    rounding : "auto" or float, default "auto"
        The unit to which the values were rounded; 0 for none.
    atoms : "auto" or sequence, default "auto"
        The values that are point masses; ``()`` for none.
    periodic : bool, default False
        The support is one period, as for angles or times of day.
    correlated : bool, default False
        Successive values are correlated, as in a Markov chain or a time series, so that they are
        worth fewer independent ones. x is then in order, or has the shape (chains, draws).
    discrete : "auto" or bool, default "auto"
        The recorded values are the variable itself, as with counts and codes. All answers but
        `pdf` and its intervals are then of those values, and agree with `pmf`. "auto" is true for
        data that takes only a handful of values most of the time. Otherwise, with "auto" the
        probabilities, quantiles and moments follow the data wherever it contradicts the curve,
        as at a cap or a heap. With False, or a `rounding`, they are the curve's own.
    half_life : float, optional
        An observation's weight halves with every so many later ones, so that the fit follows a
        stream that drifts. It is then worth about 2.9 times that many.
    design_effect : float, default 1
        The data is worth this many times fewer independent observations, as when its rows are
        copies or come in clusters. It must be over 0.1.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(1).exponential(size=5000)
    >>> LogBernstein(support=(0, np.inf)).fit(x).pdf([0, 1]).round(1)
    array([1. , 0.4])
    """

    _recipe_type = DefaultRecipe
    _model_type = DefaultModel

    def __init__(
        self,
        support: Any = (0, 1),
        *,
        adjust: float = 1,
        rounding: Any = "auto",
        atoms: Any = "auto",
        periodic: bool = False,
        correlated: bool = False,
        discrete: Any = "auto",
        half_life: float | None = None,
        design_effect: float = 1,
        nan_policy: str = "raise",
    ) -> None:
        self.support = support
        self.adjust = adjust
        self.rounding = rounding
        self.atoms = atoms
        self.periodic = periodic
        self.correlated = correlated
        self.discrete = discrete
        self.half_life = half_life
        self.design_effect = design_effect
        self.nan_policy = nan_policy

    def forget(self, share: float) -> "LogBernstein":
        """Take a share off the weight of all the data so far, as when a day has passed.

        Weights are relative, so the fit changes only when more data comes.

        Parameters
        ----------
        share : float
            From 0 to 1. With 1, the estimator is as if it had never been fitted.

        Returns
        -------
        self

        Examples
        --------
        >>> fit = LogBernstein().fit([0.1, 0.2, 0.4]).forget(0.5).partial_fit([0.3, 0.5, 0.6])
        >>> fit.n_effective_
        5.4
        """
        share = proportion(share, "share")
        if share and self._model is not None:
            self._model = self._fitted.forgetting(share) if share < 1 else None
        return self

    @property
    def rounding_(self) -> Any:
        """The unit of rounding, or 0. For dates, a duration."""
        distribution = self._distribution
        unit = distribution.lattice.unit if distribution.lattice else 0.0
        return Calendar("duration").moments(unit) if distribution.calendar else unit

    @property
    def atoms_(self) -> dict[Any, float]:
        """The probability of each point mass, by its value."""
        distribution = self._distribution
        return {distribution.values(value): mass for value, mass in distribution.atoms.items()}
