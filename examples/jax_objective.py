"""Lists the minimisers of a JAX function, which is compiled once and evaluated in batches."""

from __future__ import annotations

from typing import Any

import jax

import glods


def himmelblau(x: Any) -> Any:
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


# Points and gradients are columns. JAX's single precision is good enough.
batched = jax.jit(jax.vmap(jax.value_and_grad(himmelblau), in_axes=1, out_axes=-1))
print(glods.find_minima(batched, [(-5, 5)] * 2, jac=True, vectorized=True))
