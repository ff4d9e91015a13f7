"""The formulas for one number of variables."""

from typing import Any

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

from glods._base.arrays import Array
from glods.problems._tables import TABLES

_GULF_LEVELS = np.arange(1, 100) / 100
_GULF_HEIGHTS = 25 + (-50 * log(_GULF_LEVELS)) ** (2 / 3)
_TCHEBYCHEV_POWERS = np.vander(np.append(np.arange(60) / 30 - 1, [-1.2, 1.2]), 9)


def aluffi_pentini(x: Array) -> Any:
    return x[0] ** 4 / 4 - x[0] ** 2 / 2 + x[0] / 10 + x[1] ** 2 / 2


def becker_lago(x: Array) -> Any:
    return ((abs(x) - 5) ** 2).sum()


def bohachevsky(x: Array) -> Any:
    return x[0] ** 2 + 2 * x[1] ** 2 + 0.3 - 0.3 * cos(3 * pi * x[0]) * cos(4 * pi * x[1])


def branin_hoo(x: Array) -> Any:
    valley = x[1] - 5.1 * x[0] ** 2 / (4 * pi**2) + 5 * x[0] / pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(x[0]) + 10


def dekkers_aarts(x: Array) -> Any:
    return 1e5 * x[0] ** 2 + x[1] ** 2 - (x @ x) ** 2 + 1e-5 * (x @ x) ** 4


def fletcher_powell(x: Array) -> Any:
    if x[0] == 0:
        return np.inf
    turn = np.arctan(x[1] / x[0]) / (2 * pi) + (0.5 if x[0] < 0 else 0)
    return 100 * ((x[2] - 10 * turn) ** 2 + (sqrt(x @ x) - 1) ** 2) + x[2] ** 2


def goldstein_price(x: Array) -> Any:
    u, v = x
    first = 1 + (u + v + 1) ** 2 * (19 - 14 * u + 3 * u**2 - 14 * v + 6 * u * v + 3 * v**2)
    second = 30 + (2 * u - 3 * v) ** 2 * (18 - 32 * u + 12 * u**2 + 48 * v - 36 * u * v + 27 * v**2)
    return first * second


def gulf(x: Array) -> Any:
    return ((exp(-((_GULF_HEIGHTS - x[1]) ** x[2]) / x[0]) - _GULF_LEVELS) ** 2).sum()


def hosaki(x: Array) -> Any:
    u, v = x
    return (1 - 8 * u + 7 * u**2 - 7 * u**3 / 3 + u**4 / 4) * v**2 * exp(-v)


def kowalik(x: Array) -> Any:
    measured, at = TABLES["kowalik"]["a"], TABLES["kowalik"]["b"]
    return ((measured - x[0] * (1 + x[1] * at) / (1 + x[2] * at + x[3] * at**2)) ** 2).sum()


def mccormick(x: Array) -> Any:
    return sin(x[0] + x[1]) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1] + 1


def meyer_roth(x: Array) -> Any:
    table = TABLES["meyer_roth"]
    rate = x[0] * x[2] * table["t"] / (1 + x[0] * table["t"] + x[1] * table["v"])
    return ((rate - table["y"]) ** 2).sum()


def miele_cantrell(x: Array) -> Any:
    return (exp(x[0]) - x[1]) ** 4 + 100 * (x[1] - x[2]) ** 6 + np.tan(x[2] - x[3]) ** 4 + x[0] ** 8


def multi_gaussian(x: Array) -> Any:
    table = TABLES["multi_gaussian"]
    return -table["height"] @ exp(-((x - table["centre"]) ** 2).sum(axis=1) / table["width"] ** 2)


def neumaier2(x: Array) -> Any:
    sums = (x[:, np.newaxis] ** np.arange(1, 5)).sum(axis=0)
    return ((np.array([8, 18, 44, 114]) - sums) ** 2).sum()


def poissonian(x: Array) -> Any:
    rates = 5 + 5 * exp(-0.5 * ((np.arange(1, 22) - x[0]) / x[1]) ** 2)
    return (TABLES["poissonian"]["k"] * log(rates) - rates).sum()


def powell(x: Array) -> Any:
    squares = (x[0] + 10 * x[1]) ** 2 + 5 * (x[2] - x[3]) ** 2
    return squares + (x[1] - 2 * x[2]) ** 4 + 10 * (x[0] - x[3]) ** 4


def rosenbrock(x: Array) -> Any:
    return (x[0] - 1) ** 2 + 100 * (x[0] ** 2 - x[1]) ** 2


def schaffer1(x: Array) -> Any:
    return 0.5 + (sin(sqrt(x @ x)) ** 2 - 0.5) / (1 + 0.001 * (x @ x)) ** 2


def schaffer2(x: Array) -> Any:
    return (x @ x) ** 0.25 * (1 + sin(50 * (x @ x) ** 0.1) ** 2)


def six_hump_camel(x: Array) -> Any:
    u, v = x
    return (4 - 2.1 * u**2 + u**4 / 3) * u**2 + u * v + 4 * (v**2 - 1) * v**2


def storn_tchebychev(x: Array) -> Any:
    values = _TCHEBYCHEV_POWERS @ x
    ends = np.minimum(values[-2:] - 72.6066, 0)
    excess = np.maximum(abs(values[:-2]) - 1, 0)
    return ends @ ends + excess @ excess


def three_hump_camel(x: Array) -> Any:
    u, v = x
    return 2 * u**2 - 1.05 * u**4 + u**6 / 6 + u * v + v**2


def transistor(x: Array) -> Any:
    g1, g2, g3, g4, g5 = TABLES["transistor"]["g"]
    gain, drop = 1 - x[0] * x[1], g3 * x[6] / 1000
    first = gain * x[2] * (exp(x[4] * (g1 - drop - g5 * x[7] / 1000)) - 1) - g5 + g4 * x[1]
    second = gain * x[3] * (exp(x[5] * (g1 - g2 - drop + g4 * x[8] / 1000)) - 1) - g5 * x[0] + g4
    return (x[0] * x[2] - x[1] * x[3]) ** 2 + first @ first + second @ second


def wood(x: Array) -> Any:
    valleys = 100 * (x[0] ** 2 - x[1]) ** 2 + 90 * (x[2] ** 2 - x[3]) ** 2
    gap = 1 - x
    coupling = 10.1 * (gap[1] ** 2 + gap[3] ** 2) + 19.8 * gap[1] * gap[3]
    return valleys + gap[0] ** 2 + gap[2] ** 2 + coupling
