"""What 1.0.0 stored, and what was written for it. The files in saved/ are never regenerated."""

import json
import pickle
import sys

import numpy as np
import pytest
from cases import SAVED, assert_close, rscript, run, sample

import bernpoly as bp

EXPECTED = {
    name: facts
    for index in ("expected.json", "expected-pickles.json")
    for name, facts in json.loads((SAVED / index).read_text()).items()
}


def opened(name):
    path = SAVED / name
    return bp.load(path) if name.endswith(".json") else pickle.loads(path.read_bytes())


@pytest.mark.parametrize("name", EXPECTED)
def test_a_stored_model_gives_the_same_numbers_and_goes_on_learning(name):
    expected = EXPECTED[name]
    opened(name).save("again.json")
    for fit in (opened(name), bp.load("again.json")):
        assert [type(fit).__name__, fit.n_samples_, fit.order_] == expected["identity"]
        assert_close(fit.pdf(expected["x"]), expected["pdf"])
        assert_close(fit.confidence_interval(expected["x"]), expected["interval"])
        if name.endswith(".pickle"):
            assert_close(fit.cdf(expected["x"]), expected["cdf"])
            assert_close([fit.mean(), fit.var()], expected["moments"])
            assert [str(field) for field in vars(fit.support_).values()] == expected["support"]
        assert fit.partial_fit([2, 3]).n_samples_ == expected["identity"][1] + 2


def test_a_pickled_estimator_that_was_never_fitted_can_be():
    for estimator in opened("v1-unfitted.pickle"):
        fresh = type(estimator)(**estimator.get_params()).fit(9 * sample(50))
        assert estimator.fit(9 * sample(50)).pdf(3) == fresh.pdf(3)


def test_a_program_that_uses_every_public_name():
    found = json.loads(run(sys.executable, SAVED / "v1-program.py"))
    expected = json.loads((SAVED / "v1-program.json").read_text())
    for name, numbers in expected["exact"].items():
        np.testing.assert_allclose(found["exact"][name], numbers, 1e-9, 1e-12, err_msg=name)
    for name, numbers in expected["close"].items():
        np.testing.assert_allclose(found["close"][name], numbers, 0.1, 0.03, err_msg=name)


@pytest.mark.usefixtures("needs_r")
@pytest.mark.parametrize("wrapper", ["v1-wrapper.R", "../../r-bridge/R/bernpoly.R"])
class TestR:
    def test_the_tests_of_the_released_wrapper(self, wrapper):
        rscript(
            f'library(testthat); local_edition(3); source("{SAVED / wrapper}");'
            f'with_reporter("fail", source("{SAVED / "v1-wrapper-tests.R"}"))'
        )

    def test_an_rds_file(self, wrapper):
        rscript(f"""
            source("{SAVED / wrapper}"); saved <- readRDS("{SAVED / "v1-fits.rds"}"); pdf(NULL)
            for (name in names(saved$fits)) {{
              fit <- saved$fits[[name]]
              stopifnot(all.equal(dbernpoly(saved$at, fit), saved$pdf[[name]], tolerance = 1e-10),
                        all.equal(qbernpoly(0.5, fit), saved$median[[name]], tolerance = 1e-10),
                        update(fit, 3)$n == fit$n + 1)
              print(summary(plot(fit)))
            }}""")


@pytest.mark.parametrize("name", [name for name in EXPECTED if "logbernstein" in name])
def test_an_old_default_keeps_its_data_and_merges_with_new_fits(name):
    old = opened(name)
    later = bp.density(old.rvs(20, 0), None if "no-support" in name else tuple(old.support_))
    at = old.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    for fit in (old.merge(later), later.merge(old), opened(name).update(3.1)):
        assert fit.n_samples_ > old.n_samples_
        curve = fit._fitted.curve.probability(at)
        np.testing.assert_allclose(curve, old.cdf(at), atol=0.5 / np.sqrt(old.n_samples_))
