"""What is kept of a chain's order: enough to measure its autocorrelation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from .._observations import Observations

BATCHES = 2048


def _batch_size(count: int) -> int:
    return 1 << ((count - 1) // BATCHES).bit_length()


def _correlation_time(series: Array) -> float:
    """The sum of the autocorrelations at all lags, cut by Geyer's initial monotone sequence."""
    spectrum = np.fft.rfft(series, 2 * series.size)
    covariances = np.fft.irfft(abs(spectrum) ** 2)[: series.size // 2 * 2]
    if not (covariances.size and covariances[0] > 0):
        return 1.0
    pairs = np.minimum.accumulate(covariances.reshape(-1, 2).sum(axis=1))
    return float(2 * pairs[pairs > 0].sum() / covariances[0] - 1)


@dataclass(frozen=True, eq=False)
class Trace:
    """Consecutive batches of draws that follow `start` others: the count, weight, mean and first
    value of each."""

    start: int
    counts: Array
    weights: Array
    means: Array
    firsts: Array

    @classmethod
    def of(cls, block: Observations) -> "Trace":
        start, counts, weights, x = block.before.count, block.counts, block.weights, block.lows
        if block.has("counts"):  # a row is cut where a batch ends, as its repeats would be
            stops, size = start + counts.cumsum(), _batch_size(start + block.count)
            cuts = np.union1d(stops, np.arange(start // size + 1, stops[-1] / size) * size)
            rows, counts = stops.searchsorted(cuts), np.diff(cuts, prepend=start)
            weights, x = (weights / block.counts)[rows] * counts, x[rows]
        return cls(start, counts, weights, x, x).batched()

    def batched(self) -> "Trace":
        """Batches are cut at fixed places in the stream, however it arrived."""
        places = self.start + self.counts.cumsum() - self.counts
        batch = places // _batch_size(int(places[-1] + self.counts[-1]))
        new = np.r_[True, batch[1:] != batch[:-1]]
        cuts = np.flatnonzero(new)
        counts, weights = np.add.reduceat(self.counts, cuts), np.add.reduceat(self.weights, cuts)
        means = np.add.reduceat(self.weights / weights[new.cumsum() - 1] * self.means, cuts)
        return Trace(self.start, counts, weights, means, self.firsts[cuts])

    def then(self, later: "Trace") -> "Trace":
        names = ("counts", "weights", "means", "firsts")
        columns = (np.r_[getattr(self, name), getattr(later, name)] for name in names)
        return Trace(self.start, *columns).batched()

    def scaled(self, factor: float) -> "Trace":
        return replace(self, weights=np.maximum(self.weights * factor, math.ulp(0)))

    def effective_size(self, values: Array, weights: Array, period: float | None) -> float:
        """The independent draws that would give as good a mean, given the law of all the draws.

        Outliers can hide the correlation from a mean, so the ranks of the thinned chain are
        consulted too.
        """
        size = np.inf
        centre = np.average(self.means, weights=self.weights)
        unit = abs(values - centre).max()
        if unit > 0:
            residuals = self.weights / self.weights.sum() * (self.means - centre) / unit
            error = float((residuals**2).sum()) * _correlation_time(residuals)
            if error > 0:
                size = float(np.average(((values - centre) / unit) ** 2, weights=weights)) / error
        ranks = np.sort(self.firsts).searchsorted(self.firsts).astype(float)
        series = [ranks]
        if period is not None:
            angles = 2 * np.pi * self.firsts / period
            series += np.cos(angles), np.sin(angles)
        time = max(_correlation_time(each - each.mean()) for each in series)
        return min(size, ranks.size / time) if time > 2 else size  # less may be noise
