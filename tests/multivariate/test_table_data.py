"""What tables have, and the ways in which they come."""

import _thread
import io
import json
import pickle
import threading

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray
from cases import assert_close, quietly, rng
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats
from tabular import mixed, normal, within_chance

import bernpoly as bp
from bernpoly._mixture import folds, growth
from bernpoly._multivariate import fitting
from bernpoly._storage import document
from bernpoly._summary import rows as sampling

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("most", [2**16, 300])
def test_order_cuts_merges_files_dask_and_threads_change_nothing(monkeypatch, most):
    monkeypatch.setattr(sampling, "MOST_ROWS", most)
    table, weights = mixed(500).drop(columns="day").sort_values("x"), rng(1).random(500) + 0.5
    table = table.assign(kind=table.kind.astype(str)).reset_index(drop=True)
    whole, stream, shards = bp.joint(table, sample_weight=weights), bp.Joint(), []
    for rows in np.split(np.arange(500)[::-1], [1, 60, 300]):
        stream.partial_fit(table.iloc[rows], sample_weight=weights[rows])
        shards.append(bp.Joint().partial_fit(table.iloc[rows], sample_weight=weights[rows]))
    frame = dd.from_pandas(table.assign(w=weights), 3)
    whole.save("model.json")
    monkeypatch.setenv("BERNPOLY_NUM_THREADS", "1")
    lazy = bp.joint(frame.drop(columns="w"), sample_weight=frame.w)
    for other in (stream, bp.Joint().merge(*shards), lazy, bp.load("model.json")):
        assert other.n_samples_ == 500
        assert_close(other.logpdf(table[:50]), whole.logpdf(table[:50]), 1e-5)
    assert bp.load("model.json").partial_fit(table[:9], sample_weight=weights[:9]).n_samples_ == 509


def test_a_common_row_that_comes_late_keeps_its_share_of_a_full_sample(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_ROWS", 400)
    fit = bp.Joint().partial_fit(rng().normal(size=(8000, 3)))
    for k in range(400):
        fit.partial_fit(np.r_[np.zeros((3, 3)), rng(k + 1).normal(size=(7, 3))])
    values, weights = fit._fitted.kept
    assert values.shape == (3, 400)
    assert weights.sum() == pytest.approx(12_000, rel=0.2)
    assert weights[(values == 0).any(axis=0)].sum() == pytest.approx(1200, rel=0.3)


def test_other_libraries_give_the_same_fit():
    table = mixed(200)
    fit, x = bp.joint(table), normal(200)[0]
    for other in (pl.from_pandas(table.astype({"kind": str})), pa.table(table)):
        assert_close(fit.logpdf(other), fit.logpdf(table))
        assert bp.joint(other).score(table) == pytest.approx(fit.score(table), rel=0.02)
    assert_close(bp.joint(da.from_array(x, 70)).logpdf(x), bp.joint(x).logpdf(x), 1e-6)


def test_cells_that_are_missing_for_a_reason_leave_no_bias():
    x = normal(4000, rho=0.8)[0]
    holed = np.where(
        (x[:, :1] > 0.3) & (rng(1).random((4000, 1)) < 0.8) & [False, True, False], np.nan, x
    )
    fit = bp.joint(holed, nan_policy="keep")
    assert np.nanmean(holed[:, 1]) < -0.3
    assert fit.marginal(1).mean() == pytest.approx(0, abs=0.07)
    assert fit.conditional({0: 1.5}, of=1).mean() == pytest.approx(1.2, abs=0.1)
    assert_close(fit.logpdf([0.2, np.nan, 1]), fit.marginal([0, 2]).logpdf([0.2, 1]))
    assert stats.kstest(fit.typicality(holed), "uniform").statistic < 0.08
    assert bp.joint(holed, nan_policy="omit").n_samples_ == (holed[:, 1] == holed[:, 1]).sum()


def test_many_equal_rows_with_a_missing_cell_make_no_heap():
    age = np.where(rng().random(900) < 0.3, np.nan, rng(1).gamma(6, 5, 900))
    table = {"age": age, "sex": rng(2).choice([*"fm"], 900), "class": rng(3).integers(0, 2, 900)}
    made = bp.joint(table, nan_policy="keep").synthesize(3000, 0)["age"]
    assert np.unique(made, return_counts=True)[1].max() < 10


def test_a_flat_column_keeps_its_ends_beside_a_tight_relation():
    day, (a, b) = np.arange(155) % 31 + 1, rng().normal(size=(2, 155))
    made = bp.joint({"day": day, "a": a, "b": day + 20 * a + b / 2}).synthesize(
        given={"a": a.repeat(20)}, random_state=0
    )
    alone = bp.density(day)
    outside = ((made["day"] < 1) | (made["day"] > 31)).mean()
    assert outside == pytest.approx(alone.cdf(0.5) + alone.sf(31.5), abs=0.01)


def test_twelfths_that_were_written_as_decimals_come_out_so():
    x = normal(400)[0]
    x[:, 0] = ((6 * x[:, 0]).round() / 12).round(4)
    assert np.isin(bp.joint(x).synthesize(500, 0)[0], x[:, 0]).mean() > 0.97


def test_weights_and_counts():
    x = normal(3000)[0]
    tilted = bp.joint(x, sample_weight=np.exp(x[:, 0] / 2))
    assert_close(tilted.rvs(20_000, 0).mean(axis=0), [0.5, 0.35, 0.245], 0.08)
    cells, counts = np.indices((2, 2, 2)).reshape(3, -1).T, np.array([9, 1, 1, 9, 1, 9, 9, 1]) * 100
    assert_close(bp.joint(cells, counts=counts).pdf(cells), counts / counts.sum(), 0.01)
    with pytest.warns(UserWarning, match="looks like counts"):
        bp.joint(cells, sample_weight=counts)


def test_a_posterior_is_a_chain_whose_neighbours_do_not_vouch_for_each_other():
    draws = signal.lfilter([np.sqrt(1 - 0.98**2)], [1, -0.98], rng().normal(size=(4, 2000, 4)), 1)
    dataset = xarray.Dataset(
        {"a": (("draw", "chain"), draws[..., 0].T), "b": (("chain", "draw", "k"), draws[..., 1:])}
    )
    fit, at = bp.joint(dataset), rng(1).normal(size=(2000, 4))
    assert 30 < fit.n_effective_ < 200
    assert (stats.norm.logpdf(at).sum(axis=1) - fit.logpdf(at)).mean() < 0.25
    assert [*fit.synthesize(1)] == ["a", "b[0]", "b[1]", "b[2]"]
    for other in (
        bp.joint({"a": draws[..., 0], "b": draws[..., 1:]}),
        bp.joint(draws, correlated=True),
    ):
        assert_close(other.logpdf(at[:9]), fit.logpdf(at[:9]))


def test_a_fold_of_a_chain_leaves_out_whole_stretches():
    x = rng().normal(size=(2000, 3))
    rows = bp.Joint(correlated=True).partial_fit(x[:900]).partial_fit(x[900:])._fitted.summary.rows
    points = fitting.spread(rows.in_order(), [None] * 3, 100.0, True)
    held_out = np.isin(x[:, 0], points.values[0, folds.Folds.of(points.units, 3).holds[0]])
    assert held_out.mean() == pytest.approx(0.25, abs=0.01)
    assert np.count_nonzero(np.diff(held_out)) <= 16


def test_rows_that_were_entered_again_do_not_vouch_for_each_other():
    x, at = normal(200, 10)[0], normal(1000, 10, seed=1)[0]
    once, twice = (bp.joint(rows).logpdf(at).mean() for rows in (x, np.r_[x, x[:60].repeat(3, 0)]))
    assert twice > once - 0.2


def test_one_value_on_a_bound_does_no_harm():
    x = rng().exponential(size=(1200, 3))
    x[:, 2] = np.sin(3 * x[:, 1]) + rng(1).normal(0, 0.1, 1200)
    plain, zero = bp.joint(x[:800]), bp.joint(np.r_[x[:800], [[0, 1, 0.14]]])
    assert zero.logpdf(x[800:]).mean() > plain.logpdf(x[800:]).mean() - 0.1
    assert plain.logpdf([0, 1, 0.14]) > plain.logpdf([0.01, 1, 0.14]) - 2


def test_heaps_are_in_the_margins_the_draws_and_the_conditionals():
    x = normal(3000)[0] * 10 + 50
    x[:, 1] = np.where(rng(1).random(3000) < 0.4, (x[:, 1] / 10).round() * 10, x[:, 1].round())
    share, is_high = (x[:, 1] == 50).mean(), x[:, 0] > 60
    for rows in (x, x[:, :2]):
        fit = bp.joint(rows)
        within_chance(fit.marginal(1).pmf(50), share, 3000)
        within_chance((fit.synthesize(9000, 0)[1] == 50).mean(), share, 3000)
        given = fit.conditional({0: x[is_high, 0]}, of=1)
        within_chance(given.pmf(60).mean(), (x[is_high, 1] == 60).mean(), is_high.sum())
        assert_close(given[0].pmf(60), given.pmf(60)[0], 1e-3)


def test_options_for_each_column():
    x = np.c_[normal(600)[0].round(1), rng().poisson(1, 600)]
    x[:20, 0] = 0.55
    fit = bp.joint(x, atoms={0: [0.55]}, discrete=[None, True, None, False])
    assert fit.marginal(0).pmf(0.55) == pytest.approx(20 / 600, abs=0.01)
    assert (abs(fit.rvs(200, 0) * 10 - (fit.rvs(200, 0) * 10).round()) < 1e-9).all(
        axis=0
    ).tolist() == [False, True, False, False]
    assert pickle.loads(pickle.dumps(fit)).get_params()["atoms"] == {0: [0.55]}


def test_odd_columns_give_a_sensible_fit():
    a, b, c = normal(400)[0].T
    table = {
        "id": np.arange(400),
        "same": np.full(400, 2.5),
        "word": ["a"] * 400,
        "a": a,
        "b": b,
        "c": c,
    }
    made = pd.DataFrame(bp.joint(table).synthesize(2000, 0))
    assert ({*made.same}, {*made.word}) == ({2.5}, {"a"})
    assert made.a.corr(made.b) == pytest.approx(np.corrcoef(a, b)[0, 1], abs=0.06)
    with pytest.warns(UserWarning, match="'sum' is all but a function"):
        made = bp.joint({"a": a, "b": b, "sum": a + b}).synthesize(2000, 0)
    assert np.median(abs(made["a"] + made["b"] - made["sum"])) < 0.01


@pytest.mark.parametrize("rows", [1, 3, 12])
def test_more_columns_than_rows(rows):
    x = rng().normal(size=(rows + 50, 20))
    with quietly():
        fit = bp.joint(x[:rows], [(-np.inf, np.inf)] * 20)
    assert np.isfinite(fit.logpdf(x[:rows])).all()
    assert rows < 12 or fit.logpdf(x[rows:]).mean() > stats.norm.logpdf(x).sum(axis=1).mean() - 8


X = normal(30)[0]


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (np.ones((60, 51)), {}, "more columns than the limit of 50"),
        (np.ones((3, 500)), {}, "transpose"),
        ({"a": X[:, 0], "name": [f"n{k}" for k in range(30)]}, {}, "'name' has a label of its own"),
        ({"a": np.arange(1001), "name": np.arange(1001).astype(str)}, {}, "'name'.*limit of 1,000"),
        ({"a": X[:, 0], "b": X[:, 1], "c": X[1:, 2]}, {}, "'c' has length 29"),
        ({"a": X[:, 0], "b": X[:, 1], "c": 3}, {}, "'c' is a single value"),
        (np.where(X > 1, np.nan, X), {}, "cells of 'x0' are missing.*keep"),
        (X * [1, np.nan, 1], {"nan_policy": "keep"}, "every cell of column 'x1'"),
        (X * [1, np.nan, 1], {"nan_policy": "omit"}, "empty"),
        (X * [1, 1, np.inf], {}, "in column 'x2'.*infinite"),
        (X, {"support": {1: (0, 9)}}, "in column 'x1'.*outside"),
        (X, {"support": {"z": (0, 9)}}, "each key of support"),
        (X, {"atoms": [0, 1, 2]}, "atoms must hold a list"),
        (mixed(30), {"support": {"kind": (0, 9)}}, "'kind' holds labels"),
        (pd.DataFrame(X, columns=[*"aab"]), {}, "several columns are named 'a'"),
    ],
)
def test_a_bad_table_is_named(table, options, cause):
    with pytest.raises(ValueError, match=cause):
        bp.joint(table, **options)


def test_a_column_cannot_change_its_kind():
    fit = bp.Joint().partial_fit(table := mixed(30))
    with pytest.raises(ValueError, match="'kind' holds labels in some rows"):
        fit.partial_fit(table.assign(kind=1.0))
    assert fit.n_samples_ == 30


def test_a_fit_that_misses_the_data_says_so(monkeypatch):
    monkeypatch.setattr(folds, "_ROUNDS", 1)
    a, b, c = rng().normal(size=(3, 2000))
    with pytest.warns(UserWarning, match="contradicts the data.*for 'a' and 'square'"):
        bp.joint({"b": b, "a": a, "square": a * a + c / 20})


def test_a_long_fit_shows_its_progress_and_can_be_interrupted(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    fit, step, stopped = bp.joint(X), growth.Growth.step, threading.Event()
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    monkeypatch.setattr(folds, "_LONG", 0)

    def interrupting(self):
        if len(self.mixture) > 1 and not stopped.is_set():
            stopped.set()
            _thread.interrupt_main()
        return step(self)

    monkeypatch.setattr(growth.Growth, "step", interrupting)
    with pytest.raises(KeyboardInterrupt):
        fit.fit(mixed(2000))
    assert "fitting" in screen.getvalue()
    assert fit.n_samples_ == 30


@pytest.mark.parametrize(
    "damage",
    [
        lambda d: d["layers"].pop(0),
        lambda d: d["columns"].pop(),
        lambda d: d["columns"][0]["labels"].pop(),
        lambda d: d["layers"][0].update(means=d["layers"][0]["tails"]),
        lambda d: d["layers"][0]["scales"][0].update(unit=0),
        lambda d: d["rows"].update(weights=d["rows"]["firsts"]),
    ],
)
def test_a_damaged_file_is_refused(damage):
    fields = json.loads(bp.joint(mixed(60).iloc[:, :3]).__getstate__()["_model"])
    damage(fields)
    with pytest.raises(ValueError, match="is damaged"):
        document.decode(document._text(fields))


COLUMNS = {
    "normal": lambda r, n: r.normal(size=n),
    "huge": lambda r, n: 1e150 * r.standard_cauchy(n),
    "tiny": lambda r, n: 1e-100 * r.lognormal(0, 3, n),
    "zeros": lambda r, n: r.exponential(size=n).round(1) * (r.random(n) < 0.5),
    "count": lambda r, n: r.poisson(r.choice([0.05, 2, 50]), n),
    "prices": lambda r, n: r.choice([9.99, 19.99, 250], n),
    "label": lambda r, n: r.choice([*"abc"], n),
    "holed": lambda r, n: np.r_[1.5, np.where(r.random(n - 1) < 0.6, np.nan, r.random(n - 1))],
}


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([*COLUMNS]), min_size=2, max_size=4), st.sampled_from([2, 7, 40, 200])
)
def test_any_mix_gives_a_distribution(kinds, n):
    table = {f"{kind}{k}": COLUMNS[kind](rng(n + k), n) for k, kind in enumerate(kinds)}
    with quietly():
        fit = pickle.loads(pickle.dumps(bp.joint(table, nan_policy="keep")))
        made, filled = fit.synthesize(50, 0), fit.impute(table)
        assert np.isfinite(fit.logpdf(table)).all()
        assert (fit.typicality(made) > 0).all()
    assert pd.DataFrame(made).notna().all(axis=None)
    assert pd.DataFrame(filled).notna().all(axis=None)
