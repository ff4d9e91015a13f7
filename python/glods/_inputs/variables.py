"""The kinds of variable that `bounds` may hold, and what a simulation may return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from glods._base.public import public


@public
@dataclass(frozen=True)
class Real:
    """A real variable. None or an infinity is an open end.

    Parameters
    ----------
    low, high
        The range.
    log
        Search by ratios and not by differences. The range must not hold zero.
    periodic
        `low` and `high` are the same point, as for an angle.
    step
        Take only the values ``low + k * step``.
    """

    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    log: bool = False
    periodic: bool = False
    step: float | None = None


@public
@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included. `log` is as for `Real`."""

    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    log: bool = False


@public
@dataclass(frozen=True)
class Choice:
    """One of several options, which have no order. Arrays hold its position in `options`."""

    options: Sequence[Any]


@public
@dataclass(frozen=True, eq=False)
class Relaxed:
    """What an objective returns if it runs its own local solver from the point that it gets.

    Parameters
    ----------
    x, fun
        Where that solver ended, and the value there. `x` may lie outside the bounds, and may have
        another length than the start.
    success
        If it is False, the evaluation has failed.
    """

    x: Any
    fun: Any
    success: bool = True
