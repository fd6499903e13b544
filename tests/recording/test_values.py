"""The recorded values: `pmf`, and `discrete`. A warning where none is expected fails a test."""

import pickle

import numpy as np
import pytest
from cases import assert_close, assert_same_fit, column, quietly, rng
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bernpoly as bp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PRICES = rng().choice(np.arange(100, 10_000, 3), 31, replace=False) / 100
SOLD = rng(1).integers(5000, 60_000, 31)
TIED = {
    "table": column("diamonds.table"),
    "visibility": column("weather.visib"),
    "temperature": column("weather.temp"),
    "prices": PRICES.repeat(SOLD // 20),
    "logarithms": np.log(rng().poisson(30, 20_000)),
    "thousands of values": rng().zipf(1.3, 200_000).clip(0, 9000) ** 0.5,
}


@pytest.mark.parametrize("x", TIED.values(), ids=TIED)
@quietly()
def test_a_common_value_has_its_share_and_a_repeated_one_is_possible(x):
    values, counts = np.unique(x, return_counts=True)
    pmf, shares = bp.density(x).pmf(values), counts / x.size
    assert (abs(pmf - shares) <= 2.5 * np.sqrt(shares / x.size)).all()
    assert (pmf[counts > 1] > 0).all()
    assert pmf.sum() <= 1 + 1e-12


@quietly()
def test_a_price_list_is_worth_all_its_sales():
    fit = bp.density(PRICES, counts=SOLD)
    assert fit.n_effective_ == SOLD.sum()
    np.testing.assert_allclose(fit.pmf(PRICES), SOLD / SOLD.sum(), rtol=0.01)
    assert fit.pmf(PRICES + 0.01).max() < 1e-8


def test_values_seldom_seen_lean_on_the_curve():
    law, k = stats.poisson(40), np.arange(120)
    x = law.rvs(150, random_state=0)
    pmf = bp.density(x).pmf(k)
    assert (pmf[20:60] > 0).all()
    assert (
        abs(pmf - law.pmf(k)).sum() < 0.4 * abs(np.bincount(x, None, 120) / 150 - law.pmf(k)).sum()
    )
    assert pmf.sum() == pytest.approx(1, abs=1e-3)


def test_weights_and_float_noise_in_the_pmf():
    x = np.r_[[0.3] * 300, [3 * 0.1] * 300, [0.4] * 400, [0.5] * 100]
    fit = bp.density(x, sample_weight=np.where(x < 0.35, 0.5, 1))
    assert fit.pmf([0.3, 3 * 0.1, 0.4, 0.30001]) == pytest.approx([0.375, 0.375, 0.5, 0], abs=0.03)


def test_continuous_values_have_no_probability():
    x = rng().normal(size=500)
    assert not bp.density(x).pmf(np.r_[x, 0.0, np.inf]).any()


def test_rare_events():
    x = rng().poisson(0.05, 20_000)
    fit = bp.density(x)
    assert "discrete" in repr(fit)
    assert [fit.mean(), fit.cdf(0), fit.pmf(0)] == pytest.approx(
        [x.mean(), *[(x == 0).mean()] * 2], 0.02
    )
    assert fit.pdf(0.3) > 0


def test_a_value_that_never_comes_in_a_large_sample_is_all_but_impossible():
    assert bp.density(rng().zipf(2, 20_000)).pmf([0, 1]) == pytest.approx([0, 0.61], abs=0.008)
    assert bp.density(rng().zipf(2, 20_000)).pmf(0) < 1e-4
    assert set(bp.density(rng().integers(1, 6, 2000)).rvs(100_000, 0)) == {1, 2, 3, 4, 5}


@pytest.mark.parametrize(
    ("x", "options", "expected"),
    [
        (rng().random(200) < 0.3, {}, True),
        (rng().integers(1, 6, 500), {}, True),
        (rng().poisson(2, 500) * (rng(1).random(500) < 0.2), {}, True),
        (rng().poisson(50, 500) * (rng(1).random(500) < 0.2), {}, False),
        (rng().normal(170, 7, 500).round(), {}, False),
        (rng().integers(1, 6, 500) / 2, {}, True),
        (np.sqrt(rng().integers(1, 6, 500)), {}, True),
        ([0.7], {}, True),
        ([1, 2, 4, 5, 7], {}, False),
        (rng().integers(1, 6, 500), {"rounding": 1}, False),
        (rng().integers(1, 6, 500), {"discrete": False}, False),
    ],
)
def test_which_values_are_discrete_unasked(x, options, expected):
    fit = bp.density(x, **options)
    assert ("; discrete" in repr(fit)) == expected == np.isin(fit.ppf([0.93, 0.97]), x).all()


DISCRETE = {
    "counts": (rng().poisson(3, 60), {}),
    "a long tail": (rng().negative_binomial(1, 0.05, 80), {}),
    "even numbers": (2 * rng().binomial(6, 0.3, 40) - 4, {}),
    "an atom off the lattice": (np.r_[rng().poisson(9, 90), [-0.5] * 30], {}),
    "within bounds": (rng().binomial(10, 0.8, 30), {"support": (0, 10)}),
    "hours": (rng().normal(23, 3, 70).round(), {"support": (0, 24), "periodic": True}),
}


@pytest.mark.parametrize(("x", "options"), DISCRETE.values(), ids=DISCRETE)
def test_discrete_answers_agree_with_the_pmf(x, options):
    fit = pickle.loads(pickle.dumps(bp.density(x, discrete=True, **options)))
    k = np.arange(0, 24, 0.5) if "periodic" in options else np.arange(-4000, 60_000, 0.5)
    pmf = fit.pmf(k)
    assert pmf.sum() == pytest.approx(1, abs=1e-8)
    assert_close(fit.cdf(k), pmf.cumsum(), 1e-8)
    assert_close(fit.cdf(k + 0.2) + fit.sf(k), 1, 1e-12)
    held = k[pmf > 1e-7]
    assert (fit.ppf(fit.cdf(held)) == held).all()
    assert (fit.isf(fit.sf(held)) == held).all()
    assert (fit.ppf(fit.cdf(held) - fit.pmf(held) / 2) == held).all()
    assert (fit.pmf(fit.rvs(2000, 0)) > 0).all()
    assert_close(fit.score_samples(held), np.log(fit.pmf(held)))
    assert fit.entropy() == pytest.approx(stats.entropy(pmf), abs=1e-6)
    assert fit.modes()[0] == k[pmf.argmax()]
    inside = np.any([(low <= k) & (k <= high) for low, high in fit.hdi(0.8)], axis=0) & (pmf > 0)
    assert pmf[inside].sum() - pmf[inside].min() < 0.8 <= pmf[inside].sum()
    assert pmf[inside].min() >= pmf[~inside].max()
    if "periodic" not in options:
        assert fit.mean() == pytest.approx(pmf @ k, rel=1e-4)
        assert fit.var() == pytest.approx(pmf @ (k - pmf @ k) ** 2, rel=2e-3)
    assert_close(fit.pdf(held), bp.density(x, discrete=False, **options).pdf(held))


@quietly()
def test_codes_on_no_lattice_are_their_own_table():
    codes, counts = np.sqrt([2, 3, 5, 11, 13]), np.array([40, 1, 7, 30, 2])
    fit = bp.density(codes, counts=counts, discrete=True)
    assert_close([fit.pmf(codes), fit.cdf(codes)], [counts / 80, counts.cumsum() / 80])
    assert_close(fit.mean(), codes @ counts / 80)
    assert fit.ppf([0, 0.5, 0.51, 1]).tolist() == codes[[0, 0, 1, 4]].tolist()


def test_values_that_cannot_be_listed_are_not_discrete_and_it_says_so():
    with pytest.warns(UserWarning, match="discrete=True needs"):
        assert bp.density(rng().random(50_000), discrete=True).median() == pytest.approx(0.5, 0.02)
    with pytest.raises(ValueError, match="discrete"):
        bp.density([1, 2], discrete="yes")


@given(
    st.lists(
        st.tuples(st.integers(-9, 40), st.sampled_from([1, 2, 9, 10**6])), min_size=1, max_size=12
    )
)
@quietly()
def test_any_table_gives_a_discrete_distribution(rows):
    values, counts = np.array(rows).T
    fit, k = bp.density(values, counts=counts, discrete=True), np.arange(-60.0, 90)
    assert_close(np.diff(fit.cdf(k)), fit.pmf(k[1:]), 1e-9)
    assert (fit.pmf(values) > 0).all()
    assert fit.cdf(fit.median()) >= 0.5 - 1e-9


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("discrete", [True, False])
def test_a_censoring_limit_is_on_the_recorded_scale(side, discrete):
    k = rng().poisson(3, 3000)
    ends = side * np.array([np.minimum(k, 4), np.where(k > 4, np.inf, k)])
    fit = bp.density(bp.Intervals(*ends[::side]), discrete=discrete)
    assert fit.pmf(side * np.arange(5)) == pytest.approx(stats.poisson.pmf(range(5), 3), abs=0.02)
    assert (fit.sf(4.5) if side > 0 else fit.cdf(-4.5)) == pytest.approx((k > 4).mean(), abs=0.008)


def test_heaped_times_with_censoring_among_them():
    law, units = stats.weibull_min(1.5, 0, 30), rng().choice([1, 6], 20_000)
    x = (law.rvs(20_000, random_state=1) / units).round() * units
    limits = rng(2).integers(1, 90, 20_000)
    fit = bp.density(bp.Intervals(np.minimum(x, limits), np.where(x > limits, np.inf, x)))
    at = np.array([9, 21, 39, 57])
    assert fit.cdf(at) == pytest.approx(law.cdf(at), abs=0.015)
    assert len(fit.modes()) == 1
    assert fit.pmf([24, 25, 48]) == pytest.approx([(x == v).mean() for v in (24, 25, 48)], rel=0.12)


def test_a_stream_may_start_with_censored_values_alone():
    censored, exact = bp.Intervals([2, 3], np.inf), rng().gamma(3, size=50)
    fit = pickle.loads(pickle.dumps(bp.LogBernstein(None).partial_fit(censored)))
    assert "all censored" in repr(fit)
    with pytest.raises(ValueError, match="every observation is censored"):
        fit.pdf(1)
    other = bp.density(exact)
    assert_same_fit(fit.merge(other), other.merge(fit))
    assert_same_fit(fit.partial_fit(exact), other.partial_fit(censored))


def test_a_large_sample_in_order_has_its_own_lattice_and_not_that_of_some_rows():
    assert bp.density(np.arange(309_249.0)).rounding_ == 1


def test_sparse_whole_numbers_leave_room_for_others():
    x = rng().integers(8e8, 15e8, 300).repeat(2)
    with quietly():
        fit = bp.density(x, discrete=True)
    assert (fit.rounding_, np.isfinite(fit.score([x[0], 1_000_000_001]))) == (1, True)


def test_an_unseen_value_is_named_as_roughly_as_the_seen_ones_were():
    x = (rng().normal(700, 60, 300).round() * 2.54).round(1)
    others = np.setdiff1d((np.arange(650, 750) * 2.54).round(1), x)
    assert (bp.density(x).pmf(others) > 0).mean() > 0.9


def test_the_modes_of_a_wide_discrete_variable_are_values():
    x = np.r_[rng().lognormal(11, 1.5, 5000).round(), [5000] * 40]
    assert bp.density(x, discrete=True).modes().tolist() == [5000]


def test_many_zeros_among_spread_counts_are_an_atom():
    x = rng().negative_binomial(1, 0.03, 20_000) * (rng(1).random(20_000) < 0.965)
    assert bp.density(x).cdf(0) == pytest.approx((x == 0).mean())
