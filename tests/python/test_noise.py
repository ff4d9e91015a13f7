import math
import pickle
import zlib

import numpy as np
import pytest
from helpers import BOX, HIMMELBLAU_MINIMISERS, himmelblau

import glods
from bench import suites, worn


def jitter(x):
    return zlib.crc32(np.asarray(x).tobytes()) / 2**31 - 1


def noisy(fun, deviation, seed):
    random = np.random.default_rng(seed)
    return lambda x: fun(x) + deviation * random.normal()


def errors_of(result, minimisers):
    nearest = [minimisers[np.argmin(np.abs(minimisers - x).sum(axis=1))] for x in result.xl]
    return np.abs(result.xl - nearest)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_bowl_has_one_row_and_its_noise_is_measured(seed):
    result = glods.find_minima(noisy(lambda x: x @ x, 1e-6, seed), [(-1, 2)] * 3, rng=seed)
    assert (len(result.xl), result.status, result.success) == (1, 0, True)
    assert 3e-7 < result.noise < 3e-6
    assert (np.abs(result.xl) <= 3 * result.xl_error).all()
    assert result.xl_error.max() < 1e-2
    assert "noise" in result.message
    assert "xl[0]" in result.message


@pytest.mark.parametrize(
    "wear",
    [
        lambda x: float(np.float32(himmelblau(x.astype(np.float32).astype(float)) + 10)),
        lambda x: float(f"{himmelblau(x) + 10:.6g}"),
        lambda x: himmelblau(x) + 1e-3 * jitter(x),
        noisy(himmelblau, 0.02, 0),
    ],
    ids=["single", "printed", "solver", "random"],
)
def test_each_kind_of_noise_leaves_the_true_minimisers(wear):
    result = glods.find_minima(wear, BOX)
    errors = errors_of(result, np.array(HIMMELBLAU_MINIMISERS))
    assert (len(result.xl), result.success) == (4, True)
    assert errors.max() < 0.1
    assert (errors <= 3 * result.xl_error + 1e-6).all()


def test_rounding_alone_is_one_plateau():
    result = glods.find_minima(
        lambda v: (v[0] + v[1] - v[0] - v[1]) ** 2 + (v[0] * 3.3 / 3.3 - v[0]) ** 2, [(0, 10)] * 2
    )
    assert (len(result.xl), result.status) == (1, 0)


def test_fine_ripples_are_not_noise():
    result = glods.find_minima(
        lambda x: x[0] ** 2 * 1e-6 + 1e-7 * math.cos(200 * x[0]), [(-1, 1)], maxfev=20_000
    )
    grid = np.linspace(-1, 1, 200_001)
    slopes = np.sign(np.diff(grid**2 * 1e-6 + 1e-7 * np.cos(200 * grid)))
    assert len(result.xl) == np.sum(np.diff([-1, *slopes, 1]) > 0)


def test_a_clean_function_is_never_evaluated_twice_at_a_point():
    result = glods.find_minima(himmelblau, BOX)
    assert len(np.unique(result.history.x, axis=0)) == result.nfev
    assert result.noise < 1e-12


def test_a_given_level_is_reported_and_zero_turns_measuring_off():
    assert glods.minimize(noisy(himmelblau, 0.01, 1), BOX, noise=0.01).noise == 0.01
    assert glods.minimize(noisy(himmelblau, 0.01, 1), BOX, noise=0).noise < 1e-12


@pytest.mark.parametrize("noise", [-1, math.inf, math.nan])
def test_a_senseless_level_is_refused(noise):
    with pytest.raises(ValueError, match="noise"):
        glods.minimize(himmelblau, BOX, noise=noise)


def test_pure_noise_is_no_success():
    assert not glods.minimize(noisy(lambda x: 0, 1, 0), [(0, 1)] * 2).success


def test_the_table_prints_no_digits_below_the_error():
    result = glods.find_minima(noisy(lambda x: (x[0] - 1 / 3) ** 2, 1e-4, 0), [(-1, 2)])
    assert len(repr(result).splitlines()[4].split()[-1]) <= len("0.3333")


def test_a_noisy_run_resumes_and_pickles(tmp_path):
    fun, log = noisy(himmelblau, 0.01, 2), tmp_path / "log"
    with glods.Optimizer(BOX, preset="all", checkpoint=log) as optimizer:
        for _ in range(400):
            (x,) = optimizer.ask()
            optimizer.tell(x, fun(x))
        before = optimizer.result()
        assert pickle.loads(pickle.dumps(optimizer)).result() == before
    result = glods.find_minima(fun, BOX, checkpoint=log)
    assert result.history.fun[:400].tolist() == before.history.fun.tolist()
    assert len(result.xl) == 4


@pytest.mark.parametrize("seed", range(6))
def test_an_unlucky_draw_does_not_split_a_shallow_basin(seed):
    case = suites.load("minima", "six_hump_camel_2")
    noisy = worn.wear(case, "random", seed)
    assert len(glods.find_minima(noisy.fun, noisy.bounds, rng=seed).xl) == 6
