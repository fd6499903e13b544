"""The one list of what can be asked of a distribution at some points: by an estimator, by many
conditionals at once, by the shell and by R."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import real_array, share_text, warn
from .censored import TOLERATED
from .plain import Distribution


def log_probability(of: Distribution, x: Any, upper_tail: bool) -> Any:
    own = of.probability(x, upper_tail)
    with np.errstate(divide="ignore", invalid="ignore"):
        if of.raw_option:
            return np.log(own)
        return np.where(own > 0.5, np.log1p(-of.probability(x, not upper_tail)), np.log(own))[()]


def jump_at(of: Distribution, x: Any) -> Any:
    """Where the probabilities follow the data."""
    return of.followed.law.atom_at(x) if of.followed else np.zeros(np.shape(x))


def hazard(of: Distribution, x: Any) -> Any:
    """A rate; if discrete, the chance of x given no less. NaN where nothing is left.

    A jump of the recorded values counts as spread over its step, or with no lattice as a chance.
    """
    left = of.probability(x, True)
    with np.errstate(divide="ignore", invalid="ignore"):
        if of.discrete:
            return np.divide(events := of.pmf(x), events + left)
        jumps, rate = jump_at(of, x), (of.followed.law if of.followed else of).pdf(x)
        if jumps.any():
            rate = rate + jumps / of.lattice.unit if of.lattice else np.where(jumps, jumps, rate)
        left = left + jumps
        return np.divide(rate, left if left.all() else np.where(left, left, of.pmf(x)))


def central(of: Distribution, q: Any, upper_tail: bool) -> Any:
    """Quantiles; on a circle, counted from the point opposite the circular mean."""
    if not of.periodic:
        return of.quantile(q, upper_tail)
    levels = of.probability(of.moments[0] + np.ptp(of.bounds) / 2) + (1 - q if upper_tail else q)
    return of.quantile(np.where(abs(q - 0.5) > 0.5, np.nan, levels - (levels > 1)))


# These take values, and the others take probabilities and give values.
AT_VALUES: dict[str, Callable[[Any, Any], Any]] = {
    "pdf": lambda of, x: of.pdf(x),
    "logpdf": lambda of, x: of.logpdf(x),
    "pmf": lambda of, x: of.pmf(x),
    "cdf": lambda of, x: of.probability(x, False),
    "sf": lambda of, x: of.probability(x, True),
    "logcdf": lambda of, x: log_probability(of, x, False),
    "logsf": lambda of, x: log_probability(of, x, True),
    "hazard": hazard,
}
QUERIES = AT_VALUES | {
    "ppf": lambda of, q: of.quantile(q, False),
    "isf": lambda of, q: of.quantile(q, True),
    "central": lambda of, q: central(of, q, False),
    "upper central": lambda of, q: central(of, q, True),
}


def _warn_of_point_masses(of: Distribution, x: Any) -> None:
    if not (masses := jump_at(of, x) if of.followed else of.atom_at(x)).any():
        return
    mass = f"the point mass of {share_text(masses.max())} at {of.text(x[masses.argmax()])}"
    if of.followed:
        warn(f"the hazard is a rate, but at {mass} it is the chance of an event there")
    else:
        warn(
            f"the hazard is a rate, and leaves out {mass}. For the chance of an event at each "
            "recorded time, pass discrete=True"
        )


def ask(of: Distribution, name: str, argument: Any) -> Any:
    """For a caller, with any warnings. The answer is in numbers."""
    if name not in AT_VALUES:
        x = QUERIES[name](of, real_array(argument, "q"))
        of.vouch(x, TOLERATED)
        return x
    x = of.numbers(argument)
    of.vouch(x, 0 if name == "hazard" else 1)
    if name == "hazard" and not (of.discrete or (of.followed and of.lattice)):
        _warn_of_point_masses(of, np.ravel(x))
    return AT_VALUES[name](of, x)
