"""One solver on one real problem with one seed, and its scores."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bench.real import catalogue, solvers
from bench.real.problem import Problem
from bench.real.references import reference_of, share_of_lowest
from bench.scores import Stop
from bench.trials import within_time
from glods._base.arrays import Array

# In units of n + 1, and for roots also of their number.
BUDGETS = {"roots": (150,), "lowest": (300, 2_000), "global": (30, 100, 500, 2_000)}
_SECONDS_FOR_SHGO = 5


class Trial(NamedTuple):
    task: str
    name: str
    solver: str
    seed: int
    options: dict[str, Any]


def share_of_roots(problem: Problem, rows: Array) -> float:
    assert problem.roots is not None
    gaps = np.abs(rows[:, np.newaxis] - problem.roots)
    tolerances = 1e-5 * problem.bounds[:, 1] if problem.tolerances is None else problem.tolerances
    return float((gaps <= tolerances).all(axis=2).any(axis=0).mean())


def _share_listed(trial: Trial, problem: Problem, budget: int) -> float:
    budget *= problem.simplex * (1 if problem.roots is None else len(problem.roots))
    if trial.solver == "glods":
        options = {"preset": "all", "maxfev": budget, "rng": trial.seed} | trial.options
        if "lowest" in options:
            # The task counts values, so rows that share one are copies.
            options.setdefault("fingerprint", lambda _: 0)
        rows = solvers.run_glods(problem, problem.fun, **options).xl
    else:
        rows = solvers.restart(trial.solver, solvers.VectorCounter(problem, budget), trial.seed)
    if problem.roots is not None:
        return share_of_roots(problem, rows)
    return share_of_lowest(trial.name, [problem.value(x) for x in rows])


def _score(trial: Trial) -> list[float]:
    warnings.simplefilter("ignore")
    problem, budgets = catalogue.load(trial.name), BUDGETS[trial.task]
    if trial.task != "global":
        return [_share_listed(trial, problem, budget) for budget in budgets]
    values, tolerance = reference_of(trial.name)
    budget = budgets[-1] * problem.simplex
    counter = solvers.VectorCounter(problem, budget, values[0] + tolerance)
    if trial.solver == "glods":
        with suppress(Stop):
            solvers.run_glods(
                problem, counter.whole, maxfev=budget, rng=trial.seed, **trial.options
            )
    else:
        solvers.restart(trial.solver, counter, trial.seed)
    return [float((counter.solved_at or np.inf) <= share * problem.simplex) for share in budgets]


def score(trial: Trial) -> list[float]:
    """Return a score for each budget of the task. A run that takes too long scores zero."""
    if trial.solver != "shgo":
        return _score(trial)
    return within_time(_score, trial, _SECONDS_FOR_SHGO) or [0.0] * len(BUDGETS[trial.task])
