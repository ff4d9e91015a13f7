"""Large inputs: many residuals, bulky arguments and a huge ask. Run `python -m bench.sizes`."""

from __future__ import annotations

import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import glods
from glods._base.arrays import Array

_TIMES = np.linspace(0, 1, 100_000)
_POWERS = np.cos(np.outer(_TIMES, np.arange(10) * 3))
_DATA = np.exp(_POWERS @ np.linspace(-0.3, 0.3, 10)) + np.random.default_rng(0).normal(
    0, 0.1, 100_000
)


def _own_milliseconds(solve: Callable[[Callable[[Array], Array]], object]) -> float:
    spans = []

    def residuals(x: Array) -> Array:
        start = time.perf_counter()
        values = np.exp(_POWERS @ x) - _DATA
        spans.append(time.perf_counter() - start)
        return np.asarray(values)

    start = time.perf_counter()
    solve(residuals)
    return 1e3 * (time.perf_counter() - start - sum(spans)) / len(spans)


def _timed(label: str, work: Callable[[], object]) -> None:
    start = time.perf_counter()
    work()
    print(f"{label}: {time.perf_counter() - start:.2f} s")


def _bowl(x: Array, table: Array) -> float:
    return float(x @ x + table[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        own = _own_milliseconds(
            lambda fun: glods.least_squares(fun, [(-1, 2)] * 10, maxfev=20_000, checkpoint=log)
        )
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        print(
            f"100,000 residuals: {own:.2f} ms a call, {peak:.0f} MB, "
            f"a log of {log.stat().st_size / 1e6:.0f} MB"
        )
    peer = _own_milliseconds(lambda fun: least_squares(fun, np.full(10, 0.5), bounds=(-1, 2)))
    print(f"SciPy's least_squares: {peer:.2f} ms a call")
    for size in (1, 5_000_000):
        table = np.zeros(size)
        options: dict[str, Any] = {"args": (table,), "workers": 2, "maxfev": 300}
        _timed(
            f"2 workers, {table.nbytes / 1e6:.0f} MB of args",
            partial(glods.minimize, _bowl, [(-1, 2)] * 2, **options),
        )
    for count in (100_000, 1_000_000):
        optimizer = glods.Optimizer([(-1, 2)] * 3, maxfev=10**7)
        for turn in ("first", "second"):
            start = time.perf_counter()
            points = optimizer.ask(count)
            print(f"the {turn} ask({count:,}): {time.perf_counter() - start:.2f} s")
            optimizer.tell(points, np.cos(9 * points).sum(axis=1))


if __name__ == "__main__":
    main()
