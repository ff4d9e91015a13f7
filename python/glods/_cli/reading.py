"""Finds the numbers in what a program printed or wrote, in bounded memory."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np

from glods._base.outcome import RELATIONS, PrintedOutcome
from glods._cli import numbers
from glods._drivers.failures import EvaluationError
from glods._inputs.variables import Relaxed

_PADDING = "\ufeff\x00\x1a \t\r\n"
# Between a label and its number there may be units or an index in brackets, and then a sign.
_AFTER_LABEL = re.compile(
    r"""(?:[\s"']|\.{2,}|\([^)]*\)|\[[^\]]*\])*?\s*[:=][\s:=]*"""
    r"""|(?:[\s,;|"']|\.{2,}|\([^)\d+.-][^)]*\)|\[[^\]\d\s\[+.-][^\]]*\](?<!nan\]))*"""
)
_COLOURS = re.compile(r"\x1b\[[\d;]*[mK]")
_SHORT_TAIL, _LONG_TAIL = 1 << 16, 1 << 25


def _lines(output: str) -> list[str]:
    if lines := _COLOURS.sub("", output).strip(_PADDING).splitlines():
        return lines
    raise EvaluationError("printed nothing")


def read_value(output: str) -> float:
    """Return the number on the last line that is not blank."""
    line = _lines(output)[-1].strip()
    value = numbers.to_number(line.removeprefix("[1] ").strip())
    if value is None:
        raise numbers.doubt(line[-200:], "as its last line, which is not one number")
    return value


def read_vector(output: str, *, is_cut: bool = False) -> list[float]:
    """Return the numbers on the last lines, back to one that is blank or holds text."""
    lines = _lines(output)
    vector, used = numbers.trailing_vector(lines)
    if is_cut and used >= len(lines) - 1:
        raise EvaluationError(f"printed more than {_LONG_TAIL >> 20} MB of numbers")
    return vector


class _Label:
    """Keeps what follows the last use of a label. A mention in a sentence is no use."""

    def __init__(self, text: str, most: int) -> None:
        ending = r"(?!\w|[-/.'][^\W\d])" if text[-1].isalnum() else ""
        self._pattern = re.compile(rf"(?<!\w){re.escape(text)}{ending}")
        self._text, self._most = text, most
        self._lead: str | None = None
        self._pieces: list[str] = []
        self._size = 0

    def _is_use(self, lead: str, rest: str) -> bool:
        """A later "cost ******" must not leave an earlier iteration's cost standing."""
        between = _AFTER_LABEL.match(rest)
        assert between is not None
        if self._text[-1] in ":=" or re.search(r"[:=]\s*$", between[0]):
            return True
        words = rest[between.end() :].split()
        is_mark = words and not numbers.is_word(words[0]) and not re.match(r"[.)!]+$", words[0])
        if is_mark or (words and re.match(r"(?i)nan\b|inf\b|infinity|\S+\(", words[0])):
            return True
        # A lone word, or nothing, stands where the number stood before.
        return len(words) <= 1 and lead == self._lead

    def scan(self, lines: str) -> None:
        start = 0
        for match in self._pattern.finditer(lines):
            end = lines.find("\n", match.end())
            lead = lines[lines.rfind("\n", 0, match.start()) + 1 : match.start()]
            lead = re.sub(r"[\d\s.]+", "", lead[-200:])
            if self._is_use(lead, lines[match.end() : min(end, match.end() + 1000)]):
                start, self._lead, self._pieces, self._size = match.end(), lead, [], 0
        if self._lead is not None and self._size < self._most:
            self._pieces.append(lines[start:])
            self._size += len(lines) - start

    def following(self) -> list[str]:
        if self._lead is None:
            raise EvaluationError(f"printed no line with {self._text!r} and a number")
        first, *others = "".join(self._pieces).split("\n")
        return [_AFTER_LABEL.sub("", first, count=1), *others]


class Capture:
    """Keeps the end of a stream, and what follows the last use of each label."""

    def __init__(self, labels: Sequence[str] = (), most: int = _SHORT_TAIL) -> None:
        self._labels = {label: _Label(label, most) for label in labels}
        self._most, self._line = most, ""
        self._pieces: list[str] = []
        self._size = 0
        self.is_cut = False
        self.received = 0

    def drain(self, stream: IO[bytes]) -> None:
        with stream:
            data = stream.read(1 << 16)
            # This goes by the first bytes, so a single digit is enough.
            decoder = codecs.getincrementaldecoder(json.detect_encoding(data))("replace")
            while data:
                self.received += len(data)
                self._take(decoder.decode(data))
                data = stream.read(1 << 16)

    def _take(self, text: str) -> None:
        self._pieces.append(text)
        self._size += len(text)
        if self._size > 2 * self._most:
            self._pieces, self._size, self.is_cut = [self.tail[-self._most :]], self._most, True
        if self._labels:
            whole, end, rest = re.sub(r"\r\n|\r(?=.)", "\n", self._line + text).rpartition("\n")
            self._line = rest[-self._most :]
            self._scan(whole + end)

    def _scan(self, lines: str) -> None:
        plain = _COLOURS.sub("", lines)
        for label in self._labels.values():
            label.scan(plain)

    @property
    def tail(self) -> str:
        return "".join(self._pieces)

    def _following(self, label: str) -> list[str]:
        if self._line:
            self._scan(self._line.strip(_PADDING) + "\n")
            self._line = ""
        return self._labels[label].following()

    def numbers(self, label: str) -> list[float]:
        lines = self._following(label)
        with _naming(label):
            return numbers.leading_vector(lines, list(self._labels))

    def number(self, label: str) -> float:
        line = self._following(label)[0]
        with _naming(label):
            return numbers.first_number(line)


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except EvaluationError as error:
        raise EvaluationError(f"{error} (after {label!r})") from None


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
    # With derivatives: the number of variables.
    jac_columns: int = 0
    is_relaxed: bool = False

    def capture(self) -> Capture:
        labels = [*self.labels, *(limit.label for limit in self.limits)]
        is_long = self.is_vector or self.jac_columns or self.is_relaxed
        return Capture(labels, _LONG_TAIL if is_long else _SHORT_TAIL)

    def _numbers(self, output: Capture) -> list[float]:
        if self.labels:
            return [number for label in self.labels for number in output.numbers(label)]
        return list(read_vector(output.tail, is_cut=output.is_cut))

    def _with_derivatives(self, numbers: list[float]) -> Any:
        count, rest = divmod(len(numbers), self.jac_columns + 1)
        if rest or (count != 1 and not self.is_vector):
            raise EvaluationError(
                f"it gave {len(numbers)} numbers, which are not the values and then "
                f"{self.jac_columns} derivatives for each"
            )
        values = numbers[:count] if self.is_vector else numbers[0]
        return values, np.reshape(numbers[count:], (count, -1))

    def value_of(self, output: Capture) -> Any:
        if self.jac_columns:
            return self._with_derivatives(self._numbers(output))
        if self.is_relaxed:
            *end, value = self._numbers(output)
            if not end:
                raise EvaluationError("it gave one number, and not an end point and then its value")
            return Relaxed(end, value)
        if self.is_vector:
            return self._numbers(output)
        cost = output.number(self.labels[0]) if self.labels else read_value(output.tail)
        parts: dict[str, list[float]] = {"le": [], "ge": [], "eq": []}
        for limit in self.limits:
            parts[limit.relation].append(output.number(limit.label) - limit.bound)
        ordered = sorted(self.limits, key=lambda limit: RELATIONS.index(limit.relation))
        return PrintedOutcome(
            cost, **parts, limits=[(limit.label, limit.bound) for limit in ordered]
        )
