"""bernpoly joint on whole tables."""

import io

import numpy as np
import pandas as pd
import pytest
from cases import assert_close, rng

import bernpoly as bp
from bernpoly._cli import main

NAMES = ["kind", "x", "count", "day"]


def table(n=900):
    kind = rng().integers(0, 2, n)
    x = (3 * kind + rng(1).normal(size=n)).round(2)
    days = (np.datetime64("2024-01-01") + rng(2).integers(0, 300, n)).astype(str)
    columns = np.array(["a, b", "=c"])[kind], x, rng(3).poisson(1 + kind), days
    return pd.DataFrame(dict(zip(NAMES, columns, strict=True))).mask(rng(4).random((n, 4)) < 0.03)


def printed(capsys, *arguments):
    assert main(["joint", *arguments]) == 0, capsys.readouterr().err
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
def test_synthetic_rows_and_typicality(capsys, name):
    rows = table()
    rows.to_csv(name, index=False) if name == "t.csv" else rows.to_parquet(name)
    made = printed(
        capsys, name, "--columns", *NAMES, "--synthesize", "500", "--seed", "1", "--save", "m.json"
    )
    assert [*made] == NAMES
    assert_close(made.groupby("kind").x.mean()[["a, b", "'=c"]], [0, 3], 0.25)
    assert (made.x == made.x.round(2)).all()
    assert made["count"].dtype.kind == "i"
    assert made.day.str.fullmatch(r"202\d-\d\d-\d\d").all()
    scored = printed(capsys, "--typicality", "--columns", *NAMES, name)
    assert_close(scored.x.fillna(9), rows.x.fillna(9))
    assert_close(
        scored.typicality,
        bp.load("m.json").typicality(rows.assign(day=pd.to_datetime(rows.day))),
        1e-6,
    )


def test_a_table_is_resumed_and_drawn_and_takes_bounds(capsys):
    rows = table(300).assign(y=rng().random(300))
    rows[rows.kind == "=c"].to_csv("first.csv")
    rows[rows.kind == "a, b"].to_csv("second.csv")
    flags = ["--columns", "y", "x", "kind", "--support", "0", "1", *["-inf", "inf"] * 2]
    assert main(["joint", *flags, "first.csv", "--save", "m.json"]) == 0
    assert (
        main(
            [
                "joint",
                "second.csv",
                *flags,
                "--resume",
                "m.json",
                "--save",
                "m.json",
                "--plot",
                "p.png",
            ]
        )
        == 0
    )
    fit = bp.load("m.json")
    assert (tuple(fit.support_[0]), fit.support_[2]) == ((0, 1), ("=c", "a, b"))
    assert "3 columns" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--columns", "x"], "two columns or more"),
        (["--columns", "x", "count", "z"], "no column named 'z'"),
        (["--columns", "x", "count", "day", "--support", "0", "1", "0", "1"], "each of the 3"),
        (["--columns", "x", "count", "--synthesize", "3", "--typicality"], "give one of them"),
    ],
)
def test_a_bad_command_is_named(capsys, flags, cause):
    table(50).to_csv("t.csv")
    assert main(["joint", "t.csv", *flags]) == 2
    assert cause in capsys.readouterr().err


def test_dates_of_another_form_and_labels_with_odd_spaces(capsys):
    rows = table(60).dropna()
    kinds = np.where(rows.x > 0, rows.kind, rows.kind.str.replace(" ", "\u00a0 "))
    rows.assign(day=pd.to_datetime(rows.day).dt.strftime("%d %b %Y"), kind=kinds).to_csv("t.csv")
    flags = "--date-format", "%d %b %Y", "--typicality"
    scored = printed(capsys, "t.csv", "--columns", *NAMES, *flags)
    assert ([*scored.day], {*scored.kind}) == ([*rows.day], {"a, b", "'=c"})
