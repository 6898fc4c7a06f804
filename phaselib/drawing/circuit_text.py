"""A layout painted in characters."""

from __future__ import annotations

from phaselib.drawing.layout import Band, Layout, Outline
from phaselib.drawing.lettering import cells

_IN_ASCII = str.maketrans("─│┌┐└┘┬┴┼├┤┊«»", "-|++++++|||:<>")


def circuit_lines(layout: Layout, is_ascii: bool) -> list[str]:
    lines: list[str] = []
    for index, band in enumerate(layout.bands):
        lead, tail = "«" * (index > 0), "»" * (index < len(layout.bands) - 1)
        painted = _painted(band, layout)
        lines += [""] * (index > 0)
        for row in layout.rows_of(band):
            name = layout.names.get(row)
            gutter = (name or "").ljust(layout.gutter) + " " * bool(layout.gutter)
            lines.append(gutter + (lead + painted[row] + tail if name else " " * len(lead) + painted[row]))
    return [line.translate(_IN_ASCII) for line in lines] if is_ascii else lines


def _painted(band: Band, layout: Layout) -> list[str]:
    grid = [["─" if row in layout.names else " "] * band.width for row in range(layout.n_rows)]
    for left, right, row in band.gaps:
        grid[row][left:right] = " " * (right - left)
    for frame in band.frames:
        _paint_frame(grid, frame)
    for stack in band.stacks:
        if stack.link in ("line", "barrier"):
            for row in range(stack.labels[0].row + 1, stack.labels[-1].row):
                is_wire = grid[row][stack.centre] == "─"
                if stack.link == "line" or not is_wire:
                    grid[row][stack.centre] = "┊" if stack.link == "barrier" else "┼" if is_wire else "│"
        for left, row, text, _ in stack.labels:
            if width := cells(text):
                grid[row][left : left + width] = [text, *[""] * (width - 1)]
    return ["".join(row) for row in grid]


def _paint_frame(grid: list[list[str]], frame: Outline) -> None:
    left, right, top, bottom = frame[:4]
    for row in (top, bottom):
        grid[row][left:right] = "─" * (right - left)
    sides = [(x, "┬┴┊┊") for x in frame.dividers]
    sides += [(left, "┌└│┤")] * frame.has_left + [(right - 1, "┐┘│├")] * frame.has_right
    for x, signs in sides:
        upper, lower, plain, on_wire = list(signs)
        for row in range(top + 1, bottom):
            grid[row][x] = on_wire if grid[row][x] == "─" else plain
        grid[top][x], grid[bottom][x] = upper, lower
