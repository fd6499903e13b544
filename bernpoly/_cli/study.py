"""The whole study, on all cores."""

import csv
import itertools
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any

import numpy as np

from .._plots.drawing import pyplot
from .._progress import progress
from .._threads import thread_limit
from ..study import _cost, _figures, _tables
from ..study._densities import DENSITIES


def _call(job: tuple[Any, ...]) -> Any:
    return job[0](*job[1:])


def _each(pool: Pool, title: str, work: Callable[..., Any], jobs: Sequence[Any]) -> Iterator[Any]:
    with progress(title, len(jobs), "jobs") as advance:
        for result in pool.imap(_call, [(work, *job) for job in jobs]):
            advance(1)
            yield result


def _write(path: Path, header: Sequence[str], rows: Any) -> None:
    with path.open("w", newline="", encoding="ascii") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def run(folder: Path, trials: int, seed: int) -> None:
    """Print the tables and the costs, and write them and the figures into a folder."""
    pyplot()  # better to miss it now than after the simulation
    folder.mkdir(parents=True, exist_ok=True)
    lines = [(name, n, trials, seed) for name in DENSITIES for n in _tables.SIZES]
    samples = [(trial, seed) for trial in range(trials)]
    # Processes, since small fits spend their time in Python. Only the parent heeds Ctrl-C.
    deaf = signal.signal, (signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.get_context("spawn").Pool(thread_limit(), *deaf) as pool:
        rows = list(itertools.chain(*_each(pool, "tables", _tables.simulate, lines)))
        costs = np.sum(list(_each(pool, "cost", _cost.seconds, samples)), axis=0)
    _write(folder / "tables.csv", _tables.Row._fields, rows)
    _write(folder / "cost.csv", ("stage", "seconds"), zip(_cost.STAGES, costs, strict=True))
    _figures.draw(folder, trials, seed)

    print("density    n  estimator         order    printed asymptotic  simulated  std. error")
    for row in rows:
        print(
            f"{row.density:7} {row.n:4}  {row.estimator:17} {row.order:5} {row.printed:>10} "
            f"{row.asymptotic:10.6f} {row.simulated:10.6f} {row.standard_error:11.6f}"
        )
    print(f"\nSeconds for {trials} samples, summed over the cores:")
    for stage, seconds in zip(_cost.STAGES, costs, strict=True):
        print(f"{seconds:8.2f}  {stage}")
    print(f"\nThe tables, the costs and three figures are in {folder}")
