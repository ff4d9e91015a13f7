"""Reads a checkpoint as a Result."""

from __future__ import annotations

import os

from glods._core import read_checkpoint
from glods._inputs.space import to_entries
from glods._results.result import Result
from glods._running.run import Run
from glods._storage.checkpoint import name_of_log
from glods._storage.findings import from_findings
from glods._storage.header import Header, read_header
from glods._storage.journal import Evaluation, Event, from_core

_NOT_STORED = (
    "This log of format version 1 holds the evaluations, but not the minimisers. Resume its run "
    "to list them."
)


def load(path: str | os.PathLike[str]) -> Result:
    """Return what the run of a checkpoint has found so far. Nothing is evaluated or written.

    The run may still be going on. Its latest few minimisers may then be missing.
    """
    name = name_of_log("path", path)
    first_line, fields, findings = read_checkpoint(path)
    if not first_line:
        raise ValueError(f"{name} is empty")
    header, events = read_header(first_line), list(map(from_core, fields))
    evaluations = [event for event in events if isinstance(event, Evaluation)]
    evaluations.sort(key=lambda evaluation: evaluation.turn)
    if header.version == 1 and (replayed := _replayed(header, events)):
        return replayed
    try:
        result = from_findings(header, evaluations, findings)
    except (TypeError, ValueError, LookupError, OverflowError, RecursionError):
        raise ValueError(f"{name} has a damaged line of findings. Delete it to go on") from None
    if header.version == 1:
        result.message = _NOT_STORED
    return result


def _replayed(header: Header, events: list[Event]) -> Result | None:
    """Version 1 names no preset, so try each for one that takes the recorded path."""
    integrality = [variable.integer for variable in header.space.variables]
    budgets = [event.maxfev for event in events if not isinstance(event, Evaluation)]
    options = {"rng": header.rng, "integrality": integrality, "maxfev": (budgets or [None])[-1]}
    for preset in ("paper", "all", "best"):
        try:
            run = Run(to_entries(header.space), options | {"preset": preset})
        except ValueError:
            continue
        if run.resume(events):
            run.engine.done()
            return run.result()
    return None
