"""What `explain` gives: a table in a terminal, and in a notebook."""

from __future__ import annotations

import html
from dataclasses import astuple, dataclass

from phaselib.core.programs import Program
from phaselib.core.terms import Term
from phaselib.drawing.lettering import count_text, printable
from phaselib.ir.counting import Resources

_HEADINGS = ["after", "two-qubit", "T", "rotations", "depth", "two-qubit depth"]


@dataclass(frozen=True)
class PassReport:
    """One run of one pass: its `name`, whether it `changed` the term, and the costs around it."""

    name: str
    changed: bool
    before: Resources
    after: Resources


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `optimize` did. It shows as a table of the passes that changed something.

    `result` is what `optimize` gives, `before` and `after` are the costs, and `steps` has every pass.
    """

    result: Term | Program
    before: Resources
    after: Resources
    steps: tuple[PassReport, ...]
    _shows_layers: bool = False  # where they are part of the cost

    def __repr__(self) -> str:
        cells = [self._headings(), *self._rows()]
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells)

    def _repr_html_(self) -> str:
        """A cost is bold where its pass changed it. There are no colours, so the page's theme applies."""
        rows = [[html.escape(cell) for cell in row] for row in self._rows()]
        body = [
            [
                name,
                *(
                    new if new == old else f"<b>{new}</b>"
                    for new, old in zip(costs, earlier[1:], strict=True)
                ),
            ]
            for (name, *costs), earlier in zip(rows, [rows[0], *rows], strict=False)
        ]
        lines = "\n".join(_html_row("td", row) for row in body)
        head = _html_row("th", self._headings())
        return f"<table>\n<thead>{head}</thead>\n<tbody>\n{lines}\n</tbody>\n</table>"

    def _rows(self) -> list[list[str]]:
        costs = [("input", self.before), *((step.name, step.after) for step in self.steps if step.changed)]
        rows = [[printable(name), *map(count_text, astuple(cost))] for name, cost in costs]
        return [row[: len(self._headings())] for row in rows]

    def _headings(self) -> list[str]:
        return _HEADINGS if self._shows_layers else _HEADINGS[:-1]


def _html_row(tag: str, cells: list[str]) -> str:
    sides = ["left", *["right"] * (len(cells) - 1)]
    parts = (
        f'<{tag} style="text-align: {side}">{cell}</{tag}>' for side, cell in zip(sides, cells, strict=True)
    )
    return f"<tr>{''.join(parts)}</tr>"
