import contextlib
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cases import assert_close, sample

import bernpoly as bp
from bernpoly._cli import main

COMMAND = [sys.executable, "-m", "bernpoly"]
X = sample(300)


@pytest.fixture(autouse=True)
def data(scratch_folder):
    np.savetxt("data.csv", X, header="x", comments="", footer="NA")


@pytest.fixture
def run(capsys):
    return lambda line: (main(line.split()), *capsys.readouterr())


def table(text):
    assert text.startswith("x,pdf,cdf\n")
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, unpack=True)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        (
            "--support 0 1 --method vitale --order 9",
            {"support": (0, 1), "method": "vitale", "order": 9},
        ),
        (
            "--support -inf inf --method recursive",
            {"support": (-np.inf, np.inf), "method": "recursive"},
        ),
        ("--support -1e-1 2", {"support": (-0.1, 2)}),
    ],
)
def test_fit_prints_pythons_numbers(run, flags, options):
    status, out, err = run(f"fit data.csv --grid 30 {flags}")
    (x, pdf, cdf), fit = table(out), bp.density(X, **options)
    assert (status, x.size) == (0, 30)
    assert_close([pdf, cdf], [fit.pdf(x), fit.cdf(x)])
    assert "read 300 values of 'x' (1 missing)" in err


def test_save_and_resume(run):
    run("fit data.csv --support 0 1 --save model.json")
    x, pdf, _ = table(run("fit data.csv --resume model.json --save model.json")[1])
    assert_close(pdf, bp.density(np.r_[X, X], (0, 1)).pdf(x))
    assert run("fit data.csv --resume model.json --support 0 2 --save model.json")[0] == 2
    assert run("fit data.csv --resume model.json --plot a.unknown --save model.json")[0] == 2
    assert bp.load("model.json").n_samples_ == 600


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("fit", "FILE"),
        ("fit absent.csv", "absent.csv: No such file"),
        ("fit .", "a folder must hold only Parquet"),
        ("fit data.csv --column y", "no column named 'y'"),
        ("fit data.csv --support 0 0.5", "outside the support"),
        ("fit data.csv --support 1 0", "reversed"),
        ("fit data.csv --method kernel", "invalid choice"),
        ("fit data.csv --order 4", "--method"),
        ("fit data.csv --method leblanc --order 5", "multiple of b"),
        ("fit data.csv --grid 99999999999", "limit"),
        ("fit data.csv --resume data.csv", "not a bernpoly model"),
        ("fit data.csv --save data.csv", "overwritten"),
        ("fit data.csv --save no/model.json", "folder"),
        ("study --trials 1", "at least 2"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(run, line, cause):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_column_name_stays_plain_text_in_the_plot(run):
    Path("odd.csv").write_text("$\\bad{ in $\n0.1\n0.4\n0.5\n")
    assert run("fit odd.csv --plot odd.svg")[0] == 0
    assert "$\\bad{ in $" in Path("odd.svg").read_text()


def test_demo(run):
    status, out, _ = run("demo --plot demo.png")
    assert status == 0
    assert "order 104" in out
    assert Path("demo.png").read_bytes().startswith(b"\x89PNG")


def test_pipes_in_and_out():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "fit", "-", "--grid", "100000"], **pipes) as process:
        process.stdin.write(Path("data.csv").read_bytes())
        process.stdin.close()
        assert process.stdout.readline() == b"x,pdf,cdf\n"
        process.stdout.close()
        assert b"rror" not in process.stderr.read()
    assert process.returncode == 0


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
@pytest.mark.parametrize("prelude", ["", "sys.modules['tqdm'] = None"])
def test_progress_shows_on_a_terminal(prelude):
    import fcntl
    import termios

    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, np.array([24, 80, 0, 0], np.uint16).tobytes())
    code = f"import sys; {prelude}\nfrom bernpoly._cli import main; main(['fit', 'data.csv'])"
    subprocess.run([sys.executable, "-c", code], stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # how Linux ends a terminal's output
        while part := os.read(screen, 4096):
            shown += part
    os.close(screen)
    assert b"reading" in shown


def test_counts_are_discrete_and_can_be_listed(run):
    k = np.random.default_rng(0).poisson(0.4, 5000)
    np.savetxt("k.csv", k, "%d", header="k", comments="")
    status, out, err = run("fit k.csv --quantiles 0.5 0.9")
    assert (status, out, "; discrete" in err) == (0, "p,x\n0.5,0.0\n0.9,1.0\n", True)
    assert "discrete" not in run("fit k.csv --no-discrete")[2]
    header, *rows = run("fit k.csv --discrete")[1].splitlines()
    x, pmf, cdf = np.loadtxt(rows, delimiter=",", unpack=True)
    assert (header, x[:4].tolist()) == ("x,pmf,cdf", [0, 1, 2, 3])
    assert_close(pmf[:4], np.bincount(k)[:4] / k.size, 0.005)
    assert_close(cdf, pmf.cumsum(), 1e-5)
    assert "default method only" in run("fit k.csv --discrete --method vitale")[2]
