"""The applied models that are only reported on. No design or tuning may look at them."""

from __future__ import annotations

from typing import Any

import numpy as np

from bench.real.design_models import compiled
from bench.real.problem import Problem, box
from glods._base.arrays import Array


@compiled  # type: ignore[untyped-decorator]
def lens(curvatures: Array) -> Any:
    """The squared Seidel sums of a triplet, whose last surface sets the focal length to one."""
    height, slope, chief_height, chief_slope, index = 0.1, 0.0, -0.03, 0.3, 1.0
    sums = np.zeros(4)
    for surface, after in enumerate((1.62, 1.0, 1.72, 1.0, 1.62, 1.0)):
        if surface < len(curvatures):
            curvature = curvatures[surface]
        else:
            curvature = (index * slope + 0.1 * after) / (height * (after - index))
        new_slope = (index * slope - height * curvature * (after - index)) / after
        incidence = index * (slope + height * curvature)
        chief = index * (chief_slope + chief_height * curvature)
        change = height * (new_slope / after - slope / index)
        sums[:3] += change * np.array([incidence**2, incidence * chief, chief**2])
        sums[3] += 0.03**2 * curvature * (1 / after - 1 / index)
        chief_slope = (index * chief_slope - chief_height * curvature * (after - index)) / after
        slope, index = new_slope, after
        gap = 0.03 if after > 1 else 0.06
        height, chief_height = height + gap * slope, chief_height + gap * chief_slope
    return np.log(1e6 * (sums**2).sum() + 1e-4 * (curvatures**2).sum())


@compiled  # type: ignore[untyped-decorator]
def protein(bends: Array) -> Any:
    """The energy of a Fibonacci chain in the planar AB model of Stillinger and others (1993)."""
    kinds = (1, -1, -1, 1, -1, -1, 1, -1, 1, -1, -1, 1, -1)
    places, heading = np.zeros(len(kinds), np.complex128), 0.0
    places[1], energy = 1, 0.0
    for number, bend in enumerate(bends):
        heading += bend
        places[number + 2] = places[number + 1] + np.exp(1j * heading)
        energy += (1 - np.cos(bend)) / 4
    for first in range(len(kinds)):
        for second in range(first - 1):
            way = places[first] - places[second]
            inverse = (way.real**2 + way.imag**2 + 1e-9) ** -3
            pull = (1 + kinds[first] + kinds[second] + 5 * kinds[first] * kinds[second]) / 8
            energy += 4 * inverse * (inverse - pull)
    return energy


@compiled  # type: ignore[untyped-decorator]
def digital_filter(x: Array) -> Any:
    """The misfit of two biquads to a response with two pass bands, at the best gain."""
    cross = own = wanted = 0.0
    for frequency in np.linspace(0.05, 3.1, 32):
        delay, gain = np.exp(-1j * frequency), 1.0
        for first in range(0, len(x), 3):
            zero, radius, pole = x[first : first + 3]
            gain *= abs(1 - 1.8 * np.cos(zero) * delay + 0.81 * delay**2)
            gain /= abs(1 - 2 * radius * np.cos(pole) * delay + radius**2 * delay**2)
        target = 1.0 if 0.5 < frequency < 1.1 else 0.6 if 2 < frequency < 2.5 else 0.0
        cross, own, wanted = cross + gain * target, own + gain**2, wanted + target**2
    return wanted - cross**2 / own


@compiled  # type: ignore[untyped-decorator]
def pulse(phases: Array) -> Any:
    """How badly a train of quarter turns inverts a spin, over errors of amplitude and tuning."""
    cost = 0.0
    for amplitude in (0.8, 1.0, 1.25):
        for offset in (-0.5, 0.1, 0.4):
            rate = np.hypot(amplitude, offset)
            cosine, sine = np.cos(rate * np.pi / 4), np.sin(rate * np.pi / 4) / rate
            up, down = cosine - 1j * sine * offset, -1j * sine * amplitude
            for phase in phases:
                flip = -1j * sine * amplitude * np.exp(1j * phase)
                stay = cosine - 1j * sine * offset
                up, down = stay * up - flip.conjugate() * down, flip * up + stay.conjugate() * down
            cost += abs(up) ** 2
    return cost


@compiled  # type: ignore[untyped-decorator]
def network(weights: Array) -> Any:
    """The training loss of four tanh units on a wavy curve, with weight decay."""
    cost = 2e-3 * (weights**2).sum()
    for place in np.linspace(-2, 2, 20):
        misfit = weights[-1] - np.sin(3.5 * place) * np.exp(0.3 * place) - 0.3 * place**2
        for first in range(0, len(weights) - 1, 3):
            misfit += weights[first] * np.tanh(weights[first + 1] * place + weights[first + 2])
        cost += misfit**2
    return cost


@compiled  # type: ignore[untyped-decorator]
def laminate(angles: Array) -> Any:
    """The misfit of a stack of plies to given lamination parameters, in plane and in bending."""
    plane, bending = np.zeros(2, np.complex128), np.zeros(2, np.complex128)
    for ply, angle in enumerate(angles):
        turns = np.exp(1j * angle * np.array([2.0, 4.0]))
        plane += turns / len(angles)
        bending += turns * ((ply + 1) ** 3 - ply**3) / len(angles) ** 3
    misfits = np.concatenate((plane - np.array([0.3, -0.2]), bending - np.array([-0.1, 0.35])))
    return (np.abs(misfits) ** 2).sum()


_OBJECTS = np.random.default_rng(5).normal(size=(14, 5))
_DISTANCES = np.linalg.norm(_OBJECTS[:, np.newaxis] - _OBJECTS, axis=2)


@compiled  # type: ignore[untyped-decorator]
def scaling(x: Array) -> Any:
    """The stress of a planar map of 14 objects. The first two fix its place and its turn."""
    places = np.concatenate((np.zeros(3), x)).reshape(-1, 2)
    stress = 0.0
    for first in range(len(places)):
        for second in range(first):
            gap = np.hypot(
                places[first, 0] - places[second, 0], places[first, 1] - places[second, 1]
            )
            stress += (gap - _DISTANCES[first, second]) ** 2
    return stress


@compiled  # type: ignore[untyped-decorator]
def source(x: Array) -> Any:
    """The power that seven microphones, steered to a place in the room, fail to add up."""
    cost = 0.0
    for number in (9.0, 11.0, 14.0):
        total = 0j
        for microphone in range(7):
            east, north = 2.5 * np.cos(1.1 * microphone), 2 * np.sin(1.1 * microphone)
            delay = np.hypot(x[0] - east, x[1] - north) - np.hypot(0.4 - east, -0.7 - north)
            total += np.exp(1j * number * delay)
        cost += 1 - abs(total / 7) ** 2
    return cost


MODELS = {
    "lens": Problem(lens, box(*[(-8, 8)] * 5)),
    "protein": Problem(protein, box(*[(-np.pi, np.pi)] * 11), is_periodic=True),
    "filter": Problem(digital_filter, box(*[(0, np.pi), (0.3, 0.95), (0, np.pi)] * 2)),
    "pulse": Problem(pulse, box(*[(0, 2 * np.pi)] * 7), is_periodic=True),
    "network": Problem(network, box(*[(-6, 6)] * 13)),
    "laminate": Problem(laminate, box(*[(0, np.pi)] * 5), is_periodic=True),
    "scaling": Problem(scaling, box((0, 6), *[(-6, 6)] * 24)),
    "source": Problem(source, box((-1.7, 1.7), (-1.4, 1.4))),
}
