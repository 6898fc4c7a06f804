"""if let p then s; if let p then t  =  if let p then (s; t)

Neighbours with the same unitaries in their patterns share those, whatever their kets.
"""

from __future__ import annotations

from dataclasses import dataclass

from optimizer.analysis import Analysis
from optimizer.operations import Opened, Operation, Operations
from phaselib.ir.commutation import ANY, BASIS_OF, ClauseGraph, Footprint


@dataclass
class _Group:
    first: Operation
    members: list[Opened]


def merge_patterns(ops: Operations, analysis: Analysis) -> Operations:
    graph: ClauseGraph[_Group] = ClauseGraph()
    latest: dict[object, int] = {}
    for op in ops:
        parts, footprint = analysis.open(op), analysis.footprint(op)
        if parts is None:
            graph.add(_Group(op, []), footprint)
            continue
        key = tuple((analysis.facts(atom).key, wires) for atom, wires in parts.outer)
        pattern = key or frozenset(parts.fixed.items())
        group = _Group(op, [])
        if pattern in latest and not analysis.facts(op.atom).has_barrier and graph.is_last(latest[pattern]):
            group, footprint = (
                graph.steps[latest[pattern]],
                _union(graph.footprints[latest[pattern]], footprint),
            )
            graph.remove(latest[pattern])
        group.members.append(parts)
        latest[pattern] = graph.add(group, footprint)
    return [_joined(g.members) if len(g.members) > 1 else g.first for g in graph.steps.values()]


def _union(left: Footprint, right: Footprint) -> Footprint:
    joint = {wire: BASIS_OF[use] for wire, use in (left | right).items()}
    for wire in left.keys() & right.keys():
        if left[wire] == right[wire]:
            joint[wire] = left[wire]
        elif BASIS_OF[left[wire]] != BASIS_OF[right[wire]]:
            joint[wire] = ANY
    return joint


def _joined(members: list[Opened]) -> Operation:
    outer, fixed, _ = members[0]
    if all(member.fixed == fixed for member in members):
        return Opened(outer, fixed, [step for member in members for step in member.inner]).closed()
    bodies = [[Opened([], m.fixed, m.inner).closed()] if m.fixed else m.inner for m in members]
    return Opened(outer, {}, [step for body in bodies for step in body]).closed()
