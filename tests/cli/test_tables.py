"""Files as people have them, through the command."""

import bz2
import contextlib
import gzip
import io
import lzma
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlwt
from cases import assert_close, rng
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import bernpoly as bp
from bernpoly._cli import main
from bernpoly._input import samples

V = rng().gamma(9, 3, 300).round(2)
FRAME = pd.DataFrame({"id": range(1, 301), "site": ["north", "=cmd", "_$x{$"] * 100, "v": V})
CSV = FRAME.to_csv(index=False)


def run(content, flags=""):
    Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        status = main(["fit", "data", *flags.split()])
    return status, out.getvalue(), err.getvalue()


def rows(pattern, values=V):
    return "".join(pattern.format(i=i, v=v) + "\n" for i, v in enumerate(values, start=1))


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(*names):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, CSV)
    return buffer.getvalue()


def workbook(buffer):
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        FRAME[:5].to_excel(writer, sheet_name="first", index=False)
        FRAME.to_excel(writer, sheet_name="All Rows", index=False, startrow=2)


def old_workbook(buffer):
    book = xlwt.Workbook()
    sheet = book.add_sheet("only")
    for place, cell in np.ndenumerate(np.vstack([FRAME.columns, FRAME.to_numpy()])):
        sheet.write(*place, cell)
    book.save(buffer)


TOTAL = f"{V.sum():.2f}"
SAME = {
    "row numbers": (CSV, "", ""),
    "trailing delimiter": ("a,b\n" + rows("{v},{i},"), "--column a", ""),
    "prices": ("id,price\n" + rows("{i},${v}"), "", "'$' stripped"),
    "percentages": ("id,share\n" + rows("{i},{v}%"), "", "'%' stripped"),
    "one unit": ("mass\n" + rows("{v} kg"), "", "'kg' stripped"),
    "total and source": (
        f"{CSV},Total,{TOTAL}\nSource: Census, 2020\n",
        "",
        "'Total' row left out",
    ),
    "total first": (f"site,v\nWorld,{TOTAL}\n" + rows("s{i},{v}"), "", "total of all others"),
    "total, no label": ("v\n" + rows("{v}") + TOTAL, "", "total of all others"),
    "summaries": (f"{CSV},Sum,{TOTAL}\n,Mean,27\n", "", "'Mean' row left out"),
    "subtotals": (
        "s,v\n" + "".join(rows("a,{v}", p) + f"Subtotal,{p.sum()}\n" for p in np.split(V, 3)),
        "",
        "3 'Subtotal' rows",
    ),
    "a year": ("country,2020\n" + rows("c{i},{v}"), "--header", ""),
    "pandas' zero": ("0\n" + rows("{v}"), "--header", ""),
    "Stan": (
        "# model\nlp__,v\n# Adaptation terminated\n# 0.5, 0.3\n"
        + rows("-7.{i},{v}")
        + "# Elapsed\n",
        "--column v",
        "",
    ),
    "a code": (CSV + "301,x,-999\n302,x,gone\n", "--na -999 --na gone", "2 missing"),
    "a preamble": ("1,2,3\n4,5\n" + CSV, "--skip 2", ""),
    "JSON lines": (FRAME.to_json(orient="records", lines=True), "--column v", ""),
    "bz2": (bz2.compress(CSV.encode()), "", ""),
    "xz": (lzma.compress(CSV.encode()), "", ""),
    "zip": (zipped("a.csv"), "", ""),
    "Parquet": (written(FRAME.to_parquet), "", ""),
    "gzipped Parquet": (gzip.compress(written(FRAME.to_parquet)), "--column 3", ""),
    "Feather": (written(FRAME.to_feather), "", ""),
    "Excel": (written(workbook), "--sheet all_rows", ""),
    "old Excel": (written(old_workbook), "", ""),
    "npy": (written(lambda b: np.save(b, V)), "", ""),
    "npy by columns": (written(lambda b: np.save(b, np.array([V * 2, V]).T)), "--column 2", ""),
    "npy records": (
        written(lambda b: np.save(b, FRAME[["id", "v"]].to_records(index=False))),
        "",
        "",
    ),
}


@pytest.mark.parametrize(("content", "flags", "note"), SAME.values(), ids=SAME)
def test_a_file_gives_the_clean_result_and_says_what_it_did(content, flags, note):
    status, out, err = run(content, flags)
    assert (status, out) == (0, run(rows("{v}"))[1]), err
    assert note in err


REFUSED = {
    "an empty start": ("id,dose\n" + rows("{i},", V[:250]) + "251,3.5\n", "--column"),
    "a late second column": (
        "v,dose\n" + rows("{v},", np.tile(V, 400)) + "1,3.5\n",
        "line 120002.*--column",
    ),
    "only row numbers": ("id,name\n" + rows("{i},n"), "row numbers.*--column"),
    "limits beside numbers": ("v,lead\n" + rows("{v},<0.{i}"), "several numeric"),
    "a year": (SAME["a year"][0], "--header or --no-header"),
    "pandas' zero": (SAME["pandas' zero"][0], "--header or --no-header"),
    "mixed units": ("3 kg\n2500 g\n4 kg\n", "mixes units"),
    "a limit": (CSV + "301,x,<0.1\n", "--censored"),
    "sheets": (SAME["Excel"][0], "several sheets.*--sheet"),
    "two members": (zipped("a.csv", "b.csv"), "one table"),
    "a pickle": (written(lambda b: np.save(b, np.array([{}]))), "never loaded"),
    "a bomb": (bz2.compress(b"1\n" + b"\n" * 2**23) * 20, "expands past the limit"),
    "twice packed": (gzip.compress(gzip.compress(CSV.encode())), "more than once"),
    "a JSON array": (FRAME.to_json(orient="records"), "JSON object"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_doubt_stops_with_the_remedy(content, cause):
    status, out, err = run(content)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert pd.Series([err]).str.contains(cause).all(), err


def test_a_code_for_missing_values_gets_a_warning():
    assert "--na -999" in run(rows("{v}", np.r_[V, [-999] * 20]))[2]


def test_a_missing_library_is_one_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install pyarrow" in run(SAME["Parquet"][0])[2]


def test_several_files_are_matched_by_name():
    FRAME[100:][["v", "site"]].to_parquet("other")
    assert run(FRAME[:100].to_csv(index=False), "other")[1] == run(CSV)[1]


def test_groups_keep_their_names_as_text():
    _, out, _ = run(CSV, "--by site --quantiles 0.5 --plot groups.svg")
    table = pd.read_csv(io.StringIO(out))
    assert table.site.tolist() == ["north", "'=cmd", "_$x{$"]
    assert_close(table.x, [bp.density(V[k::3]).median() for k in range(3)])
    assert "_$x{$" in Path("groups.svg").read_text()
    many = "g,v\n" + rows("g{i},{v}", np.tile(V, 40))
    assert "limit of 10,000" in run(many, "--by g")[2]


@pytest.mark.parametrize(
    ("content", "flags", "fit"),
    [
        (CSV, "--weights id", lambda: bp.density(V, sample_weight=FRAME.id)),
        (
            CSV,
            "--counts id --adjust 2 --atoms none",
            lambda: bp.density(V, counts=FRAME.id, adjust=2, atoms=()),
        ),
        (
            CSV,
            "--support 0 24 --periodic --correlated --rounding 0",
            lambda: bp.density(V, (0, 24), periodic=True, correlated=True, rounding=0),
        ),
        (
            rows("{v}", [v if v > 20 else "<20" for v in V]),
            "--censored",
            lambda: bp.density(bp.Intervals(np.where(V > 20, V, -np.inf), np.maximum(V, 20))),
        ),
    ],
    ids=range(4),
)
@pytest.mark.filterwarnings("ignore:sample_weight looks")
def test_the_flags_are_pythons_options(content, flags, fit):
    table = pd.read_csv(io.StringIO(run(content, f"{flags} --quantiles 0.1 0.6")[1]))
    assert_close(table.x, fit().ppf([0.1, 0.6]))


def test_dates():
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(V.round(), "D")
    for form, flags in ("%Y-%m-%d %H:%M", "--dates"), ("%d/%m/%Y", "--date-format %d/%m/%Y"):
        out = run(
            "day\n" + rows("{v}", days.strftime(form)),
            f"{flags} --support 2024-01-01 inf --quantiles 0.5",
        )[1]
        assert out.split(",")[-1].strip() == str(bp.density(days, ("2024-01-01", np.inf)).median())


@pytest.mark.parametrize(("sigma", "even"), [(0.3, True), (2.5, False)])
def test_the_printed_curve_holds_its_mass(sigma, even):
    _, out, err = run(rows("{v}", rng().lognormal(0, sigma, 5000)))
    table = pd.read_csv(io.StringIO(out))
    assert integrate.trapezoid(table.pdf, table.x) == pytest.approx(1, abs=0.01)
    assert (np.ptp(np.diff(table.x)) < 1e-9) == even == ("follow the curve" not in err)


def test_two_columns():
    xy = np.c_[V, V + rng(1).normal(0, 9, 300)]
    np.savetxt("xy.csv", xy, delimiter=",", header="a,b", comments="")
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert (
            main(
                [
                    "joint",
                    "xy.csv",
                    "--columns",
                    "a",
                    "b",
                    "--grid",
                    "9",
                    "--save",
                    "xy.json",
                    "--plot",
                    "xy.png",
                ]
            )
            == 0
        )
    table = np.loadtxt(io.StringIO(out.getvalue()), delimiter=",", skiprows=1)
    assert table.shape == (81, 3)
    assert_close(table[:, 2], bp.joint(xy).pdf(table[:, :2]))
    assert bp.load("xy.json").marginal("b").mean() == pytest.approx(xy[:, 1].mean(), abs=0.5)


@given(st.sampled_from(list(SAME)[15:]), st.data())
def test_a_damaged_file_gives_a_curve_or_one_line(name, data):
    content, flags, _ = SAME[name]
    raw = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(data.draw(st.integers(1, 3))):
        raw[data.draw(st.integers(0, len(raw) - 1))] = data.draw(st.integers(0, 255))
    status, out, err = run(
        bytes(raw[: data.draw(st.sampled_from([None, -9, len(raw) // 2]))]), flags
    )
    assert (status, out[:9]) == (0, "x,pdf,cdf") or (status, out, err.count("bernpoly: error")) == (
        2,
        "",
        1,
    )


def test_a_table_of_several_blocks(monkeypatch):
    whole = run(CSV)
    monkeypatch.setattr(samples, "BLOCK", 64)
    assert run(CSV) == whole
    assert whole[0] == 0


def test_a_pair_may_be_a_chain():
    xy = rng().normal(size=(300, 2)).repeat(rng(1).integers(1, 6, 300), axis=0)
    np.savetxt("xy.csv", xy, delimiter=",")
    command = ["joint", "xy.csv", "--columns", "1", "2", "--grid", "2", "--correlated"]
    assert main([*command, "--save", "xy.json"]) == 0
    assert bp.load("xy.json").n_effective_ == bp.joint(xy, correlated=True).n_effective_ < 400
