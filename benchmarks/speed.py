"""Speed and memory, as ratios to peers in the same run. Each time is the best of several."""

import os
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import peers
import released
from KDEpy import FFTKDE
from scipy.interpolate import BPoly

import bernpoly as bp

GRID = np.linspace(0, 1, 1024)
SCHEDULE = bp.PowerOrder(9.5, 2 / 9)
SMALL = np.random.default_rng(500).beta(3, 5, (10, 500))
TURNS = 4
Job = Callable[[], Any]


def sample(n: int) -> np.ndarray:
    return np.random.default_rng(n).beta(3, 5, n)


def seconds(job: Job, budget: float = 1.0) -> float:
    first = timeit.timeit(job, number=1)
    repeats = min(max(int(budget / first), 2), 200)
    return min(first, *timeit.repeat(job, number=1, repeat=repeats))


def allocated(job: Job) -> float:
    """The peak, in MB."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def ours(job: Job) -> np.ndarray:
    """Seconds with one thread, and with all."""
    times = []
    for threads in (1, os.cpu_count()):
        os.environ["BERNPOLY_NUM_THREADS"] = str(threads)
        times.append(seconds(job))
    return np.array(times)


def fitting(estimator: Any, x: np.ndarray) -> np.ndarray:
    return ours(lambda: estimator.fit(x).pdf(GRID))


def row(job: str, times: np.ndarray, x: np.ndarray, peer: str, theirs: Any, target: Any) -> None:
    """`theirs / times` should reach the target, which may be a pair too. 0 means none."""
    ratios = theirs / times
    one, many = (float(f"{1e3 * time:.3g}") for time in times)
    goal = " / ".join(f"{one:g}" if one else "-" for one in np.ravel(target))
    goal += " (missed)" * bool((ratios < target).any())
    print(
        f"| {job} | {one:g} / {many:g} | {times[0] / seconds(x.sum):.0f} "
        f"| {peer} | {ratios[0]:.2f} / {ratios[1]:.2f} | {goal} |",
        flush=True,
    )


def in_turns(timings: Callable[[], list[Any]]) -> np.ndarray:
    """Rivals take turns, so that all meet a shared machine's quiet moments."""
    return np.min([timings() for _ in range(TURNS)], axis=0)


def race(title: str, job: Job, x: np.ndarray, peer: str, theirs: Job, target: float) -> None:
    best = in_turns(lambda: [*ours(job), seconds(theirs)])
    row(title, best[:2], x, peer, best[2], target)


def default(x: np.ndarray, support: Any = (0, 1)) -> Job:
    return lambda: bp.LogBernstein(support).fit(x).pdf(GRID)


def fastest_self_tuning(x: np.ndarray) -> tuple[str, Job]:
    import arviz

    jobs: dict[str, Job] = {
        "ArviZ": lambda: arviz.kde(x, custom_lims=(0, 1), grid_len=1024),
        "KDEpy ISJ": lambda: FFTKDE(bw="ISJ").fit(x).evaluate(1024),
        "GetDist": lambda: peers.getdist(x, GRID, (0, 1)),
        "kde1d": lambda: peers.kde1d(x, GRID, (0, 1)),
    }
    return min(jobs.items(), key=lambda item: seconds(item[1]))


def fits() -> None:
    x = sample(10**7)
    fixed = seconds(lambda: FFTKDE(bw=0.01).fit(x).evaluate(1024))
    plain = fitting(bp.Recursive(SCHEDULE), x)
    row("Recursive, schedule given, 10^7", plain, x, "KDEpy FFTKDE", fixed, 6)
    row("the same, step 8/9", fitting(bp.Recursive(SCHEDULE, 8 / 9), x), x, "step 1", plain, 0.5)
    peer, job = fastest_self_tuning(x)
    race("default, 10^7", default(x), x, peer, job, 15)
    race("default, no support, 10^7", default(x, None), x, peer, job, 8)

    x = sample(10**6)
    peer, job = fastest_self_tuning(x)
    race("default, 10^6", default(x), x, peer, job, 7)
    time = seconds(job)
    for name, estimator in {
        "Recursive": bp.Recursive(),
        "Vitale": bp.Vitale(),
        "Leblanc": bp.Leblanc(),
        "additive b = 4": bp.Leblanc(b=4),
        "multiplicative": bp.Multiplicative(normalize=False),
        "normalised": bp.Multiplicative(),
    }.items():
        row(f"{name} with LSCV, 10^6", fitting(estimator, x), x, peer, time, 2)

    x = sample(1999)
    row(
        "normalised with exact LSCV, 1,999",
        fitting(bp.Multiplicative(), x),
        x,
        "Leblanc",
        fitting(bp.Leblanc(), x),
        0,
    )


def small(kind: str) -> np.ndarray:
    """The mean time for some samples of 500, since a fit's time depends on its data."""
    warnings.simplefilter("ignore")
    jobs = [default(x.round(2) if kind == "rounded" else x) for x in SMALL]
    return ours(lambda: [job() for job in jobs]) / len(jobs)


def small_fits() -> None:
    def of_peer(peer: Callable[..., Any], bounds: peers.Bounds) -> float:
        return seconds(lambda: [peer(x, GRID, bounds) for x in SMALL]) / len(SMALL)

    clean, rounded, before, unbounded, kde1d, kde1d_unbounded, getdist = in_turns(
        lambda: [
            small("clean"),
            small("rounded"),
            released.process().submit(small, "clean").result(),
            ours(lambda: [default(x, None)() for x in SMALL]) / len(SMALL),
            [of_peer(peers.kde1d, (0, 1))] * 2,
            [of_peer(peers.kde1d, (-np.inf, np.inf))] * 2,
            [of_peer(peers.getdist, (0, 1))] * 2,
        ]
    )
    row("default, 500", clean, SMALL[0], released.VERSION, before, 2.2)
    row("default, 500", clean, SMALL[0], "kde1d", kde1d, 0.75)
    row("default, 500", clean, SMALL[0], "GetDist", getdist, 1)
    row("default, no support, 500", unbounded, SMALL[0], "kde1d", kde1d_unbounded, 0)
    row("default, 500 rounded to 0.01", rounded, SMALL[0], "not rounded", clean, 0.5)


def queries() -> None:
    x, points = sample(5000), np.random.default_rng(0).random(10**6)
    peer = peers.kde1d_fit(x, (0, 1))
    fitted = {
        "Vitale 104": bp.Vitale(104).fit(x),
        "Leblanc 104": bp.Leblanc(104).fit(x),
        "default": bp.LogBernstein().fit(x),
    }
    for query, theirs in (("pdf", peer.pdf), ("cdf", peer.cdf), ("ppf", peer.icdf)):
        for name, fit in fitted.items():
            jobs = partial(getattr(fit, query), points), partial(theirs, points)
            race(f"{query} at 10^6 points, {name}", jobs[0], points, "kde1d", jobs[1], 1.5)
    polynomial = BPoly(104 * np.histogram(x, 104, (0, 1))[0][:, None] / x.size, [0, 1])
    time, times = (
        seconds(lambda: polynomial(points)),
        ours(lambda: fitted["Vitale 104"].pdf(points)),
    )
    row("pdf at 10^6 points, Vitale 104", times, points, "SciPy BPoly", time, 100)


def forgetting() -> None:
    """The pass alone, with no tuning."""
    x = sample(10**7)

    def passing(half_life: float | None) -> Job:
        return lambda: bp.LogBernstein(half_life=half_life).partial_fit(x)

    for power in (3, 4, 5, 6):
        turns = [[ours(passing(10**power)), ours(passing(None))] for _ in range(2)]
        times, plain = np.min(turns, axis=0)
        row(f"a pass over 10^7, half-life 10^{power}", times, x, "no half-life", plain, 0.33)


def two_variables() -> None:
    import joint

    box, rng = ((0, 1), (0, 1)), np.random.default_rng(0)
    at = np.stack(np.meshgrid(GRID[::8], GRID[::8]), axis=-1).reshape(-1, 2)
    for n, title in ((2000, "2,000"), (10**6, "10^6")):
        x = sample(n)
        xy = np.c_[x, rng.beta(1 + 20 * (x - 0.4) ** 2, 3)]
        times = ours(partial(joint.METHODS["bernpoly"], xy, box, at))
        for peer in ("GetDist", "pyvinecopulib"):
            # pyvinecopulib is so slow on the large sample that it gets a head start.
            tenth = peer == "pyvinecopulib" and n == 10**6
            job = partial(joint.METHODS[peer], xy[: n // 10] if tenth else xy, box, at)
            time = seconds(job) if n < 10**6 else timeit.timeit(job, number=1)
            target = peer == "GetDist" or tenth
            row(f"two variables, {title}", times, x, peer + ", on a tenth" * tenth, time, target)
    fit, x, q = bp.joint(xy[:2000], box), x[:1000], np.array([[0.05], [0.95]])
    times = ours(lambda: fit.conditional(0, x).ppf(q))
    loop = timeit.timeit(lambda: [fit.conditional(0, value).ppf(q) for value in x], number=1)
    row("1,000 conditional intervals", times, x, "a loop over the values", loop, 5)


def clustered(n: int) -> np.ndarray:
    """Ten columns, of which half are skewed, in eight clusters with correlations of their own."""
    rng = np.random.default_rng(0)
    roots, centres = rng.normal(0, 0.3, (8, 10, 10)), rng.normal(size=(8, 10))
    parts = [rng.normal(size=(n // 8, 10)) @ r + c for r, c in zip(roots, centres, strict=True)]
    x = rng.permutation(np.vstack(parts))
    x[:, ::2] = np.exp(x[:, ::2] / 2)
    return x


def many_variables() -> None:
    import real_tables
    from threadpoolctl import threadpool_limits

    def once(job: Job) -> np.ndarray:
        times = []
        for threads in (1, os.cpu_count()):
            os.environ["BERNPOLY_NUM_THREADS"] = str(threads)
            with threadpool_limits(threads):
                times.append(timeit.timeit(job, number=1))
        return np.array(times)

    x = clustered(20_000)
    theirs = once(partial(real_tables.mixture, x, []))
    row("10 columns, 20,000 rows", once(partial(bp.joint, x)), x, "scikit-learn by BIC", theirs, 1)
    fewer, x = once(partial(bp.joint, clustered(10**6))), clustered(10**7)
    row("10 columns, 10^7 rows", once(partial(bp.joint, x)), x, "10^6 rows", fewer, 0.333)


def grouped(samples: np.ndarray) -> np.ndarray:
    warnings.simplefilter("ignore")
    by = np.arange(len(samples)).repeat(samples.shape[1])
    return ours(lambda: bp.groups(samples.ravel(), by, (0, 1)))


def groups() -> None:
    rng, title = np.random.default_rng(0), "1,000 groups of 200"
    samples = rng.beta(rng.uniform(2, 5, (1000, 1)), 5, (1000, 200))
    times, before, loop = in_turns(
        lambda: [
            grouped(samples),
            released.process().submit(grouped, samples).result(),
            [seconds(lambda: [peers.kde1d_fit(x, (0, 1)) for x in samples])] * 2,
        ]
    )
    row(title, times, samples, released.VERSION, before, (0, 4))
    row(title, times, samples, "a loop of kde1d", loop, 0.7)


def tables() -> None:
    """As whole processes."""
    import pandas as pd

    x = sample(3 * 10**6)
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/table.csv"
        pd.DataFrame({"site": np.where(x < 0.4, "north", "south"), "x": x.round(6)}).to_csv(path)
        run = partial(subprocess.run, capture_output=True, check=True)
        time = seconds(
            lambda: run([sys.executable, "-c", f"import pandas; pandas.read_csv({path!r})"])
        )
        times = ours(lambda: run([sys.executable, "-m", "bernpoly", "fit", path]))
    row("`bernpoly fit`, 3 million rows", times, x, "`pandas.read_csv`", time, 0.5)


def growth() -> None:
    def censored(x: np.ndarray) -> bp.Intervals:
        return bp.Intervals(x, np.where(np.arange(x.size) % 3, x, np.inf))

    paths: dict[str, tuple[Callable[[np.ndarray], Any], Callable[[Any], Any], int]] = {
        "no support": (np.asarray, bp.density, 10**6),
        "sorted": (np.sort, bp.density, 10**6),
        "constant": (np.ones_like, bp.density, 10**6),
        "heavy tails": (lambda x: 1 / (x - 0.4), bp.density, 10**6),
        "rounded": (lambda x: x.round(2), bp.density, 10**6),
        "heaped": (
            lambda x: np.where(np.arange(x.size) % 3, x.round(3), x.round(1)),
            bp.density,
            10**6,
        ),
        "censored": (censored, bp.density, 10**5),
        "late entry": (lambda x: bp.Intervals(x, x, x - x[::-1]), bp.density, 10**5),
        "half-life 10^4": (np.asarray, partial(bp.density, half_life=10**4), 10**6),
        "100 groups": (np.asarray, lambda x: bp.groups(x, np.arange(x.size) % 100), 10**5),
        "a difference": (np.asarray, lambda x: bp.difference(x[::2], x[1::2]), 10**5),
        "two variables": (lambda x: np.c_[x, x + x[::-1]], bp.joint, 10**6),
    }
    print("\n| the default's path | n | ms | time at 10 n, over that | MB allocated | at 10 n |")
    print("|---" * 6 + "|")
    os.environ["BERNPOLY_NUM_THREADS"] = "1"
    for name, (make, fit, n) in paths.items():
        times, peaks = [], []
        for data in (make(sample(n)), make(sample(10 * n))):
            times.append(seconds(partial(fit, data), 0.5))
            peaks.append(allocated(partial(fit, data)))
        print(
            f"| {name} | {n:,} | {1e3 * times[0]:.0f} | {times[1] / times[0]:.1f} "
            f"| {peaks[0]:.0f} | {peaks[1]:.0f} |"
        )


class Empty:
    def update(self, value: float) -> None:
        pass


def updates() -> None:
    x = sample(10**5)
    values = x.tolist()

    def feed(target: Any) -> None:
        for value in values:
            target.update(value)

    empty = seconds(lambda: feed(Empty()))
    for name, fit in (("Recursive", bp.Recursive(SCHEDULE)), ("default", bp.LogBernstein())):
        times = ours(lambda fit=fit: feed(fit))
        row(f"10^5 calls of update, {name}", times, x, "an empty method", empty, 0.1)


STREAM = """
import resource, sys, numpy as np, bernpoly as bp
rng, fit = np.random.default_rng(0), {estimator}
for _ in range({n} // 10**5):
    fit.partial_fit(rng.random(10**5))
fit.pdf(0.5)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def scaling() -> None:
    print("\n| estimator | time, 10^7 / 10^6 | 10^8 / 10^7 | MB allocated by fit, 10^7 | 10^8 "
          "| peak MB of a streaming process, 10^6 | 10^8 |\n" + "|---" * 7 + "|")  # fmt: skip
    x = np.tile(sample(10**7), 10)
    for name, estimator in (("Recursive", bp.Recursive(SCHEDULE)), ("default", bp.LogBernstein())):
        times = np.array([fitting(estimator, x[: 10**k]) for k in (6, 7, 8)])
        cells = [f"{one:.1f} / {many:.1f}" for one, many in times[1:] / times[:-1]]
        cells += [f"{allocated(partial(estimator.fit, x[:n])):.2f}" for n in (10**7, 10**8)]
        source = f"bp.Recursive(bp.{SCHEDULE})" if name == "Recursive" else "bp.LogBernstein()"
        for n in (10**6, 10**8):
            # Through a shell that forks, since a child inherits its parent's high-water mark.
            code = STREAM.format(estimator=source, n=n)
            command = ["sh", "-c", '"$0" -c "$1"; true', sys.executable, code]
            cells.append(f"{float(subprocess.check_output(command)):.0f}")
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("Pairs are for one thread / all threads. A speed-up is the peer's time over ours.\n")
    print("| job | ms | times np.sum | peer | speed-up | target |\n" + "|---" * 6 + "|")
    for part in (
        fits,
        small_fits,
        queries,
        updates,
        forgetting,
        two_variables,
        many_variables,
        groups,
        tables,
        scaling,
        growth,
    ):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
