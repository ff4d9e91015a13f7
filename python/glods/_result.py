"""The pickles of format version 1 name this module, so it must stay."""

from glods._results.records import ActivePoint, History, Progress
from glods._results.result import Result

__all__ = ["ActivePoint", "History", "Progress", "Result"]
