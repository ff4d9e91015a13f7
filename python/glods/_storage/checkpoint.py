"""Opens the core's checkpoint for a Python run."""

from __future__ import annotations

import os
import sys
import warnings
import weakref

from glods._base.checks import refusal
from glods._core import Checkpoint, ManySession

_OPEN: weakref.WeakSet[Checkpoint | ManySession] = weakref.WeakSet()


def _abandon_all() -> None:
    for log in _OPEN:
        log.abandon()


# A forked worker that outlives a killed run must not keep the lock.
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_abandon_all)


def abandon_on_fork(log: Checkpoint | ManySession) -> None:
    _OPEN.add(log)


def name_of_log(field: str, path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise refusal(field, path, "must be a path", TypeError)
    return f"checkpoint {os.fspath(path)!r}"


def open_checkpoint(path: str | os.PathLike[str]) -> Checkpoint:
    log = Checkpoint(path)
    abandon_on_fork(log)
    if log.warning():
        warnings.warn(log.warning(), RuntimeWarning, stacklevel=2)
    return log
