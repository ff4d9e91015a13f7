"""The checkpoint file: locked, checked before it is touched, and then only appended to."""

from __future__ import annotations

import errno
import io
import os
import sys
import time
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from glods._base.checks import refusal
from glods._storage import log_format
from glods._storage.header import VERSION, Header, check_same_problem
from glods._storage.journal import Event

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


def read_log(file: io.FileIO, name: str) -> log_format.Contents:
    file.seek(0)
    try:
        log_format.check_opening(file.read(64))
        file.seek(0)
        with open(file.fileno(), "rb", closefd=False) as lines:
            # Lines that end in a bare carriage return are lines too.
            return log_format.decode(part for line in lines for part in line.splitlines(True))
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


def _sync_folder(path: str) -> None:
    """Make a new file's name last. Windows and some network file systems cannot."""
    with suppress(OSError):
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


class Checkpoint:
    """Opens or creates a log. Nothing is written until `begin`."""

    def __init__(self, path: object) -> None:
        if not isinstance(path, str | os.PathLike):
            raise refusal("checkpoint", path, "must be a path", TypeError)
        self._name, self._path = f"checkpoint {os.fspath(path)!r}", os.path.abspath(path)
        self._file = io.FileIO(path, "a+")
        self._synced = 0.0
        self._length = 0
        self._is_torn = False
        self._findings: dict[str, Any] | None = None
        self._is_old = False
        # Goes before the next line, so that a log which gains nothing stays as it was.
        self._prefix = b""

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

    def read(self, wanted: Header) -> log_format.Contents:
        """Lock the file and return what it holds, or raise ValueError."""
        self._claim()
        contents = read_log(self._file, self._name)
        if contents.header is not None:
            try:
                check_same_problem(contents.header, wanted)
            except ValueError as error:
                raise ValueError(f"{self._name} {error}") from None
            self._is_old = contents.header.version < VERSION
        self._length, self._findings = contents.length, contents.findings
        return contents

    def begin(self, header: Header) -> None:
        """Drop a torn last line, and write the header if the log is new."""
        if self._length < os.fstat(self._file.fileno()).st_size:
            self._file.truncate(self._length)
        if self._length == 0:
            self._write(log_format.encode_header(header))
            _sync_folder(self._path)
            return
        self._file.seek(self._length - 1)
        if self._file.read(1) != b"\n":
            self._write(b"\n")
        if self._is_old:
            self._prefix = log_format.encode_header(header)

    def append(self, event: Event) -> None:
        self._write(log_format.encode(event))

    def note(self, findings: dict[str, Any]) -> None:
        """Store what `glods.load` shows. It can be made again, so a full disk may drop it."""
        if findings != self._findings and not self._prefix and not self._file.closed:
            with suppress(OSError):
                self._write(log_format.encode_findings(findings))
                self._findings = findings

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = f"{error.strerror or error}, while writing the checkpoint"
            raise OSError(error.errno, reason, self._path) from None

    def _write(self, line: bytes) -> None:
        """Append all of the line or none, since half a line in the middle would spoil the log."""
        data = self._prefix + line
        with self._naming_errors():
            if self._is_torn:
                self._file.truncate(self._length)
            self._is_torn, written = True, 0
            try:
                # Unbuffered, so a killed process loses nothing.
                while written < len(data):
                    written += self._file.write(data[written:])
            except BaseException:
                with suppress(OSError):
                    self._file.truncate(self._length)
                raise
            self._length, self._is_torn, self._prefix = self._length + written, False, b""
        # For a machine that goes down. The line is written, so a failure must not write it twice.
        if time.monotonic() - self._synced >= _SECONDS_BETWEEN_SYNCS:
            with suppress(OSError):
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        if not self._file.closed:
            with self._file, self._naming_errors():
                os.fsync(self._file.fileno())
