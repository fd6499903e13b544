"""How the v2 files beside this one were made. They are never regenerated."""

import json
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import bernpoly as bp

rng = np.random.default_rng(2)
x, ends = rng.gamma(3, size=200), rng.uniform(0, 9, 200)
days = pd.Series(pd.Timestamp("2024-03-01", tz="Europe/Paris") + pd.to_timedelta(x, "D"))
many = rng.normal(size=(34_000, 2)).cumsum(axis=1).round(2) + 1e-4 * rng.integers(2, size=(34_000, 2))
fits = {
    "no-support": bp.density(np.r_[x - 3, 1e6]),
    "cells": bp.density(rng.beta(2, 5, 37_000), (0, 1)),
    "atoms": bp.density(x * (ends > 3), (0, np.inf), adjust=2),
    "rounded": bp.density(x.round(), sample_weight=ends),
    "counts": bp.density([1, 2, 3, 4], counts=[10, 40, 30, 5], rounding=1, atoms=()),
    "censored": bp.density(bp.Intervals(np.minimum(x, ends), np.where(x < ends, x, np.inf))),
    "chain": bp.density(lfilter([1], [1, -0.8], rng.normal(size=(2, 300))), correlated=True),
    "periodic": bp.density(x, (0, 5), periodic=True),
    "dates": bp.density(days),
    "durations": bp.density(days - days.min(), method="vitale"),
    "recursive": bp.density(x, (0, np.inf), "recursive"),
    "joint": bp.joint(pd.DataFrame({"a": x, "b": x + ends}), ((0, np.inf), None)),
    "joint-table": bp.joint(many),
}
expected = {}
for name, fit in fits.items():
    fit.save(f"v2-{name}.json")
    Path(f"v2-{name}.pickle").write_bytes(pickle.dumps(fit, 4))
    at = fit.rvs(5, 0) if isinstance(fit, bp.Joint) else fit.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    expected[name] = {
        "identity": [type(fit).__name__, fit.n_samples_],
        "x": [str(t) for t in at] if name in ("dates", "durations") else at.tolist(),
        "pdf": fit.pdf(at).tolist(),
        "cdf": fit.cdf(at).tolist(),
    }
Path("expected-v2.json").write_text(json.dumps(expected) + "\n")

subprocess.run(["Rscript", "-e", """
source("../../r-bridge/R/bernpoly.R"); set.seed(2)
fits <- list(
  plain = bernpoly(rivers), zeros = bernpoly(c(rep(0, 60), rexp(90))),
  table = bernpoly(table(discoveries)), histogram = bernpoly(hist(precip, plot = FALSE)),
  censored = bernpoly(with(survival::lung, survival::Surv(time, status))),
  chain = bernpoly(c(arima.sim(list(ar = 0.8), 300)), correlated = TRUE),
  periodic = bernpoly(rnorm(90), c(0, 6), periodic = TRUE),
  dates = bernpoly(as.Date("2024-03-01") + rpois(90, 20)),
  times = bernpoly(as.POSIXct("2024-03-01", tz = "UTC") + 1e5 * rexp(90)),
  spans = bernpoly(as.difftime(rexp(90), units = "hours")),
  joint = bernpoly_joint(faithful))
at <- lapply(fits, function(f) if (inherits(f, "bernpoly")) qbernpoly(1:9 / 10, f) else faithful[1:9, ])
saveRDS(list(fits = fits, at = at, pdf = Map(predict, fits, at)), "v2-fits.rds")
"""], check=True)
