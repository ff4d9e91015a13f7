"""The encodings of the files that users bring."""

from __future__ import annotations

import codecs

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def encoding_of(data: bytes, otherwise: str) -> str:
    """Return the wide encoding that the first bytes show. Its byte order mark is kept as text."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2], data[1:256:2]
    if odd.count(0) > max(2, len(odd) / 2) and even.count(0) == 0:
        return "utf-16-le"
    if even.count(0) > max(2, len(even) / 2) and odd.count(0) == 0:
        return "utf-16-be"
    return otherwise


def decode(data: bytes) -> tuple[str, str]:
    """Return the text, and an encoding that turns it back into the same bytes."""
    for encoding in (encoding_of(data, "utf-8"), "cp1252"):
        try:
            return data.decode(encoding), encoding
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1"), "latin-1"
