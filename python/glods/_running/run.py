"""An engine with its checkpoint and its observers: what every driver works through."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from glods._base.arrays import Array
from glods._core import Engine
from glods._inputs.options import to_engine_options
from glods._inputs.problem import as_bounds, as_seed
from glods._results.records import Progress
from glods._results.result import Result, make_result
from glods._storage.journal import Budget, Evaluation, Event, Journal, replay

if TYPE_CHECKING:
    from glods._storage.checkpoint import Checkpoint


class Run:
    """Checks the arguments and makes the engine. `begin` must follow."""

    def __init__(
        self, bounds: object, arguments: Mapping[str, Any], *, keeps_journal: bool = False
    ) -> None:
        self.bounds = as_bounds(bounds)
        self.observers: list[Callable[[Progress], None]] = []
        self.journal = Journal(len(self.bounds)) if keeps_journal else None
        self.seed = as_seed(arguments["rng"])
        self._seed_was_drawn = not hasattr(arguments["rng"], "__index__")
        self._options = to_engine_options(self.bounds, arguments)
        self.engine = Engine(self.bounds, self._options | {"rng": self.seed})
        self._checkpoint: Checkpoint | None = None
        self._turns = 0
        # While this is true, events are held back from the checkpoint.
        self.keeps_from_log: Callable[[], bool] = lambda: False
        self._unlogged: list[Event] = []

    def begin(self, checkpoint: object) -> None:
        """Start afresh, or from where the log at this path ends."""
        if checkpoint is None:
            self.resume([])
            return
        from glods._storage.checkpoint import Checkpoint
        from glods._storage.log_format import Header

        integrality = self._options.get("integrality", [False] * len(self.bounds))
        self._checkpoint = Checkpoint(checkpoint, self.bounds, integrality)
        try:
            header, events = self._checkpoint.read()
            # A seed that is drawn afresh would leave the recorded path.
            if header and self._seed_was_drawn:
                self.seed = header.rng
                self.engine = Engine(self.bounds, self._options | {"rng": self.seed})
            self._checkpoint.begin(Header(self.bounds, integrality, self.seed))
            self.resume(events)
        except BaseException:
            self.close()
            raise

    def resume(self, events: list[Event], asks: int = 0) -> None:
        """Start from the given events, which were followed by requests up to number `asks`."""
        if replay(self.engine, events):
            self.engine.replay_asks(asks)
        self._turns = 1 + max((event.turn for event in events), default=-1)
        if self.journal is not None:
            for event in events:
                self.journal.append(event)
        maxfev = self._options.get("maxfev")
        budgets = [event.maxfev for event in events if isinstance(event, Budget)]
        if budgets[-1:] != [maxfev]:
            self._note(Budget(self.take_turns(1), self.engine.asks(), maxfev))
        self.engine.set_maxfev(maxfev)
        self.engine.set_maxtime(self._options.get("maxtime", math.inf))

    @property
    def is_watched(self) -> bool:
        """Whether each evaluation must pass through `record`."""
        return bool(self.observers) or self._checkpoint is not None

    def take_turns(self, count: int) -> int:
        """Return the first of `count` places in the order in which the engine hears values."""
        self._turns += count
        return self._turns - count

    def _note(self, event: Event) -> None:
        if self._checkpoint is not None:
            self._unlogged.append(event)
            while self._unlogged and not self.keeps_from_log():
                self._checkpoint.append(self._unlogged.pop(0))
        if self.journal is not None:
            self.journal.append(event)

    def log(self, turn: int, x: Array, value: float) -> None:
        """Make a value safe as soon as it is there, even if the engine is to hear it later."""
        self._note(Evaluation(turn, self.engine.asks(), x, value))

    def tell(self, told: Iterable[tuple[int, float]]) -> None:
        """Give the engine all the values, even if a constraint or an observer raises on the way."""
        first_error = None
        for flight, value in told:
            try:
                self.engine.tell(flight, value)
                if self.observers and first_error is None:
                    progress = Progress(*self.engine.progress())
                    for observer in self.observers:
                        observer(progress)
            except BaseException as error:
                first_error = first_error or error
        if first_error is not None:
            raise first_error

    def record(self, flight: int, x: Array, value: float) -> None:
        try:
            self.log(self.take_turns(1), x, value)
        finally:
            self.tell([(flight, value)])

    def result(self) -> Result:
        return make_result(self.engine.result(), self.bounds)

    def close(self) -> None:
        if self._checkpoint is not None:
            self._checkpoint.close()
