"""Decides what goes into a run's checkpoint, and when."""

from __future__ import annotations

import time
from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING

from glods._core import Engine
from glods._storage.findings import to_findings
from glods._storage.journal import Evaluation, Event

if TYPE_CHECKING:
    from glods._storage.checkpoint import Checkpoint

# Findings list every row. So that they stay a small part of the log, new ones wait for this many
# evaluations for each row, unless the evaluations are slow.
_EVALUATIONS_FOR_EACH_ROW = 4
_SECONDS_FOR_EACH_ROW = 0.1


class Recorder:
    def __init__(self, file: Checkpoint, engine: Engine) -> None:
        self._file, self._engine = file, engine
        self._waiting: deque[Event] = deque()
        self._is_behind = False
        self._revision = self._rows = self._evaluations_since = 0
        self._noted_at = time.monotonic()

    def append(self, event: Event, *, waits: bool) -> None:
        self._waiting.append(event)
        if not waits:
            self.flush()

    def flush(self) -> None:
        """If a write fails, its event stays in line for the next one."""
        self._is_behind = True
        while self._waiting:
            self._file.append(self._waiting[0])
            self._waiting.popleft()
            self._evaluations_since += 1
        self._is_behind = False

    def keep_findings_fresh(self) -> None:
        if self._engine.revision() == self._revision:
            return
        is_slow = time.monotonic() - self._noted_at >= _SECONDS_FOR_EACH_ROW * self._rows
        if is_slow or self._evaluations_since >= _EVALUATIONS_FOR_EACH_ROW * self._rows:
            self.note_findings()

    def note_findings(self) -> None:
        if any(isinstance(event, Evaluation) for event in self._waiting):
            return
        findings = to_findings(self._engine.result(False))
        if findings["nfev"] > 0:
            self._file.note(findings)
        self._revision, self._rows = self._engine.revision(), len(findings["active"])
        self._evaluations_since, self._noted_at = 0, time.monotonic()

    def close(self) -> None:
        try:
            # The failed write has been reported. There may be room by now.
            if self._is_behind:
                with suppress(OSError, ValueError):
                    self.flush()
            self.note_findings()
        finally:
            self._file.close()
