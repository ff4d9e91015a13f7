import numpy as np
import pytest
from scipy.optimize import linprog

import glods


def first_row(fun, bounds, seed):
    def stop(progress):
        if progress.minima > 0:
            raise StopIteration

    return glods.find_minima(fun, bounds, callback=stop, rng=seed)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "shape",
    [
        lambda y: abs(y).sum(),
        lambda y: abs(y).max(),
        lambda y: abs(y) @ [1, 3, 10, 30, 100],
        lambda y: abs(y[0]) + y @ y,
    ],
)
def test_a_kink_in_five_variables_is_located(shape, seed):
    random = np.random.default_rng(seed)
    centre, axes = random.uniform(-1, 1, 5), np.linalg.qr(random.normal(size=(5, 5)))[0]
    result = first_row(lambda x: 3 + shape((x - centre) @ axes), [(-3, 3.5)] * 5, seed)
    assert result.xl[0] == pytest.approx(centre, abs=3e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_minimax_fit_agrees_with_a_linear_program(seed):
    random = np.random.default_rng(seed)
    size = random.integers(2, 6)
    matrix, data = random.normal(size=(6 * size, size)), random.normal(size=6 * size)
    bounds = [(-0.2, 0.3)] * size
    slack = -np.ones((len(data), 1))
    expected = linprog(
        np.eye(size + 1)[-1],
        np.block([[matrix, slack], [-matrix, slack]]),
        np.append(data, -data),
        bounds=[*bounds, (0, None)],
    )
    result = glods.find_minima(lambda x: abs(matrix @ x - data).max(), bounds, rng=seed)
    assert result.funl == pytest.approx([expected.fun], abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("fun", "rows"),
    [
        # A saddle on a ridge, at the centre of the box.
        (lambda x: abs(x[0]) + (x[1] ** 2 - 1) ** 2, [[0, -1], [0, 1]]),
        # A ridge that falls out of two corners.
        (lambda x: 1e4 * abs(x[0] - x[1]) + (x[0] + x[1] - 1) ** 2, [[0.5, 0.5]]),
        # Nesterov's: the slopes at (0, -1) balance, yet f falls along a fold.
        (lambda x: abs(x[0] - 1) / 4 + abs(x[1] - 2 * abs(x[0]) + 1), [[1, 1]]),
    ],
)
def test_a_kink_with_a_way_down_is_no_row(fun, rows, seed):
    xl = glods.find_minima(fun, [(-2, 2)] * 2, rng=seed).xl
    assert xl[np.argsort(xl[:, 1])] == pytest.approx(np.array(rows), abs=1e-3)


def test_a_corner_from_which_a_ridge_falls_is_left():
    result = glods.find_minima(
        lambda x: 100 * abs(x[0] - x[1]) + (x[0] + x[1] - 1) ** 2, [(0, 2)] * 2, x0=[[0, 0], [2, 2]]
    )
    assert result.xl == pytest.approx(np.array([[0.5, 0.5]]), abs=1e-4)
