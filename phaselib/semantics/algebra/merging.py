"""Add the angles of equal clauses that can be brought together, and drop the zeros."""

from __future__ import annotations

from phaselib.semantics.algebra.elementary import Clauses
from phaselib.semantics.algebra.graph import ClauseGraph
from phaselib.semantics.clauses import Clause


def merge_clauses(clauses: Clauses) -> Clauses:
    graph: ClauseGraph[Clause] = ClauseGraph()
    earlier: dict[frozenset[tuple[int, str]], list[int]] = {}
    for clause in clauses:
        footprint = dict(zip(clause.wires, clause.states, strict=True))
        same = earlier.setdefault(frozenset(footprint.items()), [])
        if same and graph.is_last(same[-1]):
            angle = (graph.steps[same[-1]].angle + clause.angle).reduced()
            if angle.is_zero:
                graph.remove(same.pop())
            else:
                graph.steps[same[-1]] = graph.steps[same[-1]]._replace(angle=angle)
        else:
            same.append(graph.add(clause, footprint))
    return list(graph.steps.values())
