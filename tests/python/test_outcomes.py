import numpy as np
import pytest

import glods
from glods import Outcome

LOADS = np.array([50, 30, 16, 6, 1])


def beam(x):
    return Outcome(x.sum(), le=LOADS @ x**-3.0 - 1)


def test_the_beam_within_200_simulations():
    best = np.sum(LOADS**0.25) ** (4 / 3)
    early = glods.minimize(beam, [(1, 10)] * 5, maxfev=200)
    assert early.fun == pytest.approx(best, abs=1e-4)
    result = glods.minimize(beam, [(1, 10)] * 5)
    assert (result.success, result.maxcv, len(result.xl)) == (True, 0, 1)
    assert max(beam(x).le for x in (early.x, result.x, *result.xl)) <= 0
    assert result.history.feasible.tolist() == [beam(x).le <= 0 for x in result.history.x]


def test_every_minimiser_on_a_simulated_equality():
    result = glods.find_minima(
        lambda x: Outcome(np.sum(x**4), eq=x @ x - 1), [(-2, 2)] * 3, ctol=1e-9
    )
    assert len(result.xl) == 8
    assert np.abs(result.xl) == pytest.approx(3**-0.5, abs=1e-4)
    assert np.abs(np.sum(result.xl**2, axis=1) - 1).max() <= 1e-9


def test_no_feasible_point_gives_the_least_violation():
    result = glods.minimize(
        lambda x: Outcome(x[0], ge=[-1 - (x[0] - 2) ** 2 - x[1] ** 2]), [(-5, 5)] * 2
    )
    assert (result.status, result.success, len(result.xl)) == (6, False, 0)
    assert result.maxcv == pytest.approx(1, abs=1e-3)
    assert result.x == pytest.approx([2, 0], abs=0.05)


def test_cheap_constraints_and_maximize_beside_it():
    cheap = {"type": "ineq", "fun": lambda x: 0.6 - x[0]}
    result = glods.minimize(
        lambda x: Outcome(x.sum(), le=x @ x - 1), [(-2, 2)] * 2, constraints=cheap, maximize=True
    )
    assert result.success
    assert (result.x, result.fun) == (pytest.approx([0.6, 0.8], abs=1e-5), pytest.approx(1.4))
    assert result.history.x[:, 0].max() <= 0.6


def test_an_infeasible_value_does_not_meet_the_target():
    result = glods.minimize(beam, [(1, 10)] * 5, f_target=21)
    assert beam(result.x).le <= 0


def test_discrete_variables_beside_it():
    bounds = {"x": (0, 5), "n": glods.Integer(1, 20), "kind": glods.Choice([1.0, 0.7, 2.0])}
    result = glods.minimize(
        lambda p: Outcome(3 * p["x"] + p["n"], ge=p["x"] * p["n"] / p["kind"] - 17), bounds
    )
    assert result.success
    assert result.params == pytest.approx({"x": 17 * 0.7 / 6, "n": 6, "kind": 0.7})


def test_printed_digits():
    def printed(x):
        return Outcome(float(f"{x.sum():.6g}"), le=float(f"{LOADS @ x**-3.0:.6g}") - 1)

    result = glods.find_minima(printed, [(1, 10)] * 5)
    assert (result.success, len(result.xl)) == (True, 1)
    assert result.fun == pytest.approx(np.sum(LOADS**0.25) ** (4 / 3), abs=1e-2)


def test_an_earlier_result_never_passes_off_an_infeasible_point():
    result = glods.minimize(
        beam, [(1, 10)] * 5, known=glods.minimize(beam, [(1, 10)] * 5, maxfev=30), f_target=21
    )
    assert beam(result.x).le <= 0


@pytest.mark.parametrize("rng", range(20))
def test_a_badly_scaled_heat_exchanger(rng):
    """Problem 106 of Hock and Schittkowski, whose curvature bold updates can spoil."""

    def simulate(x):
        a, b, c, d, e, f, g, h = x
        limits = [
            1 - 0.0025 * (d + f),
            1 - 0.0025 * (e + g - d),
            1 - 0.01 * (h - e),
            a * f - 833.33252 * d - 100 * a + 83333.333,
            b * g - 1250 * e - b * d + 1250 * d,
            c * h - 1250000 - c * e + 2500 * e,
        ]
        return Outcome(a + b + c, ge=limits)

    bounds = [(100, 10_000)] + [(1000, 10_000)] * 2 + [(10, 1000)] * 5
    assert glods.minimize(simulate, bounds, f_target=7049.95, maxfev=5000, rng=rng).nfev < 300


def test_a_gentle_fall_away_from_a_face_is_no_minimiser():
    def design(x):
        return Outcome(1e-4 * (x[0] - 212) ** 2 + 0.01 * np.cos(x[1] / 20), le=x[0] - 390)

    result = glods.find_minima(design, [(0, 400), (0, 100)], x0=[150, 0], maxfev=1500)
    assert result.xl == pytest.approx(np.array([[212, 20 * np.pi]]), abs=0.05)
