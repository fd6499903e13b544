"""The curve under any kind of tie. A warning where none is expected fails a test."""

import pickle

import dask.array as da
import numpy as np
import pytest
from cases import assert_same_fit, column, moved, quietly, rng, variation
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import bernpoly as bp
from bernpoly._summary.sketch import CAPACITY

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LINE = (-np.inf, np.inf)


def rounded(x, unit):
    return (x / unit).round() * unit


def heaped(units, shares):
    return lambda x, r: rounded(x, r.choice(units, x.size, p=shares))


def noisy(x, r, size):
    start = size * r.random(x.size)
    return (start + x) - start


GAMMA, LOGNORMAL = stats.gamma(6, 0, 15), stats.lognorm(0.7, 0, 20)
RECORDINGS = {
    "rounded twice": (GAMMA, lambda x, r: rounded(x, 2.2).round()),
    "with a value skipped now and then": (GAMMA, lambda x, r: rounded(x, 4.3 / 4).round()),
    "with a value doubled now and then": (GAMMA, lambda x, r: rounded(x.round(), 1.1)),
    "two digits": (GAMMA, lambda x, r: rounded(x, 10 ** np.floor(np.log10(x) - 1))),
    "prices": (
        LOGNORMAL,
        lambda x, r: np.where(r.random(x.size) < 0.6, np.ceil(x) - 0.01, x.round(2)),
    ),
    "two price endings": (
        GAMMA,
        lambda x, r: heaped([0.01, 5], [0.3, 0.7])(x, r) - r.choice([0, 0.01], x.size),
    ),
    "slight heaping": (GAMMA, heaped([1, 10], [0.95, 0.05])),
    "heaps on heaps": (GAMMA, heaped([1, 5, 10], [0.3, 0.3, 0.4])),
    "heaps among exact values": (GAMMA, heaped([1e-9, 10], [0.7, 0.3])),
    "strays among rounded values": (GAMMA, heaped([1e-9, 7], [0.001, 0.999])),
    "fractions": (GAMMA, lambda x, r: rounded(x, 200 / r.integers(8, 40, x.size))),
    "float noise": (GAMMA, lambda x, r: noisy(rounded(x, 3.3), r, 1e3)),
    "the noise of timestamps": (GAMMA, lambda x, r: noisy(rounded(x, 3.3), r, 2e9)),
}


@pytest.mark.parametrize(("law", "record"), RECORDINGS.values(), ids=RECORDINGS)
@pytest.mark.parametrize(("n", "most"), [(1000, 0.07), (20_000, 0.03), (400_000, 0.03)])
def test_the_curve_is_that_of_the_true_values(law, record, n, most):
    fit = bp.density(record(law.rvs(n, random_state=n), rng()))
    assert (len(fit.modes()), fit.atoms_, fit.n_effective_) == (1, {}, n)
    assert variation(fit, law) < most


@pytest.mark.parametrize("name", ["rounded twice", "heaps on heaps", "heaps among exact values"])
def test_ties_with_weights_in_streams_merges_and_dask(name):
    law, record = RECORDINGS[name]
    x, weights = record(law.rvs(90_000, random_state=0), rng()), rng(1).uniform(0.2, 2, 90_000)
    whole, stream = bp.density(x, sample_weight=weights), bp.LogBernstein(None)
    assert (len(whole.modes()), variation(whole, law) < 0.02) == (1, True)
    parts = np.split(np.arange(x.size), [5, 3000, 80_000])
    for part in parts:
        stream = pickle.loads(
            pickle.dumps(stream.partial_fit(x[part], sample_weight=weights[part]))
        )
    shards = [bp.LogBernstein(None).partial_fit(x[p], sample_weight=weights[p]) for p in parts]
    lazy = bp.density(da.from_array(x, 25_000), sample_weight=da.from_array(weights, 25_000))
    for fit in (stream, shards[-1].merge(*shards[:-1]), lazy):
        assert_same_fit(fit, whole, 1e-4)
        assert fit.pmf(90) == pytest.approx(whole.pmf(90), rel=0.02)


def test_a_unit_that_changes_at_a_thousand_leaves_no_hole():
    v = rng().lognormal(7, 1.8, 5000)
    fit = bp.density(np.where(v < 1000, v.round(), v.round(-3)), discrete=False)
    assert fit.median() == pytest.approx(np.median(v), rel=0.04)
    assert fit.pdf(1600) == pytest.approx(stats.lognorm.pdf(1600, 1.8, 0, np.exp(7)), rel=0.1)


def test_proportions_of_varying_counts_make_one_hump():
    random = rng()
    k = random.integers(3, 40, 30_000)
    fit = bp.density(random.binomial(k, 0.4) / k, (0, 1))
    assert set(fit.atoms_) <= {0, 1}
    assert [mode for mode in fit.modes() if 0 < mode < 1] == [pytest.approx(0.4, abs=0.03)]


def test_heaps_among_more_values_than_the_summary_holds():
    law = stats.lognorm(1, 0, np.exp(5))
    x = heaped([0.01, 10], [0.7, 0.3])(law.rvs(10**6, random_state=0), rng())
    fit = bp.density(x)
    assert np.unique(x).size > CAPACITY
    assert (len(fit.modes()), fit.atoms_, fit.rounding_) == (1, {}, 0.01)
    assert variation(fit, law) < 0.01
    at = [50, 400, 50.015]
    assert fit.pmf(at) == pytest.approx([np.isclose(x, value).mean() for value in at], rel=0.03)
    assert fit.pmf(50.01) == pytest.approx(0.007 * law.pdf(50), rel=0.25)
    # Far out, the heaps are too small to be told from chance, and stay spread.
    assert fit.pmf(1505) == pytest.approx(0.01 * law.pdf(1505), rel=0.25)


@pytest.mark.parametrize(("distinct", "times"), [(500, 5), (3000, 40), (60_000, 8)])
@pytest.mark.parametrize("digits", [12, 1])
def test_copied_rows_count_once_in_the_curve(distinct, times, digits):
    x = GAMMA.rvs(distinct, random_state=0).round(digits)
    fit, plain = bp.density(rng().permutation(x.repeat(times))), bp.density(x)
    assert fit.n_effective_ == distinct * times
    assert moved(plain, fit) < 0.5 / np.sqrt(distinct) + 0.002
    widths = [np.ptp(each.confidence_interval(80)) for each in (fit, plain)]
    assert widths[0] == pytest.approx(widths[1], rel=0.35)


def test_a_bootstrap_sample_has_no_false_mode():
    fit = bp.density(rng().choice(GAMMA.rvs(5000, random_state=0), 5000))
    assert (len(fit.modes()), fit.atoms_) == (1, {})


def test_temperatures_stored_through_another_unit():
    fit = bp.density(column("weather.temp"))
    assert (sorted(fit.modes()), fit.atoms_) == (pytest.approx([37, 73], abs=3), {})


def test_the_true_peaks_of_carats_survive():
    fit = bp.density(column("diamonds.carat"))
    for peak in (0.31, 0.41, 0.51, 0.71, 1.01, 1.51, 2.01):
        assert abs(fit.modes() - peak).min() < 0.025
    assert (fit.pdf([0.71, 1.01, 1.51]) > 3 * fit.pdf([0.65, 0.96, 1.42])).all()
    assert not fit.atoms_


def test_the_gap_in_the_prices_of_diamonds_survives():
    fit = bp.density(column("diamonds.price"))
    assert fit.pdf(1500) < 0.05 * fit.pdf([1400, 1600]).min()


@pytest.mark.parametrize("record", [lambda x, r: x, heaped([1, 5], [0.8, 0.2]), heaped([2], [1])])
def test_atoms_at_zero_and_at_a_ceiling_survive(record):
    x = record(rng().normal(45, 40, 20_000), rng(1)).clip(0, 100)
    fit = bp.density(x)
    assert fit.atoms_ == pytest.approx({0: (x == 0).mean(), 100: (x == 100).mean()})
    assert fit.sf(100) < 0.002


def test_z_scores_give_the_same_curve():
    x = column("diamonds.table")
    z = bp.density((x - x.mean()) / x.std(), LINE)
    assert not z.atoms_
    assert moved(bp.density(x, LINE), z, 1 / x.std(), -x.mean() / x.std()) < 0.001


NAMES = st.sampled_from([name for name in RECORDINGS if "noise" not in name])


def drawn(name, n, seed):
    law, record = RECORDINGS[name]
    return record(law.rvs(n, random_state=seed), rng(seed))


SAMPLES = st.builds(drawn, NAMES, st.sampled_from([200, 3000, 30_000]), st.integers(0, 99))


@settings(max_examples=30)
@given(SAMPLES, st.floats(1e-6, 1e6), st.sampled_from([-1, 1]), st.floats(-1e3, 1e3))
def test_a_change_of_units_or_offset_moves_the_fit_little(x, factor, sign, shift):
    slope = sign * factor
    other = bp.density(slope * (x + shift), LINE)
    assert moved(bp.density(x, LINE), other, slope, slope * shift) < 0.01


@settings(max_examples=30)
@given(SAMPLES, st.floats(1, 1e7))
@example(drawn("two price endings", 200, 7), 2156109.0)
def test_float_noise_moves_the_fit_little(x, size):
    assert moved(bp.density(x, LINE), bp.density(noisy(x, rng(), size), LINE)) < 0.01


@settings(max_examples=30)
@given(SAMPLES, st.floats(0.02, 0.98), st.booleans())
def test_one_more_row_moves_the_fit_little(x, level, is_new):
    row = np.quantile(x, level) + 0.0123 * is_new
    assert moved(bp.density(x), bp.density(np.append(x, row))) < 0.01 + 4 / x.size


@settings(max_examples=8)
@given(st.floats(0, 0.8), st.sampled_from([1, 5, 20]), st.integers(0, 99))
def test_outgrowing_the_summary_moves_the_fit_little(share, unit, seed):
    exact = GAMMA.rvs(CAPACITY + 10, random_state=seed)
    ties = rounded(GAMMA.rvs(int(CAPACITY * share / (1 - share)), random_state=seed + 100), unit)
    room = CAPACITY - np.unique(ties).size
    before, after = (bp.density(np.append(ties, exact[:size])) for size in (room, room + 1))
    assert before._fitted.summary.sketch.shift < after._fitted.summary.sketch.shift
    assert moved(before, after) < 0.01


def test_one_more_price_changes_no_worth():
    prices, counts = rng().uniform(1, 100, 31).round(2), rng(1).integers(5000, 60_000, 31)
    for size in (30, 31):
        fit = bp.density(prices[:size], counts=counts[:size], discrete=True)
        assert fit.n_effective_ == counts[:size].sum()


@pytest.mark.parametrize("size", [100, 400])
@quietly()
def test_a_longer_price_list_is_not_said_to_be_worth_less(size):
    counts = rng(1).integers(100, 1000, size)
    assert bp.density(rng().lognormal(3, 1, size).round(2), counts=counts).n_effective_ == sum(
        counts
    )


def test_a_few_huge_ties_do_not_let_the_curve_drift():
    # The column r7 of IMDb's film ratings, as the R package ggplot2movies has them.
    values = np.array([0, 4.5, 14.5, 24.5, 34.5, 44.5, 45.5, 64.5, 74.5, 84.5, 100])
    counts = np.array([7789, 10_596, 20_700, 14_052, 3664, 1271, 439, 211, 24, 39, 3])
    mean = values @ counts / counts.sum()
    assert bp.density(values, counts=counts).mean() == pytest.approx(mean, rel=0.04)


@pytest.mark.parametrize("seed", range(8))
def test_ties_of_many_sizes_leave_no_mass_below_a_floor(seed):
    wages = rng(seed).choice(column("cps.wage"), 20_000, replace=False)  # none is under 50
    assert 20_000 * bp.density(wages, discrete=False).cdf(50) < 30


def test_a_fraction_alone_in_its_clearing_is_no_atom():
    k = rng(0).integers(10, 40, 20_000)
    assert not bp.density((rng(1).normal(3, 0.25, k.size) * k).round() / k).atoms_


def test_three_atoms_that_span_the_data_are_no_heaps_but_three_inside_it_are():
    x = rng().beta(2, 2, 3000)
    assert len(bp.density(np.r_[x, [0, 0.5, 1] * 200]).atoms_) == 3
    assert not bp.density(np.r_[x, [0.25, 0.5, 0.75] * 200]).atoms_


def test_codes_beside_the_data_are_atoms_though_one_is_not_at_an_end():
    x = np.r_[rng().normal(45, 12, 5000).round(), [999] * 150, [9999] * 100]
    assert bp.density(x).atoms_ == pytest.approx({999: 150 / x.size, 9999: 100 / x.size})


@pytest.mark.parametrize("seed", range(18, 30))
@quietly()
def test_ties_across_all_magnitudes_give_a_distribution(seed):
    random = rng(seed)
    values = np.r_[10 ** random.uniform(-300, 300, 8), random.uniform(-10, 10, 12), -1e300]
    fit = bp.density(values, counts=random.choice([1, 2, 40, 10**6], values.size))
    assert np.isfinite([*fit.ppf([0.01, 0.5, 0.99]), *fit.score_samples(values)]).all()
