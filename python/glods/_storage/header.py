"""A log's first line: the problem that its evaluations belong to."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from glods._base.checks import shown
from glods._base.variable import Variable, labels_of, may_be_same
from glods._core import version as release
from glods._inputs.space import Space
from glods._inputs.values import ENTRY_POINTS

VERSION = 2
FORMAT = "glods-checkpoint"
_KIND = {"name": str, "log": bool, "periodic": bool, "step": float}


class Header(NamedTuple):
    space: Space
    rng: int
    returns: str = "value"
    maximize: bool = False
    version: int = VERSION
    # A fit's loss and its scale. Older logs do not say.
    loss: tuple[str, float] | None = None


def _kind_of(variable: Variable) -> dict[str, Any]:
    kind = {name: getattr(variable, name) for name in _KIND}
    kind["choices"] = labels_of(variable.choices)
    return {name: value for name, value in kind.items() if value}


def to_record(header: Header) -> dict[str, Any]:
    bounds = header.space.bounds.tolist()
    return {
        "format": FORMAT,
        "version": VERSION,
        "release": release,
        "bounds": [[end if math.isfinite(end) else None for end in pair] for pair in bounds],
        "integrality": [variable.integer for variable in header.space.variables],
        "variables": [_kind_of(variable) for variable in header.space.variables],
        "returns": header.returns,
        "maximize": header.maximize,
        "rng": header.rng,
    } | ({"loss": list(header.loss)} if header.loss else {})


def _to_variable(ends: Any, is_integer: object, kind: dict[str, Any]) -> Variable:
    low, high = ends
    return Variable(
        -math.inf if low is None else float(low),
        math.inf if high is None else float(high),
        integer=bool(is_integer),
        choices=tuple(kind.get("choices", ())),
        **{name: convert(kind[name]) for name, convert in _KIND.items() if name in kind},
    )


def from_record(record: Any) -> Header:
    """Read a header of any version. The ValueError's text follows the file's name."""
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError("is not a glods checkpoint")
    version = record.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"has format version {version}, which is newer than this release reads "
            f"(up to {VERSION}): upgrade glods"
        )
    try:
        if version == 1:
            plain: list[Any] = [{}] * len(record["bounds"])
            record = record | {"variables": plain, "returns": "value", "maximize": False}
        columns = zip(record["bounds"], record["integrality"], record["variables"], strict=True)
        space = Space(tuple(_to_variable(*column) for column in columns))
        rng, returns = record["rng"], record["returns"]
        is_sound = version in (1, VERSION) and len(space) > 0 and returns in ENTRY_POINTS
        if is_sound and type(rng) is int and 0 <= rng < 2**64:
            loss = (str(record["loss"][0]), float(record["loss"][1])) if "loss" in record else None
            return Header(space, rng, returns, bool(record["maximize"]), record["version"], loss)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        pass
    raise ValueError("has a damaged header")


def check_same_problem(logged: Header, wanted: Header) -> None:
    """Raise a ValueError, whose text follows the file's name, unless the evaluations carry over."""
    old, new = to_record(logged), to_record(wanted)
    if logged.space.names != wanted.space.names:
        first, second = (shown(item.space.names or "with no names") for item in (logged, wanted))
        raise ValueError(f"is for the variables {first}, not {second}")
    for stored, kind in zip(old["variables"], new["variables"], strict=False):
        labels = stored.get("choices", []), kind.get("choices", [])
        if labels[0] and len(labels[0]) == len(labels[1]) and all(map(may_be_same, *labels)):
            stored["choices"] = labels[1]
    for field in ("bounds", "integrality", "variables"):
        if old[field] != new[field]:
            pairs = zip(wanted.space.names or (), old[field], new[field], strict=False)
            differing = [f": {name!r} differs" for name, one, other in pairs if one != other]
            raise ValueError(
                f"is for the {field} {shown(old[field])}, not {shown(new[field])}"
                + "".join(differing[:1])
            )
    if logged.returns != wanted.returns:
        raise ValueError(
            f"is for {ENTRY_POINTS[logged.returns]}, not {ENTRY_POINTS[wanted.returns]}"
        )
    if logged.maximize != wanted.maximize:
        raise ValueError(f"is for maximize={logged.maximize}, not maximize={wanted.maximize}")
    if logged.loss not in (None, wanted.loss):
        raise ValueError(f"is for the loss and f_scale {logged.loss}, not {wanted.loss}")
