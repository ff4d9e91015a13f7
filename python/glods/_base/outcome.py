"""What a simulation with constraints returns."""

from __future__ import annotations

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
        Numbers, or arrays of them, that must be at most, at least and equal to zero.
    """

    fun: Any
    le: Any = ()
    ge: Any = ()
    eq: Any = ()
