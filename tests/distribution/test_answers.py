import numpy as np
import pytest
from cases import GIVEN, assert_close, each, ideal, rng, sample
from scipy import integrate, stats

import bernpoly as bp

HALF = (0, np.inf)
LAW = stats.beta(3, 8)
# A Vitale estimate from one value is exactly that beta law.
EXACT = bp.Vitale(10).fit([0.25])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("isf", [[1e-20, 0.3]]),
        ("logcdf", [[0.01, 0.9]]),
        ("logsf", [[1e-4, 0.9]]),
        ("median", []),
        ("std", []),
        ("interval", [[0.5, 0.9]]),
        ("entropy", []),
    ],
)
def test_scipys_names_on_a_known_law(name, arguments):
    np.testing.assert_allclose(
        getattr(EXACT, name)(*arguments), getattr(LAW, name)(*arguments), 1e-6
    )


def test_the_defaults_answers_approach_the_law():
    fit = bp.density(LAW.rvs(200_000, random_state=0), (0, 1))
    for name in ("median", "std", "entropy"):
        assert getattr(fit, name)() == pytest.approx(getattr(LAW, name)(), rel=0.01)


@each(GIVEN)
@pytest.mark.parametrize("support", [(0, 1), HALF])
def test_tails_keep_their_relative_accuracy(make, support):
    fit = make(support=support).fit(sample(300) / 2)
    x = fit.isf(1e-20)
    step = 4 * np.spacing(x)  # near a bound, doubles may be too sparse to hit the level
    assert fit.sf(x + step) < 1.001e-20 < 1.002 * fit.sf(x - step)
    assert np.isfinite(x)


def test_random_values_follow_numpys_seed():
    draws = []
    for _ in range(2):
        np.random.seed(3)
        draws.append(EXACT.rvs(4).tolist())
    assert draws[0] == draws[1]
    assert EXACT.sample(4, 1).tolist() == EXACT.rvs((4, 1), 1).tolist()


def test_the_densest_region_of_a_known_law():
    ((low, high),) = EXACT.hdi(0.9)
    assert LAW.cdf(high) - LAW.cdf(low) == pytest.approx(0.9, abs=1e-6)
    assert LAW.pdf(low) == pytest.approx(LAW.pdf(high), rel=1e-4)
    assert EXACT.modes() == pytest.approx([2 / 9], abs=1e-3)


FITS = {
    "two modes": (np.r_[ideal(stats.norm, 2000), rng().normal(9, 0.01, 200)], {}, [9, 0]),
    "a pole": (rng().gamma(0.3, size=2000), {"support": HALF}, [0]),
    "two poles": (rng().beta(0.4, 0.6, 2000), {"support": (0, 1)}, [0, 1]),
    "a long tail": (rng().lognormal(0, 2.5, 5000), {}, [0]),
    "an atom": (np.r_[np.zeros(500), rng().normal(9, 1, 500)], {}, [0, 9]),
    "a seam": (
        np.degrees(rng().vonmises(0.2, 4, 2000)),
        {"support": (0, 360), "periodic": True},
        [11.5],
    ),
}


@pytest.mark.parametrize(("x", "options", "modes"), FITS.values(), ids=FITS)
def test_modes_regions_and_grids(x, options, modes):
    fit = bp.density(x, **options)
    assert fit.modes() == pytest.approx(modes, abs=0.2, rel=0.2)
    low, high = fit.hdi(0.95).T
    assert (
        fit.cdf(high) - fit.cdf(low) + [fit.atoms_.get(end, 0) for end in low]
    ).sum() == pytest.approx(0.95, abs=1e-4)
    at = fit.grid()
    assert at.size == 512
    assert (np.diff(at) > 0).all()
    assert integrate.trapezoid(fit.pdf(at), at) + sum(fit.atoms_.values()) == pytest.approx(
        1, abs=0.01
    )
    assert fit.pdf(at).max() == pytest.approx(fit.pdf(fit.modes()).max(), rel=1e-3)


def test_a_flat_law_has_one_region():
    assert_close(bp.Vitale(1).fit([0.5]).hdi(0.5), [[0.25, 0.75]], 1e-3)


@pytest.mark.parametrize("options", [{}, {"method": "leblanc", "order": "plugin"}])
def test_a_simultaneous_band_holds_the_whole_curve(options):
    at, held = np.linspace(0, 1, 201), []
    for law in bp.study.DENSITIES.values():
        for x in law.rvs((8, 500), 5):
            low, high = bp.density(x, (0, 1), **options).confidence_interval(at, simultaneous=True)
            held.append(((low <= law.pdf(at)) & (law.pdf(at) <= high)).all())
    assert np.mean(held) >= 0.9
