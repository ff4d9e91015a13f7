"""The encodings of the files that users bring."""

from __future__ import annotations

import chardet

_UNICODE = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "utf-32-le",
    "utf-32-be",
]
# A program may print a single digit, which is too little to go by.
_SHORTEST_SAMPLE = 64


def encoding_of(data: bytes, *others: str) -> str:
    sample = data * (1 + _SHORTEST_SAMPLE // max(len(data), 1))
    found = chardet.detect(
        sample,
        max_bytes=len(sample) + 1,
        include_encodings=[*_UNICODE, *others],
        no_match_encoding="utf-8",
    )
    return found["encoding"] or "utf-8"


def decode(data: bytes) -> tuple[str, str]:
    """Return the text and its encoding. Bytes that it cannot read survive `encode`."""
    encoding = encoding_of(data, "cp1252")
    return data.decode(encoding, "surrogateescape"), encoding


def encode(text: str, encoding: str) -> bytes:
    return text.encode(encoding, "surrogateescape")
