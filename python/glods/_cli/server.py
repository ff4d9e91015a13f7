"""The child process of `function.py`. It answers each line of JSON with another."""

from __future__ import annotations

import importlib.util
import json
import os
import sys
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

import numpy as np

from glods._base.checks import suggestion
from glods._inputs.compiled import as_compiled
from glods._inputs.values import to_value


def _load(path: Path) -> dict[str, Any]:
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


def _describe(error: BaseException, path: Path) -> dict[str, str]:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    place = f" at line {lines[-1]} of {path.name}" if lines else ""
    return {"error": f"raised {type(error).__name__}{place}: {error}"}


def _serve(path: Path, name: str, receive: Callable[[], str], send: Callable[[Any], None]) -> None:
    try:
        names = _load(path)
        function = as_compiled(names.get(name)) or names.get(name)
    except (Exception, SystemExit) as error:
        send(_describe(error, path))
        return
    if not callable(function):
        others = [other for other, value in names.items() if callable(value)]
        send({"error": f"has no function {name!r}.{suggestion(name, others)}"})
        return
    send({})
    while line := receive():
        try:
            reply: object = {"value": to_value(function(np.array(json.loads(line))))}
        except (Exception, SystemExit) as error:
            reply = _describe(error, path)
        sys.stdout.flush()
        send(reply)


def main(path: str, name: str) -> None:
    with os.fdopen(os.dup(0)) as requests, os.fdopen(os.dup(1), "w") as replies:
        # The function reads nothing, and what it prints goes to stderr.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

        def send(reply: object) -> None:
            print(json.dumps(reply), file=replies, flush=True)

        _serve(Path(path).resolve(), name, requests.readline, send)


if __name__ == "__main__":
    main(*sys.argv[1:])
