"""How well asynchronous workers are used. Run `python -m bench.parallel --help`.

The objective is Styblinski-Tang in 4 variables, with 16 minimisers, and sleeps for 20 to 180 ms.
"""

from __future__ import annotations

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import glods
from bench.suites import styblinski_tang
from glods._base.arrays import Array

_ROOTS = np.array([-2.903534, 2.746803])
_WANTED = 15


def _trial(workers: int, speed: float, seed: int) -> tuple[float, float, int]:
    """Return the share of the time that workers were busy, the seconds to 15, and the count."""
    random = np.random.default_rng(seed)
    naps: list[float] = []
    reached: list[float] = []

    def objective(x: Array) -> float:
        naps.append(nap := random.uniform(0.02, 0.18) / speed)
        time.sleep(nap)
        return styblinski_tang(x)

    def callback(progress: glods.Progress) -> None:
        if progress.minima >= _WANTED:
            reached.append(time.perf_counter() - start)

    start = time.perf_counter()
    with ThreadPoolExecutor(workers) as pool:
        xl = glods.find_minima(
            objective, [(-5, 5)] * 4, maxfev=4000, workers=pool, callback=callback, rng=seed
        ).xl
    busy = sum(naps) / (workers * (time.perf_counter() - start))
    is_true = (abs(xl[..., np.newaxis] - _ROOTS).min(axis=2) < 0.01).all(axis=1)
    found = len(np.unique(np.sign(xl[is_true]), axis=0))
    return busy, speed * min(reached, default=np.inf), found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="they run side by side")
    parser.add_argument("--speed", type=float, default=1, help="shorten the sleeps by this factor")
    given = parser.parse_args()
    print("workers  busy  fewest found  median seconds to 15 minimisers  speed-up")
    alone = None
    for workers in (1, 4, 16, 64):
        # More threads than this would wait for the interpreter, and not for the objective.
        with ThreadPoolExecutor(min(given.seeds, 320 // workers)) as pool:
            trials = pool.map(partial(_trial, workers, given.speed), range(given.seeds))
            busy, seconds, found = np.transpose(list(trials))
        median = np.median(seconds)
        alone = alone or median
        print(
            f"{workers:7}  {busy.mean():4.0%}  {found.min():12.0f}  {median:31.1f}"
            f"  {alone / median:8.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
