"""A program written against 1.0.0 that uses every public Python name. It is never edited.

It prints JSON: under "exact", numbers that later releases must repeat; under "close", those of the
default estimator, whose method may improve.
"""

import contextlib
import io
import json
import pickle
import runpy
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import bernpoly as bp

warnings.simplefilter("ignore", UserWarning)
exact, close = {}, {}
x = np.random.RandomState(0).beta(2, 4, 3000)
weights = np.random.RandomState(1).uniform(1, 2, 3000)
at, levels = [0.1, 0.3, 0.5], [0.25, 0.5, 0.9]


def answers(fit):
    low, high = fit.confidence_interval(at, level=0.9)
    asked = fit.pdf(at), np.exp(fit.logpdf(at)), fit.cdf(at), fit.sf(at), fit.ppf(levels), low, high
    scores = np.exp(fit.score_samples(at)), np.exp(fit.score(at, None) / 3)
    return np.r_[(*asked, *scores, fit.rvs(3, random_state=1), fit.mean(), fit.var() ** 0.5)]


makers = {
    "default": lambda: bp.LogBernstein((0, 1), nan_policy="omit"),
    "recursive": lambda: bp.Recursive("lscv", 1.0, (0, 1), True, nan_policy="omit"),
    "schedules": lambda: bp.Recursive(bp.PowerOrder(5, 0.2), bp.PowerStep(0.9, 1)),
    "exponent": lambda: bp.Recursive(order="lscv-exponent"),
    "vitale": lambda: bp.Vitale("plugin", bp.Support(0, np.inf, loc=0, scale=1)),
    "leblanc": lambda: bp.Leblanc("lscv", 3, (0, 1), True),
    "multiplicative": lambda: bp.Multiplicative(20, 2, 1e-5, (0, 1), True),
}
for name, make in makers.items():
    found = close if name == "default" else exact
    fit = make().fit(x[:300], None, weights[:300])
    found[f"{name}, kept"] = answers(fit)
    fit = fit.partial_fit(x[300:], None, sample_weight=weights[300:]).update(0.4)
    fit.save("model.json")
    found[name] = answers(pickle.loads(pickle.dumps(bp.load("model.json"))))
    found[f"{name}, one call"] = answers(make().set_params(**make().get_params()).fit(x))
    exact[f"{name}, facts"] = [fit.n_samples_, fit.support_.lower, fit.support_[0], len(fit.support_)]
    assert fit.order_ >= 1
    assert fit.plot(plt.subplots()[1], data=x, level=0.8).lines
    if fit.selection_ is not None:
        assert fit.selection_.best in fit.selection_.candidates
        assert fit.selection_.scores.shape == fit.selection_.candidates.shape
        assert fit.selection_.plot(plt.subplots()[1]).lines
    plt.close("all")

schedule = bp.Recursive().fit(x[:200]).schedule_
exact["schedule"] = [schedule.scale, schedule.exponent, schedule(500), bp.PowerStep(0.8, 1)(4)]
exact["merged"] = answers(bp.Vitale(30).fit(x[:2500]).merge(other=bp.Vitale(30).fit(x[2500:])))
exact["no support"] = [*bp.density(x, method="vitale").support_, *bp.density(x).support_]
for method in ("recursive", "vitale", "leblanc", "multiplicative"):
    exact[method + ", density"] = bp.density(x, (0, 1), method, sample_weight=weights).pdf(at)
first = bp.density(x)
close["no support"] = answers(first.merge(bp.density(x[:500], first.support_)))
mapped = bp.density(x, (0, np.inf)).support_
assert mapped.scale > 0 and mapped.loc == 0
close["half-line"] = answers(bp.density(x, mapped).merge(bp.density(x, mapped)))
close["reused support"] = answers(bp.LogBernstein(first.support_).fit(x))

exact["basis"] = bp.basis(3, [0.2]).ravel()
exact["datasets"] = [bp.datasets.old_faithful().sum(), bp.datasets.tuna().sum()]
law, theory = bp.study.DENSITIES["a"], bp.theory
exact["study"] = np.r_[law.pdf(at), law.cdf(at), law.rvs(2, 0), law.derivatives(0.3)]
exact["theory"] = [
    *(ask(law, 0.3) for ask in (theory.delta1, theory.delta2)),
    *(ask(3) for ask in (theory.lambda1, theory.lambda2)),
    *(ask(law, 0.3, 500, 40, "leblanc", b=2) for ask in (theory.bias, theory.variance, theory.mse)),
    theory.constants(theory.Density(lambda u: 0.5 + u))["C1"],
    theory.mise(law, 500, 40, "recursive", stepsize=1, exponent=0.2),
    theory.optimal_order(law, 500, "vitale", x=0.3),
    theory.optimal_mise(law, 500, "multiplicative", normalize=False),
    theory.optimal_mse(law, 0.3, 500, "vitale"),
    theory.optimal_stepsize("variance", edge=True),
    theory.exact_mise(bp.Leblanc(28), law, 500),
]
assert all(map(callable, (bp.rbridge.compare, bp.rbridge.to_r, bp.rbridge.Comparison.plot)))
assert bp.__version__.startswith("1.")


def shell(line):
    sys.argv, out = ["bernpoly", *line.split()], io.StringIO()
    with contextlib.redirect_stdout(out):
        try:
            runpy.run_module("bernpoly", run_name="__main__")
        except SystemExit as stop:
            assert stop.code == 0, line
    return out.getvalue()


np.savetxt("data.csv", np.c_[x, weights], "%.6f", ";", header="a;b", comments="")
line = "fit data.csv --column a --delimiter ; --decimal . --grid 5 --support 0 1"
for found, flags in [
    (exact, "--method leblanc --order 20 --save shell.json --plot shell.png"),
    (exact, "--resume shell.json"),
    (close, "--method auto --grid 21"),
]:
    found[flags] = np.loadtxt(io.StringIO(shell(f"{line} {flags}")), delimiter=",", skiprows=1)
assert "order 104" in shell("demo --plot demo.png")
assert shell("r-path").strip().endswith("bernpoly.R")
assert "--trials" in shell("study --help")

print(json.dumps({"exact": exact, "close": close}, default=lambda array: np.ravel(array).tolist()))
