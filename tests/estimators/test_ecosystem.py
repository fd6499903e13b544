"""scikit-learn and Dask."""

import os
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import sklearn
from cases import ALL, SCHEDULE, assert_close, assert_same_fit, each, sample
from dask.distributed import Client, LocalCluster
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.metadata_routing import UNCHANGED

import bernpoly as bp


@each(ALL)
def test_clone_and_pipeline(make):
    x, estimator = sample(80)[:, None], make(support=[0, 1])
    pipeline = make_pipeline(FunctionTransformer(np.sqrt), clone(estimator)).fit(x)
    expected = estimator.fit(np.sqrt(x)).logpdf(np.sqrt(x[:, 0]))
    assert_close(pipeline.score_samples(x), expected)
    assert_close(pipeline.score(x), expected.sum())
    assert not hasattr(clone(estimator), "order_")


def test_grid_search():
    search = GridSearchCV(bp.Vitale(), {"order": [1, 20, 2000]}).fit(sample(300)[:, None])
    assert search.best_params_ == {"order": 20}


def test_weights_are_routed_and_the_unfitted_error_is_scikit_learns():
    x, weights = sample(200)[:, None], sample(200, 1)
    with sklearn.config_context(enable_metadata_routing=True):
        for estimator, name in (
            (bp.Vitale(), "sample_weight"),
            (
                bp.Vitale().set_fit_request(sample_weight="w").set_score_request(sample_weight="w"),
                "w",
            ),
        ):
            best = (
                GridSearchCV(estimator, {"order": [20]}).fit(x, **{name: weights}).best_estimator_
            )
            assert_same_fit(best, bp.Vitale(20).fit(x, sample_weight=weights))
    assert best.n_features_in_ == 1
    with pytest.raises(NotFittedError):
        bp.LogBernstein().pdf(0.5)


def test_a_request_for_partial_fit_and_one_left_unchanged():
    estimator = bp.Vitale().set_partial_fit_request(sample_weight="w")
    estimator.set_partial_fit_request(sample_weight=UNCHANGED, counts=False)
    requests = estimator.get_metadata_routing().partial_fit.requests
    assert requests == {"sample_weight": "w", "counts": False}


@each(ALL)
@pytest.mark.parametrize("support", [(0, 1), (0, np.inf)])
def test_dask_gives_the_fit_in_memory(make, support):
    x, weights = sample(40_000), sample(40_000, 1)
    x[::7], x[:900] = np.nan, np.nan
    expected = make(support=support, nan_policy="omit").fit(x, sample_weight=weights)
    array = da.from_array(x[:, None], chunks=((900, 1, 20_000, 19_099), 1))
    frame = dd.from_pandas(pd.DataFrame({"x": x, "w": weights}), npartitions=5)
    for values, each_weight in [(array, weights), (frame.x, frame.w)]:
        fit = make(support=support, nan_policy="omit").fit(values, sample_weight=each_weight)
        assert_same_fit(fit, expected, 1e-8)


def test_dask_without_a_support_and_with_bad_values():
    x = da.from_array(sample(5000), chunks=700)
    assert_same_fit(bp.density(x[x > 0.1]), bp.density(sample(5000)[sample(5000) > 0.1]))
    with pytest.raises(ValueError, match=f"{(sample(5000) > 0.5).sum()} of 5000 values"):
        bp.density(x, (0, 0.5))


def test_a_cluster_that_loses_a_worker_still_gives_the_exact_recursion():
    visits, death = Path("visits").absolute(), Path("death").absolute()

    def fragile(block, block_id=None):
        """Kills its worker once, on the pass that summarises, after the pass that counts."""
        if block_id == (11,):
            if visits.exists() and not death.exists():
                death.touch()
                os._exit(1)
            visits.touch()
        return block

    x = sample(200_000)
    lazy = da.from_array(x, chunks=10_000).map_blocks(fragile, meta=x[:0])
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        fit = bp.Recursive(SCHEDULE, 8 / 9).fit(lazy)
        default = bp.density(lazy, (0, 1))
    assert death.exists()
    assert_same_fit(fit, bp.Recursive(SCHEDULE, 8 / 9).fit(x))
    assert_same_fit(default, bp.density(x, (0, 1)))


def parquet(frame):
    frame.to_parquet("parts")
    return dd.read_parquet("parts")


REORDERINGS = {
    "set_index": lambda d: d.set_index("key"),
    "sort_values": lambda d: d.sort_values("key"),
    "shuffle": lambda d: d.shuffle("key"),
    "merge": lambda d: d.merge(
        dd.from_pandas(pd.DataFrame({"key": range(9), "z": 1}), 3), on="key"
    ),
    "parquet": parquet,
}


@pytest.mark.parametrize("reorder", REORDERINGS.values(), ids=REORDERINGS)
def test_dask_keeps_each_value_with_its_weight(reorder):
    x = np.random.default_rng(0).random(8000)
    frame = reorder(
        dd.from_pandas(pd.DataFrame({"x": x, "w": x**3, "key": np.arange(8000) % 9}), 8)
    )
    assert_same_fit(
        bp.density(frame.x, (0, 1), sample_weight=frame.w),
        bp.density(x, (0, 1), sample_weight=x**3),
        1e-6,
    )


def test_the_default_reads_dask_once_and_the_others_notice_rows_that_change():
    reads = []

    def fresh(block):
        reads.append(block.size)
        return np.random.default_rng().random(block.size)

    lazy = da.zeros(6000, chunks=1000).map_blocks(fresh, meta=np.empty(0))
    bp.density(lazy, sample_weight=lazy + 1).save("model.json")
    assert sum(reads) == bp.load("model.json").n_samples_ == 6000
    with pytest.raises(ValueError, match="other rows each time"):
        bp.density(lazy, (0, 1), "vitale", order=9)
