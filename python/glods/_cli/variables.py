"""Reads --var and --x0."""

from __future__ import annotations

import argparse
import re
from typing import Any

from glods._inputs.space import Space
from glods._inputs.variables import Choice, Integer, Real

_FORM = "must be NAME=LOW:HIGH, with any of :log :periodic :int :step=S after it, or NAME=A,B,C"
# A name may hold anything, even an equals sign, so a range is looked for from the right.
_RANGE = re.compile(r"(.+)=([^=:,]*):([^=:,]*)((?:[:,](?:\w+|step=[^=:,]*))*)", re.DOTALL)


def _option(text: str) -> object:
    """A number stays one, if it is written back the same way."""
    for kind in (int, float):
        try:
            return kind(text) if str(kind(text)) == text and text[-1].isdigit() else text
        except ValueError:
            continue
    return text


def _range(low: str, high: str, words: list[str]) -> Real | Integer:
    ends = [float(end) if end.strip() else None for end in (low, high)]
    steps = [float(word[5:]) for word in words if word.startswith("step=")]
    flags = {word for word in words if not word.startswith("step=")}
    if len(steps) > 1 or not flags <= {"log", "periodic", "int", "integer"}:
        raise ValueError(words)
    if not flags & {"int", "integer"}:
        step = steps[0] if steps else None
        return Real(*ends, log="log" in flags, periodic="periodic" in flags, step=step)
    if steps or "periodic" in flags:
        raise argparse.ArgumentTypeError(
            "for a stepped or periodic integer, write :step=S without :int"
        )
    return Integer(*ends, log="log" in flags)


def as_variable(text: str) -> tuple[str, Any]:
    try:
        if match := _RANGE.fullmatch(text):
            return match[1], _range(match[2], match[3], re.split("[:,]", match[4])[1:])
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} {_FORM}") from None
    name, _, listed = text.partition("=")
    options = [option.strip() for option in listed.split(",")]
    if not name or len(options) < 2 or "" in options or ":" in options[0]:
        raise argparse.ArgumentTypeError(f"{text!r} {_FORM}")
    return name, Choice([_option(option) for option in options])


def as_bounds(variables: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in variables]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"--var gives {name!r} twice")
        if name == "fun":
            raise ValueError("--var cannot be called 'fun', which is the column of values in CSV")
    return dict(variables)


def as_start(text: str, space: Space) -> Any:
    """Read values in the variables' order, or as NAME=VALUE."""
    items = text.split(",")
    names = space.names or []
    if names and all("=" in item for item in items):
        pairs = [item.rpartition("=")[::2] for item in items]
    elif len(items) == len(names):
        pairs = list(zip(names, items, strict=True))
    else:
        pairs = []
    chosen = {variable.name for variable in space.variables if variable.choices}
    try:
        if pairs:
            return {
                name: _option(value) if name in chosen else float(value) for name, value in pairs
            }
        return [float(item) for item in items]
    except ValueError:
        raise ValueError(f"--x0 {text!r} holds something that is no number") from None
