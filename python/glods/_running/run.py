"""An engine with its checkpoint and its observers: what every driver works through."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.rows import EarlierRow
from glods._core import Engine
from glods._inputs.known import as_known
from glods._inputs.options import to_engine_options
from glods._inputs.seed import as_seed
from glods._inputs.space import as_space
from glods._inputs.values import ENTRY_POINTS, Reader, Value, Vector
from glods._results.records import Progress
from glods._results.result import Result, make_result
from glods._running.recorder import Recorder
from glods._storage.header import Header
from glods._storage.journal import Budget, Evaluation, Event, Journal, replay


class Run:
    """Checks the arguments and makes the engine. `begin` must follow."""

    def __init__(
        self, bounds: object, arguments: Mapping[str, Any], *, keeps_journal: bool = False
    ) -> None:
        self.space = as_space(bounds, arguments.get("x0"), arguments.get("integrality"))
        self.observers: list[Callable[[Progress], None]] = []
        self.journal = Journal(len(self.space)) if keeps_journal else None
        self.recorder: Recorder | None = None
        self.seed = as_seed(arguments["rng"])
        self._seed_was_drawn = not hasattr(arguments["rng"], "__index__")
        self._options = to_engine_options(self.space, arguments)
        loss = {name: self._options[name] for name in ("loss", "f_scale") if name in self._options}
        self.read = Reader(self._options.get("returns", "value"), len(self.space), **loss)
        self._known, starts, self._rows = as_known(
            arguments.get("known"),
            self.space,
            self.read,
            maximize=bool(self._options.get("maximize")),
        )
        if len(starts) > 0:
            self._options["x0"] = np.concatenate((self._options.get("x0", starts[:0]), starts))
        self.engine = self._make_engine()
        # By the wall clock, which other machines share. No evaluation starts after it.
        self.deadline = math.inf
        # What the driver has to add to the message.
        self.remark = ""
        self._turns = 0
        self._length: int | None = None

    def _make_engine(self) -> Engine:
        engine = Engine(self.space.bounds, self._options | {"rng": self.seed})
        for x, value in self._known:
            engine.add_known(x, value)
        engine.carry(self._rows)
        return engine

    def _header(self) -> Header:
        read, maximize = self.read, bool(self._options.get("maximize"))
        scale = 1.0 if read.loss == "linear" else read.f_scale
        loss = (read.loss, scale) if read.returns == "residuals" else None
        return Header(self.space, self.seed, read.returns, maximize, loss=loss)

    def begin(self, checkpoint: object) -> None:
        """Start afresh, or from where the log at this path ends."""
        if checkpoint is None:
            self.resume([])
            return
        from glods._storage.checkpoint import Checkpoint
        from glods._storage.log_format import rows_in

        file = Checkpoint(checkpoint)
        try:
            contents = file.read(self._header())
            # A seed that is drawn afresh would leave the recorded path.
            if contents.header and self._seed_was_drawn:
                self.seed = contents.header.rng
                self.engine = self._make_engine()
            file.begin(self._header())
            self.recorder = Recorder(file, self.engine)
            self.resume(contents.events, rows=rows_in(contents.findings))
        except BaseException:
            file.close()
            raise

    def resume(self, events: list[Event], asks: int = 0, rows: Sequence[EarlierRow] = ()) -> bool:
        """Start from events that were followed by `asks` requests. Return what `replay` does.

        If the run leaves their path, it takes over the `rows` that they had led to.
        """
        on_path = replay(self.engine, events)
        if on_path:
            self.engine.replay_asks(asks)
        else:
            self.engine.carry(list(rows))
        self._turns = 1 + max((event.turn for event in events), default=-1)
        if self.journal is not None:
            for event in events:
                self.journal.append(event)
        maxfev, maxtime = self._options.get("maxfev"), self._options.get("maxtime", math.inf)
        budgets = [event.maxfev for event in events if isinstance(event, Budget)]
        if budgets[-1:] != [maxfev] or not on_path:
            budget = Budget(self.take_turns(1), self.engine.asks(), maxfev, () if on_path else rows)
            self._note(budget, waits=bool(events))
        self.engine.set_maxfev(maxfev)
        self.engine.set_maxtime(maxtime)
        self.deadline = time.time() + maxtime
        return on_path

    @property
    def is_watched(self) -> bool:
        """Whether each evaluation must pass through `record`."""
        return bool(self.observers) or self.recorder is not None

    def take_turns(self, count: int) -> int:
        """Return the first of `count` places in the order in which the engine hears values."""
        self._turns += count
        return self._turns - count

    def check(self, *values: Value) -> None:
        """Refuse vectors whose length changes, before they can get into the log."""
        expected = self._length
        for value in values:
            if not isinstance(value, Vector) and not math.isfinite(value):
                continue
            length = value.length if isinstance(value, Vector) else 0
            if expected not in (None, length):
                what = "constraints" if self.read.returns == "value" else "values"
                raise ValueError(
                    f"the function of {ENTRY_POINTS[self.read.returns]} returned {length} {what}, "
                    f"but before it returned {expected}: the length must not change"
                )
            self.engine.check(value)
            expected = length
        self._length = expected

    def _note(self, event: Event, *, waits: bool) -> None:
        if self.recorder is not None:
            self.recorder.append(event, waits=waits)
        if self.journal is not None:
            self.journal.append(event)

    def log(self, turn: int, x: Array, value: Value, *, waits: bool = False) -> None:
        """Make a value safe as soon as it is there, even if the engine is to hear it later.

        One that `waits` reaches the checkpoint only with the next one that does not.
        """
        self._note(Evaluation(turn, self.engine.asks(), x, value), waits=waits)

    def flush(self) -> None:
        if self.recorder is not None:
            self.recorder.flush()

    def tell(self, told: Iterable[tuple[int, Value]]) -> None:
        """Give the engine all the values, even if a constraint or an observer raises on the way."""
        first_error = None
        for slot, value in told:
            try:
                self.engine.tell(slot, value)
                if self.recorder is not None:
                    self.recorder.keep_findings_fresh()
                if self.observers and first_error is None:
                    progress = Progress(*self.engine.progress())
                    for observer in self.observers:
                        observer(progress)
            except BaseException as error:
                first_error = first_error or error
        if first_error is not None:
            raise first_error

    def record(self, slot: int, x: Array, value: Value) -> None:
        self.check(value)
        try:
            self.log(self.take_turns(1), x, value)
        finally:
            self.tell([(slot, value)])

    def result(self) -> Result:
        raw = self.engine.result(True)
        raw["message"] += self.remark
        raw |= {"returns": self.read.returns, "maximize": self._header().maximize}
        return make_result(raw, self.space.variables)

    def close(self) -> None:
        if self.recorder is not None:
            self.recorder.close()
