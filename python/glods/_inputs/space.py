"""The variables of a problem, and the way between arrays and the user's dicts."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_array, as_flag, as_points, as_real, refusal, shown, suggestion
from glods._inputs.variables import Choice, Integer, Real

_PAIR = "must be a (lower, upper) pair of numbers, with None for an open end, or a glods.Real"


class Variable(NamedTuple):
    low: float
    high: float
    name: str = ""
    integer: bool = False
    log: bool = False
    periodic: bool = False
    step: float = 0.0
    choices: tuple[Any, ...] = ()

    def to_user(self, number: float) -> Any:
        if not math.isfinite(number):
            return number
        if self.choices:
            return self.choices[int(number)]
        return int(number) if self.integer else number

    def to_number(self, field: str, value: object) -> float:
        if not self.choices:
            return as_real(field, value)
        for position, option in enumerate(self.choices):
            if _is_same(option, value):
                return position
        raise refusal(field, value, f"must be one of {shown(list(self.choices))}")


@dataclass(frozen=True)
class Space:
    variables: tuple[Variable, ...]

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def bounds(self) -> Array:
        return np.array([(variable.low, variable.high) for variable in self.variables])

    @property
    def names(self) -> list[str] | None:
        return [variable.name for variable in self.variables] if self.variables[0].name else None

    def without_names(self) -> Space:
        return Space(tuple(Variable(variable.low, variable.high) for variable in self.variables))

    def to_params(self, x: Array) -> dict[str, Any]:
        pairs = zip(self.variables, x.tolist(), strict=True)
        return {variable.name: variable.to_user(number) for variable, number in pairs}

    def to_argument(self, x: Array) -> Any:
        """Return what the user's functions get for a point, or for points as columns."""
        if not self.variables[0].name:
            return x.copy()
        if x.ndim == 1:
            return self.to_params(x)
        return {
            variable.name: _column(variable, row)
            for variable, row in zip(self.variables, x, strict=True)
        }

    def to_points(self, field: str, given: Any) -> Array:
        """Return one point or several, given as numbers or as dicts, as the rows of a matrix."""
        items = [given] if isinstance(given, Mapping) else given
        if isinstance(items, Sequence) and items and isinstance(items[0], Mapping):
            return np.array([self._from_params(field, item) for item in items], dtype=float)
        return as_points(field, given, len(self))

    def _from_params(self, field: str, params: object) -> list[float]:
        names = self.names
        if names is None or not isinstance(params, Mapping):
            raise refusal(field, params, "points are dicts only if all are, and bounds is one too")
        for name in params:
            if name not in names:
                hint = suggestion(str(name), names)
                raise ValueError(f"{field} names {name!r}, which is not in bounds.{hint}")
        if missing := [name for name in names if name not in params]:
            raise ValueError(f"{field} has no value for {', '.join(map(repr, missing))}")
        return [
            variable.to_number(f"{field}[{variable.name!r}]", params[variable.name])
            for variable in self.variables
        ]


def _column(variable: Variable, numbers: Array) -> Any:
    if variable.choices:
        return np.fromiter(map(variable.to_user, numbers.tolist()), dtype=object)
    return numbers.astype(np.int64 if variable.integer else np.float64)


def _is_same(first: object, second: object) -> bool:
    if isinstance(first, bool) != isinstance(second, bool):
        return False
    return first is second or any((first == second) is true for true in (True, np.True_))


def label_of(option: object) -> object:
    """Return what stands for an option in a file, and is the same in the next process."""
    if option is None or isinstance(option, str | int):
        return option
    if isinstance(option, float) and math.isfinite(option):
        return option
    return getattr(option, "__qualname__", None) or re.sub(r" at 0x\w+", "", repr(option))


def _choice(field: str, name: str, options: object) -> Variable:
    if not name:
        raise refusal(field, options, "a Choice needs a name: give bounds as a dict")
    if isinstance(options, str | bytes | Set) or not isinstance(options, Iterable):
        raise refusal(field, options, "a Choice takes a list of options", TypeError)
    listed = tuple(item.item() if isinstance(item, np.generic) else item for item in options)
    if not listed:
        raise refusal(field, options, "a Choice must not be empty")
    for position, option in enumerate(listed):
        if any(_is_same(option, earlier) for earlier in listed[:position]):
            raise refusal(field, options, f"the option {shown(option)} is repeated")
    return Variable(0.0, len(listed) - 1.0, name, choices=listed)


def _range(field: str, ends: Any) -> tuple[float, float]:
    try:
        low, high = [] if isinstance(ends, str | bytes | Mapping | Set) else list(ends)
    except (TypeError, ValueError):
        raise refusal(field, ends, f"{_PAIR}, as in [(0, 1), (-5, 5)]") from None
    closed = (-math.inf if low is None else low, math.inf if high is None else high)
    try:
        low, high = as_array(field, closed, _PAIR).reshape(2).tolist()
    except ValueError:
        raise refusal(field, ends, _PAIR) from None
    return low, high


def _variable(field: str, name: str, entry: object) -> Variable:
    if isinstance(entry, Choice):
        return _choice(field, name, entry.options)
    if not isinstance(entry, Real | Integer):
        return Variable(*_range(field, entry), name)
    ends, log = _range(field, (entry.low, entry.high)), as_flag(f"{field}.log", entry.log)
    if isinstance(entry, Integer):
        return Variable(*ends, name, integer=True, log=log)
    step = 0.0 if entry.step is None else as_real(f"{field}.step", entry.step)
    if entry.step is not None and not 0 < step < math.inf:
        raise refusal(f"{field}.step", entry.step, "must be positive")
    periodic = as_flag(f"{field}.periodic", entry.periodic)
    return Variable(*ends, name, log=log, periodic=periodic, step=step)


def _named(bounds: Mapping[Any, Any]) -> list[Variable]:
    for name in bounds:
        if not isinstance(name, str) or not name:
            raise refusal("a name in bounds", name, "must be text, and not empty", TypeError)
    return [_variable(f"bounds[{name!r}]", name, entry) for name, entry in bounds.items()]


def _listed(bounds: Any, x0: Any) -> list[Variable]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        ends = np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub))
        bounds = np.stack(ends, axis=-1)
    if hasattr(bounds, "__array__"):
        bounds = np.asarray(bounds).tolist()
    if isinstance(bounds, str | bytes) or not isinstance(bounds, Iterable):
        raise refusal("bounds", bounds, "must be a list of (lower, upper) pairs, or a dict")
    entries = list(bounds)
    try:
        length = 1 if isinstance(x0, Iterator) else max(1, np.shape(x0)[-1])
    except (IndexError, ValueError):
        length = 1
    if len(entries) == 2 and all(end is None or np.isscalar(end) for end in entries):
        if x0 is None:
            raise refusal("bounds", bounds, "needs one pair for each variable, as in [(0, 1)]")
        entries = [entries]
    if len(entries) == 1:
        entries *= length
    return [_variable(f"bounds[{index}]", "", entry) for index, entry in enumerate(entries)]


def _with_integrality(variables: list[Variable], integrality: Any) -> list[Variable]:
    rule = f"must be True or False for each of the {len(variables)} variables"
    flags = as_array("integrality", integrality, rule)
    if flags.ndim > 1 or flags.size not in (1, len(variables)) or not np.isin(flags, (0, 1)).all():
        raise refusal("integrality", integrality, rule)
    return [
        variable._replace(integer=variable.integer or bool(flag))
        for variable, flag in zip(variables, np.broadcast_to(flags, len(variables)), strict=True)
    ]


def as_space(bounds: object, x0: object = None, integrality: object = None) -> Space:
    """Read the variables. A single range is repeated to the length of `x0`, as in SciPy."""
    variables = _named(bounds) if isinstance(bounds, Mapping) else _listed(bounds, x0)
    if not variables:
        raise refusal("bounds", bounds, "must not be empty")
    if integrality is not None:
        variables = _with_integrality(variables, integrality)
    return Space(tuple(variables))


def to_entries(space: Space) -> Any:
    """Return the `bounds` argument that gives these variables, but for their integrality."""
    entries = [
        Choice(item.choices)
        if item.choices
        else Real(item.low, item.high, log=item.log, periodic=item.periodic, step=item.step or None)
        for item in space.variables
    ]
    return dict(zip(space.names, entries, strict=True)) if space.names else entries
