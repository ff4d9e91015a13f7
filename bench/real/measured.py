"""Fits to measured data: a battery's impedance, and the radial velocities of a star."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

from bench.real.problem import FOLDER, Problem, box
from glods._base.arrays import Array


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _circuit(logarithms: Array, frequencies: Array, measured: Any) -> Array:
    series, first, first_capacity, second, warburg, time, second_capacity = 10.0**logarithms
    rate = 2j * np.pi * frequencies
    root = np.sqrt(rate * time)
    decay = np.exp(-2 * root)
    branch = second + warburg * (1 + decay) / (root * (1 - decay))
    misfit = series - measured
    misfit += 1 / (1 / first + rate * first_capacity) + 1 / (1 / branch + rate * second_capacity)
    return np.concatenate((misfit.real, misfit.imag))


def impedance() -> Problem:
    table = np.loadtxt(FOLDER / "battery_impedance.csv", delimiter=",")
    frequencies, real, imaginary = table[table[:, 2] < 0].T.copy()
    measured = real + 1j * imaginary
    ohms, farads = (-4, 0), (-3, 3)
    bounds = box(ohms, ohms, farads, ohms, ohms, (-1, 4), farads)
    return Problem(lambda x: _circuit(x, frequencies, measured), bounds, "residuals")


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _velocities(x: Array, times: Array, measured: Array, errors: Array, instruments: Any) -> Array:
    misfit = x[-3:][instruments] - measured
    for first in range(0, len(x) - 3, 5):
        log_period, phase, eccentricity, periastron, amplitude = x[first : first + 5]
        along, across = np.cos(periastron), np.sin(periastron) * np.sqrt(1 - eccentricity**2)
        for row, time in enumerate(times):
            anomaly = mean = 2 * np.pi * time / 10**log_period + phase
            sine, cosine, step = 0.0, 1.0, 1.0
            while abs(step) > 1e-12:
                sine, cosine = np.sin(anomaly), np.cos(anomaly)
                step = (anomaly - eccentricity * sine - mean) / (1 - eccentricity * cosine)
                anomaly -= step
            swing = ((cosine - eccentricity) * along - sine * across) / (1 - eccentricity * cosine)
            misfit[row] += amplitude * (swing + eccentricity * along)
    return np.asarray(misfit / errors)


def orbits(planets: int) -> Problem:
    lines = (FOLDER / "hd164922_velocities.txt").read_text().splitlines()[1:]
    times, measured, errors = np.loadtxt(lines, usecols=(0, 1, 2)).T.copy()
    instruments = np.unique([line.split()[3] for line in lines], return_inverse=True)[1]
    times -= times.mean()
    turn = (-4.0, 4.0)
    bounds = box(*[(1.5, 3.6), turn, (0, 0.6), turn, (0, 15)] * planets, *[(-10, 10)] * 3)
    return Problem(
        lambda x: _velocities(x, times, measured, errors, instruments), bounds, "residuals"
    )
