"""The solver's own time and memory for each evaluation. Run `python -m bench.speed --help`."""

from __future__ import annotations

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import nlopt
import numba
import numpy as np
from scipy import optimize

import glods
from glods._base.arrays import Array

PRESETS = ("paper", "best", "all")
RANGE = (-5.12, 3.3)
Solver = Callable[[Any, int, int], object]


def _rastrigin(size: int, x: Any) -> float:
    total = 0.0
    for index in range(size):
        total += 10 + x[index] ** 2 - 10 * np.cos(2 * np.pi * x[index])
    return total


_fast = numba.njit(_rastrigin)
COMPILED = numba.cfunc("float64(intc, CPointer(float64))")(_rastrigin)


def _glods(preset: Any, fun: Any, size: int, budget: int) -> glods.Result:
    # The paper's own rule would end the run early, and so would its batch of 4 in 2 variables.
    lasting: Any = {"search_when": "always", "search_size": budget // 40 if size == 2 else None}
    options = lasting if preset == "paper" else {}
    return glods.minimize(fun, [RANGE] * size, maxfev=budget, preset=preset, **options)


def _crs2(fun: Any, size: int, budget: int) -> None:
    nlopt.srand(0)
    solver = nlopt.opt(nlopt.GN_CRS2_LM, size)
    solver.set_lower_bounds(RANGE[0])
    solver.set_upper_bounds(RANGE[1])
    solver.set_min_objective(fun)
    solver.set_maxeval(budget)
    solver.optimize(np.full(size, np.mean(RANGE)))


def _dual_annealing(fun: Any, size: int, budget: int) -> None:
    optimize.dual_annealing(fun, [RANGE] * size, maxfun=budget, maxiter=budget, rng=0)


def own_microseconds(solver: Solver, size: int, budget: int) -> float:
    """Return the total time less the objective's, for each evaluation."""
    calls = 0

    def objective(x: Array, _gradient: object = None) -> float:
        nonlocal calls
        calls += 1
        return float(_fast(size, x))

    points = list(np.random.default_rng(0).uniform(*RANGE, (20_000, size)))
    objective(points[0])
    start = time.perf_counter()
    for x in points:
        objective(x)
    alone = (time.perf_counter() - start) / len(points)
    calls, start = 0, time.perf_counter()
    solver(objective, size, budget)
    return 1e6 * ((time.perf_counter() - start) / calls - alone)


def _compiled_microseconds(preset: str, size: int) -> float:
    start = time.perf_counter()
    calls = _glods(preset, COMPILED, size, 20_000).nfev
    return 1e6 * (time.perf_counter() - start) / calls


def _median(measure: Callable[[], float], repeats: int) -> str:
    return f"{np.median([measure() for _ in range(repeats)]):8.2f}"


def _from_python(repeats: int) -> None:
    cases = [(2, 20_000), (2, 200_000), (10, 20_000), (10, 200_000), (30, 20_000), (100, 20_000)]
    solvers: dict[str, Solver] = {preset: partial(_glods, preset) for preset in PRESETS}
    print("From Python: microseconds at (variables, evaluations) =", *cases)
    solvers |= {"crs2": _crs2, "dual_annealing": _dual_annealing}
    # The solvers take turns, so that a slow spell of the machine hits them alike.
    times = [
        [[own_microseconds(solver, *case) for solver in solvers.values()] for _ in range(repeats)]
        for case in cases
    ]
    for name, row in zip(solvers, np.median(times, axis=1).T, strict=True):
        print(f"{name:16}", *(f"{cell:8.2f}" for cell in row), flush=True)
    print("A compiled objective, its own time included, in 2 and 10 variables")
    for preset in PRESETS:
        cells = (_median(partial(_compiled_microseconds, preset, n), repeats) for n in (2, 10))
        print(f"{preset:16}", *cells)


def _import_milliseconds() -> float:
    code = (
        "import numpy, time; t = time.perf_counter(); import glods; print(time.perf_counter() - t)"
    )
    return 1e3 * float(subprocess.check_output([sys.executable, "-c", code]))


def _from_cpp(build: Path, repeats: int) -> None:
    def measure(program: str, *arguments: object) -> Array:
        command = [str(build / "bench" / "cpp" / program), *map(str, arguments)]
        rows = [subprocess.check_output(command).split() for _ in range(repeats)]
        return np.asarray(np.median(np.array(rows, dtype=float), axis=0))

    budgets = (20_000, 200_000, 2_000_000)
    print("From C++: microseconds and peak bytes at", *budgets, "evaluations")
    for preset in PRESETS:
        for size in (2, 10):
            rows = [measure("run_speed", preset, size, budget) for budget in budgets]
            if tuple(row[0] for row in rows) != budgets:
                raise RuntimeError(f"{preset} ended early in {size} variables")
            print(
                f"{preset:6}{size:3}", *(f"{row[1]:8.2f}{row[2]:5.0f}" for row in rows), flush=True
            )
    lengths = (10, 100, 1_000, 100_000)
    print("Microseconds for a query of the index / of a linear scan, at", *lengths, "points")
    for size in (2, 10):
        rows = [measure("index_speed", size, length) for length in lengths]
        print(f"{size:9}", *(f"{row[0]:8.3f} /{row[1]:8.3f}" for row in rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, help="a CMake build with GLODS_BUILD_BENCHMARKS")
    parser.add_argument("--repeats", type=int, default=3, help="each figure is their median")
    given = parser.parse_args()
    print("import glods, after NumPy, in ms:", _median(_import_milliseconds, 9))
    _from_python(given.repeats)
    if given.build:
        _from_cpp(given.build, given.repeats)


if __name__ == "__main__":
    main()
