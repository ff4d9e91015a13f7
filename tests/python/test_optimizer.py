import pickle

import numpy as np
import pytest
from helpers import BOX, HIMMELBLAU_MINIMISERS, PRESETS, assert_rows, drive, himmelblau

import glods

presets = pytest.mark.parametrize("preset", PRESETS)


@presets
def test_one_at_a_time_equals_minimize(preset):
    expected = glods.minimize(himmelblau, BOX, preset=preset)
    assert drive(glods.Optimizer(BOX, preset=preset), himmelblau) == expected


@pytest.mark.parametrize("seed", range(6))
def test_values_in_any_order(seed):
    random = np.random.default_rng(seed)
    optimizer = glods.Optimizer(BOX, preset="all", maxfev=3000, rng=seed)
    outstanding = []
    while not optimizer.done:
        outstanding += list(optimizer.ask(1 + 5 * seed + 3 - len(outstanding)))
        x = outstanding.pop(random.integers(len(outstanding)))
        optimizer.tell(x, himmelblau(x))
    assert optimizer.result().nfev == 3000
    assert_rows(optimizer.result().xl, HIMMELBLAU_MINIMISERS)


@presets
def test_misusing_tell_changes_nothing(preset):
    optimizer, twin = (glods.Optimizer(BOX, preset=preset, maxfev=200) for _ in range(2))
    points = optimizer.ask(2)
    values = [himmelblau(x) for x in points]
    for bad_points, bad_values in [
        (points, values[:1]),
        (points + np.array([[0], [1e-9]]), values),
        (points[[0, 0]], values),
        (points, [values[0], None]),
        (points[:, :1], values),
    ]:
        with pytest.raises((ValueError, TypeError)):
            optimizer.tell(bad_points, bad_values)
    optimizer.tell(points, values)
    with pytest.raises(ValueError, match="not told before"):
        optimizer.tell(points, values)
    twin.tell(twin.ask(2), values)
    assert drive(optimizer, himmelblau) == drive(twin, himmelblau)


@presets
def test_a_pickle_goes_on_like_its_original(preset):
    optimizer = glods.Optimizer(BOX, preset=preset, maxfev=500, rng=None, search="random")
    for _ in range(30):
        points = optimizer.ask(3)
        optimizer.tell(points, himmelblau(points.T))
    points = optimizer.ask(2)
    copy = pickle.loads(pickle.dumps(optimizer))
    for each in (optimizer, copy):
        each.tell(points, himmelblau(points.T))
    result = drive(copy, himmelblau)
    assert pickle.loads(pickle.dumps(result)) == result == drive(optimizer, himmelblau)


def test_the_budget_counts_outstanding_points():
    optimizer = glods.Optimizer(BOX, maxfev=5)
    assert optimizer.result().nfev == 0
    points = optimizer.ask(100)
    assert (points.shape, optimizer.ask().shape, optimizer.done) == ((5, 2), (0, 2), False)
    optimizer.tell(points, np.zeros(5))
    assert optimizer.done


@pytest.mark.parametrize(
    ("bounds", "options"), [([(1e-3, 1e3)] * 2, {}), ([(-1, 2)] * 2, {"returns": "residuals"})]
)
def test_a_batch_is_full_while_the_scales_are_still_being_measured(bounds, options):
    points = glods.Optimizer(bounds, **options).ask(64)
    assert len(np.unique(points, axis=0)) == 64
