import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from cases import assert_close, rng
from scipy import integrate, stats

import bernpoly as bp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NORMAL = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]])
BOX = ((0, 1), (0, 2))


def curve(n, seed=0):
    x = rng(seed).beta(2, 1, n)
    return np.c_[x, 2 * rng(seed + 1).beta(1 + 20 * (x - 0.5) ** 2, 3)]


def variation(fit, xy, truth):
    return (1 - fit.pdf(xy) / truth).clip(0, 1).mean()


@pytest.fixture(scope="module")
def fit():
    return bp.joint(pd.DataFrame(curve(3000), columns=["a", "b"]), BOX)


def test_it_is_a_density_that_its_margins_cdf_and_conditionals_agree_with(fit):
    x, y = np.linspace(0, 1, 801), np.linspace(0, 2, 801)
    heights = fit.pdf(np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1))
    across = integrate.trapezoid(heights, y)
    assert heights.min() >= 0
    assert integrate.trapezoid(across, x) == pytest.approx(1, abs=1e-3)
    assert_close(across[20:], fit.marginal("a").pdf(x[20:]), 3e-3)
    assert_close(integrate.trapezoid(heights, x, axis=0)[5:], fit.marginal(1).pdf(y[5:]), 3e-3)
    assert_close(
        fit.cdf([0.5, 1]),
        integrate.trapezoid(integrate.trapezoid(heights[:401, :401], y[:401]), x[:401]),
        3e-4,
    )
    assert_close(fit.conditional("a", x[600]).pdf(y), heights[600] / across[600], 3e-3)
    assert_close(fit.conditional(1, 1).pdf(x), heights[:, 400] / fit.marginal(1).pdf(1), 3e-3)
    np.testing.assert_equal(fit.pdf([[-0.1, 1], [0.5, 3], [np.nan, 1]]), [0, 0, np.nan])
    assert_close(fit.cdf([[np.inf, 0.7], [0, 1]]), [fit.marginal(1).cdf(0.7), 0])


def test_random_pairs_and_levels_agree_with_it(fit):
    xy, corners = fit.rvs(100_000, 0), curve(20, 5)
    assert_close([(xy <= corner).all(axis=1).mean() for corner in corners], fit.cdf(corners), 0.005)
    assert_close((fit.pdf(xy)[:, None] > fit.levels([0.5, 0.9])).mean(axis=0), [0.5, 0.9], 0.005)


def test_a_normal_pair():
    fit = bp.joint(NORMAL.rvs(20_000, 0))
    assert fit.mutual_information() == pytest.approx(-np.log(0.36) / 2, abs=0.02)
    given = fit.conditional(0, 1)
    assert [given.mean(), given.std(), *given.modes(), *given.hdi()[0]] == pytest.approx(
        [0.8, 0.6, 0.8, -0.376, 1.976], abs=0.06
    )
    assert fit.copula([0.5, 0.5]) == pytest.approx(1 / 0.6, rel=0.04)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda xy: np.r_[xy, [[1e9, 0], [1, -1e6]]],
        lambda xy: (2 * xy).round() / 2,
        lambda xy: np.r_[xy, NORMAL.rvs(200_000, 5)],
    ],
    ids=["outliers", "rounding", "cells"],
)
def test_spoilt_columns_do_little_harm(spoil):
    at = NORMAL.rvs(3000, 1)
    assert variation(bp.joint(spoil(NORMAL.rvs(3000, 0))), at, NORMAL.pdf(at)) < 0.04


def test_offsets_and_heavy_tails_do_little_harm():
    (x, y), at = NORMAL.rvs(3000, 0).T, NORMAL.rvs(3000, 1)
    fit, moved = (
        bp.joint(np.c_[1.7e9 + x, np.exp(3 * y)]),
        np.c_[1.7e9 + at[:, 0], np.exp(3 * at[:, 1])],
    )
    assert variation(fit, moved, NORMAL.pdf(at) / (3 * moved[:, 1])) < 0.04


@pytest.mark.parametrize("n", [500, 90_000, 250_000])
def test_order_cuts_merges_files_and_dask_change_nothing(n):
    xy, weights, counts = curve(n), rng(7).random(n), rng(8).integers(0, 3, n)
    named = {"sample_weight": weights, "counts": counts}
    whole, stream, shards = bp.joint(xy, BOX, **named), bp.Joint(BOX), []
    for rows in np.split(rng().permutation(n), [1, n // 5, n // 2]):
        part = {name: column[rows] for name, column in named.items()}
        stream.partial_fit(xy[rows], **part)
        shards.append(bp.Joint(BOX).partial_fit(xy[rows], **part))
    frame = dd.from_pandas(pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], **named}), 4)
    lazy = bp.joint(frame[["x", "y"]], BOX, sample_weight=frame.sample_weight, counts=frame.counts)
    whole.save("model.json")
    assert len(pickle.dumps(whole)) < 8e6
    others = (
        stream,
        bp.Joint(BOX).merge(*shards),
        lazy,
        bp.joint(da.from_array(xy, n // 3), BOX, **named),
        bp.load("model.json"),
    )
    for other in others:
        assert other.n_samples_ == counts.sum()
        np.testing.assert_allclose(other.pdf(xy[:50]), whole.pdf(xy[:50]), 1e-5)


def test_point_masses_are_kept_and_named():
    xy = NORMAL.rvs(4000, 0).clip([0, -np.inf])
    with pytest.warns(UserWarning, match="'x' has point masses"):
        fit = bp.joint(xy)
    assert fit.cdf([0, 0]) == pytest.approx((xy <= 0).all(axis=1).mean(), abs=0.02)
    assert fit.conditional(0, 0).mean() == pytest.approx(xy[xy[:, 0] == 0, 1].mean(), abs=0.06)
    assert fit.conditional(1, -1).cdf(0) == pytest.approx(stats.norm.cdf(0.8 / 0.6), abs=0.06)


def test_a_line_or_a_handful_of_rows():
    x = rng().normal(size=300)
    with pytest.warns(UserWarning, match="function of the other"):
        assert bp.joint(np.c_[x, 2 * x]).conditional(0, 1).median() == pytest.approx(2, abs=0.1)
    for n in (1, 2, 3, 13):
        assert np.isfinite(bp.joint(curve(n)).logpdf(curve(n))).all()


@pytest.mark.parametrize(
    ("xy", "support", "cause"),
    [
        (np.ones((5, 1)), None, "two columns"),
        (([1, 2, 3], [1, 2]), None, "unequal lengths"),
        (([1, 2, 3], [1, 2, 4]), None, "transpose"),
        (np.c_[range(9), np.ones(9)], None, "'y' is constant"),
        (curve(9), (0, 1), "a pair, or None, for each"),
        (curve(99), (None, (0, 1)), "second column.*outside"),
        ([[1, 2], [3, np.nan]], None, "missing"),
        ([], None, "empty"),
    ],
)
def test_bad_input_is_named(xy, support, cause):
    with pytest.raises(ValueError, match=cause):
        bp.joint(xy, support)


def test_the_pictures(fit):
    ax = fit.plot()
    assert (ax.get_xlabel(), ax.get_ylabel(), len(ax.figure.axes)) == ("a", "b", 3)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["90%", "50%"]
    table = {
        "a": curve(200)[:, 0],
        "b": curve(200)[:, 1],
        "c": np.r_[np.nan, rng().lognormal(0, 2, 199)],
    }
    assert sum(ax.get_visible() for ax in bp.corner(table, {"a": (0, 1)}).axes) == 6


def test_a_corner_plot_takes_weights_and_chains():
    def middle(figure):
        (x, y) = figure.axes[2].collections[-1].get_paths()[0].vertices.T
        return x.min() / 2 + x.max() / 2, y.min() / 2 + y.max() / 2

    xy = rng().normal(size=(4000, 2))
    assert_close(middle(bp.corner(xy, sample_weight=np.exp(xy[:, 0]))), [1, 0], 0.15)
    assert_close(middle(bp.corner(xy, counts=(xy[:, 1] > 0) * 1))[1], 0.5, 0.15)
    chains = xy.repeat(rng(1).integers(1, 5, 4000), axis=0)[:8000].reshape(4, -1, 2)
    assert_close(middle(bp.corner(chains, correlated=True)), [0, 0], 0.15)


def test_adjust_widens_a_mixture_too():
    xy = rng().normal(0, 0.1, (600, 2)) + rng(1).choice([0, 3, 7], (600, 1))
    tight, usual, wide = (
        bp.joint(xy, adjust=a).pdf([[0, 0], [3, 3], [7, 7]]).mean() for a in (0.5, 1, 2)
    )
    assert tight > usual > 1.2 * wide
