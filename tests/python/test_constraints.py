import numpy as np
import pytest
from helpers import BOX, HIMMELBLAU_MINIMISERS, PRESETS, Recorder, assert_rows, drive, himmelblau
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import glods

seeds = pytest.mark.parametrize("rng", range(2))


def spring(x):
    wire, coil, turns = x
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4) + 1e-300)
        + 1 / (5108 * wire**2)
        - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def vessel_cost(x):
    shell, head, radius, length = x
    body = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return body + shell**2 * (3.1661 * length + 19.84 * radius)


def vessel(x):
    volume = np.pi * x[2] ** 2 * (x[3] + 4 * x[2] / 3)
    return [0.0193 * x[2] - x[0], 0.00954 * x[2] - x[1], 1296000 - volume]


# The objective, g with g <= 0 where feasible, the box, and the published minimum.
DESIGNS = {
    "disc": (np.sum, lambda x: x @ x - 1, [(-2, 2)] * 2, -np.sqrt(2)),
    "g06": (
        lambda x: (x[0] - 10) ** 3 + (x[1] - 20) ** 3,
        lambda x: [100 - (x - 5) @ (x - 5), (x[0] - 6) ** 2 + (x[1] - 5) ** 2 - 82.81],
        [(13, 100), (0, 100)],
        -6961.81388,
    ),
    "spring": (
        lambda x: (x[2] + 2) * x[1] * x[0] ** 2,
        spring,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        0.012665233,
    ),
    "vessel": (vessel_cost, vessel, [(0, 99), (0, 99), (10, 200), (10, 200)], 5885.3328),
    "tiny ball": (
        np.sum,
        lambda x: (x - 0.3) @ (x - 0.3) - 1e-6,
        [(-5, 5)] * 4,
        1.2 - 2e-3,
    ),
}


@seeds
@pytest.mark.parametrize("solve", [glods.minimize, glods.find_minima])
@pytest.mark.parametrize("name", DESIGNS)
def test_classic_designs(name, solve, rng):
    function, limit, bounds, minimum = DESIGNS[name]
    constraint = NonlinearConstraint(limit, -np.inf, 0)
    result = solve(function, bounds, constraints=constraint, maxfev=1000, rng=rng)
    assert result.funl == pytest.approx([minimum], rel=1e-5)
    assert max(np.max(limit(x)) for x in result.history.x) <= 0


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([[1, 1]], 1, np.inf),
        LinearConstraint(csr_array([[-1.0, -1.0]]), ub=-1),
        NonlinearConstraint(lambda x: [x.sum(), x[0]], [1, -9], [np.inf, 9]),
        {"type": "ineq", "fun": lambda x, level: x.sum() - level, "args": (1,)},
        [lambda x: x.sum() >= 1, {"type": "ineq", "fun": lambda x: 9 - x}],
    ],
)
def test_each_form_keeps_infeasible_points_from_the_objective(constraints, preset):
    objective = Recorder(lambda x, target: (x - target) @ (x - target))
    result = glods.minimize(
        objective, BOX, args=(-1,), constraints=constraints, preset=preset, maxfev=1500
    )
    assert np.sum(objective.points, axis=1).min() >= 1
    # The paper's coordinate poll cannot slide along a slanting boundary.
    assert result.fun == pytest.approx(4.5, rel=0.2 if preset == "paper" else 1e-5)


@seeds
def test_minimisers_inside_and_on_a_constraint(rng):
    outside_disc = {"type": "ineq", "fun": lambda x: (x[0] - 3.2) ** 2 + (x[1] - 2) ** 2 - 0.25}
    result = glods.find_minima(himmelblau, BOX, constraints=outside_disc, rng=rng)
    assert_rows(result.xl[:3], HIMMELBLAU_MINIMISERS[1:])
    angles = np.linspace(0, 2 * np.pi, 100_000, endpoint=False)
    rim = np.array([3.2 + np.cos(angles) / 2, 2 + np.sin(angles) / 2])
    values = himmelblau(rim)
    dips = (values < np.roll(values, 1)) & (values < np.roll(values, -1))
    assert_rows(result.xl[3:], rim.T[dips], 1e-3)


@seeds
def test_a_predicate_on_a_curved_boundary(rng):
    result = glods.find_minima(np.sum, BOX, constraints=lambda x: x @ x <= 1, rng=rng)
    assert result.funl == pytest.approx([-np.sqrt(2)], rel=1e-6)


def test_constraints_under_ask_and_tell():
    optimizer = glods.Optimizer(BOX, constraints=NonlinearConstraint(np.linalg.norm, 0, 1))
    assert drive(optimizer, np.sum, 5).fun == pytest.approx(-np.sqrt(2))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("never", [lambda x: False, {"type": "ineq", "fun": lambda x: -1 - x @ x}])
def test_no_feasible_point(preset, never):
    result = glods.minimize(himmelblau, BOX, constraints=never, preset=preset)
    assert (result.nfev, result.success, result.xl.shape) == (0, False, (0, 2))
    assert "No feasible point" in result.message


def test_a_predicate_that_returns_a_number_is_refused():
    with pytest.raises(TypeError, match="must return True or False"):
        glods.minimize(himmelblau, BOX, constraints=lambda x: x[0] - 1)


@pytest.mark.parametrize("preset", PRESETS)
def test_an_error_in_a_constraint_keeps_the_evaluations(preset):
    objective = Recorder(himmelblau)

    def limit(x):
        return 1 / (len(objective.points) < 30)

    with pytest.raises(ZeroDivisionError) as caught:
        glods.minimize(objective, BOX, constraints={"type": "ineq", "fun": limit}, preset=preset)
    assert caught.value.partial_result.nfev == 30
