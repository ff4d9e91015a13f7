import math

import numpy as np
import pytest

import glods

SEEDS = range(20)


@pytest.mark.parametrize("centre", [3, -41_234.5, 7.7e7])
@pytest.mark.parametrize("solve", [glods.minimize, glods.find_minima])
def test_a_small_well_in_a_huge_box(solve, centre):
    result = solve(lambda x: (x[0] - centre) ** 2, [(-1e8, 1e8)])
    assert result.success
    assert result.xl.tolist() == [[pytest.approx(centre, abs=1e-3)]]


@pytest.mark.parametrize("reach", [1e3, 1e7])
def test_two_wells_in_a_wide_box(reach):
    for seed in SEEDS:
        result = glods.find_minima(
            lambda v: (v[0] ** 2 - 4) ** 2 + (v[1] - 1) ** 2, [(-reach, reach)] * 2, rng=seed
        )
        assert sorted(result.xl.round(3).tolist()) == [[-2, 1], [2, 1]], seed


def test_a_range_of_many_decades():
    result = glods.minimize(lambda x: (math.log10(x[0]) + 10) ** 2, [(1e-12, 1)])
    assert result.success
    assert result.x[0] == pytest.approx(1e-10, rel=1e-4, abs=0)


def test_both_zeros_of_a_steep_sum_of_squares():
    matrix = np.array([[0.2, 0.1], [0.05, 0.25]])
    # One basin is a thousandth of the box, so the default rule may stop before it is met.
    for seed in SEEDS:
        result = glods.find_minima(
            lambda x: np.sum((x - np.exp(matrix @ x)) ** 2), [(0, 100)] * 2, rng=seed, maxfev=20_000
        )
        assert np.sum(result.funl < 1e-6) == 2, seed


def test_open_ends_need_no_hint():
    result = glods.minimize(
        lambda v: (v[0] - 40_000) ** 2 + (v[1] + 0.02) ** 2, [(0, None), (None, None)]
    )
    assert result.success
    # On an open range, xtol is relative to the variable's size.
    assert result.x == pytest.approx([40_000, -0.02], rel=1e-6, abs=1e-4)
    assert (abs(result.xl[0] - [40_000, -0.02]) <= 3 * result.xl_error[0]).all()
    assert np.isfinite(result.history.x).all()


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: -x[0],
        lambda x: 1 / (1 + x[0]),
        lambda x: math.exp(-x[0]),
        lambda x: -math.log1p(x[0]),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rng", range(3))
def test_a_function_that_falls_outwards_is_no_success(fun, sign, rng):
    result = glods.minimize(lambda x: fun(sign * x), [sorted((0, sign * math.inf))], rng=rng)
    assert not result.success
    assert "open end" in result.message
    assert np.isfinite(result.history.x).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_run_is_not_confined_to_fine_cusps(seed):
    """Two funnels under cusps, whose features along one axis end close to any minimiser."""
    centres = np.array([[-3.0, 2.5, 0.3], [3.2, -2.0, 0.3]])

    def funnels(x):
        offset = min(x - centres, key=lambda offset: offset @ offset)
        cusps = np.sqrt(abs(np.sin([4, 4, 60] * offset))) * [
            1,
            1,
            np.exp(-((offset[2] / 0.05) ** 2)),
        ]
        return offset @ offset + cusps.sum()

    points = glods.find_minima(funnels, [(-5, 5)] * 3, maxfev=40_000, rng=seed).history.x
    # The cusps fill about 0.2 of that axis. How much of the rest is visited depends on the seed.
    assert np.ptp(points[5000:, 2]) > 2
