"""Outcomes as bars."""

from __future__ import annotations

import heapq
import numbers
from collections.abc import Mapping
from typing import Any

from phaselib.core.errors import PhaselibError, describe, plural
from phaselib.drawing import svg
from phaselib.drawing.lettering import cells, fitted
from phaselib.drawing.svg import CELL, COLOURS, WIRE

LONGEST_BAR = 40  # cells

_ROW_HEIGHT = 20


class Histogram:
    """The `limit` largest amounts, in their given order."""

    def __init__(self, amounts: Mapping[Any, Any], limit: int, source: str | None = None) -> None:
        for outcome, amount in amounts.items():
            if not isinstance(amount, numbers.Real) or amount < 0 or not amount < 1e300:
                raise PhaselibError(
                    f"bars need counts or probabilities, and {describe(outcome)} has {describe(amount)}",
                    "draw what `run`, `sample` or `distribution` gives",
                )
        kept = set(heapq.nlargest(limit, amounts, key=amounts.__getitem__))
        are_counts = all(isinstance(amount, numbers.Integral) for amount in amounts.values())
        style = "," if are_counts else ".4f"
        most = max(amounts.values(), default=0) or 1
        # Each outcome, its amount as text, and the length of its bar from 0 to 1.
        self.bars = [
            (str(outcome), format(amount if are_counts else float(amount), style), float(amount / most))
            for outcome, amount in amounts.items()
            if outcome in kept
        ]
        self.notes = [] if amounts else ["No outcomes."]
        if source is not None:
            shots = sum(amounts.values())
            self.notes.append(f"{shots:,} shot{'s' * (shots != 1)} on {fitted(source, True, 80)}")
        if hidden := [amount for outcome, amount in amounts.items() if outcome not in kept]:
            rest = format(sum(hidden) if are_counts else float(sum(hidden)), style)
            self.notes.append(f"Not shown: {plural(len(hidden), 'rarer outcome')}, with {rest} in all.")

    def lines(self, width: int, is_ascii: bool) -> list[str]:
        names, name_width, number_width = self._columns(width, is_ascii)
        room = min(LONGEST_BAR, width - name_width - number_width - 4)
        return [
            f"{name}{' ' * (name_width - cells(name))}  {number:>{number_width}}  "
            + ("#" if is_ascii else "█") * round(room * length)
            for name, (_, number, length) in zip(names, self.bars, strict=True)
        ]

    def svg(self, width: int) -> str:
        names, name_width, number_width = self._columns(width, False)
        left, room = (name_width + 1) * CELL, CELL * min(LONGEST_BAR, width - name_width - number_width - 2)
        shapes = []
        for index, (name, (_, number, length)) in enumerate(zip(names, self.bars, strict=True)):
            y = (index + 0.5) * _ROW_HEIGHT
            shapes += [
                svg.words(name, left - CELL, y, "end"),
                svg.shape("rect", x=left, y=y - 7, width=room * length, height=14, fill=COLOURS["gate"][0]),
                svg.words(number, left + room * length + CELL / 2, y, "start", WIRE, 12),
            ]
        height = len(names) * _ROW_HEIGHT
        shapes.append(svg.line(left, 0, left, height))
        return svg.document(shapes, left + room + (number_width + 1) * CELL, height, "Outcomes", self.notes)

    def _columns(self, width: int, is_ascii: bool) -> tuple[list[str], int, int]:
        number_width = max((len(number) for _, number, _ in self.bars), default=0)
        names = [fitted(name, is_ascii, max(width - number_width - 14, 8)) for name, _, _ in self.bars]
        return names, max(map(cells, names), default=0), number_width
