"""Gives a class the one name that can never move."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public(kind: Class) -> Class:
    """Make pickles name `glods.<class>`, and not the private module that defines it."""
    kind.__module__ = "glods"
    return kind
