import itertools
import math

import numpy as np
import pytest
import scipy.optimize

import glods
from glods import Choice, Integer, Real

ANGLE = Real(-math.pi, math.pi, periodic=True)
MIXED = {
    "shift": (0, None),
    "rate": Real(1e-9, 1e-2, log=True),
    "angle": ANGLE,
    "gauge": Real(0.1, 3, step=0.1),
    "teeth": Integer(12, 60),
    "alloy": Choice(["steel", "brass", "tin"]),
}


def mixed(p):
    smooth = (p["shift"] - 7) ** 2 + (math.log10(p["rate"]) + 6) ** 2 - math.cos(p["angle"] - 3.1)
    return smooth + (p["gauge"] - 0.31) ** 2 + (p["teeth"] - 17) ** 2 + (p["alloy"] != "brass")


def never(x):
    pytest.fail("the objective was called")


def test_every_kind_at_once_gets_plain_values():
    seen = []
    result = glods.minimize(lambda p: seen.append(p) or mixed(p), MIXED)
    assert result.success
    assert result.names == list(MIXED)
    expected = {"shift": 7, "rate": 1e-6, "angle": 3.1, "gauge": 0.3, "teeth": 17}
    for params in (result.params, result.paramsl[0]):
        assert params["alloy"] == "brass"
        assert {name: params[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert result.x[3:].tolist() == [0.3, 17, 1]
    assert {tuple(map(type, p.values())) for p in seen} == {(float,) * 4 + (int, str)}
    assert all(p["gauge"] == round(p["gauge"], 1) and abs(p["angle"]) <= math.pi for p in seen)


def test_a_dict_start_is_evaluated_first_and_constraints_get_dicts():
    start = {"alloy": "tin", "teeth": 20, "gauge": 0.1 + 0.2, "angle": 1, "rate": 1e-3, "shift": 9}
    limit = {"type": "ineq", "fun": lambda p: p["shift"] - 8}
    result = glods.minimize(mixed, MIXED, x0=start, constraints=limit)
    assert result.history.x[0].tolist() == [9, 1e-3, 1, 0.3, 20, 2]
    assert result.params["shift"] == pytest.approx(8)


@pytest.mark.parametrize("seam", [-math.pi, 0, math.pi / 3, 1.234])
def test_moving_the_seam_changes_no_row(seam):
    box = [Real(seam, seam + 2 * math.pi, periodic=True)] * 2
    result = glods.find_minima(lambda x: np.cos(3 * x).sum(), box)
    places = np.round(result.xl * 3 / math.pi, 3) % 6
    assert sorted(map(tuple, places)) == list(itertools.product([1, 3, 5], repeat=2))
    assert ((seam <= result.history.x) & (result.history.x <= seam + 2 * math.pi)).all()


def test_logarithmic_integers():
    result = glods.minimize(
        lambda p: (math.log(p["n"] / 37)) ** 2, {"n": Integer(1, 10**9, log=True)}
    )
    assert (result.params, result.success) == ({"n": 37}, True)


def test_a_row_is_no_worse_than_any_other_option():
    depths = dict(zip("abcdefg", [3, 0, 5, 1, 6, 0.5, 4], strict=True))

    def fun(p):
        return (p["x"] - depths[p["kind"]]) ** 2 + depths[p["kind"]]

    result = glods.find_minima(fun, {"x": (-1, 8), "kind": Choice(list(depths))})
    assert result.params["kind"] == "b"
    for row in result.paramsl:
        assert fun(row) <= min(fun(row | {"kind": kind}) for kind in depths)


@pytest.mark.parametrize("seed", range(3))
def test_the_model_step_serves_integers(seed):
    centre, weights = np.random.default_rng(seed).integers(-40, 90, 12), np.arange(1, 13)
    result = glods.minimize(
        lambda x: weights @ (x - centre) ** 2, [Integer(-50, 100)] * 12, maxfev=300, rng=seed
    )
    assert result.fun == 0


def test_maximize_keeps_the_sign_everywhere(tmp_path):
    def hill(x):
        return 5 - (x[0] - 1) ** 2

    seen = []
    options = {"maximize": True, "checkpoint": tmp_path / "log", "known": ([[-2.0]], [-4.0])}
    result = glods.minimize(
        hill, [(-3, 3)], f_target=4.999, callback=lambda p: seen.append(p.fun), **options
    )
    assert result.status == 3
    assert result.fun == max(seen) == result.history.fun.max() >= 4.999
    assert result.history.fun.tolist() == [hill(x) for x in result.history.x]
    assert glods.load(tmp_path / "log").history == result.history


@pytest.mark.parametrize(
    "entry",
    [
        Real(-1, 1, log=True),
        Real(0, 1, log=True),
        Real(0, None, periodic=True),
        Real(0, 1, step=0),
        Real(0, 1, step=-1),
        Choice([]),
        Choice(["a", "a"]),
        Integer(0.2, 0.8),
        (2, 1),
        "ab",
        (0, math.nan),
    ],
)
def test_a_senseless_variable_is_refused_by_name(entry):
    with pytest.raises(ValueError, match="'culprit'"):
        glods.minimize(never, {"fine": (0, 1), "culprit": entry})


@pytest.mark.parametrize(
    ("x0", "culprit"),
    [
        ({"a": 0}, "'b'"),
        ({"a": 0, "b": "x", "c": 0}, "'c'"),
        ({"a": 0, "b": "z"}, "'b'"),
        ({"a": 5, "b": "x"}, "'a'"),
    ],
)
def test_a_wrong_start_is_refused_by_name(x0, culprit):
    with pytest.raises(ValueError, match=culprit):
        glods.minimize(never, {"a": (0, 1), "b": Choice(["x", "y"])}, x0=x0)


@pytest.mark.parametrize(
    "other",
    [
        {"b": (0, 1), "k": Choice([1, 2])},
        {"a": (0, 1), "k": Choice([2, 1])},
        {"a": Real(0, 1, periodic=True), "k": Choice([1, 2])},
        [(0, 1), (0, 1)],
    ],
)
def test_a_log_for_other_variables_is_refused_untouched(other, tmp_path):
    log = tmp_path / "log"
    glods.minimize(lambda p: p["a"], {"a": (0, 1), "k": Choice([1, 2])}, maxfev=9, checkpoint=log)
    before = log.read_bytes()
    with pytest.raises(ValueError, match="is for the variables"):
        glods.minimize(never, other, checkpoint=log)
    assert log.read_bytes() == before


def test_habits_from_scipy():
    def bowl(x):
        return np.sum((x - 1.2) ** 2)

    assert glods.minimize(bowl, [(0, 5)], x0=[2.6], integrality=[True]).history.x[0] == 3
    for bounds in ([(0, 5)], (0, 5), scipy.optimize.Bounds(0, 5)):
        assert glods.minimize(bowl, bounds, x0=[1, 2, 3]).x == pytest.approx([1.2] * 3, abs=1e-4)
    for fun in (lambda x, a, b: x[0] - a - b, lambda x, both: x[0] - both.sum()):
        limit = {"type": "ineq", "fun": fun, "args": np.array([1.0, 2.0])}
        assert glods.minimize(bowl, [(0, 5)], constraints=limit).x == pytest.approx([3])
    seen = []
    runs = [
        glods.minimize(bowl, [(0, 5)], rng=2**127 + 5, callback=lambda xk: seen.append(xk[0]))
        for _ in "ab"
    ]
    assert runs[0] == runs[1]
    assert seen[-1] == runs[0].x[0]
    free = scipy.optimize.minimize(bowl, [300, -2], method=glods.scipy_method)
    assert free.x == pytest.approx([1.2, 1.2], abs=1e-4)
