"""Where minimisers are countless, find_minima lists no funnel's bottom twice, and no false one."""

import numpy as np
import pytest
from helpers import assert_resumes, rotation

import glods

BOTTOMS = np.array([[1, 1, -1, 0.5, 1], [-3, 2, 3, -3, -2], [3.5, -3, 3, 3, -3.5]])
STEEPNESS = np.array([1, 1.25, 1.5])
TURNS = {size: rotation(size, 2) for size in (3, 5)}


def funnels(x):
    """Three cones under kinked ripples. They are zero at the bottoms, and positive elsewhere."""
    z = (x - BOTTOMS[:, : len(x)]) @ TURNS[len(x)]
    return (STEEPNESS * (np.linalg.norm(z, axis=1) + abs(np.sin(4 * z)).sum(axis=1))).min()


def rows_at_bottoms(xl):
    gaps = abs(xl[:, np.newaxis] - BOTTOMS[:, : xl.shape[1]]).max(axis=2)
    return (gaps < 1e-3).sum(axis=0)


@pytest.mark.parametrize("seed", range(8))
def test_a_mixture(seed, tmp_path):
    fails, is_limited, is_batched = seed & 1, seed & 2, seed & 4
    extra = [(-3, 7), glods.Integer(-3, 7), glods.Real(-3, 7, periodic=True)][seed % 3]
    options = {"bounds": [(-5, 5)] * 3 + [extra], "maxfev": 40_000, "rng": seed}
    if is_limited:
        options["constraints"] = {"type": "ineq", "fun": lambda x: 8 - x[:3].sum()}
    if is_batched:
        options |= {"workers": map, "batch_size": 10}

    def objective(x):
        assert not is_limited or x[:3].sum() <= 8
        if fails and x[0] < -4:
            return np.nan
        return funnels(x[:3]) + 1 - np.cos(np.pi / 5 * (x[3] - 2))

    result = glods.find_minima(objective, **options)
    counts = rows_at_bottoms(result.xl[result.funl < 0.01, :3])
    # How many bottoms it finds is a score, which the task "funnels" of bench.gate holds.
    assert len(result.xl) > 0
    steps = 1e-5 * np.vstack((np.eye(4)[:3], -np.eye(4)[:3]))
    for x, value in zip(result.xl, result.funl, strict=True):
        near = [y for y in x + steps if abs(y[:3]).max() <= 5 and y[:3].sum() <= 8 and y[0] >= -4]
        assert all(objective(y) >= value for y in near)
    assert counts.max() <= 1
    assert counts.sum() == (result.funl < 0.01).sum()
    assert len(np.unique(result.history.x, axis=0)) == result.nfev
    assert_resumes(glods.find_minima, objective, options, result, 35_000, tmp_path / "log")
