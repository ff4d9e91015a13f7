"""Child processes that can be ended together with everything that they have started."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any


class Processes:
    """Starts each child in a group of its own, and remembers it until it is ended."""

    def __init__(self) -> None:
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self.is_closed = False

    def start(self, command: Sequence[str], **streams: Any) -> subprocess.Popen[bytes]:
        with self._lock:
            if self.is_closed:
                raise InterruptedError("the run is over")
            process = subprocess.Popen(command, start_new_session=True, **streams)
            self._running.add(process)
            return process

    def end(self, process: subprocess.Popen[bytes]) -> None:
        """Kill what is left of its group."""
        with self._lock:
            if process not in self._running:
                return
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            elif process.poll() is None:
                command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
                subprocess.run(command, capture_output=True, check=False)
            self._running.remove(process)
        process.wait()

    def close(self) -> None:
        with self._lock:
            self.is_closed = True
            running = list(self._running)
        for process in running:
            self.end(process)


class Deadline:
    """Ends a process if a `with` block takes too long. A timer, since polling would add delay."""

    def __init__(
        self, processes: Processes, process: subprocess.Popen[bytes], seconds: float | None
    ) -> None:
        def expire() -> None:
            self.has_passed = True
            processes.end(process)

        self.has_passed = False
        self._timer = threading.Timer(min(seconds, 1e6), expire) if seconds else None

    def __enter__(self) -> Deadline:
        if self._timer is not None:
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._timer is not None:
            self._timer.cancel()


def describe_exit(code: int) -> str:
    return f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
