"""Each library's columns, as that library means them."""

import datetime
import warnings

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import assert_close, rng

import bernpoly as bp

X, Y = rng().gamma(4, 3, (2, 120))
DAYS = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta((9 * X).round(), "D"))
TOKYO = (DAYS + pd.to_timedelta((600 * Y).round(), "s")).dt.tz_localize("Asia/Tokyo")
FRAMES = {
    "pandas": pd.DataFrame,
    "pandas on Arrow": lambda d: pa.table(d).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "polars, lazy": pl.LazyFrame,
    "Arrow table": pa.table,
    "Arrow batch": pa.record_batch,
    "Dask": lambda d: dd.from_pandas(pd.DataFrame(d), 3),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_any_frame_gives_the_fit_of_its_columns(frame):
    fit = bp.density(frame({"rclass": X}))
    assert_close(fit.cdf(X), bp.density(X).cdf(X))
    assert fit.plot().get_xlabel() == "rclass"
    assert bp.density(frame({"t": TOKYO})).median() == bp.density(TOKYO).median()
    pair, points = bp.joint(frame({"a": X, "b": Y})), np.c_[X, Y]
    assert_close(pair.pdf(frame({"b": Y, "c": X, "a": X})), bp.joint(points).pdf(points))
    with pytest.raises(ValueError, match="one column, but has 2"):
        bp.density(frame({"a": X, "b": Y}))


DATED = {
    "Arrow dates": (DAYS.astype("date32[pyarrow]"), DAYS),
    "Arrow times": (TOKYO.astype("timestamp[us, tz=Asia/Tokyo][pyarrow]"), TOKYO),
    "objects": (DAYS.dt.date, DAYS),
    "periods": (DAYS.dt.to_period("D"), DAYS),
    "categories": (DAYS.astype("category"), DAYS),
    "zoned categories": (TOKYO.astype("category"), TOKYO),
    "categories of periods": (DAYS.dt.to_period("D").astype("category"), DAYS),
}


@pytest.mark.parametrize(("column", "plain"), DATED.values(), ids=DATED)
def test_dates_keep_their_calendar_in_memory_and_in_dask(column, plain):
    # The first partition has no values to show that they are dates.
    column = column.where(column.index >= 40)
    with dask.config.set({"dataframe.convert-string": False}):
        lazy = dd.from_pandas(column, 3)
    for x in (column, lazy):
        assert str(bp.density(x, nan_policy="omit").median()) == str(
            bp.density(plain[40:]).median()
        )


def test_a_dask_index_and_dasks_own_dates_and_bins():
    frame = dd.from_pandas(pd.DataFrame({"t": DAYS.array}, Y), 3)
    assert_close(bp.density(frame.index).mean(), bp.density(Y).mean())
    assert bp.density(frame.t.dt.date).median() == bp.density(DAYS).median()
    with pytest.raises(ValueError, match="must be a Dask series"):
        bp.density(frame.index, sample_weight=pd.Series(X))
    bins = pd.cut(pd.Series(X), [0, 5, 10, 20, 60])
    assert_close(bp.density(dd.from_pandas(bins, 3)).mean(), bp.density(bins).mean())


def test_arrow_arrays_keep_their_zone_and_their_kind():
    array = pa.array(TOKYO)
    for x in (array, pa.chunked_array([array[:9], array[9:]]), array.dictionary_encode()):
        assert str(bp.density(x).median()) == str(bp.density(TOKYO).median())
    assert bp.density(array).cdf(array[0]) == bp.density(TOKYO).cdf(TOKYO[0])
    clocks = pa.array((X * 1e12).astype(int), pa.time64("ns"))
    assert isinstance(bp.density(clocks).median(), datetime.time)


@pytest.mark.parametrize(
    "text",
    ["2024-04-01 09:00", "2024-04-01T09:00+09:00", "2024-04-01T00:00Z", "2024-03-31 20:30:00-0330"],
)
def test_text_with_an_offset_is_that_instant(text):
    fit = bp.density(TOKYO)
    assert fit.cdf(text) == fit.cdf(pd.Timestamp("2024-04-01", tz="UTC"))


def test_weights_in_another_order_get_a_warning():
    x, weights = pd.Series(X), pd.Series(Y).sort_values()
    with pytest.warns(UserWarning, match="index of sample_weight is in another order"):
        bp.density(x, sample_weight=weights)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bp.density(x, sample_weight=weights.loc[x.index])
        bp.density(x.set_axis(x.index + 500), sample_weight=weights)


def test_a_list_of_masked_arrays_keeps_its_masks():
    chains = [np.ma.masked_greater(chain, 15) for chain in (X, Y)]
    fit = bp.density(chains, correlated=True, nan_policy="omit")
    assert fit.n_samples_ == (X <= 15).sum() + (Y <= 15).sum()
    assert np.isnan(fit.pdf(chains)).sum() == 240 - fit.n_samples_


@pytest.mark.parametrize("right", [True, False])
def test_a_bin_of_rounded_values_holds_those_on_its_closed_side(right):
    k = rng().poisson(6, 5000)
    fit = bp.density(pd.cut(k, [-1, 2, 4, 6, 8, 10, 30], right=right), rounding=1)
    held = np.array([2, 3]) + right
    assert fit.pmf(held).sum() == pytest.approx(np.isin(k, held).mean(), rel=0.05)
