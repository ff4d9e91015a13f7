"""The lowest values of each problem. Run `python -m bench.real.references` to find them again.

Long runs of several solvers are pooled. An end counts once a solver that shares nothing with glods
has come back to its value from nearby points, so that it is no saddle and no unfinished descent.
"""

from __future__ import annotations

import argparse
import functools
import json
import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from bench.real import catalogue, solvers
from bench.real.problem import Problem
from bench.suites import DATA
from bench.trials import run_all
from glods._base.arrays import Array

FILE = DATA / "real_values.json"
KEPT = 10
_BUDGET = 6_000
_MOST_CANDIDATES = 60


class Reference(NamedTuple):
    """Values that are closer than `tolerance` count as one."""

    values: list[float]
    tolerance: float


@functools.cache
def reference_of(name: str) -> Reference:
    published = catalogue.load(name).published
    if published is not None:
        # A tenth in the log likelihood is of no statistical weight.
        return Reference([published], 0.1)
    return Reference(**json.loads(FILE.read_text())[name])


def share_of_lowest(name: str, values: Any) -> float:
    """Return the share of a problem's lowest values that are among these."""
    lowest, tolerance = reference_of(name)
    return float((np.abs(np.reshape(values, (-1, 1)) - lowest) <= tolerance).any(axis=0).mean())


def _distinct(values: Any, tolerance: float) -> list[int]:
    kept: list[int] = []
    for place in np.argsort(values):
        if not kept or values[place] > values[kept[-1]] + 2 * tolerance:
            kept.append(place)
    return kept


def _confirmed(problem: Problem, x: Array, tolerance: float) -> float:
    """Return the value at which descents from around the point stop gaining, or infinity."""
    random, (lower, upper) = np.random.default_rng(0), problem.bounds.T
    unit, value = (x - lower) / (upper - lower), np.inf
    for _ in range(8):
        start = (unit + 1e-4 * random.normal(size=len(x))).clip(0, 1)
        end = optimize.minimize(
            lambda place: problem.value(lower + place * (upper - lower)) / (1e5 * tolerance),
            start,
            method="SLSQP",
            jac="3-point",
            bounds=None if problem.is_periodic else [(0, 1)] * len(x),
            options={"ftol": 1e-13, "maxiter": 500},
        )
        if abs(1e5 * tolerance * end.fun - value) < tolerance / 10:
            return float(value)
        unit, value = end.x % 1 if problem.is_periodic else end.x, 1e5 * tolerance * end.fun
    return np.inf


def _pool(name: str) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    problem = catalogue.load(name)
    budget = _BUDGET * problem.simplex
    ends = [
        solvers.run_glods(problem, problem.fun, preset=preset, maxfev=budget, rng=1000).xl
        for preset in ("all", "best")
    ]
    for solver in ("lbfgsb" if problem.returns == "value" else "least_squares", "bobyqa"):
        ends.append(solvers.restart(solver, solvers.VectorCounter(problem, budget), 1000))
    points = np.concatenate(ends)
    values = np.array([problem.value(x) for x in points])
    low, high = problem.bounds.T
    samples = np.random.default_rng(0).uniform(low, high, (200, len(low)))
    height = np.nanmedian([problem.value(x) for x in samples]) - values.min()
    tolerance = float(f"{1e-5 * min(height, np.abs(np.sort(values)[:30]).max()):.1g}")
    candidates = _distinct(values, tolerance)[:_MOST_CANDIDATES]
    confirmed = np.array([_confirmed(problem, points[place], tolerance) for place in candidates])
    confirmed = confirmed[np.isfinite(confirmed)]
    lowest = confirmed[_distinct(confirmed, tolerance)][:KEPT]
    return {"values": [float(f"{value:.10g}") for value in lowest], "tolerance": tolerance}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", type=int, default=0)
    parser.add_argument("--problems", nargs="+", help="only these, and keep the others")
    given = parser.parse_args()
    names = given.problems or [
        name
        for use in catalogue.USES
        for title, family in catalogue.families(use).items()
        for name in family
        if title not in ("systems", "equations", "kinetics")
    ]
    table = json.loads(FILE.read_text()) if given.problems else {}
    table.update(zip(names, run_all(_pool, names, "references", given.processes), strict=True))
    lines = (f' "{name}": {json.dumps(row)}' for name, row in table.items())
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
