"""Designs in narrow valleys and with integers, and how their constraints are shown."""

import csv
import io
import itertools
import pickle

import numpy as np
import pytest
from commands import run, strict_json
from helpers import rotation

import glods
from glods import Integer, Outcome

SEEDS = range(3)
STAGE = {"current": glods.Real(1, 100, log=True), "fingers": Integer(1, 40)}


def wells(x):
    u, v = (x[0] + x[1]) / 2**0.5, 300 * (x[0] - x[1]) / 2**0.5
    return (u * u - 1) ** 2 + (v * v - 1) ** 2 + 0.1 * u + 0.2 * v


def values_of_wells():
    def dips(tilt):
        return [(z * z - 1) ** 2 + tilt * z for z in np.roots([4, 0, -4, tilt]) if abs(z) > 0.5]

    return np.sort(np.add.outer(dips(0.1), dips(0.2)).ravel())


def stage(p):
    """At the best current, the power is 60 + 180 / n + 0.45 n, which is least at 20."""
    current, fingers = p["current"], p["fingers"]
    power = current * (fingers + 3) + 0.45 * fingers
    heat = np.array([current - 10, current - 20])
    return Outcome(power, le={"heat": heat}, ge={"gain": current * fingers - 60})


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("binds", [False, True])
def test_a_narrow_valley_lists_only_minimisers(binds, seed):
    def design(x):
        return Outcome(x[2], le=wells(x) - x[2]) if binds else Outcome(wells(x), le=x[0] - 2.5)

    box = [(-3, 3.2)] * 2 + [(-1, 30)] * binds
    result = glods.find_minima(design, box, rng=seed, maxfev=12_000)
    gaps = abs(result.funl[:, None] - values_of_wells())
    assert len(set(gaps.argmin(axis=1))) == len(gaps) > 1
    assert gaps.min(axis=1).max() < 1e-5


@pytest.mark.parametrize("seed", SEEDS)
def test_an_ill_conditioned_bowl_beside_a_slack_constraint(seed):
    turn = rotation(4, seed)
    hessian = turn * np.geomspace(1, 1e5, 4) @ turn.T
    result = glods.minimize(
        lambda x: Outcome((x - 1) @ hessian @ (x - 1) / 2, le=x[0] - 4),
        [(-3, 5)] * 4,
        rng=seed,
        maxfev=4000,
    )
    assert result.xl == pytest.approx(np.ones((1, 4)), abs=1e-4)
    assert np.linalg.eigvalsh(result.hessl[0])[1:] == pytest.approx(
        np.geomspace(1, 1e5, 4)[1:], rel=0.05
    )
    assert not result.binding.any()


def test_no_hessian_is_given_along_a_limit():
    result = glods.minimize(lambda x: Outcome(x @ x, ge=x.sum() - 1), [(-2, 2)] * 2, maxfev=500)
    assert np.isnan(result.hessl).all()
    assert result.binding.tolist() == [[True]]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_design_that_is_convex_in_its_integer_has_one_row(seed):
    result = glods.find_minima(stage, STAGE, rng=seed)
    assert result.xl == pytest.approx(np.array([[3, 20]]))


@pytest.mark.parametrize("seed", SEEDS)
def test_integers_that_an_equality_ties(seed):
    spend = {"type": "eq", "fun": lambda x: x[0] / 20 + x[1] + 5 * x[2] - 100}
    result = glods.minimize(np.sum, [Integer(1, 98)] * 3, constraints=spend, rng=seed)
    assert result.success
    assert result.xl.tolist() == [[20, 4, 19]]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_convex_allocation_has_one_row(seed):
    weights = np.random.default_rng(seed).uniform(1, 5, 4)
    total = {"type": "eq", "fun": lambda x: x.sum() - 30}
    shares = [x for x in itertools.product(range(1, 28), repeat=3) if sum(x) < 30]
    points = np.array([(*x, 30 - sum(x)) for x in shares])
    result = glods.find_minima(
        lambda x: weights @ (1 / x), [Integer(1, 27)] * 4, constraints=total, rng=seed, maxfev=1500
    )
    assert result.xl.tolist() == [points[((1 / points) @ weights).argmin()].tolist()]


@pytest.fixture(scope="module")
def design():
    return glods.minimize(stage, STAGE, rng=0, maxfev=1000)


def test_outcomes_keep_their_form(design):
    (outcome,) = design.outcomes
    assert outcome.fun == design.funl[0]
    assert outcome.le["heat"] == pytest.approx([-7, -17])
    assert outcome.ge == {"gain": pytest.approx(0, abs=1e-6)}
    assert type(outcome.ge["gain"]) is float
    assert design.binding.tolist() == [[False, False, True]]
    assert pickle.loads(pickle.dumps(design)) == design
    assert design.to_dict()["outcomes"][0]["le"] == {"heat": outcome.le["heat"].tolist()}


def test_the_table_and_the_frame_show_each_constraint(design):
    lines = {line.split()[0]: line for line in repr(design).splitlines()}
    assert lines["heat[1]"].split()[1:] == ["<=", "0", "-17"]
    assert lines["gain"].endswith("*")
    frame = design.to_frame()
    assert frame["heat[0]"][0] == pytest.approx(-7)
    assert (frame["gain_binds"][0], frame["heat[0]_binds"][0]) == (True, False)


def test_a_name_stays_text_in_html():
    result = glods.minimize(lambda x: Outcome(x[0], ge={"<b>": x[0]}), [(-1, 1)], maxfev=200)
    assert "&lt;b&gt;" in result._repr_html_()


def test_the_order_of_the_names_may_change_but_not_the_names():
    def shuffled(x):
        limits = {"low": -x[0] - 1, "high": x[0] - 2}
        return Outcome(x[0], le=dict(sorted(limits.items(), reverse=hash(x[0]) % 2 == 0)))

    result = glods.minimize(shuffled, [(-5, 5)], maxfev=200)
    assert result.outcomes[0].le == pytest.approx({"low": 0, "high": -3}, abs=1e-6)
    with pytest.raises(ValueError, match="must not change"):
        glods.minimize(lambda x: Outcome(x[0], le={str(x[0] > 0): -1}), [(-5, 5)])


def test_a_vectorised_outcome_with_names(design):
    result = glods.minimize(stage, STAGE, vectorized=True, maxfev=3000)
    assert result.outcomes[0].le["heat"] == pytest.approx(design.outcomes[0].le["heat"])


def test_the_names_survive_a_checkpoint_and_an_optimizer(tmp_path):
    log = tmp_path / "run.jsonl"
    first = glods.minimize(stage, STAGE, checkpoint=log, maxfev=600)
    again = glods.minimize(stage, STAGE, checkpoint=log, maxfev=600)
    for other in (again, glods.load(log)):
        assert other.to_dict()["outcomes"] == first.to_dict()["outcomes"]
        assert other.binding.tolist() == first.binding.tolist()
    optimizer = glods.Optimizer(STAGE, maxfev=600)
    while not optimizer.done:
        points = optimizer.ask(1)
        optimizer.tell(points, [stage(dict(zip(STAGE, x, strict=True))) for x in points])
    assert list(pickle.loads(pickle.dumps(optimizer)).result().outcomes[0].ge) == ["gain"]


def test_the_command_shows_the_numbers_as_they_were_printed():
    text = 'BEGIN { printf "mass = %.17g stress = %.17g width = %.17g", x, 500 / x, x + 1 }'
    program = ("awk", "-v", "x={x}", text)
    limits = "--constraint width>=0.1 --constraint stress<=250"
    words = f"minimize --var x=1:10 --value mass {limits} --maxfev 60"
    (row,) = csv.DictReader(io.StringIO(run(f"{words} --csv", *program).stdout))
    assert (float(row["stress"]), float(row["width"])) == pytest.approx((250, 3))
    assert (row["stress_binds"], row["width_binds"]) == ("True", "False")
    printed = strict_json(run(f"{words} --json", *program))["constraints"]
    assert printed == {"stress": [pytest.approx(250)], "width": [pytest.approx(3)]}
