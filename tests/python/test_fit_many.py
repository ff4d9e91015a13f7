"""fit_many, against the truth of simulated data and against SciPy from that truth."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import ROOT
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
    # The count is a lower bound, so a set may lack its rival now and then.
    assert np.mean(fit(data, beyond_nyquist).rivals > 0) > 0.5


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
    np.testing.assert_array_equal(fit(data, model=counted, rng=None, checkpoint=log).x, whole.x)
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
        ({"model": lambda *own: wave(*own) / abs(wave(*own)).sum()}, "axis=-1"),
        ({"bounds": {"frequency": (1, 9), "height": (0, 3), "damping": (0, 1)}}, "model's order"),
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


def test_only_empty_sets():
    fits = fit(np.full((3, T.size), np.nan))
    assert not fits.success.any()
    assert np.isnan(fits.x).all()


def test_a_list_of_masked_sets_and_a_series():
    pandas = pytest.importorskip("pandas")
    truths, data = simulate(4, noise=0)
    data[:, 3] = 99
    sets = [np.ma.masked_equal(y, 99) for y in data]
    fits = glods.fit_many(wave, pandas.Series(T), sets, BOUNDS, vectorized=True)
    np.testing.assert_allclose(fits.x, truths, rtol=1e-5)


def test_a_checkpoint_refuses_a_model_that_has_changed_only_at_its_fits(tmp_path):
    (truths, data), log = simulate(10), tmp_path / "fits.jsonl"
    fit(data, checkpoint=log)

    def changed(t, height, frequency, damping):
        is_near = np.hypot(height - truths[0, 0], frequency - truths[0, 1]) < 0.1
        return wave(t, height, frequency, damping) + is_near

    with pytest.raises(ValueError, match="another model"):
        fit(data, model=changed, checkpoint=log)


def share_worse_than_the_truth(model, truths, data, fits, loss=np.square):
    sums = loss(model(T, *truths.T[:, :, None]) - data).sum(axis=1)
    return np.mean(fits.success & (fits.fun > sums))


def test_an_integer_that_trades_off_against_a_rate():
    def bolus(t, height, stages, rate):
        return height * (rate * t / stages) ** stages * np.exp(stages - rate * t)

    draw = np.random.default_rng(0)
    truths = np.c_[draw.uniform(1, 9, 200), draw.integers(2, 25, 200), draw.uniform(8, 15, 200)]
    data = bolus(T, *truths.T[:, :, None]) + draw.normal(0, 0.03, (200, T.size))
    fits = fit(data, [(0, 10), glods.Integer(1, 40), (1, 40)], bolus)
    assert share_worse_than_the_truth(bolus, truths, data, fits) < 0.03


def test_faint_waves_on_large_offsets():
    def raised(t, height, frequency, offset):
        return height * np.cos(frequency * t) + offset

    draw = np.random.default_rng(0)
    truths = draw.uniform([-2, 2, -100], [2, 17, 100], (400, 3))
    truths[:, 0] = 10 ** truths[:, 0]
    data = raised(T, *truths.T[:, :, None]) + 0.1 * truths[:, :1] * draw.normal(size=(400, T.size))
    fits = fit(data, [(0, 200), (1, 18), (-200, 200)], raised)
    assert share_worse_than_the_truth(raised, truths, data, fits) < 0.03


def test_large_spikes_under_a_robust_loss():
    truths, data = simulate(300)
    data[np.random.default_rng(0).random(data.shape) < 0.05] += 300
    fits = fit(data, [(0, 200), *BOUNDS[1:]], loss="soft_l1", f_scale=0.1)

    def soft_l1(residuals):
        return 0.02 * (np.hypot(1, residuals / 0.1) - 1)

    assert share_worse_than_the_truth(wave, truths, data, fits, soft_l1) < 0.03


def test_the_files_of_version_1_keep_opening(tmp_path):
    folder, curves = ROOT / "tests/python/released/fits_1", [0]
    truths = np.array([[1, 3], [2, 0.5], [1.5, 7]])

    def decay(t, height, rate):
        curves[0] += len(height)
        return height / (1 + rate * t)

    stored = pickle.loads((folder / "fits.pickle").read_bytes())
    np.testing.assert_allclose(stored.params["rate"], truths[:, 1], rtol=1e-6)
    t = np.arange(8) / 4
    fits = glods.fit_many(
        decay,
        t,
        decay(t, *truths.T[:, :, None]),
        {"height": (0, 5), "rate": (0, 10)},
        vectorized=True,
        checkpoint=shutil.copy(folder / "fits.jsonl", tmp_path),
    )
    np.testing.assert_array_equal(fits.x, stored.x)
    assert curves[0] < stored.nfev / 2


def test_a_model_that_jumps_at_an_unknown_onset():
    def onset(t, start, rate):
        return np.where(t > start, 2 * np.exp(-rate * (t - start)), 0)

    draw = np.random.default_rng(0)
    truths = draw.uniform([0.5, 0.5], [2.5, 3], (150, 2))
    data = onset(T, *truths.T[:, :, None]) + draw.normal(0, 0.05, (150, T.size))
    fits = fit(data, [(0, 4), (0, 9)], onset)
    assert share_worse_than_the_truth(onset, truths, data, fits) < 0.03
