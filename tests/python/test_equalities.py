import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import glods
from bench import designs


@pytest.mark.parametrize(
    "plane",
    [
        LinearConstraint([1, 2], 1, 1),
        NonlinearConstraint(lambda x: x[0] + 2 * x[1], 1, 1),
        {"type": "eq", "fun": lambda x: x[0] + 2 * x[1] - 1},
        LinearConstraint([[1, 2], [2, 4], [1, 0]], [1, 2, -9], [1, 2, 9]),
    ],
    ids=["linear", "nonlinear", "dict", "redundant"],
)
def test_each_form(plane):
    result = glods.minimize(lambda x: x @ x, [(-3, 3)] * 2, constraints=plane)
    assert result.success
    assert result.x == pytest.approx([0.2, 0.4], abs=1e-5)
    assert np.abs(result.history.x @ [1, 2] - 1).max() < 1e-7
    assert result.maxcv < 1e-7


def test_a_linear_equality_costs_about_as_much_as_elimination():
    def cost(fun, size, **options):
        runs = [
            glods.minimize(fun, [(-2, 3)] * size, f_target=1e-8, rng=seed, **options)
            for seed in range(3)
        ]
        assert all(run.success for run in runs)
        return sum(run.nfev for run in runs)

    funs = [rosen, lambda x: np.arange(1, 6) @ (x - 1) ** 2, lambda x: np.sum(np.cosh(x - 1) - 1)]
    stated = sum(cost(fun, 5, constraints=LinearConstraint(np.ones(5), 5, 5)) for fun in funs)
    by_hand = sum(cost(lambda x, fun=fun: fun(np.append(x, 5 - x.sum())), 4) for fun in funs)
    assert stated <= 1.2 * by_hand


@pytest.mark.parametrize("seed", range(3))
def test_the_sphere_has_eight_rows(seed):
    sphere = NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = glods.find_minima(lambda x: np.sum(x**4), [(-2, 2)] * 3, constraints=sphere, rng=seed)
    assert sorted(map(tuple, (result.xl * 3**0.5).round(3))) == list(
        itertools.product([-1, 1], repeat=3)
    )


def test_each_piece_of_a_manifold_is_searched():
    hyperbola = {"type": "eq", "fun": lambda x: x[0] * x[1] - 1}
    result = glods.find_minima(lambda x: x @ x, [(-4, 5)] * 2, constraints=hyperbola)
    assert sorted(result.xl.round(4).tolist()) == [[-1, -1], [1, 1]]


def test_contradictory_equalities_are_infeasible():
    planes = LinearConstraint([[1, 1], [1, 1]], [0, 1], [0, 1])
    result = glods.minimize(lambda x: x @ x, [(-3, 3)] * 2, constraints=planes)
    assert (result.status, result.nfev, result.success) == (6, 0, False)


def test_a_corner_with_more_constraints_than_variables():
    simulation = designs.Simulation("g1")
    limits = {"type": "ineq", "fun": lambda x: -simulation.compute(x).le}
    corner = np.array([1] * 9 + [3, 3, 3, 1])
    result = glods.minimize(
        lambda x: simulation.compute(x).fun,
        simulation.box,
        constraints=limits,
        x0=0.9 * corner,
        maxfev=2000,
    )
    assert result.success
    assert result.xl[0] == pytest.approx(corner, abs=1e-4)
