"""How a run ends, and what it keeps when the objective misbehaves."""

import time
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import BOX, HIMMELBLAU_MINIMISERS, PRESETS, Recorder, assert_rows, himmelblau

import glods

presets = pytest.mark.parametrize("preset", PRESETS)


@presets
@pytest.mark.parametrize("maxfev", [1, 2, 7, 130])
@pytest.mark.parametrize("options", [{}, {"workers": map}, {"batch_size": 5}])
def test_maxfev_is_a_hard_cap(preset, maxfev, options):
    objective = Recorder(himmelblau)
    result = glods.minimize(objective, BOX, maxfev=maxfev, preset=preset, **options)
    assert result.nfev == len(objective.points) == maxfev
    np.testing.assert_array_equal(result.history.x, objective.points)
    assert result.fun == himmelblau(result.x) == result.history.fun.min()
    assert result.xl.shape == (len(result.funl), 2)
    assert result.active
    assert result.status == 1


@presets
def test_the_same_seed_gives_the_same_run(preset):
    def run(rng):
        return glods.minimize(himmelblau, BOX, preset=preset, search="random", rng=rng)

    assert run(5) == run(5) != run(6)
    assert run(np.random.default_rng(1)) == run(np.random.default_rng(1))


@pytest.mark.parametrize("preset", ["best", "all"])
def test_no_point_is_evaluated_twice(preset):
    x = glods.minimize(lambda x: abs(x).sum(), [(0, 1), (-1, 1)], preset=preset).history.x
    assert len(np.unique(x, axis=0)) == len(x)


@presets
def test_f_target(preset):
    result = glods.minimize(himmelblau, BOX, f_target=0.5, preset=preset)
    assert result.history.fun[-1] <= 0.5 < result.history.fun[:-1].min()
    assert (result.success, result.status) == (True, 3)


def test_maxtime():
    result = glods.minimize(lambda x: time.sleep(0.02) or x[0], BOX, maxtime=0.1)
    assert result.nfev <= 5
    assert result.status == 2


@presets
def test_a_callback_stops_the_run(preset):
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result.fun)
        if intermediate_result.nfev == 20:
            raise StopIteration

    result = glods.minimize(himmelblau, BOX, callback=callback, preset=preset)
    assert seen == np.minimum.accumulate(result.history.fun).tolist()
    assert (result.nfev, result.status, result.success) == (20, 5, False)


@pytest.mark.parametrize("failure", [np.nan, np.inf])
def test_a_failing_region_is_counted_and_avoided(failure):
    result = glods.find_minima(lambda x: himmelblau(x) if abs(x[0]) > 1 else failure, BOX)
    assert result.nfail == (abs(result.history.x[:, 0]) <= 1).sum() > 0
    assert_rows(result.xl[result.funl < 1], HIMMELBLAU_MINIMISERS)


@pytest.mark.parametrize("rng", range(3))
def test_scattered_failures(rng):
    random = np.random.default_rng(rng)
    result = glods.find_minima(
        lambda x: np.nan if random.random() < 0.05 else himmelblau(x), BOX, maxfev=6000
    )
    assert_rows(result.xl, HIMMELBLAU_MINIMISERS)


@pytest.mark.parametrize("rng", range(3))
def test_noise_leaves_the_best_point_near_a_minimiser(rng):
    random = np.random.default_rng(rng)
    result = glods.minimize(lambda x: himmelblau(x) + random.normal(0, 1e-4), BOX)
    assert himmelblau(result.x) < 1e-3


@presets
def test_nothing_but_failures(preset):
    result = glods.minimize(lambda x: np.nan, BOX, preset=preset, maxfev=300)
    assert (result.success, result.nfail, result.xl.shape) == (False, 300, (0, 2))
    assert "Every evaluation failed" in result.message


@presets
def test_minus_infinity_ends_the_run(preset):
    result = glods.minimize(lambda x: -np.inf if x[0] > 1 else -x[0], BOX, preset=preset)
    assert (result.fun, result.history.fun[-1], result.status) == (-np.inf, -np.inf, 8)


@pytest.mark.parametrize("preset", ["best", "all"])
def test_values_near_overflow(preset):
    result = glods.minimize(lambda x: 1e308 if x[0] > 0 else himmelblau(x), BOX, preset=preset)
    assert result.fun < 1e-8


@presets
@pytest.mark.parametrize("kind", [LookupError, KeyboardInterrupt, StopIteration])
def test_an_exception_propagates_with_the_partial_result(preset, kind):
    def fragile(x):
        if len(objective.points) > 25:
            raise kind("from the objective")
        return himmelblau(x)

    objective = Recorder(fragile)
    with pytest.raises(kind, match="from the objective") as caught:
        glods.minimize(objective, BOX, preset=preset)
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile"
    assert caught.value.partial_result.nfev == 25


def test_nested_solves():
    def outer(y):
        return glods.minimize(
            lambda x: (x[0] - y[0]) ** 2 + (y[0] - 1) ** 2, BOX[:1], maxfev=20
        ).fun

    assert glods.minimize(outer, BOX[:1], maxfev=40).x == pytest.approx([1])


def test_solves_in_threads():
    def solve(rng):
        return glods.find_minima(himmelblau, BOX, rng=rng)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(8))) == list(map(solve, range(8)))
