"""Small budgets: basins that are located but not verified, and a looser xtol."""

import pickle

import numpy as np
import pytest

import glods
from glods._cli import main

BOUNDS = {"a": (-2, 2.2), "fun": (-2, 2.3)}
BOX = list(BOUNDS.values())
TILTS = (0.2, 0.5)
# Along each axis, the outer roots of the derivative.
DIPS = [np.sort(np.roots([4, 0, -4, tilt]).real)[::2] for tilt in TILTS]
MINIMISERS = np.array([(a, b) for a in DIPS[0] for b in DIPS[1]])


def wells(x):
    x = np.array(list(x.values())) if isinstance(x, dict) else x
    return np.sum((x**2 - 1) ** 2 + TILTS * x)


def nearest(x):
    return int(np.argmin(abs(MINIMISERS - x).max(axis=1)))


def with_candidates(bounds=BOX, **options):
    """How much a budget locates is a score, so this takes the first that has located two basins."""
    runs = (glods.find_minima(wells, bounds, maxfev=most, **options) for most in range(50, 140, 10))
    return next(run for run in runs if len(run.candidates) >= 2)


@pytest.mark.parametrize("options", [{}, {"workers": map, "batch_size": 4}, {"model": False}])
@pytest.mark.parametrize("rng", range(3))
def test_each_basin_is_named_once_and_near_its_minimiser(options, rng):
    result = glods.find_minima(wells, BOX, maxfev=130, rng=rng, **options)
    named = [nearest(x) for x in [*result.xl, *(item.x for item in result.candidates)]]
    assert 0 < len(named) == len(set(named))
    assert [item.fun for item in result.candidates] == sorted(wells(c.x) for c in result.candidates)
    for item in result.candidates:
        assert (abs(item.x - MINIMISERS[nearest(item.x)]) <= 2 * item.error).all()


def test_plenty_leaves_no_candidate():
    result = glods.find_minima(wells, BOX)
    assert len(result.candidates) == 0
    assert len(result.xl) == 4


def test_a_later_call_verifies_them_first():
    first = with_candidates()
    later = glods.find_minima(wells, BOX, known=first, maxfev=1, rng=1)
    assert [item.fun for item in later.candidates] == [item.fun for item in first.candidates]
    later = glods.find_minima(wells, BOX, known=first, maxfev=300, rng=1)
    assert {nearest(item.x) for item in first.candidates} <= set(map(nearest, later.xl))


def test_they_are_stored_and_shown(tmp_path, capsys):
    result = with_candidates(BOUNDS, checkpoint=tmp_path / "log")
    count = len(result.candidates)
    assert pickle.loads(pickle.dumps(result)) == result
    assert glods.load(tmp_path / "log").candidates == result.candidates
    assert list(result.candidates[0].params.values()) == result.candidates[0].x.tolist()
    assert repr(result).count("\ncandidate") == count
    main(["show", str(tmp_path / "log"), "--csv", "--candidates"])
    header, *lines = capsys.readouterr().out.split()
    assert header.endswith(",verified")
    assert sum(line.endswith(",False") for line in lines) == count


def test_frames_have_them_on_request():
    pytest.importorskip("pandas")
    result = with_candidates(BOUNDS)
    assert len(result.to_frame()) == len(result.xl)
    frame = result.to_frame(candidates=True)
    assert frame[~frame.verified].fun_.tolist() == [item.fun for item in result.candidates]
    assert frame.a.tolist()[-1] == result.candidates[-1].params["a"]


def test_plots_mark_them():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = with_candidates()
    for plot in (glods.plot.landscape, glods.plot.minimisers):
        assert "candidates" in plot(result, ax=figure.add_subplot()).get_legend_handles_labels()[1]


def test_a_callback_counts_them():
    counts = []
    result = with_candidates(callback=lambda progress: counts.append(progress.candidates))
    assert counts[-1] == len(result.candidates)


def test_a_prediction_is_no_evidence():
    assert with_candidates().unseen > 0.5


@pytest.mark.parametrize("xtol", [1e-4, 1e-3, 1e-2])
def test_a_loose_xtol_is_met(xtol):
    def residuals(x):
        return np.append(x**2 - 1, 0.3 * (x - 0.5))

    result = glods.find_minima(wells, BOX, xtol=xtol)
    assert sorted(map(nearest, result.xl)) == [0, 1, 2, 3]
    assert all(abs(x - MINIMISERS[nearest(x)]).max() <= 4.3 * xtol for x in result.xl)
    fits = glods.least_squares(residuals, BOX, xtol=xtol, preset="all")
    dips = np.sort(np.roots([4, 0, -3.82, -0.09]).real)[::2]
    assert len(fits.xl) == 4
    assert abs(fits.xl[..., np.newaxis] - dips).min(axis=2).max() <= 4.3 * xtol
