"""What a run has found."""

from __future__ import annotations

from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.public import public
from glods._results import display
from glods._results.records import ActivePoint, Findings, History


@public
class Result(Findings):
    """The outcome of a run. Fields can be read as attributes or by key.

    Attributes
    ----------
    x, fun
        The best point evaluated, and exactly what the objective returned there.
    xl, funl
        The converged, distinct local minimisers, best first, with shapes (k, n) and (k,).
    active
        Every search, finished or not, best first.
    history
        Every evaluation, in order.
    bounds
        The box, with shape (n, 2).
    nfev, nfail, nit
        The number of evaluations, of those that returned NaN or +inf, and of steps.
    success
        Whether the best point has converged, or has reached `f_target`.
    status, message
        Why the run ended. docs/python.md lists the numbers.
    """

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


def make_result(raw: dict[str, Any], bounds: Array) -> Result:
    """Return the Result for what `_core.Engine.result` gave."""
    active = [ActivePoint(*point) for point in raw.pop("active")]
    minimisers = [point for point in active if point.converged]
    history = History(raw.pop("history_x").reshape(-1, len(bounds)), raw.pop("history_fun"))
    return Result(
        xl=np.array([point.x for point in minimisers]).reshape(-1, len(bounds)),
        funl=np.array([point.fun for point in minimisers]),
        active=active,
        history=history,
        bounds=bounds.copy(),
        **raw,
    )
