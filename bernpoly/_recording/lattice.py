"""The evenly spaced values to which data was rounded. They name the values that were not seen."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._observations import Observations
from .._observations.cumulative import POINT
from .spacing import likely_divisors, phase_of, refined

_SLACK = 0.12  # of a unit, as when inches are given in centimetres with one decimal
CLOSE = 1e-6  # of a unit: a misfit that is only the error of arithmetic
_CHANCE = 1e-4  # of so good a fit to unrounded values
_FINEST = 1e-6  # of the interquartile range; finer is the grain of the number format
_DIVISORS = 1000, 12  # of the least gap: the largest, and the most that are tried in full


class Lattice(NamedTuple):
    """The values `phase` plus a whole number of `unit`s."""

    unit: float
    phase: float

    def steps(self, x: Array) -> Array:
        return np.rint((x - self.phase) / self.unit)

    def misfits(self, x: Array) -> Array:
        """In units."""
        return abs((x - self.phase) / self.unit - self.steps(x))

    def holds(self, x: Array) -> np.ndarray:
        return self.misfits(x) <= _SLACK

    def has(self, x: float) -> bool:
        """Whether a number is one of its points, but for the error of arithmetic."""
        return abs(math.remainder(x - self.phase, self.unit)) <= CLOSE * self.unit

    def points(self, steps: Array) -> Array:
        """Dividing by 10 gives 0.3, where multiplying by 0.1 would not."""
        per = 1 / self.unit
        return self.phase + (steps / per if per.is_integer() else steps * self.unit)


def _phased(values: Array, unit: float) -> Lattice:
    """With the phase 0 where that will do, so that round numbers have round steps."""
    phase, fitted, plain = phase_of(values, unit)
    return Lattice(unit, 0.0 if plain <= min(2 * fitted + CLOSE, _SLACK) else phase)


def _fitted(values: Array, unit: float, tries: float) -> Lattice | None:
    """The lattice near a guess at its unit, if the values lie on it beyond doubt."""
    unit, error, steps = refined(values, unit)
    if not error <= _SLACK:
        return None
    if values.size > 2 and (2 * error) ** min(values.size - 2, 100) * tries > _CHANCE:
        return None
    # The fewest digits that the values cannot tell from it.
    doubt = unit * max(4 * error / steps, 1e-15)
    rounded = (float(f"{unit:.{digits}g}") for digits in range(1, 18))
    return _phased(values, next(u for u in rounded if abs(u - unit) <= doubt))


def found_lattice(values: Array, has_ties: bool) -> Lattice | None:
    """The coarsest that holds all of some rising values."""
    if values.size < 3 - has_ties:
        return None
    gaps, quarter = values[1:] - values[:-1], values.size // 4
    gaps.sort()
    least, finest = gaps.item(0), _FINEST * (values.item(-1 - quarter) - values.item(quarter))
    if not (least >= max(finest, POINT) and gaps.item(-1) / 1e15 < least):
        return None
    if has_ties and (lattice := _fitted(values, gaps[gaps.size // 4], 1)):
        return lattice
    largest, most = _DIVISORS
    largest = int(min(least / finest, largest)) if finest else largest
    for divisor in likely_divisors(gaps, largest)[:most]:
        if lattice := _fitted(values, least / divisor, divisor):
            return lattice
    return None


def whole_lattice(values: Array) -> Lattice | None:
    """That of whole numbers, which needs no guess however sparse they are."""
    if values.size < 2 or abs(values).max() > 2**53 or (values % 1).any():
        return None
    unit = float(np.gcd.reduce(np.diff(values.astype(np.int64))))
    return Lattice(unit, float(values[0] % unit))


def given_lattice(known: Array, cells: Observations, unit: float, binding: bool) -> Lattice:
    """The lattice of a unit that the user named, through the values that are `known` exactly. If
    it is `binding`, they must agree, and it must have a point for each of the data's cells."""
    if not known.size:
        return Lattice(unit, 0.0)
    lattice = _phased(known, unit)
    strays = known[~lattice.holds(known)]
    if binding and (strays.size or cells.size > (cells.highs[-1] - cells.lows[0]) / unit + 2):
        example = f", such as {strays[0]:.12g}," if strays.size else ""
        raise ValueError(
            f"the data contradicts rounding={unit:g}: some values{example} are not a whole number "
            'of such units from the others. Use rounding="auto", or list them in atoms='
        )
    return lattice
