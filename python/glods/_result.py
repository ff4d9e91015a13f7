"""What a run has found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from glods import _display
from glods._types import Array


def _plain(value: Any) -> Any:
    if isinstance(value, _Record):
        return value.to_dict()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


@dataclass(eq=False)
class _Record(Mapping[str, Any]):
    """Fields that can be read by key too."""

    def __getitem__(self, key: str) -> Any:
        if key not in self.__dataclass_fields__:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Record) or type(other) is not type(self):
            return NotImplemented
        return all(
            np.array_equal(value, other[key], equal_nan=True)
            if isinstance(value, np.ndarray | float)
            else value == other[key]
            for key, value in self.items()
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain dicts, lists and numbers."""
        return {key: _plain(value) for key, value in self.items()}


@dataclass(eq=False)
class ActivePoint(_Record):
    """The current point of one search.

    Attributes
    ----------
    x, fun
        The point and its value.
    step, radius
        Its step size and comparison radius: fractions of the box, or the user's units under
        the preset "paper".
    converged
        Whether it is a row of `Result.xl`.
    """

    x: Array
    fun: float
    step: float
    radius: float
    converged: bool


@dataclass(eq=False)
class History(_Record):
    """Every evaluation, in order: `x` has the shape (nfev, n), and `fun` the shape (nfev,)."""

    x: Array
    fun: Array


@dataclass(eq=False)
class Progress(_Record):
    """What a callback receives: the best point so far, and counts. `minima` counts minimisers."""

    x: Array
    fun: float
    nfev: int
    nit: int
    minima: int


@dataclass(eq=False, repr=False)
class Result(_Record):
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

    x: Array
    fun: float
    xl: Array
    funl: Array
    active: list[ActivePoint]
    history: History
    bounds: Array
    nfev: int
    nfail: int
    nit: int
    success: bool
    status: int
    message: str

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_html_(self) -> str:
        return _display.as_html(self)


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
