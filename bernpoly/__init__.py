"""Self-tuning density estimation for real data, which updates as more arrives."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import datasets
from ._estimators.api import density, load
from ._estimators.classical import Leblanc, Multiplicative, Vitale
from ._estimators.corner import corner
from ._estimators.difference import Difference, difference
from ._estimators.groups import Groups, groups
from ._estimators.joint import Joint, joint
from ._estimators.logbernstein import LogBernstein
from ._estimators.recursive import Recursive
from ._input.intervals import Intervals
from ._mixtures import basis
from ._schedules import PowerOrder, PowerStep
from ._support import Support

if TYPE_CHECKING:
    from . import rbridge, study, theory  # noqa: F401

__version__ = "1.2.0"
__all__ = [
    "Difference",
    "Groups",
    "Intervals",
    "Joint",
    "Leblanc",
    "LogBernstein",
    "Multiplicative",
    "PowerOrder",
    "PowerStep",
    "Recursive",
    "Support",
    "Vitale",
    "basis",
    "corner",
    "datasets",
    "density",
    "difference",
    "groups",
    "joint",
    "load",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("rbridge", "study", "theory"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
