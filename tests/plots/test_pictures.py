import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from cases import ALL, ROOT, assert_close, each, rng, sample
from scipy import integrate

import bernpoly as bp


def texts(ax):
    return " ".join(text.get_text() for text in ax.texts)


@each(ALL)
@pytest.mark.parametrize("support", [(0, 1), (0, np.inf)])
def test_the_plot_shows_the_curve_the_band_the_histogram_and_the_rug(make, support):
    x = sample(100)
    fit = make(support=support).fit(x)
    ax = fit.plot(plt.subplots()[1], data=x)
    at, curve = ax.lines[0].get_data()
    assert_close(curve, fit.pdf(at))
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(
        1, abs=0.02
    )
    assert len(ax.collections) == 2
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "density")
    assert fit.plot() is ax
    if fit.selection_:
        assert fit.selection_.plot(plt.subplots()[1]).lines[1].get_xdata() == fit.selection_.best
    plt.close("all")


def test_a_skewed_variable_gets_a_log_axis_on_which_areas_are_probabilities():
    ax = bp.density(pd.Series(rng().lognormal(0, 2, 1000), name="$cost$")).plot(
        label="all", color="red", lw=1
    )
    x, y = ax.lines[0].get_data()
    assert (ax.get_xscale(), ax.get_xlabel(), ax.lines[0].get_color()) == ("log", "$cost$", "red")
    assert integrate.trapezoid(y, np.log10(x)) == pytest.approx(1, abs=0.01)
    assert ax.get_legend().get_texts()[0].get_text() == "all"


def test_what_is_out_of_view_is_stated():
    ax = bp.density(np.r_[rng().normal(size=499), 1e7]).plot()
    assert ax.get_xlim()[1] < 20
    assert "not shown: 0.2% above" in texts(ax)


def test_an_atom_is_a_stem_with_its_share_and_a_step_of_the_cdf():
    fit = bp.density(np.r_[np.zeros(600), rng().gamma(2, 5, 400)])
    assert "60%" in texts(fit.plot())
    assert np.diff(
        fit.plot(plt.subplots()[1], what="cdf").lines[0].get_ydata()
    ).max() == pytest.approx(0.6)


def test_whole_numbers_do_not_alias_with_the_bins():
    bars = bp.density(np.arange(1, 54).repeat(40)).plot().patches
    assert np.ptp([bar.get_height() for bar in bars if 2 < bar.get_x() < 48]) < 1e-12


def test_a_narrow_second_mode_is_drawn_to_its_top():
    fit = bp.density(np.r_[rng().normal(size=2000), rng().normal(3, 1e-3, 200)])
    assert fit.plot().lines[0].get_ydata().max() == pytest.approx(fit.pdf(fit.modes()[0]), rel=0.01)


def test_a_second_fit_widens_the_view():
    ax = bp.density(rng().normal(0, 0.1, 300)).plot()
    top = ax.get_ylim()[1]
    bp.density(rng().normal(9, 2, 200)).plot(ax)
    assert ax.get_xlim()[0] < -0.2 < 12 < ax.get_xlim()[1]
    assert ax.get_ylim()[1] == top


def test_dates_come_back_as_dates():
    ax = bp.density(np.datetime64("2024-01-01") + rng().integers(0, 300, 200)).plot()
    assert ax.lines[0].get_xdata().dtype.kind == "M"


def test_the_gallery_draws():
    runpy.run_path(str(ROOT / "docs" / "gallery.py"), run_name="__main__")
    assert {path.name for path in Path().glob("*.png")} == {
        path.name for path in (ROOT / "docs").glob("*.png")
    }


def test_the_view_of_censored_data_stops_where_the_follow_up_does():
    times = np.random.default_rng(0).exponential(4, 2000)
    fit = bp.density(bp.Intervals(np.minimum(times, 1), np.where(times < 1, times, np.inf)))
    ax = fit.plot(plt.subplots()[1])
    assert ax.get_xlim() == pytest.approx((0, 1))
    assert fit.sf(1) == pytest.approx((times > 1).mean(), abs=0.01)
    assert f"{fit.sf(1):.0%} above 1" in texts(ax)


def test_a_discrete_variable_has_bars_as_high_as_its_pmf():
    k = np.random.default_rng(0).poisson(1.2, 3000)
    fit = bp.density(k)
    ax = fit.plot()
    bars = np.array([(bar.get_center()[0], bar.get_height()) for bar in ax.patches])
    np.testing.assert_allclose(bars[:5], np.c_[range(5), fit.pmf(range(5))], atol=1e-9)
    assert ax.get_ylabel() == "probability"
    ax.clear()
    x, cdf = fit.plot(ax, what="cdf").lines[0].get_data()
    np.testing.assert_allclose(np.interp([0.01, 0.99], x, cdf), fit.pmf(0))
