"""`draw`, which picks the picture that suits its argument."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from phaselib.core.dags import render_svg
from phaselib.core.errors import PhaselibError
from phaselib.core.limits import whole_number
from phaselib.core.programs import Program, unitary_part
from phaselib.core.terms import Pattern, as_term
from phaselib.drawing.circuit_svg import PADDING, circuit_svg
from phaselib.drawing.circuit_text import circuit_lines
from phaselib.drawing.dependencies import Dependencies
from phaselib.drawing.diagram import Diagram, diagram_of
from phaselib.drawing.histogram import Histogram
from phaselib.drawing.layout import layout_of
from phaselib.drawing.picture import NARROWEST, Picture, Subject

_GATES, _CLAUSES, _OUTCOMES = 200, 40, 32


def draw(
    x: Any, *, graph: bool = False, names: bool = True, width: int | None = None, limit: int | None = None
) -> Picture:
    """A picture of a term, pattern or program, or a histogram of a `Result` or a dict of outcomes.

    The picture prints as text, and a notebook shows it as SVG. `picture.svg` is that document, and
    `picture.save(path)` writes a `.svg` or `.txt` file.

    >>> from phaselib import Id, gates
    >>> draw(gates.H @ Id() >> gates.CX.repeat(5))
            ┌ repeat 5 ┐
    0: ──H──┤─●────────├──
            │ │        │
    1: ─────┤─⊕────────├──
            └──────────┘

    Args:
        graph: Show which clauses must wait for which, in place of the circuit.
        names: With False, the standard gates are spelled out as phases and `if let`.
        width: The columns of text after which the picture folds; by default the terminal's.
        limit: How much is shown before a note cuts it short: by default 200 gates, 40 clauses of a graph,
            or the 32 likeliest outcomes.
    """
    for name, flag in (("graph", graph), ("names", names)):
        if not isinstance(flag, bool):
            raise PhaselibError(f"`{name}` must be True or False")
    width = None if width is None else whole_number(width, "the width", least=NARROWEST)
    limit = None if limit is None else whole_number(limit, "the limit", least=1)
    subject: Subject
    if graph:
        subject = Dependencies(unitary_part(x, "what has a clause graph"), limit or _CLAUSES)
    elif isinstance(x, Mapping):
        subject = Histogram(x, limit or _OUTCOMES)
    elif _is_result(x):
        subject = Histogram(x.counts, limit or _OUTCOMES, x.backend)
    elif isinstance(x, list | tuple) and any(map(_is_result, x)):
        raise PhaselibError("a sweep gives one result for each point", "draw one, as in `draw(results[0])`")
    else:
        drawn = x if isinstance(x, Program | Pattern) else as_term(x, "what is drawn")
        subject = _Circuit(diagram_of(drawn, limit or _GATES, names))
    return Picture(subject, width)


def _is_result(x: Any) -> bool:
    """`Result` belongs to a higher layer, so it is known by its fields."""
    return isinstance(getattr(x, "counts", None), dict) and hasattr(x, "backend")


class _Circuit:
    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self.notes = diagram.notes

    def lines(self, width: int, is_ascii: bool) -> list[str]:
        return circuit_lines(layout_of(self.diagram, width, is_ascii), is_ascii)

    def svg(self, width: int) -> str:
        return circuit_svg(layout_of(self.diagram, width, padding=PADDING), self.diagram.title, self.notes)


@render_svg.register(Pattern)
@render_svg.register(Program)
def _bare_svg(x: Pattern | Program) -> str:
    return draw(x).svg
