"""The range of the data. Pickles name this module."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ._checks import number, to_float


class OutsideSupport(Exception):
    """A kernel met a bad value. `Sample.check` then finds out which."""


@dataclass(frozen=True, eq=False, repr=False)
class Support:
    """A range with a fixed map onto [0, 1]. It unpacks as ``lower, upper``.

    A bounded range is mapped linearly. A half-line uses t / (1 + t), where t is the distance
    from the bound over `scale`. The whole line uses the arctangent of (x - loc) / scale.
    To have `loc` and `scale` chosen from the data, give an estimator a plain pair instead.

    Parameters
    ----------
    lower, upper : float
        The bounds. Either may be infinite.
    loc : float, default 0
        Where the map of the whole line is centred.
    scale : float, default 1
        The unit of an unbounded range's map.

    Examples
    --------
    >>> Support(0, math.inf, scale=10)
    Support(0, inf, loc=0, scale=10)
    """

    lower: float
    upper: float
    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        lower, upper = to_float(self.lower, "support"), to_float(self.upper, "support")
        if math.isnan(lower) or math.isnan(upper):
            raise ValueError("the support's bounds must be two numbers; use inf for no bound")
        if lower >= upper:
            problem = "reversed" if lower > upper else "empty"
            raise ValueError(f"support ({lower:g}, {upper:g}) is {problem}: need lower < upper")
        if math.isfinite(lower) and math.isfinite(upper) and not 1e-290 < upper - lower < 1e290:
            raise ValueError(f"support ({lower:g}, {upper:g}) needs a width of 1e-290 to 1e290")
        vars(self).update(
            lower=lower,
            upper=upper,
            loc=number(self.loc, "loc"),
            scale=number(self.scale, "scale", 1e-290, 1e290),
        )

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.upper))

    def __getitem__(self, index: int) -> float:
        return (self.lower, self.upper)[index]

    def __len__(self) -> int:
        return 2

    def __eq__(self, other: object) -> bool:
        return self._key == (other._key if isinstance(other, Support) else other)

    def __hash__(self) -> int:
        return hash(self._key)

    def __str__(self) -> str:
        return f"({self.lower:.15g}, {self.upper:.15g})"

    def __repr__(self) -> str:
        rest = "" if self._bounded else f", loc={self.loc:.15g}, scale={self.scale:.15g}"
        return f"Support({self.lower:.15g}, {self.upper:.15g}{rest})"

    @property
    def _key(self) -> tuple[float, ...]:
        return (*self,) if self._bounded else (*self, self.loc, self.scale)

    @property
    def _bounded(self) -> bool:
        return math.isfinite(self.upper - self.lower)


WHOLE_LINE = Support(-math.inf, math.inf)


def as_support(support: Any) -> Support:
    if isinstance(support, Support):
        return support
    if not hasattr(support, "__len__") or isinstance(support, str) or len(support) != 2:
        raise ValueError(f"support must be a pair (lower, upper), not {support!r:.60}")
    return Support(*support)


def closed(support: Iterable[float]) -> tuple[float, float]:
    """The smallest and largest valid observation: infinity never is one."""
    lower, upper = support
    return max(lower, -sys.float_info.max), min(upper, sys.float_info.max)


def widened(low: float, high: float, count: float) -> tuple[float, float]:
    """A sample's range plus one mean gap (5% at most) on each side, never crossing zero."""
    margin = (high - low) / max(count - 1, 20) or abs(low) / 20 or 0.5
    lower, upper = low - margin, high + margin
    if low < high:
        lower, upper = (
            max(lower, 0.0) if low >= 0 else lower,
            min(upper, 0.0) if high <= 0 else upper,
        )
    return lower, upper
