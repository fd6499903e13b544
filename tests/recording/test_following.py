"""Probabilities follow the data where it contradicts the curve, and are the curve's elsewhere."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from cases import assert_close, column, quietly, rng
from scipy import special, stats

import bernpoly as bp
from bernpoly._cli import main
from bernpoly._distribution import tree


def rounded(x, unit):
    return (x / unit).round() * unit


def loans(n=10_000, seed=0):
    random = rng(seed)
    amounts = rounded(random.lognormal(9.5, 0.65, n), random.choice([25, 1000, 5000], n))
    return amounts.clip(1000, 40_000)


def renewals(n=8000):
    random = rng()
    times = np.minimum(random.geometric(0.015, n), 12 * random.geometric(0.24, n))
    limits = random.integers(1, 49, n)
    return np.minimum(times, limits).astype(float), times <= limits


def lifetimes(times, ended, entries=None):
    return bp.Intervals(times, np.where(ended, times, np.inf), entries)


def assert_counts_agree(fit, x, weights=None, errors=4):
    """Between any two values, by a binomial's standard errors."""
    values, index = np.unique(x, return_inverse=True)
    shares = np.bincount(index, weights).cumsum()[:-1] / np.bincount(index, weights).sum()
    ours, size = fit.cdf(values[:-1] / 2 + values[1:] / 2), fit.n_effective_
    assert (abs(ours - shares) < errors * np.sqrt(shares * (1 - shares) / size) + 6 / size).all()


RECORDED = {
    "a cap among heaps": loans(),
    "heaps among exact values": rounded(rng().gamma(3, 9, 5000), rng(1).choice([1e-9, 5], 5000)),
    "a price list": rng().lognormal(3, 1, 60).round(2)[rng(1).zipf(1.1, 9000) % 60],
    "logarithms of counts": np.log(rng().poisson(30, 20_000)),
    "a gap in the counts": np.setdiff1d(np.arange(40), [17, 18]).repeat(300),
    "more values than are kept": rounded(
        rng().lognormal(5, 1, 400_000), rng(1).choice([0.001, 10], 400_000, p=[0.7, 0.3])
    ),
    "wages": column("cps.wage"),
    "carats": column("diamonds.carat"),
    "visibility": column("weather.visib"),
}


@pytest.mark.parametrize("x", RECORDED.values(), ids=RECORDED)
@quietly()
def test_every_answer_is_of_the_recorded_values(x):
    fit, n = bp.density(x), x.size
    assert_counts_agree(fit, x)
    assert fit.n_effective_ == n
    assert fit.mean() == pytest.approx(x.mean(), abs=2 * x.std() / np.sqrt(n))
    values, counts = np.unique(x, return_counts=True)
    tall = counts.argsort()[-5:]
    assert (abs(n * fit.pmf(values[tall]) - counts[tall]) < 3 * np.sqrt(counts[tall])).all()

    # They agree with each other.
    levels = (np.arange(200_000) + 0.5) / 200_000
    drawn = fit.ppf(levels)
    assert (fit.cdf(drawn) >= levels - 1e-9).all()
    assert (fit.cdf(drawn - 1e-5 * x.std()) <= levels + 1e-9).all()
    assert fit.isf(1 - levels[::99]) == pytest.approx(drawn[::99])
    assert_close(fit.cdf(values) + fit.sf(values), 1, 1e-9)
    assert (fit.mean(), fit.std()) == pytest.approx((drawn.mean(), drawn.std()), rel=0.01)
    half = max(fit.rounding_ / 2, 1e-5 * np.diff(values).min())
    steps = fit.cdf(values[tall] + half) - fit.cdf(values[tall] - half)
    assert fit.pmf(values[tall]) == pytest.approx(steps, rel=1e-4)


@pytest.mark.parametrize("record", [lambda x: x, lambda x: x.round(1), lambda x: x.round(5)])
@pytest.mark.parametrize("n", [20, 1000, 100_000])
def test_a_right_curve_answers_by_itself(record, n):
    x, at = record(rng().normal(50, 2, n)), np.linspace(40, 60, 33)
    fit, curve = bp.density(x), bp.density(x, discrete=False)
    assert "follow" not in repr(fit)
    assert (fit.cdf(at) == curve.cdf(at)).all()
    assert (fit.mean(), fit.ppf(1e-9), fit.hazard(50)) == (
        curve.mean(),
        curve.ppf(1e-9),
        curve.hazard(50),
    )


def test_a_lattice_about_as_fine_as_the_cells_of_a_summary_contradicts_nothing():
    assert "follow" not in repr(bp.density(rng().beta(3, 5, 10**6).round(5)))


def test_the_picture_stays_the_curve_and_marks_the_excess():
    x, at = loans(), np.linspace(0, 41_000, 50)
    fit, curve = bp.density(x), bp.density(x, discrete=False)
    assert (fit.pdf(at) == curve.pdf(at)).all()
    assert (fit.modes().tolist(), fit.score(x)) == (curve.modes().tolist(), curve.score(x))
    assert fit.sf(39_990) == pytest.approx((x > 39_990).mean(), rel=0.02)
    for other in (curve, bp.density(x, rounding=25)):
        assert other.cdf(10_001) - other.cdf(9999) < 0.001
        assert "follow" not in repr(other)
    assert "probabilities follow the data" in repr(fit)
    assert "more at 10000" in repr(fit)
    assert f"+{(x == 10_000).mean():.0%}" in [text.get_text() for text in fit.plot().texts]


def test_a_value_on_a_bound_has_all_its_share():
    rain, counts = rng().gamma(0.9, 3, 3000).round(1), rng().negative_binomial(1, 0.15, 3000)
    for x in (rain, counts, np.r_[0, rng().random(99)]):
        fit, share = bp.density(x), (x == 0).mean()
        assert (fit.cdf(0), fit.pmf(0), fit.ppf(0.99 * share)) == pytest.approx((share, share, 0))
        assert bp.density(1 - x, (-np.inf, 1)).sf(1 - 1e-9) == pytest.approx(share)


def test_a_value_on_a_bound_leaves_its_neighbours_possible():
    x = np.r_[[0] * 7, [1] * 2, rng().exponential(120, 340).round() + 2]
    assert (bp.density(x).pmf(x) > 0).all()


@quietly()
def test_coarse_values_are_discrete_in_any_units():
    prices = bp.density([9.99, 19.99, 49.99], counts=[3000, 1200, 300])
    assert prices.ppf([0.5, 0.99]).tolist() == [9.99, 49.99]
    x = rng().poisson(0.2, 5000)
    assert bp.density(0.01 * x).mean() == pytest.approx(0.01 * x.mean(), rel=0.02)
    for same in (np.zeros(100), [0.3, 0.1 + 0.2] * 20, [55]):
        assert bp.density(same).std() == 0
    assert bp.density(pd.to_datetime(["2024-03-01"] * 3)).std() == np.timedelta64(0)
    ax = bp.density(np.r_[np.zeros(9999), 1]).plot()
    assert [bar.get_center()[0] for bar in ax.patches] == pytest.approx([0, 1])
    assert ax.get_xlim()[1] > 1.4


@pytest.mark.parametrize("record", [lambda x: x, lambda x: x.round(2)])
def test_a_repeated_outlier_counts_once_for_each_row(record):
    x = record(np.r_[rng().normal(size=1000), 500, 500])
    assert bp.density(x).sf(100) == pytest.approx(2 / 1002, rel=0.3)


def test_a_few_zeros_are_no_mode():
    x = np.r_[rng().gamma(9, 5, 10_000).round(2), np.zeros(28)]
    assert bp.density(x).modes() == pytest.approx([40], abs=3)


def test_weights_streams_merges_and_dask_follow_alike():
    x, at = loans(30_000), [9990, 10_000, 39_990]
    weights = rng().uniform(0.2, 2, x.size) * np.where(x == 40_000, 3, 1)
    whole = bp.density(x, sample_weight=weights)
    assert_counts_agree(whole, x, weights, 6)
    first, second = (bp.density(x[k::2], sample_weight=weights[k::2]) for k in (0, 1))
    lazy = bp.density(da.from_array(x, 7000), sample_weight=da.from_array(weights, 7000))
    merged, stream = first.merge(second), first.partial_fit(x[1::2], sample_weight=weights[1::2])
    for fit in (merged, stream, lazy, pickle.loads(pickle.dumps(whole))):
        assert_close(fit.cdf(at), whole.cdf(at), 1e-5)


def test_a_few_heavy_rows_contradict_nothing():
    x = rng().normal(size=20_000)
    x, weights = x.round(2), np.exp(x)  # as importance weights, they are heavy in one tail
    assert "follow" not in repr(bp.density(x, sample_weight=weights))


def test_heaps_on_a_circle_and_at_its_seam():
    x = rounded(rng().vonmises(0.3, 1, 20_000) * 180 / np.pi, rng(1).choice([1, 45], 20_000)) % 360
    fit = bp.density(x, (0, 360), periodic=True, atoms=())
    assert fit.pmf([0, 45, 315]) == pytest.approx([(x == v).mean() for v in (0, 45, 315)], rel=0.03)
    assert fit.cdf([0, 44.5]) == pytest.approx([(x == 0).mean(), (x < 44.5).mean()], abs=0.001)


def test_bins_on_a_circle_and_across_its_seam():
    starts = rounded(rng().vonmises(0.2, 1, 5000) * 180 / np.pi, 30) - 15
    fit = bp.density(bp.Intervals(starts, starts + 30), (0, 360), periodic=True)
    assert fit.cdf(15) + fit.sf(345) == pytest.approx((starts == -15).mean(), abs=0.015)
    assert sum(bar.get_height() * bar.get_width() for bar in fit.plot().patches) == pytest.approx(1)


@quietly()
def test_a_daily_cycle_among_more_times_than_are_kept():
    times = rng().integers(0, 700, 300_000) + rng(1).beta(6, 4, 300_000)
    hours = 24 * (bp.density(times).rvs(20_000, 0) % 1)
    assert (hours < 5).mean() < 0.03


def test_renewals():
    times, ended = renewals()
    fit = bp.density(lifetimes(times, ended))
    assert fit.sf([11.5, 12.5]) == pytest.approx([0.847, 0.635], abs=0.012)
    assert fit.hazard([12, 24]) == pytest.approx([0.251, 0.251], rel=0.1)
    assert fit.hazard(np.arange(13, 24)).mean() == pytest.approx(0.015, rel=0.15)
    for what, truth in (("hazard", 0.251), ("sf", 0.635)):
        low, high = fit.confidence_interval(12 + 0.5 * (what == "sf"), 0.999, what=what)
        assert truth - 0.05 < low < truth < high < truth + 0.05


@pytest.mark.parametrize("jitter", [0, 1])
@quietly()
def test_renewals_with_late_entry_follow_the_product_limit(jitter):
    times, ended = renewals(20_000)
    times -= jitter * rng(1).random(times.size) * (times % 12 > 0)
    entries = rng(2).integers(0, 20, times.size) * (rng(3).random(times.size) < 0.7)
    times, ended, entries = (a[times > entries] for a in (times, ended, entries))
    events, deaths = np.unique(times[ended], return_counts=True)
    at_risk = np.sort(entries).searchsorted(events) - np.sort(times).searchsorted(events)
    survival = np.cumprod(1 - deaths / at_risk)
    errors = survival * np.sqrt((deaths / (at_risk * (at_risk - deaths))).cumsum())
    ours = bp.density(lifetimes(times, ended, entries)).sf(events[:-1] / 2 + events[1:] / 2)
    assert (abs(ours - survival[:-1]) < 3 * errors[:-1] + 0.001).all()


def test_events_at_the_end_of_a_study():
    times = np.repeat([3, 10, 11, 24, 24], [1, 8, 6, 12, 70])
    assert bp.density(lifetimes(times, np.arange(97) < 27)).sf(24) == pytest.approx(0.72, abs=0.015)


@pytest.mark.parametrize("discrete", ["auto", False])
def test_far_timeouts_lie_past_their_limit(discrete):
    bins = bp.Intervals([0, 0.05, 0.1, 0.25, 10], [0.05, 0.1, 0.25, 10, np.inf])
    exact = lifetimes(np.r_[rng().exponential(0.05, 9800), [10] * 200], np.arange(10_000) < 9800)
    for data, counts in ((bins, [5000, 4000, 800, 0, 200]), (exact, None)):
        fit = bp.density(data, counts=counts, discrete=discrete)
        assert fit.sf(10) == pytest.approx(0.02, abs=0.0005)


def test_limits_within_bins_say_nothing_of_the_shape_there():
    times, limits = 10 * rng().weibull(1.5, 200_000), rng(1).uniform(0, 25, 200_000)
    ended, years = times <= limits, np.floor(times)
    fit = bp.density(
        bp.Intervals(np.where(ended, years, limits), np.where(ended, years + 1, np.inf))
    )
    assert (fit.sf(10), len(fit.modes())) == (pytest.approx(np.exp(-1), abs=0.005), 1)


def incomplete_humps(kind):
    x = rng().normal(rng(1).choice([10, 20], 20_000), 1)
    if kind == "binned":
        return x, bp.Intervals(np.floor(x), np.floor(x) + 1)
    if kind == "overlapping":
        return x, bp.Intervals(x - rng(2).random(x.size), x + rng(3).random(x.size))
    limits = rng(2).uniform(0, 25, x.size)
    return x, lifetimes(np.minimum(x, limits), x <= limits)


@pytest.mark.parametrize("kind", ["binned", "censored", "overlapping"])
def test_a_curve_that_contradicts_incomplete_data_warns_and_is_corrected(kind, monkeypatch):
    x, data = incomplete_humps(kind)
    flat = np.linspace(0, 30, 9), np.zeros(9) - np.log(30), np.ones(9)
    monkeypatch.setattr("bernpoly._logfit.heights", lambda *_: flat)
    with pytest.warns(UserWarning, match="contradicts the data"):
        fit = bp.density(data)
    at = np.array([9, 11, 15, 19, 21])
    assert fit.cdf(at) == pytest.approx((x[:, None] <= at).mean(axis=0), abs=0.02)


@pytest.mark.filterwarnings("error::UserWarning")
def test_what_follows_the_data_is_checked_with_no_allowance_for_heaps(monkeypatch):
    fit = bp.density(loans())
    monkeypatch.setattr("bernpoly._distribution.tree._belief", lambda _: 0)
    with pytest.warns(UserWarning, match="contradicts the data"):
        fit.cdf(10_000)


def test_a_design_effect_is_what_makes_copies_count_once():
    x = rng().gamma(3, size=400)
    plain, copied = bp.density(x), bp.density(x.repeat(5), design_effect=5)
    assert (copied.n_effective_, "worth 400" in repr(copied)) == (400, True)
    for what in ("pdf", "cdf"):
        widths = [np.ptp(fit.confidence_interval(2, what=what)) for fit in (plain, copied)]
        assert widths[0] == pytest.approx(widths[1], rel=0.2)
    assert pickle.loads(pickle.dumps(copied)).update(1.0).n_effective_ == 400.2
    with pytest.raises(ValueError, match="design_effect"):
        bp.density(x, design_effect=0)


def test_the_shell(capsys):
    pd.DataFrame({"x": (x := loans())}).to_csv("loans.csv", index=False)
    assert main(["fit", "loans.csv", "--quantiles", "0.97", "--design-effect", "2"]) == 0
    out, err = capsys.readouterr()
    assert float(out.split(",")[-1]) == np.quantile(x, 0.97) == 40_000
    assert "worth 5000 independent values; probabilities follow the data" in err


def test_one_split_of_the_tree_against_its_formula():
    counts, p, strengths = np.array([135.0, 65]), 0.5, tree._STRENGTHS.ravel()
    factors = stats.betabinom.pmf(135, 200, p * strengths, p * strengths) / stats.binom.pmf(
        135, 200, p
    )
    means = (p * strengths + 135) / (strengths + 200)
    expected = 200 * (p + factors @ means / 5) / (1 + factors.mean())
    assert special.logsumexp([np.log(factors.mean()), 0]) - np.log(2) > tree._CERTAIN
    found = tree.corrected(np.array([100.0, 100]), counts, counts, np.ones(2, bool))
    assert found.amounts == pytest.approx([expected, 200 - expected])
