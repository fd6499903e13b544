"""Typed files, written by the libraries that people write them with."""

import contextlib
import datetime
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt
from cases import rng

import bernpoly as bp
from bernpoly._cli import main

V = rng().gamma(9, 3, 300).round(2)
SITES = ["north", "south", "west"] * 100
DAYS = pd.Timestamp("2024-01-01") + pd.to_timedelta((4 * V).round(), "D")
FRAME = pd.DataFrame({"site": SITES, "v": V})
ROWS = FRAME.to_numpy().tolist()


def run(flags="", files="data"):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        main(["fit", *files.split(), "--quantiles", "0.5", *flags.split()])
    return dict(line.split("0.5,") for line in out.getvalue().split("\n")[1:-1]), err.getvalue()


def assert_reads(values, flags="", note="", files="data"):
    found, said = run(flags, files)
    assert f"read {len(values)} values" in said
    assert note in said
    assert found == {"": str(bp.density(values).median())}


def assert_groups(names, flags):
    found, said = run(flags)
    expected = {f"{k},": str(bp.density(V[np.equal(names, k)]).median()) for k in set(names)}
    assert found == expected, said


def book(rows, change=lambda sheet: None):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    change(workbook.active)
    workbook.save("data")


def lines(records):
    Path("data").write_text("".join(json.dumps(record) + "\n" for record in records))


def write(form, frame):
    if form == "xlsx":
        book([list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()])
    elif form == "json":
        frame.to_json("data", orient="records", lines=True)
    elif form == "csv":
        frame.to_csv("data", index=False, quoting=2)
    else:
        frame.to_parquet("data")


TYPED = pytest.mark.parametrize("form", ["xlsx", "json", "parquet"])


@pytest.mark.parametrize("form", ["xlsx", "json", "parquet", "csv"])
def test_a_label_is_no_comment(form):
    write(form, FRAME.assign(site=["# one", "#two", "three"] * 100))
    assert_reads(V)


@TYPED
def test_a_last_record_is_no_footnote(form):
    write(form, FRAME.assign(site=[*SITES[:-2], "Ward five: north", "Note: late"]))
    assert_reads(V)


@TYPED
def test_only_text_has_a_decimal_mark(form):
    write(form, FRAME)
    assert_reads(V, "--decimal ,")
    write(form, pd.DataFrame({"v": [f"{v + 1:.3f}".replace(".", ",") for v in V]}))
    assert "ambiguous" in run()[1]
    assert_reads((V + 1).round(2), "--decimal ,")


@TYPED
def test_whole_numbers_as_groups_and_as_dates(form):
    codes = pd.array([1, 2, None] * 100, "Int64")
    stamps = DAYS.strftime("%d%m%Y").astype(int)
    write(form, pd.DataFrame({"g": codes, "v": V, "day": stamps}))
    assert_groups(["1", "2", "NA"] * 100, "--by g --column v")
    assert_reads(DAYS, "--column day --date-format %d%m%Y")
    assert "not a date" in run("--column g --dates")[1]


def test_a_number_is_one_group_however_it_is_spelt():
    lines({"g": 1 if k < 150 else 1.0, "v": v} for k, v in enumerate(V))
    assert_groups(["1"] * 300, "--by g --column v")


def test_a_mark_is_matched_in_the_columns_own_type():
    pq.write_table(pa.table({"v": np.r_[V, -999.9].astype("f4")}), "data")
    assert_reads(V.astype("f4"), "--na -999.9", "1 missing")


def test_sparks_far_dates():
    times = pa.array([*DAYS.to_pydatetime(), datetime.datetime(9999, 12, 31)], pa.timestamp("us"))
    pq.write_table(pa.table({"t": times}), "data", use_deprecated_int96_timestamps=True)
    assert "9999-12-31" in run("--support 2024-01-01 2030-01-01")[1]
    assert_reads(DAYS, "--na 9999-12-31", "1 missing")


def test_other_columns_do_not_matter():
    far = pa.array([10**9] * 300, pa.date32())
    pq.write_table(pa.table({"far": far, "lists": [[1]] * 300, "v": V}), "data")
    assert_reads(V)
    for name in (None, "row key"):
        FRAME.set_axis(pd.Index(rng().integers(0, 99, 300), name=name)).to_parquet("data")
        assert_reads(V)


def test_arrow_files_and_streams_from_polars():
    frame = pl.DataFrame(FRAME).with_columns(pl.col("site").cast(pl.Categorical))
    for writer in (frame.write_ipc, frame.write_ipc_stream):
        writer("data")
        assert_groups(SITES, "--by site")


@pytest.mark.parametrize("form", ["xlsx", "parquet"])
def test_dates_times_and_durations_need_no_flag(form):
    spans = pd.to_timedelta((V * 600).round(), "s")
    clocks = (pd.Timestamp(0) + spans).time
    for values in (DAYS.to_pydatetime(), clocks, spans.to_pytimedelta()):
        if form == "xlsx":
            book([["t"], *zip(values)])
        else:
            pq.write_table(pa.table({"t": list(values)}), "data")
        median = bp.density(values).median()
        if isinstance(median, np.timedelta64):
            assert float(run()[0][""]) == pytest.approx(median / np.timedelta64(1, "D"))
        else:
            assert run()[0] == {"": str(median)}


def test_a_folder_as_spark_writes_it():
    frame = FRAME.assign(year=[2023, 2024] * 150)
    frame.to_parquet("data", partition_cols=["year"])
    frame[["site", "v"]][:0].to_parquet("data/year=2023/a-empty.parquet")
    for name in ("_SUCCESS", ".part.crc", "year=2024/nothing.parquet"):
        Path("data", name).write_text("x" * name.startswith("."))
    assert_reads(V)
    assert_groups(frame.year.tolist(), "--by year")
    Path("data/notes.txt").write_text("1\n")
    assert "notes.txt" in run()[1]
    Path("data/_delta_log").mkdir()
    assert "_delta_log" in run()[1]


def test_parts_may_differ_in_their_types_or_be_empty():
    Path("data").mkdir()
    whole = np.r_[V[:100].round(), V[100:]]
    pd.DataFrame({"v": whole[:100].astype(int)}).to_parquet("data/1")
    pd.DataFrame({"v": whole[100:]}).to_parquet("data/2")
    pd.DataFrame({"v": whole[:0]}).to_parquet("data/0")
    assert_reads(whole)
    assert_reads(whole, "", "2 empty files skipped", "data/0 data/1 data/0 data/2")
    assert "the input is empty" in run("", "data/0")[1]


def test_a_key_that_first_appears_late():
    lines([{"event": "start"}] * 5000 + [{"event": "end", "Wait": v} for v in V])
    assert_reads(V, "--column wait", "5000 missing")
    assert "no column named 'weight' (it has 'event', 'Wait')" in run("--column weight")[1]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (True, "holds the flag True among numbers"),
        (datetime.date(2024, 5, 1), "holds the date 2024-05-01 00:00:00 among numbers"),
        ("3 kg", "mixes units"),
        ("#DIV/0!", "'#DIV/0!' in 'v' is not a number"),
        ("=1+1", "formula that was never computed"),
    ],
)
def test_a_cell_of_another_kind_is_named(cell, cause):
    book([["site", "v"], *ROWS[:50], ["odd", cell], *ROWS[50:]])
    assert cause in (said := run()[1])
    assert "line 52" in said


def test_formulas_that_a_library_left_at_zero():
    for computed in (False, True):
        with xlsxwriter.Workbook("data") as workbook:
            sheet = workbook.add_worksheet()
            sheet.write(0, 0, "v")
            for k, v in enumerate(V, start=1):
                sheet.write_formula(k, 0, f"={v}", None, v if computed else 0)
        assert ("read 300" if computed else "never computed") in run()[1]
    book([["a", "twice"], *([v, "=2*A2"] for v in V)])
    assert "several numeric columns" in run()[1]


def test_an_unlabelled_column_shifts_no_names():
    book([["shop", "price"], *([f"s{k}", v, 2 * v] for k, v in enumerate(V))])
    assert_reads(V, "--column price")


def test_a_report_with_a_title_notes_and_totals():
    def beside(sheet):
        sheet["C5"], sheet["E4"], sheet["F4"] = "checked", "Total", 7.5
        sheet.parent.create_sheet("Read me", 0).append(["Made in", 2024])
        hidden = sheet.parent.create_sheet("lookup", 0)
        hidden.sheet_state = "hidden"
        for k in range(9):
            hidden.append([k / 7])

    rows = [row[::-1] for row in ROWS]
    foot = [["=SUM(A4:A304)", "Total"], [], ["Source: a survey"]]
    book([["Lengths by site"], [], ["v", "site"], *rows[:9], [], *rows[9:], *foot], beside)
    for flags in ("", "--sheet 2"):
        assert_reads(
            V, flags, "1 title line skipped, 2 blank rows skipped, 1 footnote line skipped"
        )
    assert "1 'Total' row left out" in run()[1]
    assert "read 9 values" in run("--sheet lookup")[1]


def test_merged_groups_and_percentages():
    names = sorted(SITES)

    def style(sheet):
        for top in (2, 102, 202):
            sheet.merge_cells(f"A{top}:A{top + 99}")
        for (cell,) in sheet["B2:B301"]:
            cell.number_format = "0.0%"

    book([["site", "v"], *zip(names, V / 100, strict=True)], style)
    assert_groups(names, "--by site")
    assert_reads(V, "", "'%' stripped")
    old = xlwt.Workbook()
    sheet, percent = old.add_sheet("only"), xlwt.easyxf(num_format_str="0.0%")
    for k, name in enumerate(["site", "v"]):
        sheet.write(0, k, name)
    for top in (1, 101, 201):
        sheet.write_merge(top, top + 99, 0, 0, names[top])
    for k, v in enumerate(V, start=1):
        sheet.write(k, 1, v / 100, percent)
    old.save("data")
    assert_groups(names, "--by site")


@pytest.mark.parametrize("text", ["Flat 2\n12, High Street", "a;1;b", "a|1|b"])
def test_text_may_hold_anything(text):
    FRAME.assign(site=text).to_csv("data", index=False)
    assert_reads(V)


def test_two_delimiters_and_no_header_to_choose_by():
    Path("data").write_text("a;1;b,4.5\nc;2;d,5.5\n")
    assert "give --delimiter" in run()[1]


def test_comments_are_counted_over_all_files():
    Path("data").write_text(FRAME.to_csv(index=False) + "# the end\n")
    assert "2 comment lines skipped" in run("", "data data")[1]


def test_a_zipped_folder_from_a_desktop():
    with zipfile.ZipFile("data", "w") as archive:
        for name in ("a/.DS_Store", "a/Thumbs.db", "__MACOSX/a/._t.csv", "a/t.csv"):
            archive.writestr(name, FRAME.to_csv(index=False))
    assert_reads(V)


def test_a_folder_whose_parts_keep_their_keys():
    frame = pl.DataFrame(FRAME.assign(year=[2023, 2024] * 150))
    frame.write_parquet("data", partition_by=["site", "year"])
    assert_groups(SITES, "--by site")


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_a_count_is_a_summary_only_below_another(form):
    foot = pd.DataFrame({"site": ["Mean", "SD", "N"], "v": [V.mean(), V.std(), 300]})
    write(form, pd.concat([FRAME, foot]))
    assert_reads(V, "", "1 'N' row left out")
    write(form, FRAME.assign(site=[*SITES[:-1], "N"]))
    assert_reads(V)


def test_a_pair_says_that_it_counts_dates_as_days(capsys):
    FRAME.assign(day=DAYS[::-1]).to_parquet("data")
    assert main(["joint", "data", "--columns", "day", "v", "--grid", "2"]) == 0
    assert "numbers of days" in capsys.readouterr().err


def test_a_folder_may_expand_no_more_than_a_file(monkeypatch):
    Path("data").mkdir()
    table = pa.table({"v": np.zeros(200_000)})
    pq.write_table(table, "data/a.parquet", compression="zstd", use_dictionary=False)
    monkeypatch.setattr("bernpoly._tables.streams.FREE_BYTES", 10**5)
    assert "expands past the limit" in run()[1]
