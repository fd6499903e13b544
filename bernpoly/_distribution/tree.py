"""Counts that correct a curve where they contradict it, and nowhere else. See "Following the data"
in docs/method.md. All amounts are in effective observations."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln

from .._checks import Array

# Of the beta priors about the curve's split: from a free one to a wrinkle of a few parts in 1,000.
_STRENGTHS = np.array([0.5, 8, 128, 2048, 32768])[:, None]
# Of m splits at one level, the share that leave the curve is m to one of these powers.
_RARITIES = -np.array([0, 1 / 3, 2 / 3, 1])[:, None, None]
# The log Bayes factors between which a departure gains belief. Under the first the answers are
# exactly the curve's, and by Markov's inequality a right curve passes it in under 5% of samples.
_DOUBTFUL, _CERTAIN = 3.0, 6.0
_FAINT = 1e-12  # of the curve's mass, below which its sums have no digits
_BY_CHANCE = 1e-9  # the rate at which a continuous law repeats a value, in doubles
_SINGLE = -math.log(2)  # the log factor of a value that is seen once, where little is expected
_FEW = 5  # observations that are expected of a value, which make it worth a cell of its own
_EMPTY = 3  # the log odds against so long an empty stretch, which make it a cell of its own


def _belief(log_factor: float) -> float:
    return min(max((log_factor - _DOUBTFUL) / (_CERTAIN - _DOUBTFUL), 0.0), 1.0)


def _departures(log_factors: Array, sizes: np.ndarray) -> tuple[Array, Array]:
    """From the log Bayes factors of some rival accounts (rows) of each split, in levels of some
    `sizes`: the probability of each if its level departs at all, and each level's log factor."""
    best, starts = np.maximum(log_factors.max(axis=0), 0), sizes.cumsum() - sizes
    factors, shares = np.exp(log_factors - best), (sizes**_RARITIES).repeat(sizes, -1)
    mixed = shares * factors + (1 - shares) * np.exp(-best) + 1e-300
    logs = np.add.reduceat(np.log(mixed), starts, axis=-1) + np.add.reduceat(best, starts)
    top = logs.max(axis=(0, 1))
    odds = np.exp(logs - top)
    total = odds.sum(axis=(0, 1))
    chances = ((odds / total).repeat(sizes, -1) * (shares * factors / mixed)).sum(axis=0)
    return chances, top + np.log(total / (_RARITIES.size * len(factors)))


def own_parts(counts: Array, expected: Array, singles: int) -> Array:
    """The part of each value's count that is its own, and owes nothing to the curve. Some more
    `singles` were seen once each, where little was expected.

    Given that a value was seen, its count c is Poisson's, or else has the chance 1 / (c (c + 1)).
    """
    c, rate = np.maximum(np.rint(counts), 1), np.maximum(expected, _BY_CHANCE)
    poisson = c * np.log(rate) - gammaln(c + 1) - rate - np.log(-np.expm1(-rate))
    logs = -np.log(c * (c + 1)) - poisson
    # A count that falls short says no more than a single. The tree sees to those.
    logs = np.append(np.where(c > rate, logs, np.minimum(logs, _SINGLE)), np.full(singles, _SINGLE))
    chances, (log_factor,) = _departures(logs[None], np.array([logs.size]))
    parts = _belief(log_factor) * chances[0, : c.size].clip(0, 1)
    # Ney's discount is left for unseen values, and comes to one observation at the least.
    once, twice = parts @ (c == 1), parts @ (c == 2)
    return parts * (1 - max(once / (once + 2 * twice or 1), 1 / (1 + parts.sum())) / c)


def ranks(amounts: Array, fine: bool) -> Array:
    """After each amount, the cdf on a scale whose unit is the width of a cell. That is two standard
    errors, within which no count could refute a cdf; or, if `fine`, a few observations."""
    passed = amounts.cumsum()
    total = max(float(passed[-1]), _FAINT)
    return (
        passed / _FEW
        if fine
        else math.sqrt(total) * np.arcsin(np.sqrt((passed / total).clip(0, 1)))
    )


def _cells(expected: Array, seen: Array, is_value: np.ndarray, fine: bool) -> np.ndarray:
    """The first piece of each cell."""
    steps = np.diff(np.floor(ranks(seen, fine) + 1e-6), prepend=0)
    alone = (steps > 1) | is_value & (expected >= _FEW)
    is_empty = seen == 0
    runs = (~is_empty).cumsum()
    longest = math.log(runs[-1] + 1) + _EMPTY
    is_empty &= np.bincount(runs, expected * is_empty)[runs] > longest
    ends = (steps > 0)[:-1] | alone[:-1] | alone[1:] | (is_empty[:-1] != is_empty[1:])
    return np.flatnonzero(np.append(True, ends))


class Correction(NamedTuple):
    """The pieces' `amounts`, and the relative standard `errors` that correcting them has added."""

    amounts: Array
    errors: Array


def corrected(
    expected: Array,
    seen: Array,
    squares: Array,
    is_value: np.ndarray,
    suspicion: float = 0,
    fine: bool = False,
) -> Correction | None:
    """The total that was `seen`, shared among some rising pieces by a Pólya tree that is centred on
    what was `expected`. None if nothing speaks against that.

    `squares` are the sums of the squared weights, and `suspicion` is log evidence from elsewhere.
    """
    expected = expected + _BY_CHANCE * seen
    expected *= seen.sum() / (expected.sum() or 1)
    starts = _cells(expected, seen, is_value, fine)
    if starts.size < 2 or not seen.any():
        return None
    cells = np.add.reduceat([expected, seen, squares], starts, axis=1)
    cells[0] += _FAINT * cells[0].sum()
    sums = np.zeros((3, starts.size + 1))
    cells.cumsum(axis=1, out=sums[:, 1:])

    # Each cut parts two runs of cells, whose length is its lowest binary digit.
    cut = np.arange(1, starts.size)
    cut = cut[np.argsort(cut & -cut, kind="stable")]
    span = cut & -cut
    low, high, sizes = (
        cut - span,
        np.minimum(cut + span, starts.size),
        np.bincount(np.frexp(span)[1]),
    )
    left, right = sums[:, cut] - sums[:, low], sums[:, high] - sums[:, cut]
    p, q = np.array([left[0], right[0]]) / (left[0] + right[0])
    # A few heavy rows count for less than they weigh.
    weight = np.maximum((left[2] + right[2]) / np.maximum(left[1] + right[1], _FAINT), 1)
    below, above, a, b = left[1] / weight, right[1] / weight, _STRENGTHS * p, _STRENGTHS * q
    logs = betaln(a + below, b + above) - betaln(a, b) - below * np.log(p) - above * np.log(q)
    chances, log_factors = _departures(logs, sizes[1:])
    # If the curve is wrong at all, each level is as likely wrong as right.
    either = np.logaddexp(log_factors, 0)
    if not (belief := _belief(either.sum() - either.size * math.log(2) + suspicion)):
        return None
    chances *= belief * np.exp(log_factors - either).repeat(sizes[1:])
    kept, pull = (1 - chances.sum(axis=0)).clip(0), chances / (_STRENGTHS + below + above)
    to_left = np.log(kept + (pull * (a + below)).sum(axis=0) / p)
    to_right = np.log(kept + (pull * (b + above)).sum(axis=0) / q)
    changes = np.bincount(np.r_[low, cut, high], np.r_[to_left, to_right - to_left, -to_right])
    log_ratios, lengths = changes.cumsum()[:-1], np.diff(starts, append=seen.size)
    within = expected / np.maximum(np.add.reduceat(expected, starts), 1e-300).repeat(lengths)
    errors = np.minimum(abs(log_ratios), 1 / np.sqrt(cells[1] + 1))
    return Correction(
        within * (cells[0] * np.exp(log_ratios)).repeat(lengths), errors.repeat(lengths)
    )
