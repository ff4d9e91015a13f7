"""An objective that calls a function in a Python file.

The function runs in worker processes. So a crash or a time-out costs one point, and what it prints
cannot get into the result.
"""

from __future__ import annotations

import importlib.util
import multiprocessing
import os
import sys
import traceback
from collections.abc import Callable
from functools import partial
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from glods._base.checks import suggestion
from glods._drivers.failures import BrokenObjectiveError, EvaluationError
from glods._drivers.objective import Objective
from glods._drivers.pool import Pool
from glods._inputs.compiled import as_compiled, raising_faults
from glods._inputs.space import Space

# Loading the file may take this long, even if one evaluation may not.
_LOADING_SECONDS = 5


def _run_file(path: Path) -> dict[str, Any]:
    # As when the file is run, its neighbours can be imported.
    sys.path.insert(0, str(path.parent))
    sys.argv = [str(path)]
    name = "glods_objective" if path.stem in sys.modules else path.stem
    loader = SourceFileLoader(name, str(path))
    specification = importlib.util.spec_from_loader(name, loader)
    assert specification is not None
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    loader.exec_module(module)
    return vars(module)


def _describe(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    place = f" at line {lines[-1]} of {path.name}" if lines else ""
    return f"raised {type(error).__name__}{place}: {error}"


def _call(function: Callable[..., Any], path: Path, x: Any) -> Any:
    try:
        with raising_faults():
            return function(x)
    except (Exception, SystemExit) as error:
        raise EvaluationError(f"the function {_describe(error, path)}") from None


def _load(path: Path, name: str, space: Space) -> Objective:
    # The function reads nothing, and what it prints goes to stderr.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    multiprocessing.set_start_method(None, force=True)
    try:
        names = _run_file(path)
        compiled = as_compiled(names.get(name))
    except (Exception, SystemExit) as error:
        raise EvaluationError(f"it {_describe(error, path)}") from None
    function = compiled or names.get(name)
    if not callable(function):
        others = [other for other, value in names.items() if callable(value)]
        raise EvaluationError(f"it has no function {name!r}.{suggestion(name, others)}")
    return Objective(
        partial(_call, function, path), (), space.without_names() if compiled else space
    )


def open_function(target: str, space: Space, timeout: float | None) -> Pool:
    path, _, name = target.rpartition(":")
    if not path or not name.isidentifier():
        raise ValueError(f"{target!r} must be FILE.py:FUNCTION. To run a program, put -- before it")
    if not Path(path).is_file():
        raise ValueError(f"the file {path!r} was not found")
    load = partial(_load, Path(path).resolve(), name, space)
    pool = Pool(multiprocessing.get_context("spawn"), load, timeout, _LOADING_SECONDS)
    try:
        pool.prove()
    except BaseException as error:
        pool.close()
        if isinstance(error, BrokenObjectiveError):
            raise ValueError(str(error).replace("the objective", repr(target), 1)) from None
        raise
    return pool
