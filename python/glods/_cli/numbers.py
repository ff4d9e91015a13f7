"""Reads printed numbers and vectors. What is plain is read, and anything in doubt is refused."""

from __future__ import annotations

import re
from collections.abc import Sequence

from glods._drivers.failures import EvaluationError

# Fortran writes D or Q for E, and leaves the letter out of an exponent with three digits.
_FINITE = r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?"
# C libraries write -nan(ind), nan(0x8000) and 1.#QNAN.
_NAN = r"[+-]?(?:nan[qs]?(?:\(\w*\))?|1\.#(?:[qs]nan|ind)\d*)"
_INFINITE = r"([+-]?)(?:inf|infinity|1\.#inf\d*)"
_FLAGS = re.IGNORECASE | re.ASCII
_MISSING = {"na", "n/a", "none", "null", "missing", "undefined", "nil"}
# How NumPy and PyTorch wrap the numbers in a representation.
_WRAPPER = re.compile(r"\b(?:np\.(?:float|int)\d+|array|tensor)(?=\()|,\s*dtype=[\w.]+")
# R starts each line with the position of its first entry.
_POSITION = re.compile(r"\s*\[(\d+)\]\s+(?=[^\s\[\],;])")
_TOKEN = re.compile(r"[+-]?nan\(\w*\)|[\[({]|[\])}]|[^\s\[\](){};\"|]+", re.IGNORECASE)
_WITH_COMMA = re.compile(
    r"[+-]?(?:\d+,\d+(?:[ed][+-]?\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d{1,3}(?:\.\d{3})+,\d+)",
    _FLAGS,
)
_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}[ \u00a0\u202f\u2009]\d{3}(?!\d)")
# The rest of a power of ten, of a fraction or of a complex number, or an arrow to a newer value.
_SEQUEL = re.compile(
    r"\s*(?:[ed][+-]?\d|[x\u00d7\u00b7]\s*10|[*/^]\s*\d|[+-]\s*\S+?\s?[ij]m?\b|-+>)", _FLAGS
)
# Octave and MATLAB split a long row, and print a common factor, above the numbers.
_HEADING = re.compile(r"\s*(?:Columns? \d+|\S+ \*\s*$)")


def to_number(word: str) -> float | None:
    match = re.fullmatch(_FINITE, word, _FLAGS)
    if match and (not match[3] or "." in match[1]):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if match := re.fullmatch(_INFINITE, word, _FLAGS):
        return float(f"{match[1]}inf")
    return float("nan") if re.fullmatch(_NAN, word, _FLAGS) else None


def is_word(text: str) -> bool:
    """Whether it starts as a word of prose or a unit does, and stands for no missing number."""
    starts_so = text[:1].isalpha() or text[:1] in ("%", "#", "\u00b0")
    return starts_so and text.rstrip(",.").lower() not in _MISSING


def doubt(text: str, reason: str) -> EvaluationError:
    return EvaluationError(f"printed {text.strip()[:200]!r}, {reason}")


def _comma_doubt(text: str) -> EvaluationError:
    return doubt(text, "in which a comma may be part of a number: set LC_ALL=C, or print spaces")


def first_number(text: str) -> float:
    """Return the one number with which the text starts."""
    plain = _WRAPPER.sub("", text)
    if position := _POSITION.match(plain):
        plain = plain[position.end() :]
    match = re.match(r"([\s\[({\"']*)([+-]?nan\(\w*\)|[^\s,;\[\](){}\"|]*)", plain, re.IGNORECASE)
    assert match is not None
    number, rest = to_number(match[2]), plain[match.end() :]
    number = to_number(match[2].rstrip(".'")) if number is None else number
    if number is None:
        raise doubt(text, "which is not a number")
    if re.match(r",\d", rest) and "." not in match[2]:
        raise _comma_doubt(text)
    is_vector = re.search(r"[\[({]", match[1]) and not re.match(r"\s*,?\s*[\])}]", rest)
    is_grouped = _SPACED_GROUPS.match(plain, match.start(2)) or re.match(r",\d{1,2}\b(?!\.)", rest)
    if is_vector or is_grouped or _SEQUEL.match(rest) or (position and len(rest.split()) > 0):
        raise doubt(text, "which is not plainly one number")
    return number


class _Vector:
    """Takes the lines of one printed vector, and checks that nothing is missing from it."""

    def __init__(self) -> None:
        self.numbers: list[float] = []
        self.depth = 0

    def take(self, line: str) -> str:
        """Return what follows the numbers on this line."""
        plain, before = _WRAPPER.sub("", line), len(self.numbers)
        if self.depth == 0 and (position := _POSITION.match(plain)):
            if int(position[1]) not in (1, before + 1):
                raise doubt(line, f"which does not follow on from {before} numbers")
            plain = plain[position.end() :]
        if re.search(r",\s*,|;\s*;|\[,|\[\d+,\]", plain):
            raise doubt(line, "which has an empty entry")
        for token in _TOKEN.finditer(plain):
            word, has_numbers = token[0], len(self.numbers) > before
            if word == "(" and self.depth == 0 and has_numbers and plain[token.start() - 1] == " ":
                inside = plain[token.end() :].partition(")")[0]
                if any(character.isalpha() for character in re.sub(r"\d[eE]", "", inside)):
                    return plain[token.start() + 1 + len(inside) + 1 :]
            if word in "[({":
                self.depth += 1
            elif word in "])}":
                self.depth -= 1
                if self.depth < 0:
                    return plain[token.start() :]
            elif not self._take_word(word, plain[: token.start()], plain[token.end() :]):
                return plain[token.start() :]
        return ""

    def _take_word(self, word: str, before: str, after: str) -> bool:
        numbers = [to_number(part) for part in word.split(",") if part]
        if None in numbers:
            return False
        # Brackets around one word hold a list, as compact JSON does.
        is_list = self.depth == 1 and before.endswith("[") and after.startswith("]")
        if _WITH_COMMA.fullmatch(word.strip(",")) and not is_list:
            raise _comma_doubt(word)
        self.numbers += [number for number in numbers if number is not None]
        return True


def _depth_of(line: str) -> int:
    return sum(map(line.count, "[({")) - sum(map(line.count, "])}"))


def _entries(line: str) -> list[str]:
    return re.findall(r"[^\s,;\[\](){}\"|]+", _WRAPPER.sub("", line))


def _is_numeric(line: str) -> bool:
    return bool(line.strip()) and all(to_number(word) is not None for word in _entries(line))


def _is_damaged(line: str) -> bool:
    """Whether a line that is not all numbers may yet be part of the vector beside it."""
    words = _entries(line)
    is_rule = re.fullmatch(r"\s*[-=_~#+]{3,}\s*", line)
    has_prose = any(is_word(word) and to_number(word) is None for word in words)
    return bool(line.strip()) and not is_rule and not has_prose


def leading_vector(lines: Sequence[str], labels: Sequence[str]) -> list[float]:
    """Return the vector that starts on the first line, and goes on while that is plain to see."""
    vector, used, rest = _Vector(), 0, ""
    is_from_r = bool(_POSITION.match(lines[0]))
    for line in lines:
        position = _POSITION.match(line)
        if used > 0 and (rest or not (vector.depth > 0 or (is_from_r and position))):
            break
        rest, used = vector.take(line), used + 1
    if vector.depth > 0 or not vector.numbers:
        raise doubt(rest or lines[used - 1], "which is not a whole vector of numbers")
    words = [word for word in _entries(rest) if word != "."]
    is_over = (
        not words or rest.startswith(("}", *labels)) or re.match(r"[^\d\s][^\d]*\d*[:=]", rest)
    )
    if not is_over and (not is_word(words[0]) or any(map(_is_numeric, words[1:2]))):
        raise doubt(lines[used - 1], "in which more entries may follow the plain ones")
    is_closed = is_from_r or rest or lines[used - 1].rstrip().endswith(("]", ")", "}"))
    if not is_closed and any(map(_is_damaged, lines[used : used + 1])):
        raise doubt(lines[used], "which may go on with the vector above it: put that in brackets")
    return vector.numbers


def _first_line(lines: Sequence[str]) -> int:
    """Return where the last block of numbers starts, with all that its brackets enclose."""
    first, depth = len(lines), 0
    while first > 0 and (depth < 0 or _is_numeric(lines[first - 1])):
        first -= 1
        depth += _depth_of(lines[first])
        if not _is_numeric(lines[first]) and depth >= 0:
            break
    return first


def trailing_vector(lines: Sequence[str]) -> tuple[list[float], int]:
    """Return the numbers on the last lines, and the count of those lines."""
    first = _first_line(lines)
    if first == len(lines):
        raise doubt(lines[-1], "as its last line, which is not numbers")
    block = list(lines[first:])
    if _is_numeric(block[0]):
        above = [line for line in lines[max(0, first - 2) : first] if line.strip()]
        is_adjacent = first > 0 and bool(lines[first - 1].strip())
        tail = re.split("[:=]", above[-1])[1:] if is_adjacent else []
        is_wrapped = tail and _is_numeric(tail[-1]) and len(_entries(tail[-1])) > 1
        if above and (
            _HEADING.match(above[-1]) or is_wrapped or (is_adjacent and _is_damaged(above[-1]))
        ):
            raise doubt(above[-1], "which may be part of the vector below it: leave a line blank")
    else:
        block[0] = re.sub(r"^[^\[({]*", "", block[0])
    vector = _Vector()
    for line in block:
        if rest := vector.take(line):
            raise doubt(rest, "in the middle of a vector")
    if vector.depth != 0 or not vector.numbers:
        raise doubt(block[0], "which does not start a whole vector of numbers")
    return vector.numbers, len(block)
