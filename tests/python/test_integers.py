import itertools

import numpy as np
import pytest
from helpers import PRESETS, assert_rows, drive

import glods

seeds = pytest.mark.parametrize("rng", range(2))


@seeds
@pytest.mark.parametrize("preset", PRESETS)
def test_mixed_variables(preset, rng):
    def function(x):
        return (x[0] - 3.3) ** 2 + (x[1] - 0.1 * x[0]) ** 2 + (x[2] + 40.8) ** 2

    bounds = [(-4.5, 7.9), (-1, 1), (-100, 100)]
    result = glods.minimize(function, bounds, integrality=[1, 0, 1], preset=preset, rng=rng)
    assert_rows(result.xl, [(3, 0.3, -41)])
    whole = result.history.x[:, ::2]
    assert (whole == whole.round()).all()
    assert whole[:, 0].min() >= -4
    assert whole[:, 0].max() <= 7


@seeds
@pytest.mark.parametrize("preset", ["best", "all"])
def test_a_small_domain_is_exhausted_and_its_minimisers_are_exact(preset, rng):
    table = np.random.default_rng(rng).normal(size=(7, 6))
    optimizer = glods.Optimizer([(0, 6), (0, 5)], integrality=True, preset=preset, rng=rng)
    result = drive(optimizer, lambda x: table[int(x[0]), int(x[1])], count=1 + 3 * (rng % 2))
    assert (result.nfev, len(np.unique(result.history.x, axis=0))) == (42, 42)
    assert result.success
    assert "exhausted" in result.message
    padded = np.pad(table, 1, constant_values=np.inf)
    neighbours = [np.roll(padded, step, axis)[1:-1, 1:-1] for step in (-1, 1) for axis in (0, 1)]
    assert_rows(result.xl, np.argwhere(table < np.min(neighbours, axis=0)), 0)


@seeds
def test_a_knapsack_against_enumeration(rng):
    worth, weight = np.random.default_rng(rng).uniform(1, 10, (2, 10))
    choices = np.array(list(itertools.product((0, 1), repeat=10)))
    fits = {"type": "ineq", "fun": lambda x: 20 - weight @ x}
    result = glods.minimize(
        lambda x: -worth @ x, [(0, 1)] * 10, integrality=True, constraints=fits, rng=rng
    )
    assert -result.fun == pytest.approx((choices @ worth)[choices @ weight <= 20].max())


@seeds
def test_wide_integer_ranges(rng):
    target = np.array([123_456, -7, 999])
    result = glods.find_minima(
        lambda x: np.abs(x - target).sum(), [(-1e6, 1e6)] * 3, integrality=True, rng=rng
    )
    assert_rows(result.xl, [target], 0)


@pytest.mark.parametrize("preset", PRESETS)
def test_equal_bounds_fix_a_variable(preset):
    result = glods.minimize(lambda x: (x - 0.3) @ (x - 0.3), [(2, 2), (-1, 1)], preset=preset)
    assert (result.history.x[:, 0] == 2).all()
    assert_rows(result.xl, [(2, 0.3)])
    fixed = glods.minimize(np.sum, [(2, 2), (3, 3)], preset=preset)
    assert (fixed.nfev, fixed.xl.tolist(), fixed.success) == (1, [[2, 3]], True)
