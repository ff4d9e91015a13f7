"""The pickles of format version 1 name this module, so it must stay."""

from glods._storage.journal import Budget, Evaluation

__all__ = ["Budget", "Evaluation"]
