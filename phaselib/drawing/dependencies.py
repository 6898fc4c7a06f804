"""The clause graph as a picture: an arrow where a clause must wait for another."""

from __future__ import annotations

import statistics
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from phaselib.core.errors import plural
from phaselib.core.patterns import product_pattern
from phaselib.core.terms import Id, IfLet, Pattern, Phase, Placed, Seq, Term, is_idle, seq
from phaselib.drawing import svg
from phaselib.drawing.lettering import cells, count_text, fitted
from phaselib.drawing.svg import CELL, WIRE
from phaselib.drawing.symbols import gate_name, phase_name
from phaselib.ir.clauses import Call, Clause, Step, read_clauses
from phaselib.ir.commutation import graph_of

_MOST_WORK = 200_000  # the parts of a term that are read, each counted with the wires that it names
_STATE_NAMES = {"r": "(+i)", "l": "(-i)", "h": "(-H)"}
_NODE_HEIGHT, _LAYER_HEIGHT, _SPACING = 38, 72, 14


class _Node(NamedTuple):
    name: str
    wires: str
    kind: str
    after: list[int]  # the nearest nodes that it depends on
    layer: int


class Dependencies:
    """The first `limit` clauses of a term. Those of one layer commute with each other."""

    def __init__(self, term: Term, limit: int) -> None:
        head, is_whole = _head(term, limit)
        steps = [step for step in read_clauses(head).steps if step.wires]  # a global phase waits for nothing
        self.nodes = _nodes(steps[:limit])
        self.notes = []
        if len(steps) > limit or not is_whole:
            self.notes.append(f"Cut short after {plural(len(self.nodes), 'clause')}.")
        elif not steps:
            self.notes.append("No clauses.")

    def lines(self, width: int, is_ascii: bool) -> list[str]:
        rows = []
        digits = len(str(len(self.nodes)))
        for layer in range(1 + max((node.layer for node in self.nodes), default=-1)):
            rows.append(f"layer {layer}")
            for number, node in enumerate(self.nodes):
                if node.layer == layer:
                    start = f"  {number:{digits}}: {fitted(node.name, is_ascii)}"
                    rest = f"on {fitted(node.wires, is_ascii)}"
                    rest += f"  <- {', '.join(map(str, node.after))}" if node.after else ""
                    first, *others = textwrap.wrap(rest, width - cells(start) - 1)
                    rows += [f"{start} {first}", *(" " * (cells(start) + 1) + row for row in others)]
        return rows

    def svg(self, width: int) -> str:
        texts = [(fitted(node.name), fitted(f"on {node.wires}")) for node in self.nodes]
        widths = [CELL * (2 + max(cells(name), cells(wires) * 7 // 8)) for name, wires in texts]
        routes, xs = _arranged(self.nodes, widths)
        arrows, boxes = [], []
        for route in routes:
            top = self.nodes[route[0]].layer * _LAYER_HEIGHT + _NODE_HEIGHT
            arrows += _arrow([xs[stop] for stop in route], top)
        for number, (node, (name, wires), size) in enumerate(zip(self.nodes, texts, widths, strict=True)):
            x, y = xs[number], node.layer * _LAYER_HEIGHT
            boxes += [
                svg.box(x - size / 2, y, size, _NODE_HEIGHT, node.kind),
                svg.words(name, x, y + 12),
                svg.words(wires, x, y + 28, colour=WIRE, size=11),
            ]
        right = max([0, *xs, *(x + size / 2 for x, size in zip(xs, widths, strict=False))])
        bottom = max((node.layer * _LAYER_HEIGHT + _NODE_HEIGHT for node in self.nodes), default=0)
        return svg.document(arrows + boxes, right, bottom, "Clause graph", self.notes)


def _head(term: Term, limit: int) -> tuple[Term, bool]:
    """The first steps of `term` that are quick to read, and whether those are all."""
    steps = term.steps if isinstance(term, Seq) else (term,)
    work = _MOST_WORK + 100 * limit
    for count, step in enumerate(steps):
        pending: list[Pattern] = [step]
        while pending and work >= 0:
            part = pending.pop()
            names_wires = not isinstance(part, Seq | Placed) and not is_idle(part)
            work -= 2 + len(part.children) + names_wires * part.n_qubits // 4
            pending += part.children if work >= 0 else ()
        if work < 0:
            return seq(Id(term.n_qubits), *steps[:count]), False
    return term, True


def _nodes(steps: Sequence[Step]) -> list[_Node]:
    nodes: list[_Node] = []
    for step, after in zip(steps, graph_of(steps).nearest_predecessors().values(), strict=True):
        layer = max((nodes[earlier].layer + 1 for earlier in after), default=0)
        name, kind, wires = _described(step)
        nodes.append(_Node(name, ",".join(map(str, wires[:30])), kind, after, layer))
    return nodes


def _described(step: Step) -> tuple[str, str, Sequence[int]]:
    if isinstance(step, Call):
        return f"repeat {count_text(step.times)}" if step.times > 1 else "shared part", "repeat", step.wires
    if not isinstance(step, Clause):
        return "barrier", "measure", step.wires
    if len(step.wires) <= 3:
        # Controls come first in a gate's name.
        states, wires = zip(
            *sorted(zip(step.states, step.wires, strict=True), key=lambda p: p[0] != "1"), strict=True
        )
        if name := gate_name(IfLet(product_pattern(dict(enumerate(states)), len(states)), Phase(step.angle))):
            return name, "gate", wires
    ket = "".join(_STATE_NAMES.get(state, state) for state in step.states[:30])
    return f"{phase_name(Phase(step.angle))} at |{ket}>", "ket", step.wires


def _arranged(nodes: list[_Node], widths: list[int]) -> tuple[list[list[int]], list[float]]:
    """The stops of each arrow, and the centre of each stop. Nodes are the first stops.

    An arrow has a stop of its own in each layer that it passes, so it never runs behind a node. Each
    stop goes as near to the mean of those above it as its neighbours allow.
    """
    layers = [node.layer for node in nodes]
    above: list[list[int]] = [[] for _ in nodes]
    routes = []
    for number, node in enumerate(nodes):
        for earlier in node.after:
            route = [earlier]
            for layer in range(nodes[earlier].layer + 1, node.layer):
                layers.append(layer)
                above.append([route[-1]])
                route.append(len(layers) - 1)
            above[number].append(route[-1])
            routes.append([*route, number])
    sizes = widths + [0] * (len(layers) - len(nodes))
    xs = [0.0] * len(layers)
    for layer in range(max(layers, default=-1) + 1):
        wanted = {
            s: statistics.fmean([xs[a] for a in above[s]] or [0])
            for s, at in enumerate(layers)
            if at == layer
        }
        edge = -float("inf")
        for stop in sorted(wanted, key=wanted.__getitem__):
            xs[stop] = max(wanted[stop], edge + sizes[stop] / 2)
            edge = xs[stop] + sizes[stop] / 2 + _SPACING
        shift = statistics.fmean(xs[stop] - x for stop, x in wanted.items())
        for stop in wanted:
            xs[stop] -= shift
    left = min((x - size / 2 for x, size in zip(xs, sizes, strict=True)), default=0)
    return routes, [round(x - left) for x in xs]


def _arrow(xs: list[float], y: float) -> list[str]:
    drop = _LAYER_HEIGHT - _NODE_HEIGHT - 6  # the arrow's head takes the rest
    path = f"M{xs[0]} {y}"
    for index, x in enumerate(xs[1:]):
        middle = y + drop / 2
        path += f"C{xs[index]} {middle} {x} {middle} {x} {y + drop}"
        path += f"V{y + _LAYER_HEIGHT}" * (index < len(xs) - 2)
        y += _LAYER_HEIGHT
    head = f"M{xs[-1]} {y - _NODE_HEIGHT}l-3.5 -7h7z"
    return [svg.shape("path", d=path, fill="none", stroke=WIRE), svg.shape("path", d=head, fill=WIRE)]
