"""Data profiles, which compare any solvers by the evaluations that they need.

They are defined by Moré and Wild, "Benchmarking Derivative-Free Optimization Algorithms" (2009),
and used in section 4 of the GLODS paper.

Examples
--------
>>> histories = {"slow": [[9, 4, 4, 0], [5, 5]], "fast": [[9, 0], [5, 1]]}
>>> profiles = glods.profiles.data_profiles(histories, dimensions=[1, 1])
>>> profiles["slow"]([1, 2]), profiles["fast"]([1, 2])
(array([0. , 0.5]), array([1., 1.]))
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from glods._base.checks import as_array, as_real, refusal

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from numpy.typing import ArrayLike

    from glods._base.arrays import Array
    from glods._results.result import Result

__all__ = ["DataProfile", "data_profiles"]


@dataclass(frozen=True, eq=False)
class DataProfile:
    """One solver's profile.

    Attributes
    ----------
    evaluations
        For each problem, the evaluations that solved it, or inf.
    dimensions
        For each problem, its number of variables n.
    """

    evaluations: Array
    dimensions: Array

    @property
    def costs(self) -> Array:
        """For each problem, its evaluations in units of n + 1, as for one simplex gradient."""
        return self.evaluations / (self.dimensions + 1)

    def __call__(self, budgets: ArrayLike) -> Array:
        """Return the share of the problems solved within each budget, in units of n + 1."""
        solved = np.sort(self.costs[np.isfinite(self.evaluations)])
        counts = np.searchsorted(solved, np.asarray(budgets, dtype=float), side="right")
        return np.asarray(counts / len(self.evaluations))


def _values(name: str, run: Any) -> Array:
    history = getattr(run, "history", run)
    rule = "must be a Result, or the values of a run in order"
    values = as_array(name, getattr(history, "fun", history), rule)
    if values.ndim != 1:
        raise refusal(name, run, rule)
    return np.where(np.isnan(values), np.inf, values)


def _for_each_problem(name: str, given: object, count: int) -> Array:
    rule = f"must be one finite number for each of the {count} problems"
    numbers = as_array(name, given, rule)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise refusal(name, given, rule)
    return numbers


def _first_finite(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(finite[0]) if finite.size else -np.inf


def _solved_at(values: Array, start: float, low: float, tau: float) -> float:
    if not np.isfinite(start):
        return np.inf
    solved = np.flatnonzero(values <= low + tau * max(start - low, 0))
    return float(solved[0] + 1) if solved.size else np.inf


def data_profiles(
    histories: Mapping[str, Sequence[ArrayLike | Result]],
    dimensions: ArrayLike,
    *,
    tau: float = 1e-5,
    f_start: ArrayLike | None = None,
    f_low: ArrayLike | None = None,
) -> dict[str, DataProfile]:
    """Return each solver's data profile.

    A problem is solved by the first value f with ``f_start - f >= (1 - tau) (f_start - f_low)``,
    which is the paper's equation 4.1.

    Parameters
    ----------
    histories
        For each solver's name, one run for each problem: a Result, or its values in order.
    dimensions
        The number of variables of each problem.
    tau
        The accuracy, between 0 and 1.
    f_start
        The value at each problem's starting point. By default it is the highest of the solvers'
        first finite values, which is that value if they all start there.
    f_low
        The known minimum of each problem. By default it is the lowest value of any solver.
    """
    count = np.size(dimensions)
    sizes = _for_each_problem("dimensions", dimensions, count)
    if count == 0 or (sizes < 1).any():
        raise refusal("dimensions", dimensions, "must hold a count of at least 1 for each problem")
    if not 0 < as_real("tau", tau) < 1:
        raise refusal("tau", tau, "must lie strictly between 0 and 1")
    if not histories:
        raise refusal("histories", histories, "must hold at least one solver")
    runs = {}
    for solver, given in histories.items():
        name = f"histories[{solver!r}]"
        if len(given) != count:
            raise ValueError(f"{name} has {len(given)} runs, but there are {count} problems")
        runs[solver] = [_values(f"{name}[{index}]", run) for index, run in enumerate(given)]

    problems = list(zip(*runs.values(), strict=True))
    if f_start is None:
        starts = np.array([max(map(_first_finite, problem)) for problem in problems])
    else:
        starts = _for_each_problem("f_start", f_start, count)
    if f_low is None:
        every = map(np.concatenate, problems)
        lows = np.array([values[np.isfinite(values)].min(initial=np.inf) for values in every])
    else:
        lows = _for_each_problem("f_low", f_low, count)
    return {
        solver: DataProfile(
            np.array([_solved_at(*item, tau) for item in zip(values, starts, lows, strict=True)]),
            sizes,
        )
        for solver, values in runs.items()
    }
