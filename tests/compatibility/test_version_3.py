"""Format 3, for every new kind of fit. Its files are never regenerated."""

import json
import pickle

import numpy as np
import pytest
from cases import ROOT, SAVED, assert_close, rscript

import bernpoly as bp

EXPECTED = json.loads((SAVED / "expected-v3.json").read_text())
READERS = {"json": bp.load, "pickle": lambda path: pickle.loads(path.read_bytes())}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("name", EXPECTED)
def test_a_stored_model_gives_the_same_numbers_and_goes_on_learning(name, kind):
    expected, whole = EXPECTED[name], READERS[kind](SAVED / f"v3-{name}.{kind}")
    fit, at = whole, np.array(expected["x"])
    if expected["labels"]:
        assert repr(list(whole)) == expected["labels"]
        fit = list(whole.values())[-1]
    assert [type(whole).__name__, fit.n_samples_, fit.n_effective_] == expected["identity"]
    for question, answers in expected["answers"].items():
        assert_close(getattr(fit, question)(at), answers, 1e-9)
    assert fit.partial_fit(at).n_samples_ == expected["identity"][1] + 5
    assert fit.n_effective_ == pytest.approx(expected["size after x"], rel=0.01)


@pytest.mark.usefixtures("needs_r")
def test_an_rds_file():
    rscript(f"""
        source("{ROOT}/r-bridge/R/bernpoly.R"); saved <- readRDS("{SAVED / "v3-fits.rds"}")
        for (name in names(saved$fits)) {{
          fit <- saved$fits[[name]]
          stopifnot(all.equal(predict(fit, saved$at[[name]]), saved$pdf[[name]], tolerance = 1e-9),
                    merge(fit, fit)$n == 2 * fit$n)
        }}
        stopifnot(all.equal(summary(saved$groups), saved$summary),
                  update(saved$groups, chickwts)$casein$n == 24,
                  all.equal(median(load_bernpoly("{SAVED / "v3-units.json"}")),
                            saved$at$units[5]))
        pdf(NULL); plot(saved$difference); plot(saved$groups)""")
