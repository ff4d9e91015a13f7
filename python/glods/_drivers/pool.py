"""The pool behind `workers=<count>`. It lasts for one run, and leaves no process behind."""

from __future__ import annotations

import concurrent.futures
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from glods._base.checks import require
from glods._core import CompiledObjective
from glods._drivers.objective import Objective


def _prepare_worker(parent: int) -> None:
    # The parent hears Ctrl-C, and ends the workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=leave_with_parent, daemon=True).start()


def _process_pool(objective: Objective, workers: int) -> Any:
    settings: dict[str, Any] = {
        "max_workers": workers,
        "initializer": _prepare_worker,
        "initargs": (os.getpid(),),
    }
    try:
        loky = require("loky", "parallel", "Sending a lambda or a local function to workers")
    except ImportError:
        try:
            pickle.dumps(objective)
        except (pickle.PicklingError, AttributeError, TypeError):
            pass
        else:
            context = multiprocessing.get_context()
            return concurrent.futures.ProcessPoolExecutor(mp_context=context, **settings)
        raise
    return loky.ProcessPoolExecutor(**settings)


def _kill(pool: Any) -> None:
    if type(pool).__module__.startswith("loky"):
        pool.shutdown(wait=True, kill_workers=True)
        return
    # The standard pool has no public way to end its workers before Python 3.14.
    processes = list((getattr(pool, "_processes", None) or {}).values())
    for process in processes:
        process.kill()
    pool.shutdown(wait=bool(processes), cancel_futures=True)


@contextmanager
def own_pool(objective: Objective, workers: int) -> Iterator[concurrent.futures.Executor]:
    # A compiled objective releases the GIL, and its address means nothing to another process.
    if isinstance(objective.function, CompiledObjective):
        pool = concurrent.futures.ThreadPoolExecutor(workers)
    else:
        pool = _process_pool(objective, workers)
    try:
        yield pool
    except BaseException:
        _kill(pool)
        raise
    pool.shutdown()
