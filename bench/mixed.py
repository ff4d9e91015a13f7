"""Designs with integers, beside relaxing and rounding. `python -m bench.designs --mixed` runs them.

Each model also takes fractions for its integers, which only the peer makes use of.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import glods

Model = Callable[[Any], glods.Outcome]


class Design(NamedTuple):
    """The integers come last. `best` is by SLSQP, at all integers near the relaxed optimum."""

    model: Model
    reals: list[tuple[float, float]]
    integers: list[tuple[int, int]]
    best: float

    @property
    def bounds(self) -> list[Any]:
        return [*self.reals, *(glods.Integer(*ends) for ends in self.integers)]


def _spring(x: Any) -> glods.Outcome:
    """A coil spring with a whole number of turns (Arora, 1989)."""
    wire, coil, turns = x
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    limits = [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]
    return glods.Outcome((turns + 2) * coil * wire**2, le=limits)


def _vessel(x: Any) -> glods.Outcome:
    """A pressure vessel from plates in sixteenths of an inch (Sandgren, 1990)."""
    (radius, length), (shell, head) = x[:2], x[2:] / 16
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += shell**2 * (3.1661 * length + 19.84 * radius)
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return glods.Outcome(
        cost, le=[0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1296000]
    )


def _amplifier(x: Any) -> glods.Outcome:
    """Two square-law stages with whole numbers of fingers. It wants the least current and area."""
    first, second, length, capacitor, inner, outer = x
    gains = np.sqrt(np.array([first * inner, second * outer]) / length)
    gain = gains.prod() * length**2 / (first * second)
    bandwidth = gains[0] / capacitor
    pole = gains[1] / (2 + 0.02 * outer * length + 0.01 * inner)
    cost = first + second + 0.02 * length * (inner + outer) + 0.1 * capacitor
    return glods.Outcome(
        cost, ge=[gain / 20 - 1, bandwidth / 2 - 1, pole / bandwidth / 2 - 1, first / capacitor - 1]
    )


def _exchanger(x: Any) -> glods.Outcome:
    """A heat exchanger with whole numbers of tubes and baffles."""
    length, bore, tubes, baffles = x
    speed = 0.01 / (tubes * bore**2)
    inside, outside = 1500 * speed**0.8 / bore**0.2, 900 * (baffles / length) ** 0.6
    area = math.pi * bore * length * tubes
    drop = 15 * length / bore * speed**1.8 + 40 * baffles**3 / length**2
    duty = area / (1 / inside + 1 / outside)
    return glods.Outcome(
        area**0.8 + 0.03 * tubes + 0.05 * baffles, le=drop / 6000 - 1, ge=duty / 2e4 - 1
    )


DESIGNS = {
    "spring": Design(_spring, [(0.05, 0.2), (0.25, 1.3)], [(2, 15)], 0.012666),
    "vessel": Design(_vessel, [(10, 200), (10, 200)], [(1, 99), (1, 99)], 6059.714),
    "amplifier": Design(
        _amplifier, [(0.05, 20), (0.05, 20), (0.2, 4), (0.2, 8)], [(1, 64), (1, 200)], 24.9178
    ),
    "exchanger": Design(_exchanger, [(1, 8), (0.01, 0.05)], [(10, 300), (2, 40)], 14.58595),
}


def is_feasible(outcome: glods.Outcome) -> bool:
    return bool(
        np.all(np.less_equal(outcome.le, 1e-6)) and np.all(np.greater_equal(outcome.ge, -1e-6))
    )


def _descend(model: Model, box: Any, start: Any) -> Any:
    """SLSQP in the unit box, with one call of the model for each point."""
    from scipy.optimize import minimize

    low, width = box[:, 0], np.ptp(box, axis=1)
    once = functools.cache(lambda unit: model(low + width * np.clip(unit, 0, 1)))

    def slack(unit: Any) -> Any:
        outcome = once(tuple(unit))
        return np.append(np.negative(outcome.le), outcome.ge)

    size = abs(once(tuple((start - low) / width)).fun)
    end = minimize(
        lambda unit: once(tuple(unit)).fun / size,
        (start - low) / width,
        method="slsqp",
        bounds=[(0, 1)] * len(box),
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-9},
    )
    return low + width * end.x


def relax_and_round(design: Design, model: Model, seed: int) -> None:
    """Solve with fractions, and then for the reals at each way of rounding them, over and over."""
    box = np.array(design.reals + design.integers, dtype=float)
    count, random, start = len(design.reals), np.random.default_rng(seed), box.mean(axis=1)
    while True:
        end = _descend(model, box, start)
        ranges = [
            range(max(math.floor(value), low), min(math.ceil(value), high) + 1)
            for value, (low, high) in zip(end[count:], design.integers, strict=True)
        ]
        for whole in itertools.product(*ranges):
            _descend(lambda x, whole=whole: model(np.append(x, whole)), box[:count], end[:count])  # type: ignore[misc]
        start = random.uniform(*box.T)
