"""The Python half of the R wrapper.

Vectors cross over as raw bytes, since old reticulate cannot convert NumPy 2 arrays.
A fit lives in R as its saved document, so it survives saveRDS and is never changed in place.
An installed R package may be older than this module: add to this protocol, but change nothing.
"""

import functools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array, heard
from .._distribution import queries, regions
from .._estimators.api import density, loads
from .._estimators.base import Estimator, model_of
from .._estimators.groups import Groups, extended
from .._estimators.joint import Joint
from .._estimators.logbernstein import LogBernstein
from .._input import as_sample
from .._input.dates import Calendar
from .._input.frames import zone_for_r, zone_from_r
from .._input.intervals import Intervals
from .._input.samples import Sample
from .._plots.picture import Subject
from .._plots.view import even_range
from .._storage import document, files
from .._storage import fields as stored
from .._support import as_support, closed
from . import groups, joint, pictures
from .comparison import compare

_PACKAGE = Path(__file__).resolve().parents[1]
# A built package carries a copy; a checkout has the original.
WRAPPER = _PACKAGE / "bernpoly.R"
if not WRAPPER.exists():
    WRAPPER = _PACKAGE.parent / "r-bridge" / "R" / "bernpoly.R"


def _restore(model: str) -> Any:
    return loads(model, "the fit")


_shared = functools.lru_cache(maxsize=16)(_restore)  # for queries, which leave a fit as it is


def fields(fit: Estimator | Joint | Groups) -> dict[str, Any]:
    """What the R object holds."""
    if isinstance(fit, Groups):
        return groups.fields(fit, fields)
    if isinstance(fit, Joint):
        return joint.fields(fit)
    model, selection = model_of(fit), fit.selection_
    distribution = model.distribution
    calendar = distribution.calendar
    return {
        "model": document.encode(model),
        "method": type(fit).__name__,
        "description": model.describe(),
        "n": float(fit.n_samples_),
        "n_effective": float(fit.n_effective_),
        "order": float(fit.order_),
        "support": np.array(tuple(model.support)),
        "range": np.array(even_range(distribution)),
        "schedule": stored.plain(getattr(fit, "schedule_", None)),
        "selection": selection and {**vars(selection), "best": float(selection.best)},
        "rounding": distribution.lattice.unit if distribution.lattice else 0.0,
        "discrete": distribution.discrete,
        "unwatched": np.ravel(distribution.gaps),
        "atoms": {
            "value": np.array([*distribution.atoms]),
            "probability": np.array([*distribution.atoms.values()]),
        },
        "calendar": calendar and {"kind": calendar.kind, "zone": zone_for_r(calendar.zone)},
    }


_COLUMNS = "x", "upper", "entry", "weights", "counts", "calendar"


def _sample(options: dict[str, Any], nan_policy: str = "raise", by: Any = None) -> Sample:
    """Takes its columns out of the options. R sends dates as days."""
    x, upper, entry, weights, counts, calendar = (options.pop(name, None) for name in _COLUMNS)
    x = x if upper is None else Intervals(x, upper, entry)
    sample = as_sample(x, weights, counts, options.get("nan_policy", nan_policy), by=by)
    sample.calendar = calendar and Calendar(calendar[0], *map(zone_from_r, calendar[1:]))
    if calendar and isinstance(options.get("support"), tuple):
        options["support"] = as_support(options["support"])
    return sample


def _fitted(**options: Any) -> Estimator:
    sample = _sample(options)
    return density(sample, **options)


def _update(model: str, omit: bool = False, **columns: Any) -> Any:
    fit = _restore(model)
    return fields(fit.partial_fit(_sample(columns, "omit" if omit else fit.nan_policy)))


def _grouped(
    codes: Array, levels: Any, ordered: bool, model: str | None = None, **options: Any
) -> dict[str, Any]:
    """New groups, or those of a `model` with more data."""
    fits, by = _restore(model) if model else None, groups.labels_of(codes, levels, ordered)
    sample = _sample(options, model_of(fits).recipe.nan_policy if model else "raise", by)
    if not (grown := extended(fits or Groups(**options), sample, sample.calendar)):
        sample.require_some()
    return fields(grown)


def _options(model: str) -> dict[str, Any]:
    """Those that bear on how R hands over more data."""
    recipe = model_of(_shared(model)).recipe
    return {name: getattr(recipe, name, False) for name in ("correlated", "rounding")}


def _are_discrete(x: Array) -> bool:
    with heard():
        return model_of(LogBernstein(None).partial_fit(x)).data.is_discrete()


def _distribution(model: str) -> Any:
    return model_of(_shared(model)).distribution


def _subject(model: str) -> Subject:
    return Subject.of(model_of(_shared(model)), None)


def _forget(model: str, share: float) -> dict[str, Any]:
    if share == 1:
        raise ValueError("share = 1 would leave no fit: start a new one with bernpoly()")
    fit = _restore(model)
    if not hasattr(fit, "forget"):
        raise ValueError("only the default method can forget a share of its data")
    return fields(fit.forget(share))


def asker(model: str) -> Callable[[str, float], float]:
    """Answers for single numbers, without the model crossing over each time."""
    distribution = _distribution(model)
    (low, high), law, share = closed(distribution.bounds), distribution.law, distribution.share

    def ask(what: str, x: float) -> float:
        if what == "pdf" and low <= x <= high:  # the commonest question, by the shortest way
            return share * float(law.pdf(np.array([x]))[0])
        return float(queries.QUERIES[what](distribution, np.array(x)))

    return ask


def _layer(
    panel: Array, n: float, even: bool, trim: bool = False, step: float = np.inf, **arguments: Any
) -> dict[str, Any]:
    """Only curves can be stacked."""
    if even and arguments.get("method", "auto") == "auto":
        arguments.setdefault("discrete", False)
    return pictures.layer(model_of(_fitted(**arguments)).distribution, panel, n, even, trim, step)


def _save(model: str, path: str, units: str | None = None) -> None:
    files.write(path, document.with_units(model, units))


def _load(path: str) -> dict[str, Any]:
    text = files.read(path)
    return {**fields(loads(text, path)), "units": document.units_of(text)}


_ACTIONS: dict[str, Any] = {
    "fit": lambda **arguments: fields(_fitted(**arguments)),
    "folder": lambda: str(WRAPPER.parent),
    "options": _options,
    "update": _update,
    "merge": lambda model, other: fields(_shared(model).merge(_shared(other))),
    "ask": lambda model, what, x: queries.ask(_distribution(model), what, x),
    "interval": lambda model, x, level, **how: list(
        _shared(model).confidence_interval(x, level, **how)
    ),
    "forget": _forget,
    "moments": lambda model: np.array(_distribution(model).moments),
    "hdi": lambda model, level: regions.densest(_distribution(model), level),
    "modes": lambda model: regions.modes(_distribution(model)),
    "likelihood": lambda model: model_of(_shared(model)).log_likelihood(),
    "picture": lambda model, **options: pictures.released(_subject(model), **options),
    "drawing": lambda model, **options: pictures.drawing(_subject(model), **options),
    "layer": _layer,
    "are discrete": _are_discrete,
    "rows": groups.rows,
    "shapes": groups.shapes,
    "groups": _grouped,
    "groups drawing": lambda model, **options: groups.drawing(_shared(model), **options),
    "difference": lambda model, other, **options: groups.compared(
        _shared(model), _shared(other), **options
    ),
    "joint": joint.fitted,
    "joint update": lambda model, **data: joint.learn(_restore(model), **data),
    "joint ask": lambda model, what, x, y: getattr(_shared(model), what)(np.c_[x, y]),
    "joint given": lambda model, **question: joint.given(_shared(model), **question),
    "joint sample": lambda model, u: _distribution(model).sample(u.reshape(3, -1)),
    "joint rows": lambda model, what, columns: getattr(_shared(model), what)(
        joint.table_of(columns, None)
    ),
    "joint conditional": lambda model, **question: joint.conditional(_shared(model), **question),
    "joint synthetic": lambda model, **question: joint.synthetic(_shared(model), **question),
    "joint impute": lambda model, columns: joint.imputed(_shared(model), columns),
    "joint grid": lambda model, n: joint.grid(_shared(model), n),
    "joint drawing": lambda model, masses: joint.drawing(_shared(model), masses),
    "compare": lambda **arguments: vars(compare(**arguments)),
    "save": _save,
    "load": _load,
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


def _in_r_words(message: object) -> str:
    text = (
        str(message)
        .replace('nan_policy="omit"', "na.rm = TRUE")
        .replace('nan_policy="keep"', 'nan_policy = "keep"')
        .replace("sample_weight", "weights")
    )
    return text.replace("=True", " = TRUE").replace("=False", " = FALSE")


def call(action: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Run an action. Errors and warnings go back as text, for R to raise as its own."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value = _ACTIONS[action](**{name: _from_r(v) for name, v in dict(arguments).items()})
        except (ValueError, TypeError, KeyError, OSError) as error:
            return {"error": _in_r_words(error)}
    return {"value": to_r(value), "warnings": [_in_r_words(warning.message) for warning in caught]}
