"""A table with a column of each kind, whose dependence is known."""

import numpy as np
import pandas as pd
from cases import rng

KINDS = np.array(["small", "medium", "large"])


def mixed(n, seed=0):
    random = rng(seed)
    kind = random.choice(3, n, p=[0.5, 0.3, 0.2])
    x = 2 * kind + random.normal(size=n)
    price = np.exp(0.3 * x + random.normal(0, 0.2, n))
    columns = {
        "kind": pd.Categorical(KINDS[kind], KINDS),
        "x": x,
        "price": price.round(2),
        "claim": random.gamma(2, 1 + kind) * (random.random(n) < 0.3 + 0.2 * kind),
        "children": random.poisson(0.5 + kind),
        "insured": random.random(n) < 0.2 + 0.3 * kind,
        "day": np.datetime64("2024-01-01") + (40 * x + random.normal(0, 30, n)).astype(int),
    }
    return pd.DataFrame(columns)


def normal(n, width=3, rho=0.7, seed=0):
    covariance = rho ** abs(np.subtract.outer(range(width), range(width)))
    return rng(seed).multivariate_normal(np.zeros(width), covariance, n), covariance


def within_chance(ours, theirs, n):
    middle = (np.asarray(ours) + theirs) / 2
    assert (
        abs(ours - np.asarray(theirs)) <= 4.5 * np.sqrt(middle * (1 - middle) / n) + 2 / n
    ).all()
