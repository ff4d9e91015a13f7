"""Rows where the noise depends on the place, on stairs, in many variables and on cusps."""

import zlib

import numpy as np
import pytest
from helpers import BOX, HIMMELBLAU_MINIMISERS, assert_rows, himmelblau
from scipy import optimize

import glods

pytestmark = pytest.mark.parametrize("seed", range(3))


def stir(x):
    return np.random.default_rng(zlib.crc32(x.tobytes()))


def test_junk_in_a_corner_makes_no_branch(seed):
    def exact(z):
        return np.array([z[2] + z[0] - z[0] ** 3, z[1] - z[0]])

    def equations(z):
        return stir(z).normal(size=2) if z[0] > 1.2 and z[1] < -1.2 else exact(z)

    diagram = glods.sweep(
        equations, [(-2, 2), (-2, 2), (-1, 1)], along=2, returns="equations", rng=seed
    )
    (branch,) = diagram.branches
    assert max(abs(exact(z)).max() for z in branch.x) < 1e-6


def test_noise_in_one_half_leaves_the_other_exact(seed):
    result = glods.find_minima(
        lambda x: himmelblau(x) + 0.05 * (x[0] < 0) * stir(x).normal(), BOX, rng=seed
    )
    assert_rows(result.xl, HIMMELBLAU_MINIMISERS, 0.15)
    assert max(himmelblau(x) for x in result.xl if x[0] > 0) < 1e-8


@pytest.mark.parametrize("rounds_all", [True, False])
@pytest.mark.parametrize("is_fit", [True, False])
def test_a_model_that_rounds_its_inputs(is_fit, rounds_all, seed):
    def residuals(x):
        z = np.round(x, 2)
        return np.r_[
            2 * (z - [-0.8, -0.9]) * (z - [1, 0.95]),
            0.15 * ((z if rounds_all else x) - [-0.6, 0.9]),
            0.1,
        ]

    box, options = [(-2.9, 3.3)] * 2, {"preset": "all", "rng": seed, "maxfev": 10_000}
    if is_fit:
        result = glods.least_squares(residuals, box, **options)
    else:
        result = glods.minimize(lambda x: np.sum(residuals(x) ** 2), box, **options)
    assert_rows(result.xl, [(a, b) for a in (-0.8, 1) for b in (-0.9, 0.95)], 0.08)


def test_both_solutions_of_bratus_problem(seed):
    def bratu(u):
        return np.diff(np.r_[0, u, 0], 2) * 31**2 + np.exp(u)

    arch = np.sin(np.pi * np.arange(1, 31) / 31)
    roots = glods.find_roots(bratu, [(0, 6)] * 30, rng=seed)
    assert_rows(roots.xl, [optimize.root(bratu, height * arch).x for height in (0.1, 4)])


def test_steady_states_far_out_on_open_ranges(seed):
    """The protein p solves p = 2e4 + 1e6 p^4 / (4e5^4 + p^4)."""

    def rates(x):
        rna, protein = x
        return [
            10 + 500 * protein**4 / (4e5**4 + protein**4) - 0.5 * rna,
            100 * rna - 0.1 * protein,
        ]

    polynomial = np.roots([1, -10.2, 0, 0, 4**4, -0.2 * 4**4])
    proteins = 1e5 * np.sort(polynomial[np.isreal(polynomial)].real)
    roots = glods.find_roots(rates, [(0, None)] * 2, rng=seed)
    assert np.sort(roots.xl[:, 1]) == pytest.approx(proteins)


def test_an_equation_that_repeats_an_equality(seed):
    def equations(x):
        return [x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7, x[2] - np.sin(x[0])]

    tie = {"type": "eq", "fun": lambda x: x[2] - np.sin(x[0])}
    roots = glods.find_roots(equations, [*BOX, (-2, 2)], constraints=tie, rng=seed)
    assert_rows(roots.xl[:, :2], HIMMELBLAU_MINIMISERS)


def test_a_tail_beside_a_plain_equation_is_no_root(seed):
    for offset in (45, 62, 74):
        roots = glods.find_roots(
            lambda x: [np.exp(-x @ x), x[0] - x[1]], [(-30, 40)] * 2, maxfev=1500, rng=offset + seed
        )
        assert len(roots.xl) == 0


def test_a_hessian_survives_a_slight_jitter(seed):
    def bowl(x):
        return (x[0] - 1) ** 2 + (x[1] - x[0]) ** 2 + 1e-9 * stir(x).normal()

    result = glods.minimize(bowl, [(0, 5)] * 2, rng=seed, maxfev=1500)
    assert result.hessl[0] == pytest.approx(np.array([[4, -2], [-2, 2]]), rel=0.05)


def test_two_close_minimisers_in_a_corner(seed):
    rates = np.array([[0.2, 0.1], [0.05, 0.25]])

    def gap(x):
        return x - np.exp(rates @ x)

    result = glods.find_minima(lambda x: gap(x) @ gap(x), [(0, 100)] * 2, rng=seed)
    assert_rows(result.xl, [optimize.root(gap, [start] * 2).x for start in (1, 6)])


def test_a_solver_that_scatters_in_a_tiny_box_has_one_row(seed):
    def descend(x):
        end = np.array([1000.004, 1000.007]) + 1e-8 * stir(x).normal(size=2)
        return glods.Relaxed(end, 1 + np.sum((end - [1000.004, 1000.007]) ** 2))

    result = glods.find_minima(descend, [(1000, 1000.01)] * 2, fingerprint=np.sort, rng=seed)
    assert len(result.xl) == 1


def test_a_falling_ridge_of_cusps_is_no_minimiser(seed):
    """Between its zeros the sum is concave, so a minimiser has as many as there are variables."""
    draw = np.random.default_rng(seed)
    design = draw.normal(size=(12, 3))
    data = design @ draw.normal(size=3) + draw.normal(size=12)
    result = glods.minimize(
        lambda p: np.sum(abs(design @ p - data) ** 0.25), [(-5, 5)] * 3, rng=seed
    )
    assert all(np.sum(abs(design @ x - data) < 1e-4) == 3 for x in result.xl)
    assert len(result.xl) > 0


def test_junk_does_not_replace_the_true_fit(seed):
    t = np.linspace(0, 10, 30)
    y = 5 * np.exp(-0.3 * t) + 1 + np.random.default_rng(1).normal(0, 0.05, t.size)

    def exact(p):
        return p[0] * np.exp(-p[1] * t) + p[2] - y

    def residuals(p):
        return 3 * stir(p).normal(size=t.size) - y if p[1] > 2.5 else exact(p)

    fit = glods.least_squares(residuals, [(0, 20), (0, 3), (-5, 5)], preset="all", rng=seed)
    np.testing.assert_allclose(fit.xl[0], optimize.least_squares(exact, [5, 0.3, 1]).x, rtol=1e-4)


def test_roots_of_a_model_that_rounds_one_input(seed):
    def equations(x):
        u, v = round(x[0], 2), x[1]
        return [u**2 + v - 11, u + v**2 - 7]

    roots = glods.find_roots(equations, BOX, rng=seed).xl
    assert np.abs(roots - [3, 2]).max(axis=1).min() < 0.02


def test_an_endemic_state_far_out_on_open_ranges(seed):
    def rates(v):
        infections = 3e-7 * v[0] * v[1]
        return [1e4 - infections - 0.01 * v[0], infections - 0.11 * v[1], 0.1 * v[1] - 0.01 * v[2]]

    roots = glods.find_roots(rates, [(0, None)] * 3, rng=seed).xl
    np.testing.assert_allclose(np.sort(roots[:, 0]), [0.11 / 3e-7, 1e6], rtol=1e-6)


def test_a_cost_that_rises_with_its_reals_has_no_row_off_the_limit(seed):
    draw = np.random.default_rng(0)
    weights = draw.integers(2, 9, 4)
    total = weights @ draw.integers(1, 10, 4)
    centre, costs, gains = draw.uniform(0, 12, 4), draw.uniform(1, 5, 4), draw.uniform(0.5, 2, 4)

    def design(x):
        cost = costs @ (x[:4] - centre) ** 2 + 5 * x[4] + 3 * x[5]
        return glods.Outcome(cost, ge=[x[4] * x[5] * (1 + gains @ x[:4]) - 200])

    rows = glods.minimize(
        design,
        [glods.Integer(0, 12)] * 4 + [(0.1, 30)] * 2,
        constraints=optimize.LinearConstraint([*weights, 0, 0], total, total),
        rng=seed,
    ).xl
    np.testing.assert_allclose(rows[:, 4] * rows[:, 5] * (1 + rows[:, :4] @ gains), 200, rtol=1e-4)


def test_a_capacity_far_beyond_the_root_at_zero(seed):
    roots = glods.find_roots(lambda x: x * (1 - x / 1e9), [(0, None)], rng=seed).xl
    np.testing.assert_allclose(np.sort(roots[:, 0]), [0, 1e9], atol=1e-6, rtol=1e-9)


def test_printed_equations_of_unlike_steepness_keep_one_branch(seed):
    def equations(z):
        return np.round([1e3 * (z[0] - np.sin(z[1])), 0.1 * (z[1] + z[0] ** 3 - z[2])], 6)

    bounds = [(-2, 2), (-2, 2), (-1, 1)]
    diagram = glods.sweep(equations, bounds, along=2, returns="equations", rng=seed)
    assert (len(diagram.branches), diagram.events) == (1, [])
