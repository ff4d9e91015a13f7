"""fit_many, against the truth of simulated data and against SciPy from that truth."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

import glods

T = np.linspace(0, 4, 32)
BOUNDS = [(0.1, 3), (1, 18), (0, 2)]


def wave(t, height, frequency, damping):
    return height * np.exp(-damping * t) * np.cos(frequency * t)


def simulate(count, noise=0.03):
    draw = np.random.default_rng(count)
    truths = draw.uniform([1, 2, 0.1], [2.5, 17, 0.8], (count, 3))
    return truths, wave(T, *truths.T[:, :, None]) + noise * draw.normal(size=(count, T.size))


def fit(data, bounds=BOUNDS, model=wave, **options):
    return glods.fit_many(model, T, data, bounds, **{"vectorized": True} | options)


@pytest.mark.parametrize("absolute_sigma", [False, True])
def test_fits_and_errors_agree_with_scipy_from_the_truth(absolute_sigma):
    truths, data = simulate(300)
    sigma = np.random.default_rng(0).uniform(0.02, 0.06, data.shape)
    fits = fit(data, sigma=sigma, absolute_sigma=absolute_sigma)
    assert fits.success.all()
    np.testing.assert_allclose(fits.x[:, 1], truths[:, 1], atol=0.3)
    for at in range(0, 300, 15):
        x, covariance = optimize.curve_fit(wave, T, data[at], truths[at], sigma[at], absolute_sigma)
        np.testing.assert_allclose(fits.x[at], x, rtol=1e-4)
        np.testing.assert_allclose(fits.stderr[at], np.sqrt(np.diag(covariance)), rtol=0.01)


def test_missing_points_are_left_out_and_hopeless_sets_stop_nothing():
    truths, data = simulate(12, noise=0)
    data[0], data[1, 2:], data[2, 5], data[3, [4, 9, 20]] = np.nan, np.nan, np.inf, np.nan
    fits = fit(data.reshape(3, 4, -1))
    assert fits.success.ravel().tolist() == [False] * 3 + [True] * 9
    assert np.isnan(fits.x[0, :3]).all()
    np.testing.assert_allclose(fits.x.reshape(12, 3)[3:], truths[3:], rtol=1e-5)


def test_no_sets():
    assert fit(np.empty((0, T.size))).x.shape == (0, 3)


def test_named_logarithmic_periodic_and_open_variables_with_complex_data():
    def spiral(t, height, phase, rate):
        return height * np.exp(1j * phase - rate * t)

    truths = np.random.default_rng(0).uniform([200, 0, 0.2], [900, 2 * np.pi, 3], (150, 3))
    bounds = {
        "height": (0, None),
        "phase": glods.Real(0, 2 * np.pi, periodic=True),
        "rate": glods.Real(1e-3, 1e2, log=True),
    }
    fits = fit(spiral(T, *truths.T[:, :, None]), bounds, spiral)
    assert fits.success.all()
    np.testing.assert_allclose(fits.x, truths, rtol=1e-5, atol=1e-5)
    np.testing.assert_array_equal(fits.params["rate"], fits.x[:, 2])


def test_a_robust_loss_agrees_with_scipy():
    truths, data = simulate(20)
    data[:, 7] += 3
    fits = fit(data, loss="cauchy", f_scale=0.1)
    for x, truth, y in zip(fits.x, truths, data, strict=True):
        peer = optimize.least_squares(
            lambda p, y=y: wave(T, *p) - y, truth, loss="cauchy", f_scale=0.1
        )
        np.testing.assert_allclose(x, peer.x, rtol=1e-3)


def test_an_alias_is_a_rival():
    _, data = simulate(10)
    beyond_nyquist = [BOUNDS[0], (1, 2 * np.pi / T[1] - 1), BOUNDS[2]]
    assert not fit(data).rivals.any()
    assert fit(data, beyond_nyquist).rivals.all()


def test_every_driver_gives_the_same_answer(tmp_path):
    _, data = simulate(300)
    np.save(tmp_path / "data.npy", data)
    alone = fit(data, rng=3)
    with ThreadPoolExecutor(3) as executor:
        for workers in (2, map, executor):
            other = fit(np.load(tmp_path / "data.npy", mmap_mode="r"), rng=3, workers=workers)
            np.testing.assert_array_equal(other.x, alone.x)
            assert other.nfev == alone.nfev


def test_on_dask():
    distributed = pytest.importorskip("distributed")
    _, data = simulate(20)
    with distributed.Client(processes=False, dashboard_address=None) as client:
        np.testing.assert_array_equal(fit(data, rng=1, workers=client).x, fit(data, rng=1).x)


def test_a_model_need_not_be_vectorised_and_may_fail():
    def fussy(t, height, frequency, damping):
        if damping > 1.5:
            raise ValueError("too stiff")
        return wave(t, height, frequency, damping)

    truths, data = simulate(10, noise=0)
    np.testing.assert_allclose(fit(data, model=fussy, vectorized=False).x, truths, rtol=1e-5)


def test_an_interrupted_run_resumes(tmp_path):
    _, data = simulate(600)
    whole, log, curves = fit(data, rng=1), tmp_path / "fits.jsonl", [0]

    def counted(t, *parameters, most=np.inf):
        curves[0] += len(parameters[0])
        if curves[0] > most:
            raise KeyboardInterrupt
        return wave(t, *parameters)

    with pytest.raises(KeyboardInterrupt) as caught:
        fit(data, model=lambda *own: counted(*own, most=0.9 * whole.nfev), rng=1, checkpoint=log)
    assert 0 < caught.value.partial_result.success.sum() < 600
    with log.open("a") as file:
        file.write('{"wave": 8, "se')
    curves[0] = 0
    np.testing.assert_array_equal(fit(data, model=counted, checkpoint=log).x, whole.x)
    assert curves[0] < whole.nfev / 2


def test_a_checkpoint_gives_no_stale_fit(tmp_path):
    (truths, data), log = simulate(10, noise=0), tmp_path / "fits.jsonl"
    fit(data, checkpoint=log)
    np.testing.assert_allclose(fit(data[::-1], checkpoint=log).x, truths[::-1], rtol=1e-5)
    with pytest.raises(ValueError, match="another model"):
        fit(data, model=lambda *own: 2 * wave(*own), checkpoint=log)
    with pytest.raises(ValueError, match="differs in its bounds"):
        fit(data, [(0, 4), *BOUNDS[1:]], checkpoint=log)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sigma": np.ones(5)}, "sigma has the shape"),
        ({"sigma": 0}, "positive"),
        ({"model": lambda t, *own: wave(t[1:], *own)}, "returned the shape"),
        ({"bounds": {"a": (0, 1), "b": (0, 1), "c": glods.Choice([1, 2])}}, "no Choice"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(simulate(4)[1], **options)


def test_it_prints_pickles_and_draws():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    _, data = simulate(12)
    data[5] = np.nan
    fits = fit(data.reshape(3, 4, -1), dict(zip(["<a>", "b", "c"], BOUNDS, strict=True)))
    assert "11 of 12" in repr(fits)
    assert "&lt;a&gt;" in fits._repr_html_()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fits)).x, fits.x)
    assert fits.to_frame().loc[(2, 1), "b"] == fits.x[2, 1, 1]
    shown = glods.plot.maps(fits)[1].images[0].get_array()
    np.testing.assert_array_equal(shown.filled(np.nan), fits.params["b"])
    pyplot.close("all")
