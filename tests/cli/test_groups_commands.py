import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, rng

import bernpoly as bp
from bernpoly._cli import main

FRAME = pd.DataFrame({"g": [3, 1, 2] * 100, "v": rng().gamma([3, 4, 9] * 100).round(6)})


@pytest.fixture
def run(capsys):
    FRAME.to_csv("all.csv", index=False)

    def command(text):
        status = main(text.split())
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if status == 0 else err

    return command


def test_groups_are_pooled_drawn_saved_and_resumed(run):
    fit = "fit all.csv --column v --by g --quantiles 0.5"
    table = run(f"{fit} --pool --kind violin --plot a.png --save a.json")
    pooled = bp.groups(FRAME.v, FRAME.g, pool=True)
    assert_close(table.x, [pooled[k].median() for k in (3, 1, 2)], 1e-6)
    assert Path("a.png").exists()
    pooled.save("b.json")
    for model in ("a.json", "b.json"):
        run(f"{fit} --resume {model} --save {model}")
        assert bp.load(model).summary()["n"] == [200] * 3
    assert "--by" in run("fit all.csv --column v --resume a.json")
    assert "--by" in run("fit all.csv --column v --pool")


def test_the_papers_methods_still_take_groups(run):
    table = run("fit all.csv --column v --by g --quantiles 0.5 --method vitale --plot a.png")
    assert_close(table.x[0], bp.density(FRAME.v[::3], method="vitale").median())


def test_the_difference_of_a_model_and_a_table(run):
    bp.density(FRAME.v + 3).save("a.json")
    table, found = (
        run("difference a.json all.csv --column v --plot a.png"),
        bp.difference(FRAME.v + 3, FRAME.v),
    )
    assert_close(table.to_numpy()[:, 2:], found.regions)
    assert_close(table.iloc[0, :2], [found.distance, found.pvalue])
    same = run("difference all.csv all.csv --column v")
    np.testing.assert_array_equal(same, [[0, 1, np.nan, np.nan, np.nan]])
