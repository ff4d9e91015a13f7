"""What a run has found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import require
from glods._base.public import public
from glods._base.variable import Variable, to_params
from glods._core import most_modelled_variables
from glods._results import display
from glods._results.constraints import as_columns, as_outcome
from glods._results.records import (
    ActivePoint,
    Candidate,
    Findings,
    History,
    column_names,
    unused_label,
)


@public
class Result(Findings):
    """The outcome of a run. Fields can be read as attributes or by key.

    Attributes
    ----------
    x, fun
        The best point evaluated, and exactly what the objective returned there: for a vector,
        its sum of squares. Under random noise it is the luckiest draw, and `xl[0]` the estimate.
    xl, funl
        The converged, distinct local minimisers, best first, with shapes (k, n) and (k,).
    candidates
        The distinct basins that are located but not verified, best first. None is a row of `xl`.
    xl_error
        How far each coordinate of each row may be from the true minimiser, with shape (k, n).
    found_at
        For each row, the number of evaluations after which it was certified.
    hits
        For each row, how many independent searches ended in it.
    flat
        For each row, in how many directions it is not determined.
    at_bound
        For each row and variable: -1 at the lower bound, 1 at the upper bound, and otherwise 0.
    unseen
        An estimated lower bound on the number of minimisers that the run has not found. It is
        infinite if there were too few searches to tell, and NaN unless the preset is "all".
    detection_limit
        A minimiser that draws at least this share of random starts has been found, with 95%
        confidence. It is 1 if there is no evidence.
    names, params, paramsl
        With a dict of bounds: the names, and `x` and the rows of `xl` as dicts. Otherwise None.
    noise
        The standard deviation of the noise in f near `x`, as given or measured.
    maxcv
        The largest violation of a constraint at `x`.
    residuals, cov, stderr
        Of a fit: the residuals at `x`, and the parameters' covariance and standard errors, which
        are infinite where the data do not determine them.
    stderrl, covl
        Of a fit: the standard errors and the covariance at each row, with k rows each.
    hessl
        The Hessian at each row, with shape (k, n, n), and NaN where it was not measured. A fit has
        that of Gauss and Newton. It is None above 200 variables.
    sigma
        With `noise_groups`, each group's standard deviation at `x`.
    outcome
        The `Outcome` at `x`, if the objective returns constraints.
    outcomes, binding
        The same at each row, in the form in which it was returned, and which of its constraints
        bind. That has a column for each number in `le`, `ge` and `eq`.
    returns, maximize
        The job: what the objective returns, and whether its highest value was wanted.
    active
        Every search, finished or not, best first.
    history
        Every evaluation, in order.
    bounds
        The box, with shape (n, 2).
    nfev, nfail, nit
        The number of evaluations, of those that returned NaN or +inf, and of steps.
    njev
        How many of the evaluations gave derivatives.
    success
        Whether the best point has converged, or has reached `f_target`.
    status, message
        Why the run ended. docs/python.md lists the numbers.
    """

    _records: Any = None
    _question: Sequence[float] = ()
    # The `loss`, `f_scale` and `noise_groups` that were set. An older pickle does not say.
    _weighing: Mapping[str, Any] | None = None
    _ledger: Array = np.empty(0)
    # In place of a ledger, a log and an older pickle say where each descent ended.
    _ends: Any = None

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def to_frame(self, *, candidates: bool = False) -> Any:
        """Return the rows as a pandas table: `fun`, `hits`, `flat`, and a column for each variable.

        A fit has the standard errors too, and a design each constraint and whether it binds. With
        `candidates`, those follow the rows, and the column `verified` tells them apart. A column
        gets an underscore if its name is taken.
        """
        pandas = require("pandas", "pandas", "Result.to_frame")
        names = column_names(self.names, len(self.x))
        extra = self.candidates if candidates else ()
        if self.paramsl is None:
            points = np.vstack([self.xl, *(candidate.x for candidate in extra)])
            variables = dict(zip(names, points.T, strict=True))
        else:
            rows = self.paramsl + [candidate.params or {} for candidate in extra]
            variables = {name: [row[name] for row in rows] for name in names}

        def beside_variables(columns: dict[str, Any]) -> dict[str, Any]:
            return {
                unused_label(label, names): pandas.Series(column, index=range(len(column)))
                for label, column in columns.items()
                if column is not None
            }

        values = np.append(self.funl, [candidate.fun for candidate in extra])
        first = {"fun": values, "hits": self.hits, "flat": self.flat}
        errors = () if self.stderrl is None else self.stderrl.T
        last = {f"{name}_stderr": column for name, column in zip(names, errors, strict=False)}
        last |= {
            unused_label(name, [*first, "verified"]): column
            for name, column in as_columns(self).items()
        }
        if candidates:
            last["verified"] = np.arange(len(values)) < len(self.xl)
        return pandas.DataFrame(beside_variables(first) | variables | beside_variables(last))


def _shaped_fields(raw: Mapping[str, Any], variables: tuple[Variable, ...]) -> dict[str, Any]:
    """Return the fields that are records, or need a shape, or may be None."""

    def listed(name: str) -> Any:
        return raw.get(name, ())

    def array(name: str) -> Array | None:
        return np.array(raw[name], dtype=float) if len(listed(name)) else None

    def by_row(name: str, kind: type, *columns: int) -> Any:
        if len(listed(name)) != len(minimisers):
            return None
        return np.array(listed(name), dtype=kind).reshape(len(minimisers), *columns)

    def matrices(name: str) -> Array | None:
        numbers = np.array(listed(name), dtype=float)
        is_whole = numbers.size == len(minimisers) * size**2 and size <= most_modelled_variables
        return numbers.reshape(-1, size, size) if is_whole else None

    size = len(raw["x"])
    is_fit = raw["returns"] == "residuals"
    active = [ActivePoint(np.asarray(x), *rest) for x, *rest in listed("active")]
    minimisers = [point for point in active if point.converged]
    points, values = raw["history"]
    feasible = np.array(raw["feasible"], dtype=bool) if raw["feasible"] else None
    form = raw.get("form", "")
    outcomes = [
        as_outcome(point.fun, parts, form, keeps_shapes=True)
        for point, parts in zip(minimisers, listed("outcomes"), strict=False)
    ]
    return {
        "xl": np.array([point.x for point in minimisers]).reshape(-1, size),
        "funl": np.array([point.fun for point in minimisers]),
        "xl_error": np.array(listed("xl_error"), dtype=float).reshape(-1, size),
        "found_at": np.array(listed("found_at"), dtype=np.int64),
        "hits": by_row("hits", np.int64),
        "flat": by_row("flat", np.int64),
        "at_bound": by_row("at_bound", np.int64, size),
        "stderrl": by_row("stderrl", float, size) if is_fit else None,
        "hessl": matrices("hessl"),
        "covl": matrices("covl") if is_fit else None,
        "active": active,
        "candidates": [
            Candidate(np.array(x), fun, np.array(error)) for x, fun, error in listed("candidates")
        ],
        "history": History(points.reshape(-1, len(variables)), values, feasible),
        "bounds": np.array([(variable.low, variable.high) for variable in variables]),
        "residuals": array("residuals"),
        "cov": array("cov"),
        "stderr": array("stderr"),
        "sigma": listed("sigma") or None,
        "outcome": as_outcome(raw["fun"], raw["outcome"], form, keeps_shapes=False)
        if listed("outcome")
        else None,
        "outcomes": outcomes if outcomes or (listed("outcome") and not minimisers) else None,
        "binding": np.array(raw["binding"], dtype=bool) if outcomes else None,
    }


def make_result(raw: Mapping[str, Any], variables: tuple[Variable, ...]) -> Result:
    """Return the Result for what `_core.Engine.result` gave, or what a log holds of that.

    A field that a log lacks keeps its default, as it does in an older pickle.
    """
    shaped = _shaped_fields(raw, variables)
    plain: dict[str, Any] = {
        name: np.array(value) if isinstance(value, list) else value
        for name, value in raw.items()
        if name in Result.__dataclass_fields__ and name not in shaped
    }
    result = Result(**shaped, **plain)
    result._records, result._unfinished = raw.get("records", []), raw.get("unfinished", -1)
    result._question = list(map(float, raw.get("question", ())))
    result._weighing, result._form = raw["weighing"], raw.get("form", "")
    result._variables = result.history._variables = variables
    result._ends, result._ledger = raw.get("ends"), raw.get("ledger", Result._ledger)
    if variables[0].name and len(result.x) == len(variables):
        result.params = to_params(variables, result.x)
        result.paramsl = [to_params(variables, x) for x in result.xl]
        result.names = list(result.params)
        for candidate in result.candidates:
            candidate.params = to_params(variables, candidate.x)
    return result
