"""Puts `interchangeable` and `fingerprint` in the form that the engine takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from glods._base.arrays import Array
from glods._base.checks import as_array, refusal
from glods._base.variable import is_same
from glods._inputs.space import Space

_RULE = "must list blocks of variables, as in [(0, 1), (2, 3)], or be a list of such lists"


def _is_list(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes)


def _blocks(given: Any, space: Space) -> list[list[int]]:
    if not _is_list(given):
        raise refusal("interchangeable", given, _RULE, TypeError)
    blocks = [
        [
            space.position("interchangeable", item)
            for item in (block if _is_list(block) else [block])
        ]
        for block in given
    ]
    # The engine knows only how many options a Choice has.
    for block in blocks:
        for first, second in zip(blocks[0], block, strict=False):
            one, other = space.variables[first], space.variables[second]
            if not all(map(is_same, one.choices, other.choices)):
                raise ValueError(
                    f"interchangeable: {one.name} and {other.name} cannot swap, since their "
                    "options differ"
                )
    return blocks


def as_sets_of_blocks(given: Any, space: Space) -> list[list[list[int]]]:
    if not _is_list(given):
        raise refusal("interchangeable", given, _RULE, TypeError)
    items = [list(item) if _is_list(item) else item for item in given]
    is_nested = any(_is_list(item) and any(map(_is_list, item)) for item in items)
    return [_blocks(blocks, space) for blocks in (items if is_nested or not items else [items])]


def as_fingerprint(given: Any, space: Space) -> Callable[[Array], Array]:
    if not callable(given):
        raise refusal("fingerprint", given, "must be a function of the point", TypeError)
    rule = "must be one or more real numbers"

    def fingerprint(x: Array) -> Array:
        # The end of the user's own descent may have other coordinates than the start.
        argument = space.to_argument(x) if len(x) == len(space) else x
        return as_array("fingerprint(x)", given(argument), rule).ravel()

    return fingerprint
