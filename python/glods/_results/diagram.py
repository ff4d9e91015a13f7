"""The branches of solutions along one variable."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_real, require
from glods._base.public import public
from glods._base.variable import Variable
from glods._core import points_at
from glods._results import tables
from glods._results.records import Record, column_names, unused_label


@public
@dataclass(eq=False)
class Branch(Record):
    """One curve of solutions.

    Attributes
    ----------
    x, fun
        Its points in order, with the swept variable in its place, and their values.
    stable
        A flag for each point. A minimiser is stable. A root is if it attracts, with the equations
        read as the rates of change of the other variables.
    closed
        Whether it returns to its first point, which is then its last too.
    """

    x: Array
    fun: Array
    stable: Any
    closed: bool

    # A fine polyline through it. cpp/src/studies/curve.hpp has the layout.
    _curve: ClassVar[Array] = np.empty((0, 0))


@public
@dataclass(eq=False)
class Event(Record):
    """A place at which the solutions change.

    Attributes
    ----------
    kind
        "fold", "crossing", "hopf", "bound", "lost", or "switch" where another minimiser becomes
        the lowest.
    x, fun
        The place and its value.
    branches
        The numbers of the branches that it lies on. A switch is on the first, which takes over from
        the second.
    """

    kind: str
    x: Array
    fun: float
    branches: list[int]


@public
@dataclass(eq=False, repr=False)
class Diagram(Record):
    """What `sweep` has found.

    Attributes
    ----------
    branches, events
        Each `Branch`, and each `Event` in ascending order of the swept variable.
    along, names
        The position of that variable, and with a dict of bounds the names of all.
    returns
        What the objective returns.
    nfev, status, message
        As for a `Result`. The message says how narrow a branch may have been missed.
    success
        Whether it found a branch, lost none, and ran to its end.
    """

    branches: list[Branch]
    events: list[Event]
    along: int
    names: list[str] | None
    returns: str
    nfev: int
    success: bool
    status: int
    message: str

    _variables: ClassVar[tuple[Variable, ...]] = ()

    def at(self, value: float) -> Array:
        """Return every solution at this value of the swept variable, with shape (k, n).

        It interpolates, and evaluates nothing.
        """
        value, swept = as_real("value", value), self._variables[self.along]
        if swept.periodic and not swept.low <= value < swept.high:
            value = swept.low + (value - swept.low) % (swept.high - swept.low)
        points = [
            x
            for branch in self.branches
            for x in points_at(branch._curve.tolist(), branch.closed, self.along, value)
        ]
        return np.array(points).reshape(-1, len(self._variables))

    def _columns(self) -> dict[str, list[Any]]:
        names = column_names(self.names, len(self._variables))
        points = np.vstack([np.empty((0, len(names))), *(branch.x for branch in self.branches)])
        own = {
            "branch": [at for at, branch in enumerate(self.branches) for _ in branch.fun],
            "fun": [value for branch in self.branches for value in branch.fun.tolist()],
            "stable": [flag for branch in self.branches for flag in branch.stable.tolist()],
        }
        first = {unused_label(label, names): column for label, column in own.items()}
        return first | dict(zip(names, points.T.tolist(), strict=True))

    def to_frame(self) -> Any:
        """Return the points as a pandas table: `branch`, `fun`, `stable`, and the variables."""
        return require("pandas", "pandas", "Diagram.to_frame").DataFrame(self._columns())

    def _labels(self) -> list[str]:
        numbered = [f"x[{index}]" for index in range(len(self._variables))]
        return list(map(tables.printable, self.names or numbered))

    def _parts(self, *, whole: bool = False) -> list[tables.Part]:
        labels, most = self._labels(), None if whole else tables.MOST_ROWS
        columns = len(labels) if whole else tables.MOST_COLUMNS
        heading = (
            f"{tables.counted(len(self.branches), 'branch', 'branches')} along "
            f"{labels[self.along]} in {tables.counted(self.nfev, 'evaluation', 'evaluations')}"
        )
        branches = [["", "from", "to", "points", "shape", "stable"]]
        for number, branch in enumerate(self.branches[:most]):
            ends = [f"{end(branch.x[:, self.along]):.6g}" for end in (np.min, np.max)]
            stable = "yes" if branch.stable.all() else "in part" if branch.stable.any() else "no"
            shape = "closed" if branch.closed else "open"
            branches.append([str(number), *ends, str(len(branch.x)), shape, stable])
        events = [["", "on", *tables.cut(labels, columns)]]
        for event in self.events[:most]:
            cells = tables.cut([f"{value:.6g}" for value in event.x], columns)
            events.append([event.kind, ", ".join(map(str, event.branches)), *cells])
        counted = tables.counted(len(self.events), "event", "events")
        return [
            tables.Part([self.message, heading], branches, len(self.branches)),
            tables.Part([counted], events, len(self.events)),
        ]

    def __repr__(self) -> str:
        return tables.parts_as_text(self._parts())

    def _repr_html_(self) -> str:
        return tables.parts_as_html(self._parts())


def make_diagram(raw: dict[str, Any], variables: tuple[Variable, ...], returns: str) -> Diagram:
    """Return the Diagram for what `_core.diagram_of` gave."""
    branches = []
    for x, fun, stable, closed, curve in raw["branches"]:
        branches.append(Branch(np.array(x), np.array(fun), np.array(stable, dtype=bool), closed))
        vars(branches[-1])["_curve"] = np.array(curve)
    events = [Event(kind, np.array(x), fun, on) for kind, x, fun, on in raw["events"]]
    names = [variable.name for variable in variables] if variables[0].name else None
    raw |= {"branches": branches, "events": events}
    diagram = Diagram(**raw, names=names, returns=returns)
    vars(diagram)["_variables"] = variables
    return diagram
