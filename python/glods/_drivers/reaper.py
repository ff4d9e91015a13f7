"""A process that kills the groups of a run's children if the run dies and cannot do so itself.

It reads a group's number on each line, or its negative when that group is gone. It runs as a
script, and so imports nothing from glods.
"""

import contextlib
import os
import select
import signal
import sys


def main(parent: int) -> None:
    # A scheduler sends these to every process of a job.
    for name in ("SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    groups: set[int] = set()
    unread = b""
    while True:
        if not select.select([0], [], [], 0.1)[0]:
            # A forked child of the run may hold the pipe open, so its end is not always seen.
            if os.getppid() == parent:
                continue
            break
        data = os.read(0, 1 << 16)
        *lines, unread = (unread + (data or b"0\n")).split(b"\n")
        numbers = list(map(int, lines))
        for number in filter(None, numbers):
            groups = groups | {number} if number > 0 else groups - {-number}
        if 0 in numbers:
            break
    for group in groups:
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(OSError):
                kill(group, signal.SIGKILL)


if __name__ == "__main__":
    main(int(sys.argv[1]))
