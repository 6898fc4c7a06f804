"""The pieces of an SVG picture.

A picture lies on an opaque card, since a notebook shows it as an image that cannot tell the page's
theme. It has no style sheet, ids or scripts, so several can share a page, and sanitisers keep it whole.
"""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable, Sequence

from phaselib.drawing.lettering import printable

CELL = 8  # the width of one character, in pixels
MARGIN = 12
PAPER, INK, WIRE, FAINT = "#ffffff", "#1f2430", "#6b7280", "#c9ced6"

# The outline and the filling of each kind of shape.
COLOURS = {
    "gate": ("#2b59b5", "#e4edfd"),
    "phase": ("#a8500a", "#fdeedd"),
    "ket": ("#6b3fb8", "#ece3fb"),
    "measure": ("#4b5563", "#eceef1"),
    "if let": ("#6b3fb8", "#f8f4fe"),
    "repeat": ("#13795b", "#f0faf5"),
    "if": ("#4b5563", "#f6f7f9"),
}

_FONT = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace"
_NOTE_HEIGHT = 18
_NARROWEST_NOTE = 50  # characters


def shape(tag: str, content: str = "", /, **attributes: object) -> str:
    listed = "".join(
        f' {name.replace("_", "-")}="{round(value, 1) if isinstance(value, float) else value}"'
        for name, value in attributes.items()
    )
    return f"<{tag}{listed}>{content}</{tag}>" if content else f"<{tag}{listed}/>"


def line(x1: float, y1: float, x2: float, y2: float, colour: str = WIRE, **attributes: object) -> str:
    return shape("line", "", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, **attributes)


def box(x: float, y: float, width: float, height: float, kind: str, radius: float = 4) -> str:
    stroke, fill = COLOURS[kind]
    return shape("rect", x=x, y=y, width=width, height=height, rx=radius, fill=fill, stroke=stroke)


def words(text: str, x: float, y: float, anchor: str = "middle", colour: str = INK, size: int = 13) -> str:
    """`text`, whatever it holds, centred on the height `y`."""
    content = html.escape(printable(text))
    return shape("text", content, x=x, y=y + 0.35 * size, text_anchor=anchor, fill=colour, font_size=size)


def document(shapes: Iterable[str], width: float, height: float, title: str, notes: Sequence[str]) -> str:
    """The shapes, which lie within `width` and `height`, on a card with the notes below them."""
    parts = list(shapes)
    for note in notes:
        for row in textwrap.wrap(note, max(int(width) // CELL, _NARROWEST_NOTE)):
            parts.append(words(row, 0, height + _NOTE_HEIGHT * 0.7, "start", WIRE, 12))
            width, height = max(width, CELL * len(row)), height + _NOTE_HEIGHT
    width, height = round(width) + 2 * MARGIN, round(height) + 2 * MARGIN
    card = shape("rect", x=0.5, y=0.5, width=width - 1, height=height - 1, rx=6, fill=PAPER, stroke=FAINT)
    content = shape("g", "\n".join(["", *parts, ""]), transform=f"translate({MARGIN}.5 {MARGIN}.5)")
    return shape(
        "svg",
        "\n".join(["", shape("title", html.escape(printable(title))), card, content, ""]),
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        role="img",
        font_family=_FONT,
    )
