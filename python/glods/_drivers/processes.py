"""Child processes that end, with all that they have started, however the run itself ends."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from glods._drivers.failures import EvaluationError, TerminatedError

Child = TypeVar("Child")

# The signals with which a scheduler or a person ends a job. A shell adds 128 to their numbers.
_ENDINGS = {
    int(getattr(signal, name))
    for name in ("SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT")
    if hasattr(signal, name)
}
# How long a crash waits to see whether the whole job is being ended: this share of the
# evaluation's time, within these limits.
_SHARE_OF_DURATION, _SHORTEST_WAIT, _LONGEST_WAIT = 0.25, 0.01, 1.0


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(leader)]
        subprocess.run(command, capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


class Processes:
    """Remembers each child, which leads a group of its own, until it is ended."""

    def __init__(self) -> None:
        self._running: dict[int, Any] = {}
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._reaper: subprocess.Popen[bytes] | None = None

    def _tell_reaper(self, number: int) -> None:
        if sys.platform == "win32" or getattr(sys, "frozen", False):
            return
        if self._reaper is None:
            script = Path(__file__).with_name("reaper.py")
            self._reaper = subprocess.Popen(
                [sys.executable, "-I", "-S", script, str(os.getpid())],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        assert self._reaper.stdin is not None
        with suppress(OSError):
            self._reaper.stdin.write(b"%d\n" % number)

    def check_open(self, seconds: float = 0) -> None:
        """Raise InterruptedError if the run is over, or ends within this time."""
        if self._closed.wait(seconds):
            raise InterruptedError("the run is over")

    def start(self, launch: Callable[[], Child]) -> Child:
        """Return the `subprocess.Popen` or the started `multiprocessing.Process` from `launch`."""
        with self._lock:
            self.check_open()
            child: Any = launch()
            self._running[child.pid] = child
            self._tell_reaper(child.pid)
            return child  # type: ignore[no-any-return]

    def end(self, child: Any) -> None:
        """Kill what is left of its group."""
        with self._lock:
            if self._running.pop(child.pid, None) is None:
                return
            _kill_group(child.pid)
            # It may be too young to have made its group.
            with suppress(OSError):
                if not isinstance(child, subprocess.Popen) and child.is_alive():
                    os.kill(child.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            self._tell_reaper(-child.pid)

    def explain(self, subject: str, code: int, seconds: float) -> EvaluationError:
        """Return the failure for a child that ended with this code, after so long.

        Raises InterruptedError if the run ends too, since the point must then be run again.
        """
        is_ending = -code in _ENDINGS or code - 128 in _ENDINGS
        wait = min(max(_SHARE_OF_DURATION * seconds, _SHORTEST_WAIT), _LONGEST_WAIT)
        self.check_open(_LONGEST_WAIT if is_ending else wait)
        ending = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        return (TerminatedError if is_ending else EvaluationError)(f"{subject} {ending}")

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for child in list(self._running.values()):
                self.end(child)
            if self._reaper is not None:
                self._tell_reaper(0)
                self._reaper.communicate()
                self._reaper = None
