"""The one list of what can be asked of a distribution at some points: by an estimator, by many
conditionals at once, by the shell and by R."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import real_array, warn
from .censored import TOLERATED
from .plain import Distribution


def log_probability(of: Distribution, x: Any, upper_tail: bool) -> Any:
    own = of.probability(x, upper_tail)
    with np.errstate(divide="ignore", invalid="ignore"):
        if of.raw_option:
            return np.log(own)
        return np.where(own > 0.5, np.log1p(-of.probability(x, not upper_tail)), np.log(own))[()]


def hazard(of: Distribution, x: Any) -> Any:
    """A rate; if discrete, the chance of x given no less. NaN where nothing is left."""
    events, left = of.pmf(x) if of.discrete else of.pdf(x), of.probability(x, True)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(events, events + left if of.discrete else left)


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


def ask(of: Distribution, name: str, argument: Any) -> Any:
    """For a caller, with any warnings. The answer is in numbers."""
    if name not in AT_VALUES:
        x = QUERIES[name](of, real_array(argument, "q"))
        of.vouch(x, TOLERATED)
        return x
    x = of.numbers(argument)
    of.vouch(x, 0 if name == "hazard" else 1)
    if name == "hazard" and not of.discrete and (masses := np.ravel(of.atom_at(x))).any():
        warn(
            f"the hazard is a rate, and leaves out the point mass of {masses.max():.0%} at "
            f"{of.text(np.ravel(x)[masses.argmax()])}. For the chance of an event at each "
            "recorded time, pass discrete=True"
        )
    return AT_VALUES[name](of, x)
