"""One variable as glods keeps it, and the labels that stand for the options of a Choice."""

from __future__ import annotations

import math
import re
import sys
import zlib
from collections.abc import Sequence
from contextlib import suppress
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from glods._base.arrays import Array
from glods._base.checks import as_real, refusal, shown

# What tells apart options of one name: their turn, and for functions a digest of their code. That
# is comparable only within one version of Python.
_SUFFIX = re.compile(r" #\d+$| #(\w+-\d+):\w{8}$")


class Variable(NamedTuple):
    low: float
    high: float
    name: str = ""
    integer: bool = False
    log: bool = False
    periodic: bool = False
    step: float = 0.0
    choices: tuple[Any, ...] = ()

    @property
    def has_derivative(self) -> bool:
        return not (self.integer or self.choices or self.step or self.low == self.high)

    def to_user(self, number: float) -> Any:
        if not math.isfinite(number):
            return number
        if self.choices:
            return self.choices[int(number)]
        return int(number) if self.integer else number

    def to_number(self, field: str, value: object) -> float:
        if not self.choices:
            return as_real(field, value)
        for position, option in enumerate(self.choices):
            if is_same(option, value):
                return position
        raise refusal(field, value, f"must be one of {shown(list(self.choices))}")


def as_unicode(text: str) -> str:
    """Spell out the stray bytes of a file's name, which the core cannot take."""
    return text.encode("utf-8", "backslashreplace").decode()


def to_params(variables: Sequence[Variable], x: Array) -> dict[str, Any]:
    pairs = zip(variables, x.tolist(), strict=True)
    return {variable.name: variable.to_user(number) for variable, number in pairs}


def is_same(first: object, second: object) -> bool:
    if isinstance(first, bool) != isinstance(second, bool):
        return False
    return first is second or any((first == second) is true for true in (True, np.True_))


def _name_of(option: object) -> object:
    if option is None or isinstance(option, str | int):
        return option
    if isinstance(option, float) and math.isfinite(option):
        return option
    return getattr(option, "__qualname__", None) or re.sub(r" at 0x\w+", "", repr(option))


def _contents(item: object) -> object:
    if isinstance(item, CodeType):
        return item.co_code, item.co_names, _contents(item.co_consts)
    if isinstance(item, tuple):
        return list(map(_contents, item))
    # Anything else may change as the function runs.
    is_constant = isinstance(item, str | int | float | complex) or callable(item)
    return _name_of(item) if is_constant else None


def _digest(function: Any) -> str:
    held = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            held.append(cell.cell_contents)
    text = repr(_contents((function.__code__, function.__defaults__, *held)))
    return f"{sys.implementation.cache_tag}:{zlib.crc32(text.encode()):08x}"


def labels_of(options: Sequence[Any]) -> list[Any]:
    """Return what stands for each option in a file, and is the same in the next process."""
    names, labels = list(map(_name_of, options)), list[Any]()
    for option, name in zip(options, names, strict=True):
        label = name
        if name is not option and (names.count(name) > 1 or "<lambda>" in str(name)):
            label = f"{name} #{_digest(option)}" if hasattr(option, "__code__") else name
            label = f"{name} #{len(labels)}" if label == name or label in labels else label
        labels.append(label)
    return labels


def may_be_same(stored: object, label: object) -> bool:
    """Whether a stored label fits, if it is from an older release or another version of Python."""
    if not isinstance(stored, str) or not isinstance(label, str) or stored == label:
        return is_same(stored, label)
    old, new = _SUFFIX.search(stored), _SUFFIX.search(label)
    is_comparable = old is not None and new is not None and old[1] == new[1]
    return bool(new) and not is_comparable and _SUFFIX.sub("", stored) == _SUFFIX.sub("", label)
