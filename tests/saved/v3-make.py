"""How the v3 files beside this one were made. They are never regenerated."""

import datetime
import json
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import bernpoly as bp

rng = np.random.default_rng(3)
x, ends, entries = rng.gamma(3, size=200), rng.uniform(0, 9, 200), rng.uniform(-0.5, 0.9, 200)
cohort = bp.Intervals(x, np.where(ends > 2, x, np.inf), entries * x)
towns = rng.normal(0, 0.1, (400, 2)) + rng.uniform(0, 9, (4, 2)).repeat(100, 0)
labels = [("a", datetime.date(2024, 3, 1)), ("b", 2.5)] * 100
fits = {
    "heaped": bp.density(np.where(ends > 4, (10 * x).round(-1), (10 * x).round())),
    "discrete": bp.density(rng.poisson(0.6, 300)),
    "cells": bp.density(rng.normal(size=38_000).round(7)),
    "half-life": bp.density(x * (ends > 2), half_life=12, sample_weight=1 + ends),
    "forgot": bp.density(x).forget(0.99).partial_fit(ends).forget(0.5),
    "fading-chain": bp.density(lfilter([1], [1, -0.8], x), correlated=True, half_life=30),
    "late-entry": bp.density(cohort),
    "unwatched": bp.density(bp.Intervals(x + 5, x + 5, 5 + entries.clip(0) * x)),
    "groups": bp.groups(x, labels, half_life=40).forget(0.2),
    "pooled": bp.groups(x, pd.Categorical(np.arange(200) % 4, [3, 2, 1, 0]), pool=True),
    "joint-copula": bp.joint(pd.DataFrame({"a": x, "b": x + ends}), ((0, np.inf), None)),
    "joint-clusters": bp.joint(towns),
    "joint-atoms": bp.joint(np.c_[x * (ends > 3), rng.poisson(1, 200)]),
    "joint-clumps": bp.joint(np.c_[x, ends][:80].repeat(3, 0) + rng.normal(0, 0.01, (240, 2))),
    "joint-chain": bp.joint(lfilter([1], [1, -0.8], np.c_[x, ends], axis=0), correlated=True),
    "joint-table": bp.joint(rng.integers(0, 2**9, (130_000, 2))),
}
expected = {}
for name, fit in fits.items():
    fit.save(f"v3-{name}.json")
    Path(f"v3-{name}.pickle").write_bytes(pickle.dumps(fit, 4))
    one = list(fit.values())[-1] if isinstance(fit, bp.Groups) else fit
    at = one.rvs(5, 0)
    asked = ["pdf", "cdf", "score_samples"] + ["pmf", "hazard"] * (at.ndim == 1)
    expected[name] = {
        "identity": [type(fit).__name__, one.n_samples_, one.n_effective_],
        "labels": repr(list(fit)) if one is not fit else None,
        "x": at.tolist(),
        "answers": {question: getattr(one, question)(at).tolist() for question in asked},
        "size after x": one.partial_fit(at).n_effective_,
    }
Path("expected-v3.json").write_text(json.dumps(expected) + "\n")

subprocess.run(["Rscript", "-e", """
source("../../r-bridge/R/bernpoly.R"); set.seed(3); library(survival)
fits <- list(
  discrete = bernpoly(rpois(90, 0.6)), fading = forget_bernpoly(bernpoly(rexp(90), half_life = 9), 0.5),
  late = bernpoly(with(heart, Surv(start, stop, event))),
  units = bernpoly(units::set_units(rexp(90), "m", mode = "standard")),
  hours = bernpoly(as.difftime(rexp(90), units = "hours")),
  joint = bernpoly_joint(faithful))
at <- lapply(fits, function(f) if (inherits(f, "bernpoly")) qbernpoly(1:9 / 10, f) else faithful[1:9, ])
groups <- bernpoly(weight ~ feed, chickwts, pool = TRUE)
saveRDS(list(fits = fits, at = at, pdf = Map(predict, fits, at), groups = groups,
             summary = summary(groups), difference = difference_bernpoly(groups[[1]], groups[[2]])),
        "v3-fits.rds")
save_bernpoly(fits$units, "v3-units.json")
"""], check=True)
