"""The questions that every fitted distribution of one variable answers."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

from .._checks import as_column, flag, one_of, whole
from .._distribution import bands, queries, regions
from .._distribution.plain import Distribution
from .._input.dates import Calendar
from .._plots import drawing
from .._plots.picture import Subject
from .queries import Queries

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Answers(Queries):
    """A distribution of one variable, with SciPy's names. If its data was dates, it takes and
    gives dates, and its density is per day."""

    @property
    @abstractmethod
    def _distribution(self) -> Distribution: ...

    @property
    @abstractmethod
    def _subject(self) -> Subject:
        """What a picture shows."""

    def _ask(self, name: str, argument: Any) -> Any:
        distribution = self._distribution
        found = queries.ask(distribution, name, argument)
        return found if name in queries.AT_VALUES else distribution.values(found)

    def _moment(self, index: int) -> Any:
        distribution = self._distribution
        return distribution.moments[1] if index else distribution.values(distribution.moments[0])

    def std(self) -> Any:
        """The standard deviation. For dates, a duration."""
        deviation = math.sqrt(self.var())
        return Calendar("duration").moments(deviation) if self._distribution.calendar else deviation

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
        z = bands.half_width(distribution, level, flag(simultaneous, "simultaneous"))
        x = distribution.numbers(x)
        distribution.vouch(x, 1 if one_of(what, "what", bands.CURVES) == "pdf" else 0)
        return bands.limits(distribution, x, z, what, simultaneous)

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
