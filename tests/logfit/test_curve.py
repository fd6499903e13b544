"""The shape of the default's curve: its ends, its modes, `adjust`, and what it reports."""

import threading

import numpy as np
import pytest
from cases import ideal, quietly, rng, variation
from scipy import stats

import bernpoly as bp
from bernpoly import _logfit
from bernpoly._logfit import families, newton

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def has_cliff(fit, x):
    """Whether the density is high at an extreme, and has all but gone a little past it."""
    ends, step = np.array([x.min(), x.max()]), 0.02 * np.ptp(x) * np.array([-1, 1])
    high = fit.pdf(ends - step / 4) > 0.2 * fit.pdf(x).max()
    return (high & (fit.pdf(ends + step) < 0.4 * fit.pdf(ends - step / 4))).any()


def test_old_faithful_has_two_humps():
    x = bp.datasets.old_faithful()
    fit = bp.density(x)
    assert sorted(fit.modes()) == pytest.approx([1.85, 4.1], abs=0.15)
    assert fit.pdf(x.min()) < 0.85 * fit.pdf(fit.modes().min())


@pytest.mark.parametrize(
    "draw",
    [lambda r, n: r.normal(r.choice([20, 25], n)), lambda r, n: 30 + r.gamma(6, size=n)],
    ids=["two humps", "shifted gamma"],
)
def test_false_cliffs_are_rare(draw):
    samples = [draw(rng(seed), 60 + seed % 60) for seed in range(200)]
    assert np.mean([has_cliff(bp.density(x), x) for x in samples]) < 0.03


@pytest.mark.parametrize("law", [stats.uniform(3, 1), stats.expon(-7), stats.halfnorm(20)])
def test_a_true_edge_is_sharp(law):
    for x in law.rvs((10, 2000), random_state=0):
        fit, edge = bp.density(x), law.support()[0]
        assert fit.pdf(edge + 0.005) == pytest.approx(law.pdf(edge), rel=0.2)
        assert fit.pdf(edge - 0.01) < 0.02


def test_a_doubtful_edge_moves_the_curve_gradually():
    x = 10 + (np.arange(0.5, 200) / 200) ** np.linspace(1, 0.4, 60)[:, None]
    outside = np.array([bp.density(each).cdf(each[0] - 0.02) for each in x])
    assert outside[0] < outside.max() / 2
    assert abs(np.diff(outside)).max() < outside.max() / 3


@pytest.mark.parametrize("n", [10_000, 500_000])
@pytest.mark.parametrize("peak", [stats.norm(40, 0.15), stats.gamma(4, 40, 0.1)])
def test_a_peak_on_a_floor_is_the_only_mode(peak, n):
    fit = bp.density(np.r_[rng().uniform(0, 100, n), peak.rvs(n, random_state=1)])
    assert fit.modes() == pytest.approx([peak.median()], abs=0.1)


@pytest.mark.parametrize("strays", [[1e4], [50, 50.001, 50.002], [9, 9.01, 9.02], [-40, 70, 300]])
@pytest.mark.parametrize("n", [30, 3000])
def test_strays_are_not_modes(strays, n):
    assert bp.density(np.r_[ideal(stats.norm, n), strays]).modes() == pytest.approx([0], abs=0.5)


def test_a_small_far_cluster_is_a_mode():
    x = np.r_[ideal(stats.norm, 3000), ideal(stats.norm(50), 30)]
    assert bp.density(x).modes() == pytest.approx([0, 50], abs=0.7)


@pytest.mark.parametrize("law", [stats.norm(), stats.gamma(2), stats.laplace(), stats.dweibull(3)])
@quietly()
def test_a_larger_adjust_leaves_fewer_parameters(law):
    x = law.rvs(1000, random_state=0)
    orders = [bp.density(x, adjust=a)._model.tuned.order for a in (0.3, 0.7, 1, 1.2, 1.5, 2)]
    assert (np.diff(orders) < 0).all()


def test_intervals_still_cover_with_a_large_adjust():
    at, samples = np.linspace(-2.5, 2.5, 11), rng().normal(size=(40, 1000))
    low, high = np.stack([bp.density(x, adjust=4).confidence_interval(at) for x in samples], axis=1)
    assert 0.92 < np.mean((low < stats.norm.pdf(at)) & (stats.norm.pdf(at) < high)) < 0.995


@pytest.mark.parametrize("least", [0.0015, 0.01])
def test_a_pole_inside_the_support(least):
    x = rng().choice([-1, 1], 10**4) * np.exp(-1 / rng(1).uniform(least, 1, 10**4))
    assert stats.kstest(x, bp.density(x, (-1, 1)).cdf).statistic < 0.01


@pytest.mark.parametrize("centre", [0, 100, 350])
def test_the_median_and_the_interval_of_angles(centre):
    law = stats.vonmises(4)
    fit = bp.density(centre + np.degrees(law.rvs(4000, random_state=0)), (0, 360), periodic=True)
    found = np.array([fit.median(), *fit.interval(0.5)])
    misses = (found - centre - np.degrees(law.ppf([0.5, 0.25, 0.75])) + 180) % 360 - 180
    assert abs(misses).max() < 2
    assert ((found >= 0) & (found <= 360)).all()


def test_one_fit_does_not_wait_for_another(monkeypatch):
    smooth, both = _logfit.smooth, threading.Barrier(2, timeout=20)

    def meet(*arguments):
        both.wait()
        return smooth(*arguments)

    monkeypatch.setattr(_logfit, "smooth", meet)
    other = threading.Thread(target=bp.density, args=[rng(1).normal(size=50)])
    other.start()
    assert bp.density(rng().normal(size=50)).median() == pytest.approx(0, abs=0.5)
    other.join()


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_families_changes_nothing(monkeypatch, seed):
    x = rng(seed).beta(2, rng(seed).choice([2, 30], 3000))
    expected, rows = bp.density(x, (0, 1)).pdf(x), families.FAMILIES
    shuffled = [rows[k] for k in rng(seed).permutation(len(rows))]
    monkeypatch.setattr(families, "TABLE", families.table(shuffled))
    np.testing.assert_allclose(bp.density(x, (0, 1)).pdf(x), expected, 1e-12)


def test_a_fit_that_did_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    with pytest.warns(UserWarning, match="did not converge"):
        bp.density(np.r_[ideal(stats.norm, 3000), ideal(stats.norm(4, 0.5), 2000)])


@pytest.mark.parametrize(
    ("law", "most"), [(stats.uniform(), 0.004), (stats.beta(2, 3), 0.004)], ids=["flat", "beta"]
)
def test_a_law_with_no_parameters_is_all_but_exact(law, most):
    samples = law.rvs((10, 2000), random_state=0)
    assert np.mean([variation(bp.density(x, (0, 1)), law) for x in samples]) < most


def by_em(x, at, weights, means, deviations):
    """The likeliest mixture of normal laws near some."""
    for _ in range(100):
        shares = weights * stats.norm.pdf(x[:, None], means, deviations)
        shares /= shares.sum(axis=1, keepdims=True)
        weights, means = shares.mean(axis=0), x @ shares / shares.sum(axis=0)
        deviations = np.sqrt(x**2 @ shares / shares.sum(axis=0) - means**2)
    return stats.norm.pdf(at[:, None], means, deviations) @ weights


def test_two_normal_humps_are_fitted_as_well_as_by_their_own_family():
    at, errors = np.linspace(-5, 7, 600), []
    truth = 0.7 * stats.norm.pdf(at) + 0.3 * stats.norm.pdf(at, 2.5, 0.4)
    for seed in range(12):
        second = rng(seed).random(1000) < 0.3
        x = rng(seed + 99).normal(2.5 * second, np.where(second, 0.4, 1))
        found = bp.density(x).pdf(at), by_em(x, at, [0.7, 0.3], [0, 2.5], [1, 0.4])
        errors.append(abs(found - truth).sum(axis=1))
    ours, theirs = np.mean(errors, axis=0)
    assert ours < 1.1 * theirs


def test_heavy_rows_of_a_survey_make_no_spikes():
    at, highest = np.linspace(-2, 2, 4000), []
    for seed in range(10):
        x, weights = rng(seed).normal(size=20_000), rng(seed + 10).lognormal(0, 1.5, 20_000)
        heaviest = np.r_[at, x[weights.argsort()[-20:]].clip(-2, 2)]
        highest.append(
            max(bp.density(x, sample_weight=weights).pdf(heaviest) / stats.norm.pdf(heaviest))
        )
    assert max(highest) < 2


# How many rodents had a hind foot of 0, 1, 2... mm, in the Portal Project (the R package ratdat).
FEET = """
0 0 1 0 0 0 2 2 3 3 3 17 36 42 201 736 1538 1285 385 780 2304 2504 1704 598 222 606 1359 762 195
83 132 206 430 675 1358 2649 4071 3277 888 201 27 4 2 4 5 24 62 178 239 358 391 376 311 122 58
12 1 2 2 0 0 0 0 0 1 0 0 0 0 0 1
"""


def test_a_small_adjust_keeps_the_peaks_of_rounded_data():
    counts = np.array(FEET.split(), int)
    fit = bp.density(np.arange(counts.size), counts=counts, adjust=0.5)
    assert fit.cdf(36.5) - fit.cdf(35.5) == pytest.approx(counts[36] / counts.sum(), rel=0.1)
