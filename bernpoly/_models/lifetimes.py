"""What late entry leaves unseen: the time before anyone was at risk, and any gaps after that."""

import math

import numpy as np

from .._checks import warn
from .._distribution.laws import Law
from .._distribution.queries import Distribution
from .._recording.records import Records

_NAMED = 3  # gaps that get a warning
_SLIGHT = 0.05  # of those who reach a stretch: no more ending there would hardly move the curve


def first_watched(records: Records, birth: float) -> float:
    """Where the curve starts. Nothing shows how many ended before anyone was at risk, so the fit is
    of those who lasted that long. But if few ended in as long a time after that, the curve goes
    back to `birth`.
    """
    if not records.entries.size:
        return birth
    risk = records.risk
    stretches = risk.unwatched()
    if not (stretches.size and stretches[0, 0] == -math.inf):
        return birth
    first = min(float(stretches[0, 1]), records.cumulative.least)
    return first if risk.surviving(np.array(2 * first - birth)) < 1 - _SLIGHT else birth


def unwatched(records: Records, law: Law, birth: float) -> tuple[tuple[float, float], ...]:
    """The stretches in which no one was at risk, and which matter."""
    if not records.entries.size:
        return ()
    gaps = records.risk.unwatched()
    gaps = gaps[gaps[:, 0] > birth]
    before, after = law.probability(gaps.ravel(), True).reshape(-1, 2).T
    first = first_watched(records, birth)
    return (
        *[(birth, first)] * (first > birth),
        *map(tuple, gaps[after < (1 - _SLIGHT) * before].tolist()),
    )


def warn_of_gaps(records: Records, curve: Distribution) -> None:
    birth = curve.bounds[0]
    for low, high in unwatched(records, curve.law, birth)[:_NAMED]:
        outcome = "the share that ended there is a guess, and the later survival with it"
        if low == birth:
            outcome = (
                "the fit is of those who lasted that long, and what came before is a guess. "
                "If that is meant, start the support there"
            )
        warn(f"{curve.stretch_text(low, high)}, so {outcome}")
