"""The two ways in: fit a sample, or load a fit."""

import os
from typing import Any

from .._checks import one_of
from .._models.groups import GroupsModel
from .._storage import document, files
from .base import Estimator, holding, model_of
from .classical import Leblanc, Multiplicative, Vitale
from .groups import around
from .joint import Joint
from .logbernstein import LogBernstein
from .recursive import Recursive

METHODS: dict[str, type[Estimator]] = {
    "auto": LogBernstein,
    "recursive": Recursive,
    "vitale": Vitale,
    "leblanc": Leblanc,
    "multiplicative": Multiplicative,
}


def density(
    x: Any,
    support: Any = None,
    method: str = "auto",
    *,
    sample_weight: Any = None,
    counts: Any = None,
    **options: Any,
) -> Estimator:
    """Estimate the density of a sample.

    Parameters
    ----------
    x : array_like or Intervals
        Numbers or dates, as a vector or a single column, in memory or in Dask.
    support : (float, float) or Support, optional
        The range that the values can take. Either bound may be infinite. By default there is no
        bound, except at zero for data of one sign.
    method : {"auto", "recursive", "vitale", "leblanc", "multiplicative"}, default "auto"
        "auto" is `LogBernstein`, and the others are the paper's estimators.
    sample_weight : array_like, optional
        Relative weights: a common factor changes nothing.
    counts : array_like, optional
        How often each value was seen.
    **options
        Those of the method's class, whose help says more. The default takes:

        - ``adjust``: 2 is about twice as smooth, and 0.5 half.
        - ``rounding``: the unit to which the values were rounded, or 0 for none.
        - ``atoms``: the values that are point masses, or ``()`` for none.
        - ``discrete``: whether the values are counts or codes.
        - ``periodic``: whether the support is one period, as for angles.
        - ``correlated``: whether x is a Markov chain or a time series, in order.
        - ``half_life``: a weight halves with every so many later observations.
        - ``design_effect``: the data is worth this many times fewer independent values.

        It finds the second, third and fourth by itself unless they are given. The paper's
        estimators take ``order``, and some of ``stepsize``, ``b``, ``eps``, ``nonnegative`` and
        ``normalize``. With ``nan_policy="omit"``, any method leaves out missing values.

    Returns
    -------
    estimator
        Fitted, and ready for more data.

    Examples
    --------
    >>> from bernpoly.datasets import tuna
    >>> print(round(density(tuna()).median()))
    3
    >>> density(tuna(), support=(0, 18), method="vitale")
    <Vitale(support=(0, 18)): n=64 on (0, 18), order 14 by LSCV score>
    """
    estimator = METHODS[one_of(method, "method", tuple(METHODS))]()
    estimator.set_params(support=support, **options).fit(x, None, sample_weight, counts=counts)
    if support is None and method != "auto":  # their range is a wall, so it becomes the support
        model = model_of(estimator)
        model.recipe.support = tuple(model.support)
        model.lower, model.upper = model.support
        estimator.set_params(support=model.recipe.parameters()["support"])
    return estimator


def loads(text: str | bytes, source: str) -> Any:
    model = document.decode(text, source)
    if isinstance(model, GroupsModel):
        return around(model)
    kind: Any = {kind.__name__: kind for kind in (*METHODS.values(), Joint)}[model.recipe.name]
    return holding(kind(**model.recipe.parameters()), model)


def load(path: str | os.PathLike[str]) -> Any:
    """Read a fit written by `save`. No code in the file is run.

    Parameters
    ----------
    path : str or path
        A model file of this or any earlier release.

    Returns
    -------
    estimator
        Ready to be queried or updated.

    Examples
    --------
    >>> density([1.2, 1.9, 3.4]).save("small.json")
    >>> load("small.json").n_samples_
    3
    """
    return loads(files.read(path), os.fspath(path))
