"""A layout painted as SVG."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from phaselib.drawing import svg
from phaselib.drawing.layout import Band, Label, Layout, Outline, Stack
from phaselib.drawing.svg import CELL, COLOURS, FAINT, INK, PAPER, WIRE, line, shape, words

PADDING = 1  # cells on each side of a symbol's text

_WIRE_HEIGHT, _TITLE_HEIGHT, _SPACER_HEIGHT, _BETWEEN_BANDS = 26, 18, 9, 22
_BOX_HEIGHT = 22
_CORNER = 6


def circuit_svg(layout: Layout, title: str, notes: Sequence[str]) -> str:
    shapes: list[str] = []
    is_folded = len(layout.bands) > 1
    left = (layout.gutter + bool(layout.gutter) + is_folded) * CELL
    height = 0.0
    for index, band in enumerate(layout.bands):
        height += _BETWEEN_BANDS * (index > 0)
        titled = {frame.top for frame in band.frames}
        ys = {}
        for row in layout.rows_of(band):
            size = _WIRE_HEIGHT if row in layout.names else _TITLE_HEIGHT if row in titled else _SPACER_HEIGHT
            ys[row] = height + size // 2
            height += size
        for row, name in layout.names.items():
            shapes += [words(_typeset(name), 0, ys[row], "start", WIRE)] * bool(name)
            shapes += [words("«", left - CELL / 2, ys[row], colour=WIRE)] * (index > 0)
            if index < len(layout.bands) - 1:
                shapes.append(words("»", left + (band.width + 0.5) * CELL, ys[row], colour=WIRE))
        shapes.append(shape("g", "\n".join(_band(band, layout, ys)), transform=f"translate({left} 0)"))
    width = left + (max(band.width for band in layout.bands) + is_folded) * CELL
    return svg.document(shapes, width, height, title, notes)


def _band(band: Band, layout: Layout, ys: dict[int, float]) -> Iterator[str]:
    for frame in band.frames:
        yield from _frame(frame, ys)
    for row in layout.names:
        start = 0.0
        for gap in sorted(gap for gap in band.gaps if gap.row == row):
            left, right = max(gap.left - 0.5, 0) * CELL, min(gap.right + 0.5, band.width) * CELL
            if left > start:
                yield line(start, ys[row], left, ys[row])
            start = max(start, right)
        if start < band.width * CELL:
            yield line(start, ys[row], band.width * CELL, ys[row])
    for stack in band.stacks:
        yield from _stack(stack, ys)


def _frame(frame: Outline, ys: dict[int, float]) -> Iterator[str]:
    """A side that lies in another band is left open."""
    stroke, fill = COLOURS[frame.kind]
    left, right = (frame.left + frame.has_left / 2) * CELL, (frame.right - frame.has_right / 2) * CELL
    top, bottom, r = ys[frame.top], ys[frame.bottom], _CORNER
    if frame.has_left and frame.has_right:
        yield svg.box(left, top, right - left, bottom - top, frame.kind, r)
    else:
        yield shape("rect", x=left, y=top, width=right - left, height=bottom - top, fill=fill)
        sides = [left] * frame.has_left + [right] * frame.has_right
        yield from (line(left, y, right, y, stroke) for y in (top, bottom))
        yield from (line(x, top, x, bottom, stroke) for x in sides)
    for x in frame.dividers:
        yield line((x + 0.5) * CELL, top, (x + 0.5) * CELL, bottom, stroke, stroke_dasharray="3 3")


def _stack(stack: Stack, ys: dict[int, float]) -> Iterator[str]:
    x, top, bottom = (stack.centre + 0.5) * CELL, ys[stack.labels[0].row], ys[stack.labels[-1].row]
    if stack.link == "title":
        [(left, _, text, kind)] = stack.labels
        width = (stack.right - left - 1) * CELL
        yield shape(
            "rect", x=(left + 0.5) * CELL, y=top - 7, width=width, height=14, rx=4, fill=COLOURS[kind][0]
        )
        yield words(text.strip(), (left + 0.5) * CELL + width / 2, top, colour=PAPER, size=11)
        return
    if stack.link == "barrier":
        for label in stack.labels:
            y = ys[label.row]
            yield line(x, y - 17, x, y + 17, FAINT, stroke_width=5)
        return
    if stack.link == "line" and top < bottom:
        yield line(x, top, x, bottom, COLOURS["gate"][0], stroke_width=1.5)
    for label in stack.labels:
        yield from _symbol(label, x, ys[label.row])


def _symbol(label: Label, x: float, y: float) -> Iterator[str]:
    blue = COLOURS["gate"][0]
    if label.kind != "sign":
        width = (label.right - label.left + 2 * PADDING) * CELL - 2
        radius = _BOX_HEIGHT / 2 if label.kind in ("ket", "phase") else 4
        yield svg.box(x - width / 2, y - _BOX_HEIGHT / 2, width, _BOX_HEIGHT, label.kind, radius)
        yield words(_typeset(label.text) if label.kind == "ket" else label.text, x, y)
    elif label.text == "●":
        yield shape("circle", cx=x, cy=y, r=4.5, fill=blue)
    elif label.text == "⊕":
        yield shape("circle", cx=x, cy=y, r=9, fill=PAPER, stroke=blue, stroke_width=1.5)
        yield shape("path", d=f"M{x - 9} {y}h18M{x} {y - 9}v18", stroke=blue, stroke_width=1.5)
    elif label.text == "×":
        yield shape("path", d=f"M{x - 5} {y - 5}l10 10m0 -10l-10 10", stroke=blue, stroke_width=2)
    else:
        yield shape("rect", x=x - 10, y=y - 5, width=20, height=10, rx=4, fill=PAPER)
        yield from (shape("circle", cx=x + shift, cy=y, r=1.5, fill=INK) for shift in (-5, 0, 5))


def _typeset(ket: str) -> str:
    return ket.replace("->", "−>").replace(">", "⟩")
