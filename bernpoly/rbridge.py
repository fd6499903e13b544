"""R from Python, through rpy2: compare with R's density tools, or hand a fit to R."""

import atexit
import functools
import os
import shutil
from collections.abc import Sequence
from typing import Any

from . import _rside
from ._estimators.base import Estimator
from ._rside import comparison
from ._rside.comparison import Comparison

__all__ = ["Comparison", "compare", "to_r"]

# The wrapper calls straight back into this Python: reticulate's finalisers can crash under rpy2.
# R does not look for S3 methods on the search path, so they are registered too.
_ATTACH = r"""function(path, serve) {
  wrapper <- attach(NULL, name = "bernpoly")
  options(bernpoly.session = list2env(list(call = serve)))
  source(path, local = wrapper)
  pattern <- "^(.+?)[.]((summary[.])?bernpoly.*)$"
  for (name in setdiff(ls(wrapper, pattern = pattern), "autoplot.bernpoly")) {
    part <- function(k) sub(pattern, k, name, perl = TRUE)
    registerS3method(part("\\1"), part("\\2"), wrapper[[name]], globalenv())
  }
}"""
_callbacks: list[Any] = []  # R's own reference does not keep a Python function alive
atexit.register(_callbacks.clear)  # rpy2 cannot release them once its modules are torn down


@functools.cache
def _r() -> Any:
    """rpy2's robjects, with the wrapper attached to R's search path."""
    if not (os.environ.get("R_HOME") or shutil.which("R")):
        raise ImportError(
            "R was not found. Install it (on Debian: apt-get install r-base-dev libtirpc-dev), "
            "and put it on PATH or set R_HOME"
        )
    try:
        from rpy2 import rinterface, robjects
    except Exception as error:  # a mismatch with R can raise nearly anything
        absent = isinstance(error, ModuleNotFoundError) and error.name == "rpy2"
        problem = "is not installed" if absent else f"does not work with this R ({error})"
        raise ImportError(
            f'rpy2 {problem}. Run pip install "rpy2>=3.5.17,<3.6" (the extra "r"); if another '
            "series is there, first run pip uninstall rpy2 rpy2-rinterface rpy2-robjects"
        ) from error
    _callbacks.append(rinterface.rternalize(_serve))
    with _unconverted(robjects):
        robjects.r(_ATTACH)(str(_rside.WRAPPER), *_callbacks)
    return robjects


def _unconverted(robjects: Any) -> Any:
    """A context without the caller's converters, such as pandas', which would take lists apart."""
    return robjects.default_converter.context()


def _as_r(value: Any) -> Any:
    r = _r()
    if isinstance(value, dict):
        return r.ListVector({name: _as_r(item) for name, item in value.items()})
    if isinstance(value, list):
        return r.r["list"](*map(_as_r, value))
    if isinstance(value, bytearray):
        return r.vectors.ByteVector(bytes(value))
    return r.NULL if value is None else value


def _as_python(value: Any) -> Any:
    """What reticulate would make of a value from the wrapper."""
    kind = value.typeof.name
    if kind == "CLOSXP":
        return _peer  # the one function that the wrapper sends
    if kind == "RAWSXP":
        return bytes(value)
    if kind == "VECSXP":
        items = [_as_python(item) for item in value]
        return dict(zip(value.names, items, strict=True)) if value.names else items
    return value[0] if len(value) == 1 else list(value)


def _serve(action: Any, arguments: Any) -> Any:
    with _unconverted(_r()):
        return _as_r(_rside.call(_as_python(action), _as_python(arguments)))


def _peer(tool: str, *arrays: bytearray) -> bytes | str:
    with _unconverted(_r()):
        return _as_python(_r().r[".bp_peer"](tool, *map(_as_r, arrays)))


def compare(
    x: Any, support: Any = None, *, tools: Sequence[str] = comparison.TOOLS, **options: Any
) -> Comparison:
    """Fit a sample with `bernpoly.density` and with R's tools.

    Parameters
    ----------
    x : array_like
    support : (float, float), optional
    tools : sequence of str
        Any of "density", "bkde", "ks", "logspline", "locfit" and "ssden". One that is missing or
        fails is named in a warning and skipped.
    **options
        For `bernpoly.density`.

    Returns
    -------
    Comparison
        Its table gives the L1 distance from our fit, the mass outside the support, the values at
        its ends and the five-fold held-out log score.

    Examples
    --------
    >>> from bernpoly.datasets import tuna
    >>> list(compare(tuna(), (0, 18), tools=["density"]).table)
    ['bernpoly', 'density']
    """
    _r()
    if support is not None:
        options["support"] = support
    return comparison.compare(x, _peer, tools, **options)


def to_r(fit: Estimator, name: str | None = None) -> Any:
    """A copy of a fit as the R wrapper's object.

    Parameters
    ----------
    fit : estimator
    name : str, optional
        A variable of R's to assign it to.

    Examples
    --------
    >>> import bernpoly as bp
    >>> list(to_r(bp.density(bp.datasets.tuna())).rclass)
    ['bernpoly']
    """
    with _unconverted(_r()):
        result = _r().r[".bp_object"](_as_r(_rside.to_r(_rside.fields(fit))), name or "x")
        if name is not None:
            _r().globalenv[name] = result
    return result
