"""Estimators and samples that many tests share."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import bernpoly as bp

ROOT = Path(__file__).parents[1]
SAVED = ROOT / "tests" / "saved"
WITH_PYTHON = {**os.environ, "RETICULATE_PYTHON": sys.executable}
SEED = 1000 * int(os.environ.get("TEST_SEED", "0"))  # another shows a test that passes by luck
GRID = np.linspace(0, 1, 41)
SCHEDULE = bp.PowerOrder(5, 2 / 9)

CHOOSING = {
    "vitale": bp.Vitale,
    "leblanc": bp.Leblanc,
    "multiplicative": bp.Multiplicative,
    "recursive": bp.Recursive,
    "default": bp.LogBernstein,
}
GIVEN = {
    "vitale 15": lambda **options: bp.Vitale(15, **options),
    "leblanc 18": lambda **options: bp.Leblanc(18, b=3, **options),
    "multiplicative 12": lambda **options: bp.Multiplicative(12, **options),
    "recursive 8/9": lambda **options: bp.Recursive(SCHEDULE, 8 / 9, **options),
    "default": bp.LogBernstein,
}
ALL = CHOOSING | GIVEN


def each(makers):
    return pytest.mark.parametrize("make", makers.values(), ids=makers)


def sample(n, seed=0):
    return np.random.default_rng(np.add(seed, SEED)).beta(2, 4, n)


def assert_close(actual, expected, tolerance=1e-10):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def assert_same_fit(a, b, tolerance=1e-10):
    at = b.ppf(GRID[1:-1])
    assert (a.n_samples_, a.order_) == (b.n_samples_, b.order_)
    np.testing.assert_allclose(a.pdf(at), b.pdf(at), rtol=tolerance)


def run(*command, env=None):
    result = subprocess.run(
        command,
        env=env or {**WITH_PYTHON, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def rscript(code, **options):
    return run(shutil.which("Rscript"), "-e", code, **options)


@contextlib.contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def rng(seed=0):
    return np.random.default_rng(np.add(seed, SEED))


def ideal(law, n):
    """A sample with no luck in it."""
    return law.ppf((np.arange(n) + 0.5) / n)


def variation(fit, law):
    """That of the curve from a SciPy law, over cells cut at that law's quantiles."""
    levels = np.linspace(0, 1, 401)[1:-1]
    curve = fit._fitted.curve.as_discrete(False)
    return abs(np.diff(np.r_[0, curve.probability(law.ppf(levels)) - levels, 0])).sum() / 2


def moved(fit, other, slope=1, shift=0):
    """The total variation from one fit's curve to that of slope * x + shift."""
    edges = fit._fitted.curve.quantile(np.linspace(0.0005, 0.9995, 1000))
    at = edges[1:] / 2 + edges[:-1] / 2
    return np.diff(edges) @ abs(fit.pdf(at) - abs(slope) * other.pdf(slope * at + shift)) / 2


def column(name):
    """A real one, sorted."""
    table = json.loads((ROOT / "tests" / "data" / "columns.json").read_text())[name]
    return np.repeat(np.array(table["values"], float), table["counts"])


def autoregression(n, correlation, seed=0):
    noise = rng(seed).normal(size=n + 300) * np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], noise)[300:]


def metropolis(n, step, seed=0):
    draws, state, random = np.empty(n), 0.0, rng(seed)
    for i, (move, level) in enumerate(
        zip(random.normal(0, step, n), random.random(n), strict=True)
    ):
        if 2 * np.log(level) < state**2 - (state + move) ** 2:
            state += move
        draws[i] = state
    return draws
