"""A run that is handed from result to result loses nothing."""

import pickle

import numpy as np
import pytest
from helpers import Recorder

import glods

BOX = [(-2, 2.1)] * 3


def residuals(x):
    return np.append(x**2 - 1, (x + 2) / 4)


JOBS = {
    "value": (glods.find_minima, lambda x: np.sum(residuals(x) ** 2)),
    "fit": (glods.least_squares, residuals),
    "roots": (glods.find_roots, lambda x: x**2 - 1),
    "outcome": (
        glods.find_minima,
        lambda x: glods.Outcome(np.sum(residuals(x) ** 2), le=x[0] - 0.5),
    ),
    "ends": (
        glods.find_minima,
        lambda x: glods.Relaxed(np.sign(x + 0.01), np.sign(x + 0.01) @ [1, 2, 4]),
    ),
}


@pytest.mark.parametrize("job", JOBS)
def test_instalments_repeat_nothing(job):
    solve, function = JOBS[job]
    recorder, result = Recorder(function), None
    for _ in range(12):
        result = pickle.loads(
            pickle.dumps(solve(recorder, BOX, maxfev=50, preset="all", known=result))
        )
        assert result.nfev == len(result.history.fun) == 50
    assert len(np.unique(recorder.points, axis=0)) == 600
    assert len(result.xl) >= 2


def test_vectors_are_not_trusted_for_other_data():
    first = glods.least_squares(lambda x: x - [1, 1, 1], BOX, maxfev=100)
    second = glods.least_squares(lambda x: x - [1, 1, 1.001], BOX, maxfev=100, known=first)
    assert second.xl[0] == pytest.approx([1, 1, 1.001])
    assert second.x == pytest.approx([1, 1, 1.001])


def test_what_was_taken_over_goes_by_name():
    def cost(p):
        return (p["a"] - 1) ** 2 + (p["b"] - 7) ** 2

    bounds, result = {"a": (0, 9), "b": (0, 9)}, None
    for _ in range(4):
        bounds = dict(reversed(bounds.items()))
        result = glods.minimize(cost, bounds, maxfev=20, known=result)
        assert result.fun == cost(result.params)


@pytest.mark.parametrize("names", [None, "abc"])
def test_each_row_of_x0_starts_a_search(names):
    def cost(x):
        return JOBS["value"][1](np.array(list(x.values())) if names else x)

    def box(ranges):
        return dict(zip(names, ranges, strict=True)) if names else ranges

    first = glods.find_minima(cost, box(BOX))
    second = glods.find_minima(cost, box([(-2, 0), *BOX[1:]]), x0=first, maxfev=50)
    inside = first.xl[first.xl[:, 0] < 0]
    assert len(inside) == 4
    assert set(map(tuple, inside)) <= set(map(tuple, second.history.x))
