"""The R wrapper's actions on fits of two variables."""

from typing import Any

import numpy as np

from .._checks import Array, whole
from .._distribution import regions
from .._estimators.base import model_of
from .._estimators.joint import Joint
from .._input import as_pairs
from .._plots.contours import contours
from .._storage import document


def fields(fit: Joint) -> dict[str, Any]:
    model = model_of(fit)
    return {
        "model": document.encode(model),
        "method": "Joint",
        "description": model.describe(),
        "n": float(fit.n_samples_),
        "n_effective": float(fit.n_effective_),
        "names": [model.label(0), model.label(1)],
        "mutual_information": fit.mutual_information(),
    }


def learn(
    fit: Joint,
    x: Array,
    y: Array,
    weights: Array | None = None,
    counts: Array | None = None,
    names: Any = None,
) -> dict[str, Any]:
    if x.size != y.size:
        raise ValueError(f"x and y have unequal lengths, {x.size} and {y.size}")
    sample = as_pairs(np.c_[x, y], weights, counts, fit.nan_policy)
    sample.names = names
    sample.require_some()
    return fields(fit.partial_fit(sample))


def fitted(
    support: Any = None,
    adjust: float = 1,
    correlated: bool = False,
    nan_policy: str = "raise",
    **data: Any,
) -> dict[str, Any]:
    support = support and [ends if len(ends) else None for ends in support]
    return learn(
        Joint(support, adjust=adjust, correlated=correlated, nan_policy=nan_policy), **data
    )


def given(fit: Joint, axis: float, values: Array, probs: Array) -> Array:
    """A row of conditional means, one of standard deviations, and one for each quantile."""
    laws = fit.conditional(int(axis), values)
    return np.vstack([laws.mean(), laws.std(), laws.ppf(probs[:, None])])


def grid(fit: Joint, n: float) -> list[Array]:
    return [
        regions.grid(margin, whole(n, "n", 2, 2000))
        for margin in model_of(fit).distribution.margins
    ]


def drawing(fit: Joint, masses: Array) -> dict[str, Any]:
    fit.levels(masses)  # checks them
    shown = contours(model_of(fit), masses)
    return {**shown._asdict(), "margins": [margin.fields() for margin in shown.margins]}
