"""Add the angles of equal clauses that can be brought together, and drop the zeros."""

from __future__ import annotations

from phaselib.ir.clauses import Clause
from phaselib.ir.commutation import ClauseGraph, Footprint
from phaselib.ir.elementary import Clauses
from phaselib.runtime.progress import gate_by_gate


def merge_clauses(clauses: Clauses) -> Clauses:
    graph: ClauseGraph[Clause] = ClauseGraph()
    earlier: dict[frozenset[tuple[int, str]], list[int]] = {}
    known: dict[tuple[tuple[int, ...], str], tuple[Footprint, list[int]]] = {}
    for clause in gate_by_gate(clauses, "merging"):
        if (literals := clause[1:]) not in known:
            footprint = dict(zip(*literals, strict=True))
            known[literals] = footprint, earlier.setdefault(frozenset(footprint.items()), [])
        footprint, same = known[literals]
        if same and graph.is_last(same[-1]):
            angle = (graph.steps[same[-1]].angle + clause.angle).reduced()
            if angle.is_zero:
                graph.remove(same.pop())
            else:
                graph.steps[same[-1]] = graph.steps[same[-1]]._replace(angle=angle)
        else:
            same.append(graph.add(clause, footprint))
    return list(graph.steps.values())
