"""The applied models that design and tuning may use: textbook formulas with made-up data."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

from bench.real.problem import Problem, box
from glods._base.arrays import Array

compiled: Any = numba.njit(cache=True)


@compiled  # type: ignore[untyped-decorator]
def coating(thicknesses: Array) -> Any:
    """The mean reflectance of glass under alternating layers, across the visible band."""
    total = 0.0
    for wavelength in np.linspace(420, 680, 9):
        admittance = 1.52 + 0j
        for layer, thickness in enumerate(thicknesses):
            index = 1.38 if layer % 2 else 2.1
            phase = 2 * np.pi * index * thickness / wavelength
            sine, cosine = 1j * np.sin(phase), np.cos(phase)
            admittance = (admittance * cosine + index * sine) / (cosine + admittance * sine / index)
        total += abs((1 - admittance) / (1 + admittance)) ** 2
    return 100 * total / 9


@compiled  # type: ignore[untyped-decorator]
def linkage(x: Array) -> Any:
    """How far a four-bar linkage's coupler point passes from eight points of a flattened oval."""
    crank, ground, coupler, rocker, along, across, first_angle = x
    path, wanted = np.zeros(8, np.complex128), np.zeros(8, np.complex128)
    for point in range(8):
        turn = 2 * np.pi * point / 8
        pin = crank * np.exp(1j * (first_angle + turn))
        span = abs(ground - pin)
        reach = (coupler**2 - rocker**2 + span**2) / (2 * span)
        direction = (reach + 1j * np.sqrt(coupler**2 - reach**2)) * (ground - pin) / span
        path[point] = pin + (along + 1j * across) * direction / coupler
        wanted[point] = np.cos(turn) + 0.35j * np.sin(turn) + 0.15j * np.cos(2 * turn)
    path -= path.mean()
    # The whole linkage is turned to fit best.
    return (abs_squares(path) + abs_squares(wanted)) - 2 * abs((path * wanted.conjugate()).sum())


@compiled  # type: ignore[untyped-decorator]
def abs_squares(values: Any) -> Any:
    return (values.real**2 + values.imag**2).sum()


@compiled  # type: ignore[untyped-decorator]
def wind_farm(x: Array) -> Any:
    """The power lost to Gaussian wakes, in rotor diameters, under a rose of seven directions."""
    loss = 0.0
    for wind in range(7):
        angle, weight = 0.9 * wind, 1 + 0.6 * np.cos(0.9 * wind - 1)
        cosine, sine = np.cos(angle), np.sin(angle)
        for own in range(0, len(x), 2):
            speed = 1.0
            for other in range(0, len(x), 2):
                if other == own:
                    continue
                east, north = x[own] - x[other], x[own + 1] - x[other + 1]
                behind, aside = east * cosine + north * sine, north * cosine - east * sine
                width = 0.5 + 0.08 * np.sqrt(1 + behind**2)
                onset = 1 / (1 + np.exp(-3 * behind))
                speed *= 1 - 0.15 * onset * np.exp(-((aside / width) ** 2) / 2) / width**2
            loss += weight * (1 - speed**3)
    return loss


@compiled  # type: ignore[untyped-decorator]
def antenna(gaps: Array) -> Any:
    """A norm of the side lobes of a symmetric linear array, with gaps in wavelengths."""
    places, total = np.cumsum(gaps) - gaps[0] / 2, 0.0
    for direction in np.linspace(0.12, 1, 40):
        field = 0.0
        for place in places:
            field += np.cos(2 * np.pi * place * direction)
        total += (field / len(gaps)) ** 4
    return 10 * np.log10(total / 40) / 2


@compiled  # type: ignore[untyped-decorator]
def circuit(angles: Array) -> Any:
    """The energy of a frustrated ring of four spins after three layers of QAOA."""
    energies, state = np.zeros(16), np.full(16, 0.25 + 0j)
    for basis in range(16):
        for qubit, coupling in enumerate((1.0, 0.8, -1.1, 0.6)):
            spin, next_spin = 1 - 2 * (basis >> qubit & 1), 1 - 2 * (basis >> (qubit + 1) % 4 & 1)
            energies[basis] += coupling * spin * next_spin + 0.15 * qubit * spin
    for layer in range(0, len(angles), 2):
        state *= np.exp(-1j * angles[layer] * energies)
        cosine, sine = np.cos(angles[layer + 1]), -1j * np.sin(angles[layer + 1])
        for bit in (1, 2, 4, 8):
            for basis in range(16):
                if not basis & bit:
                    low, high = state[basis], state[basis | bit]
                    state[basis] = cosine * low + sine * high
                    state[basis | bit] = sine * low + cosine * high
    return (np.abs(state) ** 2 * energies).sum()


_NODES = np.random.default_rng(3).uniform(0.05, 0.95, (11, 2))


@compiled  # type: ignore[untyped-decorator]
def sensors(x: Array) -> Any:
    """The misfit of the short ranges in a network with three anchors."""
    places, cost = np.concatenate((_NODES[:3], x.copy().reshape(-1, 2))), 0.0
    for first in range(3, len(places)):
        for second in range(first):
            true = np.hypot(
                _NODES[first, 0] - _NODES[second, 0], _NODES[first, 1] - _NODES[second, 1]
            )
            if true < 0.5:
                gap = (places[first, 0] - places[second, 0]) ** 2
                gap += (places[first, 1] - places[second, 1]) ** 2
                cost += (gap - (true * (1 + 0.05 * np.sin(7.0 * first + second))) ** 2) ** 2
    return 100 * cost


@compiled  # type: ignore[untyped-decorator]
def modes(x: Array) -> Any:
    """The misfit of two damped oscillations to the ringing of a structure that has four."""
    cost = 0.0
    for time in np.linspace(0.1, 4, 24):
        misfit = 0.0
        for amplitude, frequency in ((1.0, 2.3), (0.7, 5.9), (0.5, 8.1), (0.4, 12.4)):
            misfit += amplitude * np.exp(-0.3 * time) * np.sin(frequency * time)
        for first in range(0, len(x), 3):
            misfit -= x[first] * np.exp(-x[first + 1] * time) * np.sin(x[first + 2] * time)
        cost += misfit**2
    return cost


@compiled  # type: ignore[untyped-decorator]
def experiment(times: Array) -> Any:
    """The D-criterion of the sampling times for a damped oscillator's rate, frequency and size."""
    information = 1e-3 * np.eye(3)
    for time in times:
        cosine, sine, decay = np.cos(3 * time), np.sin(3 * time), np.exp(-0.35 * time)
        slopes = decay * np.array([cosine, -time * cosine, -time * sine])
        information += np.outer(slopes, slopes)
    return -np.log(np.linalg.det(information))


MODELS = {
    "coating": Problem(coating, box(*[(0, 200)] * 6)),
    "linkage": Problem(
        linkage, box((0.2, 1), (2, 3), (2.2, 3.2), (2.2, 3.2), (-4, 4), (-4, 4), (-4, 4))
    ),
    "wind_farm": Problem(wind_farm, box(*[(0, 6), (0, 4)] * 4)),
    "antenna": Problem(antenna, box(*[(0.3, 1.6)] * 6)),
    "circuit": Problem(circuit, box(*[(0, 1.5), (0, np.pi)] * 3)),
    "sensors": Problem(sensors, box(*[(-0.5, 1.5)] * 16)),
    "modes": Problem(modes, box(*[(0.2, 2), (0, 1.5), (1, 15)] * 2)),
    "experiment": Problem(experiment, box(*[(0, 6)] * 4)),
}
