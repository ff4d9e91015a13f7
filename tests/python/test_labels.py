"""Earlier results, Series and DataFrames go by name, and so do the options of a Choice."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import glods

METALS = {"steel": 0, "brass": 4, "zinc": 8, "tin": 2}
RANGES = {"a": (0, 5), "b": (0, 5)}


def cost(p):
    return 1 + (p["a"] - 3) ** 2 + (p["b"] - 1) ** 2 + METALS[p.get("metal", "steel")]


def from_older_release(result):
    copy = pickle.loads(pickle.dumps(result))
    copy._variables = copy.history._variables = ()
    return copy


@pytest.mark.parametrize("metals", [["zinc", "steel", "brass"], ["brass", "tin"]])
@pytest.mark.parametrize(
    "form",
    [lambda r: r, lambda r: r.history, lambda r: pickle.loads(pickle.dumps(r)), from_older_release],
)
def test_a_result_in_another_order_with_other_options(metals, form):
    first = glods.minimize(cost, RANGES | {"metal": glods.Choice(["steel", "brass"])}, maxfev=300)
    bounds = {"metal": glods.Choice(metals), "b": (0, 5), "a": (0, 5)}
    again = glods.minimize(cost, bounds, maxfev=3, known=form(first))
    assert again.fun == cost(again.params)
    assert (again.fun == first.fun) == ("steel" in metals)


def test_the_rows_of_a_fit_go_by_name():
    first = glods.least_squares(lambda p: [p["a"] - 3, p["b"] - 1], RANGES, maxfev=100)
    again = glods.least_squares(
        lambda p: [p["a"] - 3, p["b"] - 1], {"b": (0, 5), "a": (0, 5)}, known=first, maxfev=1
    )
    assert again.params == first.params


def test_series_frames_and_results_as_points():
    frame = pd.DataFrame({"b": [1.0, 2], "note": ["x", "y"], "a": [4.0, 0], "fun": [-5.0, 7]})
    result = glods.minimize(cost, {"b": (0, 5), "a": (0, 5)}, x0=[1, 4], maxfev=1)
    for x0 in (frame, frame.iloc[0], [frame.iloc[0]], result):
        assert glods.minimize(cost, RANGES, x0=x0, maxfev=1).params == {"a": 4, "b": 1}
    for known in (frame, (frame, frame.fun[::-1]), (frame[["b", "a"]], [-5, 7])):
        assert glods.minimize(cost, RANGES, known=known, maxfev=1).params == {"a": 4, "b": 1}
    unnamed = glods.minimize(sum, [(0, 5)] * 2, x0=pd.Series({"x1": 1, "x0": 4}), maxfev=1)
    assert unnamed.x.tolist() == [4, 1]


def test_labels_that_do_not_fit():
    with pytest.raises(ValueError, match="no value for 'b'"):
        glods.minimize(cost, RANGES, x0=pd.Series({"a": 1, "c": 2}))
    with pytest.warns(UserWarning, match="by position"):
        glods.minimize(cost, RANGES, x0=pd.Series({"p": 1, "q": 2}), maxfev=1)
    other = glods.minimize(lambda p: 0, {"a": (0, 5), "c": (0, 5)}, maxfev=1)
    with pytest.raises(ValueError, match="known is for the variables"):
        glods.minimize(cost, RANGES, known=other)


def test_lambdas_in_a_choice_are_told_apart(tmp_path):
    def run(order, **options):
        shapes = [lambda x: x + 1, lambda x: x * x]
        bounds = {"x": (2, 3), "shape": glods.Choice([shapes[place] for place in order])}
        return glods.minimize(lambda p: p["shape"](p["x"]), bounds, **options)

    first = run([0, 1], maxfev=40, checkpoint=tmp_path / "log")
    assert run([0, 1], maxfev=40, checkpoint=tmp_path / "log").nfev == 40
    with pytest.raises(ValueError, match="'shape' differs"):
        run([1, 0], checkpoint=tmp_path / "log")
    for known in (first, glods.load(tmp_path / "log")):
        assert run([1, 0], known=known, maxfev=1).x.tolist() == [2, 1]


def test_a_landscape_has_the_options_and_scales_of_its_variables():
    calls = []

    def fun(p):
        calls.append(p)
        return np.log(p["rate"]) ** 2 + p["size"]

    bounds = {"rate": glods.Real(1e-3, 1e3, log=True), "size": glods.Choice([32, 8, 16])}
    result = glods.minimize(fun, bounds, maxfev=60)
    calls.clear()
    ax = glods.plot.landscape(result, fun, resolution=7, ax=Figure().subplots())
    assert {p["size"] for p in calls} == {8, 16, 32}
    assert sorted({p["rate"] for p in calls}) == pytest.approx(np.logspace(-3, 3, 7))
    assert ax.get_xscale() == "log"
    assert [label.get_text() for label in ax.get_yticklabels()] == ["32", "8", "16"]


def test_known_values_in_a_dict_go_by_the_index_or_are_refused():
    points = pd.DataFrame({"a": [0.1, 0.2]}, index=[7, 3])
    result = glods.minimize(lambda p: 9, {"a": (0, 1)}, known=(points, {3: 5.0, 7: 6.0}), maxfev=1)
    assert (result.fun, result.params) == (5, {"a": 0.2})
    for values in ({0: 5.0, 1: 6.0}, {5.0, 6.0}):
        with pytest.raises(TypeError, match="in the order of the points"):
            glods.minimize(lambda p: 9, {"a": (0, 1)}, known=(points, values))


def test_a_table_of_bounds_goes_by_its_labels_or_is_refused():
    table = pd.DataFrame({"a": (0, 1), "b": (10, 20)}, index=["min", "max"])
    for given in (table, table.T, table[::-1], table.T[["max", "min"]]):
        assert glods.minimize(sum, given, maxfev=1).bounds.tolist() == [[0, 1], [10, 20]]
    with pytest.raises(ValueError, match="may be the variables or their ends"):
        glods.minimize(sum, table.reset_index(drop=True))
