import gzip
import io
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bernpoly._tables import table
from bernpoly._tables.dataset import Dataset
from bernpoly._tables.request import Empty, Request
from bernpoly._tables.scanner import Role, scan

VALUES = [4.37, 3.87, 4.0, -0.5, 1234.25]
ONE = "length\n4.37\n3.87\n4\n-0.5\n1234.25\n"
TWO = "site,length\na,4.37\nb,3.87\nc,4\nd,-0.5\ne,1234.25\n"
GERMAN = "Ort;Länge\na;4,37\nb;3,87\nc;4\nd;-0,5\ne;1.234,25\n"


def read(content, name=None, **options):
    raw = content.encode() if isinstance(content, str) else content
    with tempfile.TemporaryDirectory() as folder:
        data = Dataset(Request({"x": name}, **options), Path(folder), lambda batch: batch)
        data.read(io.BytesIO(raw), lambda rows: None)
        return [value for group in data.groups.values() for value in group["x"][:].tolist()], data


SAME = {
    "one column": ONE,
    "two columns": TWO,
    "no header": ONE[7:],
    "no header, two columns": TWO[12:],
    "no last line end": ONE.strip(),
    "CRLF": TWO.replace("\n", "\r\n"),
    "CR": TWO.replace("\n", "\r"),
    "blank rows": "\n\n" + TWO.replace("\n", "\n\n,\n"),
    "title": "Eruptions, as seen in 1986, by day\n\n" + TWO,
    "title with a year": "Survey 2024\n" + ONE,
    "title and spaces": "A survey in 2024\n" + TWO.replace(",", " "),
    "padded title": "Eruptions,\n,\n" + TWO,
    "comments": "# made in 2024\n" + ONE + "# the end\n",
    "NumPy header": "# " + TWO.replace(",", " "),
    "Excel hint": "sep=;\n" + TWO.replace(",", ";"),
    "spaced name": ONE.replace("length", "eruption length"),
    "tabs": TWO.replace(",", "\t"),
    "bars": TWO.replace(",", " | "),
    "spaces": TWO.replace(",", "   "),
    "space after comma": TWO.replace(",", ", "),
    "trailing delimiter": TWO.replace("\n", ",\n"),
    "decimal commas": GERMAN,
    "decimal commas alone": ONE.replace(".", ","),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": 'a,x\na,"4,37"\nb,"3,87"\nc,4\nd,"-0,5"\ne,"1 234,25"\n',
    "quoted": '"' + ONE.replace("\n", '"\n"')[:-1],
    "quoted text": TWO.replace("a,", '"a, ""b""; c\nd",'),
    "thousands": TWO.replace("1234.25", '"1,234.25"'),
    "typeset": ONE.replace("-", "\u2212").replace("4.37", "\uff14\uff0e37\u00a0"),
    "exponents": ONE.replace("4.37", "+437E-2"),
    "write.csv": '"","x"\n"1",4.37\n"2",3.87\n"3",4\n"4",-0.5\n"5",1234.25\n',
    "write.csv2": '"";"x"\n"1";4,37\n"2";3,87\n"3";4\n"4";-0,5\n"5";1234,25\n',
    "write.table": '"x"\n"1" 4.37\n"2" 3.87\n"3" 4\n"4" -0.5\n"5" 1234.25\n',
    "write.table, unquoted": "x\n1 4.37\n2 3.87\n3 4\n4 -0.5\n5 1234.25\n",
    "write.table, commas": '"x"\n"1",4.37\n"2",3.87\n"3",4\n"4",-0.5\n"5",1234.25\n',
    "pandas": ",0\n0,4.37\n1,3.87\n2,4\n3,-0.5\n4,1234.25\n",
    "gzip": gzip.compress(GERMAN.encode("utf-16")),
    **{
        name: GERMAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp850")
    },
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_as_people_save_it(content):
    values, column = read(content)
    assert (values, column.missing) == (VALUES, 0)


@pytest.mark.parametrize(
    ("name", "page"),
    [("Länge", "cp1252"), ("Länge", "mac_roman"), ("длина", "cp1251"), ("長さ", "cp932")],
)
def test_a_name_in_a_legacy_code_page(name, page):
    values, column = read(f"n,{name}\n1,2.5\n".encode(page), name)
    assert (values, column.labels["x"]) == ([2.5], name)


@pytest.mark.parametrize("name", ["Wait Time", "wait time", " WAIT_TIME", "2"])
def test_choosing_a_column(name):
    assert read("Length, Wait Time \n1.5,70\n2,80\n", name)[0] == [70, 80]


def test_row_names_do_not_shift_the_names():
    assert read('"a" "b"\n"1" 5 7\n"2" NA 8\n"3" 6 9\n', "a")[0] == [5, 6]


def test_a_year_as_a_name():
    assert read("2023,2024\n1.5,2.5\n", "2024")[0] == [2.5]


def test_missing_cells_are_counted():
    values, column = read("a,x\np,NA\nq,1.5\nr,\ns,#N/A\nt\nu,nan\nv,2\n")
    assert (values, column.missing) == ([1.5, 2], 5)


@pytest.mark.parametrize(
    ("content", "cause", "options", "values"),
    [
        ("x\n1,234\n2,500\n", "line 2.*ambiguous.*--decimal", {"decimal": ","}, [1.234, 2.5]),
        ('a,x\nb,"1,234"\n', "ambiguous.*--decimal", {"decimal": "."}, [1234]),
        ("a;x\nb;1.234\nc;987\n", "ambiguous.*--decimal", {"decimal": ","}, [1234, 987]),
        ("1,5\n2,25\n", "one number or several columns", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", "--delimiter", {"delimiter": ",", "name": "2"}, [5, 25]),
        ("a,b\n1,2\n", "several numeric columns.*'a', 'b'.*--column", {"name": "b"}, [2]),
        ("x\n" + "7\n" * 40_000 + "1,234\n", "line 40002", {"decimal": "."}, [7] * 40_000 + [1234]),
        ("Survey 2024\nsite x\na 4\n", "line 2.*--column", {"name": "x"}, [4]),
    ],
    ids=range(8),
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(content, cause, options, values):
    with pytest.raises(ValueError, match=cause):
        read(content)
    assert read(content, **options)[0] == values


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\nc,d\n", "no numbers"),
        (ONE.replace("4.37", "about 4.37"), "line 2: 'about 4.37'"),
        (TWO.replace("4.37", "(4.37)"), "line 2"),
        (ONE.replace("4.37", "<0.1"), "line 2"),
        (ONE.replace("3.87", "#DIV/0!"), "line 3"),
        (ONE.replace("3.87", "1_000"), "line 3"),
        (ONE + "2,5\n", "line 7.*decimal mark"),
        (TWO + "f,2,5\n", "line 7 has 3 cells"),
        (TWO.replace("b,", '"b,').replace("d,", '"d,'), "line 3 opens a quote"),
        (ONE + "9" * 200_000, "line 7 is longer than the limit"),
        (gzip.compress(ONE.encode())[:-9], "gzip"),
        (ONE.encode("utf-16")[:-1], "truncated"),
        (b"PK\x03\x04", "Excel"),
        (b"1\n2\0\n", "NUL"),
    ],
    ids=range(15),
)
def test_a_bad_file_names_the_cause(content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["", "A title\n", "# note\n\n"]),
    st.lists(st.sampled_from(["word", "7", "2024-01-05", '"a b"']), max_size=3),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_a_written_table_is_read_back_or_called_ambiguous(values, marks, title, others, encoding):
    delimiter, decimal = marks
    rows = [[*(f"c{k}" for k in range(len(others))), "x"]]
    rows += [[*others, repr(value).replace(".", decimal)] for value in values]
    content = (title + "".join(delimiter.join(row) + "\n" for row in rows)).encode(encoding)
    try:
        assert read(content, "x", keep_totals=True)[0] == values
    except ValueError as error:
        assert "--decimal" in str(error)
        assert read(content, "x", decimal=decimal, keep_totals=True)[0] == values


@given(st.text('0123,.;"x-# \t\n\r\x00é', max_size=40) | st.binary(max_size=40))
def test_junk_gives_numbers_or_a_plain_error(content):
    try:
        values, _ = read(content)
    except ValueError as error:
        assert type(error) in (ValueError, Empty)
        assert "line" in str(error) or "the " in str(error) or "--decimal" in str(error)
    else:
        assert not np.isnan(values).any()


CELLS = st.floats().map(repr) | st.integers().map(str) | st.floats(-1e6, 1e6).map("{:.3f}".format)
CELLS |= st.sampled_from(
    ["", "NA", '"1.5"', " 2 ", "1e400", "1e", "-", "+.5", "1.2.3", '"a', "1_0"]
)


@given(st.lists(CELLS, min_size=1, max_size=5), st.sampled_from(",; \t"))
def test_the_scanner_reads_what_python_reads_or_declines(cells, delimiter):
    block = "".join(f'"a{delimiter}b"{delimiter}{cell}\n' for cell in cells).encode()
    found = scan(block, ord(delimiter), ord("."), np.array([Role.TEXT, Role.NUMBER], np.int8), 999)
    if found is not None:
        expected = [float(cell.strip('" ').replace("NA", "") or "nan") for cell in cells]
        np.testing.assert_array_equal(found[0][:, 0], expected)
        assert found[1] == [f"a{delimiter}b"] * len(cells)


def test_a_long_file_is_read_exactly_by_the_scanner(monkeypatch):
    x, accepted = np.random.default_rng(0).lognormal(0, 9, 100_000), []
    monkeypatch.setattr(table, "scan", lambda *a: accepted.append(found := scan(*a)) or found)
    assert read("s,x\n" + "".join(f'"s",{value!r}\n' for value in x.tolist()))[0] == x.tolist()
    assert sum(len(values) for values, _ in accepted) > 99_000


def test_a_column_of_words_is_not_taken_for_missing_values():
    with pytest.raises(ValueError, match="nor are the cells around it: choose another column"):
        read(TWO, "site")
