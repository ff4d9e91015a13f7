"""The checkpoint's format: one JSON object on each line. docs/expensive.md defines it."""

from __future__ import annotations

import json
import math
from typing import Any, NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._core import version as release
from glods._storage.journal import Budget, Evaluation, Event

VERSION = 1
_FORMAT = "glods-checkpoint"
_OPENING = f'{{"format": "{_FORMAT}"'.encode()
_NOT_FINITE = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf}


class Header(NamedTuple):
    bounds: Array
    integrality: list[bool]
    rng: int


class Contents(NamedTuple):
    """What a log holds. Its first `length` bytes are whole; any others are a torn line."""

    header: Header | None
    events: list[Event]
    length: int


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def encode_header(header: Header) -> bytes:
    return _line(
        {
            "format": _FORMAT,
            "version": VERSION,
            "release": release,
            "bounds": header.bounds.tolist(),
            "integrality": header.integrality,
            "rng": header.rng,
        }
    )


def encode(event: Event) -> bytes:
    order = {"turn": event.turn, "asks": event.asks}
    if isinstance(event, Budget):
        return _line({"maxfev": event.maxfev, **order})
    value = event.fun if math.isfinite(event.fun) else str(event.fun)
    return _line({"x": event.x.tolist(), "f": value, **order})


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _is_count(value: object) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _decode_header(line: bytes) -> Header:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise ValueError("is not a glods checkpoint")
    version = record.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"has format version {version}, which is newer than this release reads "
            f"(up to {VERSION}): upgrade glods"
        )
    try:
        bounds = np.array(record["bounds"], dtype=float).reshape(-1, 2)
        header = Header(bounds, [bool(flag) for flag in record["integrality"]], record["rng"])
        sound = version == VERSION and len(header.integrality) == len(bounds)
        if sound and type(header.rng) is int and 0 <= header.rng < 2**64:
            return header
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise ValueError("has a damaged header")


def _decode_event(record: Any, header: Header) -> Event | None:
    turn, asks = record["turn"], record["asks"]
    if not _is_count(turn) or not _is_count(asks):
        return None
    if "maxfev" in record:
        maxfev = record["maxfev"]
        return (
            Budget(turn, asks, maxfev) if maxfev is None or (_is_count(maxfev) and maxfev) else None
        )
    value = _NOT_FINITE.get(record["f"], record["f"])
    if not all(map(_is_number, [*record["x"], value])) or len(record["x"]) != len(header.bounds):
        return None
    x = np.array(record["x"], dtype=float)
    inside = np.all((header.bounds[:, 0] <= x) & (x <= header.bounds[:, 1]))
    whole = np.all(x[header.integrality] % 1 == 0)
    return Evaluation(turn, asks, x, float(value)) if inside and whole else None


def check_opening(first_bytes: bytes) -> None:
    """Refuse a file that is no log from its first bytes, however large it is."""
    text = first_bytes.removeprefix(b"\xef\xbb\xbf").lstrip()
    if first_bytes and not text.startswith(b"{"):
        raise ValueError("is not a glods checkpoint")


def decode(data: bytes) -> Contents:
    """Read a whole log. The ValueError's text follows the file's name in a sentence."""
    lines = data.splitlines(keepends=True)
    torn = b""
    if lines and not lines[-1].rstrip().endswith(b"}") and not lines[-1].endswith(b"\n"):
        torn = lines.pop()
    # A run that was killed while it wrote the header has nothing to lose.
    if not lines and (torn.startswith(_OPENING) or _OPENING.startswith(torn)):
        return Contents(None, [], 0)
    header = _decode_header(lines[0] if lines else torn)
    events = []
    for number, line in enumerate(lines[1:], start=2):
        if line.isspace():
            continue
        try:
            event = _decode_event(json.loads(line), header)
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            event = None
        if event is None:
            raise ValueError(f"is damaged at line {number}. Mend or delete that line to go on")
        events.append(event)
    return Contents(header, events, len(data) - len(torn))
