"""What a simulation with constraints returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from glods._base.public import public


@public
@dataclass(frozen=True, eq=False)
class Outcome:
    """A cost with the constraints that the same simulation computed.

    Parameters
    ----------
    fun
        The cost.
    le, ge, eq
        Numbers, or arrays of them, that must be at most, at least and equal to zero. Each may be a
        dict of such, and the result then shows them by name.
    """

    fun: Any
    le: Any = ()
    ge: Any = ()
    eq: Any = ()


RELATIONS = ("le", "ge", "eq")


@dataclass(frozen=True, eq=False)
class PrintedOutcome(Outcome):
    """One from a program. For each constraint in order, `limits` has its label and its bound."""

    limits: Sequence[tuple[str, float]] = ()
