import json
import math
import pickle

import dask.array as da
import numpy as np
import pytest
from cases import assert_close, autoregression, rng
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bernpoly as bp
from bernpoly._storage import document

X = rng().gamma(3, 1 + np.linspace(0, 1, 6000))
AT = np.linspace(0, 15, 31)


def fading(count, half_life):
    return 0.5 ** (np.arange(count)[::-1] / half_life)


def alike(a, b, tolerance=1e-8):
    assert_close(a.pdf(AT), b.pdf(AT), tolerance)
    assert a.n_samples_ == b.n_samples_
    assert a.n_effective_ == pytest.approx(b.n_effective_, rel=1e-7)


# What has faded is left out, and a small sample's mesh feels even that.
@pytest.mark.parametrize(("half_life", "tolerance"), [(7.5, 0.01), (150, 1e-3), (5000, 1e-3)])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_fit_is_that_of_the_faded_weights(half_life, tolerance, weighted):
    weights = rng(1).uniform(1, 2, X.size) if weighted else None
    faded = fading(X.size, half_life) * (weights if weighted else 1)
    fit = bp.density(X, half_life=half_life, sample_weight=weights)
    alike(fit, bp.density(X, sample_weight=faded), tolerance)


def test_counts_fade_as_if_written_out():
    values, counts = X[:800].round(), rng().integers(1, 9, 800)
    written = bp.density(values.repeat(counts), half_life=400)
    alike(bp.density(values, counts=counts, half_life=400), written, 1e-3)


@settings(max_examples=15)
@given(st.lists(st.integers(0, X.size), max_size=6), st.sampled_from([0.4, 30, 250]), st.booleans())
def test_cuts_and_merges_change_nothing(cuts, half_life, rounded):
    x = X.round(1) if rounded else X
    whole, parts = bp.density(x, half_life=half_life), np.split(x, sorted(cuts))
    streamed = bp.LogBernstein(None, half_life=half_life)
    for part in parts:
        streamed.partial_fit(part)
    alike(streamed, whole)
    shards = [bp.LogBernstein(None, half_life=half_life).partial_fit(part) for part in parts]
    alike(shards[0].merge(*shards[1:]), whole, 2e-3 if rounded else 1e-8)


def test_single_updates_dask_and_a_saved_stream_agree():
    whole, start = bp.density(X, half_life=100), bp.density(X[:5500], half_life=100)
    alike(bp.density(da.from_array(X, chunks=333), half_life=100), whole)
    start.save("stream.json")
    for resumed in (bp.load("stream.json"), pickle.loads(pickle.dumps(start))):
        for value in X[5500:].tolist():
            resumed.update(value)
        alike(resumed, whole)


def test_forget_takes_a_share_off_the_data_so_far():
    fit = bp.density(X[:300])
    before = fit.pdf(AT)
    assert fit.forget(0.5) is fit
    assert_close(fit.pdf(AT), before)
    fit = pickle.loads(pickle.dumps(fit)).forget(0.2)
    expected = bp.density(X[:500], sample_weight=np.r_[[0.4] * 300, [1] * 200])
    alike(fit.merge(bp.density(X[300:500])), expected)
    alike(fit.partial_fit(X[300:500]), expected)
    alike(fit.forget(0), expected)
    alike(fit.forget(1).forget(0.5).partial_fit(X[:50]), bp.density(X[:50]))


def test_a_merge_keeps_what_each_side_forgot_to_itself():
    both = bp.density(X[:300]).merge(bp.density(X[300:500]).forget(0.75))
    alike(both, bp.density(X[:500], sample_weight=np.r_[[1] * 300, [0.25] * 200]))


def test_light_rows_that_together_weigh_much_are_kept():
    old, new = rng().normal(size=30_000), X[:5] + 100
    fit = bp.density(old).forget(1 - 5e-5).partial_fit(new)
    expected = bp.density(np.r_[old, new], sample_weight=np.r_[[5e-5] * 30_000, [1] * 5])
    assert fit.cdf(50) == pytest.approx(expected.cdf(50))


def test_a_long_silence_neither_underflows_nor_leaves_a_trace():
    fit = bp.density(-X)
    for _ in range(3000):
        fit.forget(0.9)
    assert_close(fit.pdf(-AT), bp.density(-X).pdf(-AT))
    assert_close(fit.partial_fit(X[:200]).pdf(AT), bp.density(X[:200]).pdf(AT))


@pytest.mark.parametrize("half_life", [100, 5000])
@pytest.mark.parametrize(("centre", "scale"), [(0, 1e8), (0, 1e-8), (1e8, 1)])
def test_a_new_regime_is_as_sharp_as_a_fresh_fit(half_life, centre, scale):
    old, new = rng().normal(size=(2, 20 * half_life))
    new = centre + scale * new
    fit, fresh = (bp.density(x, half_life=half_life) for x in (np.r_[old, new], new))
    at = centre + scale * np.linspace(-3, 3, 13)
    assert_close(fit.pdf(at) * scale, fresh.pdf(at) * scale, 1e-3)
    assert fit.std() == pytest.approx(fresh.std(), rel=1e-3)


def test_atoms_rounding_and_the_zero_wall_follow_the_weights():
    fit = bp.density(rng().normal(size=4000), half_life=200)
    fit.partial_fit(np.ceil(X[:4000] * 4) * (rng().random(4000) > 0.3))
    assert fit.atoms_ == {0: pytest.approx(0.3, abs=0.06)}
    assert (fit.rounding_, fit.cdf(-1e-9)) == (1, 0)
    assert fit.partial_fit(X[:200]).atoms_ == {0: pytest.approx(0.15, abs=0.04)}
    assert fit.partial_fit(X[:1400]).atoms_ == {}
    assert fit.partial_fit(X[1400:4000]).rounding_ == 0


def test_the_self_check_and_the_picture_follow_the_weights():
    x = np.r_[rng().normal(10, 1, 5000), rng().normal([0, 3], 0.3, (2000, 2)).ravel()]
    with pytest.warns(UserWarning, match="contradicts the data"):
        bp.density(x, half_life=300, adjust=50)
    bars = bp.density(x, half_life=500).plot().patches
    assert sum(b.get_width() * b.get_height() for b in bars if b.get_x() > 6) < 0.01


def test_a_billion_observations_leave_a_small_state():
    fit, sizes = bp.LogBernstein(None, half_life=2e6), []
    for k in range(50):
        fit.partial_fit(rng(k).normal(size=1000), counts=np.full(1000, 20_000))
        sizes.append(len(fit._fitted.history.epochs))
    assert fit.n_samples_ == 10**9
    assert max(sizes) <= 6
    assert fit._fitted.tally.weight == pytest.approx(2e6 / math.log(2), rel=1e-6)


def test_the_epochs_are_few_however_the_weights_fall():
    fit = bp.LogBernstein(None)
    for k in range(40):
        fit.forget(0.99).partial_fit(X[k : k + 3], sample_weight=[0.01**k] * 3)
    assert len(fit._fitted.history.epochs) == 12
    assert fit.n_effective_ == pytest.approx(120)


def test_intervals_angles_and_chains_fade_too():
    times = np.r_[X + 50, X]
    ends = bp.Intervals(times, np.where(rng().random(times.size) < 0.3, np.inf, times), times / 9)
    assert bp.density(ends, half_life=200).median() < 10
    angles = np.r_[rng().vonmises(1, 9, 3000), rng().vonmises(3, 9, 3000)]
    fit = bp.density(angles, (0, 2 * np.pi), periodic=True, half_life=100)
    assert fit.mean() == pytest.approx(3, abs=0.1)
    chain = bp.density(autoregression(200_000, 0.9), correlated=True, half_life=5000)
    assert chain.n_effective_ == pytest.approx(2 * 5000 / math.log(2) / 19, rel=0.4)


@pytest.mark.parametrize("pool", [False, True])
def test_groups_fade_by_their_own_observations(pool):
    by = rng().integers(0, 2, X.size)
    fits = bp.groups(X[:5000], by[:5000], half_life=200, pool=pool).forget(0.5)
    fits.save("groups.json")
    fits = bp.load("groups.json").partial_fit(X[5000:], by[5000:])
    own = bp.density(X[:5000][by[:5000] == 1], half_life=200).forget(0.5)
    alike(fits[1], own.partial_fit(X[5000:][by[5000:] == 1]), 0.2 if pool else 1e-8)
    assert len(fits.forget(1)) == 0


def test_a_difference_shows_when_a_stream_has_moved():
    reference, recent = bp.density(rng(1).normal(size=5000)), bp.LogBernstein(None, half_life=200)
    pvalues = []
    for k in range(20):
        pvalues.append(bp.difference(reference, recent.fit(rng(k + 2).normal(size=3000))).pvalue)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    assert bp.difference(reference, recent.partial_fit(rng().normal(0.5, 1, 400))).pvalue < 0.001


@pytest.mark.parametrize("wrong", [0, -3, math.nan, "soon", True, np.timedelta64(1, "D")])
def test_a_bad_half_life_is_named(wrong):
    with pytest.raises(ValueError, match="half_life"):
        bp.density(X, half_life=wrong)


@pytest.mark.parametrize("wrong", [-0.1, 1.1, math.nan, "half", None])
def test_a_bad_share_is_named_and_loses_nothing(wrong):
    for fit in (bp.density(X[:50]), bp.groups(X[:50], [0] * 50), bp.LogBernstein()):
        before = repr(fit)
        with pytest.raises(ValueError, match="share must"):
            fit.forget(wrong)
        assert repr(fit) == before


@pytest.mark.parametrize("wrong", [math.nan, -1])
def test_rows_that_have_faded_are_still_checked(wrong):
    with pytest.raises(ValueError, match="1 of 6001 values"):
        bp.density(np.r_[wrong, X], (0, math.inf), half_life=10)


def test_other_half_lives_do_not_merge_and_damaged_epochs_do_not_load():
    fit = bp.density(X, half_life=100)
    with pytest.raises(ValueError, match="different half_life"):
        fit.merge(bp.density(X))
    fields = json.loads(document.encode(fit._fitted))
    fields["history"]["epochs"].pop()
    with pytest.raises(ValueError, match="epochs do not match"):
        document.decode(document._text(fields))


def test_extreme_half_lives_keep_the_last_value_or_all():
    assert bp.density(X, half_life=1e-9).n_effective_ == 1
    for never in (1e25, math.inf):
        alike(bp.density(X, half_life=never), bp.density(X), 1e-6)
