"""Finds the numbers in what a program printed or wrote, in bounded memory."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

from glods._cli.text import encoding_of
from glods._drivers.failures import EvaluationError
from glods._inputs.variables import Outcome

# Fortran writes D or Q for E, and leaves the letter out of an exponent with three digits.
_FINITE = r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?"
# C libraries write -nan(ind), nan(0x8000) and 1.#QNAN.
_NAN = r"[+-]?(?:nan[qs]?(?:\(\w*\))?|1\.#(?:[qs]nan|ind)\d*)"
_INFINITE = r"([+-]?)(?:inf|infinity|1\.#inf\d*)"
_FLAGS = re.IGNORECASE | re.ASCII
_PADDING = "\ufeff\x00\x1a \t\r\n"
# A unit in brackets may stand between a label and its number.
_AFTER_LABEL = re.compile(r"""(?:[\s:=,;|"']|\.{2,}|\([^)]*\)|\[[^\]\d+.-][^\]]*\])*""")
_SHORT_TAIL, _LONG_TAIL = 1 << 16, 1 << 25


def to_number(word: str) -> float | None:
    if match := re.fullmatch(_FINITE, word, _FLAGS):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if match := re.fullmatch(_INFINITE, word, _FLAGS):
        return float(f"{match[1]}inf")
    return float("nan") if re.fullmatch(_NAN, word, _FLAGS) else None


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]{}\"|]+", line)


def _lines(output: str) -> list[str]:
    if lines := output.strip(_PADDING).splitlines():
        return lines
    raise EvaluationError("printed nothing")


def read_value(output: str) -> float:
    """Return the number on the last line that is not blank."""
    line = _lines(output)[-1].strip()
    value = to_number(line)
    if value is None:
        raise EvaluationError(f"printed {line[-200:]!r} as its last line, which is not one number")
    return value


def read_vector(output: str, *, is_cut: bool = False) -> list[float]:
    """Return the numbers on the last lines, back to one that is blank or holds anything else."""
    lines, rows = _lines(output), list[list[Any]]()
    for line in reversed(lines):
        row = [to_number(word) for word in _words(line)]
        if not row or None in row:
            break
        rows.append(row)
    if not rows:
        raise EvaluationError(
            f"printed {lines[-1][-200:]!r} as its last line, which is not numbers"
        )
    if is_cut and len(rows) >= len(lines) - 1:
        raise EvaluationError(f"printed more than {_LONG_TAIL >> 20} MB of numbers")
    return [number for row in reversed(rows) for number in row]


def _numbers_after(rest: str) -> list[float]:
    numbers = []
    for word in _words(_AFTER_LABEL.sub("", rest, count=1)):
        if (number := to_number(word)) is None and (number := to_number(word.rstrip(".)"))) is None:
            break
        numbers.append(number)
    return numbers


class Capture:
    """Keeps the end of a stream, and what follows the last use of each label."""

    def __init__(self, labels: Sequence[str] = (), most: int = _SHORT_TAIL) -> None:
        self._patterns = {
            label: re.compile(
                r"(?<!\w)" + re.escape(label) + (r"(?!\w)" if label[-1].isalnum() else "")
            )
            for label in labels
        }
        self._most, self._line = most, ""
        self._pieces: list[str] = []
        self._size = 0
        self.is_cut = False
        self.labelled: dict[str, str] = {}

    def drain(self, stream: IO[bytes]) -> None:
        with stream:
            data = stream.read(1 << 16)
            decoder = codecs.getincrementaldecoder(encoding_of(data, "utf-8"))("replace")
            while data:
                self._take(decoder.decode(data))
                data = stream.read(1 << 16)

    def _take(self, text: str) -> None:
        self._pieces.append(text)
        self._size += len(text)
        if self._size > 2 * self._most:
            self._pieces, self._size, self.is_cut = [self.tail[-self._most :]], self._most, True
        if self._patterns:
            whole, _, rest = (self._line + text.replace("\r", "\n")).rpartition("\n")
            self._line = rest[-self._most :]
            self._scan(whole)

    def _scan(self, text: str) -> None:
        for label, pattern in self._patterns.items():
            for match in reversed(list(pattern.finditer(text))):
                end = text.find("\n", match.end())
                rest = text[match.end() : end if end >= 0 else None]
                # A later "cost = ******" must not leave an earlier iteration's cost standing.
                if _numbers_after(rest) or re.match(r"\s*[:=]", rest) or label[-1] in ":=":
                    self.labelled[label] = rest
                    break

    @property
    def tail(self) -> str:
        return "".join(self._pieces)

    def numbers(self, label: str) -> list[float]:
        self._scan(self._line)
        if label not in self.labelled:
            raise EvaluationError(f"printed no line with {label!r} and a number")
        rest = self.labelled[label]
        if numbers := _numbers_after(rest):
            return numbers
        raise EvaluationError(f"printed {rest[:200]!r} after {label!r}, which is not a number")

    def number(self, label: str) -> float:
        value = self.numbers(label)[0]
        if re.match(r"[+-]?\d+,\d", _AFTER_LABEL.sub("", self.labelled[label], count=1)):
            raise EvaluationError(f"printed a number with a comma after {label!r}: set LC_ALL=C")
        return value


class Limit(NamedTuple):
    """`relation` is a field of Outcome."""

    label: str
    relation: str
    bound: float


@dataclass(frozen=True)
class Reading:
    """What to take from a program's output."""

    labels: Sequence[str]
    limits: Sequence[Limit]
    is_vector: bool

    def capture(self) -> Capture:
        labels = [*self.labels, *(limit.label for limit in self.limits)]
        return Capture(labels, _LONG_TAIL if self.is_vector else _SHORT_TAIL)

    def value_of(self, output: Capture) -> Any:
        if self.is_vector and self.labels:
            return [number for label in self.labels for number in output.numbers(label)]
        if self.is_vector:
            return read_vector(output.tail, is_cut=output.is_cut)
        cost = output.number(self.labels[0]) if self.labels else read_value(output.tail)
        parts: dict[str, list[float]] = {"le": [], "ge": [], "eq": []}
        for limit in self.limits:
            parts[limit.relation].append(output.number(limit.label) - limit.bound)
        return Outcome(cost, **parts)
