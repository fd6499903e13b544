"""Whether two samples have the same law, and where they do not. See "Differences" in
docs/method.md."""

import functools
import math
import zlib
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._checks import Array
from .classes import Classes, Ranked, classes, waves
from .scan import signed_roots

LEVEL = 0.05  # the chance of any false region

_CLASSES = 64, 256  # the least and the most, between which they grow as the root of the size
_DEALS = 999  # of the pooled sample
_MOST_PERMUTED = 10**9  # observations that NumPy can deal without replacement
_TAIL = 10  # deals with the highest statistics, from which a p-value past them all is extrapolated
_TERMS = 8
# The rival laws: the variance of a standardised score under them, less 1, and the prior probability
# that they differ in each run of Legendre terms, or else in a window.
_SIGNAL = 4.0
_RUNS = {(0, 1): 0.1, (1, 2): 0.1, (0, 2): 0.05, (0, 4): 0.25, (0, 8): 0.1}
_WINDOW = 0.4
_NEIGHBOURS = 10, 0.02  # whose weights show the local design effect: rows, and a share of them


class Verdict(NamedTuple):
    """`regions` has a row for each: its least and greatest value, and the second sample's share of
    it less the first's."""

    pvalue: float
    regions: Array


def _levels(sizes: Array) -> Array:
    """Even ones, and halves of the outer ones down to a single observation."""
    count = int(np.clip(2 * math.sqrt(sizes.min()), *_CLASSES))
    tail = 0.5 ** np.arange(1, math.log2(max(sizes.sum() / count, 1))) / count
    return np.r_[tail[::-1], np.arange(1, count) / count, 1 - tail]


def _design_effects(sample: Ranked, shares: Array) -> Array:
    """In each class, how much heavier the rows are than the effective size allows for."""
    own, counts = sample.shares, sample.cells.counts
    sums, squares = np.append(0, own.cumsum()), np.append(0, (own * own / counts).cumsum())
    middles = shares.cumsum() - shares / 2
    rows = sums.searchsorted(middles).clip(1, own.size) - 1
    # Weights often rise towards an end, so the neighbourhood shrinks there.
    reach = np.minimum(
        max(_NEIGHBOURS[0], int(_NEIGHBOURS[1] * own.size)), np.minimum(rows, own.size - 1 - rows)
    )
    first, last = rows - reach, rows + reach + 1
    local = (squares[last] - squares[first]) / np.maximum(sums[last] - sums[first], 1e-300)
    return np.maximum(local / squares[-1], 1)


def _dealt(samples: list[Ranked], shares: Array, effects: Array) -> Array:
    """Amounts with shape (2, 1 + deals, classes): as they were seen, and then with each class dealt
    at random between the two samples."""
    rates = np.array([[sample.size] for sample in samples]) / effects
    # Whole pieces, as the deals have. Fractions of them would be unlike any deal.
    seen = np.diff(np.rint((rates * shares).cumsum(axis=1)), prepend=0).astype(int)
    totals = seen.sum(axis=0)
    # A seed from the ranks makes the answer repeatable, and yet errs to neither side on average.
    random = np.random.default_rng(zlib.crc32(shares.round(9).tobytes()))
    if effects.max() < 1 + 1e-6 and totals.sum() < _MOST_PERMUTED:
        first = random.multivariate_hypergeometric(totals, seen[0].sum(), _DEALS)
    else:
        first = random.binomial(totals, rates[0] / rates.sum(axis=0), (_DEALS, totals.size))
    deals = np.array([first, totals - first])
    return np.concatenate([seen[:, None], deals], axis=1) * effects[:, None]


@functools.lru_cache(maxsize=8)
def _windows(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The starts and stops of runs of classes: at every scale, and from each end."""
    lengths = np.unique(np.geomspace(1, count, 2 * count.bit_length()).astype(int))
    runs = {(k, k + n) for n in lengths for k in range(0, count - n + 1, max(n // 4, 1))}
    runs |= {run for k in range(1, count) for run in ((0, k), (k, count))}
    starts, stops = np.array(sorted(runs - {(0, count)}), np.intp).T
    return starts, stops


def _roots(frequencies: Array, effects: Array, starts: np.ndarray, stops: np.ndarray) -> Array:
    """Each window's signed root deviance. A heavy row counts as one, by the mean design effect in
    the window or outside it, whichever has less of the data."""
    roots = signed_roots(
        np.pad(frequencies.cumsum(axis=-1), ((0, 0), (0, 0), (1, 0))), starts, stops
    )
    pooled, effect = (
        frequencies[:, 0].sum(axis=0),
        np.average(effects, 0, frequencies[::-1, 0].sum(axis=1)),
    )
    sums = np.pad(np.cumsum([pooled, pooled * effect], axis=1), ((0, 0), (1, 0)))
    inside = sums[:, stops] - sums[:, starts]
    less = np.where(2 * inside[0] < sums[0, -1], inside, sums[:, -1:] - inside)
    return roots / np.sqrt(np.maximum(less[1] / np.maximum(less[0], 1e-300), 1))


def _scores(frequencies: Array) -> Array:
    """Rank scores in Legendre's polynomials, made uncorrelated with unit variance.

    What was seen counts as one more deal, which keeps the permutation test exact.
    """
    sizes = np.maximum(frequencies.sum(axis=-1, keepdims=True), 1e-300)
    edges = np.append(0, frequencies[:, 0].sum(axis=0).cumsum()) / sizes[:, 0].sum()
    means = frequencies / sizes @ waves(edges[:-1], edges[1:], _TERMS)
    scores = (means[1] - means[0]) / np.sqrt((1 / sizes).sum(axis=0))
    for k in range(_TERMS):
        scores[:, k] -= scores[:, :k] @ (scores[:, k] @ scores[:, :k]) / len(scores)
        spread = math.sqrt((scores[:, k] ** 2).mean())
        scores[:, k] *= 1 / spread if spread > 1e-6 else 0  # few classes have few terms
    return scores


def _log_factors(squares: Array) -> Array:
    """The log Bayes factor that a standardised score has a signal in it."""
    return squares * (_SIGNAL / (1 + _SIGNAL) / 2) - math.log(1 + _SIGNAL) / 2


def _pvalue(statistics: Array) -> float:
    seen, null = statistics[0], np.sort(statistics[1:])
    if seen <= null[-1] + 1e-9:
        return (1 + int((null >= seen - 1e-9).sum())) / (1 + _DEALS)
    # The tail of a log Bayes factor is about exponential, and no lighter than e^-x.
    scale = max(float(null[-_TAIL:].mean() - null[-_TAIL]), 1)
    return math.exp((null[-1] - seen) / scale) / (1 + _DEALS)


def _regions(
    found: Classes, starts: np.ndarray, stops: np.ndarray, roots: Array, atoms: list[float]
) -> Array:
    """From the windows that stand out: atoms first, then the clearest that fit beside them."""
    is_atom = (stops - starts == 1) & np.isin(found.lows[starts], atoms)
    within = (starts[:, None] <= starts) & (stops <= stops[:, None])
    is_mixed = np.count_nonzero(within & (roots[:, None] * roots < 0), axis=1)
    kinds = np.zeros(found.lows.size)  # in each class: the sign, and for an atom a mark of its own
    for k in np.lexsort((-abs(roots), ~is_atom)):
        if not (is_mixed[k] or kinds[starts[k] : stops[k]].any()):
            kinds[starts[k] : stops[k]] = np.sign(roots[k]) * (2 + k if is_atom[k] else 1)
    firsts = np.flatnonzero(np.diff(kinds, prepend=np.nan))
    lasts = np.append(firsts[1:], kinds.size) - 1
    changes = np.add.reduceat(found.shares[1] - found.shares[0], firsts)
    return np.c_[found.lows[firsts], found.highs[lasts], changes][kinds[firsts] != 0]


def classes_of(samples: list[Ranked], atoms: list[float]) -> Classes:
    return classes(samples, _levels(np.array([sample.size for sample in samples])), atoms)


def verdict(samples: list[Ranked], found: Classes, atoms: list[float]) -> Verdict:
    first, second = samples
    if found.lows.size < 2:
        return Verdict(1.0, np.empty((0, 3)))
    # The deals do not depend on which sample was named first.
    step = -1 if (first.size, *found.shares[0]) > (second.size, *found.shares[1]) else 1
    effects = np.array([*map(_design_effects, samples, found.shares)])
    frequencies = _dealt(samples[::step], found.shares[::step], effects[::step])[::step]
    starts, stops = _windows(found.lows.size)
    roots, terms = (
        _roots(frequencies, effects, starts, stops),
        _log_factors(_scores(frequencies) ** 2),
    )
    # Each scale of windows has the same prior probability, however many there are of it.
    scales = np.log2(stops - starts).astype(int)
    priors = 1 / np.bincount(scales)[scales]
    rivals = [terms[:, a:b].sum(axis=1) + math.log(prior) for (a, b), prior in _RUNS.items()]
    squares = roots * roots
    top = squares.max(axis=1)
    rest = np.exp(_log_factors(squares - top[:, None]) - _log_factors(0 * top[:1])) @ priors
    rivals.append(_log_factors(top) + np.log(_WINDOW * rest / priors.sum()))
    pvalue = _pvalue(logsumexp(rivals, 0))
    heights = squares / 2 + np.log(priors)
    clear = (heights[0] > np.quantile(heights[1:].max(axis=1), 1 - LEVEL)) & (pvalue <= LEVEL)
    return Verdict(pvalue, _regions(found, starts[clear], stops[clear], roots[0, clear], atoms))
