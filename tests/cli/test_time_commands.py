import io

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, rng

import bernpoly as bp
from bernpoly._cli import main

ENTRY = rng().uniform(-2, 3, 400).clip(0).round(6)
FRAME = pd.DataFrame(
    {"in": ENTRY, "t": (ENTRY + rng(1).exponential(5, 400)).round(6), "died": [1, 1, 1, 0] * 100}
)


@pytest.fixture
def run(capsys):
    FRAME.to_csv("all.csv", index=False)

    def command(flags):
        status = main(f"fit all.csv --column t {flags}".split())
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if status == 0 else err

    return command


@pytest.mark.parametrize("what", ["sf", "hazard"])
def test_a_cohort_gives_a_curve_with_its_band(run, what):
    table = run(f"--event died --entry in --what {what} --plot a.png")
    fit = bp.density(bp.Intervals(FRAME.t, np.where(FRAME.died, FRAME.t, np.inf), ENTRY))
    expected = [getattr(fit, what)(table.x), *fit.confidence_interval(table.x, what=what)]
    assert_close(table[[what, "low", "high"]].T.to_numpy(), np.array(expected), 1e-9)
    assert table.x.max() <= FRAME.t.max() + 1e-9
    assert len(run(f"--by died --what {what} --grid 9 --plot b.png")) == 18


def test_a_stream_is_resumed_and_forgets(run):
    run("--half-life 90 --save a.json")
    table = run("--resume a.json --forget 0.3 --quantiles 0.9")
    fit = bp.density(FRAME.t, half_life=90).forget(0.3).partial_fit(FRAME.t)
    assert table.x[0] == pytest.approx(fit.ppf(0.9))
    fresh = run("--resume a.json --forget 1 --quantiles 0.9")
    assert fresh.x[0] == pytest.approx(bp.density(FRAME.t, half_life=90).ppf(0.9))
    assert "--half-life differs" in run("--resume a.json --half-life 5")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--half-life 0", "half_life"),
        ("--half-life 9 --method vitale", "--half-life is for the default"),
        ("--forget 0.5", "give --resume too"),
        ("--forget 2", "--forget must lie between"),
        ("--event in", "1 for an event"),
        ("--entry died", "entry after their own time"),
        ("--what sf --quantiles 0.5", "not both"),
    ],
)
def test_a_bad_flag_is_named(run, flags, cause):
    assert cause in run(flags)


def test_a_resumed_cohort_misses_its_flags(run, capsys):
    run("--event died --entry in --save a.json")
    main(["fit", "all.csv", "--column", "t", "--resume", "a.json"])
    said = capsys.readouterr().err
    assert "with no --event" in said
    assert "with no --entry" in said
