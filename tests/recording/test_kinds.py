"""Data as it was recorded. A warning where none is expected fails a test."""

import datetime
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import (
    ALL,
    assert_close,
    assert_same_fit,
    autoregression,
    each,
    metropolis,
    quietly,
    rng,
    sample,
    variation,
)
from scipy import stats

import bernpoly as bp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HALF = (0, np.inf)
TABLE = [0, 1, 3, 40, 900, 4000, 900, 40, 3, 1, 0]


def test_zeros_are_a_point_mass():
    x = np.r_[np.zeros(600), rng().gamma(2, 5, 400)]
    fit, rest = bp.density(x, HALF), bp.density(x[600:], HALF)
    assert fit.atoms_ == {0: 0.6}
    assert "60% at 0" in repr(fit)
    assert (fit.cdf(0), fit.sf(0), fit.pmf(0), fit.cdf(-1e-9), fit.median()) == (
        0.6,
        0.4,
        0.6,
        0,
        0,
    )
    assert_close(fit.pdf([1, 9]), 0.4 * rest.pdf([1, 9]), 1e-8)
    assert_close(
        [fit.ppf(0.8), fit.isf(0.2), fit.mean()], [rest.median()] * 2 + [0.4 * rest.mean()], 1e-8
    )
    assert fit.var() == pytest.approx(x.var(), rel=0.05)
    assert (fit.rvs(5000, 0) == 0).mean() == pytest.approx(0.6, abs=0.03)
    assert_close(fit.score_samples([0, 1]), np.log([0.6, fit.pdf(1)]))


@pytest.mark.parametrize(
    ("atoms", "rest"),
    [
        ({100: 300}, 100 * rng().beta(5, 2, 700)),
        ({0: 50, 1: 120}, sample(830)),
        ({0.37: 30}, sample(970)),
        ({-999: 20}, rng().integers(18, 90, 980)),
        ({0: 400}, rng().gamma(3, 2, 600).round(1) + 0.5),
    ],
)
def test_other_point_masses(atoms, rest):
    fit = bp.density(np.r_[np.repeat(list(atoms), list(atoms.values())), rest])
    assert fit.atoms_ == pytest.approx({value: count / 1000 for value, count in atoms.items()})
    assert fit.sf(max(*atoms, rest.max())) < 0.01


@pytest.mark.parametrize("unit", [1e-4, 1e4, -1.0])
def test_a_top_code_stops_the_curve(unit):
    x = np.minimum(np.random.default_rng(0).gamma(2, 1, 2000), 2.84) * unit
    fit, top = bp.density(x), 2.84 * unit
    assert (fit.sf(top) if unit > 0 else fit.cdf(top - 1e-9)) < 1e-9
    inside, outside = fit.pdf([0.999 * top, 1.001 * top]) * abs(unit)
    assert inside == pytest.approx(stats.gamma(2).pdf(2.84), rel=0.2)
    assert 0 < outside < 1e-9


def test_atoms_can_be_named_or_refused():
    x = np.r_[np.zeros(300), 0.5, sample(699)]
    assert bp.density(x, atoms=[0, 0.5, 7]).atoms_ == {0: 0.3, 0.5: 0.001, 7: 0}
    assert bp.density([0, 1, 1, 1], atoms=[0, 1]).ppf([0.2, 0.3]).tolist() == [0, 1]
    with pytest.warns(UserWarning, match="ties"):
        assert not bp.density(x, (0, 1), atoms=()).atoms_


def test_clean_samples_get_neither_atoms_nor_rounding():
    draws = (rng().normal, rng().exponential, lambda size: rng(size).random(size, np.float32))
    fits = [bp.density(draw(size=n)) for draw in draws for n in (*range(1, 60), 1000, 30_000)]
    assert sum(bool(fit.atoms_ or fit.rounding_) for fit in fits) <= 1


@pytest.mark.parametrize("n", [100, 5000, 1_000_000])
@pytest.mark.parametrize("unit", [0.1, 0.0254, 0.001])
def test_rounding_is_found_and_not_chased(n, unit):
    x = sample(n)
    fit, law = bp.density((x / unit).round() * unit, (0, 1)), stats.beta(2, 4)
    assert (fit.rounding_, fit.atoms_, len(fit.modes())) == (unit, {}, 1)
    assert (
        variation(fit, law) < 1.3 * variation(bp.density(x, (0, 1)), law) + 0.3 / np.sqrt(n) + 0.001
    )


def test_inches_given_in_centimetres():
    fit = bp.density((rng().normal(67, 3, 3000).round() * 2.54).round(1))
    assert fit.rounding_ == pytest.approx(2.54, rel=0.003)
    assert variation(fit, stats.norm(67 * 2.54, 3 * 2.54)) < 0.02


@pytest.mark.parametrize(
    ("law", "units"),
    [
        (stats.norm(70, 12), [1, 5, 10]),
        (stats.gamma(5, 0, 20), [1, 15, 30]),
        (stats.lognorm(0.5, 0, 4e4), [1, 1e3, 1e4]),
        (stats.norm(70, 12), [1e-9, 1, 5]),
        (stats.gamma(3), [0.14, 0.7, 1.4]),
    ],
)
def test_heaping_makes_no_modes(law, units):
    unit = rng().choice(units, 5000, p=[0.5, 0.3, 0.2])
    fit = bp.density((law.rvs(5000, random_state=1) / unit).round() * unit, HALF)
    assert (len(fit.modes()), fit.atoms_) == (1, {})
    assert variation(fit, law) < 0.025


def test_logarithms_of_whole_numbers_make_no_comb():
    assert len(bp.density(np.log(rng().poisson(30, 20_000))).modes()) == 1


@pytest.mark.parametrize(
    "law", [stats.poisson(0.3), stats.poisson(6), stats.nbinom(2, 0.2), stats.bernoulli(0.3)]
)
def test_counts_of_events(law):
    fit, k = bp.density(law.rvs(20_000, random_state=0)), np.arange(80)
    assert abs(fit.pmf(k) - law.pmf(k)).sum() < 0.03
    assert fit.pmf(k).sum() == pytest.approx(1, abs=1e-3)
    assert fit.pmf(0.5) == 0


@each(ALL)
@pytest.mark.parametrize("most", [4, 100])
@quietly()
def test_counts_give_the_fit_of_the_repeated_values(make, most):
    x, weights, counts = sample(60), sample(60, 1), rng().integers(0, most, 60)
    expected = make().fit(x.repeat(counts), sample_weight=weights.repeat(counts))
    assert_same_fit(make().fit(x, sample_weight=weights, counts=counts), expected, 1e-6)


def test_huge_counts_cost_nothing():
    for estimator in (
        bp.LogBernstein((0, 10)),
        bp.Recursive(bp.PowerOrder(1, 0.2), support=(0, 10)),
    ):
        fit = estimator.fit(range(11), counts=np.multiply(TABLE, 10**9))
        assert (fit.n_samples_, round(fit.mean())) == (sum(TABLE) * 10**9, 5)


def test_a_frequency_table_as_counts_and_as_weights():
    assert bp.density(range(11), counts=TABLE).std() == pytest.approx(0.6, abs=0.06)
    with pytest.warns(UserWarning, match="counts="):
        assert bp.density(range(11), sample_weight=TABLE).std() == pytest.approx(0.6, abs=0.2)


LAW = stats.weibull_min(1.5, scale=2)
TIMES, VISITS = LAW.rvs(3000, random_state=0), rng(1).uniform(0, 6, 3000)
CENSORED = {
    "right": (np.minimum(TIMES, VISITS), np.where(TIMES < VISITS, TIMES, np.inf)),
    "left": (np.where(TIMES < 1, -np.inf, TIMES), np.maximum(TIMES, 1)),
    "interval": (np.floor(TIMES + VISITS) - VISITS, np.floor(TIMES + VISITS) - VISITS + 1),
    "binned": (
        np.floor(2 * TIMES.clip(0, 4)) / 2,
        np.where(TIMES < 4, np.ceil(2 * TIMES) / 2, np.inf),
    ),
}


@pytest.mark.parametrize("ends", CENSORED.values(), ids=CENSORED)
def test_intervals_are_fitted_by_their_likelihood(ends):
    assert variation(bp.density(bp.Intervals(*ends), HALF), LAW) < 0.04


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("n", [200, 4000])
def test_a_survival_curve_keeps_its_plateau(n, side):
    rng = np.random.default_rng(n)
    x = np.where(rng.random(n) < 0.7, rng.gamma(2, 0.5, n), np.inf)
    limits, at = rng.uniform(4, 12, n), np.array([1, 2, 4])
    ends = side * np.array([np.minimum(x, limits), np.where(x < limits, x, np.inf)])
    fit = bp.density(bp.Intervals(*ends[::side]))
    beyond = fit.sf(at) if side > 0 else fit.cdf(-at)
    np.testing.assert_allclose(beyond, (x[:, None] > at).mean(axis=0), atol=0.5 / np.sqrt(n))
    assert len(fit.modes()) == 1


@pytest.mark.parametrize("side", [1, -1])
def test_answers_past_the_censoring_are_called_guesses(side):
    ends = side * np.array([np.minimum(TIMES, 2), np.where(TIMES < 2, TIMES, np.inf)])
    fit = bp.density(bp.Intervals(*ends[::side]))
    quantile = fit.ppf if side > 0 else fit.isf
    assert side * quantile(0.5) == pytest.approx(LAW.median(), rel=0.05)
    assert side * quantile(1) == np.inf
    for ask in (lambda: quantile(0.8), fit.mean, fit.hdi, lambda: fit.rvs(50, 0)):
        with pytest.warns(UserWarning, match=f"guess: 3[678]% of the mass lies .* {2 * side},"):
            ask()


def test_a_low_detection_limit_leaves_the_mean_trustworthy():
    ends = np.where(TIMES < 0.5, -np.inf, TIMES), np.maximum(TIMES, 0.5)
    fit = bp.density(bp.Intervals(*ends), HALF)
    assert fit.mean() == pytest.approx(TIMES.mean(), rel=0.01)
    with pytest.warns(UserWarning, match="below 0.5"):
        fit.ppf(0.05)


def test_equal_ends_are_values_and_pandas_bins_are_intervals():
    assert_same_fit(bp.density(bp.Intervals(TIMES, TIMES)), bp.density(TIMES))
    cut = pd.cut(pd.Series(TIMES), [0, 1, 2, 4, 99])
    table = cut.value_counts(sort=False)
    expected = bp.density(bp.Intervals([0, 1, 2, 4], [1, 2, 4, 99]), counts=table.to_numpy())
    assert_same_fit(bp.density(table.index, counts=table), expected)
    assert_same_fit(bp.density(cut), expected)


def test_a_metropolis_chain_has_one_mode_and_is_recognised():
    x = metropolis(20_000, 8)
    fit = bp.density(x, correlated=True)
    assert (len(fit.modes()), fit.atoms_) == (1, {})
    assert variation(fit, stats.norm()) < 0.03
    with pytest.warns(UserWarning, match="correlated=True"):
        bp.density(x)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95])
def test_the_effective_size_of_chains(correlation):
    x, expected = (
        autoregression(80_000, correlation),
        80_000 * (1 - correlation) / (1 + correlation),
    )
    assert bp.density(x.reshape(4, -1), correlated=True).n_effective_ == pytest.approx(
        expected, rel=0.3
    )
    assert bp.density(np.sort(x)).n_effective_ == 80_000


def test_intervals_from_a_chain_cover():
    at = np.linspace(-2, 2, 9)
    limits = [
        bp.density(autoregression(4000, 0.95, k), correlated=True).confidence_interval(at)
        for k in range(40)
    ]
    assert (
        np.mean([(low < stats.norm.pdf(at)) & (stats.norm.pdf(at) < high) for low, high in limits])
        > 0.9
    )


@pytest.mark.parametrize("concentration", [0.3, 3, 300])
@pytest.mark.parametrize("digits", [12, 0])
def test_angles_wrap(concentration, digits):
    x = np.degrees(rng().vonmises(0.05, concentration, 2000)).round(digits)
    fit, at = bp.density(x, (0, 360), periodic=True), np.arange(0.25, 360, 0.5)
    truth = stats.vonmises.pdf(np.radians(at), concentration, 0.05) * np.pi / 180
    assert abs(fit.pdf(at) - truth).sum() / 4 < 0.04
    assert_close(fit.pdf([360, -10, 730]), fit.pdf([0, 350, 10]))
    assert (
        abs(np.diff(np.log(fit.pdf(np.r_[at, at[0]]) + 1e-3))).max()
        < abs(np.diff(np.log(truth + 1e-3))).max() + 0.05
    )
    assert abs((fit.mean() - np.degrees(stats.circmean(np.radians(x))) + 180) % 360 - 180) < 3


DAYS = (19_000 + rng().gamma(3, 30, 300)).round()
STAMPS = np.datetime64("1970-01-01") + DAYS.astype("m8[D]")
DATES = {
    "NumPy": STAMPS,
    "nanoseconds": STAMPS.astype("M8[ns]"),
    "Python": STAMPS.tolist(),
    "pandas": pd.Series(STAMPS),
    "pandas frame": pd.DataFrame({"day": STAMPS}),
    "polars": pl.Series(STAMPS),
    "Dask": da.from_array(STAMPS, 70),
}


@pytest.mark.parametrize("x", DATES.values(), ids=DATES)
@pytest.mark.parametrize("options", [{}, {"method": "vitale", "order": 20}])
def test_dates_are_days(x, options):
    fit = bp.density(x, ("2022-01-01", datetime.date(2024, 1, 1)), **options)
    plain = bp.density(DAYS, (18_993, 19_723), **options)
    fit.save("model.json")
    for twin in (fit, bp.load("model.json")):
        assert_close(twin.pdf(STAMPS), plain.pdf(DAYS))
        assert_close(twin.cdf("2022-04-01"), plain.cdf(19_083))
        assert_close((twin.mean() - np.datetime64("1970")) / np.timedelta64(1, "D"), plain.mean())
        assert twin.rvs(3, 0).dtype.kind == "M"
        assert twin.support_[0] == np.datetime64("2022-01-01")


def test_zones_durations_and_times_of_day():
    local = pd.Series(STAMPS.astype("M8[s]")).dt.tz_localize("Asia/Tokyo")
    for x in (local, pl.from_pandas(local)):
        fit = bp.density(x)
        assert str(fit.median().tz) == "Asia/Tokyo"
        assert fit.cdf(fit.median().tz_convert("UTC")) == pytest.approx(0.5)
        assert fit.rounding_ == np.timedelta64(1, "D")
    with pytest.raises(ValueError, match="time zone"):
        fit.update(STAMPS[0])
    waits = bp.density(pd.to_timedelta(rng().exponential(30, 2000), "min"))
    assert waits.mean() / np.timedelta64(1, "m") == pytest.approx(30, rel=0.1)
    night = [datetime.time(int(m) // 60 % 24, int(m) % 60) for m in rng().normal(1410, 60, 500)]
    assert bp.density(night, (0, 1), periodic=True).mean().hour == 23


KINDS = {
    "atoms": (np.maximum(rng().normal(size=3000), 0), {}),
    "rounding": (TIMES.round(1), {"rounding": 0.1, "adjust": 1.5}),
    "periodic": (rng().vonmises(3, 2, 3000), {"support": (0, 2 * np.pi), "periodic": True}),
    "correlated": (autoregression(3000, 0.8), {"correlated": True}),
    "dates": (STAMPS.repeat(10), {}),
    "intervals": (np.array(CENSORED["right"]).T, {}),
}


@pytest.mark.parametrize(("x", "options"), KINDS.values(), ids=KINDS)
def test_each_kind_in_streams_merges_files_and_dask(x, options):
    def data(rows):
        return bp.Intervals(rows[:, 0], rows[:, 1]) if rows.ndim == 2 else rows

    whole = bp.density(data(x), **options)
    with quietly():  # a part may have too few distinct rows
        first, second = (bp.density(data(part), **options) for part in (x[:1024], x[1024:]))
    stream = pickle.loads(pickle.dumps(first)).partial_fit(data(x[1024:]))
    for fit in (first.merge(second), stream, bp.density(data(da.from_array(x, 700)), **options)):
        assert_same_fit(fit, whole, 1e-7)
        assert repr(fit) == repr(whole)


@pytest.mark.parametrize(
    ("x", "named", "options", "cause"),
    [
        (bp.Intervals([1, 3], [2, 2]), {}, {}, "1 of 2 intervals are reversed"),
        (bp.Intervals([1, 3], [2]), {}, {}, "2 lower ends"),
        (bp.Intervals([1, np.nan], [2, 3]), {}, {}, "missing"),
        (bp.Intervals([-3], [-2]), {}, {}, "outside the support"),
        (bp.Intervals([1], [2]), {}, {"correlated": True}, "exact values"),
        (bp.Intervals([1], [np.inf]), {}, {"periodic": True}, "censored"),
        ([1, 2], {"counts": [1, -1]}, {}, "negative"),
        ([1, 2], {"counts": [1, 0.5]}, {}, "fractions"),
        ([1, 2], {"counts": [2**53, 9]}, {}, "limit"),
        ([1, 2.5], {}, {"rounding": 1}, "contradicts rounding=1"),
        (STAMPS, {}, {}, "datetime"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(x, named, options, cause):
    fit = bp.density([1, 2, 4, 5, 7], (0, 9), **options)
    before = fit.pdf(3)
    for learn in (fit.fit, fit.partial_fit):
        with pytest.raises(ValueError, match=cause):
            learn(x, **named)
    assert (fit.n_samples_, fit.pdf(3)) == (5, before)


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (bp.Intervals([1, 2], np.inf), {}, "every observation is censored"),
        (bp.Intervals([1], [2]), {"method": "vitale"}, "only the default"),
        ([1, 2], {"periodic": True, "support": HALF}, "two finite ends"),
        ([1, 2], {"rounding": -1}, "positive unit"),
        ([1, 2], {"atoms": [-1], "support": HALF}, "in the support"),
        ([1, 2], {"adjust": 0}, "adjust"),
    ],
)
def test_bad_options(x, options, cause):
    with pytest.raises(ValueError, match=cause):
        bp.density(x, **options)


@pytest.mark.parametrize("far", [99, 1e22])
def test_a_tied_outlier_is_not_spread_over_the_gap_before_it(far):
    x = np.r_[np.log(rng().gamma(9, 2, 800).round()), [far] * 3]
    np.testing.assert_allclose(bp.density(x, discrete=False).sf([6, 0.9 * far]), 3 / 803, rtol=0.02)


def test_a_lattice_too_fine_for_the_doubles_holds_no_value():
    near = [0.13133890710772841, 0.5089382650424477, 0.5910250819847779, 0.8701202595887008]
    assert bp.density([*near, *[1515799181254.0774] * 3]).cdf(9) == pytest.approx(4 / 7, abs=0.05)


def test_an_atom_among_copied_values_whose_neighbours_are_single():
    times = rng(1).integers(1, 3, 60) * rng(2).integers(3, 6, 60)
    x = np.r_[rng().standard_cauchy(60).repeat(times), np.zeros(200), rng().normal(0, 1e-3, 8)]
    assert bp.density(rng().permutation(x)).atoms_ == {0: pytest.approx(200 / x.size)}
