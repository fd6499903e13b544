"""Random ways of recording a value, each composed of a few steps that real tables go through.

The default's treatment of ties was designed on the seeds in `TUNING`. `REPORTING` is for the docs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapes
from scipy import stats

TUNING, REPORTING = range(500), range(5000, 5200)

Step = Callable[[np.ndarray, np.random.Generator], np.ndarray]


class Recording(NamedTuple):
    """A true `law`; the `steps` that a value goes through, by name; and `scale`, which is what
    they would do to it if they lost nothing."""

    law: shapes.Mixture
    modes: int
    steps: dict[str, Step]
    scale: Callable[[np.ndarray], np.ndarray]

    def rvs(self, n: int, rng: np.random.Generator) -> np.ndarray:
        x = self.law.rvs(n, rng)
        for step in self.steps.values():
            x = step(x, rng)
        return x

    def variation(self, fit: Any) -> float:
        """The total variation of a fit's curve, on the recorded scale, from the true law."""
        levels = np.arange(0.5, 2000) / 2000
        cuts = np.unique([part.ppf(levels) for _, part in self.law.parts])
        ends = self.scale(cuts)
        masses = fit.pdf(ends[1:] / 2 + ends[:-1] / 2) * np.diff(ends)
        return float((np.diff(self.law.cdf(cuts)) - masses).clip(0).sum())


def random_law(rng: np.random.Generator) -> tuple[shapes.Mixture, int, float]:
    """A positive law, its number of modes, and the width of its narrowest hump."""
    draw, size = rng.uniform, 10 ** rng.uniform(0, 3)
    parts = [
        lambda: [stats.norm(draw(5, 12) * size, size)],
        lambda: [stats.gamma(draw(2, 9), 0, size)],
        lambda: [stats.lognorm(draw(0.2, 0.9), 0, size)],
        lambda: [stats.weibull_min(draw(1.5, 4), 0, size)],
        lambda: [stats.beta(draw(2, 6), draw(2, 6), 0, size)],
        lambda: [stats.norm(6 * size, size), stats.norm(draw(10, 13) * size, draw(1, 1.5) * size)],
    ][rng.integers(6)]()
    width = min(np.ptp(part.ppf([0.25, 0.75])) for part in parts) / 1.35
    return shapes.mix(*parts, support=(0, np.inf)), len(parts), width


def random_recording(seed: int) -> Recording:
    """No step is coarser than about half of the narrowest hump, or the law itself would be lost."""
    rng = np.random.default_rng(seed)
    law, modes, width = random_law(rng)
    least, median = law.parts[0][1].ppf(0.002), law.parts[-1][1].median()

    def spread(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    unit, steps, factor, offset = width * spread(0.02, 0.5), {}, 1.0, 0.0
    first = rng.choice(["round", "heap", "keep digits", "divide"], p=[0.3, 0.4, 0.15, 0.15])
    if first == "round":
        steps["round"] = lambda x, _: (x / unit).round() * unit
    elif first == "heap":
        multiples = [[1, 2], [1, 5], [1, 10], [1, 5, 10], [1, 10, 100], [1, 15, 30, 60], [1, 1e6]]
        multiples = np.array(multiples[rng.integers(len(multiples))], float)
        units = width * spread(0.1, 0.7) * multiples / multiples[-1]
        shares, unit = rng.dirichlet(np.ones(units.size)), max(units[0], 0.01 * width)
        steps["heap"] = lambda x, r: (x / (u := r.choice(units, x.size, p=shares))).round() * u
    elif first == "keep digits":
        digits = int(np.ceil(np.log10(10 ** np.floor(np.log10(3 * median)) / (0.7 * width))))
        steps["keep digits"] = lambda x, _: (
            (x / (u := 10 ** (np.floor(np.log10(x)) - max(digits, 1)))).round() * u
        )
    else:
        fewest, times = int(rng.integers(3, 12)), int(rng.integers(2, 8))
        whole = fewest * width * spread(0.2, 0.7)
        steps["divide"] = lambda x, r: (
            (x / whole * (k := r.integers(fewest, times * fewest, x.size))).round() / k * whole
        )
    if rng.random() < 0.6:
        factor, offset = spread(0.1, 10), width * rng.uniform(0, 20) * (rng.random() < 0.4)
        steps["change units"] = lambda x, _: factor * (x + offset)
        if rng.random() < 0.7:
            second = factor * min(unit * spread(0.15, 2), 0.5 * width)
            steps["round again"] = lambda x, _: (x / second).round() * second
    # A value that was rounded to zero would have no logarithm.
    if rng.random() < 0.4 and least + offset > 1.5 * width:
        steps["take logs"] = lambda x, _: np.log(np.maximum(x, factor * width / 4))
        return Recording(law, modes, steps, lambda x: np.log(factor * (x + offset)))
    return Recording(law, modes, steps, lambda x: factor * (x + offset))
