"""Fits agree with SciPy's, and docs/vectors.md lists every difference."""

import math
import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import SEED, drive
from scipy import optimize
from scipy.optimize.tests import test_minpack

import glods

TIMES = np.linspace(0, 4, 40)


def decay(t, height, rate):
    return height * np.exp(-rate * t)


DATA = decay(TIMES, 2.5, 1.3) + np.random.default_rng(SEED).normal(0, 0.05, 40)
OUTLIERS = DATA + 1.5 * (np.arange(40) % 7 == 3)
# SciPy's tests that fail, each for a documented difference.
DIFFERENCES = {
    "test_pcov": "only the undetermined parameters get infinite errors",
    "test_method_argument": "method is ignored",
    "test_bounds": "method is ignored",
    "test_full_output": "infodict lacks MINPACK's factors",
    "test_data_point_number_validation": "more parameters than points are a warning",
    "test_gh4555b": "the numbers agree to about six digits",
}


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
class TestSciPysOwn(test_minpack.TestCurveFit):
    @pytest.fixture(autouse=True)
    def _with_glods(self, request, monkeypatch):
        monkeypatch.setattr(test_minpack, "curve_fit", glods.curve_fit)
        monkeypatch.setattr(optimize, "curve_fit", glods.curve_fit)
        if reason := DIFFERENCES.get(request.node.originalname):
            request.applymarker(pytest.mark.xfail(reason=reason))


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy", "arctan"])
def test_robust_losses(loss):
    robust = {"loss": loss, "f_scale": 0.2}
    ours = glods.curve_fit(decay, TIMES, OUTLIERS, [2.5, 1.3], full_output=True, **robust)
    theirs = optimize.curve_fit(
        decay, TIMES, OUTLIERS, ours[0], method="trf", full_output=True, **robust
    )
    assert ours[0] == pytest.approx(theirs[0], rel=1e-4)
    assert ours[1] == pytest.approx(theirs[1], rel=1e-2)
    assert ours[2]["fvec"] == pytest.approx(theirs[2]["fvec"], abs=1e-4)
    fit = glods.least_squares(
        lambda p, y: decay(TIMES, *p) - y,
        [(0, 9)] * 2,
        kwargs={"y": OUTLIERS},
        max_nfev=10**6,
        **robust,
    )
    assert fit.residuals == pytest.approx(decay(TIMES, *fit.x) - OUTLIERS)
    assert fit.cov == pytest.approx(theirs[1], rel=1e-2)
    assert fit.nfev < 10**6


def test_a_loss_through_ask_and_tell_and_a_checkpoint(tmp_path):
    def run(loss):
        options = {"returns": "residuals", "maxfev": 200, "checkpoint": tmp_path / "log"}
        with glods.Optimizer([(0, 9)], loss=loss, f_scale=0.3, **options) as optimizer:
            return drive(optimizer, lambda x: x - [1, 1, 1, 50])

    assert run("huber").x == run("huber").x == pytest.approx([1.1], abs=1e-5)
    with pytest.raises(ValueError, match="is for the loss"):
        run("cauchy")
    with pytest.raises(ValueError, match="loss applies only"):
        glods.minimize(sum, [(0, 1)], loss="huber")


@pytest.mark.parametrize(
    "bounds", [([0, 0], [9, 9]), [[0, 0], [9, 9]], ((0, 1), (8, 9)), ([0, 1], [8, 9])]
)
def test_bounds_that_may_be_in_scipys_form(bounds):
    with pytest.warns(UserWarning, match="is read as") as said:
        fit = glods.least_squares(lambda p: p, bounds, maxfev=9)
    assert (fit.bounds.tolist(), said[0].filename) == (np.array(bounds).tolist(), __file__)


def test_plain_bounds_and_options_that_are_not_needed():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        glods.least_squares(lambda p: p, [(0, 1), (8, 9)], maxfev=9)
        glods.minimize(sum, ((0, 1), (8, 9)), maxfev=9)
    with pytest.raises(ValueError, match="Bounds"):
        glods.least_squares(lambda p: p, ([0, 0, 0], [1, 1, 1]))
    with pytest.warns(UserWarning, match="ignores x_scale: not needed"):
        glods.least_squares(lambda p: p, [(0, 1)], x_scale="jac", maxfev=9)


def test_an_equality_gives_back_a_degree_of_freedom():
    t, y = TIMES[:20:4], DATA[:20:4]
    level = {"type": "eq", "fun": lambda p: p[0] + p[2] - 2.5}
    ours = glods.curve_fit(
        lambda t, a, k, c: decay(t, a, k) + c, t, y, [2.5, 1, 0], constraints=level
    )
    theirs = optimize.curve_fit(lambda t, a, k: decay(t, a, k) + 2.5 - a, t, y, [2.5, 1])
    assert ours[1][:2, :2] == pytest.approx(theirs[1], rel=0.01)


def test_a_series_reaches_the_model_as_it_is():
    x, y = pd.Series([0.0, 1, math.nan, 3, 4], index=list("abcde")), [1, 3, 0, 7, 9]
    popt = glods.curve_fit(lambda x, a, b: a * (x - x["b"]) + b, x, y, nan_policy="omit")[0]
    assert popt == pytest.approx([2, 3])


def test_the_shape_of_a_prediction():
    x = np.arange(6.0).reshape(2, 3)
    with pytest.raises(ValueError, match="returned the shape"):
        glods.curve_fit(lambda x, a, b: (a * x + b).T, x, 2 * x + 1)
    assert glods.curve_fit(lambda x, a: a * x.ravel(), x, 2 * x)[0] == pytest.approx([2])


def test_x0_is_a_start():
    result = glods.curve_fit(decay, TIMES, DATA, x0=[7, 0.5], full_output=True)[2]["result"]
    assert result.history.x[0].tolist() == [7, 0.5]


def test_threads_leave_the_warning_filters_alone():
    with warnings.catch_warnings(), ThreadPoolExecutor(4) as pool:
        warnings.resetwarnings()
        glods.curve_fit(
            lambda t, a, k: os.sched_yield() or decay(t, a, k), TIMES, DATA, workers=pool
        )
        assert not warnings.filters


def test_a_resumed_large_fit_warns_of_its_sketch(tmp_path):
    t = np.linspace(0, 4, 3000)
    arguments = decay, t, decay(t, 2.5, 1.3) + 0.01 * np.sin(99 * t), [2, 1]
    glods.curve_fit(*arguments, checkpoint=tmp_path / "log", maxfev=300)
    with pytest.warns(UserWarning, match="only approximate"):
        glods.curve_fit(*arguments, checkpoint=tmp_path / "log", maxfev=300)


@pytest.mark.parametrize("how", [{}, {"workers": 2}, {"workers": map}])
def test_an_exception_fails_its_point_unless_the_model_never_works(how, tmp_path):
    def narrow(t, height, rate):
        return decay(t, height, rate) if 0.5 < rate < 2 else {}[rate]

    popt = glods.curve_fit(narrow, TIMES, DATA, [2, 1], maxfev=300, **how)[0]
    assert popt == pytest.approx(optimize.curve_fit(decay, TIMES, DATA)[0], rel=1e-4)
    with pytest.raises(ZeroDivisionError):
        glods.curve_fit(
            lambda t, a: 1 // 0, TIMES, DATA, maxfev=30, checkpoint=tmp_path / "log", **how
        )
    assert glods.load(tmp_path / "log").nfev == 0


@pytest.mark.parametrize(
    ("origin", "span", "count"), [(2460000, 0.3, 40), (1.7e9, 60, 40), (1.7e9, 600, 2000)]
)
def test_a_line_far_from_the_origin(origin, span, count):
    x = np.linspace(0, span, count)
    y = 3 * x / span + np.random.default_rng(SEED).normal(0, 0.1, count)
    popt, pcov = glods.curve_fit(lambda x, a, b: a * x + b, origin + x, y)
    slopes, covariance = np.polyfit(x, y, 1, cov=True)
    assert abs(popt[0] - slopes[0]) < 0.02 * covariance[0, 0] ** 0.5
    assert pcov[0, 0] == pytest.approx(covariance[0, 0], rel=0.02)


def test_complex_data_residuals_and_equations():
    def circuit(w, series, parallel, capacity):
        return series + parallel / (1 + 1j * w * parallel * capacity)

    w = np.geomspace(0.1, 100, 25)
    assert glods.curve_fit(circuit, w, circuit(w, 2, 8, 0.05))[0] == pytest.approx([2, 8, 0.05])
    fit = glods.least_squares(lambda p: p * [1, 1j] - (3 + 4j), [(0, 9)] * 2, maxfev=99)
    assert fit.residuals == pytest.approx([0, -3, -4, 0], abs=1e-6)
    for how in ({}, {"vectorized": True}):
        roots = glods.find_roots(lambda v: [(v[0] + 1j * v[1]) ** 3 - 1], [(-2, 2)] * 2, **how)
        assert len(roots.xl) == 3


@pytest.mark.parametrize("seed", range(3))
def test_a_best_fit_at_infinity_is_returned_with_a_warning(seed):
    t = np.linspace(1, 5, 9)
    with pytest.warns(UserWarning, match="could not be estimated"):
        popt, pcov = glods.curve_fit(
            lambda t, a, b: a * t / (b + t), t, t + 0.01 * t * t, bounds=(0, np.inf), rng=seed
        )
    assert popt[0] / popt[1] == pytest.approx((t + 0.01 * t * t) @ t / (t @ t), rel=1e-3)
    assert np.isinf(pcov).all()


def test_a_good_guess_needs_few_calls():
    def peak(t, height, centre, width, base):
        return height * np.exp(-(((t - centre) / width) ** 2)) + base

    arguments = (
        peak,
        TIMES,
        peak(TIMES, 3, 2, 0.5, 1) + 0.02 * np.sin(9 * TIMES),
        [2.5, 2.1, 0.6, 0.8],
    )
    ours = glods.curve_fit(*arguments, maxfev=100)[0]
    assert ours == pytest.approx(optimize.curve_fit(*arguments)[0], rel=1e-5)
