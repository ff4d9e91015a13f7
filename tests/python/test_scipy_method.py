import numpy as np
import pytest
from helpers import BOX, himmelblau
from scipy import optimize

import glods


def solve(function=himmelblau, **arguments):
    return optimize.minimize(function, [1, 1], method=glods.scipy_method, **arguments)


@pytest.mark.parametrize("bounds", [BOX, optimize.Bounds(-5, 5)])
def test_it_returns_an_optimize_result(bounds):
    result = solve(bounds=bounds, tol=1e-7, options={"maxfev": 300, "disp": False})
    assert isinstance(result, optimize.OptimizeResult)
    assert result.nfev == 300
    assert result.fun == glods.minimize(himmelblau, BOX, x0=[1, 1], maxfev=300, xtol=1e-7).fun
    assert "xl" in repr(result)


def test_args_constraints_and_a_gradient():
    result = solve(
        lambda x, slope: (slope * x.sum(), np.full(2, slope)),
        args=(2,),
        jac=True,
        bounds=BOX,
        constraints={"type": "ineq", "fun": lambda x: 1 - x @ x},
    )
    assert result.fun == pytest.approx(-2 * np.sqrt(2))


def test_both_kinds_of_callback():
    points = []
    solve(bounds=BOX, callback=lambda xk: points.append(xk), options={"maxfev": 5})
    assert np.shape(points) == (5, 2)

    def stop(intermediate_result):
        assert isinstance(intermediate_result, optimize.OptimizeResult)
        raise StopIteration

    assert solve(bounds=BOX, callback=stop).nfev == 1


def test_unknown_options():
    with pytest.warns(optimize.OptimizeWarning, match="Did you mean 'maxfev'"):
        solve(bounds=BOX, options={"maxfevs": 5})
