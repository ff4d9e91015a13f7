"""Solvers that model the whole function, with their default settings.

They need `pip install pybads scikit-optimize pySOT`. Each minimises over the unit box.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from bench.scores import Stop
from glods._base.arrays import Array

Objective = Callable[[Any], float]


def _pybads(fun: Objective, size: int, budget: int, seed: int) -> None:
    from pybads import BADS

    random, ends = np.random.default_rng(seed), np.outer([0, 1, 0.05, 0.95], np.ones(size))
    while True:
        options = {"display": "off", "random_seed": int(random.integers(2**31)), "tol_mesh": 3e-3}
        options["uncertainty_handling"] = False
        BADS(fun, random.uniform(0.05, 0.95, size), *ends, options=options).optimize()


def _gaussian_process(fun: Objective, size: int, budget: int, seed: int) -> None:
    from skopt import gp_minimize

    # Its default search of the acquisition function takes seconds for each point.
    quick = {"acq_optimizer": "sampling", "n_points": 3000, "model_queue_size": 1}
    gp_minimize(fun, [(0.0, 1.0)] * size, n_calls=budget, random_state=seed, **quick)


def _pysot(fun: Objective, size: int, budget: int, seed: int) -> None:
    from poap.controller import SerialController
    from pySOT import experimental_design, optimization_problems, strategy, surrogate

    np.random.seed(seed)  # noqa: NPY002
    box = optimization_problems.Sphere(size)
    box.lb, box.ub = np.zeros(size), np.ones(size)
    controller = SerialController(fun)
    controller.strategy = strategy.DYCORSStrategy(
        budget,
        box,
        experimental_design.SymmetricLatinHypercube(size, 2 * (size + 1)),
        surrogate.RBFInterpolant(size, box.lb, box.ub),
    )
    controller.run()


SOLVERS = {"pybads": _pybads, "skopt": _gaussian_process, "pysot": _pysot}


def history(solver: str, fun: Objective, bounds: Array, budget: int, seed: int) -> Array:
    """Return a row for each evaluation: its place in the unit box, and its value."""
    rows: list[Array] = []

    def counted(place: Any) -> float:
        if len(rows) == budget:
            raise Stop
        value = fun(bounds[:, 0] + np.ravel(place) * np.ptp(bounds, axis=1))
        # None of them takes a failure.
        worst = max((row[-1] for row in rows), default=0)
        rows.append(np.append(place, value if np.isfinite(value) else worst))
        return float(rows[-1][-1])

    with suppress(Stop):
        SOLVERS[solver](counted, len(bounds), budget, seed)
    return np.array(rows)


def dips(rows: Array, most: int = 10) -> Array:
    """They name no minimisers, so each point counts that is the lowest within 5% of the box."""
    rows = rows[np.argsort(rows[:, -1])]
    is_near = np.abs(rows[:, np.newaxis, :-1] - rows[:, :-1]).max(axis=2) < 0.05
    return np.asarray(rows[~np.tril(is_near, -1).any(axis=1)][:most, :-1])
