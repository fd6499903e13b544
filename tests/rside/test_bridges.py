"""Against a real R, in both directions."""

import datetime
import os
import shutil
import sys
import sysconfig
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import GRID, ROOT, SCHEDULE, WITH_PYTHON, assert_close, rscript, run, sample

import bernpoly as bp

SOURCE = f'source("{ROOT}/r-bridge/R/bernpoly.R");'
pytestmark = pytest.mark.usefixtures("needs_r")
X = np.r_[0, 1, sample(18)]


@pytest.fixture(scope="module")
def r(needs_r):
    from rpy2.robjects import FloatVector, globalenv, r

    r.source(str(ROOT / "tests" / "reference.R"))
    globalenv["x"], globalenv["at"] = FloatVector(X), FloatVector(GRID)
    return lambda code: np.array(r(code))


@pytest.mark.parametrize(
    ("name", "estimator"),
    [
        ("vitale", bp.Vitale()),
        ("leblanc", bp.Leblanc(nonnegative=False)),
        ("generalised", bp.Leblanc(b=4, nonnegative=False)),
        ("multiplicative", bp.Multiplicative(normalize=False)),
        ("normalised", bp.Multiplicative()),
    ],
)
def test_the_classical_estimators_and_lscv_agree_with_base_r(r, name, estimator):
    found = estimator.fit(X).selection_
    assert_close(found.scores, [r(f"lscv({name}, x, {m})")[0] for m in found.candidates])
    assert_close(estimator.set_params(order=16).fit(X).pdf(GRID), r(f"{name}(x, 16, at)"))


def test_the_recursion_and_its_lscv_agree_with_base_r(r):
    for gain in (1, 8 / 9, 4 / 5):
        fit = bp.Recursive(SCHEDULE, gain, nonnegative=False).fit(X)
        assert_close(fit.pdf(GRID), r(f"recursion(x, orders_for(20, 5), {gain}, at)"))
    found = bp.Recursive().fit(X).selection_
    assert_close(found.scores, [r(f"recursive_lscv(x, {s})")[0] for s in found.candidates])


@pytest.mark.parametrize(
    ("draw", "support"), [("random", (0, 1)), ("standard_exponential", (0, np.inf))]
)
def test_we_agree_inside_and_are_right_at_the_edge(draw, support):
    x = getattr(np.random.default_rng(0), draw)(20_000)
    result = bp.rbridge.compare(x, support, tools=["density", "bkde", "ks", "logspline", "locfit"])
    inside = (result.grid > 0.35) & (result.grid < 0.8)
    for curve in result.curves.values():
        np.testing.assert_allclose(curve[inside], result.curves["bernpoly"][inside], rtol=0.1)
    ours, kernel = result.table["bernpoly"], result.table["density"]
    assert ours["at_lower"] == pytest.approx(1, abs=0.07)
    assert kernel["at_lower"] == pytest.approx(0.5, abs=0.07)
    assert ours["mass_outside"] == 0 < 0.02 < kernel["mass_outside"]
    assert ours["log_score"] > kernel["log_score"]


def test_the_comparison_runs_all_six_tools():
    result = bp.rbridge.compare(bp.datasets.tuna(), (0, 18), method="leblanc")
    assert not result.skipped
    assert len(result.table) == len(result.plot(plt.subplots()[1]).lines) == 7
    assert all(row["distance"] < 0.35 for row in result.table.values())
    assert "ssden" in repr(result)
    plt.close("all")


def test_a_missing_r_package_is_named_and_skipped():
    # With only R's own library on the path, the packages installed beside it are missing.
    out = rscript(
        f"{SOURCE} bernpoly_available(); .libPaths(character(), include.site = FALSE);"
        'print(compare_densities(precip, tools = c("density", "ssden")))'
    )
    assert 'skipped ssden: it needs install.packages("gss")' in out
    assert "\ndensity " in out


def test_a_python_fit_works_in_the_embedded_r(r):
    fit = bp.Recursive(SCHEDULE).fit(X)
    bp.rbridge.to_r(fit, "fit")
    assert_close(r("dbernpoly(at, fit)"), fit.pdf(GRID), 0)
    assert_close(r("predict(update(fit, 0.5), at)"), fit.update(0.5).pdf(GRID), 0)
    own = r('dbernpoly(at, bernpoly(x, c(0, 1), "recursive", power_order(5, 2 / 9)))')
    assert_close(own, bp.Recursive(SCHEDULE).fit(X).pdf(GRID), 0)


@pytest.mark.parametrize("method", ["auto", "recursive"])
def test_the_wrapper_returns_pythons_numbers_even_from_an_rds_file(method):
    X.tofile("x.bin")
    rscript(f'{SOURCE} saveRDS(bernpoly(readBin("x.bin", 0, 99), 0:1, "{method}"), "fit.rds")')
    rscript(
        f'{SOURCE} fit <- update(readRDS("fit.rds"), 0.5); at <- 0:40 / 40;'
        "out <- c(dbernpoly(at, fit), pbernpoly(at, fit), qbernpoly(at, fit), confint(fit, at));"
        'writeBin(out, "out")'
    )
    fit, at = bp.density(X, (0, 1), method).update(0.5), np.arange(41) / 40
    expected = np.r_[fit.pdf(at), fit.cdf(at), fit.ppf(at), np.ravel(fit.confidence_interval(at))]
    assert_close(np.fromfile("out"), expected, 0)


def test_python_is_found_or_the_remedy_is_given():
    bare = {name: value for name, value in os.environ.items() if name != "RETICULATE_PYTHON"}
    on_path = {**bare, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{bare['PATH']}"}
    shutil.copy(ROOT / "r-bridge/R/bernpoly.R", "alone.R")
    assert rscript('source("alone.R"); cat(bernpoly(1:9)$n)', env=on_path) == "9"
    if (ROOT / ".venv").exists():
        assert rscript(f"{SOURCE} cat(bernpoly(1:9)$n)", env=bare) == "9"
    code = f"{SOURCE} cat(tryCatch(bernpoly(1:9), error = conditionMessage))"
    assert "pip install ." in rscript(code, env={**bare, "RETICULATE_PYTHON": "/bin/false"})


def test_without_r_the_bridge_gives_the_remedy_and_the_rest_works():
    code = (
        "import bernpoly as bp\nprint(bp.density([1, 2]).n_samples_)\n"
        "try: bp.rbridge.compare(range(20))\nexcept ImportError as error: print(error)"
    )
    assert run(sys.executable, "-c", code, env={"PATH": ""}).startswith("2\nR was not found")


def test_the_r_examples_in_the_docs_run():
    pages = ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))
    blocks = [
        part.split("```")[0] for page in pages for part in page.read_text().split("```r\n")[1:]
    ]
    assert len(blocks) >= 3
    Path("docs.R").write_text("".join(blocks).replace('"r-bridge/', f'"{ROOT}/r-bridge/'))
    Path("penguins.csv").write_bytes((ROOT / "docs" / "penguins.csv").read_bytes())
    run("Rscript", "docs.R")


def test_the_rpy2_example_in_the_docs_runs():
    code = (ROOT / "docs" / "r.md").read_text().split("```python\n")[1].split("```")[0]
    assert "ssden" in run(sys.executable, "-c", code)


def test_r_cmd_check_passes_with_the_testthat_tests():
    run("R", "CMD", "build", ROOT / "r-bridge")
    # Naming an empty local repository keeps the check off the network.
    Path("empty/src/contrib").mkdir(parents=True)
    Path("empty/src/contrib/PACKAGES").touch()
    Path("profile").write_text(f'options(repos = c(CRAN = "{Path("empty").absolute().as_uri()}"))')
    env = {**WITH_PYTHON, "R_PROFILE_USER": str(Path("profile").absolute())}
    out = run("R", "CMD", "check", "--no-manual", *Path().glob("*.tar.gz"), env=env)
    assert "Status: OK" in out, out
    assert "FAIL 0 | WARN 0 | SKIP 0" in Path("bernpoly.Rcheck/tests/testthat.Rout").read_text()


@pytest.mark.parametrize(
    "choice",
    [
        'reticulate::use_python("env/bin/python")',
        'reticulate::use_virtualenv("./env")',
        'Sys.setenv(RETICULATE_PYTHON_ENV = "./env")',
        'Sys.setenv(RETICULATE_PYTHON = "env/bin/python")',
        'invisible(file.rename("env", ".venv"))',
    ],
)
def test_reticulates_order_of_choice_comes_first(choice):
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    (packages,) = Path("env/lib").glob("*/site-packages")
    (packages / "outer.pth").write_text(
        f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})"
    )
    Path("env/bin/bernpoly").touch()
    bare = {k: v for k, v in os.environ.items() if k not in ("RETICULATE_PYTHON", "VIRTUAL_ENV")}
    out = rscript(
        f"{choice}; {SOURCE} cat(bernpoly(1:9)$n, reticulate::import('sys')$prefix)", env=bare
    )
    assert out.startswith(f"9 {Path.cwd()}")


def test_the_wrapper_declares_its_needs_to_a_reticulate_that_asks():
    out = rscript(
        f"{SOURCE} getNamespaceExports <- function(name) 'py_require';"
        "getExportedValue <- function(...) function(packages, python_version)"
        " cat(packages, python_version);"
        ".bp_declare()"
    )
    assert out == f"numpy>=1.24 scipy>=1.10 {ROOT} >=3.10"


def test_the_seven_slowest_galaxies_are_a_mode():
    speeds = np.array(rscript("cat(MASS::galaxies)").split(), float)
    assert bp.density(speeds).modes().min() == pytest.approx(9700, abs=300)


def test_rs_vectors_through_rpy2():
    from rpy2.robjects import default_converter, pandas2ri, r

    for converter in (default_converter, default_converter + pandas2ri.converter):
        with converter.context():
            for code in ("airquality$Ozone", "airquality['Ozone']"):
                assert bp.density(r(code), nan_policy="omit").n_samples_ == 116
            assert list(bp.rbridge.to_r(bp.density(X)).rclass) == ["bernpoly"]
    assert bp.joint(r("airquality[1:2]"), nan_policy="omit").n_samples_ == 111
    with pytest.raises(ValueError, match="class factor"):
        bp.density(r("factor(c(10, 20, 30))"))
    assert str(bp.density(r("as.Date('2024-01-01') + 0:20")).median()).startswith("2024-01-1")
    times = r("as.POSIXct('2024-01-01', 'UTC+3') + 1:99")
    assert str(bp.density(times).median().round("h")) == "2024-01-01 00:00:00-03:00"
    spans = bp.density(r("as.difftime(c(1:99, NA), units = 'mins')"), nan_policy="omit")
    assert spans.median() / np.timedelta64(1, "m") == pytest.approx(50, abs=1)


def test_a_fit_answers_after_its_workspace_is_restored():
    ask = "cat(median(fit), dbernpoly(30, fit))"
    before = rscript(f"{SOURCE} fit <- bernpoly(precip); {ask}; kept <- options(); save.image()")
    assert rscript(f'load(".RData"); {ask}') == before
    assert rscript(f'load(".RData"); options(kept["bernpoly.session"]); {ask}') == before


def test_the_installed_package_declares_the_checkout_that_it_came_from():
    Path("library").mkdir()
    run("R", "CMD", "INSTALL", "--no-docs", "--library=library", ROOT / "r-bridge")
    out = rscript(
        '.libPaths("library"); declare <- bernpoly:::.bp_declare;'
        "environment(declare) <- list2env(parent = environment(declare), list("
        "getNamespaceExports = function(name) 'py_require',"
        "getExportedValue = function(...) function(packages, ...) cat(packages))); declare()"
    )
    assert out.endswith(str(ROOT))


def test_a_fixed_offset_from_python_keeps_its_sign(r):
    zone = datetime.timezone(datetime.timedelta(hours=5.5))
    times = [datetime.datetime(2024, 1, day, tzinfo=zone) for day in range(1, 30)]
    bp.rbridge.to_r(bp.density(times), "fit")
    assert r('format(median(fit), "%z")') == "+0530"


def test_a_lone_copy_of_the_wrapper_gets_its_siblings_from_python(tmp_path):
    copy = shutil.copy(ROOT / "r-bridge" / "R" / "bernpoly.R", tmp_path)
    code = f'source("{copy}"); cat(mean(bernpoly(faithful$waiting)), exists("geom_bernpoly"))'
    mean, has_siblings = rscript(code).split()
    assert (float(mean), has_siblings) == (pytest.approx(70.9, abs=0.3), "TRUE")


def test_sourcing_the_wrapper_does_not_start_python():
    assert rscript(SOURCE + 'cat("reticulate" %in% loadedNamespaces())') == "FALSE"
