"""Values that differ only by float noise, such as 0.3 and 3 * 0.1, are one value."""

import numpy as np

from .._observations import Observations
from .spacing import count_close

# Noise is a small part of the data's spread, or of the value itself. Values that also repeat
# exactly may have more, as when they were taken as differences of timestamps.
NOISE, NOISE_OF_TIES = 1e-12, 1e-6
_ALONE = 1e-4  # of the gaps beside it: a wider run is detail, as near a pole


def denoised(values: Observations) -> Observations:
    """Each run of values that only noise tells apart becomes the commonest of them."""
    lows, highs, counts = values.lows, values.highs, values.counts
    if values.size < 2:
        return values
    quarter = lows.size // 4
    spread = highs.item(-1 - quarter) / 2 - lows.item(quarter) / 2
    if not count_close(values, spread, NOISE, NOISE_OF_TIES):
        return values
    sizes = abs(highs)
    strict = NOISE * np.maximum(sizes, spread)
    loose = strict + NOISE_OF_TIES * np.minimum(sizes, spread)
    with np.errstate(over="ignore"):
        gaps = np.r_[np.inf, lows[1:] - highs[:-1], np.inf]
        firsts = np.flatnonzero(gaps[:-1] > loose)
        lasts = np.append(firsts[1:], lows.size) - 1
        widths = highs[lasts] - lows[firsts]
    is_one = widths <= _ALONE * np.minimum(gaps[firsts], gaps[lasts + 1])
    # One run with exact repeats in it shows that the whole column has that much noise.
    is_noisy = (is_one & (lasts > firsts) & (np.maximum.reduceat(counts, firsts) > 1)).any()
    is_one &= widths <= (loose if is_noisy else strict)[firsts]
    if firsts.size == 1:  # with nothing to compare it with, only the last digit can be noise
        is_one &= widths <= 4 * np.spacing(sizes[0])
    noisy = is_one.repeat(lasts + 1 - firsts)
    opens = ~noisy
    opens[firsts] = True
    starts = np.flatnonzero(opens)
    commonest = np.lexsort((-counts, opens.cumsum()))[starts]
    lows, highs = lows[commonest], np.where(noisy, lows, highs)[commonest]
    return Observations(
        lows, highs, *(np.add.reduceat(a, starts) for a in (values.weights, counts))
    )
