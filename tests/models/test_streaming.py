import copy
import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import ALL, CHOOSING, GIVEN, GRID, SCHEDULE, assert_same_fit, each, run, sample
from hypothesis import given
from hypothesis import strategies as st

import bernpoly as bp
from bernpoly._input import samples


@given(
    st.sampled_from(list(GIVEN.values())),
    st.sets(st.integers(1, 5999), max_size=5),
    st.sampled_from([(0, 1), (-3, 2), bp.Support(0, np.inf), bp.Support(-np.inf, np.inf, 1, 2)]),
    st.booleans(),
)
def test_any_chunking_gives_the_one_shot_fit(make, cuts, support, weighted):
    x, weights, fit = sample(6000), sample(6000, 1), make(support=support)
    for part in np.split(np.arange(6000), sorted(cuts)):
        fit.partial_fit(x[part], sample_weight=weights[part] if weighted else None)
    whole = make(support=support).fit(x, sample_weight=weights if weighted else None)
    assert_same_fit(fit, whole, 1e-8)


@each(CHOOSING)
@pytest.mark.parametrize("support", [(0, 1), (0, np.inf)])
@pytest.mark.filterwarnings("ignore:cross-validation chose")
def test_a_young_stream_chooses_again_when_asked(make, support):
    x, fit = sample(120), make(support=support)
    for n, value in enumerate(x, start=1):
        fit.update(value)
        if n in (1, 2, 3, 50, 120):
            assert_same_fit(fit, make(support=support).fit(x[:n]))


@pytest.mark.parametrize("size", [1, 700, 2000])
def test_the_choice_is_fixed_on_the_first_2000(size):
    x, fit = sample(7000), bp.Recursive(support=(0, np.inf))
    for start in range(0, x.size, size):
        fit.partial_fit(x[start : start + size]) if size > 1 else fit.update(x[start])
    early = bp.Recursive(support=(0, np.inf)).fit(x[:2000])
    assert_same_fit(fit, bp.Recursive(early.schedule_, support=early.support_).fit(x))
    assert b'"kept": null' in pickle.dumps(fit)


def test_update_checks_at_once_and_loses_nothing():
    fit = bp.Recursive(SCHEDULE).update(0.1).update(np.float32(0.5)).update(1)
    for bad, cause in [(2, "outside"), (np.nan, "missing"), ("0.5", "text"), ([0.1, 0.2], "one")]:
        with pytest.raises(ValueError, match=cause):
            fit.update(bad)
    twin = copy.copy(fit.update(0.3))
    fit.update(0.9)
    assert_same_fit(twin, bp.Recursive(SCHEDULE).fit([0.1, 0.5, 1, 0.3]))


def test_a_stream_stops_cleanly_at_the_order_limit():
    fit = bp.Recursive(bp.PowerOrder(99_990, 0.0001)).update(0.5).update(0.5).update(0.5)
    with pytest.raises(ValueError, match="order limit"):
        fit.update(0.5)
    assert fit.n_samples_ == 3


MERGEABLE = {name: make for name, make in GIVEN.items() if "recursive" not in name}
MERGEABLE["recursive"] = lambda: bp.Recursive(12)
MERGEABLE["constant step"] = lambda: bp.Recursive(12, bp.PowerStep(0.001, 0))


@pytest.mark.parametrize(
    ("make", "n"),
    [*((m, 5000) for m in MERGEABLE.values()), *((m, 90) for m in CHOOSING.values())],
)
def test_merge_is_exact_and_leaves_its_parts(make, n):
    x = sample(n)
    a, b = make().fit(x[: n // 3]), make().fit(x[n // 3 :])
    both, whole = a.merge(b), make().fit(x)
    assert_same_fit(both, whole)
    np.testing.assert_allclose(both.confidence_interval(GRID), whole.confidence_interval(GRID))
    assert (a.n_samples_, b.n_samples_) == (n // 3, n - n // 3)


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        (bp.Vitale(8), bp.Leblanc(8), "Vitale with a Leblanc"),
        (bp.Vitale(8), bp.Vitale(9), "different order"),
        (bp.Vitale(), bp.Vitale(), "orders .* cells differ"),
        (bp.LogBernstein(), bp.LogBernstein((0, 2)), "different support"),
        (bp.Vitale(8, (0, np.inf)), bp.Vitale(8, (0, np.inf)), "mapped differently"),
        (bp.LogBernstein(), bp.LogBernstein(adjust=2), "different adjust"),
        (bp.Recursive(SCHEDULE), bp.Recursive(SCHEDULE), "place in the stream"),
        (bp.Recursive(8, 0.8), bp.Recursive(8, 0.8), "place in the stream"),
    ],
)
def test_an_inexact_merge_says_why(a, b, cause):
    with pytest.raises(ValueError, match=cause):
        a.fit(sample(3000)).merge(b.fit(sample(3000) / 3))


@each(ALL)
def test_the_thread_count_changes_no_digit(make, monkeypatch):
    x, weights, results = sample(70_000), sample(70_000, 1), []
    whole = make().fit(x, sample_weight=weights)
    monkeypatch.setattr(samples, "BLOCK", 4096)
    for threads in "125":
        monkeypatch.setenv("BERNPOLY_NUM_THREADS", threads)
        fit = make().fit(x, sample_weight=weights)
        results.append(fit.pdf(np.tile(x, 5)).tobytes())
    assert len(set(results)) == 1
    assert_same_fit(fit, whole, 1e-8)


@each(GIVEN)
def test_concurrent_queries(make):
    x, fit = sample(500), make()
    for value in x:
        fit.update(value)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: fit.ppf(GRID), range(32)))
    np.testing.assert_allclose(answers, [make().fit(x).ppf(GRID)] * 32, atol=1e-10)
    assert fit.n_samples_ == 500


def python(code):
    return run(sys.executable, "-c", f"import os, sys, numpy as np, bernpoly as bp\n{code}").split()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_threads_work_after_a_fork():
    assert python("""
os.environ["BERNPOLY_NUM_THREADS"] = "2"
x = np.linspace(0, 1, 3_000_000)
before = bp.Vitale(10).fit(x).pdf(x).sum()
if os.fork() == 0:
    print(bp.Vitale(10).fit(x).pdf(x).sum() == before)
else:
    os.wait()
""") == ["True"]


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize(
    "work",
    ["fit.partial_fit(x[:90_000])", "bp.Vitale(100_000).fit(x).pdf(np.tile(x, 50))"],
)
def test_an_interrupt_stops_long_work_and_leaves_the_fit(work):
    assert python(f"""
import signal
x = np.random.default_rng(0).random(1_000_000)
fit = bp.Recursive(bp.PowerOrder(1, 1)).fit(x[:50])
before = fit.pdf(0.3)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    {work}
except KeyboardInterrupt:
    print(fit.n_samples_, fit.pdf(0.3) == before)
""") == ["50", "True"]


def test_importing_loads_no_extra():
    loaded = python("bp.density([0.2, 0.5]).pdf(0.3); print(*sys.modules)")
    assert not {"scipy.stats", "matplotlib", "sklearn", "dask", "rpy2", "pandas"} & set(loaded)


@each(GIVEN)
def test_an_unfitted_estimator_or_an_empty_chunk_adds_nothing(make):
    fit = (
        make().partial_fit([]).fit(sample(50)).partial_fit([]).partial_fit([0.5], sample_weight=[0])
    )
    assert_same_fit(make().merge(make(), fit, make()), make().fit(sample(50)))
