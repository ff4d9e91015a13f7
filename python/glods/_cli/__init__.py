"""The command line. docs/command-line.md describes it."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

from glods._cli import output
from glods._cli.arguments import parse
from glods._cli.failures import BrokenObjectiveError, Tolerant
from glods._cli.function import Function
from glods._cli.processes import Processes
from glods._cli.program import Program
from glods._drivers.choice import choose_driver, worker_count
from glods._results.display import as_text
from glods._results.result import Result
from glods._running.run import Run

_UNFINISHED, _MISTAKE, _BROKEN = 1, 2, 3


class _Signalled(KeyboardInterrupt):
    """Its argument is the signal's number."""


def _raise_signalled(number: int, _frame: object) -> None:
    raise _Signalled(number)


def _exit_code_for(interrupt: KeyboardInterrupt) -> int:
    return 128 + int(interrupt.args[0] if isinstance(interrupt, _Signalled) else signal.SIGINT)


def _complain(text: object) -> None:
    print(f"glods: {text}", file=sys.stderr)


def _integrality(given: argparse.Namespace) -> list[bool]:
    count = len(given.bounds)
    if max(given.integers, default=0) >= count:
        raise ValueError(
            f"--integers names variable {max(given.integers)}, but they are numbered from 0 to "
            f"{count - 1}"
        )
    return [variable in given.integers for variable in range(count)]


def _make_run(given: argparse.Namespace) -> Run:
    options = {name: vars(given)[name] for name in ("x0", "maxfev", "maxtime", "f_target", "xtol")}
    preset = given.preset or ("best" if given.command == "minimize" else "all")
    options |= {"preset": preset, "rng": given.seed, "integrality": _integrality(given)}
    return Run(given.bounds, options)


def _make_objective(given: argparse.Namespace, processes: Processes) -> Tolerant:
    if bool(given.function) == bool(given.program):
        raise ValueError("give one objective: either FILE.py:FUNCTION, or -- and then a program")
    if given.function:
        return Tolerant(Function(given.function, given.timeout, processes), processes)
    program = Program(given.program, _integrality(given), given.timeout, processes)
    return Tolerant(program, processes)


def _drive(run: Run, objective: Tolerant, workers: int, processes: Processes) -> None:
    line = output.ProgressLine()
    if sys.stderr.isatty():
        run.observers.append(line)
    with ThreadPoolExecutor(workers) as pool:
        try:
            choose_driver(objective, (), pool if workers > 1 else 1, False, None)(run)
        finally:
            processes.close()
            line.clear()


def _report(result: Result, given: argparse.Namespace) -> None:
    render: Any = output.as_json if given.json else output.as_csv if given.csv else None
    try:
        print(render(result) if render else as_text(result, whole=True), flush=True)
    except BrokenPipeError:
        # The reader has seen enough, and Python must not complain when it closes stdout.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if given.csv and not result.success:
        _complain(f"{result.message} Best: {result.fun!r} at {result.x.tolist()}")
    if given.plot:
        output.save_plot(result, given.plot)


def _optimise(given: argparse.Namespace, processes: Processes) -> int:
    workers = worker_count(given.workers)
    if given.plot:
        output.check_plot(given.plot)
    code = None
    with closing(_make_run(given)) as run:
        objective = _make_objective(given, processes)
        run.begin(given.checkpoint)
        objective.is_proven = run.result().nfail < run.result().nfev
        # Otherwise the failures of a wrong set-up would be replayed after it is mended.
        run.keeps_from_log = lambda: not objective.is_proven and objective.failures > 0
        try:
            _drive(run, objective, workers, processes)
        except KeyboardInterrupt as interrupt:
            run.engine.interrupt()
            code = _exit_code_for(interrupt)
        except (BrokenObjectiveError, OSError) as error:
            if not objective.is_proven:
                raise
            run.engine.interrupt()
            _complain(f"error: {error}")
            code = _BROKEN
        result = run.result()
    if objective.failures and not objective.is_proven and code is None:
        raise BrokenObjectiveError(objective.verdict())
    if objective.failures:
        _complain(f"{objective.failures} evaluations failed. {objective.last_failure}")
    _report(result, given)
    return code or (0 if result.success else _UNFINISHED)


def main(words: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    given = parse(sys.argv[1:] if words is None else words)
    # The children are in groups of their own, so they hear these only through this process.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _raise_signalled)
    try:
        with closing(Processes()) as processes:
            return _optimise(given, processes)
    except KeyboardInterrupt as interrupt:
        return _exit_code_for(interrupt)
    except BrokenObjectiveError as error:
        _complain(f"error: {error}")
        return _BROKEN
    except (ValueError, TypeError, OSError, ImportError) as error:
        _complain(f"error: {error}")
        return _MISTAKE
