"""The command line's flags."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Sequence

from glods._core import version

_EXAMPLES = """\
examples:
  glods minimize --bounds=-5:5,0:1 model.py:cost
  glods find-minima --bounds=-5:5,-5:5 --maxfev 1200 --json -- ./simulate

A program gets the point as its last arguments, and prints the value as its last line.

exit codes:
  0 the best point converged or met --f-target    1 the run ended before that
  2 a mistake in the command                      3 the objective does not work
  130 Ctrl-C                                      143 SIGTERM
"""
_COMMANDS = {"minimize": "find the global minimum", "find-minima": "find every local minimiser"}
_NUMERIC_FLAGS = ("--bounds", "--x0", "--f-target")


def _numbers(text: str, separator: str = ",") -> list[float]:
    try:
        return [float(item) for item in text.split(separator)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} holds something that is no number") from None


def _bounds(text: str) -> list[list[float]]:
    if any(pair.count(":") != 1 for pair in text.split(",")):
        raise argparse.ArgumentTypeError(
            f"{text!r} must be lower:upper for each variable, with commas between, as in -5:5,0:1"
        )
    return [_numbers(pair, ":") for pair in text.split(",")]


def _positions(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,9}(,[0-9]{1,9})*", text):
        raise argparse.ArgumentTypeError(f"{text!r} must list variables by number, as in 0,2")
    return [int(item) for item in text.split(",")]


def _seconds(text: str) -> float:
    seconds, *others = _numbers(text)
    if others or not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} must be a positive number of seconds")
    return seconds


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("function", nargs="?", metavar="FILE.py:FUNCTION", help="or a program, after --")
    add("--bounds", type=_bounds, required=True, metavar="L:U,...", help="one range a variable")
    add("--integers", type=_positions, default=[], metavar="I,...", help="whole variables, from 0")
    add("--x0", type=_numbers, action="append", metavar="X,...", help="a start; may be repeated")
    add("--maxfev", type=float, metavar="N", help="the most evaluations")
    add("--maxtime", type=_seconds, metavar="SECONDS", help="start no evaluation after this")
    add("--f-target", type=float, metavar="F", help="stop at a value this low")
    add("--xtol", type=float, metavar="T", help="the accuracy, as a fraction of each range")
    add("--preset", choices=("best", "all", "paper"), help="what the evaluations are spent on")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same run")
    add("--workers", type=int, default=1, metavar="N", help="evaluations at once; -1 for all cores")
    add("--timeout", type=_seconds, metavar="SECONDS", help="an evaluation fails after this")
    add("--checkpoint", metavar="FILE", help="log each evaluation here, and resume from it")
    add("--plot", metavar="FILE", help="draw the result in a .png, .svg or .pdf file")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print the whole result as JSON")
    formats.add_argument("--csv", action="store_true", help="print the minimisers as CSV")


def _parser() -> argparse.ArgumentParser:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        "glods",
        description="Minimise a Python function or a program, without derivatives.",
        epilog=_EXAMPLES,
        formatter_class=formatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"glods {version}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            usage="%(prog)s --bounds=L:U,... [options] (FILE.py:FUNCTION | -- PROGRAM ...)",
            epilog=_EXAMPLES,
            formatter_class=formatter,
            allow_abbrev=False,
        )
        _add_flags(command)
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Return the flags, with what follows `--` as `program`."""
    split = words.index("--") if "--" in words else len(words)
    flags: list[str] = []
    for word in words[:split]:
        # argparse would take a negative number after a flag for another flag.
        if flags and flags[-1] in _NUMERIC_FLAGS and re.match(r"-[\d.i]", word):
            flags[-1] += f"={word}"
        else:
            flags.append(word)
    return _parser().parse_args(flags, argparse.Namespace(program=list(words[split + 1 :])))
