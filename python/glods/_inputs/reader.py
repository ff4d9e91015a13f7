"""Turns what the objective of one job returned into what the engine and the log take."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import shown
from glods._base.outcome import Outcome
from glods._core import NoiseGroups, condense
from glods._inputs.derivatives import as_derivatives
from glods._inputs.outcomes import OutcomeReader
from glods._inputs.space import Space
from glods._inputs.values import (
    ENTRY_POINTS,
    NO_ENTRIES,
    Value,
    Vector,
    split_rows,
    to_value,
    to_vector,
)
from glods._inputs.variables import Relaxed
from glods._inputs.weighing import WEIGHING

_ROOT_METHODS = (
    *("hybr", "lm", "broyden1", "broyden2", "anderson", "linearmixing", "diagbroyden"),
    *("excitingmixing", "krylov", "df-sane"),
)


def _is_end(returned: Any) -> bool:
    is_scipys = isinstance(returned, Mapping) and "x" in returned and "fun" in returned
    return is_scipys or isinstance(returned, Relaxed)


def _value_at_end(fields: Mapping[str, Any]) -> float:
    """In the results of SciPy's least_squares and root, `fun` is a vector of residuals."""
    if "cost" in fields:
        return to_value(fields["cost"])
    is_of_root = fields.get("method") in _ROOT_METHODS or np.size(fields["fun"]) > 1
    if is_of_root and "nfev" in fields:
        return float(np.sum(to_vector(fields["fun"], "fun", takes_complex=True) ** 2))
    return to_value(fields["fun"])


@dataclass(frozen=True)
class Reader:
    """With `jac`, it takes pairs of a value and its derivatives."""

    returns: str
    space: Space
    loss: str = "linear"
    f_scale: float = 1.0
    noise_groups: Sequence[str] = ()
    jac: bool = False
    # Whether unusable derivatives are left out, for the run's own check to find, and are no error.
    is_lenient: bool = False
    advice: str | None = None

    def __call__(self, returned: Any) -> Value:
        if not self.jac:
            return self.plain(returned)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            if isinstance(returned, float) and not math.isfinite(returned):
                return returned
            raise TypeError(
                "with jac=True, the objective must return a pair (value, derivatives), but it "
                f"returned {shown(returned)}"
            )
        try:
            return self._with_derivatives(*returned)
        except (TypeError, ValueError):
            if not self.is_lenient:
                raise
            return self.plain(returned[0])

    @property
    def weighing(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in WEIGHING}

    def plain(self, returned: Any) -> Value:
        """Read what comes without derivatives."""
        if self.returns != "value":
            return self._condensed(self._residuals(returned), None, returned)
        if isinstance(returned, Outcome):
            return self._outcomes(returned)
        return self._end(returned) if _is_end(returned) else to_value(returned, self.advice)

    def several(self, returned: Any, count: int, source: str) -> list[Value]:
        """Return the values of `count` points, which come as one item or row for each."""
        is_pair = self.jac and isinstance(returned, tuple) and len(returned) == 2
        if count == 1 and (is_pair or _is_end(returned)):
            return [self(returned)]
        kind = "value" if self.jac else self.returns
        return [self(item) for item in split_rows(returned, count, source, kind)]

    def _residuals(self, returned: Any) -> Array:
        source = f"what the function of {ENTRY_POINTS[self.returns]} returns"
        if isinstance(returned, Outcome) or _is_end(returned):
            kind = "an Outcome" if isinstance(returned, Outcome) else "the end of a descent"
            raise TypeError(f"{source} must be a vector: {kind} is for glods.minimize")
        return to_vector(returned, source, takes_complex=True)

    def _condensed(self, residuals: Array, jacobian: Array | None, returned: Any) -> Value:
        is_doubled = residuals.size == 2 * len(self.noise_groups) and np.iscomplexobj(returned)
        weighing = self.loss, self.f_scale, self._complex_groups if is_doubled else self._groups
        vector = Vector(*condense(residuals, jacobian, len(self.space), *weighing))
        return vector if vector.length else vector.fun

    @cached_property
    def _outcomes(self) -> OutcomeReader:
        return OutcomeReader()

    @cached_property
    def _groups(self) -> NoiseGroups:
        return NoiseGroups(list(self.noise_groups))

    @cached_property
    def _complex_groups(self) -> NoiseGroups:
        return NoiseGroups(2 * list(self.noise_groups))

    def _end(self, returned: Any) -> Value:
        fields = vars(returned) if isinstance(returned, Relaxed) else returned
        if not fields.get("success", True):
            return math.nan
        fun, x = _value_at_end(fields), fields["x"]
        # A Result knows the names of its variables, which may stand in another order.
        if self.space.shares_names(
            "the Result that fun returned", getattr(returned, "names", None) or ()
        ):
            x = fields["params"]
        labels = list(x.keys()) if hasattr(x, "keys") else []
        is_named = isinstance(x, Mapping) or set(labels) & set(self.space.names or ())
        end = self.space.to_points("x", x)[0] if is_named else to_vector(x, "x")
        if end.size == 0:
            raise ValueError("the objective returned an empty end point")
        if not (math.isfinite(fun) and np.isfinite(end).all()):
            return math.nan
        return Vector(fun, NO_ENTRIES, 0, 0, end=end)

    @cached_property
    def _ignored(self) -> list[int]:
        """The variables that have no derivative."""
        return [at for at, item in enumerate(self.space.variables) if not item.has_derivative]

    def _with_derivatives(self, returned: Any, given: Any) -> Value:
        if self.returns != "value":
            residuals = self._residuals(returned)
            if not np.isfinite(residuals).all():
                return math.nan
            jacobian = self._matrix(given, residuals.size, np.size(returned))
            return self._condensed(residuals, jacobian.ravel(), returned)
        if isinstance(returned, Outcome) or _is_end(returned):
            raise TypeError("jac cannot be combined with an Outcome, or with the end of a descent")
        fun = returned if type(returned) is float else to_value(returned, self.advice)
        if not math.isfinite(fun):
            return fun
        gradient = self._matrix(given, 1, 1)[0]
        is_finite = np.isfinite(gradient).all()
        return Vector(fun, NO_ENTRIES, 0, 0, None, gradient) if is_finite else math.nan

    def _matrix(self, given: Any, rows: int, given_rows: int) -> Array:
        """Return derivatives with a column for each variable. Complex rows count twice."""
        size = len(self.space)
        if type(given) is not np.ndarray:
            given = as_derivatives(given, self.space, given_rows)
        shapes = [(given_rows, size), *([(given.size,)] if 1 in (given_rows, size) else [])]
        if given.size != given_rows * size or (given_rows > 1 and given.shape not in shapes):
            wanted = (size,) if self.returns == "value" else (given_rows, size)
            raise ValueError(f"jac must give the shape {wanted}, not {given.shape}")
        if rows > given_rows:
            given = np.concatenate((given.real, given.imag), axis=None)
        matrix = given.astype(float, order="C", casting="same_kind").reshape(rows, size)
        if self._ignored:
            matrix[:, self._ignored] = 0
        return np.asarray(matrix)
