"""Reads earlier results from a spreadsheet's CSV file, however it was saved."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._cli.output import FORMULA_STARTS, column_names
from glods._cli.reading import to_number
from glods._cli.text import decode
from glods._inputs.space import Space, Variable

_SEPARATORS = ",;\t| "
_MOST_BYTES = 1 << 27
_MOST_TITLE_ROWS = 200
_FAILED = {"#n/a", "#num!", "#div/0!", "#value!", "n/a", "na"}
# What could be a whole number with its digits in groups, for each mark.
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}


class _Cell(NamedTuple):
    line: int
    column: str
    text: str

    def refusal(self, rule: str) -> ValueError:
        return ValueError(f"line {self.line}: {self.column} is {self.text[:80]!r}, {rule}")


def _cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b\x1a").strip()
    return text[1:] if text[:1] == "'" and text[1:2] in (*FORMULA_STARTS, "'") else text


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _matches(name: str, cells: list[str], names: list[str]) -> list[int]:
    """Letter case counts only where two names differ in nothing else."""
    if sum(_folded(other) == _folded(name) for other in names) > 1:
        return [place for place, cell in enumerate(cells) if cell == name]
    return [place for place, cell in enumerate(cells) if _folded(cell) == _folded(name)]


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for row in reader:
        if any(cells := [_cleaned(cell) for cell in row]) and not cells[0].startswith("# "):
            yield reader.line_num, cells


def _find_header(
    text: str, names: list[str]
) -> tuple[str, list[str], Iterator[tuple[int, list[str]]]]:
    missing = names
    for separator in _SEPARATORS:
        rows = _rows(text, separator)
        for _, (_, cells) in zip(range(_MOST_TITLE_ROWS), rows, strict=False):
            absent = [name for name in names if not _matches(name, cells, names)]
            if not absent:
                return separator, cells, rows
            missing = min(missing, absent, key=len)
    raise ValueError(f"has no column called {', '.join(map(repr, missing))}")


def _table(text: str, names: list[str]) -> tuple[str, list[list[_Cell]]]:
    separator, header, rows = _find_header(text, names)
    places = []
    for name in names:
        first, *others = _matches(name, header, names)
        if others:
            raise ValueError(f"has {1 + len(others)} columns called {name!r}")
        places.append(first)
    table = []
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise ValueError(
                f"line {line}: has {len(cells)} cells, but the header has {len(header)}. With "
                "decimal commas, quote the numbers or separate them by semicolons"
            )
        padded = cells + [""] * len(header)
        row = [_Cell(line, name, padded[place]) for name, place in zip(names, places, strict=True)]
        if any(cell.text for cell in row) and cells != header:
            table.append(row)
    return separator, table


def _decimal_marks(cells: list[_Cell]) -> set[str]:
    """Return the marks that some cell shows to be decimal."""
    marks = set()
    for cell in cells:
        found = re.findall("[.,]", cell.text)
        if found and not _GROUPED[found[-1]].fullmatch(cell.text):
            marks.add(found[-1])
    return marks


def _number(cell: _Cell, marks: set[str]) -> float:
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", cell.text).replace("\u2212", "-")
    if found := re.findall("[.,]", text):
        decimal = found[-1]
        other = ",."[decimal == ","]
        if _GROUPED[decimal].fullmatch(text) and len(found) > 1:
            text = text.replace(decimal, "")
        elif _GROUPED[decimal].fullmatch(text) and marks != {decimal}:
            raise cell.refusal(f"which is ambiguous: {decimal!r} may mark decimals or thousands")
        elif other not in found or _GROUPED[other].fullmatch(text.partition(decimal)[0]):
            text = text.replace(other, "").replace(decimal, ".")
    number = to_number(text)
    if number is None:
        raise cell.refusal("which is not a number")
    return number


def _coordinate(cell: _Cell, variable: Variable, marks: set[str]) -> float:
    if variable.choices:
        options = [str(option) for option in variable.choices]
        exact = [place for place, option in enumerate(options) if option == cell.text]
        number = to_number(cell.text.replace(",", "."))
        equal = [place for place, option in enumerate(variable.choices) if option == number]
        places = exact or equal or _matches(cell.text, options, [])
        if len(places) != 1:
            raise cell.refusal(f"but it must be one of {', '.join(options)}")
        return places[0]
    value = _number(cell, marks)
    if not math.isfinite(value) or not (
        variable.periodic or variable.low <= value <= variable.high
    ):
        raise cell.refusal(f"outside its bounds {variable.low:g} and {variable.high:g}")
    if variable.integer and not value.is_integer():
        raise cell.refusal("which is not a whole number")
    return value


def _read(data: bytes, space: Space) -> tuple[Array, Array]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("is a workbook: save it as CSV")
    text = decode(data)[0].lstrip("\ufeff")
    separator, table = _table(text, ["fun", *column_names(space.names, len(space))])
    columns = [[row[place] for row in table] for place in range(1 + len(space))]
    is_numeric = [True, *(not variable.choices for variable in space.variables)]
    numeric = [cell for column in itertools.compress(columns, is_numeric) for cell in column]
    has_commas = any("," in cell.text for cell in numeric)
    usual = _decimal_marks(numeric) or {"," if separator == ";" and has_commas else "."}
    own, *others = (_decimal_marks(column) or usual for column in columns)
    values = [
        math.nan if cell.text.lower() in _FAILED else _number(cell, own) for cell in columns[0]
    ]
    points = [list(map(_coordinate, row[1:], space.variables, others)) for row in table]
    return np.array(points, dtype=float).reshape(-1, len(space)), np.array(values)


def read_known(path: str, space: Space) -> tuple[Array, Array]:
    """Return the points and their values."""
    with Path(path).open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    try:
        if len(data) > _MOST_BYTES:
            raise ValueError(f"is larger than the limit of {_MOST_BYTES >> 20} MB")
        return _read(data, space)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"--known {path!r} {error}") from None
