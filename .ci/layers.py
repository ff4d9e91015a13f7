"""Checks that every #include under cpp/src points down, to its own folder or a lower layer.

A method must not reach the Blackbox or the Problem either, even through another header. And
outside jobs/, only a few files may work out which job a run has.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path

# From the bottom up.
LAYERS = (
    "math",
    "problem",
    "evaluate",
    "methods",
    "minima",
    "starts",
    "schedule",
    "jobs",
    "engine",
    "studies",
    "storage",
    "api",
)
HEIGHTS = {folder: height for height, folder in enumerate(LAYERS)}
# The members of Job that tell the jobs apart, and the files that may branch on them. Any other
# asks the job for what it needs to know. An assertion is no branch.
JOB_TRAITS = re.compile(
    r"^(?!.*assert\().*(\.|->)"
    r"(has_vector|has_constraints|has_common_unit|vanishes|may_probe|sums_squares)\b",
    re.M,
)
KNOW_THE_JOB = {
    "problem/blackbox.cpp",
    "problem/outputs.cpp",
    "evaluate/jacobian.cpp",
    "evaluate/noise_reader.cpp",
    "methods/corrector.cpp",
    "minima/findings.cpp",
    "minima/search.cpp",
    "schedule/portfolio.cpp",
    "engine/engine.cpp",
    "studies/slices.cpp",
    "studies/intervals/intervals.cpp",
    "studies/intervals/region.cpp",
    "studies/sweeps/atlas.cpp",
}


def _reached(source: Path, name: str, seen: set[str]) -> set[str]:
    if name not in seen and (source / name).is_file():
        seen.add(name)
        text = (source / name).read_text(encoding="utf-8")
        for header in re.findall(r'^#include "([^"]+)"', text, re.M):
            _reached(source, header, seen)
    return seen


def faults(source: Path) -> list[str]:
    found = []
    for file in sorted(path for path in source.rglob("*") if path.is_file()):
        name = file.relative_to(source)
        own = name.parts[0]
        if own not in HEIGHTS:
            found.append(f"{name} is in no layer")
            continue
        if own == "methods" and "problem/blackbox.hpp" in _reached(source, name.as_posix(), set()):
            found.append(f"{name} reaches the Blackbox, but a method sees only an Evaluator")
        text = file.read_text(encoding="utf-8")
        if own != "jobs" and name.as_posix() not in KNOW_THE_JOB and JOB_TRAITS.search(text):
            found.append(f"{name} works out which job it is: ask the Job for what it needs")
        for folder in re.findall(r'^#include "([^/"]+)/', text, re.M):
            if folder not in (own, "glods") and HEIGHTS.get(folder, len(LAYERS)) >= HEIGHTS[own]:
                found.append(f"{name} includes {folder}/, which is not below {own}/")
    return found


if __name__ == "__main__":
    source = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "cpp" / "src"
    sys.exit("\n".join(faults(source)) or None)
