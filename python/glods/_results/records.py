"""The data of a result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.outcome import Outcome
from glods._base.public import public
from glods._base.variable import Variable, labels_of


def row_noun(returns: str, maximize: bool) -> str:
    """Return what a row of `xl` is called."""
    nouns = {"residuals": "fit", "equations": "root"}
    return nouns.get(returns, "local maximiser" if maximize else "local minimiser")


def column_names(names: list[str] | None, count: int) -> list[str]:
    return names or [f"x{index}" for index in range(count)]


def unused_label(label: str, names: Sequence[str]) -> str:
    """Return the label of a column, with underscores until no variable has that name."""
    return unused_label(f"{label}_", names) if label in names else label


def plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Outcome):
        return {name: plain(part) for name, part in vars(value).items()}
    if isinstance(value, dict):
        return {
            key: plain(item) if isinstance(item, np.ndarray) else item
            for key, item in value.items()
        }
    if isinstance(value, np.ndarray) and np.iscomplexobj(value):
        return np.stack((value.real, value.imag), axis=-1).tolist()
    return value.tolist() if isinstance(value, np.ndarray) else value


def _is_same(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return first is second
    if isinstance(first[0] if isinstance(first, list) and first else first, Outcome):
        return bool(plain(first) == plain(second))
    if isinstance(first, np.ndarray | float):
        return np.array_equal(first, second, equal_nan=True)
    return bool(first == second)


class _NotAFieldError(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(eq=False)
class Record(Mapping[str, Any]):
    """Fields that can be read by key too."""

    def __getitem__(self, key: str) -> Any:
        if not isinstance(key, str):
            raise _NotAFieldError(
                f"a {type(self).__name__} is indexed by the names of its fields, not by {key!r}. "
                "The point is its attribute x"
            )
        if key not in self.__dataclass_fields__:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return all(_is_same(value, other[key]) for key, value in self.items())

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain dicts, lists and numbers."""
        return {key: plain(value) for key, value in self.items()}


@public
@dataclass(eq=False)
class ActivePoint(Record):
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


@public
@dataclass(eq=False)
class Candidate(Record):
    """A basin that is located, but not verified. It may turn out to be none.

    Attributes
    ----------
    x, fun
        Its lowest point so far, and the value there.
    error
        How far each coordinate may be from the minimiser.
    params
        With a dict of bounds, `x` as a dict. Otherwise None.
    """

    x: Array
    fun: float
    error: Array
    params: dict[str, Any] | None = None


class _Labelled:
    """Knows what its columns and the positions of a Choice stand for, if it is no old pickle."""

    _variables: tuple[Variable, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        # Built-in types alone, since an option may not pickle and a private class may move.
        built_in = [(*item[:-1], tuple(labels_of(item.choices))) for item in self._variables]
        return vars(self) | {"_variables": built_in}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._variables = tuple(Variable(*item) for item in state.get("_variables", ()))


@public
@dataclass(eq=False)
class History(Record, _Labelled):
    """Every evaluation, in order: `x` has the shape (nfev, n), and `fun` the shape (nfev,).

    If the objective returned constraints in an `Outcome`, `feasible` says which points met them.
    """

    x: Array
    fun: Array
    feasible: Any = None


@public
@dataclass(eq=False)
class Progress(Record):
    """What a callback receives: the best point so far, and counts, the last two of its findings."""

    x: Array
    fun: float
    nfev: int
    nit: int
    minima: int
    candidates: int = 0

    def __getitem__(self, key: Any) -> Any:
        # SciPy's older callbacks get the bare point, and index it.
        return super().__getitem__(key) if isinstance(key, str) else self.x[key]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.x, dtype=dtype)


@dataclass(eq=False, repr=False)
class Findings(Record, _Labelled):
    """The fields of a Result. A new one needs a plain default, which older pickles then get."""

    # The searches that might still have become rows. An older release does not say.
    _unfinished = -1
    # The names and shapes of an Outcome's constraints.
    _form = ""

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
    noise: float = 0.0
    maxcv: float = 0.0
    xl_error: Any = None
    unseen: float = math.nan
    found_at: Any = None
    names: list[str] | None = None
    params: dict[str, Any] | None = None
    paramsl: list[dict[str, Any]] | None = None
    residuals: Any = None
    cov: Any = None
    stderr: Any = None
    returns: str = "value"
    maximize: bool = False
    hits: Any = None
    flat: Any = None
    at_bound: Any = None
    stderrl: Any = None
    njev: int = 0
    detection_limit: float = 1.0
    candidates: Sequence[Candidate] = ()
    sigma: dict[Any, float] | None = None
    hessl: Any = None
    covl: Any = None
    outcome: Outcome | None = None
    outcomes: list[Outcome] | None = None
    binding: Any = None
