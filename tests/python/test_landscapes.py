"""Long valleys and rippled bowls are cheap, and stay right beside every other feature."""

import numpy as np
import pytest
from helpers import assert_resumes, assert_rows, rotation

import glods

BOTTOM = 1.3
TURNS = {size: rotation(size, 1) for size in (4, 6, 10)}


def ellipsoid(x):
    return np.logspace(0, 6, len(x)) @ (TURNS[len(x)] @ (x - BOTTOM)) ** 2


def rippled(x):
    z = TURNS[len(x)] @ (x - BOTTOM)
    return z @ z + 3 * (1 - np.cos(6 * z)).sum()


def test_gradient_steps_end_on_the_faces():
    # The minimiser is where the gradient of the free variables vanishes.
    hessian = TURNS[6].T @ np.diag(np.logspace(0, 4, 6)) @ TURNS[6]
    expected = np.array([5, -5, 1, -2, 0.5, 3])
    slopes = np.array([-30, 30, 0, 0, 0, 0])
    result = glods.minimize(
        lambda x: (x - expected) @ (hessian @ (x - expected) + slopes), [(-5, 5)] * 6, maxfev=1500
    )
    assert result.x[:2].tolist() == [5, -5]
    assert_rows(result.xl, [expected])


@pytest.mark.parametrize("function", [ellipsoid, rippled])
@pytest.mark.parametrize("seed", range(8))
def test_a_mixture(function, seed, tmp_path):
    fails, is_limited, is_batched = seed & 1, seed & 2, seed & 4
    options = {"bounds": [(-5, 5)] * 4 + [glods.Integer(-3, 9)], "maxfev": 6000, "rng": seed}
    if is_limited:
        options["constraints"] = {"type": "ineq", "fun": lambda x: 7 - x[:4].sum()}
    if is_batched:
        options |= {"workers": map, "batch_size": 6}

    def objective(x):
        assert not is_limited or x[:4].sum() <= 7
        return np.nan if fails and x[0] < -1 else function(x[:4]) + (x[4] - 2) ** 2

    result = glods.minimize(objective, **options)
    assert result.success, result.message
    assert result.xl[0, 4] == 2
    if function is ellipsoid:
        assert_rows(result.xl, [[BOTTOM] * 4 + [2]], 1e-3)
    assert_resumes(glods.minimize, objective, options, result, 900, tmp_path / "log")


@pytest.mark.parametrize(("gain", "success"), [(1e-25, True), (1e-9, False)])
def test_only_a_real_gain_elsewhere_takes_a_success_away(gain, success):
    values = []

    def objective(x):
        values.append(((x - BOTTOM) ** 2).sum())
        return min(values) - gain if len(values) == 300 else values[-1]

    result = glods.minimize(objective, [(-5, 5)] * 2, maxfev=300)
    assert np.linalg.norm(result.history.x[-1] - BOTTOM) > 0.01
    assert (len(result.xl), result.success) == (1, success)
