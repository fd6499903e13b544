"""The Python half of the R wrapper.

Vectors cross over as raw bytes, since old reticulate cannot convert NumPy 2 arrays.
A fit lives in R as its saved document, so it survives saveRDS and is never changed in place.
An installed R package may be older than this module: add to this protocol, but change nothing.
"""

import functools
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array
from .._estimators.api import density, load, loads
from .._estimators.base import Estimator, model_of
from .._plots.picture import picture, span
from .._storage import document
from .._storage import fields as stored
from .comparison import compare

_PACKAGE = Path(__file__).resolve().parents[1]
# A built package carries a copy; a checkout has the original.
WRAPPER = _PACKAGE / "bernpoly.R"
if not WRAPPER.exists():
    WRAPPER = _PACKAGE.parent / "r-bridge" / "R" / "bernpoly.R"


def _restore(model: str) -> Estimator:
    return loads(model, "the fit")


_shared = functools.lru_cache(maxsize=16)(_restore)  # for queries, which leave a fit as it is


def fields(fit: Estimator) -> dict[str, Any]:
    """What the R object holds."""
    model, selection = model_of(fit), fit.selection_
    return {
        "model": document.encode(model),
        "method": type(fit).__name__,
        "description": model.describe(),
        "n": float(fit.n_samples_),
        "order": float(fit.order_),
        "support": np.array(tuple(fit.support_)),
        "range": np.array(span(model)),
        "schedule": stored.plain(getattr(fit, "schedule_", None)),
        "selection": selection and {**vars(selection), "best": float(selection.best)},
    }


def _fit(x: Array, weights: Array | None = None, **options: Any) -> dict[str, Any]:
    return fields(density(x, sample_weight=weights, **options))


def _update(model: str, x: Array, weights: Array | None = None, omit: bool = False) -> Any:
    fit = _restore(model)
    if omit:
        fit.set_params(nan_policy="omit")
    return fields(fit.partial_fit(x, sample_weight=weights))


def _picture(model: str, level: float | None = None, data: Array | None = None) -> dict[str, Any]:
    return vars(picture(model_of(_shared(model)), data, level))


def _save(model: str, path: str) -> None:
    _shared(model).save(path)


_ACTIONS: dict[str, Any] = {
    "fit": _fit,
    "update": _update,
    "merge": lambda model, other: fields(_shared(model).merge(_shared(other))),
    "ask": lambda model, what, x: getattr(_shared(model), what)(x),
    "interval": lambda model, x, level: list(_shared(model).confidence_interval(x, level)),
    "moments": lambda model: np.array([_shared(model).mean(), _shared(model).var()]),
    "picture": _picture,
    "compare": lambda **arguments: vars(compare(**arguments)),
    "save": _save,
    "load": lambda path: fields(load(path)),
}


def _from_r(value: Any) -> Any:
    """Raw vectors hold doubles, and named lists stand for schedules and supports."""
    if isinstance(value, bytes | bytearray):
        return np.frombuffer(value)
    return stored.rich(value)


def to_r(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return bytearray(value.astype(float).tobytes())
    if isinstance(value, dict):
        return {name: to_r(item) for name, item in value.items()}
    if isinstance(value, list):
        return [to_r(item) for item in value]
    return float(value) if isinstance(value, np.floating) else value


def call(action: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Run an action. Errors and warnings go back as text, for R to raise as its own."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value = _ACTIONS[action](**{name: _from_r(v) for name, v in arguments.items()})
        except (ValueError, TypeError, KeyError, OSError) as error:
            return {"error": str(error).replace('nan_policy="omit"', "na.rm = TRUE")}
    return {"value": to_r(value), "warnings": [str(warning.message) for warning in caught]}
