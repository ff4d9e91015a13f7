"""Waits for the output that is still on its way when a program has ended."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from glods._cli.reading import Capture

# A helper that the program left running may hold the pipes open for good, and print nothing.
_SECONDS_OF_SILENCE = 1.0
SECONDS_TO_ARRIVE = 30.0


def _has_filter(group: int) -> bool:
    """Whether a process of the group reads a pipe that has lost its writers, as a `tee` then does.

    Such a one may hold output back for long. Only Linux shows it.
    """
    read, held = set[str](), set[str]()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getpgid(int(process.name)) == group:
                for file in (process / "fd").iterdir():
                    with suppress(OSError):
                        flags = (process / "fdinfo" / file.name).read_text().split()[3]
                        (held if int(flags, 8) & os.O_WRONLY else read).add(os.readlink(file))
    return any(name.startswith("pipe:") for name in read - held)


def join(drains: Sequence[threading.Thread], seconds: float = _SECONDS_OF_SILENCE) -> bool:
    """Return whether every pipe has closed in time."""
    end = time.monotonic() + seconds
    for drain in drains:
        drain.join(max(0, end - time.monotonic()))
    return not any(drain.is_alive() for drain in drains)


def await_output(drains: Sequence[threading.Thread], output: Capture, group: int) -> bool:
    """Return whether the output is whole: its pipes have closed, or have fallen silent."""
    end = time.monotonic() + SECONDS_TO_ARRIVE
    while time.monotonic() < end:
        received = output.received
        if join(drains) or (output.received == received and not _has_filter(group)):
            return True
    return False
