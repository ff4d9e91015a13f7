"""Bad input is refused at once, and odd but sensible input is taken."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from helpers import BOX, PRESETS, himmelblau
from scipy.optimize import Bounds

import glods


def never_called(x):
    pytest.fail("the objective was called")


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ([(0, 1), (3, 2)], r"bounds\[1\] = \(3, 2\).*must not exceed"),
        ([(np.inf, np.inf)], r"bounds\[0\].*inf.*finite"),
        ([(np.nan, 1)], r"bounds\[0\].*nan.*finite"),
        ([(-1e308, 1e308)], "width must be finite"),
        ([], "bounds.*empty"),
        ([(0, 1), (0, 1, 2)], "bounds.*pair"),
        ((0, 1), "bounds.*pair"),
        ([("0", "1")], "bounds.*numbers"),
        ([(0, 1)] * 201, "201 variables: the limit is 200"),
    ],
)
def test_bad_bounds(bounds, message):
    with pytest.raises(ValueError, match=message):
        glods.minimize(never_called, bounds)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": [1]}, "x0.*2 numbers"),
        ({"x0": [9, 0]}, r"x0 = \(9, 0\).*within the bounds"),
        ({"x0": [np.nan, 0]}, "x0.*within the bounds"),
        ({"maxfev": 0}, "maxfev = 0.*at least 1"),
        ({"maxfev": 2.5}, "maxfev = 2.5.*whole"),
        ({"maxfev": "9"}, "maxfev = '9'"),
        ({"maxfev": 1e12}, "maxfev.*must not exceed"),
        ({"maxtime": -1}, "maxtime = -1.*positive"),
        ({"xtol": 0}, "xtol = 0.*positive"),
        ({"f_target": np.nan}, "f_target.*number"),
        ({"contract": 1}, "contract = 1.*between 0 and 1"),
        ({"expand": 0.5}, "expand = 0.5.*at least 1"),
        ({"preset": "papers"}, "preset.*Did you mean 'paper'"),
        ({"search": "sobel"}, "search.*Did you mean 'sobol'"),
        ({"serch": "sobol"}, "unknown option 'serch'. Did you mean 'search'"),
        ({"seed": 1}, "Did you mean 'rng'"),
        ({"mesh": True}, "mesh applies only to the preset 'paper'"),
        ({"rng": -1}, "rng = -1"),
        ({"workers": 0}, "workers = 0"),
        ({"workers": 2, "vectorized": True}, "cannot be combined"),
        ({"integrality": [1, 0, 1]}, "integrality.*2 variables"),
        ({"callback": 3}, "callback = 3"),
        ({"known": ([(9, 9)], [1])}, r"known\[0\].*within the bounds"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        glods.minimize(never_called, BOX, **options)


@pytest.mark.parametrize("bounds", [np.array(BOX), Bounds([-5, -5], [5, 5]), [[-5.0, 5.0]] * 2])
def test_forms_of_bounds(bounds):
    expected = glods.minimize(himmelblau, BOX, maxfev=100)
    assert glods.minimize(himmelblau, bounds, maxfev=1e2) == expected


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("seed", range(5))
def test_no_point_leaves_the_box_by_rounding(preset, seed):
    random = np.random.default_rng(seed)
    bounds = np.sort(random.normal(size=(3, 2)) * 10 ** random.uniform(-8, 8, (3, 1)))
    slope = random.normal(size=3) / np.ptp(bounds, axis=1)
    x = glods.minimize(lambda x: slope @ x, bounds, preset=preset, maxfev=500).history.x
    assert ((bounds[:, 0] <= x) & (x <= bounds[:, 1])).all()


@pytest.mark.parametrize(
    "wrap", [int, np.float32, np.int8, np.array, np.atleast_2d, Fraction, Decimal, lambda v: [v]]
)
def test_any_real_number_of_size_one(wrap):
    assert glods.minimize(lambda x: wrap(3), BOX, maxfev=2).history.fun.tolist() == [3, 3]


@pytest.mark.parametrize("value", [None, "1.5", 1j, np.complex128(1), np.zeros(2), [], {}])
def test_other_values_are_refused(value):
    with pytest.raises((TypeError, ValueError), match="objective must return one real number"):
        glods.minimize(lambda x: value, BOX)


@pytest.mark.parametrize("options", [{}, {"workers": map}, {"vectorized": True}])
def test_the_objective_may_overwrite_or_keep_its_x(options):
    kept = []

    def rude(x):
        value = himmelblau(x)
        kept.append(x)
        x[...] = len(kept)
        return value

    polite = glods.minimize(himmelblau, BOX, maxfev=200, **options)
    assert glods.minimize(rude, BOX, maxfev=200, **options) == polite
    assert all((x == number).all() for number, x in enumerate(kept, start=1))
