"""Makes glods an optimiser of pyPESTO. One start is enough, since it searches the whole box."""

from __future__ import annotations

from typing import Any

import numpy as np
import pypesto
import pypesto.optimize
from pypesto.optimize.optimizer import minimize_decorator_collection

import glods


class GlodsOptimizer(pypesto.optimize.Optimizer):  # type: ignore[misc]
    """Takes the options of `glods.minimize`, and uses the residuals if the objective has them."""

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    @minimize_decorator_collection  # type: ignore[untyped-decorator]
    def minimize(self, problem: Any, x0: Any, **_: Any) -> Any:
        objective, bounds = problem.objective, list(zip(problem.lb, problem.ub, strict=True))
        if objective.has_res:
            found = glods.least_squares(objective.get_res, bounds, x0=x0, **self.options)
        else:
            found = glods.minimize(objective.get_fval, bounds, x0=x0, **self.options)
        return pypesto.OptimizerResult(
            x=found.x,
            fval=objective.get_fval(found.x),
            exitflag=int(found.status),
            message=found.message,
            optimizer="glods",
        )

    def is_least_squares(self) -> bool:
        return False


times = np.linspace(0, 10, 60)
data = 2 * np.sin(3.7 * times) + np.random.default_rng(0).normal(0, 0.2, times.size)


def residuals(x: Any) -> Any:
    return x[0] * np.sin(x[1] * times) + x[2] - data


problem = pypesto.Problem(
    pypesto.Objective(fun=lambda x: 0.5 * np.sum(residuals(x) ** 2), res=residuals),
    lb=[0, 0.1, -1],
    ub=[5, 10, 1],
    x_names=["height", "frequency", "offset"],
    x_fixed_indices=[2],
    x_fixed_vals=[0],
)
result = pypesto.optimize.minimize(problem, GlodsOptimizer(), n_starts=1, progress_bar=False)
print(f"glods finds a frequency of {result.optimize_result[0].x[1]:.1f}")
