"""Turns what `rng` may be into a seed."""

from __future__ import annotations

import os

import numpy as np

from glods._base.checks import refusal


def as_seed(rng: object) -> int:
    if rng is None:
        return int.from_bytes(os.urandom(6), "little")
    if isinstance(rng, int | np.integer):
        if rng < 0:
            raise refusal("rng", rng, "must be at least 0")
        return int(rng) if int(rng) < 2**64 else as_seed(np.random.SeedSequence(int(rng)))
    if isinstance(rng, np.random.Generator | np.random.RandomState):
        return int.from_bytes(rng.bytes(6), "little")
    if isinstance(rng, np.random.SeedSequence | np.random.BitGenerator):
        return as_seed(np.random.default_rng(rng))
    raise refusal("rng", rng, "must be an integer, a NumPy Generator or None", TypeError)
