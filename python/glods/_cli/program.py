"""An objective that runs a program for each point."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from typing import IO

from glods._base.arrays import Array
from glods._cli.failures import BrokenObjectiveError, EvaluationError
from glods._cli.processes import Deadline, Processes, describe_exit

_TAIL_BYTES = 1 << 16
# Fortran writes D or Q for E, and leaves the letter out of an exponent with three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?", re.I | re.A)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.I | re.A)


def read_value(output: str) -> float:
    """Return the number on the last line that is not blank."""
    lines = output.strip("\ufeff\x00\x1a \t\r\n").splitlines()
    if not lines:
        raise EvaluationError("printed nothing")
    line = lines[-1].strip()
    if match := _NUMBER.fullmatch(line):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if _NOT_FINITE.fullmatch(line):
        return float(line)
    raise EvaluationError(f"printed {line[-200:]!r} as its last line, which is not one number")


def _tail(file: IO[bytes], count: int) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - count))
    return file.read().decode(errors="replace")


class Program:
    def __init__(
        self,
        command: Sequence[str],
        integrality: Sequence[bool],
        timeout: float | None,
        processes: Processes,
    ) -> None:
        self._command, self._integrality = command, integrality
        self._timeout, self._processes = timeout, processes
        name = command[0]
        if shutil.which(name) is not None:
            return
        if not os.path.isfile(name):
            raise ValueError(f"the program {name!r} was not found")
        if os.access(name, os.X_OK):
            raise ValueError(f"the program {name!r} is not on the PATH: write ./{name}")
        raise ValueError(f"the program {name!r} is not executable")

    def __call__(self, x: Array) -> float:
        numbers = [
            str(int(value)) if is_whole else repr(value)
            for value, is_whole in zip(x.tolist(), self._integrality, strict=True)
        ]
        # Files, since a pipe would fill the memory, and stay open as long as any grandchild lives.
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            try:
                self._run([*self._command, *numbers], output, errors)
                return read_value(_tail(output, _TAIL_BYTES))
            except EvaluationError as error:
                text = _tail(errors, 2000).strip()
                stderr = f" Its stderr ended with:\n{text}" if text else ""
                raise EvaluationError(f"the program {error}.{stderr}") from None

    def _run(self, command: list[str], output: IO[bytes], errors: IO[bytes]) -> None:
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": errors}
        try:
            process = self._processes.start(command, **streams)
        except OSError as error:
            raise BrokenObjectiveError(f"{command[0]!r} cannot be started: {error}") from None
        with Deadline(self._processes, process, self._timeout) as deadline:
            code = process.wait()
        self._processes.end(process)
        if code != 0:
            timed_out = f"timed out after {self._timeout} s"
            raise EvaluationError(timed_out if deadline.has_passed else describe_exit(code))
