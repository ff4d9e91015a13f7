"""The child process of a pool. It loads the objective once, and then answers each point."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from glods._drivers.objective import Raised, guarded, pickler


def _leave_with_parent() -> None:
    """Windows has no groups for a reaper to kill, and its getppid never changes."""
    import multiprocessing
    import subprocess

    if parent := multiprocessing.parent_process():
        parent.join()
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(os.getpid())], check=False)


def _send(connection: Any, reply: object) -> None:
    data = guarded(pickler().dumps, reply)
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    connection.send_bytes(pickle.dumps(data) if isinstance(data, Raised) else data)


def serve(connection: Any, inherited: Callable[[], Any] | None) -> None:
    """Reply None when started, None when loaded, and then what each evaluation gives."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_leave_with_parent, daemon=True).start()
    else:
        os.setsid()
        # A forked worker must not run the handlers that its parent set for itself.
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGINT):
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
    with suppress(EOFError, OSError):
        _send(connection, None)
        payload = b"" if inherited else connection.recv_bytes()
        objective = guarded(inherited or (lambda: pickle.loads(payload)()))
        payload = b""
        _send(connection, objective if isinstance(objective, Raised) else None)
        while (x := connection.recv()) is not None:
            _send(connection, guarded(objective, x))
