"""Turns crashes and time-outs into failed points, unless the objective seems never to work."""

from __future__ import annotations

import math
from typing import Any

from glods._base.arrays import Array
from glods._drivers.objective import Raised, Skipped, with_advice
from glods._inputs.values import Value
from glods._running.run import Run


class EvaluationError(Exception):
    """One evaluation gave no value. The text says why."""


class TerminatedError(EvaluationError):
    """The evaluation was ended from outside, which says nothing about its point."""


class ModelError(EvaluationError):
    """A fit's model raised an exception, which its argument holds. It may be only this point's."""

    def __str__(self) -> str:
        return f"the model raised {self.args[0].error!r}"


class BrokenObjectiveError(RuntimeError):
    """The objective cannot give any value."""


class Intake:
    """Logs what comes back from any worker. `is_proven` says whether a value ever has.

    The first points lie all over the box, so if `patience` of them fail, the fault is not theirs.
    """

    PATIENCE = 50

    def __init__(self, run: Run, patience: int = PATIENCE, *, is_lenient: bool = False) -> None:
        self.run, self._patience = run, patience
        _, best, evaluations, *_ = run.engine.progress()
        self.is_proven = evaluations > 0 and math.isfinite(best)
        self.failures = 0
        self.last_failure = ""
        self._first_cause: BaseException | None = None
        # If set, a value that cannot be used fails its point, and does not end the run.
        self._is_lenient = is_lenient

    def take(self, turn: int, slot: int, x: Array, returned: Any, told: dict[int, Value]) -> None:
        """Log the value of a point and put it in `told`, or raise the objective's exception."""
        if isinstance(returned, Skipped):
            self.run.engine.take_back(slot)
            return
        try:
            value = self._read(returned)
        except EvaluationError as error:
            told[slot] = math.nan
            self._fail(turn, x, error)
            return
        self.is_proven = True
        told[slot] = value
        self.run.log(turn, x, value)

    def take_and_tell(self, slot: int, x: Array, returned: Any) -> None:
        told: dict[int, Value] = {}
        try:
            self.take(self.run.take_turns(1), slot, x, returned, told)
        finally:
            self.run.tell(told.items())

    def _read(self, returned: Any) -> Value:
        if isinstance(returned, Raised):
            raise with_advice(returned.error)
        try:
            value = self.run.read(returned)
            self.run.check(value)
        except (TypeError, ValueError) as error:
            if self._is_lenient:
                raise EvaluationError(str(error)) from None
            raise
        return value

    def _fail(self, turn: int, x: Array, error: EvaluationError) -> None:
        space = self.run.space
        self.failures += 1
        if isinstance(error, ModelError):
            self._first_cause = self._first_cause or error.args[0].error
        self.last_failure = f"At x = {space.to_params(x) if space.names else x.tolist()}, {error}"
        if not isinstance(error, TerminatedError):
            # Otherwise the failures of a wrong set-up would be replayed after it is mended.
            self.run.log(turn, x, math.nan, waits=not self.is_proven)
        if not self.is_proven and self.failures >= self._patience:
            self.check_cause()
            raise self.verdict() from None

    def check_cause(self) -> None:
        """If a model has only ever raised, it has a bug, which its first exception shows best."""
        if not self.is_proven and self._first_cause is not None:
            raise self._first_cause from self._first_cause.__cause__

    def verdict(self) -> BrokenObjectiveError:
        return BrokenObjectiveError(
            f"the objective failed at each of its first {self.failures} points. If it works in "
            f"only a small part of the box, give a point there as x0.\n{self.last_failure}"
        )

    def summary(self) -> str:
        return f"{self.failures} evaluations failed. {self.last_failure}"
