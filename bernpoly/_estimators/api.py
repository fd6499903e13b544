"""The two ways in: fit a sample, or load a fit."""

import math
import os
from typing import Any

from .._checks import one_of
from .._input.lazy import as_sample
from .._storage import document, files
from .._support import Support, widened
from .base import Estimator, holding
from .classical import Leblanc, Multiplicative, Vitale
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
    x: Any, support: Any = None, method: str = "auto", *, sample_weight: Any = None, **options: Any
) -> Estimator:
    """Estimate the density of a sample.

    `support` is (lower, upper), where either may be infinite. Without it, the sample's range is
    widened slightly. `method` is "auto" (`LogBernstein`), "recursive", "vitale", "leblanc" or
    "multiplicative", and other keywords go to that class.

    >>> from bernpoly.datasets import tuna
    >>> density(tuna(), support=(0, 18), method="vitale")
    <Vitale(support=(0, 18)): n=64 on (0, 18), order 14 by LSCV score>
    """
    estimator = METHODS[one_of(method, "method", tuple(METHODS))]().set_params(**options)
    sample = as_sample(x, sample_weight, estimator.nan_policy)
    if support is None:
        sample.require_some()
        low, high = sample.extent()
        if not math.isfinite(high - low):
            sample.check(Support(-math.inf, math.inf))
        support = widened(low, high, sample.tally.count)
    return estimator.set_params(support=support).fit(sample)


def loads(text: str | bytes, source: str) -> Estimator:
    model = document.decode(text, source)
    kind = {kind.__name__: kind for kind in METHODS.values()}[model.recipe.name]
    return holding(kind(**vars(model.recipe)), model)


def load(path: str | os.PathLike[str]) -> Estimator:
    """Read a fit written by `save`, ready to be queried or updated. No code in the file is run."""
    return loads(files.read(path), os.fspath(path))
