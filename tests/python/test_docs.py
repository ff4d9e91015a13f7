"""The examples and the docs' snippets run, and print what the docs say."""

import doctest
import importlib.util
import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

import glods
from glods._inputs.options import NAMES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def run_python(script, folder):
    environment = os.environ | {"MPLBACKEND": "Agg"}
    return subprocess.check_output([sys.executable, script], cwd=folder, env=environment, text=True)


def numbers(text):
    """Counts and estimates differ between machines, so the docs show only what has converged."""
    return sorted(float(word) for word in re.findall(r"-?\d+\.\d+", text))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_snippets(page, tmp_path):
    (tmp_path / "snippets.py").write_text("\n".join(blocks(page, "python")))
    output = run_python("snippets.py", tmp_path)
    for shown in blocks(page, "text"):
        assert numbers(output) == pytest.approx(numbers(shown), rel=1e-4)


def test_shell_snippets(tmp_path):
    commands = "\n".join(blocks(ROOT / "docs" / "command-line.md", "sh"))
    output = subprocess.check_output(["bash", "-ec", commands], cwd=tmp_path, text=True)
    assert "4 local minimisers" in output
    assert output.count('"xl"') == 1


def test_the_slurm_guide(tmp_path):
    commands = "\n".join(blocks(ROOT / "docs" / "slurm.md", "sh"))
    output = subprocess.check_output(["bash", "-ec", commands], cwd=tmp_path, text=True)
    assert "in 300 evaluations" in output
    lightest = 7850 * 0.02 * (0.06 / 250 / 0.02) ** 0.5
    assert glods.load(tmp_path / "beam.jsonl").fun == pytest.approx(lightest, rel=1e-3)


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_cpp_snippets():
    code = "\n".join(blocks(ROOT / "docs" / "cpp.md", "cpp"))
    command = ["c++", "-std=c++20", f"-I{ROOT}/cpp/include", "-fsyntax-only", "-xc++", "-"]
    assert "glods::" in code
    subprocess.run(command, input=code, text=True, check=True)


@pytest.mark.parametrize(
    "name",
    [
        "minimize",
        "find_minima",
        "least_squares",
        "find_roots",
        "find_saddles",
        "curve_fit",
        "fit_many",
        "sweep",
        "confidence_intervals",
        "Optimizer",
        "problems",
        "profiles",
    ],
)
def test_docstrings(name):
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(getattr(glods, name), extraglobs={"glods": glods}):
        runner.run(test)
    assert (runner.failures, runner.tries > 0) == (0, True)


def test_the_reference_names_every_option():
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in NAMES if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("mueller_brown", ["3 local minimisers", "-146.699", "-108.166", "-80.767"]),
        ("competing_fits", ["4.21", "1.31", "0.80"]),
        ("robot_arm", ["16 poses"]),
        ("cantilever", ["The mass is 282.1 kg"]),
        ("pressure_vessel", ["cost 6059.714"]),
        ("tolerances", ["0.030 as drawn, 0.033 as made\n[1. 1.]"]),
    ],
)
def test_examples(example, expected, tmp_path):
    output = run_python(ROOT / "examples" / f"{example}.py", tmp_path)
    assert [text for text in expected if text not in output] == []


@pytest.mark.parametrize(
    ("example", "library", "expected"),
    [
        ("conformers", "rdkit", "3 conformers"),
        ("ase_cluster", "ase", "-12.303"),
        ("jax_objective", "jax", "4 local minimisers"),
        ("gaussian_process", "sklearn", "The length scale is 0."),
        ("with_lmfit", "lmfit", "glods finds 3.7 8.9"),
        ("with_pypesto", "pypesto", "glods finds a frequency of 3.7"),
        ("with_statsmodels", "statsmodels", "The best has an AIC of 944.9"),
    ],
)
def test_examples_with_other_libraries(example, library, expected, tmp_path):
    if importlib.util.find_spec(library) is None:
        pytest.skip(f"needs {library}")
    assert expected in run_python(ROOT / "examples" / f"{example}.py", tmp_path)
