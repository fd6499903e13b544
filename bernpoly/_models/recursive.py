"""Slaoui and Jmaei's recursive estimator."""

import math
from dataclasses import dataclass
from typing import Any

from .._checks import MAX_ORDER, flag, one_of, whole
from .._distribution.curves import BernsteinCurve
from .._input.samples import Sample
from .._mixtures import additive_mixture
from .._observations import Observations
from .._observations.tally import Tally
from .._orders import lscv
from .._orders.asymptotics import Method
from .._orders.plugin import plug_in
from .._orders.points import Points
from .._orders.search import Search
from .._schedules import PowerOrder, PowerStep, as_step
from .._summary.recursion import Recursion
from .._support import Support
from .recipe import PaperRecipe, State


@dataclass
class RecursiveRecipe(PaperRecipe):
    order: int | str | PowerOrder
    stepsize: float | PowerStep
    nonnegative: bool

    name = "Recursive"
    summary_type = Recursion

    def __post_init__(self) -> None:
        super().__post_init__()
        self.nonnegative = flag(self.nonnegative, "nonnegative")
        if not isinstance(self.stepsize, PowerStep):
            self.stepsize = self.step.scale
        if isinstance(self.order, str):
            one_of(self.order, "order, if not a number,", ("lscv", "lscv-exponent", "plugin"))
        elif not isinstance(self.order, PowerOrder):
            self.order = whole(self.order, "order", 2)
            if self.order % 2:
                raise ValueError(f"order must be even (a multiple of 2), not {self.order}")

    @property
    def step(self) -> PowerStep:
        return as_step(self.stepsize)

    @property
    def chooses_order(self) -> bool:
        return isinstance(self.order, str)

    @property
    def raw_option(self) -> str | None:
        return None if self.nonnegative else "nonnegative"

    @property
    def given_schedule(self) -> PowerOrder:
        assert not isinstance(self.order, str)
        return self.order if isinstance(self.order, PowerOrder) else PowerOrder(self.order, 0)

    def choose(self, sample: Sample, support: Support) -> tuple[PowerOrder, Search | None]:
        if not self.chooses_order:
            return self.given_schedule, None
        step, n = self.step, sample.tally.count
        exponent = 2 / 9 * step.exponent  # optimal for the MISE
        if self.order == "plugin":
            points = Points.of(sample, support)
            found = plug_in(points, Method("recursive", stepsize=step), points.size)
            scales = found.candidates / n**exponent
            selection = Search("scale", found.criterion, scales, found.scores)
        elif self.order == "lscv":
            selection = lscv.for_recursive(Points.of(sample, support, step), n, step, exponent)
        else:
            selection = lscv.for_recursive(Points.of(sample, support, step), n, step, None)
            return PowerOrder(1, selection.best), selection
        return PowerOrder(selection.best, exponent), selection

    def summarise(self, block: Observations, support: Support, order: PowerOrder) -> Recursion:
        return Recursion.of(block, support, order, self.step)

    def curve(self, state: State, tally: Tally) -> BernsteinCurve:
        kept: Recursion = state.summary
        mass, formula = kept.fine.sum(), additive_mixture(kept.fine, kept.coarse, 2)
        size = float(mass**2 / kept.squares)
        return BernsteinCurve(formula, kept.fine / mass, kept.doubled / mass, size)

    def shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]:
        if not isinstance(order, PowerOrder):
            raise ValueError("the order is not a schedule")
        m = whole(order(count), "order", 2)
        return {"doubled": (2 * m,), "fine": (m,), "coarse": (m // 2,), "decay": (), "squares": ()}

    def remembered(self, count: int) -> int:
        return count if self.step.exponent == 1 else min(math.ceil(1 / self.step(count)), count)

    def has_room(self, state: State, count: int) -> bool:
        return state.order(count) <= MAX_ORDER

    def merge(self, a: State, b: State, tallies: tuple[Tally, Tally]) -> Recursion:
        # The second stream counted from 1. That must not have changed its orders or its shares.
        order, step, later = a.order, self.step, b.summary
        if order.exponent == 0 and order == b.order:
            if step == PowerStep(1, 1):
                share = tallies[1].weight / (tallies[0] + tallies[1]).weight
                return a.summary.then(later.as_share(share))
            if step.exponent == 0 and all(tally.unweighted for tally in tallies):
                return a.summary.then(later)
        raise ValueError(
            "cannot merge these recursive fits exactly: an observation's order and step depend "
            "on its place in the stream. Merging needs one constant order, with stepsize=1 or "
            "(without weights) a constant step; otherwise use partial_fit"
        )
