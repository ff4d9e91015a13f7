"""An objective that calls a function in a Python file.

The function runs in child processes, which stay for many points. So a crash or a time-out costs
one point, and what it prints cannot get into the result.
"""

from __future__ import annotations

import json
import queue
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from glods._base.arrays import Array
from glods._cli.failures import EvaluationError
from glods._cli.processes import Deadline, Processes, describe_exit


class Function:
    def __init__(self, target: str, timeout: float | None, processes: Processes) -> None:
        path, _, name = target.rpartition(":")
        if not path or not name.isidentifier():
            raise ValueError(
                f"{target!r} must be FILE.py:FUNCTION. To run a program, put -- before it"
            )
        if not Path(path).is_file():
            raise ValueError(f"the file {path!r} was not found")
        self._command = [sys.executable, "-m", "glods._cli.server", path, name]
        self._target, self._timeout, self._processes = target, timeout, processes
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        try:
            self._idle.put(self._start())
        except EvaluationError as error:
            raise ValueError(str(error)) from None

    def __call__(self, x: Array) -> float:
        try:
            server = self._idle.get_nowait()
        except queue.Empty:
            server = self._start()
        with Deadline(self._processes, server, self._timeout) as deadline:
            reply = _exchange(server, json.dumps(x.tolist()).encode() + b"\n")
        if reply is not None and not deadline.has_passed:
            self._idle.put(server)
        else:
            ending = self._bury(server)
            ending = f"timed out after {self._timeout} s" if deadline.has_passed else ending
            reply = reply or {"error": ending}
        if "error" in reply:
            raise EvaluationError(f"the function {reply['error']}")
        return float(reply["value"])

    def _start(self) -> subprocess.Popen[bytes]:
        pipe = subprocess.PIPE
        server = self._processes.start(self._command, stdin=pipe, stdout=pipe)
        reply = _exchange(server, b"")
        if reply == {}:
            return server
        ending = self._bury(server)
        reason = reply["error"] if reply else ending
        raise EvaluationError(f"{self._target!r} cannot be loaded: it {reason}")

    def _bury(self, server: subprocess.Popen[bytes]) -> str:
        with suppress(subprocess.TimeoutExpired):
            server.wait(1)
        self._processes.end(server)
        with suppress(OSError), server:
            pass
        return describe_exit(server.returncode)


def _exchange(server: Any, request: bytes) -> dict[str, Any] | None:
    """Return the server's next reply, or None if it has died."""
    try:
        server.stdin.write(request)
        server.stdin.flush()
        return dict(json.loads(server.stdout.readline()))
    except (OSError, ValueError):
        return None
