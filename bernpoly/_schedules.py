"""How the recursive estimator's order and step change along a stream. Pickles name this module."""

from dataclasses import dataclass

import numpy as np

from . import _core
from ._checks import Array, number


@dataclass(frozen=True)
class _Power:
    scale: float
    exponent: float

    def __post_init__(self) -> None:
        name = type(self).__name__
        scale = number(self.scale, f"{name}'s scale", 1e-100)
        exponent = number(self.exponent, f"{name}'s exponent")
        if not 0 <= exponent <= 1:
            raise ValueError(f"{name}'s exponent must lie in [0, 1], not {exponent:g}")
        vars(self).update(scale=scale, exponent=exponent)


class PowerOrder(_Power):
    """The order of observation i is ``scale * i**exponent``, rounded to an even number >= 2.

    Parameters
    ----------
    scale : float
        Positive.
    exponent : float
        From 0, a constant order, to 1. The paper's optimum is 2/9.

    Examples
    --------
    >>> PowerOrder(9.5, 2 / 9)(500)
    38
    """

    def __call__(self, i: int) -> int:
        return int(min(_core.order_at(vars(self), number(i, "i", 0)), 1e300))


class PowerStep(_Power):
    """The step of observation i is ``min(1, scale / i**exponent)``.

    Parameters
    ----------
    scale : float
        Positive.
    exponent : float
        From 0 to 1. At 0 the step is constant, and remembers about ``2 / scale`` observations.

    Examples
    --------
    >>> PowerStep(0.8, 1)(4)
    0.2
    """

    def __call__(self, i: int) -> float:
        return float(_core.steps(vars(self), 1, number(i, "i", 0) - 1, None)[0])


def first_orders(order: PowerOrder, n: int) -> Array:
    return _core.orders(vars(order), n)


def final_shares(
    step: PowerStep, n: int, seen: int = 0, gains: Array | None = None
) -> tuple[Array, float]:
    """What n more observations each weigh in the end, and the share left to earlier ones."""
    shares = _core.steps(vars(step), n, seen, gains)
    survival = np.cumprod(1 - shares[::-1])[::-1]
    shares[:-1] *= survival[1:]
    return shares, float(survival[0])


def as_step(stepsize: float | PowerStep) -> PowerStep:
    if isinstance(stepsize, PowerStep):
        return stepsize
    return PowerStep(number(stepsize, "stepsize", 0), 1)
