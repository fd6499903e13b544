"""What real pairs have: thin ridges, strays, far clusters, ties, atoms and chains."""

import io
import itertools
import pickle
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from cases import assert_close, quietly, rng, rscript
from scipy import ndimage, stats

import bernpoly as bp
from bernpoly._mixture import folds, scales

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def normal(rho):
    return stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]])


def variation(fit, law):
    at = law.rvs(4000, 99)
    return (1 - fit.pdf(at) / law.pdf(at)).clip(0, 1).mean()


def peaks(fit, xy):
    """Of the density within its 90% region."""
    x, y = np.linspace(*np.quantile(xy, [0.002, 0.998], axis=0), 300).T
    heights = fit.pdf(np.stack(np.meshgrid(x, y), axis=-1))
    tops = (heights == ndimage.maximum_filter(heights, 7)) & (heights > fit.levels(0.9))
    return ndimage.label(ndimage.binary_dilation(tops, iterations=8))[1]


def towns(n, count=12):
    centres = rng(5).uniform(0, (4, 3), (count, 2))
    return centres, centres[rng().integers(count, size=n)] + rng(1).normal(0, 0.02, (n, 2))


def in_country(fit, centres):
    distances = np.linalg.norm(fit.rvs(20_000, 0)[:, None] - centres, axis=-1)
    return (distances.min(axis=1) > 0.1).mean()


def metropolis(n):
    draws, state, random = np.empty((n, 2)), np.zeros(2), rng()
    for i, (move, level) in enumerate(
        zip(random.normal(0, 2, (n, 2)), random.random(n), strict=True)
    ):
        if 2 * np.log(level) < state @ state - (state + move) @ (state + move):
            state = state + move
        draws[i] = state
    return draws


@pytest.mark.parametrize(
    ("rho", "n"), [(0.998, 5000), (-0.9999, 5000), (0.99999, 400), (0.99999, 300_000)]
)
def test_a_thin_ridge_has_its_density(rho, n):
    xy = normal(rho).rvs(n, 0)
    fit = bp.joint(xy)
    assert fit.score(xy) / n == pytest.approx(normal(rho).logpdf(xy).mean(), abs=10 / n + 1e-3)
    assert variation(fit, normal(rho)) < 1.5 / np.sqrt(n) + 0.005
    assert np.ptp(fit.conditional(0, 1).interval(0.95)) == pytest.approx(
        3.92 * np.sqrt(1 - rho**2), rel=0.1
    )


@pytest.mark.parametrize("strays", [1, 20, 2500])
def test_strays_leave_a_ridge_thin(strays):
    a, noise = rng().normal(size=(2, 50_000))
    b = np.r_[3 * noise[:strays], (a + 0.05 * noise)[strays:]]
    fit = bp.joint(np.c_[a, b])
    assert stats.spearmanr(fit.rvs(50_000, 0))[0] == pytest.approx(
        stats.spearmanr(a, b)[0], abs=0.01
    )
    assert np.ptp(fit.conditional(0, 0).interval(0.5)) == pytest.approx(0.069, rel=0.06)
    assert fit.logpdf([1, -1]) > -20


def test_a_bent_ridge():
    x, noise = rng().normal(size=(2, 5000))
    fit, at = bp.joint(np.c_[x, np.sin(2 * x) + 0.03 * noise]), np.linspace(-1.5, 1.5, 31)
    low, high = fit.conditional(0, at).interval(0.8)
    assert_close((low + high) / 2, np.sin(2 * at), 0.03)
    assert np.median(high - low) == pytest.approx(2.56 * 0.03, rel=0.2)


@pytest.mark.parametrize(("n", "count"), [(5000, 12), (3000, 30), (200_000, 20)])
def test_towns_leave_the_country_empty(n, count):
    centres, xy = towns(n, count)
    assert in_country(bp.joint(xy), centres) < 0.004


@pytest.mark.parametrize("distance", [20, 1e7])
def test_far_clusters_do_not_cross(distance):
    fit = bp.joint(
        rng().normal(0, 0.1, (3000, 2)) + rng(1).choice([-distance, distance], (3000, 1))
    )
    assert fit.conditional(0, distance - 0.15).cdf(0) < 5e-4


@pytest.mark.parametrize(
    "record",
    [
        lambda xy: ((15 * xy).round() * 5 / 9).round(1) * 9 / 75,
        lambda xy: np.where(rng(3).random(xy.shape) < 0.7, (2 * xy).round() / 2, xy.round(2)),
        lambda xy: np.c_[xy[:, 0], (xy[:, 1].round(1) + (k := rng(3).random(len(xy)))) - k],
    ],
    ids=["twice", "heaped", "noise"],
)
@pytest.mark.parametrize("n", [20_000, 200_000])
def test_ties_give_smooth_contours(record, n):
    xy = record(normal(0.6).rvs(n, 0))
    fit = bp.joint(xy)
    assert peaks(fit, xy) == 1
    assert variation(fit, normal(0.6)) < 0.03


@pytest.mark.parametrize(("n", "atom"), [(20_000, 0), (250_000, 0), (250_000, 1.25)])
def test_a_shared_atom_is_a_point(n, atom):
    xy = normal(0).rvs(n, 0)
    xy[: 2 * n // 5] = atom
    with pytest.warns(UserWarning, match="point masses"):
        fit = bp.joint(xy)
    assert fit.conditional(0, atom + 0.02).pmf(atom) < 0.01 * bool(atom) + 1e-300
    assert fit.conditional(1, atom).pmf(atom) == pytest.approx(1, abs=0.005)
    assert np.exp(fit.score_samples([[atom, atom]])) == pytest.approx(0.4, abs=0.002)
    at = normal(0).rvs(2000, 1)
    assert abs(fit.pdf(at) / normal(0).pdf(at) / 0.6 - 1).mean() < 0.05


def test_each_line_at_an_atom_has_a_curve_of_its_own():
    xy, kind = rng().normal(size=(12_000, 2)), np.arange(12_000) % 4
    xy[kind == 1] = xy[kind == 1] * (0, 0.3) + (0, 5)
    xy[kind == 2] = xy[kind == 2] * (0.5, 0) + (-4, 2)
    xy[kind == 3] = 0, 2
    with quietly():
        fit = bp.joint(xy)
    given = fit.conditional(0, [0, -4, 1])
    assert_close(given.pmf(2), [0.5, 1, 0], 0.003)
    assert_close(given.mean(), [3.5, 2, 0], 0.1)
    assert_close(given.ppf([[0.25], [0.75]]), [[2, 2, -0.67], [5, 2, 0.67]], 0.1)
    corners = np.array([*itertools.product([-4, -1e-9, 0, 1], [0, 2 - 1e-9, 2, 5])])
    for rows in (xy, fit.rvs(40_000, 0)):
        assert_close(fit.cdf(corners), (rows[:, None] <= corners).all(axis=-1).mean(axis=0), 0.01)
    assert_close(pickle.loads(pickle.dumps(fit)).score_samples(xy[:8]), fit.score_samples(xy[:8]))


def test_ties_beside_an_atom_give_no_comb():
    xy = normal(0.5).rvs(20_000, 0)
    xy[:, 0] = ((15 * xy[:, 0]).round() * 5 / 9).round(1) * 9 / 75
    xy[:, 0] = np.where(rng(1).random(20_000) < 0.3, xy[:, 0].round(1), xy[:, 0])
    xy[rng(2).random(20_000) < stats.norm.cdf(1.5 - xy[:, 0] / 2), 1] = -5
    with quietly():
        fit = bp.joint(xy)
    assert peaks(fit, xy[xy[:, 1] > -5]) == 1
    assert len(fit.conditional(1, -5).modes()) == 1


def test_a_chain_gives_circles_or_a_warning():
    xy = metropolis(20_000)
    fit = bp.joint(xy, correlated=True)
    assert peaks(fit, xy) == 1
    assert variation(fit, normal(0)) < 0.035
    assert 1500 < fit.n_effective_ < 4000
    stream = bp.Joint(correlated=True).partial_fit(xy[:7000]).partial_fit(xy[7000:])
    chains = bp.joint(xy.reshape(4, -1, 2), correlated=True)
    for other in (stream, chains, pickle.loads(pickle.dumps(fit))):
        assert_close(other.pdf(xy[:50]), fit.pdf(xy[:50]), 1e-5)
    with pytest.warns(UserWarning, match="correlated=True"):
        bp.joint(xy)


@pytest.mark.parametrize("xy", [towns(5000)[1], normal(0.999999).rvs(8000, 0)])
def test_a_fit_that_misses_the_data_says_so(monkeypatch, xy):
    monkeypatch.setattr(folds.Problem, "promising", lambda _: [])
    with pytest.warns(UserWarning, match="contradicts the data.* for x from .* and y from"):
        bp.joint(xy)


def test_more_clumps_than_the_fit_can_hold_are_not_passed_in_silence():
    centres = rng().random((400, 2))
    with pytest.warns(UserWarning, match="missing from where the rows are"):
        bp.joint(centres.repeat(100, axis=0) + rng(1).normal(0, 1e-4, (40_000, 2)))


def test_rows_that_lie_on_lines_are_named():
    x = rng().normal(size=3000)
    with pytest.warns(UserWarning, match="in (59|6[01])% of the rows .* function of the other"):
        bp.joint(np.c_[x, np.r_[2 * x[:900], -x[900:1800], rng(1).normal(size=1200)]])


@pytest.mark.parametrize("digits", [1, 12])
def test_copied_rows_are_worth_one_each(digits):
    xy = normal(0.7).rvs(300, 0) * (1, 100)
    xy[:, 0] = xy[:, 0].round(digits)
    with quietly():
        fit = bp.joint(rng().permutation(xy.repeat(rng(1).integers(20, 40, 300), axis=0)))
    assert 250 < fit.n_effective_ < 400
    assert (fit.pdf(xy) > fit.levels(0.9)).mean() == pytest.approx(0.9, abs=0.05)
    assert peaks(fit, xy) == 1


def test_columns_are_matched_by_name():
    frame = pd.DataFrame(normal(0.5).rvs(600, 0) + np.array([0, 9]), columns=["a", "b"])
    fit, rows = bp.joint(frame), frame.to_numpy()
    for other in (
        frame[["b", "a"]],
        frame.assign(c="text")[["c", "b", "a"]],
        dict(frame[["b", "a"]]),
    ):
        for question in (fit.pdf, fit.logpdf, fit.cdf, fit.score_samples, fit.score):
            assert_close(question(other), question(rows))
    assert_close(fit.pdf(frame[["b", "a"]].iloc[0]), fit.pdf(rows[0]))
    assert_close(fit.pdf(frame.set_axis(["a", "other"], axis=1)), fit.pdf(rows))
    for later in (frame[300:][["b", "a"]], dd.from_pandas(frame[300:][["b", "a"]], 2)):
        assert_close(bp.joint(frame[:300]).partial_fit(later).pdf(rows), fit.pdf(rows), 1e-6)
    with pytest.warns(UserWarning, match="taken in that order"):
        bp.joint(frame).partial_fit(frame.set_axis(["B", "A"], axis=1))
    with pytest.raises(ValueError, match="columns are"):
        fit.pdf(frame.set_axis(["b", "other"], axis=1))


def test_the_largest_state():
    n = 10**6
    amounts = {"sample_weight": rng(1).random(n), "counts": rng(2).integers(1, 5, n)}
    xy = rng().normal(size=(n, 1)) + rng(3).normal(0, 0.2, (n, 2))
    for rows in (xy, rng().random((n, 2)) * 1.5 + 1):
        assert len(pickle.dumps(bp.joint(rows, **amounts))) < 8e6


@pytest.mark.usefixtures("needs_r")
def test_diamonds():
    text = rscript("write.csv(ggplot2::diamonds[, -(2:4)], row.names = FALSE)")
    diamonds = pd.read_csv(io.StringIO(text))
    for names in (["x", "y"], ["carat", "z"], ["price", "y"], ["depth", "table"]):
        xy = diamonds[names].to_numpy()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*point masses")
            fit = bp.joint(xy)
        ranks = stats.spearmanr(fit.rvs(40_000, 0))[0]
        assert ranks == pytest.approx(stats.spearmanr(xy)[0], abs=0.012)
        assert (fit.pdf(xy) > fit.levels(0.9)).mean() == pytest.approx(0.9, abs=0.03)
    assert peaks(fit, xy) <= 2


@pytest.mark.parametrize("mean", [1, 4])
def test_a_count_of_zero_is_no_far_tail(mean):
    x = rng().poisson(mean, 2000)
    given = bp.joint(np.c_[x, x + rng(1).normal(size=2000)]).conditional(0, [0, 1, 2])
    assert_close([given.mean(), given.std()], [[0, 1, 2], [1, 1, 1]], 0.25)


def test_a_far_outlier_takes_no_mass_from_a_margin():
    xy = normal(0.9).rvs(300, 0)
    xy[:60, 0], xy[-1, 1] = 3.3, -1e200
    with quietly():
        fit = bp.joint(xy)
    assert_close(fit.marginal(1).cdf([-1, 0, 1]), (xy[:, 1:] <= [-1, 0, 1]).mean(axis=0), 0.04)


def test_coarse_counts_keep_their_dependence():
    assert variation(bp.joint(normal(0.8).rvs(200_000, 0).round()), normal(0.8)) < 0.02
    x = rng().integers(0, 2, 2000)
    flags = bp.joint(np.c_[x, x ^ (rng(1).random(2000) < 0.1)])
    assert_close(flags.conditional(0, [0, 1]).mean(), [0.1, 0.9], 0.025)
    assert_close(flags.mutual_information(), np.log(2) - stats.entropy([0.1, 0.9]), 0.04)


def test_counts_and_flags_stay_whole():
    x, at = rng().normal(size=20_000), np.array([-1, 0, 1])
    counts = stats.poisson(np.exp(0.5 * at))
    fit = bp.joint(np.c_[x, rng(1).poisson(np.exp(0.5 * x))])
    given = fit.conditional(0, at)
    assert_close([given.cdf(0), given.pmf(0)], [counts.pmf(0)] * 2, 0.025)
    assert_close([given.mean(), given.var()], counts.stats(), 0.08)
    np.testing.assert_equal(given.interval(0.8), counts.interval(0.8))
    assert not (fit.rvs(100, 0)[:, 1] % 1).any()
    assert_close([fit.marginal(1).cdf(0), fit.cdf([np.inf, 0])], fit.marginal(1).pmf(0))
    flags = bp.joint(np.c_[x, rng(1).random(x.size) < stats.logistic.cdf(2 * x)])
    assert_close(flags.conditional(0, at).mean(), stats.logistic.cdf(2 * at), 0.025)
    assert flags.plot().figure.axes[2].lines


@quietly()  # the pair may then report the same misfit
def test_a_warning_about_one_column_names_it(monkeypatch):
    monkeypatch.setattr("bernpoly._distribution.agreement._SMOOTHING", -1)  # any fit is then off
    prices = rng().lognormal(size=31).repeat(rng(1).integers(5, 600, 31))
    frame = pd.DataFrame({"price": rng(2).permutation(prices), "b": rng(3).random(prices.size)})
    with pytest.warns(UserWarning, match="cause: in 'price', [^=]*$"):
        bp.joint(frame)


def test_a_count_is_conditioned_on_as_a_whole():
    visits = rng().negative_binomial(1, 0.3, 20_000)
    cost = rng(1).gamma(1 + visits) * ((visits > 0) | (rng(2).random(20_000) < 0.3))
    with quietly():
        given = bp.joint(np.c_[visits, cost]).conditional(0, [0, 1, 2])
    assert_close([given.pmf(0), given.mean()], [[0.7, 0, 0], [0.3, 2, 3]], 0.05)


def subjects(count, visits, noise, seed):
    """Each is measured a few times, almost alike."""
    return rng(7).normal(size=(count, 2)).repeat(visits, axis=0) + rng(seed).normal(
        0, noise, (count * visits, 2)
    )


@pytest.mark.parametrize(("count", "visits"), [(80, 3), (300, 3), (500, 2)])
def test_clumps_too_small_for_a_component_predict_their_next_rows(count, visits):
    xy, later = subjects(count, visits, 0.003, 1), subjects(count, 1, 0.003, 2)
    truth = -np.log(count * 2 * np.pi * np.e * 0.003**2)
    assert normal(0).logpdf(later).mean() < truth - 4
    assert bp.joint(xy).logpdf(later).mean() > truth - 1


def test_repeated_rows_do_not_vouch_for_each_other():
    xy = subjects(150, 3, 0, 1)[rng().random(450) < 0.8]
    fit = bp.joint(rng(4).permutation(np.r_[xy, rng(3).normal(size=(200, 2))]))
    assert variation(fit, normal(0)) < 0.15


def test_a_fit_with_kernels_is_a_distribution_that_can_be_saved():
    fit = bp.joint(subjects(200, 3, 0.01, 1))
    draws, at = fit.rvs(100_000, 0), rng().normal(size=(20, 2))
    assert_close(fit.cdf(at), (draws <= at[:, None]).all(axis=-1).mean(axis=1), 0.005)
    assert stats.kstest(draws[:, 1], fit.marginal(1).cdf).pvalue > 0.001
    levels = fit.conditional(0, draws[:2000, 0]).cdf(draws[:2000, 1])
    assert stats.kstest(levels, "uniform").pvalue > 0.001
    assert_close(pickle.loads(pickle.dumps(fit)).logpdf(draws[:50]), fit.logpdf(draws[:50]), 1e-9)


def test_a_few_close_rows_do_not_speckle_a_smooth_law():
    xy = rng(4).permutation(np.r_[subjects(30, 2, 0.02, 1), rng(3).normal(size=(400, 2))])
    assert peaks(bp.joint(xy), xy) == 1


def test_a_flag_that_steps_with_the_other_variable_takes_no_third_value():
    x = rng().uniform(-1, 1, 2000)
    fit = bp.joint(np.c_[x, x < 0.2])
    assert set(fit.rvs(20_000, 0)[:, 1]) == {0, 1}
    assert_close(fit.conditional(0, [-0.99, 0.9]).pmf([[0], [1], [2]]), np.eye(3)[:, [1, 0]], 0.02)


def test_rows_past_the_reach_of_normal_scores_are_scored(monkeypatch):
    monkeypatch.setattr(scales, "_FURTHEST", 3.0)
    assert variation(bp.joint(normal(0.5).rvs(5000, 1)), normal(0.5)) < 0.03


@pytest.mark.parametrize("unit", [1, 1000])
def test_a_shared_zero_beside_small_rounded_values(unit):
    random = rng()
    on = random.random(2000) > 0.3
    xy = np.c_[random.gamma(3, 1, 2000) * on, unit * random.normal(0, 0.01, 2000).round(3) * on]
    with quietly():
        assert bp.joint(xy).marginal(1).std() == pytest.approx(xy[:, 1].std(), rel=0.06)


@pytest.mark.parametrize(
    "values", [np.arange(9), [0, 1, 2, 8, 16, 64, 128, 130, 256], np.arange(9) ** 2 / 7]
)
def test_a_discrete_variable_with_uneven_shares_or_steps(values):
    k = np.arange(9).repeat([245, 11, 41, 49, 34, 9, 6, 85, 20])
    for slope in (0, 0.5):
        xy = np.c_[rng().normal(size=500) + slope * k, np.take(values, k)]
        with quietly():
            drawn = bp.joint(xy).rvs(20_000, 0)
        assert np.isin(drawn[:, 1], values).mean() > 0.99
        assert stats.spearmanr(drawn)[0] == pytest.approx(stats.spearmanr(xy)[0], abs=0.07)


def test_a_conditional_makes_no_jump_where_the_data_was_cut_off():
    area = rng().lognormal(7.25, 0.33, 2900).round()
    xy = np.c_[area, 120 * area * rng(1).lognormal(0, 0.25, 2900)][area < 2000]
    fit = bp.joint(xy)
    with quietly():
        assert_close(
            fit.conditional(0, [1980, 2050, 2200]).median() / 120 / [1980, 2050, 2200], 1, 0.12
        )
    with pytest.warns(UserWarning, match="x = 4000 is far from all the data"):
        fit.conditional(0, 4000)


def test_stays_seldom_end_before_they_start():
    start = rng().uniform(0, 365, 3000)
    drawn = bp.joint(np.c_[start, start + rng(1).exponential(4, 3000)]).rvs(40_000, 0)
    assert (drawn[:, 1] < drawn[:, 0]).mean() < 0.01


def test_years_of_schooling_beside_wages():
    years = rng().choice(
        np.arange(8, 19), 3000, p=np.array([3, 2, 3, 4, 36, 8, 11, 4, 17, 4, 8]) / 100
    )
    xy = np.c_[years, np.exp(0.1 * years + rng(1).normal(0, 0.45, 3000))]
    with quietly():
        fit = bp.joint(xy)
    at = np.array([10, 12, 16, 18])
    assert_close(fit.conditional(0, at).median() / np.exp(0.1 * at), 1, 0.08)
    assert_close(fit.marginal(0).pmf(at), (years[:, None] == at).mean(axis=0), 0.015)
    assert (fit.pdf(xy) > fit.levels(0.9)).mean() == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("digits", [1, 12])
def test_many_equal_values_make_no_false_peak(digits):
    xy = normal(0.6).rvs(3000, 0).round(digits)
    xy[:1200, 1] = xy[:1200, 0]
    with quietly():
        fit = bp.joint(xy)
    for margin in map(fit.marginal, (0, 1)):
        assert len(margin.modes()) == 1
        assert_close(
            margin.pdf(np.linspace(-3, 3, 200)), stats.norm.pdf(np.linspace(-3, 3, 200)), 0.04
        )


def test_a_pair_has_the_answers_of_a_table():
    frame = pd.DataFrame(normal(0.8).rvs(1000, 0).round(1), columns=["a", "b"])
    fit = bp.joint(frame)
    made = fit.synthesize(2000, 0, given={"a": 1})["b"]
    assert (made == made.round(1)).all()
    assert_close([made.mean(), fit.conditional({"a": 1}).mean()], 0.8, 0.1)
    assert_close(fit.impute({"a": [1, np.nan], "b": [np.nan] * 2})["b"], [0.8, 0], 0.11)
    assert_close(fit.typicality([[1, 0.8], [2, -2]]), [np.exp(-0.5), 0], 0.05)
    assert_close(bp.joint(frame * [1000, 1]).pdf(frame * [1000, 1]) * 1000, fit.pdf(frame), 1e-3)
