"""The detection limit, and the evidence that an all-clear rests on."""

import math

import numpy as np
import pytest

import glods

SQUARE = [(0, 1)] * 2


def nearest_well(x):
    """A strip of a twentieth of the box drains to a well of its own."""
    return np.array([0.975 if x[0] > 0.95 else 0.4, 0.5])


def offset(x):
    return (x - nearest_well(x)) * (20 if x[0] > 0.95 else 1)


def squared(x):
    return offset(x) @ offset(x)


JOBS = {
    "value": lambda **options: glods.find_minima(squared, SQUARE, **options),
    "fit": lambda **options: glods.least_squares(offset, SQUARE, **options),
    "roots": lambda **options: glods.find_roots(offset, SQUARE, **options),
    "design": lambda **options: glods.find_minima(
        lambda x: glods.Outcome(squared(x), le=x[1] - 0.9), SQUARE, **options
    ),
    "ends": lambda **options: glods.find_minima(
        lambda x: glods.Relaxed(nearest_well(x), nearest_well(x)[0]), SQUARE, **options
    ),
    "saddles": lambda **options: glods.find_saddles(squared, SQUARE, **options).minima,
}


@pytest.mark.parametrize("job", JOBS)
def test_the_run_goes_on_until_the_limit_is_reached(job):
    result = JOBS[job](detection_limit=0.01)
    assert 0.005 < result.detection_limit <= 0.01
    assert "of random starts has been found, with 95% confidence" in result.message
    # It escapes 300 starts with a chance of 2e-7.
    assert abs(result.xl - [0.975, 0.5]).max(axis=1).min() < 1e-3


def test_the_limit_holds_19_times_in_20():
    """The solver's ends are all that shows of the planted basin, so only chance can find it."""

    def descend(x):
        is_planted = abs(x - 0.6).max() < math.sqrt(0.1) / 2
        return glods.Relaxed([0.6, 0.6] if is_planted else [0.1, 0.1], float(is_planted))

    runs = [
        glods.find_minima(descend, SQUARE, detection_limit=0.1, rng=seed) for seed in range(300)
    ]
    # At a rate of 5%, more than 35 misses have a chance of 1e-6.
    assert sum(len(run.xl) < 2 for run in runs) <= 35


def test_without_evidence_the_limit_is_one():
    assert glods.minimize(squared, SQUARE, maxfev=300).detection_limit == 1
    result = glods.find_minima(squared, SQUARE, maxfev=5, detection_limit=0.1)
    assert result.detection_limit == 1
    assert "was not reached" in result.message


def test_a_limit_that_is_out_of_reach_ends_the_run():
    result = glods.find_minima(lambda x: math.nan, SQUARE, detection_limit=0.2)
    assert not result.success
    assert result.detection_limit == 1


@pytest.mark.parametrize(
    "options",
    [{"detection_limit": 0}, {"detection_limit": 5}, {"search": None}, {"preset": "paper"}],
)
def test_senseless_requests(options):
    with pytest.raises(ValueError, match="detection_limit"):
        glods.find_minima(squared, SQUARE, **{"detection_limit": 0.1} | options)


def tilted(x):
    return np.sum((x**2 - 1) ** 2 + [0.2, 0.5] * x)


BOX = [(-2, 2)] * 2
BELOW = {"type": "ineq", "fun": lambda x: 1.5 - x[0]}


def test_the_same_question_keeps_its_evidence(tmp_path):
    first = glods.find_minima(tilted, BOX, constraints=BELOW, checkpoint=tmp_path / "log")
    assert glods.load(tmp_path / "log").detection_limit == first.detection_limit < 0.1
    again = glods.find_minima(tilted, BOX, constraints=BELOW, known=first, maxfev=1, rng=1)
    assert again.detection_limit == pytest.approx(first.detection_limit)


@pytest.mark.parametrize(
    "before", [{"lowest": 2}, {"within": 0.5}, {"constraints": BELOW}, {"fingerprint": np.copy}]
)
def test_another_question_starts_without(before):
    first = glods.find_minima(tilted, BOX, **before)
    again = glods.find_minima(tilted, BOX, known=first, maxfev=1)
    assert again.detection_limit == 1
    assert again.unseen > 0.5


def test_an_angle_beside_a_vast_range():
    bounds = [glods.Real(0, 2 * np.pi, periodic=True), (-1e9, 1e9)]
    result = glods.find_minima(lambda x: (x[1] - 0.3) ** 2 - np.cos(3 * (x[0] - 0.4)), bounds)
    assert np.sort(result.xl[:, 0]) == pytest.approx(0.4 + np.arange(3) * 2 * np.pi / 3, abs=1e-3)


def test_the_starts_of_a_solver_cover_every_magnitude():
    def descend(x):
        decade = round(math.log10(x[0]) / 3) * 3
        return glods.Relaxed([10.0**decade], decade)

    result = glods.find_minima(descend, [(1e-4, 1e4)], fingerprint=np.log10)
    assert result.funl.tolist() == [-3, 0, 3]
