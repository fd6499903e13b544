"""The paper's Tables 1 and 2: by the asymptotic formulas, by simulation, and as printed."""

import csv
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import theory
from .._estimators.api import METHODS
from .._estimators.base import Estimator
from .._estimators.classical import Multiplicative
from .._mixtures import gauss
from .._schedules import PowerOrder
from ._densities import DENSITIES

SIZES = (50, 200, 500)
COLUMNS: dict[str, tuple[str, dict[str, Any]]] = {
    "vitale": ("vitale", {}),
    "recursive 1": ("recursive", {"stepsize": 1}),
    "recursive 8/9": ("recursive", {"stepsize": 8 / 9}),
    "recursive 4/5": ("recursive", {"stepsize": 4 / 5}),
    **{f"additive {b}": ("leblanc", {"b": b}) for b in (2, 3, 4)},
    **{f"multiplicative {b}": ("multiplicative", {"b": b, "normalize": False}) for b in (2, 3, 4)},
    **{f"normalised {b}": ("multiplicative", {"b": b}) for b in (2, 3, 4)},
}


class Row(NamedTuple):
    """One entry of the tables. `exact` is NaN for the estimators that are not linear."""

    density: str
    n: int
    estimator: str
    order: int
    printed: str
    asymptotic: float
    simulated: float
    standard_error: float
    exact: float


def printed() -> dict[tuple[str, int], dict[str, str]]:
    """The figures of Slaoui and Jmaei's two tables, with the digits that they print."""
    with Path(__file__).with_name("printed.csv").open(encoding="ascii") as file:
        return {(row.pop("density"), int(row.pop("n"))): row for row in csv.DictReader(file)}


def published(column: str, order: Any, **options: Any) -> Estimator:
    """A column's estimator, exactly as published."""
    method, own = COLUMNS[column]
    raw = {"nonnegative": False} if method in ("recursive", "leblanc") else {}
    return METHODS[method]().set_params(order=order, **own, **raw, **options)


def at_optimal_order(column: str, name: str, n: int) -> Estimator:
    method, options = COLUMNS[column]
    m, b = theory.optimal_order(DENSITIES[name], n, method, **options), options.get("b", 1)
    if method == "recursive":
        return published(column, PowerOrder(m / n ** (2 / 9), 2 / 9))
    return published(column, b * max(round(m / b), 1))


def simulate(name: str, n: int, trials: int, seed: int) -> list[Row]:
    """One line of both tables. All estimators see the same samples."""
    density, (u, rule), rows = DENSITIES[name], gauss(256), []
    samples, truth = density.rvs((trials, n), [seed, ord(name), n]), density.pdf(u)
    for column, value in printed()[name, n].items():
        method, options = COLUMNS[column]
        estimator: Any = at_optimal_order(column, name, n)
        ise = np.array([(rule * (estimator.fit(x).pdf(u) - truth) ** 2).sum() for x in samples])
        linear = not isinstance(estimator, Multiplicative)
        rows.append(
            Row(
                name,
                n,
                column,
                estimator.order_,
                value,
                asymptotic=theory.optimal_mise(density, n, method, **options),
                simulated=float(ise.mean()),
                standard_error=float(ise.std(ddof=1) / math.sqrt(trials)),
                exact=theory.exact_mise(estimator, density, n) if linear else math.nan,
            )
        )
    return rows
