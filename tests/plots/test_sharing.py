"""A fit is one artist among others."""

import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from cases import rng

import bernpoly as bp

X = rng().normal(size=400)


def drawn(ax):
    """The texts that a reader sees, and their boxes."""
    ax.figure.canvas.draw()
    texts = [t for t in (*ax.texts, ax.title) if t.get_text() and getattr(t, "is_drawn", True)]
    return {text.get_text(): text.get_window_extent() for text in texts}


def test_shared_axes_hold_every_fit():
    _, (left, right) = plt.subplots(1, 2, sharex=True, sharey=True)
    bp.density(np.exp(2 * X) / 99).plot(left, log=None)
    top = left.get_ylim()[1]
    bp.density(X - 9).plot(right)
    assert left.get_xlim()[0] < -11 < 0 < left.get_xlim()[1]
    assert (left.get_xscale(), left.get_ylim()) == ("linear", (0, top))


def test_a_facet_grid():
    frame = pd.DataFrame({"x": np.r_[X, X / 9 + 5], "g": np.repeat(["a", "b"], 400)})
    grid = sns.FacetGrid(frame, col="g", hue="g")
    grid.map(lambda x, **style: bp.density(x).plot(**style), "x").add_legend()
    assert grid.axes[0, 0].get_xlim()[0] < -2 < 5.2 < grid.axes[0, 0].get_xlim()[1]
    assert [text.get_text() for text in grid.legend.get_texts()] == ["a", "b"]


def test_a_vertical_line_sets_no_height_and_the_users_limits_stay():
    fit = bp.density(100 * X)
    alone = fit.plot(plt.subplots()[1]).get_ylim()
    ax = plt.subplots()[1]
    ax.axvline(900)
    ax.set_xlabel("mine")
    assert (fit.plot(ax).get_ylim(), ax.get_xlabel()) == (alone, "mine")
    assert ax.get_xlim()[1] > 900
    ax.set_xlim(-5, 5)
    assert fit.plot(ax).get_xlim() == (-5, 5)


def test_other_entries_stay_in_the_legend():
    ax = sns.kdeplot(pd.DataFrame({"x": X, "g": ["a", "b"] * 200}), x="x", hue="g")
    ax.hist(X, density=True, label="bars")
    legend = bp.density(X).plot(ax, label="fit", level=None).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["a", "b", "bars", "fit"]
    assert legend.get_title().get_text() == "g"


def test_the_note_follows_the_view_and_survives_pickling():
    ax = bp.density(np.r_[X, 30.0]).plot()
    assert "0.25% above" in ax.texts[0].get_text()
    ax.set_xlim(-99, 99)
    assert not drawn(ax)
    ax.set_xlim(0, 99)
    assert list(drawn(pickle.loads(pickle.dumps(ax)))) == [
        f"not shown: {(X < 0).sum() / 401:.0%} below 0"
    ]


def test_no_text_overprints_another():
    ax = plt.subplots(figsize=(4, 3))[1]
    x = np.r_[abs(X), 1e6, [0.5] * 50, [0.51] * 52, [0.52] * 54]
    bp.density(x, atoms=[0.5, 0.51, 0.52]).plot(ax).set_title("A title as wide as these axes are")
    boxes = drawn(ax).values()
    assert len(boxes) == 5
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_stems_are_as_high_as_their_masses_whatever_the_curves():
    ax = plt.subplots()[1]
    for zeros, scale in ((100, 1), (600, 50)):
        bp.density(np.r_[np.zeros(zeros), scale * np.exp(X / 4)]).plot(ax)
    dots = [c for c in ax.collections if type(c).__name__ == "PathCollection"]
    places = [(c.get_offset_transform() - ax.transAxes).transform(c.get_offsets()) for c in dots]
    assert [place[0, 1] for place in places] == pytest.approx([0.2, 0.6])


def test_a_narrow_spike_leaves_the_plot_but_a_narrow_law_does_not():
    ax = bp.density(np.r_[X, rng(1).normal(1, 1e-3, 200)]).plot()
    assert ax.get_ylim()[1] < 0.6
    assert "the curve rises to" in ax.texts[0].get_text()
    fit = bp.density(np.r_[X / 100, 9 * X[:20]])
    assert fit.plot(plt.subplots()[1]).get_ylim()[1] > fit.pdf(0)


def test_the_histogram_goes_when_another_sample_of_its_size_comes():
    ax = bp.density(X).plot()
    assert bp.density(X, method="vitale").plot(ax).patches[0].get_visible()
    assert not bp.density(X + 1).plot(ax).patches[0].get_visible()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_extreme_weights_leak_no_overflow():
    for x in (X, X.round(1), np.maximum(X, 0)):
        weights = 10 ** rng(1).uniform(-320, 0, 400)
        assert np.isfinite(bp.density(x, sample_weight=weights).plot().get_ylim()).all()


@pytest.mark.parametrize("step", ["D", "MS"])
def test_dates_over_pandas_own_time_axis(step):
    index = pd.date_range("2023-01-01", "2025-01-01", freq=step)
    ax = pd.Series(0.0, index).plot()
    fit = bp.density(pd.Timestamp("2024-01-01") + pd.to_timedelta(60 * X, "D"))
    x, y = fit.plot(ax.twinx()).lines[0].get_data()
    assert x[y.argmax()] == pytest.approx(pd.Period(fit.modes()[0], step[0]).ordinal + 0.5, abs=1)
    assert ax.get_xlim()[1] == pd.Period("2025-01-01", step[0]).ordinal


def test_two_pairs_share_their_view_and_their_margins():
    ax = bp.joint(X.reshape(-1, 2)).plot()
    bp.joint(X.reshape(-1, 2) + 9).plot(ax, color="C1")
    assert ax.get_ylim()[0] < -2 < 11 < ax.get_ylim()[1]
    assert len(ax.figure.axes) == 3
