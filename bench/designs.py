"""CEC 2006's constrained problems, beside restarted peers. Run `python -m bench.designs --help`."""

from __future__ import annotations

import argparse
import ast
import functools
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import glods
from bench import mixed
from bench.scores import Stop, solved_within
from bench.trials import run_all

BUDGETS = (100, 300, 1_000, 5_000)
# With the equalities met exactly.
BEST = {
    "g1": -15,
    "g3": -1,
    "g4": -30665.5386718,
    "g5": 5126.4981096,
    "g6": -6961.8138756,
    "g7": 24.3062091,
    "g8": -0.0958250414,
    "g9": 680.6300574,
    "g10": 7049.2480205,
    "g11": 0.75,
    "g13": 0.0539498478,
    "g24": -5.5080132716,
}
# No tuning has seen these. The values are those of Liang and others (2006).
HELD_OUT = {
    "g12": -1,
    "g14": -47.7610909,
    "g15": 961.7151721,
    "g16": -1.9051553,
    "g18": -0.8660254,
    "g19": 32.6555930,
    "g21": 193.7869253,
    "g23": -400,
}
WITH_EQUALITIES = ("g3", "g5", "g11", "g13")


class Trial(NamedTuple):
    problem: str
    solver: str
    seed: int
    is_cheap: bool
    options: dict[str, Any]


class Simulation:
    """One call gives the cost and every constraint. It stops the run when that is solved."""

    def __init__(self, name: str) -> None:
        from pymoo.problems import get_problem

        self._problem, self._best = get_problem(name), (BEST | HELD_OUT)[name]
        self.box = np.column_stack((self._problem.xl, self._problem.xu)).astype(float)
        self._name, self.calls = name, 0
        self.solved_at: int | None = None

    def compute(self, x: Any) -> glods.Outcome:
        out: dict[str, Any] = {}
        self._problem._evaluate(np.array(x, dtype=float)[np.newaxis], out)
        le, eq = (np.ravel(out.get(key, ())) for key in "GH")
        # pymoo states the equality of g11 as an inequality.
        le, eq = (eq, le) if self._name == "g11" else (le, eq)
        return glods.Outcome(float(np.ravel(out["F"])[0]), le=le, eq=eq)

    def __call__(self, x: Any) -> glods.Outcome:
        if self.calls >= BUDGETS[-1] or self.solved_at:
            raise Stop
        self.calls += 1
        outcome = self.compute(x)
        is_feasible = np.all(outcome.le <= 1e-6) and np.all(abs(outcome.eq) <= 1e-6)
        if is_feasible and outcome.fun <= self._best + 1e-4 * abs(self._best):
            self.solved_at = self.calls
            raise Stop
        return outcome


def _as_constraints(compute: Any, sample: glods.Outcome) -> list[dict[str, Any]]:
    kinds = {"ineq": lambda x: -compute(tuple(x)).le, "eq": lambda x: compute(tuple(x)).eq}
    sizes = {"ineq": len(sample.le), "eq": len(sample.eq)}
    return [{"type": kind, "fun": fun} for kind, fun in kinds.items() if sizes[kind]]


def _restart(trial: Trial, simulation: Simulation) -> None:
    from scipy.optimize import minimize

    # COBYQA gets variables of equal ranges. With SciPy's own `scale` it solves next to nothing.
    units = np.ptp(simulation.box, axis=1) if trial.solver == "cobyqa" else 1
    box = (simulation.box.T / units).T
    random, start = np.random.default_rng(trial.seed), box.mean(axis=1)

    def compute(x: Any) -> glods.Outcome:
        return simulation.compute(np.multiply(x, units))

    while True:
        once = functools.cache(lambda x: simulation(np.multiply(x, units)))
        minimize(
            lambda x, once=once: once(tuple(x)).fun,
            start,
            method=trial.solver,
            bounds=box,
            constraints=_as_constraints(compute if trial.is_cheap else once, compute(start)),
            options={} if trial.solver == "cobyqa" else {"ftol": 1e-9},
        )
        start = random.uniform(*box.T)


def solve(trial: Trial) -> int | None:
    warnings.simplefilter("ignore")
    simulation = Simulation(trial.problem)
    options = {"maxfev": BUDGETS[-1], "rng": trial.seed, **trial.options}
    with suppress(Stop):
        if trial.solver != "glods":
            _restart(trial, simulation)
        elif trial.is_cheap:
            constraints = _as_constraints(
                simulation.compute, simulation.compute(simulation.box[:, 1])
            )
            glods.minimize(
                lambda x: simulation(x).fun, simulation.box, constraints=constraints, **options
            )
        else:
            glods.minimize(simulation, simulation.box, **options)
    return simulation.solved_at


def solve_mixed(trial: Trial) -> int | None:
    """Return the evaluations until a true design is within half a percent of the best."""
    warnings.simplefilter("ignore")
    design, calls = mixed.DESIGNS[trial.problem], 0

    def simulate(x: Any) -> glods.Outcome:
        nonlocal calls
        calls += 1
        outcome = design.model(np.asarray(x))
        is_whole = not np.any(np.mod(x[len(design.reals) :], 1))
        is_solved = is_whole and mixed.is_feasible(outcome) and outcome.fun <= 1.005 * design.best
        if is_solved or calls > BUDGETS[-1]:
            raise Stop
        return outcome

    try:
        if trial.solver == "glods":
            glods.minimize(
                simulate, design.bounds, maxfev=BUDGETS[-1], rng=trial.seed, **trial.options
            )
        else:
            mixed.relax_and_round(design, simulate, trial.seed)
    except Stop:
        return calls if calls <= BUDGETS[-1] else None
    return None


def _compare_mixed(seeds: int, options: dict[str, Any]) -> None:
    for solver in ("glods", "relax and round"):
        trials = [
            Trial(name, solver, seed, False, options)
            for name in mixed.DESIGNS
            for seed in range(seeds)
        ]
        costs = run_all(solve_mixed, trials, solver, 0)
        for index, name in enumerate(mixed.DESIGNS):
            print(f"{solver:16}{name:10}", *costs[index * seeds : (index + 1) * seeds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    solvers = ("glods", "cobyqa", "slsqp")
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=solvers)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--held-out", action="store_true", help="eight other problems of the set")
    parser.add_argument(
        "--cheap",
        action="store_true",
        help="the four with equalities, whose constraints are then free to call",
    )
    parser.add_argument("--mixed", action="store_true", help="four designs with integers")
    parser.add_argument("--details", action="store_true", help="print a line for each problem")
    parser.add_argument("--options", type=ast.literal_eval, default={}, help="of glods, as a dict")
    given = parser.parse_args()
    if given.mixed:
        _compare_mixed(given.seeds, given.options)
        return
    names = list(WITH_EQUALITIES if given.cheap else HELD_OUT if given.held_out else BEST)
    for solver in given.solvers:
        trials = [
            Trial(name, solver, seed, given.cheap, given.options)
            for name in names
            for seed in range(given.seeds)
        ]
        costs = run_all(solve, trials, solver, 0)
        for index, name in enumerate(names if given.details or given.cheap else []):
            print(f"  {name:5}", *costs[index * given.seeds : (index + 1) * given.seeds])
        print(f"{solver:9}{solved_within(costs, BUDGETS, given.seeds)} of {len(names)}", flush=True)


if __name__ == "__main__":
    main()
