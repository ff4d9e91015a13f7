"""No exact derivative is refused, however its function is worn, and a wrong one still is."""

import warnings
import zlib

import numpy as np
import pytest
from scipy import optimize
from scipy.sparse.linalg import aslinearoperator

import glods

TIMES = np.linspace(0, 60, 31)
BOX = [(1, 100), (0.01, 0.3)]


def cooling(p):
    return p[0] * np.exp(-p[1] * TIMES)


def slopes(p):
    return np.column_stack([cooling(p) / p[0], -TIMES * cooling(p)])


def jittered(values, p):
    return values + 1e-4 * np.random.default_rng(zlib.crc32(p.tobytes())).normal(size=values.shape)


WEARS = {
    "offset": lambda values, p: (values + 1e6) - 1e6,
    "single": lambda values, p: np.float32(values + 293.15) - np.float32(293.15),
    "rounded": lambda values, p: values.round(3),
    "jitter": jittered,
}
FAULTS = {
    "sign": lambda jac: jac * [1, -1],
    "factor": lambda jac: jac * [1.5, 1],
    "order": lambda jac: jac[..., ::-1],
}


def solve(job, wear, fault, seed):
    data = cooling([60, 0.1])
    if job == "vector":
        both = lambda p: (wear(cooling(p), p) - data, fault(slopes(p)))  # noqa: E731
        return glods.least_squares(both, BOX, jac=True, maxfev=150, rng=seed)
    both = lambda p: (wear(cooling(p).sum(keepdims=True), p)[0], fault(slopes(p).sum(axis=0)))  # noqa: E731
    return glods.minimize(both, BOX, jac=True, maxfev=150, rng=seed)


@pytest.mark.parametrize("wear", WEARS)
@pytest.mark.parametrize("job", ["number", "vector"])
def test_exact_derivatives_are_taken(job, wear):
    for seed in range(25):
        assert solve(job, WEARS[wear], lambda jac: jac, seed).njev > 100


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("wear", WEARS)
@pytest.mark.parametrize("job", ["number", "vector"])
def test_wrong_derivatives_are_refused(job, wear, fault):
    for seed in range(5):
        with pytest.raises(ValueError, match="jac is wrong"):
            solve(job, WEARS[wear], FAULTS[fault], seed)


@pytest.mark.parametrize("wear", WEARS)
def test_the_jac_of_a_constraint(wear):
    def run(jac):
        limit = {"type": "ineq", "fun": lambda p: WEARS[wear](cooling(p), p) + 1, "jac": jac}
        return glods.minimize(sum, BOX, constraints=limit, maxfev=5)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run(slopes)
    with pytest.warns(UserWarning, match="is not used"):
        run(lambda p: -slopes(p))


def test_a_linear_operator():
    fit = glods.least_squares(
        lambda p: cooling(p) - cooling([60, 0.1]),
        BOX,
        jac=lambda p: aslinearoperator(slopes(p)),
        maxfev=100,
    )
    assert fit.x == pytest.approx([60, 0.1])


def test_a_vectorised_complex_jacobian():
    def both(p):
        values = (p[0] + 1j * p[1])[np.newaxis] * np.array([[1], [2j]]) - np.array(
            [[2 + 3j], [4j - 6]]
        )
        return values, np.array([[1, 1j], [2j, -2]])[..., np.newaxis].repeat(p.shape[1], axis=2)

    fit = glods.least_squares(both, [(0, 5)] * 2, jac=True, vectorized=True, maxfev=300)
    assert fit.x == pytest.approx([2, 3])


@pytest.mark.parametrize("is_dict", [True, False])
def test_the_jac_of_a_constraint_by_name(is_dict):
    calls = []

    def jac(p):
        calls.append(p)
        return {"b": -2 * p["b"], "a": -2 * p["a"]}

    def room(p):
        return 2 - p["a"] ** 2 - p["b"] ** 2

    disc = optimize.NonlinearConstraint(room, 0, np.inf, jac=jac)
    limit = {"type": "ineq", "fun": room, "jac": jac} if is_dict else disc
    result = glods.minimize(
        lambda p: p["a"] + p["b"], {"a": (-2, 2), "b": (-2, 3)}, constraints=limit, maxfev=200
    )
    assert result.fun == pytest.approx(-2)
    assert len(calls) > 2
