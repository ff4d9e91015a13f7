"""The command line, pointed at programs with input files and labelled output."""

import csv
import io
import math
import os
import re
import sys
from pathlib import Path

import pytest
from commands import run, script, strict_json

import glods
from glods._cli.known import read_known
from glods._cli.reading import Capture, read_value, read_vector
from glods._cli.variables import as_variable
from glods._drivers.failures import EvaluationError
from glods._inputs.space import as_space

BEAM = r"""awk -F= '{ v[$1] = $2 + 0 } END {
  printf "mass = 1e9\nfinal mass [kg] = %.17g kg\n", v["w"] * v["h"]
  printf "max stress: %.17g MPa\ndone in 3 s\n", 600 / (v["w"] * v["h"] ^ 2)
}' deck.in"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("workers", [1, 3])
def test_a_template_labels_and_a_constraint(workers, folder):
    (folder / "deck.in").write_text("w={w}\nh={h}\n")
    words = "minimize --var w=0.5:3 --var h=0.5:4 --template deck.in --value mass"
    words += " --constraint stress<=250"
    result = strict_json(run(f"{words} --maxfev 150 --json --workers {workers}", *script(BEAM)))
    assert result["params"] == pytest.approx({"w": 0.5, "h": 4.8**0.5}, rel=1e-4)
    assert [path.name for path in folder.iterdir()] == ["deck.in"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_template_keeps_its_encoding_line_ends_and_other_braces(encoding, folder):
    text = "gr\xf6\xdfe {n} {other} {{x}} ${{n}}\r\nkind {k}\n"
    (folder / "deck.in").write_bytes(text.encode(encoding))
    (folder / "mesh").mkdir()
    (folder / "mesh" / "cells").write_text("7\n")
    words = "minimize --var n=1:9:int --var k={n},b --x0 3,{n} --template deck.in"
    words += " --copy mesh --keep runs"
    result = strict_json(run(f"{words} --output out --maxfev 1 --json", "cp", "mesh/cells", "out"))
    assert result["fun"] == 7
    filled = text.replace("{n}", "3").replace("{k}", "{n}")
    assert (folder / "runs/000001/deck.in").read_bytes() == filled.encode(encoding)
    assert (folder / "deck.in").read_bytes() == text.encode(encoding)


def test_a_failed_evaluation_leaves_its_folder_and_output(folder):
    (folder / "deck.in").write_text("{x}")
    done = run("minimize --var x=0:1 --template deck.in", *script("echo diverged >&2; exit 4"))
    kept = Path(re.search("Its folder is (.*)", done.stderr)[1])
    assert (done.returncode, (kept / "glods-stderr.txt").read_text()) == (3, "diverged\n")
    assert 0 <= float((kept / "deck.in").read_text()) <= 1


def test_marks_in_the_command_need_no_shell_and_suit_argparse(folder):
    (folder / "sim.py").write_text(
        "import argparse\nparser = argparse.ArgumentParser()\n"
        "parser.add_argument('--x', type=float)\n"
        "parser.add_argument('word')\ngiven = parser.parse_args()\n"
        "assert given.word == '$(ls);{y}'\nprint(given.x)"
    )
    words = "minimize --var x=-1:1 --var w=$(ls),b --x0=-1.2345678901234567e-05,$(ls) --keep runs"
    done = run(f"{words} --maxfev 1 --json", sys.executable, "sim.py", "--x", "{x}", "{w};{y}")
    assert strict_json(done)["fun"] == -1.2345678901234567e-05


def test_reopening_stdout_and_printing_much_leave_the_value_whole():
    text = 'echo "cells 1000" > /dev/stdout; head -c 30000000 /dev/zero | tr "\\0" x; echo'
    text += "; echo 42.125"
    assert (
        strict_json(run("minimize --bounds=0:1 --maxfev 2 --json", *script(text)))["fun"] == 42.125
    )


def test_fits_roots_and_maxima(folder):
    fit = (
        """awk -v a=$1 'BEGIN { printf "step 1\\n%.17g\\n%.17g %.17g\\n", a - 1, a - 2, a - 6 }'"""
    )
    result = strict_json(run("least-squares --var a=: --maxfev 60 --json", *script(fit)))
    assert (result["x"], result["stderr"]) == (pytest.approx([3]), pytest.approx([(7 / 3) ** 0.5]))
    (folder / "model.py").write_text("def f(p):\n    return p['t'] ** 2 - 4\n")
    assert "2 roots" in run("find-roots --var t=-5:5 model.py:f").stdout
    words = "minimize --var t=-5:3 --maximize --noise 0 --maxfev 60 --json model.py:f"
    assert strict_json(run(words))["fun"] == 21


def test_names_stay_text_and_the_csv_reads_back(folder):
    names = ["=1+1", "a,b", "<b>$x"]
    (folder / "model.py").write_text(
        "def f(p):\n    return sum((v - 1) ** 2 if v != '-x' else 0 for v in p.values())\n"
    )
    words = ["minimize", "model.py:f", "--maxfev", "200", "--var", "k=5,-x"]
    words += [f"--var={name}=0:3" for name in names]
    table = run([*words, "--csv", "--plot", "map.svg", "--checkpoint", "log"]).stdout
    header, row = csv.reader(io.StringIO(table))
    assert (header, row[1]) == (["fun", "k", "'=1+1", "a,b", "<b>$x"], "'-x")
    assert run("show log --csv").stdout == table
    assert "&lt;b&gt;$x" in glods.load("log")._repr_html_()
    (folder / "old.csv").write_text(table)
    again = strict_json(run([*words, "--known", "old.csv", "--maxfev", "1", "--json"]))
    assert (again["fun"], again["params"]["k"]) == (float(row[0]), "-x")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a=1e-9:1e-2:log", ("a", glods.Real(1e-9, 1e-2, log=True))),
        ("a=-3:3:periodic:step=0.5", ("a", glods.Real(-3, 3, periodic=True, step=0.5))),
        ("a=1::int,log", ("a", glods.Integer(1, None, log=True))),
        ("a=steel,4,0.50", ("a", glods.Choice(["steel", 4, "0.50"]))),
    ],
)
def test_kinds_of_variable(text, expected):
    assert as_variable(text) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--var x=0:1:lgo", "NAME=LOW:HIGH"),
        ("--var x=0:1 --var x=0:2", "twice"),
        ("--var x=0:1:log", "'x'"),
        ("--var x=0:1 --template nowhere", "not found"),
        ("--var x=0:1 --output /tmp/out", "must lie in"),
        ("--var x=0:1 --constraint stress", "LABEL<=N"),
        ("--var x=0:1 --noise -1", "noise"),
    ],
)
def test_mistakes(words, message):
    done = run(f"minimize {words}", "false")
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_a_format_that_cannot_be_drawn_is_refused_before_the_run(folder, monkeypatch):
    monkeypatch.setenv("PATH", os.devnull)
    done = run("minimize --bounds=0:1 --plot a.pgf", "/bin/sh", "-c", "echo > ran")
    assert (done.returncode, (folder / "ran").exists()) == (2, False)


@pytest.mark.parametrize("word", ["-nan(ind)", "nan(0x8000)", "1.#QNAN", "-1.#IND00"])
def test_spellings_of_nan(word):
    assert math.isnan(read_value(word))


def labelled(text):
    capture = Capture(["cost"])
    capture.drain(io.BytesIO(text.encode()))
    return capture.number("cost")


def test_labels():
    assert (
        labelled("cost = 1\ncost2 = 5\nold_cost 7\ncost ....: -2.5D+01 EUR\nthe cost is final")
        == -25
    )
    assert labelled('{"cost": 3.5, "n": 2}\n' + "chatter\n" * 100_000) == 3.5
    for text in ("cost = 1\ncost = *******", "cost = 1,5", "price = 1"):
        with pytest.raises(EvaluationError):
            labelled(text)
    assert read_vector("9\n\n[1, 2,\n 3e0]\n") == [1, 2, 3]


SPACE = as_space({"Gr\xf6\xdfe": (0, 5000), "kind": glods.Choice(["steel", "brass"])})


def known(folder, text, encoding="utf-8"):
    (folder / "old.csv").write_bytes(text.replace("SIZE", "Gr\xf6\xdfe").encode(encoding))
    return [part.tolist() for part in read_known("old.csv", SPACE)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "SIZE,kind,fun\n1234.5,brass,-0.25\n",
        "Results, March\r\n\r\nFUN;note;Kind;SIZE;\r\n;;;;\r\n-0,25;a, b;Brass;1.234,5;\r\n",
        'sep=,\nkind, SIZE, fun\nbrass,"1234,5","-2,5E-01"\n',
        "kind\tfun\tSIZE\rbrass\t-.25\t1,234.5",
    ],
)
def test_spreadsheets(text, encoding, folder):
    assert known(folder, text, encoding) == [[[1234.5, 1]], [-0.25]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SIZE,fun\n1,2", "no column called 'kind'"),
        ("SIZE,kind,fun,FUN\n1,brass,2,3", "2 columns called 'fun'"),
        ("SIZE,kind,fun\n1,5,brass,2", "line 2: has 4 cells"),
        ("SIZE;kind;fun\n1.234;brass;0,5", "line 2.*ambiguous"),
        ("SIZE,kind,fun\n\n6000,brass,2", "line 3.*outside its bounds"),
        ("SIZE,kind,fun\n1,tin,2", "one of steel, brass"),
        ("SIZE,kind,fun\n1,brass,", "fun is ''"),
    ],
)
def test_unclear_spreadsheets(text, message, folder):
    with pytest.raises(ValueError, match=message):
        known(folder, text)
