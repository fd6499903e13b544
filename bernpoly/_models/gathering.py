"""The default estimator's parameters, and its pass over the data."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import flag, number
from .._input.dates import Calendar, days
from .._input.samples import Sample, summarise
from .._input.unit_map import UnitMap
from .._observations import Observations
from .._observations.tally import Tally
from .._summary.gathered import Gathered
from .._summary.history import History, horizon
from .._support import WHOLE_LINE, Support
from .recipe import Recipe

_MOST_ATOMS = 1000


@dataclass
class DefaultRecipe(Recipe):
    adjust: float = 1.0
    rounding: Any = "auto"
    atoms: Any = "auto"
    periodic: bool = False
    correlated: bool = False
    discrete: Any = "auto"
    half_life: float | None = None
    design_effect: float = 1.0

    name = "LogBernstein"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.adjust = number(self.adjust, "adjust", 0.01, 100)
        self.design_effect = number(self.design_effect, "design_effect", 0.1, 1e12)
        self.periodic, self.correlated = (
            flag(self.periodic, "periodic"),
            flag(self.correlated, "correlated"),
        )
        if not (isinstance(self.discrete, str) and self.discrete == "auto"):
            self.discrete = flag(self.discrete, 'discrete, if not "auto",')
        if self.half_life is not None:
            never = isinstance(self.half_life, float) and self.half_life == math.inf
            name = "half_life, which counts observations,"
            self.half_life = None if never else number(self.half_life, name, 0, 1e30)
        lower, upper = self.limits
        if self.periodic and not UnitMap(self.limits).bounded:
            raise ValueError("periodic=True needs a support with two finite ends: one period")
        if not (isinstance(self.rounding, str) and self.rounding == "auto"):
            if self.calendar and not isinstance(self.rounding, str):
                self.rounding = float(days(self.rounding, Calendar("duration"), "rounding"))
            self.rounding = number(self.rounding, 'rounding, if not "auto",')
            if self.rounding < 0:
                raise ValueError(f"rounding must be a positive unit, or 0, not {self.rounding:g}")
        if not (isinstance(self.atoms, str) and self.atoms == "auto"):
            listed = list(self.atoms) if isinstance(self.atoms, set | dict) else self.atoms
            atoms = np.unique(days(listed, self.calendar, 'atoms, if not "auto",').astype(float))
            if self.periodic:
                atoms = np.unique(np.where(atoms == upper, lower, atoms))
            if (
                atoms.size > _MOST_ATOMS
                or not (np.isfinite(atoms) & (atoms >= lower) & (atoms <= upper)).all()
            ):
                raise ValueError(f"atoms must be at most {_MOST_ATOMS:,} values in the support")
            self.atoms = tuple(atoms.tolist())

    @property
    def follows_data(self) -> bool:
        """Naming a unit of rounding says that a finer variable lies behind the values."""
        return self.discrete == self.rounding == "auto"


def gather(recipe: DefaultRecipe, sample: Sample, before: Tally) -> History | None:
    (lower, upper), half_life = recipe.limits, recipe.half_life
    closed, half = sample.closed, 0 if recipe.rounding == "auto" else recipe.rounding / 2
    since = horizon(before, sample.tally, half_life) if half_life else 0

    def gathered(block: Observations, tally: Tally | None = None) -> Gathered:
        if closed and block.has("highs"):  # (1, 3] holds the rounded values from 1.5 to 3.5
            lows = block.lows + half * (-1 if closed in ("left", "both") else 1)
            highs = block.highs + half * (1 if closed in ("right", "both") else -1)
            block = block.replace(lows=lows, highs=np.maximum(lows, highs))
        return Gathered.of(block, (lower, upper), recipe.periodic, recipe.correlated, tally)

    def one(block: Observations, _: Support) -> History:
        if half_life:
            return History.fading(block, half_life, since, gathered)
        return History.whole(gathered(block))

    valid = WHOLE_LINE if recipe.periodic else recipe.limits
    return summarise(sample, valid, one, before if recipe.correlated or half_life else None)
