"""Whole tables beside the peers: held-out log density, synthetic rows, planted errors, imputation.

python many.py [tuning] [density] [synthesis] [errors] [imputation]
"""

import functools
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import peers
import real_tables as real
from sklearn import ensemble, metrics
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

import bernpoly as bp

MOST_SCORED = 4000  # held-out rows
# Nats under the fifth centile of a method's own scores, for each column: one row with no density
# cannot decide all.
FLOOR = 10
PLANTED, HIDDEN = 0.1, 0.1  # of the held-out rows, and of the cells
DENSITIES = {
    "SciPy": real.kernels,
    "scikit-learn": real.mixture,
    "pyvinecopulib": real.vine,
    "FlowJAX": real.flow,
    "bernpoly": lambda x, supports: bp.joint(x, supports).logpdf,
}
SYNTHESISERS = {
    "Gaussian copula": real.gaussian_copula_rows,
    "pyvinecopulib": real.vine_rows,
    "bernpoly": lambda table, count: pd.DataFrame(bp.joint(table).synthesize(count, 0)),
}
DETECTORS = {
    "IsolationForest": lambda x, _: ensemble.IsolationForest(random_state=0).fit(x).score_samples,
    "scikit-learn": real.mixture,
    "bernpoly": lambda x, supports: bp.joint(x, supports).typicality,
}
numeric = functools.cache(real.numeric)


def _imputed(x: np.ndarray, supports: list[Any]) -> np.ndarray:
    return np.transpose([*bp.joint(x, supports, nan_policy="keep").impute(x).values()])


IMPUTERS = {
    "IterativeImputer": lambda x, _: IterativeImputer(random_state=0).fit_transform(x),
    "bernpoly": _imputed,
}


def density(method: Callable[..., Any], name: str) -> float:
    x, supports = numeric(name)
    logs = np.concatenate(
        [method(x[~out], supports)(x[out][:MOST_SCORED]) for out in real.splits(len(x))]
    )
    logs = np.nan_to_num(logs, nan=-1e300)
    return float(np.maximum(logs, np.quantile(logs, 0.05) - FLOOR * x.shape[1]).mean())


def synthesis(method: Callable[..., Any], name: str) -> float:
    """The method sees half of the rows. A classifier tells its rows from the other half."""
    table = real.mixed(name).iloc[:, : real.MOST_COLUMNS]
    seen, unseen = table[: len(table) // 2], table[len(table) // 2 :][:MOST_SCORED]
    seen = seen.loc[:, seen.nunique() > 1]
    both = pd.concat([unseen[seen.columns], method(seen, len(unseen))], ignore_index=True)
    for column in both.columns.difference(seen.select_dtypes("number").columns):
        both[column] = both[column].astype(str).astype("category")
    fake, scores = np.arange(len(both)) >= len(unseen), np.empty(len(both))
    for out in (np.arange(len(both)) % 3 == k for k in range(3)):
        judge = ensemble.HistGradientBoostingClassifier(max_iter=60, random_state=0)
        scores[out] = judge.fit(both[~out], fake[~out]).decision_function(both[out])
    return float(metrics.roc_auc_score(fake, scores))


def errors(method: Callable[..., Any], name: str) -> float:
    """In one cell of a row: the value of another row, or a slipped decimal point."""
    (x, supports), rng = numeric(name), np.random.default_rng(0)
    seen, rows = x[: len(x) // 2], x[len(x) // 2 :][:MOST_SCORED].copy()
    wrong = np.arange(max(int(PLANTED * len(rows)), 30))
    columns = rng.integers(x.shape[1], size=wrong.size)
    swapped = seen[rng.integers(len(seen), size=wrong.size), columns]
    slipped = rows[wrong, columns] * rng.choice([0.1, 10], wrong.size)
    rows[wrong, columns] = np.where(wrong % 2, swapped, slipped)
    scores = method(seen, supports)(rows)
    return float(metrics.roc_auc_score(np.arange(len(rows)) >= wrong.size, scores))


def imputation(method: Callable[..., Any], name: str) -> float:
    """The root mean square error, in standard deviations, of cells that were hidden at random."""
    x, supports = numeric(name)
    hidden = np.random.default_rng(0).random((x := x[: 2 * MOST_SCORED]).shape) < HIDDEN
    misses = (method(np.where(hidden, np.nan, x), supports) - x) / x.std(axis=0)
    return float(np.sqrt(np.mean(misses[hidden] ** 2)))


MEASURES = {
    density: DENSITIES,
    synthesis: SYNTHESISERS,
    errors: DETECTORS,
    imputation: IMPUTERS,
}


def result(measure: Any, method: str, name: str) -> float:
    job = functools.partial(measure, MEASURES[measure][method], name)
    return float(peers.cached(method, f"many-{measure.__name__}-{name.replace('/', '-')}", job))


def report(measure: Any, names: list[str]) -> None:
    methods = [*MEASURES[measure]]
    table = pd.DataFrame({m: {name: result(measure, m, name) for name in names} for m in methods})
    print(table.round(3).to_string(), end="\n\n")
    ours, theirs = table.pop("bernpoly"), table
    if measure is density:
        gaps = theirs.assign(best=theirs.max(axis=1)).sub(ours, axis=0)
        peers.print_gaps(dict(gaps.iterrows()), (*methods[:-1], "the best"), "score", "tables")
        return
    print(f"| {measure.__name__} | mean | tables on which it beats us |\n|---|---|---|")
    for peer, own in theirs.items():
        wins = (own > ours if measure is errors else own < ours).sum()
        print(f"| {peer} | {own.mean():.3f} | {wins} of {len(own)} |")
    print(f"| bernpoly | {ours.mean():.3f} | |\n", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for each in [each for each in MEASURES if each.__name__ in sys.argv] or MEASURES:
        report(each, real.TUNING if "tuning" in sys.argv else real.REPORTED)
