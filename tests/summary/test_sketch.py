import functools
import pickle

import numpy as np
import pytest
from cases import assert_same_fit, rng
from hypothesis import given, settings
from hypothesis import strategies as st

import bernpoly as bp
from bernpoly._observations import Observations
from bernpoly._summary import fine_cells
from bernpoly._summary.pairs import CAPACITY as MOST_PAIRS
from bernpoly._summary.sketch import CAPACITY, Sketch

N = 150_000
LINE, HALF = (-np.inf, np.inf), (0, np.inf)
SAMPLES = {
    "uniform": (rng().random(N), (0, 1)),
    "poles": (rng().beta(0.1, 0.3, N), (0, 1)),
    "Cauchy": (rng().standard_cauchy(N), LINE),
    "timestamps": (rng().normal(1.7e9, 3600, N), HALF),
    "below a bound": (5 - rng().lognormal(0, 6, N), (-np.inf, 5)),
    "an atom inside": (np.where(rng(1).random(N) < 0.02, np.pi, rng().gamma(3, size=N)), HALF),
    "whole numbers": (rng().poisson(40, N) * 1.0, HALF),
    "sorted": (np.sort(rng().normal(size=N)), LINE),
}


@pytest.mark.parametrize("n", [3000, 100_000])
def test_the_fine_histogram_counts_as_numpy_does(n):
    x = np.r_[0, 1, rng().beta(0.3, 0.3, n).clip(1e-9, 1 - 1e-9)]
    found = fine_cells.count(x, None, {"lower": 0, "upper": 1, "slack": 2e-15})
    assert abs(found - np.histogram(x, fine_cells.EDGES)[0]).sum() <= 2  # one may be on an edge


@pytest.mark.parametrize(("x", "bounds"), SAMPLES.values(), ids=SAMPLES)
def test_the_cells_hold_what_they_say(x, bounds):
    sketch, ordered = Sketch.of(Observations(x), bounds), np.sort(x)
    cells = sketch.cells()
    lows, highs, counts = cells.lows, cells.highs, cells.counts
    assert (sketch.low, sketch.high, counts.sum()) == (x.min(), x.max(), N)
    assert min(np.unique(x).size, CAPACITY / 2) <= counts.size <= CAPACITY
    wide, slack = highs > lows, 1e-13 * abs(highs)
    assert (ordered[counts.cumsum().astype(int) - 1] <= highs + slack)[wide].all()
    assert (ordered[(counts.cumsum() - counts).astype(int)] >= lows - slack)[wide].all()


@settings(max_examples=16)
@given(
    st.sampled_from(list(SAMPLES)), st.sets(st.integers(1, N - 1), max_size=6), st.integers(0, 9)
)
def test_order_and_cuts_change_no_cell(name, cuts, seed):
    x, bounds = SAMPLES[name]
    parts = [
        Sketch.of(Observations(part), bounds)
        for part in np.split(rng(seed).permutation(x), sorted(cuts))
    ]
    merged, whole = functools.reduce(Sketch.then, parts), Sketch.of(Observations(x), bounds)
    np.testing.assert_equal(merged.cells().columns, whole.cells().columns)


@pytest.mark.parametrize(("x", "bounds"), SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("weighted", [False, True])
def test_any_shards_merge_into_the_one_fit_and_survive_saving(x, bounds, weighted):
    weights = rng(2).random(N) + 0.5 if weighted else np.ones(N)
    for support in (bounds, None):
        shards = [
            bp.LogBernstein(support).partial_fit(x[part], sample_weight=weights[part])
            for part in np.split(rng(3).permutation(N), [0, 1, 700, 90_000])
        ]
        stored = pickle.dumps(shards[0].merge(*shards[1:]))
        assert len(stored) < 10**6
        assert_same_fit(pickle.loads(stored), bp.density(x, support, sample_weight=weights), 1e-6)


def test_a_common_value_stays_exact_however_slowly_it_arrives():
    x = SAMPLES["an atom inside"][0]
    fit = bp.LogBernstein(HALF).partial_fit(rng().gamma(3, size=50_000))
    for chunk in x.reshape(-1, 500):
        fit.partial_fit(chunk)
    assert fit.atoms_ == {np.pi: pytest.approx((x == np.pi).sum() / fit.n_samples_, rel=0.01)}


@given(st.sampled_from([None, (0, 1), HALF]), st.floats(1e-100, 1e100), st.sampled_from([12, 2, 1]))
def test_a_change_of_units_changes_nothing(support, factor, digits):
    x = rng().beta(2, 4, 300).round(digits)
    plain, scaled = (
        bp.density(x, support),
        bp.density(factor * x, support and np.multiply(support, factor)),
    )
    np.testing.assert_allclose(scaled.pdf(factor * x) * factor, plain.pdf(x), 1e-6)


def test_a_small_fit_is_small_and_the_largest_is_bounded():
    assert len(pickle.dumps(bp.density(rng().random(100)))) < 20_000
    x = rng().normal(size=CAPACITY)
    assert len(pickle.dumps(bp.density(x, sample_weight=rng(1).random(x.size)))) < 10**6


def test_distinct_intervals_are_held_in_bounded_memory_whatever_the_cuts():
    x, (before, after) = rng().gamma(4, size=40_000), rng(1).random((2, 40_000))
    ends = np.array([x * before, np.where(after < 0.2, np.inf, x + after)])
    whole, stream = bp.density(bp.Intervals(*ends)), bp.LogBernstein(None)
    for part in np.split(ends[:, ::-1], [10, 3000, 25_000], axis=1):
        stream.partial_fit(bp.Intervals(*part))
    assert whole._fitted.summary.intervals.table.counts.size <= MOST_PAIRS
    assert_same_fit(stream, whole, 1e-8)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("support", [None, (0, np.inf), (0, 1)])
@pytest.mark.parametrize("place", [0, 12345])
def test_a_bad_value_is_found_in_a_large_sample_of_any_range(bad, support, place):
    x = rng().random(200_000) if support == (0, 1) else 10 ** rng().uniform(-300, 308.2, 200_000)
    x[place] = bad
    with pytest.raises(ValueError, match="1 of 200000 values"):
        bp.density(x, support)


@pytest.mark.parametrize("distinct", [3, 3000, 30_000, 60_000])
def test_a_large_tied_block_is_counted_as_numpy_does(distinct):
    x = rng().integers(distinct, size=N) / 7 - 1
    x[:2], weights = [0.0, -0.0], rng(1).random(N)
    values, index, counts = np.unique(x, return_inverse=True, return_counts=True)
    cells = Sketch.of(Observations(x, weights=weights), LINE).cells()
    lows, found, tallied = cells.lows, cells.weights, cells.counts
    assert (tallied.sum(), found.sum()) == (N, pytest.approx(weights.sum()))
    if values.size <= CAPACITY:
        np.testing.assert_array_equal([lows, tallied], [values, counts])
        np.testing.assert_allclose(found, np.bincount(index, weights))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1])
def test_a_bad_value_is_found_among_many_ties(bad):
    x = rng().poisson(5, N) * 1.0
    x[777] = bad
    with pytest.raises(ValueError, match=f"1 of {N} values"):
        bp.density(x, HALF)
