import time
from concurrent.futures import CancelledError

import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import BOX

import glods

LOCAL = {"dashboard_address": None, "silence_logs": 50}


def test_bulky_arguments_and_futures_reach_real_workers_once(tmp_path):
    class Table:
        def __setstate__(self, state):
            vars(self).update(state)
            with open(tmp_path / "marks", "a") as file:
                file.write("x")

    table = Table()
    table.numbers = np.ones(500_000)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster,
        Client(cluster) as client,
    ):
        arguments = (table, client.scatter(np.array([2.0, 3.0])))
        result = glods.minimize(
            lambda x, table, far: np.sum((x - far - table.numbers[0]) ** 2),
            BOX,
            args=arguments,
            workers=client,
            maxfev=60,
        )
    assert result.x == pytest.approx([3, 4], abs=1e-4)
    assert len((tmp_path / "marks").read_text()) == 2


def test_an_adaptive_cluster_grows():
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **LOCAL) as cluster,
        Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=3, interval="100ms", target_duration="100ms")
        result = glods.minimize(
            lambda x: time.sleep(0.2) or x @ x,
            BOX,
            workers=client,
            maxfev=300,
            callback=lambda _: len(client.nthreads()) == 3,
        )
    assert result.status == 5


def test_a_clients_executor_has_the_clusters_size(tmp_path):
    def meet(x):
        (tmp_path / repr(x)).touch()
        end = time.monotonic() + 30
        while len(list(tmp_path.iterdir())) < 12 and time.monotonic() < end:
            time.sleep(0.01)
        return len(list(tmp_path.iterdir()))

    with Client(n_workers=1, threads_per_worker=12, processes=False, **LOCAL) as client:
        assert glods.minimize(meet, BOX, workers=client.get_executor(), maxfev=12).fun == 12


def test_an_empty_cluster_ends_at_maxtime():
    with Client(n_workers=0, processes=False, **LOCAL) as client:
        result = glods.minimize(sum, BOX, workers=client, maxtime=0.3)
    assert (result.status, result.nfev) == (2, 0)


def test_a_cancelled_evaluation_is_explained():
    with Client(n_workers=1, threads_per_worker=2, processes=False, **LOCAL) as client:
        data = client.scatter(1.0)
        with pytest.raises(CancelledError, match="cancelled from outside"):
            glods.minimize(
                lambda x, _: time.sleep(0.05) or x @ x,
                BOX,
                args=(data,),
                workers=client,
                maxfev=500,
                callback=lambda _: client.cancel(data),
            )
