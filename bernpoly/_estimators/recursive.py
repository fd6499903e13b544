"""Slaoui and Jmaei's recursive estimator."""

from typing import Any

from .._asymptotics import Method
from .._checks import MAX_ORDER, flag, one_of, whole
from .._curves import BernsteinCurve
from .._mixtures import additive_mixture
from .._model import Model, State
from .._samples import Block, Sample, Tally
from .._schedules import PowerOrder, PowerStep, as_step
from .._selection import Selection, lscv
from .._selection.plugin import plug_in
from .._selection.points import Points
from .._summaries import Recursion
from .._support import Support
from .base import Estimator


class Recursive(Estimator):
    """The Robbins-Monro recursion f <- (1 - step) f + step Z, with Leblanc's kernel as Z.

    `order` is an even number, a `PowerOrder`, or one of "lscv" and "plugin" (which choose a
    PowerOrder's scale) and "lscv-exponent" (its exponent). `stepsize` is a `PowerStep`, or a
    number g for the steps g/n. `nonnegative` cuts the curve at zero and restores unit mass.

    >>> fit = Recursive(order=PowerOrder(4, 2 / 9)).fit([0.1, 0.2, 0.4])
    >>> fit.update(0.3).order_
    6
    """

    _name = "Recursive"
    _summary_type = Recursion

    def __init__(
        self,
        order: int | str | PowerOrder = "lscv",
        stepsize: float | PowerStep = 1.0,
        support: Any = (0, 1),
        nonnegative: bool = True,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.order = order
        self.stepsize = stepsize
        self.support = support
        self.nonnegative = nonnegative
        self.nan_policy = nan_policy

    @property
    def schedule_(self) -> PowerOrder:
        """The orders in use. Pass it as `order` to reuse a choice."""
        return self._fitted.state.order

    @property
    def order_(self) -> int:
        """The order of the latest observation."""
        return self.schedule_(self.n_samples_)

    def _describe(self) -> str:
        schedule = self.schedule_
        rule = f" (m_i ~ {schedule.scale:.4g} i^{schedule.exponent:.3g})"
        return super()._describe() + rule * (schedule.exponent > 0)

    def _check(self) -> None:
        super()._check()
        self.nonnegative = flag(self.nonnegative, "nonnegative")
        if not isinstance(self.stepsize, PowerStep):
            self.stepsize = self._step.scale
        if isinstance(self.order, str):
            one_of(self.order, "order, if not a number,", ("lscv", "lscv-exponent", "plugin"))
        elif not isinstance(self.order, PowerOrder):
            self.order = whole(self.order, "order", 2)
            if self.order % 2:
                raise ValueError(f"order must be even (a multiple of 2), not {self.order}")

    @property
    def _step(self) -> PowerStep:
        return as_step(self.stepsize)

    @property
    def _chooses_order(self) -> bool:
        return isinstance(self.order, str)

    @property
    def _raw_option(self) -> str | None:
        return None if self.nonnegative else "nonnegative"

    @property
    def _given_schedule(self) -> PowerOrder:
        assert not isinstance(self.order, str)
        return self.order if isinstance(self.order, PowerOrder) else PowerOrder(self.order, 0)

    def _choose(self, sample: Sample, support: Support) -> tuple[PowerOrder, Selection | None]:
        if not self._chooses_order:
            return self._given_schedule, None
        step, n = self._step, sample.tally.count
        exponent = 2 / 9 * step.exponent  # optimal for the MISE
        if self.order == "plugin":
            points = Points.of(sample, support)
            found = plug_in(points, Method("recursive", stepsize=step), points.size)
            scales = found.candidates / n**exponent
            selection = Selection("scale", found.criterion, scales, found.scores)
        elif self.order == "lscv":
            selection = lscv.for_recursive(Points.of(sample, support, step), n, step, exponent)
        else:
            selection = lscv.for_recursive(Points.of(sample, support, step), n, step, None)
            return PowerOrder(1, selection.best), selection
        return PowerOrder(selection.best, exponent), selection

    def _summarise(self, block: Block, support: Support, order: PowerOrder) -> Recursion:
        return Recursion.of(block, support, order, self._step)

    def _curve(self, state: State, tally: Tally) -> BernsteinCurve:
        kept: Recursion = state.summary
        mass, formula = kept.fine.sum(), additive_mixture(kept.fine, kept.coarse, 2)
        size = float(mass**2 / kept.squares)
        return BernsteinCurve(formula, kept.fine / mass, kept.doubled / mass, size)

    def _shapes(self, order: Any, count: int) -> dict[str, tuple[int, ...]]:
        if not isinstance(order, PowerOrder):
            raise ValueError("the order is not a schedule")
        m = whole(order(count), "order", 2)
        return {"doubled": (2 * m,), "fine": (m,), "coarse": (m // 2,), "decay": (), "squares": ()}

    def _has_room(self, state: State, count: int) -> bool:
        return state.order(count) <= MAX_ORDER

    def _merge(self, first: Model, second: Model) -> Recursion:
        # The second stream counted from 1. That must not have changed its orders or its shares.
        order, step, later = first.state.order, self._step, second.state.summary
        if order.exponent == 0 and order == second.state.order:
            if step == PowerStep(1, 1):
                share = second.tally.weight / (first.tally + second.tally).weight
                return first.state.summary.then(later.as_share(share))
            if step.exponent == 0 and all(m.tally.unweighted for m in (first, second)):
                return first.state.summary.then(later)
        raise ValueError(
            "cannot merge these recursive fits exactly: an observation's order and step depend "
            "on its place in the stream. Merging needs one constant order, with stepsize=1 or "
            "(without weights) a constant step; otherwise use partial_fit"
        )
