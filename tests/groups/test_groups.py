import datetime
import pickle
import warnings
from xml.etree import ElementTree

import dask.array as da
import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import assert_close, assert_same_fit, rng
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bernpoly as bp
from bernpoly._ranks import pooling

CODES = rng().integers(0, 3, 300)
X = rng(1).gamma(3 + CODES)
NAMES = np.array(["b", "c", "a"])[CODES]
DAYS = [datetime.date(2024, month, 1) for month in (2, 3, 1)]
SIZES = ["small", "medium", "large"]


def assert_same_groups(a, b):
    assert list(a) == list(b)
    for label in a:
        assert_same_fit(a[label], b[label], 1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"support": (0, 30), "adjust": 2, "atoms": ()},
        {"support": (0, 6), "periodic": True},
        {"correlated": True},
        {"rounding": 0.5, "discrete": True},
    ],
)
def test_each_fit_is_exactly_that_of_its_own_values(options):
    x, weights = (2 * X).round() / 2 if "rounding" in options else X, rng(2).random(300)
    for label, fit in bp.groups(x, NAMES, sample_weight=weights, **options).items():
        own = bp.density(x[label == NAMES], sample_weight=weights[label == NAMES], **options)
        assert_same_fit(fit, own, 0)
        assert (fit.get_params(), fit.n_effective_) == (own.get_params(), own.n_effective_)


def test_counts_intervals_and_dates():
    censored = bp.Intervals(X, np.where(X > 6, np.inf, X))
    own = bp.Intervals(X[CODES == 1], censored.upper[CODES == 1])
    assert_same_fit(bp.groups(censored, CODES)[1], bp.density(own), 0)
    assert bp.groups(X, CODES, counts=CODES + 1)[2].n_samples_ == 3 * (CODES == 2).sum()
    days = pd.Timestamp("2024-01-01", tz="Asia/Tokyo") + pd.to_timedelta(X, "D")
    assert bp.groups(days, CODES).summary()["50%"][0] == bp.density(days[CODES == 0]).median()


LABELS = {
    "text": (NAMES.tolist(), ["a", "b", "c"]),
    "numbers": (np.array([10, 9, -np.inf])[CODES], [-np.inf, 9, 10]),
    "flags": (CODES > 0, [False, True]),
    "mixed": ([(1, "a", 2.5)[k] for k in CODES], [1, 2.5, "a"]),
    "dates": (np.array(DAYS, "M8[D]")[CODES], sorted(DAYS)),
    "times": (pd.to_datetime(DAYS)[CODES], [datetime.datetime(2024, k, 1) for k in (1, 2, 3)]),
    "durations": (pd.to_timedelta(CODES, "h"), [datetime.timedelta(hours=k) for k in range(3)]),
    "categories": (pd.Categorical.from_codes(CODES, [*SIZES, "unused"]), SIZES),
    "bins": (pd.cut(5 * CODES + 1, [0, 5, 10, 15]), ["(0, 5]", "(5, 10]", "(10, 15]"]),
    "polars": (pl.Series(np.array(SIZES)[CODES], dtype=pl.Enum(SIZES)), SIZES),
    "Arrow": (pa.DictionaryArray.from_arrays(CODES, SIZES, ordered=True), SIZES),
    "columns": (
        pd.DataFrame({"a": CODES > 0, "b": NAMES}),
        [(False, "b"), (True, "a"), (True, "c")],
    ),
}


@pytest.mark.parametrize(("by", "labels"), LABELS.values(), ids=LABELS)
def test_labels_keep_their_kind_and_order_even_in_a_file(by, labels):
    fits = bp.groups(X, by)
    fits.save("groups.json")
    for same in (fits, bp.load("groups.json"), pickle.loads(pickle.dumps(fits))):
        assert list(same) == labels
        assert_same_groups(same, fits)
    assert pl.DataFrame(fits.summary())["n"].sum() == 300


def test_a_missing_label_is_a_missing_value():
    by = pd.array([1, None, 2] * 100, "Int64")
    with pytest.raises(ValueError, match="100 of 300 labels in by are missing"):
        bp.groups(X, by)
    fits = bp.groups(X, by, nan_policy="omit")
    assert repr(list(fits)) == "[1, 2]"
    assert_same_fit(fits[2], bp.density(X[2::3]))


@given(st.lists(st.integers(0, 300), max_size=3), st.booleans())
def test_any_cuts_stream_or_merge_into_the_same_groups(cuts, merging):
    order, whole = NAMES.argsort()[::-1], bp.Groups()
    for rows in np.split(order, sorted(cuts)):
        part = (bp.Groups() if merging else whole).partial_fit(X[rows], NAMES[rows])
        whole = whole.merge(part) if merging else part
    assert list(whole) == ["a", "b", "c"]
    assert_same_fit(whole["b"], bp.density(X[NAMES == "b"]), 1e-7)


@pytest.mark.parametrize(
    ("x", "by", "cause"),
    [
        (X, NAMES[1:], "by has length 299, but x 300"),
        (X, "site", "a label for each value"),
        (X, np.c_[CODES, CODES], "one column"),
        (np.r_[X[1:], -1], NAMES, f"'{NAMES[-1]}': 1 of .* outside the support"),
        (np.ones(10**6), np.arange(10**6), "limit of 10,000"),
        (np.ones(9999), np.arange(9999), "limit of 10,000"),
        (np.array(DAYS), NAMES[:3], "dates"),
    ],
    ids=range(7),
)
def test_bad_input_is_named_and_changes_nothing(x, by, cause):
    fits = bp.groups(X, NAMES, (0, np.inf))
    with pytest.raises(ValueError, match=cause):
        fits.partial_fit(x, by)
    assert_same_groups(fits, bp.groups(X, NAMES, (0, np.inf)))


def test_other_refusals():
    with pytest.raises(ValueError, match="empty"):
        bp.groups([], [])
    with pytest.raises(ValueError, match="different pool"):
        bp.groups(X, NAMES).merge(bp.groups(X, NAMES, pool=True))
    with pytest.raises(ValueError, match="exact values"):
        bp.groups(bp.Intervals(X, X + 1), NAMES, pool=True)


def test_the_mapping_is_read_only_and_warnings_name_their_group():
    fits = bp.groups(X, NAMES)
    assert fits["a"].update(1.0).n_samples_ == fits["a"].n_samples_ + 1
    with pytest.raises(TypeError):
        fits["d"] = fits["a"]
    assert fits.get("d") is None
    with pytest.warns(UserWarning) as said:
        bp.groups(np.arange(8.0).repeat(9), np.arange(8).repeat(9))
    assert [str(w.message)[:13] for w in said][-2:] == ["group 4: ties", "3 more groups"]


def test_dask_is_read_once():
    reads = []
    frame = dd.from_pandas(pd.DataFrame({"x": X, "g": LABELS["categories"][0]}), 4)
    frame = frame.map_partitions(lambda part: reads.append(1) or part, meta=frame)
    assert_same_groups(bp.groups(frame.x, frame.g), bp.groups(X, LABELS["categories"][0]))
    assert len(reads) == 4
    assert_same_groups(bp.groups(da.from_array(X, 70), NAMES), bp.groups(X, NAMES))


def test_pandas_and_polars_take_the_summary():
    fits = bp.groups(X, NAMES)
    for frame in (pd.DataFrame, pl.DataFrame):
        table = frame(fits.summary([0.025]))
        assert list(table.columns) == ["group", "n", "mean", "std", "2.5%"]
        assert_close(table["2.5%"].to_numpy(), [fit.ppf(0.025) for fit in fits.values()])
    with pytest.raises(ValueError, match="between 0 and 1"):
        fits["a"].summary([50])


def errors(fits, laws):
    x = [law.ppf(np.arange(0.5, 200) / 200) for law in laws]
    misses = [1 - fits[k].pdf(x[k]) / law.pdf(x[k]) for k, law in enumerate(laws)]
    return np.clip(misses, 0, 1).mean(axis=1)


def test_related_groups_borrow_and_a_stranger_does_not():
    laws = [stats.gamma(4, scale=s) for s in rng().lognormal(0, 0.08, 30)] + [stats.norm(3, 0.05)]
    x, by = np.concatenate([law.rvs(30, k) for k, law in enumerate(laws)]), np.arange(31).repeat(30)
    pooled, apart = (bp.groups(x, by, pool=pool) for pool in (True, False))
    assert errors(pooled, laws)[:30].mean() < 0.65 * errors(apart, laws)[:30].mean()
    assert_close(pooled[30].pdf(x), apart[30].pdf(x), 1e-3)
    pooled.save("groups.json")
    assert_same_groups(bp.load("groups.json"), pooled)
    assert_same_groups(
        bp.load("groups.json").partial_fit([1.0], [0]), pooled.partial_fit([1.0], [0])
    )


def test_a_pooled_fit_that_contradicts_its_group_says_so(monkeypatch):
    monkeypatch.setattr(pooling, "_OPTIMISM", 1e6)
    x = np.r_[rng().normal(size=3000), rng(1).normal(0.3, 0.001, 60)]
    with pytest.warns(UserWarning, match="50: the fit contradicts the data.*pool=False"):
        bp.groups(x, np.arange(51).repeat(60), pool=True)


@pytest.mark.filterwarnings("ignore:.*ties set the smoothing")
def test_a_pooled_group_of_zeros_can_be_saved_and_compared():
    x = np.r_[np.zeros(7), rng().random(1200) < np.repeat([0.015, 0.3, 0.1], 400)]
    bp.groups(x, np.arange(4).repeat([7, 400, 400, 400]), pool=True).save("groups.json")
    fits = bp.load("groups.json")
    moved = fits[0].pmf(0) - fits[2].pmf(0)
    assert bp.difference(fits[0], fits[2]).distance == pytest.approx(moved, abs=0.01)


def test_pooled_groups_share_their_atoms_and_their_lattice():
    by, shares = np.arange(30).repeat(25), np.linspace(0.1, 0.5, 30)
    x = rng().gamma(4, size=750) * (rng(1).random(750) > shares[by])
    found = np.array([fit.atoms_[0] for fit in bp.groups(x, by, pool=True).values()])
    seen = (x == 0).reshape(30, 25).mean(axis=1)
    assert abs(found - shares).mean() < abs(seen - shares).mean()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        events = bp.groups(np.r_[rng().poisson(0.4, 750), 0], np.r_[by, 30], pool=True)
    assert events[30].pmf(0) == pytest.approx(np.exp(-0.4), abs=0.15)
    assert events[30].cdf(0) == pytest.approx(events[30].pmf(0))


@pytest.mark.parametrize("kind", ["ridge", "violin"])
def test_rows_share_one_scale_and_labels_stay_text(kind):
    x = rng().normal(0, [1, 2], (2000, 2)).ravel()
    ax = bp.groups(x, ["$a^$", "_b"] * 2000).plot(kind=kind)
    ax.figure.canvas.draw()
    axis, across = (ax.yaxis, 1) if kind == "ridge" else (ax.xaxis, 0)
    assert [text.get_text() for text in axis.get_ticklabels()] == ["$a^$", "_b"]
    shapes = [c.get_paths()[0].vertices for c in ax.collections if "Poly" in type(c).__name__]
    heights = [np.ptp(shape[:, across]) for shape in shapes]
    assert heights[0] / heights[1] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("kind", ["overlay", "ridge", "violin"])
def test_sixty_labels_do_not_overprint(kind):
    ax = bp.groups(
        rng().normal(size=1201), [*(f"site {k}" for k in range(60))] * 20 + ["one"]
    ).plot(kind=kind)
    ax.figure.canvas.draw()
    axis = ax.yaxis if kind == "ridge" else ax.xaxis
    texts = ax.get_legend().get_texts() if kind == "overlay" else axis.get_ticklabels()
    boxes = [text.get_window_extent() for text in texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 61
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_atoms_and_bounds_are_drawn():
    fits = bp.groups(np.r_[np.zeros(200), rng().exponential(size=600)], [1] * 500 + [2] * 300)
    ax = fits.plot(plt.subplots()[1], kind="ridge")
    assert "40%" in [text.get_text() for text in ax.texts]
    assert [line.get_xdata().min() for line in ax.lines] == [0, 0]
    with pytest.raises(ValueError, match="kind must be"):
        fits.plot(kind="box")


def test_a_group_of_one_is_a_mark_and_no_log_axis_hides_a_groups_zeros():
    ax = bp.groups(np.r_[X, 5], [*NAMES, "z"]).plot()
    assert not ax.lines[3].get_ydata().any()
    assert "one value" in [text.get_text() for text in ax.texts]
    x = np.r_[np.exp(X), np.exp(X), np.zeros(200), X]
    by = np.repeat([1, 2, 3], [300, 300, 500])
    assert bp.groups(x[:600], by[:600]).plot(plt.subplots()[1]).get_xscale() == "log"
    assert bp.groups(x, by).plot(plt.subplots()[1]).get_xscale() == "linear"


def test_a_notebook_gets_a_table_of_curves():
    fits = bp.groups(X, np.array(["<b>", "&", "a"])[CODES])
    for shown, count in ((fits, 3), (fits["a"], 1), (bp.difference(fits["a"], fits["&"]), 2)):
        page = ElementTree.fromstring(shown._repr_html_())
        assert (len(page.findall(".//polygon")), page.find(".//b")) == (count, None)
    assert bp.LogBernstein()._repr_html_() is None


def test_fits_and_warnings_are_the_same_on_any_number_of_threads(monkeypatch):
    x, by = rng().gamma(3, size=4000), np.arange(4000) % 40
    late = bp.Intervals(x + 9 * (x > 3), x + 9 * (x > 3), np.where((x > 3) & (by % 9 == 8), 12, 0))
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("BERNPOLY_NUM_THREADS", threads)
        with pytest.warns(UserWarning, match=r"^group \d+: ") as said:
            fits = bp.groups(late, by)
        found.append(([fits[k].pdf(2) for k in range(40)], [str(one.message) for one in said]))
    assert found[0] == found[1]
    assert [text.split(":")[0] for text in found[1][1]] == [f"group {k}" for k in (8, 17, 26, 35)]


def test_groups_are_discrete_if_their_whole_column_is():
    found = set()
    for seed in range(12):
        x = rng(seed).poisson(3.5, 200)
        fits = [*bp.groups(x, np.arange(200) % 2).values(), bp.density(x)]
        (kind,) = {"; discrete" in repr(fit) for fit in fits}
        found.add(kind)
    assert found == {True, False}
    assert bp.groups([1, 2.5, 3.7, 55], [1, 1, 1, 2])[2].std() == 0


def test_a_pooled_group_that_is_all_at_an_atom_opens_again():
    x = np.r_[np.zeros(30), rng().exponential(size=60), 0, 0]
    bp.groups(x, np.arange(92) >= 30, pool=True, atoms=[0]).save("groups.json")
    assert bp.load("groups.json")[False].cdf(0) > 0.95


def test_a_group_with_no_event_leaves_the_others_their_answers():
    x = rng().exponential(size=90)
    fits = bp.groups(bp.Intervals(x, np.where(np.arange(90) < 30, np.inf, x)), np.arange(90) // 30)
    for ask in (fits.plot, fits._repr_html_, fits.summary):
        with pytest.warns(UserWarning, match="group 0: every observation is censored"):
            found = ask()
    assert found["n"] == [30, 30, 30]
    assert np.isnan(found["mean"]).tolist() == [True, False, False]


def test_a_group_of_few_values_is_read_as_its_whole_column_is():
    x = np.r_[[10] * 300, [90] * 700, rng().integers(0, 100, 9000), [50] * 30]
    fits = bp.groups(x, np.arange(3).repeat([1000, 9000, 30]))
    assert (fits[0].rounding_, fits[0].median()) == (1, 90)
    assert fits[0].cdf([9, 11, 89, 91]) == pytest.approx([0, 0.3, 0.3, 1], abs=0.005)
    assert "one value" in [text.get_text() for text in fits.plot().texts]
