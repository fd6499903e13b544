"""Whether two laws differ, where, and by how much."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import number_text, share_text
from .._models.difference import compared
from .._plots import notebook, stacks
from .._plots.picture import Subject
from .._ranks.testing import LEVEL
from .base import Learner, model_of
from .groups import Groups
from .logbernstein import LogBernstein

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED = 2  # regions of each sign in the sentence
_TINY = 1e-4  # p-values under this are extrapolated too far to print


class Difference:
    """What `difference` found.

    Attributes
    ----------
    distance : float
        The total variation between the two fits: the share of the probability that moved. Noise
        alone gives small samples some, so read it with the p-value.
    pvalue : float
        Of the test that the two samples have the same law.
    regions : ndarray of shape (k, 3)
        A row for each stretch or atom where they differ beyond chance: its least and greatest
        value, and its probability in `b` less that in `a`. If the laws are the same, the chance of
        any row is at most 5%.
    """

    def __init__(self, a: LogBernstein, b: LogBernstein) -> None:
        self.distance, (self.pvalue, self._regions) = compared(model_of(a), model_of(b))
        self._fits = a.merge(), b.merge()  # copies, which later data does not reach

    @property
    def regions(self) -> Any:
        calendar = model_of(self._fits[0]).recipe.calendar
        if calendar is None:
            return self._regions.copy()
        rows = np.empty(self._regions.shape, object)
        for row, (low, high, change) in zip(rows, self._regions, strict=True):
            row[:] = calendar.moments(low), calendar.moments(high), change
        return rows

    def plot(
        self, ax: "Axes | None" = None, *, labels: Any = ("a", "b"), log: bool | None = None
    ) -> "Axes":
        """Draw the two curves, and shade each region in the colour of the one that has more there.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default the current axes.
        labels : pair of str, default ("a", "b")
        log : bool, optional
            A logarithmic axis; by default, where a linear one would be unreadable.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> ax = difference([1.2, 1.9, 3.4], [2.2, 2.4, 4.1]).plot(labels=("before", "after"))
        """
        if isinstance(labels, str) or len({*labels}) != 2:
            raise ValueError("labels must be two different names")
        return stacks.contrast(ax, parts_of(self, labels)[0], self._regions, log)

    def _places(self, sign: int) -> str:
        calendar, rows = model_of(self._fits[0]).recipe.calendar, self._regions
        rows = rows[np.argsort(-sign * rows[:, 2], kind="stable")[: (sign * rows[:, 2] > 0).sum()]]
        text = (
            calendar.text
            if calendar
            else number_text(*np.sort(self._regions[:, :2], None)[[0, -1]])
        )
        places = [
            f"at {text(low)}" if low == high else f"between {text(low)} and {text(high)}"
            for low, high, _ in rows[:_NAMED]
        ]
        more = len(rows) - _NAMED
        return ", ".join(places) + f" (and in {more} more place{'s' * (more > 1)})" * (more > 0)

    def __repr__(self) -> str:
        p = f"p < {_TINY:.4f}" if self.pvalue < _TINY else f"p = {self.pvalue:.2g}"
        moved = share_text(round(self.distance, 4))
        if self.pvalue > LEVEL:
            return f"The two do not differ beyond chance ({p}); their fits are {moved} apart."
        places = [
            f"{word} {self._places(sign)}"
            for word, sign in (("more", 1), ("less", -1))
            if (sign * self._regions[:, 2] > 0).any()
        ]
        where = f"the second has {', but '.join(places)}" if places else "no one place stands out"
        return f"The two differ ({p}): {moved} of the probability moved, and {where}."

    def _repr_html_(self) -> str | None:
        return notebook.table(parts_of(self, "ab")[0], repr(self))


def parts_of(found: Difference, labels: Any) -> tuple[dict[Any, Subject], Any]:
    """The two fits to draw, and the regions as numbers."""
    fits = zip(labels, found._fits, strict=True)
    subjects = {label: Subject.of(model_of(fit), fit._column) for label, fit in fits}
    return subjects, found._regions


def _fit(given: Any, name: str) -> LogBernstein:
    if isinstance(given, LogBernstein):
        return given
    if isinstance(given, Learner | Groups):
        raise ValueError(
            f"{name} must be a sample, or one fit of the default, not a {type(given).__name__}"
        )
    try:
        return LogBernstein(None).fit(given)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def difference(a: Any, b: Any) -> Difference:
    """Test whether two laws are the same, and measure where and how far they differ.

    The test uses the ranks that the fits keep, and so works on saved ones. It combines Legendre
    scores, which find shifts, scales and skews, with scans for bumps and tails.

    Parameters
    ----------
    a, b : LogBernstein or array_like
        Fits of the default to independent samples, or the samples. For weights, counts, chains or
        missing values, fit them first. Censored and binned data cannot be tested.

    Returns
    -------
    Difference

    Examples
    --------
    >>> a, b = np.random.default_rng(0).normal([[0], [1]], 1, (2, 2000))
    >>> found = difference(a, b)
    >>> print(round(found.distance, 1), found.pvalue < 0.001, np.sign(found.regions[:, 2]))
    0.4 True [-1.  1.]
    """
    return Difference(_fit(a, "a"), _fit(b, "b"))
