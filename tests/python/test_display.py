"""Printing, progress bars, plots and data profiles."""

import dataclasses
import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import BOX, Recorder, himmelblau, rastrigin
from matplotlib.figure import Figure

import glods


@pytest.fixture(scope="module")
def result():
    return glods.find_minima(himmelblau, BOX)


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def test_text_and_html(result):
    assert "4 local minimisers" in repr(result)
    assert "-2.80512" in repr(result)
    assert "unfinished" not in repr(result)
    assert result._repr_html_().count("<tr>") == 5
    assert "<b>" not in dataclasses.replace(result, message="<b>")._repr_html_()


def test_unfinished_searches_come_with_advice():
    text = repr(glods.find_minima(rastrigin, BOX, maxfev=10))
    assert "left unfinished" in text
    assert "Raise maxfev" in text


def test_keys_and_a_plain_dict(result):
    assert result["xl"] is result.xl
    assert json.loads(json.dumps(result.to_dict()))["active"][0]["x"] == result.xl[0].tolist()


def test_silent_unless_asked_for_progress(capfd):
    glods.find_minima(himmelblau, BOX, maxfev=900)
    assert capfd.readouterr() == ("", "")
    glods.find_minima(himmelblau, BOX, maxfev=900, progress=True)
    bar = capfd.readouterr().err
    assert all(part in bar for part in ("900/900", "best=", "minimisers=4"))


def test_numpy_is_the_only_import():
    code = "import sys, glods; glods.minimize(sum, [(0, 1)]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "matplotlib", "tqdm", "dask", "loky"} & set(modules)


def test_a_missing_package_names_its_extra(result, monkeypatch):
    for module in ("matplotlib.pyplot", "tqdm.auto", "loky", "loky.backend"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"glods\[plot\]"):
        glods.plot.convergence(result)
    with pytest.raises(ImportError, match=r"glods\[progress\]"):
        glods.minimize(himmelblau, BOX, progress=True)
    with pytest.raises(ImportError, match=r"glods\[parallel\]"):
        glods.minimize(lambda x: 0, BOX, workers=2)


@pytest.mark.parametrize("function", [None, himmelblau])
def test_landscape(result, function, ax):
    assert glods.plot.landscape(result, function, resolution=20, ax=ax) is ax
    marks = next(item for item in ax.collections if item.get_label() == "minimisers")
    np.testing.assert_array_equal(marks.get_offsets(), result.xl)


def test_landscape_in_one_free_variable(ax):
    objective = Recorder(himmelblau)
    result = glods.find_minima(himmelblau, [(1, 1), (-5, 5)])
    glods.plot.landscape(result, objective, resolution=30, ax=ax)
    assert (ax.get_xlabel(), len(objective.points)) == ("x[1]", 30)
    with pytest.raises(ValueError, match=r"use glods\.plot\.minimisers"):
        glods.plot.landscape(glods.minimize(sum, BOX * 2, maxfev=1))


def test_minimisers(result, ax):
    lines = glods.plot.minimisers(result, ax=ax).lines
    np.testing.assert_allclose([line.get_ydata() for line in lines[::-1]], result.xl / 10 + 0.5)


def test_convergence(result, ax):
    line = glods.plot.convergence(result, f_low=0, label=r"$\broken$", ax=ax).lines[0]
    np.testing.assert_array_equal(line.get_ydata(), np.minimum.accumulate(result.history.fun))


@pytest.mark.parametrize("value", [np.nan, 1.0])
@pytest.mark.parametrize("name", ["landscape", "minimisers", "convergence"])
def test_plots_of_dull_runs(name, value, ax):
    assert getattr(glods.plot, name)(glods.minimize(lambda x: value, BOX, maxfev=9), ax=ax) is ax


def test_data_profiles_by_hand(ax):
    runs = {"a": [[10, 5, 1, 0], [7, np.nan, 6]], "b": [[10, 5e-5], [7, 7, 7, 7, 7, 2]]}
    profiles = glods.profiles.data_profiles(runs, [1, 2])
    assert profiles["a"].evaluations.tolist() == [4, np.inf]
    assert profiles["b"]([0.9, 1, 2, np.inf]).tolist() == [0, 0.5, 1, 1]
    known = glods.profiles.data_profiles(runs, [1, 2], tau=0.5, f_low=[0, -9])
    assert [known[name].evaluations.tolist() for name in "ab"] == [[2, np.inf], [2, np.inf]]
    assert glods.plot.data_profiles(profiles, ax=ax).lines[1].get_ydata()[-1] == 1
    with pytest.raises(ValueError, match="has 2 runs, but there are 3 problems"):
        glods.profiles.data_profiles(runs, [1, 2, 3])


def test_no_variable_is_hidden_without_a_word():
    def result_of(size):
        return glods.minimize(lambda x: (x @ x, 2 * x), [(-1, 2)] * size, jac=True, maxfev=200)

    assert all(f"x[{index}]" in repr(result_of(14)) for index in range(14))
    assert "x[13]" in result_of(14)._repr_html_()
    assert "... 6 more" in repr(result_of(30))


def test_one_row_has_a_title_in_the_singular():
    fit = glods.least_squares(lambda x: x - 1, [(0, 3)], maxfev=50)
    assert glods.plot.minimisers(fit).get_title() == "The one fit found"


def test_an_outlier_does_not_flatten_the_waterfall():
    def ends(x):
        return glods.Relaxed(x // 1, 1e9 if x[0] >= 5 else x[0] // 1)

    ax = glods.plot.waterfall(glods.find_minima(ends, [(0, 5.5)], maxfev=60))
    assert 4 < ax.get_ylim()[1] < 6
    assert "1e+09" in ax.get_legend().get_texts()[-1].get_text()
