import pickle
import time
from concurrent.futures import ThreadPoolExecutor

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


def test_a_gradient_on_threads_keeps_to_maxfev():
    calls = []

    def both(x):
        calls.append(time.sleep(0.001))
        return x @ x, 2 * x

    with ThreadPoolExecutor(4) as pool:
        result = solve(both, jac=True, bounds=BOX, options={"workers": pool, "maxfev": 100})
    assert len(calls) == result.nfev == 100


def test_inside_lmfit():
    lmfit = pytest.importorskip("lmfit")
    parameters = lmfit.create_params(level={"value": 1, "min": 0, "max": 5})
    minimizer = lmfit.Minimizer(lambda p: p["level"].value - np.array([1, 2, 6]), parameters)
    fit = minimizer.scalar_minimize(method=glods.scipy_method)
    assert fit.params["level"].value == pytest.approx(3, abs=1e-4)


def test_the_result_keeps_its_fields_and_pickles():
    result = solve(bounds=BOX, options={"maxfev": 5})
    assert result.params is None
    assert pickle.loads(pickle.dumps(result)).fun == result.fun
