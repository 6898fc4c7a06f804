"""A diagram placed on a grid of character cells, and folded into bands that fit a width.

Text and SVG are painted from the same bands. A stretch from `left` to `right` leaves `right` out.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from phaselib.drawing.diagram import Box, Diagram, DrawnGate, Element, wires_of
from phaselib.drawing.lettering import cells, fitted

_GAP = 2  # cells between two columns of gates
_FOLD_SIGNS = 2  # cells for the signs at both ends of a band


class Label(NamedTuple):
    """A symbol on a wire, or a title on the top of a frame. `kind` is that of the one or the other."""

    left: int
    row: int
    text: str
    kind: str

    @property
    def right(self) -> int:
        return self.left + cells(self.text)


class Stack(NamedTuple):
    """What must stay in one band: a gate's symbols, linked at the column `centre`, or a title."""

    left: int
    right: int
    centre: int
    labels: list[Label]
    link: str


class Outline(NamedTuple):
    """A box's outline. Its sides are the columns `left` and `right` − 1, and `dividers` part its sections."""

    left: int
    right: int
    top: int
    bottom: int
    kind: str
    dividers: list[int]
    has_left: bool = True
    has_right: bool = True


class Gap(NamedTuple):
    """A stretch in which a wire is not drawn."""

    left: int
    right: int
    row: int


@dataclass
class Band:
    """Frames come before those that they hold."""

    width: int = 0
    stacks: list[Stack] = field(default_factory=list)
    frames: list[Outline] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)


class Layout(NamedTuple):
    """`names` has the label of each row that is a wire."""

    names: dict[int, str]
    n_rows: int
    bands: list[Band]

    @property
    def gutter(self) -> int:
        return max(map(cells, self.names.values()))

    def rows_of(self, band: Band) -> list[int]:
        """The wires, the edges of this band's frames, and a spacer between wires that have no edge."""
        rows = {*self.names, *(row for frame in band.frames for row in (frame.top, frame.bottom))}
        spacers = [a + 1 for a, b in itertools.pairwise(self.names) if rows.isdisjoint(range(a + 1, b))]
        return sorted([*rows, *spacers])


def layout_of(diagram: Diagram, width: int, is_ascii: bool = False, padding: int = 0) -> Layout:
    """`padding` is the room, in cells, that a symbol's box needs on each side of its text."""
    placer = _Placer(diagram, is_ascii, padding)
    whole = placer.band
    whole.width = placer.place_all(diagram.elements, 0) + _GAP
    whole.gaps += [Gap(0, whole.width, placer.rows[wire]) for wire in diagram.unlined]
    names = {placer.rows[wire]: fitted(name, is_ascii) for wire, name in diagram.names.items()}
    room = width - max(map(cells, names.values())) - 1
    bands = [whole] if whole.width <= room else _folded(whole, placer.seams, room - _FOLD_SIGNS)
    return Layout(names, placer.n_rows, bands)


class _Placer:
    def __init__(self, diagram: Diagram, is_ascii: bool, padding: int) -> None:
        self.is_ascii = is_ascii
        self.padding = padding
        self.band = Band()
        self.seams: set[int] = set()  # between two columns, at any depth
        self.order = {wire: index for index, wire in enumerate(diagram.names)}
        # How many frames start just above each wire, and end just below it; and each frame's rank there.
        self.above, self.below = dict.fromkeys(diagram.names, 0), dict.fromkeys(diagram.names, 0)
        self.ranks: dict[int, tuple[int, int]] = {}
        self.rank(diagram.elements)
        self.rows: dict[int, int] = {}
        self.n_rows = 0
        for wire in diagram.names:
            row = self.n_rows + self.above[wire]
            self.rows[wire] = row + (row - 1 in self.rows.values())
            self.n_rows = self.rows[wire] + 1 + self.below[wire]

    def rank(self, elements: Iterable[Element]) -> None:
        for box in elements:
            if isinstance(box, Box):
                inner = [e for section in box.sections for e in section.elements if isinstance(e, Box)]
                self.rank(inner)
                first, last = min(box.wires), max(box.wires)
                up = 1 + max((self.ranks[id(e)][0] for e in inner if first in e.wires), default=0)
                down = 1 + max((self.ranks[id(e)][1] for e in inner if last in e.wires), default=0)
                self.ranks[id(box)] = up, down
                self.above[first], self.below[last] = max(self.above[first], up), max(self.below[last], down)

    def place_all(self, elements: list[Element], left: int) -> int:
        """Place them from `left` on, and give where they end."""
        end = left
        for column in self.columns(elements):
            if end > left:
                self.seams.add(end + 1)
            start = end + _GAP
            gates = [element for element in column if isinstance(element, DrawnGate)]
            width = max(map(self.width_of, gates), default=0)
            for gate in gates:
                self.place_gate(gate, start + (width - 1) // 2)
            ends = [self.place_box(element, start) for element in column if isinstance(element, Box)]
            end = max([start + width, *ends])
        return end

    def columns(self, elements: list[Element]) -> list[list[Element]]:
        """Each element as early as the wires that it spans, and the outcomes that it uses, allow."""
        columns: list[list[Element]] = []
        free_from: dict[Hashable, int] = {}
        for element in elements:
            places = [self.order[wire] for wire in wires_of(element)]
            needs: list[Hashable] = [*range(min(places), max(places) + 1), *element.bits]
            index = max(free_from.get(need, 0) for need in needs)
            free_from.update(dict.fromkeys(needs, index + 1))
            if index == len(columns):
                columns.append([])
            columns[index].append(element)
        return columns

    def width_of(self, gate: DrawnGate) -> int:
        return max(
            cells(fitted(text, self.is_ascii)) + 2 * self.padding * (kind != "sign" or text != "┊")
            for text, kind in gate.symbols.values()
        )

    def place_gate(self, gate: DrawnGate, centre: int) -> None:
        labels = []
        for wire, (text, kind) in sorted(gate.symbols.items()):
            shown = ":" if self.is_ascii and text == "┊" else fitted(text, self.is_ascii)
            labels.append(Label(centre - (cells(shown) - 1) // 2, self.rows[wire], shown, kind))
        width = self.width_of(gate)
        left = centre - (width - 1) // 2
        self.band.stacks.append(Stack(left, left + width, centre, labels, gate.link))

    def place_box(self, box: Box, left: int) -> int:
        up, down = self.ranks[id(box)]
        top, bottom = self.rows[min(box.wires)] - up, self.rows[max(box.wires)] + down
        position = len(self.band.frames)
        sides = [left]
        for section in box.sections:
            title = Label(sides[-1] + 1, top, f" {fitted(section.title, self.is_ascii)} ", box.kind)
            self.band.stacks.append(Stack(title.left, title.right, title.left, [title], "title"))
            end = max(self.place_all(section.elements, sides[-1]) + _GAP - 1, title.right)
            self.band.gaps += [Gap(sides[-1] + 1, end, self.rows[wire]) for wire in sorted(section.fixed)]
            sides.append(end)
        self.band.frames.insert(position, Outline(left, sides[-1] + 1, top, bottom, box.kind, sides[1:-1]))
        return sides[-1] + 1


def _folded(whole: Band, seams: set[int], room: int) -> list[Band]:
    """A band ends at a late seam in few frames, if it can. What its end would cut moves to the next band."""

    def merit(seam: int) -> tuple[int, int]:
        return -sum(frame.left < seam < frame.right for frame in whole.frames), seam

    bands, start, done = [], 0, 0
    while done < whole.width:
        stop = min(start + room, whole.width)
        if stop < whole.width:
            late = seams.intersection(range(max(done + 1, start + room // 3), stop + 1))
            stop = max(late, key=merit, default=min(stop, whole.width - _GAP - 1))
        stop = max(stop, done + 1)
        bands.append(_part(whole, start, done, stop))
        start, done = min([stop, *(s.left - 1 for s in whole.stacks if s.left <= stop < s.right)]), stop
    return bands


def _part(whole: Band, start: int, done: int, stop: int) -> Band:
    """The columns from `start` to `stop`, with what ends after `done`, the end of the band before."""
    band = Band(stop - start)

    def clamped(left: int, right: int) -> tuple[int, int]:
        return (left if left >= done else start) - start, min(right, stop) - start

    for left, right, centre, labels, link in whole.stacks:
        if done < right <= stop:
            moved = [label._replace(left=label.left - start) for label in labels]
            band.stacks.append(Stack(left - start, right - start, centre - start, moved, link))
    for left, right, top, bottom, kind, dividers, _, _ in whole.frames:
        if left < stop and right > done:
            inside = [x - start for x in dividers if done <= x < stop]
            sides = left >= done, right <= stop
            band.frames.append(Outline(*clamped(left, right), top, bottom, kind, inside, *sides))
    band.gaps = [Gap(*clamped(a, b), row) for a, b, row in whole.gaps if a < stop and b > done]
    return band
