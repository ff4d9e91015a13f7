"""NIST's 27 regressions, beside restarted local solvers. Run `python -m bench.fits --help`."""

from __future__ import annotations

import argparse
import ast
import functools
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import glods
from bench import families, suites
from bench.scores import Stop, solved_within
from bench.trials import run_all
from glods._base.arrays import Array

BUDGETS = (300, 1_000, 5_000, 20_000)
_FUNCTIONS = {name: vars(np)[name] for name in ("exp", "cos", "sin", "arctan", "pi")}

# Models that no design or tuning has seen, with the range of x and the true parameters.
HELD_OUT: dict[str, tuple[str, float, list[float]]] = {
    "lorentzians": ("b1/(1+((x-b2)/b3)**2)+b4/(1+((x-b5)/b6)**2)+b7", 100, [8, 31, 4, 5, 58, 7, 1]),
    "ringdown": ("b1*exp(-b2*x)*cos(b3*x+b4)+b5", 6, [3, 0.5, 4.2, 0.7, 0.4]),
    "hill": ("b1+b2*x**b3/(b4**b3+x**b3)", 50, [12, 85, 2.4, 9]),
    "absorption": ("b1*(exp(-b2*x)-exp(-b3*x))", 24, [11, 0.09, 1.4]),
    "two_sites": ("b1*x/(b2+x)+b3*x/(b4+x)", 400, [30, 6, 70, 190]),
    "stretched": ("b1*exp(-(x/b2)**b3)+b4", 3e-3, [4e4, 6e-4, 0.65, 2e3]),
    "two_steps": ("b1/(1+exp((b2-x)/b3))+b4/(1+exp((b5-x)/b6))", 600, [40, 180, 15, 25, 410, 30]),
    "diode": ("b1*(exp(x/b2)-1)+x/b3", 0.7, [2e-9, 0.045, 300]),
}


class Trial(NamedTuple):
    problem: str
    box: str
    solver: str
    seed: int
    redrawn: bool = False
    options: dict[str, Any] | None = None


def simulated(name: str, formula: str, end: float, truth: list[float]) -> Any:
    """Return 80 points with 1% of noise, and the fit that SciPy reaches from the truth."""
    from scipy.optimize import curve_fit

    entry: dict[str, Any] = {"model": formula, "certified": truth}
    model, x = model_of(entry), np.linspace(end / 80, end, 80)
    y = model(x, *truth)
    y += families.random_for(name).normal(0, 0.01 * np.ptp(y), x.size)
    best, covariance = curve_fit(model, x, y, truth, xtol=1e-14, ftol=1e-14)
    found = {"certified": best, "certified_sd": np.sqrt(np.diag(covariance))}
    return entry | found | {"x": x, "y": y, "rss": np.sum((model(x, *best) - y) ** 2)}


@functools.cache
def entry_of(name: str) -> Any:
    if name in HELD_OUT:
        return simulated(name, *HELD_OUT[name])
    return suites.entries(suites.SHARED / "nist.json")[name]


def names() -> list[str]:
    return list(suites.entries(suites.SHARED / "nist.json"))


def model_of(entry: Any) -> Callable[..., Array]:
    parameters = ", ".join(f"b{index + 1}" for index in range(len(entry["certified"])))
    return eval(f"lambda x, {parameters}: {entry['model']}", dict(_FUNCTIONS))  # type: ignore[no-any-return]


def target_of(entry: Any) -> float:
    return float(entry["rss"] * (1 + 1e-4) + 1e-14 * np.sum(np.square(entry["y"])))


def box_of(trial: Trial) -> Array:
    """A redrawn box is of the same kind as the suite's."""
    entry = entry_of(trial.problem)
    if not trial.redrawn and trial.box in entry:
        return np.array(entry[trial.box], dtype=float)
    random = families.random_for(f"{trial.problem} {trial.box} {trial.seed}")
    size = len(entry["certified"])
    if trial.box == "rough":
        factors = np.column_stack((np.zeros(size), random.uniform(2, 10, size)))
    else:
        factors = 10 ** (random.uniform(1, 3, (size, 2)) * [-1, 1])
    return np.sort(factors * np.array(entry["certified"])[:, np.newaxis])


def guess_of(trial: Trial) -> Any:
    """A poor guess has the right signs, and each size is off by a factor of up to ten."""
    entry = entry_of(trial.problem)
    if trial.box != "poor_guess":
        return entry.get(trial.box)
    random = families.random_for(f"{trial.problem} {trial.box} {trial.seed}")
    return entry["certified"] * 10 ** random.uniform(-1, 1, len(entry["certified"]))


class Counter:
    """The residuals. It stops the run when that is solved, or out of calls."""

    def __init__(self, entry: Any) -> None:
        self._model, self._target = model_of(entry), target_of(entry)
        self._x, self._y = np.array(entry["x"]), np.array(entry["y"])
        self.calls = 0
        self.solved_at: int | None = None

    def __call__(self, parameters: Array) -> Array:
        if self.calls >= BUDGETS[-1] or self.solved_at:
            raise Stop
        self.calls += 1
        residuals = self._model(self._x, *parameters) - self._y
        if residuals @ residuals <= self._target:
            self.solved_at = self.calls
            raise Stop
        return np.asarray(residuals)


def _restart(solver: str, counter: Counter, box: Array, in_logarithms: bool, seed: int) -> None:
    import dfols
    from scipy.optimize import least_squares

    signs = np.sign(box.sum(axis=1))
    low, high = np.sort(np.log(abs(box))).T if in_logarithms else box.T

    def residuals(unit: Array) -> Array:
        place = low + unit * (high - low)
        values = counter(signs * np.exp(place) if in_logarithms else place)
        return np.clip(np.nan_to_num(values, nan=1e50), -1e50, 1e50)

    random, start = np.random.default_rng(seed), np.full(len(box), 0.5)
    while True:
        with suppress(ValueError, np.linalg.LinAlgError):
            if solver == "dfols":
                ends = (np.zeros(len(box)), np.ones(len(box)))
                dfols.solve(residuals, start, bounds=ends, do_logging=False)
            else:
                least_squares(residuals, start, bounds=(0, 1), x_scale="jac")
        start = random.random(len(box))


def solve(trial: Trial) -> int | None:
    warnings.simplefilter("ignore")
    counter, box = Counter(entry_of(trial.problem)), box_of(trial)
    options = {"maxfev": BUDGETS[-1], "rng": trial.seed, **(trial.options or {})}
    with suppress(Stop):
        if trial.solver == "glods":
            glods.least_squares(counter, box, **options)
        elif trial.solver == "minimize":
            glods.minimize(lambda x: np.sum(counter(x) ** 2), box, **options)
        else:
            _restart(trial.solver, counter, box, trial.box == "decades", trial.seed)
    return counter.solved_at


def fit_curve(trial: Trial) -> tuple[bool, float, int]:
    """Return whether curve_fit solves it, how far off its errors are, and its calls."""
    import scipy.optimize

    warnings.simplefilter("ignore")
    entry = entry_of(trial.problem)
    model, x, y = model_of(entry), np.array(entry["x"]), np.array(entry["y"])
    fit: Any = glods.curve_fit if trial.solver == "glods" else scipy.optimize.curve_fit
    options = {"rng": trial.seed, **(trial.options or {})} if trial.solver == "glods" else {}
    try:
        best, covariance, details, *_ = fit(
            model, x, y, guess_of(trial), full_output=True, **options
        )
    except RuntimeError:
        return False, 0, 0
    is_solved = bool(np.sum((model(x, *best) - y) ** 2) <= target_of(entry))
    is_certified = np.allclose(best, entry["certified"], rtol=1e-3) and entry["rss"] > 1e-20
    misfit = abs(np.sqrt(np.diag(covariance)) / entry["certified_sd"] - 1).max()
    return is_solved, misfit if is_certified else 0, details["nfev"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    solvers = ("glods", "minimize", "least_squares", "dfols")
    boxes = ("rough", "decades", "start1", "poor_guess", "no_guess")
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=solvers)
    parser.add_argument("--boxes", nargs="+", choices=boxes, default=boxes)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--redrawn", action="store_true", help="new boxes of the same kinds")
    parser.add_argument("--held-out", action="store_true", help="eight other models")
    parser.add_argument("--details", action="store_true", help="print a line for each problem")
    parser.add_argument("--options", type=ast.literal_eval, help="of glods, as a dict")
    given = parser.parse_args()
    problems = list(HELD_OUT) if given.held_out else names()
    for box, solver in ((box, solver) for box in given.boxes for solver in given.solvers):
        trials = [
            Trial(name, box, solver, seed, given.redrawn, given.options)
            for name in problems
            for seed in range(given.seeds)
        ]
        outcomes: list[Any]
        if box in boxes[:2]:
            outcomes = run_all(solve, trials, box, 0)
            summary = solved_within(outcomes, BUDGETS, given.seeds)
        elif solver in ("glods", "least_squares") and not (given.held_out and box == "start1"):
            outcomes = run_all(fit_curve, trials, box, 0)
            solved, misfits, calls = np.array(outcomes).T
            summary = f"curve_fit solves {solved.sum() / given.seeds:.1f}, in a median of "
            summary += f"{np.median(calls):.0f} calls; errors within {misfits.max():.2%} of NIST's"
        else:
            continue
        for index, name in enumerate(problems if given.details else []):
            print(f"  {name:10}", *outcomes[index * given.seeds : (index + 1) * given.seeds])
        print(f"{box:11}{solver:15}{summary}", flush=True)


if __name__ == "__main__":
    main()
