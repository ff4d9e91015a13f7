"""Unknown noise levels, easy fits, the guess among equals, and the curvature at each row."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import glods

TIMES = np.linspace(0, 4, 30)
LABELS = ["fine"] * 30 + [7] * 30
BOX = [(0, 10), (0, 5)]


def model(p):
    return np.append(p[0] * np.exp(-p[1] * TIMES), p[0] * (1 - np.exp(-p[1] * TIMES)))


DATA = model([2.5, 1.3]) + np.random.default_rng(0).normal(0, np.repeat([0.01, 0.3], 30))


def residuals(p):
    return model(p) - DATA


def jacobian(p):
    return np.column_stack([residuals(p + 1e-30j * axis).imag * 1e30 for axis in np.eye(2)])


def likelihood(x):
    """Over the parameters and the logarithms of the two levels."""
    return -stats.norm.logpdf(residuals(x), scale=np.repeat(np.exp(x[2:]), 30)).sum()


TRUTH = optimize.minimize(likelihood, [2.5, 1.3, -4, -1], jac="3-point")


@pytest.mark.parametrize("options", [{}, {"jac": jacobian}, {"workers": map}])
def test_the_levels_are_those_of_the_full_likelihood(options):
    fit = glods.least_squares(residuals, BOX, noise_groups=LABELS, **options)
    assert fit.success
    assert fit.x == pytest.approx(TRUTH.x[:2], rel=1e-5)
    assert [fit.fun, fit.funl[0], fit.history.fun.min()] == pytest.approx([TRUTH.fun] * 3)
    assert fit.sigma == pytest.approx(
        dict(zip(["fine", 7], np.exp(TRUTH.x[2:]), strict=True)), 1e-4
    )
    assert fit.residuals == pytest.approx(residuals(fit.x))
    weighted = jacobian(fit.x) / np.repeat(list(fit.sigma.values()), 30)[:, np.newaxis]
    assert fit.cov == pytest.approx(np.linalg.inv(weighted.T @ weighted) * 60 / 58, rel=0.02)
    assert fit.hessl[0] == pytest.approx(weighted.T @ weighted, rel=0.02)


def test_levels_work_with_the_rest(tmp_path):
    options = {"noise_groups": LABELS, "checkpoint": tmp_path / "log"}
    glods.least_squares(residuals, BOX, maxfev=30, **options)
    fit = glods.least_squares(residuals, BOX, maxfev=300, **options)
    stored = glods.load(tmp_path / "log")
    assert fit.fun == pytest.approx(TRUTH.fun)
    assert stored.history.fun == pytest.approx(fit.history.fun)
    assert stored.sigma == {"fine": fit.sigma["fine"], "7": fit.sigma[7]}
    assert (stored.covl == fit.covl).all()
    assert pickle.loads(pickle.dumps(fit)) == fit
    with pytest.raises(ValueError, match="other noise_groups"):
        glods.least_squares(residuals, BOX, **options | {"noise_groups": [0, 1] * 30})
    early = glods.least_squares(residuals, BOX, noise_groups=LABELS, f_target=TRUTH.fun + 1)
    assert early.status == 3
    assert TRUTH.fun <= early.fun <= TRUTH.fun + 1
    popt, pcov = glods.curve_fit(lambda _, *p: model(p), DATA, DATA, [2, 1], noise_groups=LABELS)
    assert popt == pytest.approx(fit.x, rel=1e-5)
    assert pcov == pytest.approx(fit.cov, rel=1e-3)


def test_within_is_in_units_of_the_likelihood():
    def rivals(x):
        return np.array([x[0] ** 2 - 1, 0.1 * (x[0] - 0.5), 0.1, 0.2, 0.3])

    options = {"noise_groups": [0, 0, 0, 1, 1], "preset": "all"}
    gap = np.ptp(glods.least_squares(rivals, [(-2, 2)], **options).funl)
    for part, count in ((0.9, 1), (1.1, 2)):
        assert len(glods.least_squares(rivals, [(-2, 2)], within=part * gap, **options).xl) == count


def test_senseless_groups():
    with pytest.raises(ValueError, match="59 labels, but the objective returned 60"):
        glods.least_squares(residuals, BOX, noise_groups=LABELS[1:])
    with pytest.raises(ValueError, match="robust loss"):
        glods.least_squares(residuals, BOX, noise_groups=LABELS, loss="huber")
    with pytest.raises(ValueError, match="only to the residuals"):
        glods.find_roots(residuals, BOX, noise_groups=LABELS)
    with pytest.raises(TypeError, match="one label for each"):
        glods.least_squares(residuals, BOX, noise_groups="fine")


@pytest.mark.parametrize("rng", range(4))
def test_a_group_that_can_be_fitted_exactly(rng):
    fit = glods.least_squares(residuals, BOX, noise_groups=[0] * 59 + [1], rng=rng)
    assert "likelihood is unbounded" in fit.message
    exact = np.append(model([2.5, 1.3])[:30], DATA[30:])
    fit = glods.least_squares(lambda p: model(p) - exact, BOX, noise_groups=LABELS, rng=rng)
    assert not fit.success
    assert "likelihood is unbounded" in fit.message


def test_an_easy_fit_ends_early_unless_maxfev_is_given():
    assert "agree on the best fit" in glods.least_squares(residuals, BOX).message
    assert glods.least_squares(residuals, BOX, maxfev=2000).nfev == 2000


@pytest.mark.filterwarnings("ignore:Another fit")
@pytest.mark.parametrize("rng", range(3))
def test_a_good_guess_beats_its_aliases(rng):
    def wave(x, height, frequency):
        return height * np.sin(frequency * x)

    x = np.float32(np.linspace(-3, 3, 21)).astype(float)
    y = wave(x, 1, 1) + np.random.default_rng(1).normal(0, 0.05, 21)
    expected = optimize.curve_fit(wave, x, y, [0.8, 1.1])[0]
    found = glods.curve_fit(wave, x, y, [0.8, 1.1], bounds=([0, -3e3], [5, 3e3]), rng=rng)[0]
    assert found == pytest.approx(expected, rel=1e-5)


CURVATURE = np.array([[2.0, 30], [30, 4000]])


def bowl(x):
    return (x[:2] - [3, 0.2]) @ CURVATURE @ (x[:2] - [3, 0.2]) / 2 + x[2]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("has_jac", [False, True])
def test_the_hessian_is_in_the_users_units(sign, has_jac):
    def jac(x):
        return sign * np.append(CURVATURE @ (x[:2] - [3, 0.2]), 1)

    bounds = [glods.Real(0.1, 100, log=True), (-1, 1), (0, 1)]
    options = {"maximize": sign < 0, "jac": jac if has_jac else None, "maxfev": 1000}
    hessian = glods.minimize(lambda x: sign * bowl(x), bounds, **options).hessl[0]
    assert hessian[:2, :2] == pytest.approx(sign * CURVATURE, rel=0.01)
    assert np.isnan(hessian[2]).all()


def test_each_fit_has_its_covariance():
    fit = glods.least_squares(residuals, BOX)
    expected = np.linalg.inv(jacobian(fit.x).T @ jacobian(fit.x)) * fit.fun / 58
    assert fit.covl[0] == pytest.approx(expected, rel=1e-4)
    assert glods.minimize(bowl, [(0, 5)] * 3, maxfev=50).covl is None


def test_an_error_wider_than_the_range_is_flagged():
    def faint(p):
        return residuals(p) + 1e-5 * p[2] * np.sin(np.arange(60))

    fit = glods.least_squares(faint, [*BOX, (-1, 1)])
    assert fit.flat[0] == 1
    assert "do not determine x[2]" in fit.message


def test_the_outcome_is_the_one_that_was_returned(tmp_path):
    def design(x):
        return glods.Outcome(x @ x, le=x[0] - 3, ge=[x[0] - 1, x[1] + 2], eq=x[1] - 0.5)

    result = glods.minimize(design, [(-4, 4)] * 2, maxfev=300, checkpoint=tmp_path / "log")
    for outcome in (result.outcome, glods.load(tmp_path / "log").outcome):
        for name, part in vars(design(result.x)).items():
            assert np.ravel(getattr(outcome, name)).tolist() == np.ravel(part).tolist()
    assert result.to_dict()["outcome"]["ge"] == result.outcome.ge.tolist()
