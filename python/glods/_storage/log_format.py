"""The checkpoint's format: one JSON object on each line. docs/expensive.md defines it."""

from __future__ import annotations

import base64
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from glods._base.arrays import Array
from glods._base.rows import EarlierRow, earlier_rows
from glods._inputs.values import Value, Vector, number_of
from glods._storage.header import FORMAT, Header, from_record, to_record
from glods._storage.journal import Budget, Evaluation, Event

_OPENING = f'{{"format": "{FORMAT}"'.encode()
_NOT_FINITE = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf}
# Longer vectors are stored as base64 of their doubles, which is half the size and far quicker.
_MOST_READABLE_ENTRIES = 32


@dataclass
class Contents:
    """What a log holds. Its first `length` bytes are whole; any others are a torn line."""

    header: Header | None = None
    events: list[Event] = field(default_factory=list)
    findings: dict[str, Any] | None = None
    length: int = 0


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def to_strict(value: Any) -> Any:
    """Return what JSON can hold: lists for arrays, and text for NaN and the infinities."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [to_strict(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def from_strict(value: Any) -> Any:
    if isinstance(value, list):
        return [from_strict(item) for item in value]
    return _NOT_FINITE.get(value, value) if isinstance(value, str) else value


def rows_in(findings: dict[str, Any] | None) -> list[EarlierRow]:
    """Findings can be made again, so damaged ones only lose their rows."""
    try:
        return earlier_rows({name: from_strict(value) for name, value in (findings or {}).items()})
    except (TypeError, ValueError, LookupError, OverflowError):
        return []


def encode_header(header: Header) -> bytes:
    return _line(to_record(header))


def encode_findings(findings: dict[str, Any]) -> bytes:
    return _line({"findings": findings})


def _encode_outputs(vector: Vector) -> dict[str, Any]:
    outputs: Any = vector.entries.tolist()
    if len(outputs) > _MOST_READABLE_ENTRIES:
        outputs = base64.b64encode(vector.entries.astype("<f8").tobytes()).decode()
    return {"outputs": outputs, "length": vector.length, "equalities": vector.equalities}


def encode(event: Event) -> bytes:
    order = {"turn": event.turn, "asks": event.asks}
    if isinstance(event, Budget):
        return _line({"maxfev": event.maxfev, **order})
    outputs = _encode_outputs(event.fun) if isinstance(event.fun, Vector) else {}
    return _line({"x": event.x.tolist(), "f": to_strict(number_of(event.fun)), **order, **outputs})


def _count(value: object) -> int:
    if type(value) is not int or not 0 <= value < 2**63:
        raise ValueError(value)
    return value


def _numbers(values: Iterable[object]) -> Array:
    if not all(type(value) in (int, float) for value in values):
        raise ValueError(values)
    return np.array(values, dtype=float)


def _decode_value(record: dict[str, Any]) -> Value:
    fun = float(_numbers([from_strict(record["f"])])[0])
    if "outputs" not in record:
        return fun
    outputs = record["outputs"]
    if isinstance(outputs, str):
        entries = np.frombuffer(base64.b64decode(outputs, validate=True), "<f8").astype(float)
    else:
        entries = _numbers(outputs)
    vector = Vector(fun, entries, _count(record["length"]), _count(record["equalities"]))
    if not (vector.equalities <= len(entries) <= vector.length and np.isfinite(entries).all()):
        raise ValueError(outputs)
    return vector


def _decode_event(record: dict[str, Any], header: Header, findings: Any) -> Event:
    turn, asks = _count(record["turn"]), _count(record["asks"])
    if "maxfev" in record:
        maxfev = record["maxfev"]
        return Budget(
            turn, asks, None if maxfev is None else _count(maxfev - 1) + 1, rows_in(findings)
        )
    x = _numbers(record["x"])
    for variable, number in zip(header.space.variables, x.tolist(), strict=True):
        is_whole = variable.integer or variable.choices
        if not variable.low <= number <= variable.high or (is_whole and number % 1 != 0):
            raise ValueError(number)
    return Evaluation(turn, asks, x, _decode_value(record))


def _decode_header(line: bytes) -> Header:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        record = None
    return from_record(record)


def check_opening(first_bytes: bytes) -> None:
    """Refuse a file that is no log from its first bytes, however large it is."""
    text = first_bytes.removeprefix(b"\xef\xbb\xbf").lstrip()
    if first_bytes and not text.startswith(b"{"):
        raise ValueError("is not a glods checkpoint")


def _take_line(contents: Contents, header: Header, number: int, line: bytes) -> None:
    try:
        record = json.loads(line)
        if "findings" in record:
            contents.findings = dict(record["findings"])
        elif "format" not in record:
            contents.events.append(_decode_event(record, header, contents.findings))
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise ValueError(
            f"is damaged at line {number}. Mend or delete that line to go on"
        ) from None
    # A log of an older version goes on under a second header.
    if "format" in record:
        contents.header = from_record(record)


def decode(lines: Iterable[bytes]) -> Contents:
    """Read a whole log. The ValueError's text follows the file's name in a sentence."""
    contents = Contents()
    for number, line in enumerate(lines, start=1):
        if not line.endswith(b"\n") and not line.rstrip().endswith(b"}"):
            # A run that was killed while it wrote the header has nothing to lose.
            if number == 1 and not (line.startswith(_OPENING) or _OPENING.startswith(line)):
                _decode_header(line)
            break
        if not line.endswith(b"\n") and line.count(b"{") > line.count(b"}"):
            break
        if contents.header is None:
            contents.header = _decode_header(line)
        elif not line.isspace():
            _take_line(contents, contents.header, number, line)
        contents.length += len(line)
    return contents
