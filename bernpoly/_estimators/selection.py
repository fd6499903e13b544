"""How a fit's smoothing was chosen, as users see it."""

from typing import TYPE_CHECKING

from .._orders.search import Search
from .._plots import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Selection(Search):
    """The `candidates` for a `parameter`, their `scores` by a `criterion`, and the `best` one.

    Examples
    --------
    >>> import bernpoly as bp
    >>> bp.Vitale(support=(0, 18)).fit(bp.datasets.tuna()).selection_
    <order 14: the lowest LSCV score of 64 candidates>
    """

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scores and mark the best candidate.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default the current axes.

        Examples
        --------
        >>> import bernpoly as bp
        >>> ax = bp.Vitale(support=(0, 18)).fit(bp.datasets.tuna()).selection_.plot()
        """
        return drawing.scores(ax, self.candidates, self.scores, self.parameter, self.criterion)
