"""`interchangeable` and `fingerprint`: each class of minimisers is listed once."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import assert_rows, drive
from scipy.spatial.distance import pdist

import glods

LOW, HIGH = sorted(np.roots([4, 0, -4, 0.25]).real)[::2]
CLASSES = list(itertools.combinations_with_replacement([LOW, HIGH], 3))
CUBE = [(-2, 2)] * 3


def wells(x):
    return np.sum((x**2 - 1) ** 2 + x / 4)


@pytest.mark.parametrize("seed", range(24))
def test_a_mixture(seed, tmp_path):
    random = np.random.default_rng(seed)
    symmetry = ({"interchangeable": range(3)}, {"fingerprint": np.sort})[seed % 2]
    job = ("value", "outcome", "equations")[seed // 2 % 3]
    fun = {
        "value": wells,
        "outcome": lambda x: glods.Outcome(wells(x), le=x @ x - 9),
        "equations": lambda x: (x - LOW) * (x - HIGH),
    }[job]
    count = 4 if job == "equations" else int(random.integers(1, 6))
    options = {"returns": job.replace("outcome", "value"), "preset": "all", "maxfev": 6000}
    options |= {"rng": seed, "checkpoint": tmp_path / "log", **symmetry}
    options |= {} if job == "equations" else {"lowest": count}
    if seed // 6 == 0:
        glods.minimize(fun, CUBE, **options | {"maxfev": 300})
        result = glods.minimize(fun, CUBE, **options)
    elif seed // 6 == 1:
        result = glods.minimize(fun, CUBE, workers=map, batch_size=6, **options)
    elif seed // 6 == 2:
        with ThreadPoolExecutor(2) as pool:
            result = glods.minimize(fun, CUBE, workers=pool, **options)
    else:
        with glods.Optimizer(CUBE, **options) as optimizer:
            result = drive(optimizer, fun, 4)
        assert pickle.loads(pickle.dumps(optimizer)).result() == result
    assert_rows(np.sort(result.xl) if seed % 2 else result.xl, CLASSES[:count])
    assert result.x.tolist() == result.xl[0].tolist()
    assert glods.load(tmp_path / "log").xl.tolist() == result.xl.tolist()


def test_blocks_by_name_in_two_sets():
    bounds = dict.fromkeys("abcd", (-2, 2))
    result = glods.find_minima(
        lambda p: wells(np.array(list(p.values()))),
        bounds,
        interchangeable=[[("a",), ("c",)], [("b",), ("d",)]],
        maxfev=20_000,
    )
    pairs = list(itertools.combinations_with_replacement([LOW, HIGH], 2))
    assert_rows(result.xl, [(a, b, c, d) for a, c in pairs for b, d in pairs])


def test_blocks_that_tie_in_their_first_variable():
    def column(x):
        return x[0] ** 2 + x[2] ** 2 + (x[1] + x[3]) ** 2 + ((x[1] - x[3]) ** 2 - 4) ** 2

    result = glods.find_minima(column, [(-2, 2)] * 4, interchangeable=[(0, 1), (2, 3)])
    assert_rows(result.xl, [(0, -1, 0, 1)])
    assert result.unseen == 0


@pytest.mark.parametrize("variable", [glods.Integer(-3, 3), glods.Real(-3, 3, step=0.5)])
def test_discrete_blocks(variable):
    result = glods.find_minima(wells, [variable] * 3, interchangeable=[0, 1, 2])
    assert_rows(result.xl, np.sign(CLASSES))


def test_periodic_blocks_on_the_seam():
    angle = glods.Real(0, 2 * math.pi, periodic=True)
    result = glods.find_minima(lambda x: -np.cos(2 * x).sum(), [angle] * 2, interchangeable=[0, 1])
    assert sorted(np.cos(result.xl).sum(axis=1)) == pytest.approx([-2, 0, 2], abs=1e-6)


def test_noise_is_no_change_under_a_swap():
    random = np.random.default_rng(0)
    result = glods.find_minima(
        lambda x: wells(x) + 1e-3 * random.normal(), CUBE, interchangeable=[0, 1, 2], maxfev=20_000
    )
    assert_rows(np.sort(result.xl), CLASSES, 0.03)


@pytest.mark.parametrize("symmetry", [{"interchangeable": [0, 1, 2]}, {"fingerprint": np.sort}])
def test_the_hint_and_going_on_with_it(symmetry):
    plain = glods.find_minima(wells, [(-2, 2)] * 4, maxfev=20_000)
    assert "interchangeable or fingerprint" in plain.message
    earlier = glods.find_minima(wells, CUBE, maxfev=6000)
    result = glods.find_minima(wells, CUBE, known=earlier, maxfev=600, **symmetry)
    assert_rows(np.sort(result.xl) if "fingerprint" in symmetry else result.xl, CLASSES)
    assert result.hits.sum() >= earlier.hits.sum()
    assert "interchangeable" not in result.message


def test_peaks_come_in_a_fixed_order():
    def peaks(t, *p):
        return sum(size * np.exp(-((t - at) ** 2)) for at, size in np.reshape(p, (-1, 2)))

    times, truth = np.linspace(0, 10, 60), [2, 1, 5, 3, 8, 2]
    options = {"bounds": ([0, 0] * 3, [10, 5] * 3), "interchangeable": [(0, 1), (2, 3), (4, 5)]}
    data = peaks(times, *truth) + 0.01 * np.cos(37 * times)
    popt, pcov = glods.curve_fit(peaks, times, data, [8, 2, 2, 1, 5, 3], **options)
    assert popt == pytest.approx(truth, abs=0.02)
    assert np.argsort(np.diag(pcov)[::2]).tolist() == [1, 2, 0]


def test_a_cluster_that_is_free_to_turn():
    def springs(x):
        return np.sum((pdist(x.reshape(-1, 2)) - 1) ** 2)

    def shape(x):
        return np.sort(pdist(x.reshape(-1, 2)))

    result = glods.find_minima(springs, [(-2, 2)] * 6, fingerprint=shape, maxfev=8000)
    assert result.funl == pytest.approx([0], abs=1e-9)
    assert result.flat.tolist() == [3]


def test_a_fingerprint_keeps_apart_what_only_shares_a_value():
    def square(x):
        return np.sum((x**2 - 1) ** 2)

    result = glods.find_minima(square, [(-2, 2)] * 2, fingerprint=np.prod)
    assert sorted(result.xl.prod(axis=1)) == pytest.approx([-1, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interchangeable": [0, 3]}, "ranges or kinds differ"),
        ({"interchangeable": [(0, 1), (2,)]}, "same number of variables"),
        ({"interchangeable": [(0, 1), (1, 2)]}, "more than one place"),
        ({"interchangeable": [(0, 1)]}, "at least two blocks"),
        ({"interchangeable": [0, 4]}, "no variable 4"),
        ({"interchangeable": ["a", "b"]}, "no variable 'a'"),
        ({"interchangeable": [0, 1, 2]}, "changes under a swap"),
        ({"interchangeable": [0, 1], "preset": "paper"}, "does not apply"),
        ({"fingerprint": lambda x: [1, math.nan]}, "finite numbers"),
        ({"fingerprint": lambda x: []}, "finite numbers"),
        ({"fingerprint": lambda x: np.ones(1 + int(x[0] > 0))}, "length must not change"),
    ],
)
def test_a_wrong_symmetry(options, message):
    with pytest.raises(ValueError, match=message):
        glods.find_minima(lambda x: wells(x) + x[2] / 9, [*CUBE, (-3, 3)], **options)
