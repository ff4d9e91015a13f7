"""The checkpoint file: locked, checked before it is touched, and then only appended to."""

from __future__ import annotations

import errno
import io
import os
import sys
import time
import warnings
import weakref

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import refusal, shown
from glods._storage import log_format
from glods._storage.journal import Event
from glods._storage.log_format import Header

_SECONDS_BETWEEN_SYNCS = 1.0


def _lock(file: io.FileIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        # A byte far past the end, so that others can still read the log.
        file.seek(2**31 - 2)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # A forked worker that outlives a killed run must not keep the lock.
        reference = weakref.ref(file)

        def close_in_child() -> None:
            if held := reference():
                held.close()

        os.register_at_fork(after_in_child=close_in_child)


class Checkpoint:
    """Opens or creates a log. Nothing is written until `begin`."""

    def __init__(self, path: object, bounds: Array, integrality: list[bool]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise refusal("checkpoint", path, "must be a path", TypeError)
        self._name = f"checkpoint {os.fspath(path)!r}"
        self._file = io.FileIO(path, "a+")
        self._synced = 0.0
        self._bounds, self._integrality = bounds, integrality
        self._length = 0

    def _claim(self) -> None:
        try:
            _lock(self._file)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise ValueError(f"{self._name} is in use by another run") from None
            message = (
                f"{self._name} cannot be locked on this file system: start no second run on it"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=2)

    def read(self) -> tuple[Header | None, list[Event]]:
        """Lock the file and return what it holds, or raise ValueError."""
        bounds, integrality = self._bounds, self._integrality
        self._claim()
        self._file.seek(0)
        try:
            opening = self._file.read(64)
            log_format.check_opening(opening)
            header, events, self._length = log_format.decode(opening + self._file.readall())
        except ValueError as error:
            raise ValueError(f"{self._name} {error}") from None
        if header and not np.array_equal(header.bounds, bounds):
            raise ValueError(
                f"{self._name} is for the bounds {shown(header.bounds)}, not {shown(bounds)}"
            )
        if header and header.integrality != integrality:
            raise ValueError(
                f"{self._name} is for the integrality {shown(header.integrality)}, "
                f"not {shown(integrality)}"
            )
        return header, events

    def begin(self, header: Header) -> None:
        """Drop a torn last line, and write the header if the log is new."""
        length = self._length
        if length < os.fstat(self._file.fileno()).st_size:
            self._file.truncate(length)
        if length == 0:
            self._write(log_format.encode_header(header))
        else:
            self._file.seek(length - 1)
            if self._file.read(1) != b"\n":
                self._write(b"\n")

    def append(self, event: Event) -> None:
        self._write(log_format.encode(event))

    def _write(self, data: bytes) -> None:
        # Unbuffered, so a killed process loses nothing. The sync is for a machine that goes down.
        while data:
            data = data[self._file.write(data) :]
        if time.monotonic() - self._synced >= _SECONDS_BETWEEN_SYNCS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                os.fsync(self._file.fileno())
