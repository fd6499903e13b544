"""The paper's cost experiment: 500 observations, then 500 more."""

import itertools
import time
import warnings

from .._estimators.classical import Vitale
from .._estimators.recursive import Recursive
from ._densities import DENSITIES

STAGES = (
    "recursive: LSCV fit of the first 500",
    "recursive: update with the next 500",
    "Vitale: LSCV fit of the first 500",
    "Vitale: LSCV refit of all 1000",
)


def seconds(trial: int, seed: int) -> list[float]:
    """The time of each stage for one sample. Each ends with a density on 100 points."""
    x, grid = DENSITIES["a"].rvs(1000, [seed, trial]), [k / 99 for k in range(100)]
    clock = [time.perf_counter()]

    def lap(fit: Recursive | Vitale) -> None:
        fit.pdf(grid)
        clock.append(time.perf_counter())

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # LSCV does hit its limit now and then
        schedule = Recursive().fit(x[:500]).schedule_
        stream = Recursive(order=schedule).fit(x[:500])  # so that updating keeps the choice
        lap(stream)
        lap(stream.partial_fit(x[500:]))
        lap(Vitale().fit(x[:500]))
        lap(Vitale().fit(x))
    return [end - start for start, end in itertools.pairwise(clock)]
