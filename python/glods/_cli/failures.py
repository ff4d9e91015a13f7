"""Turns crashes into failed points, unless the objective seems never to work."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

from glods._base.arrays import Array
from glods._cli.processes import Processes

# The first points lie all over the box, so this many failures mean a fault and not a bad region.
MOST_FAILURES_AT_START = 12


class EvaluationError(Exception):
    """One evaluation gave no value. The text says why."""


class BrokenObjectiveError(Exception):
    """The objective cannot give any value."""


class Tolerant:
    """The objective that the solver sees. `is_proven` says whether it has ever given a value."""

    def __init__(self, evaluate: Callable[[Array], float], processes: Processes) -> None:
        self._evaluate, self._processes = evaluate, processes
        self._lock = threading.Lock()
        self.is_proven = False
        self.failures = 0
        self.last_failure = ""

    def __call__(self, x: Array) -> float:
        try:
            value = self._evaluate(x)
        except EvaluationError as error:
            # A child that Ctrl-C has ended says nothing about its point.
            if self._processes.is_closed:
                raise InterruptedError("the run is over") from None
            with self._lock:
                self.failures += 1
                self.last_failure = f"At x = {x.tolist()}, {error}"
                if not self.is_proven and self.failures >= MOST_FAILURES_AT_START:
                    raise BrokenObjectiveError(self.verdict()) from None
            return math.nan
        self.is_proven = True
        return value

    def verdict(self) -> str:
        return (
            f"the objective failed at each of its first {self.failures} points. If it works in "
            f"only a small part of the box, give a point there as --x0.\n{self.last_failure}"
        )
