"""Format 2, for every new kind of fit. Its files are never regenerated."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, SAVED, assert_close, rscript

import bernpoly as bp

EXPECTED = json.loads((SAVED / "expected-v2.json").read_text())
ANSWERS = json.loads((SAVED / "expected-v2-values.json").read_text())  # as 1.1.0 gave them
PAIRS = json.loads((SAVED / "expected-v2-pairs.json").read_text())  # likewise
READERS = {"json": bp.load, "pickle": lambda path: pickle.loads(path.read_bytes())}
PARSERS = {"dates": pd.to_datetime, "durations": pd.to_timedelta}


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("name", EXPECTED)
def test_a_stored_model_gives_the_same_numbers_and_goes_on_learning(name, kind):
    expected, fit = EXPECTED[name], READERS[kind](SAVED / f"v2-{name}.{kind}")
    at = PARSERS.get(name, np.array)(expected["x"])
    assert [type(fit).__name__, fit.n_samples_] == expected["identity"]
    assert_close(fit.pdf(at), expected["pdf"])
    assert_close(fit.cdf(at), expected["cdf"])
    fit.partial_fit(np.array([2, 3, 2, 3, 1]) if name == "counts" else at)
    assert fit.n_samples_ == expected["identity"][1] + 5
    # Its values are so coarse that the cdf now has steps at them.
    cdf = fit._fitted.curve.as_discrete(False).probability if name == "rounded" else fit.cdf
    np.testing.assert_allclose(cdf(at), expected["cdf"], atol=0.06)


@pytest.mark.usefixtures("needs_r")
def test_an_rds_file():
    rscript(f"""
        source("{ROOT}/r-bridge/R/bernpoly.R"); saved <- readRDS("{SAVED / "v2-fits.rds"}")
        for (name in names(saved$fits)) {{
          fit <- saved$fits[[name]]
          stopifnot(all.equal(predict(fit, saved$at[[name]]), saved$pdf[[name]], tolerance = 1e-10),
                    merge(fit, fit)$n == 2 * fit$n)
        }}""")


@pytest.mark.parametrize("name", ANSWERS)
def test_a_stored_model_keeps_its_answers_about_recorded_values(name):
    fit, expected = bp.load(SAVED / f"v2-{name}.json"), ANSWERS[name]
    for twin in (fit, pickle.loads(pickle.dumps(fit))):
        assert_close(twin.pmf(np.arange(0, 9, 0.25)), expected["pmf"])
        assert_close([twin.mean(), twin.var(), *twin.ppf([0.1, 0.6])], expected["summary"])
        assert twin.n_effective_ == expected["size"]


@pytest.mark.parametrize("name", PAIRS)
def test_a_stored_pair_keeps_all_its_answers(name):
    fit = bp.load(SAVED / f"v2-{name}.json")
    for twin in (fit, pickle.loads(pickle.dumps(fit))):
        xy = twin.rvs(3, 1)
        given = twin.conditional(0, xy[0, 0])
        whole = twin.score_samples(xy), twin.levels(), twin.mutual_information()
        parts = given.mean(), given.ppf([0.1, 0.9]), twin.marginal(1).cdf(xy[:, 1])
        assert_close(np.r_[(xy.ravel(), *whole, twin.copula([0.3, 0.6]), *parts)], PAIRS[name])
