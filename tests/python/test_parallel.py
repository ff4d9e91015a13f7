import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from helpers import BOX, HIMMELBLAU_MINIMISERS, PRESETS, assert_rows, himmelblau

import glods


def worker_processes():
    children = psutil.Process().children(recursive=True)
    alive = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
    return {child.pid for child in alive if "resource_tracker" not in " ".join(child.cmdline())}


@pytest.mark.parametrize("preset", PRESETS)
def test_batch_modes_make_the_same_run(preset):
    def vectorized(x):
        assert x.shape[0] == 2
        return np.array([himmelblau(point) for point in x.T])

    options = {"maxfev": 301, "batch_size": 6, "preset": preset}
    expected = glods.minimize(himmelblau, BOX, workers=map, **options)
    assert expected.nfev == 301
    assert glods.minimize(vectorized, BOX, vectorized=True, **options) == expected
    assert glods.minimize(lambda x: himmelblau(x), BOX, workers=2, **options) == expected


def test_batches_find_every_minimiser():
    assert_rows(glods.find_minima(himmelblau, BOX, vectorized=True).xl, HIMMELBLAU_MINIMISERS)


def rounds_to_a_row(bounds, **options):
    """Return how often a search from a guess has to wait, when no worker is ever short."""
    centre = np.linspace(1, 2, 4)

    def bowl(x):
        z = x - centre
        return np.cosh(z) @ [1, 2, 3, 4] + 0.3 * z[0] * z[1]

    optimizer = glods.Optimizer(bounds, preset="all", x0=[0.0] * len(bounds), rng=0, **options)
    rounds = 0
    while len(optimizer.result().xl) == 0:
        points = optimizer.ask(200)
        optimizer.tell(points, [bowl(x) for x in points])
        rounds += 1
    assert_rows(optimizer.result().xl, [centre])
    return rounds


@pytest.mark.parametrize("side", [(-5, 5), (-1e-3, 7.3), glods.Real(-4, 6, periodic=True)])
def test_spare_workers_shorten_a_search(side):
    # Without the cache, nothing can be evaluated ahead.
    waits = [rounds_to_a_row([side] + [(-5, 5)] * 3, cache=cache) for cache in (True, False)]
    assert waits[0] <= waits[1] - 3


@pytest.mark.parametrize("seed", [4, 37, 48])
def test_searches_that_end_side_by_side_make_one_row(seed):
    # Tips of one height take long to tell apart, and other searches end meanwhile.
    def cones(x):
        return np.sqrt((np.sin(x) ** 2).sum(axis=0))

    options = {"maxfev": 80_000, "vectorized": True, "batch_size": 100, "rng": seed}
    xl = glods.find_minima(cones, [(-5, 5)] * 3, **options).xl
    assert len(np.unique(np.round(xl), axis=0)) == len(xl) > 100


def test_a_count_of_workers_uses_other_processes_and_ends_them():
    before = worker_processes()
    result = glods.minimize(lambda x: os.getpid(), BOX, workers=2, maxfev=20)
    assert os.getpid() not in result.history.fun
    assert glods.minimize(himmelblau, BOX, workers=-1, maxfev=20).nfev == 20
    with pytest.raises(ZeroDivisionError) as caught:
        glods.minimize(lambda x: 1 / int(x[0] < 1), BOX, workers=2)
    assert caught.value.partial_result.nfev > 0
    assert worker_processes() <= before


def test_a_vectorized_objective_of_the_wrong_shape():
    with pytest.raises(ValueError, match="one value for each"):
        glods.minimize(lambda x: np.sum(x), BOX, vectorized=True)


@pytest.mark.parametrize("preset", PRESETS)
def test_no_worker_waits_for_a_slow_one(preset):
    release = threading.Event()
    calls = []

    def objective(x):
        calls.append(x)
        if len(calls) == 20 and not release.wait(30):
            raise TimeoutError("the run waited for this point")
        return himmelblau(x)

    def callback(progress):
        if progress.nfev == 60:
            release.set()

    with ThreadPoolExecutor(4) as pool:
        result = glods.minimize(
            objective, BOX, workers=pool, maxfev=200, callback=callback, preset=preset
        )
    assert result.nfev == len(calls) == 200


def test_a_process_pool_finds_every_minimiser():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        result = glods.find_minima(himmelblau, BOX, workers=pool, maxfev=1200)
    assert_rows(result.xl, HIMMELBLAU_MINIMISERS)


def test_an_error_keeps_the_values_that_were_under_way():
    finished = []

    def objective(x):
        if x[0] > 3:
            raise LookupError
        time.sleep(0.01)
        finished.append(x)
        return himmelblau(x)

    with ThreadPoolExecutor(8) as pool, pytest.raises(LookupError) as caught:
        glods.find_minima(objective, BOX, workers=pool)
    assert caught.value.partial_result.nfev == len(finished) > 0


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        Client(cluster) as made,
    ):
        yield made


def test_dask_loses_nothing_when_a_worker_is_killed(client, tmp_path):
    victim = psutil.Process(next(iter(client.run(os.getpid).values())))

    def callback(progress):
        if progress.nfev == 100:
            victim.kill()

    def objective(x):
        return (x[0] ** 2 - 1) ** 2 + x[1] ** 2

    log = tmp_path / "run.jsonl"
    result = glods.find_minima(
        objective, BOX, workers=client, maxfev=500, callback=callback, checkpoint=log
    )
    assert victim.pid not in client.run(os.getpid).values()
    assert (result.nfev, result.nfail, log.read_text().count('"x"')) == (500, 0, 500)
    assert_rows(result.xl, [(-1, 0), (1, 0)])

    with pytest.raises(ZeroDivisionError):
        glods.find_minima(lambda x: 1 / int(x[0] < 3), BOX, workers=client)
    assert not any(client.processing().values())


@pytest.mark.parametrize(
    ("setup", "body"),
    [
        ("lock = threading.Lock()", "with lock:\n        return x @ x"),
        (
            "def square(v):\n    return v * v",
            "with ProcessPoolExecutor(1) as pool:\n        return sum(pool.map(square, x))",
        ),
    ],
)
def test_an_objective_that_cannot_be_pickled_gets_advice(setup, body, tmp_path):
    imports = "import threading, glods\nfrom concurrent.futures import ProcessPoolExecutor"
    call = "if __name__ == '__main__':\n    glods.minimize(f, [(0, 1)], workers=2, maxfev=4)"
    (tmp_path / "job.py").write_text(f"{imports}\n{setup}\ndef f(x):\n    {body}\n{call}")
    (tmp_path / "main.py").write_text(f"import glods\nfrom job import f\n{call}")
    script, module = (
        subprocess.run(
            [sys.executable, name], cwd=tmp_path, capture_output=True, text=True, timeout=99
        )
        for name in ("job.py", "main.py")
    )
    assert "into a module that the script imports" in script.stderr
    assert module.returncode == 0, module.stderr
