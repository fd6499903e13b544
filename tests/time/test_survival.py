import pickle
import warnings

import dask.array as da
import numpy as np
import pytest
from cases import assert_close, quietly, rng
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bernpoly as bp

LAW = stats.gamma(2.5, scale=4)
AT = np.array([2.0, 5, 10, 15, 22])

pytestmark = pytest.mark.filterwarnings("error")


def cohort(n, seed=0, entering=(-3, 12), follow=30):
    """Times, events and entries."""
    random = rng(seed)
    times, entries = LAW.rvs(4 * n, random), random.uniform(*entering, 4 * n).clip(0)
    ends = entries + random.uniform(0, follow, 4 * n)
    return np.array([np.minimum(times, ends), times <= ends, entries])[:, times > entries][:, :n]


def lifetimes(times, events, entries=None):
    return bp.Intervals(times, np.where(events, times, np.inf), entries)


def product_limit(times, events, entries, at):
    """The estimate, and Greenwood's standard error."""
    steps, deaths = np.unique(times[events > 0], return_counts=True)
    risk = np.array([((entries < t) & (t <= times)).sum() for t in steps])
    passed = steps <= np.reshape(at, (-1, 1))
    sf = np.where(passed, 1 - deaths / risk, 1).prod(axis=1)
    return sf, sf * np.sqrt(passed @ (deaths / risk / np.maximum(risk - deaths, 1)))


def test_late_entry_is_allowed_for():
    rows = cohort(20_000)
    fit = bp.density(lifetimes(*rows))
    assert abs(fit.sf(AT) - LAW.sf(AT)).max() < 0.01
    assert abs(bp.density(lifetimes(*rows[:2])).sf(AT) - LAW.sf(AT)).max() > 0.1
    np.testing.assert_allclose(fit.hazard(AT), LAW.pdf(AT) / LAW.sf(AT), 0.06)
    assert "entered late" in repr(fit)


@pytest.mark.parametrize("entry", [0, -np.inf])
def test_entry_at_the_start_is_no_late_entry(entry):
    times, events, _ = cohort(300)
    times = times.round()
    plain = bp.density(lifetimes(times, events))
    assert_close(bp.density(lifetimes(times, events, entry)).pdf(AT), plain.pdf(AT))
    assert bp.difference(bp.Intervals(times, times, entry), times).distance == 0


def test_it_streams_merges_saves_and_runs_on_dask():
    rows = cohort(900)
    whole = bp.density(lifetimes(*rows))
    first, second = (lifetimes(*part) for part in np.split(rows, [350], axis=1))
    lazy = bp.Intervals(*(da.from_array(a, chunks=200) for a in vars(lifetimes(*rows)).values()))
    for other in (
        bp.density(first).merge(bp.density(second)),
        pickle.loads(pickle.dumps(bp.density(first))).partial_fit(second),
        bp.density(lazy),
        bp.groups(lifetimes(*rows), ["a"] * 900)["a"],
    ):
        assert_close(other.sf(AT), whole.sf(AT), 1e-8)
        for what in ("sf", "hazard"):
            limits = (fit.confidence_interval(AT, what=what) for fit in (other, whole))
            assert_close(*map(np.array, limits), 1e-6)


def test_a_large_cohort_has_a_bounded_summary():
    fit = bp.density(lifetimes(*cohort(150_000)))
    assert fit._fitted.summary.entries.table.keys.size <= 36_864
    assert abs(fit.sf(AT) - LAW.sf(AT)).max() < 0.004


def test_weights_undo_a_biased_sample():
    rows = cohort(30_000)
    chances = np.where(rows[0] > 10, 0.25, 1)
    kept = rng(1).random(chances.size) < chances
    fit = bp.density(lifetimes(*rows[:, kept]), sample_weight=0.1 / chances[kept])
    assert abs(fit.sf(AT) - LAW.sf(AT)).max() < 0.015


def test_visits_bound_the_times_after_entry():
    times, _, entries = cohort(8000, follow=1e9)
    lows = entries + 4 * np.floor((times - entries) / 4)
    fit = bp.density(bp.Intervals(np.where(lows == entries, -np.inf, lows), lows + 4, entries))
    assert abs(fit.sf(AT) - LAW.sf(AT)).max() < 0.02


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("unit", [1, 4])
def test_whole_times_agree_with_kaplan_meier(late, unit):
    random = rng(3)
    times = np.ceil(LAW.rvs(8000, random) / unit)
    entries = late * random.integers(0, 12 // unit, 8000)
    ends = entries + random.integers(1, 30 // unit, 8000)
    rows = np.array([np.minimum(times, ends), times <= ends, entries])[:, times > entries]
    at = np.arange(1, 24 // unit)
    expected, errors = product_limit(*rows, at)
    counts, curve = (bp.density(lifetimes(*rows), discrete=flag) for flag in (True, False))
    assert (abs(counts.sf(at) - expected) < 2 * errors).all()
    # Greenwood's formula with the curve's own hazard, as in a score test: the first time has too
    # few events to estimate an error from.
    left, at_risk = curve.sf(at + 0.5), ((rows[2] < at[:, None]) & (at[:, None] <= rows[0])).sum(1)
    errors = left * np.sqrt(((np.r_[1, left[:-1]] / left - 1) / at_risk).cumsum())
    assert (abs(left - expected) < 2.5 * errors).all()
    np.testing.assert_allclose(counts.hazard(at), 1 - counts.sf(at) / counts.sf(at - 1), 1e-9)


@pytest.mark.parametrize("entering", [(-2, -1), (-3, 12)])
def test_an_atom_gets_its_product_limit_mass(entering):
    random = rng(4)
    times = np.where(random.random(20_000) < 0.2, 12, LAW.rvs(20_000, random))
    entries = random.uniform(*entering, 20_000).clip(0)
    ends = entries + random.uniform(0, 20, 20_000)
    rows = np.array([np.minimum(times, ends), times <= ends, entries])[:, times > entries]
    fit = bp.density(lifetimes(*rows))
    assert fit.atoms_ == {12: pytest.approx(0.2, abs=0.015)}
    assert abs(fit.cdf(AT[:4]) - 0.8 * LAW.cdf(AT[:4]) - 0.2 * (AT[:4] > 12)).max() < 0.015


def test_the_self_check_allows_for_late_entry_and_still_speaks():
    random = rng()
    times, entries = random.normal([3, 9], 0.3, (3000, 2)).ravel(), random.uniform(-2, 8, 6000)
    ends = bp.Intervals(*np.array([times, times, entries])[:, times > entries])
    assert bp.density(ends).cdf(6) == pytest.approx(0.5, abs=0.04)
    with pytest.warns(UserWarning, match="contradicts the data"):
        bp.density(ends, adjust=50)


def test_before_anyone_was_at_risk_is_a_guess():
    rows = cohort(3000, entering=(8, 14))
    with pytest.warns(UserWarning, match="no one was at risk before 8"):
        fit = bp.density(lifetimes(*rows))
    assert abs(fit.sf(AT[2:]) - LAW.sf(AT[2:]) / LAW.sf(8)).max() < 0.04
    for ask in (fit.sf, fit.pdf, fit.hazard, fit.confidence_interval):
        with pytest.warns(UserWarning, match="guess"):
            ask(5)
    meant = bp.density(lifetimes(*rows), (8, np.inf))
    assert abs(meant.sf(AT[2:]) - fit.sf(AT[2:])).max() < 0.02


def test_a_gap_in_the_follow_up_is_a_guess():
    rows = np.hstack([cohort(500, 1, (-2, -1), 6), cohort(500, 2, (12, 13))])
    with pytest.warns(UserWarning, match=r"no one was at risk from 5\.9\d* to 12"):
        fit = bp.density(lifetimes(*rows))
    with pytest.warns(UserWarning, match="guess"):
        fit.hazard(9)
    assert np.ptp(fit.confidence_interval(15, what="sf")) > 0.1


def test_past_the_follow_up_is_a_guess_with_an_open_band():
    fit = bp.density(lifetimes(*cohort(500, 1, (-2, -1), 25)))
    with pytest.warns(UserWarning, match="guess"):
        fit.hazard(40)
    with pytest.warns(UserWarning, match="guess"):
        low, high = fit.confidence_interval(400, what="sf")
    assert (low, high > fit.sf(24)) == (0, True)


def test_bands_cover_and_widen_as_few_remain():
    covered, widths = [], []
    for seed in range(30):
        rows = cohort(250, seed, follow=15)
        fit, at = bp.density(lifetimes(*rows)), np.sort(rows[0])[[25, 125, 225, -6]]
        for what, truth in (("sf", LAW.sf(at)), ("hazard", LAW.pdf(at) / LAW.sf(at))):
            low, high = fit.confidence_interval(at, what=what)
            covered.append((low <= truth) & (truth <= high))
        width = np.ptp(fit.confidence_interval(at, what="cdf"), axis=0)
        widths.append(width / (2 * 1.96 * product_limit(*rows, at)[1]))
    assert np.mean(covered) > 0.9
    assert ((np.median(widths, axis=0) > 0.65) & (np.median(widths, axis=0) < 1.2)).all()


@pytest.mark.parametrize("method", ["auto", "recursive", "vitale", "margin", "conditional"])
@pytest.mark.parametrize("what", ["cdf", "sf", "hazard"])
def test_every_fit_has_the_four_curves(method, what):
    x = rng().beta(2, 3, (800, 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        if method in ("margin", "conditional"):
            joint = bp.joint(x, [(0, 1), (0, 1)])
            fit = joint.marginal(0) if method == "margin" else joint.conditional(1, 0.4)
        else:
            fit = bp.density(x[:, 0], (0, 1), method)
    at, law = np.array([[0.1, 0.3], [0.5, 0.8]]), stats.beta(2, 3)
    truth = {"cdf": law.cdf(at), "sf": law.sf(at), "hazard": law.pdf(at) / law.sf(at)}[what]
    low, high = fit.confidence_interval(at, 0.999, what=what)
    assert ((low < truth) & (truth < high) & (high - low < 4 * truth)).all()
    whole = fit.confidence_interval(at, 0.999, what=what, simultaneous=True)
    assert ((whole[0] < low) & (high < whole[1])).all()
    assert np.isnan(fit.confidence_interval(np.nan, what=what)).all()
    assert fit.confidence_interval(-1, what=what) == (what == "sf",) * 2
    ax = fit.plot(what=what)
    x, y = ax.lines[0].get_data()
    assert_close(y, getattr(fit, what)(x))
    assert ax.collections


def test_a_complete_samples_band_is_wilsons():
    fit = bp.density(LAW.rvs(400, rng()))
    expected = stats.binomtest(100, 400).proportion_ci(method="wilson")
    assert_close(fit.confidence_interval(fit.ppf(0.25), what="cdf"), expected, 1e-8)


def test_the_hazard_keeps_its_digits_far_out():
    fit = bp.density(rng().exponential(size=2000))
    far = fit.isf([1e-6, 1e-20, 1e-40])
    slopes = (fit.logsf(far * 0.9999) - fit.logsf(far * 1.0001)) / (0.0002 * far)
    np.testing.assert_allclose(fit.hazard(far), slopes, 1e-3)
    assert fit.hazard(-1) == 0
    assert np.isnan(bp.density([0.2, 0.5], (0, 1)).hazard(2))


def test_durations_enter_late_too():
    rows = cohort(300)
    times, entries = ((86_400e3 * a).astype("m8[ms]") for a in rows[[0, 2]])
    fit, plain = (bp.density(bp.Intervals(t, t, e)) for t, e in ((times, entries), rows[[0, 2]]))
    assert fit.hazard(np.timedelta64(5, "D")) == pytest.approx(plain.hazard(5), rel=0.02)


@pytest.mark.parametrize(
    ("ends", "options", "cause"),
    [
        (
            ([1, 2], [1, 2], [0, 3]),
            {},
            "1 of 2 .* entry after their own time; the first enters at 3",
        ),
        (([1, 2], [1, np.inf], [0, 3]), {}, "entry after their own time"),
        (([1, 2], [1, 2], [0]), {}, "entry has length 1"),
        (([1, 2], [1, 2], [0, np.nan]), {}, "1 of 2 values missing"),
        (([1, 2], [1, 2], np.timedelta64(1, "D")), {}, "entry holds"),
        (([1, 2], [1, 2], 0.5), {"support": (0, 9), "periodic": True}, "no late entry"),
    ],
)
def test_a_bad_entry_is_named(ends, options, cause):
    with pytest.raises(ValueError, match=cause):
        bp.density(bp.Intervals(*ends), **options)


def test_an_event_at_its_own_entry_tells_nothing():
    rows = cohort(300)
    more = np.hstack([rows, [[5], [1], [5]]])
    with pytest.warns(UserWarning, match="1 of 301 events are at their own entry"):
        fit = bp.density(lifetimes(*more))
    assert abs(fit.sf(AT) - bp.density(lifetimes(*rows)).sf(AT)).max() < 0.002


def test_late_entry_has_no_ranks_and_other_curves_no_name():
    times, _, entries = cohort(100)
    late = bp.Intervals(times, times, entries)
    with pytest.raises(ValueError, match="late entry"):
        bp.difference(late, times)
    with pytest.raises(ValueError, match="late entry"):
        bp.groups(late, [0, 1] * 50, pool=True)
    with pytest.raises(ValueError, match="what must be one of"):
        bp.density(times).confidence_interval(1, what="survival")
    assert not bp.density(late).plot().patches


def test_a_hazard_says_what_it_makes_of_an_atom():
    x = np.r_[[5.0] * 200, LAW.rvs(800, rng())]
    fit, chance = bp.density(x), 0.2 / (x >= 5).mean()
    with pytest.warns(UserWarning, match="at the point mass of 20% at 5 it is the chance"):
        assert fit.hazard(5) == pytest.approx(chance, rel=0.03)
    with pytest.warns(UserWarning, match="leaves out the point mass of 20% at 5"):
        assert bp.density(x, discrete=False).hazard(5) == pytest.approx(fit.hazard(5 + 1e-9))
    chance = 0.2 / (0.2 + fit.sf(5))
    assert f"{chance:.0%}" in [text.get_text() for text in fit.plot(what="hazard").texts]


def test_the_last_whole_time_is_watched_to_its_end():
    times = np.ceil(LAW.rvs(2000, rng()))
    fit = bp.density(lifetimes(times.clip(0, 12), times <= 12))
    low, high = fit.confidence_interval(12.5, what="sf")
    assert 0.25 < low < np.mean(times > 12) < high < 0.35


def test_groups_overlay_their_survival_curves():
    fits = bp.groups(lifetimes(*cohort(400)), ["a", "b"] * 200)
    ax = fits.plot(what="sf")
    for line, fit in zip(ax.lines, fits.values(), strict=True):
        assert_close(line.get_ydata(), fit.sf(line.get_xdata()))
    assert [text.get_text() for text in ax.get_legend().texts] == ["a", "b"]
    with pytest.raises(ValueError, match="only the density"):
        fits.plot(what="sf", kind="violin")


@given(
    st.lists(
        st.tuples(st.integers(0, 12), st.floats(0.01, 12), st.sampled_from([0, 0, 2, np.inf])),
        min_size=1,
        max_size=25,
    ),
    st.sampled_from([1e-9, 1, 1e9]),
    st.booleans(),
    st.sampled_from([None, 3]),
)
@quietly()
def test_any_cohort_gives_curves_inside_their_bands(rows, scale, rounded, half_life):
    entries, lived, widths = np.array([*rows, (0, 1, 0)] * (1 + 7 * rounded)).T
    times = entries + (np.ceil(lived) if rounded else lived)
    ends = bp.Intervals(scale * times, scale * (times + widths), scale * entries)
    fit, at = bp.density(ends, half_life=half_life), scale * np.linspace(0, times.max(), 9)[:-1]
    assert (np.diff(fit.sf(at)) <= 1e-12).all()
    for what in ("sf", "hazard"):
        (low, high), own = fit.confidence_interval(at, what=what), getattr(fit, what)(at)
        assert ((low >= 0) & (low <= own) & (own <= high))[fit.sf(at) > 0].all()
    assert_close(pickle.loads(pickle.dumps(fit)).sf(at), fit.sf(at))
